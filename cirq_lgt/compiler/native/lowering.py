"""From a skeleton to moments of PhasedXZ gates and one native two-qubit gate."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache

import cirq

from cirq_lgt.certificate import SkeletonGate
from cirq_lgt.compiler.gc_pause import gc_paused
from cirq_lgt.compiler.graph import Position
from cirq_lgt.compiler.native.decompositions import decompose, reaches
from cirq_lgt.compiler.native.runs import (
    EMPTY,
    Pair,
    Run,
    finish_times,
    gate_matrix,
    maximal_runs,
    on_pair,
)
from cirq_lgt.compiler.native.su2 import (
    ONE,
    ROUNDING,
    SU2,
    after,
    exponents,
    phased_xz,
    rotation,
    times,
)
from cirq_lgt.compiler.native.weyl import Unitary, WeylPoint, coordinates, factors
from cirq_lgt.devices.gates import native_gate

RunGates = tuple[tuple[str, float], ...]
"""A run's gates, as their letters on its pair and their angles."""
Qubits = tuple[cirq.GridQubit, ...]

_HALF = math.sqrt(0.5)
_TO_Z: dict[str, SU2] = {"X": (_HALF, -_HALF), "Y": (_HALF, -1j * _HALF), "Z": ONE}


@gc_paused()
def lower(
    gates: Sequence[SkeletonGate],
    qubits: Sequence[cirq.GridQubit],
    *,
    gate: str,
    like: Sequence[SkeletonGate] | None = None,
) -> list[cirq.Moment]:
    """Moments of one-qubit and two-qubit gates in turn, which equal the skeleton up to a phase.

    The first and last hold one-qubit gates, and those moments may be empty. Each run stays a run,
    and starts as late as the depth allows, so that idle qubits wait in 0.

    Args:
        gates: The skeleton.
        qubits: The qubit at each position.
        gate: "cz", "sqrt_iswap" or "syc".
        like: The same skeleton at other angles, whose two-qubit moments the result must share.
            Only Sycamore gates need this, as their number grows with the angle.
    """
    runs, trailing = maximal_runs(gates)
    models = runs if like is None else maximal_runs(like)[0]
    counts = [_count(run, model, gate) for run, model in zip(runs, models, strict=True)]
    from_end = finish_times((run.pair for run in reversed(runs)), reversed(counts))[::-1]
    depth = max(from_end, default=0)
    singles: list[list[tuple[Position, SU2]]] = [[] for _ in range(depth + 1)]
    doubles: list[list[Pair]] = [[] for _ in range(depth)]
    pending = [ONE] * len(qubits)
    finished = [depth] * len(qubits)
    for run, count, remaining in zip(runs, counts, from_end, strict=True):
        start = depth - remaining
        layers = _layers(_steps(run), gate, count)
        for side, position in enumerate(run.pair):
            unitary = after(pending[position], run.leading[side])
            for offset in range(count):
                unitary = times(layers[offset][side], unitary)
                # A phase commutes with CZ, so it can wait for the next gate on its qubit.
                if gate != "cz" or abs(unitary[1]) > ROUNDING:
                    singles[start + offset].append((position, unitary))
                    unitary = ONE
            pending[position] = times(layers[count][side], unitary)
            finished[position] = start + count
        for offset in range(count):
            doubles[start + offset].append(run.pair)
    for position, unitary in enumerate(pending):
        singles[finished[position]].append((position, after(unitary, trailing.get(position, ()))))
    placed = _moment_builder(tuple(qubits))
    moments = [placed.one_qubit_moment(singles[0])]
    for pairs, unitaries in zip(doubles, singles[1:], strict=True):
        moments += placed.two_qubit_moment(pairs, gate), placed.one_qubit_moment(unitaries)
    return moments


def _steps(run: Run) -> RunGates:
    return tuple([(on_pair(gate, run.pair), gate.angle) for gate in run.gates])


def _count(run: Run, model: Run, gate: str) -> int:
    counts = run.shape.counts[gate]
    if gate != "syc":
        return counts[0]
    points = _point(_steps(run)), _point(_steps(model))
    return next(count for count in counts if all(reaches(gate, count, p) for p in points))


def _unitary(steps: RunGates) -> Unitary:
    unitary = EMPTY.generic
    for step in steps:
        unitary = gate_matrix(*step) @ unitary
    return unitary


@lru_cache(maxsize=1 << 14)
def _point(steps: RunGates) -> WeylPoint:
    return coordinates(_unitary(steps))


@lru_cache(maxsize=1 << 14)
def _layers(steps: RunGates, gate: str, count: int) -> list[list[SU2]]:
    """The one-qubit gates on both positions before, between and after a run's native gates."""
    if gate != "cz" or count != sum("I" not in paulis for paulis, _ in steps):
        return [
            [(complex(matrix[0, 0]), complex(matrix[1, 0])) for matrix in factors(layer)]
            for layer in decompose(_unitary(steps), gate, count)
        ]
    layers = [[ONE, ONE]]
    for paulis, angle in steps:
        if "I" in paulis:
            side = 1 - paulis.index("I")
            layers[-1][side] = times(rotation(paulis[side], angle), layers[-1][side])
        else:
            changes = [_TO_Z[pauli] for pauli in paulis]
            layers[-1] = list(map(times, changes, layers[-1]))
            layers.append([(a.conjugate(), -b) for a, b in changes])
    return layers


class _MomentBuilder:
    """Moments on given qubits. Trotter steps repeat, so most are built only once."""

    def __init__(self, qubits: Qubits) -> None:
        self._qubits = qubits
        self._singles = lru_cache(maxsize=1 << 13)(self._new_singles)
        self._doubles = lru_cache(maxsize=1 << 13)(self._new_doubles)

    def one_qubit_moment(self, gates: list[tuple[Position, SU2]]) -> cirq.Moment:
        return self._singles(tuple(sorted((at, exponents(unitary)) for at, unitary in gates)))

    def two_qubit_moment(self, pairs: list[Pair], gate: str) -> cirq.Moment:
        return self._doubles(tuple(sorted(pairs)), gate)

    def _new_singles(self, gates: tuple[tuple[Position, tuple[float, ...]], ...]) -> cirq.Moment:
        operations = (phased_xz(self._qubits[at], angles) for at, angles in gates)
        return cirq.Moment.from_ops(*(op for op in operations if op is not None))

    def _new_doubles(self, pairs: tuple[Pair, ...], gate: str) -> cirq.Moment:
        native = native_gate(gate)
        return cirq.Moment.from_ops(
            *(native.on(self._qubits[a], self._qubits[b]) for a, b in pairs)
        )


_moment_builder = lru_cache(maxsize=4)(_MomentBuilder)
