"""Runs of skeleton gates on one pair of positions, and what they cost in native gates."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import cache, cached_property, lru_cache

import numpy as np

from cirq_lgt.certificate import SkeletonGate
from cirq_lgt.compiler.gc_pause import gc_paused
from cirq_lgt.compiler.graph import Position
from cirq_lgt.compiler.native.decompositions import reaches, same_point
from cirq_lgt.compiler.native.weyl import ONE, PAULI, Unitary, WeylPoint, coordinates, tensor

Pair = tuple[Position, Position]
"""Two positions, the lower first."""

_IDENTITY = tensor(ONE, ONE)


@cache
def pauli_matrix(paulis: str) -> Unitary:
    """The matrix of two letters out of I, X, Y and Z."""
    return tensor(PAULI.get(paulis[0], ONE), PAULI.get(paulis[1], ONE))


def on_pair(gate: SkeletonGate, pair: Pair) -> str:
    """A gate's letters on the two positions, with I where it does not act."""
    paulis = gate.paulis if len(gate.positions) == 2 else gate.paulis + "I"
    return paulis if gate.positions[0] == pair[0] else paulis[::-1]


def gate_matrix(paulis: str, angle: float) -> Unitary:
    """The unitary of a skeleton gate, from its letters on a pair."""
    if "I" in paulis:
        return math.cos(angle / 2) * _IDENTITY - 1j * math.sin(angle / 2) * pauli_matrix(paulis)
    first, second = pauli_matrix(paulis[0] + "I"), pauli_matrix("I" + paulis[1])
    return (_IDENTITY + first + second - pauli_matrix(paulis)) / 2


class RunShape:
    """A run without the angles that depend on dt. The compiler decides on shapes alone.

    Attributes:
        generic: The run's unitary with unrelated, irrational values for those angles.
        at_rest: Its unitary with all of them zero.
        free: How many such angles there are.
    """

    def __init__(self, generic: Unitary, at_rest: Unitary, free: int) -> None:
        self.generic, self.at_rest, self.free = generic, at_rest, free

    def then(self, gates: Iterable[SkeletonGate], pair: Pair) -> RunShape:
        """The shape with more gates at its end."""
        shape = self
        for gate in gates:
            shape = _extend(shape, on_pair(gate, pair), gate.angle if gate.fixed else None)
        return shape

    @cached_property
    def letters(self) -> tuple[str | None, ...]:
        """For each of the two positions, a Pauli that commutes with the run, if there is one."""
        return tuple(
            next((p for p in PAULI if self._commutes(pauli_matrix(pattern.format(p)))), None)
            for pattern in ("{}I", "I{}")
        )

    @cached_property
    def is_local(self) -> bool:
        """Whether the run is a product of one-qubit gates at any angles."""
        return reaches("cz", 0, self._points[0])

    @cached_property
    def counts(self) -> dict[str, tuple[int, ...]]:
        """For each native gate, the numbers of it that can make the run, least first.

        Each serves at angles near zero. Only with Sycamore gates can larger angles need a later
        one: two of them reach XX + YY rotations up to a hopping·dt of 5π/12.
        """
        generic, at_rest = self._points
        rigid = same_point(generic, at_rest)
        flat = reaches("cz", 2, generic)

        def serves(gate: str, count: int) -> bool:
            possible = rigid or count > 2 or (count == 2 and flat)
            return possible and reaches(gate, count, at_rest)

        return {
            gate: tuple(count for count in range(1, most + 1) if serves(gate, count))
            for gate, most in (("cz", 3), ("sqrt_iswap", 3), ("syc", 4))
        }

    @cached_property
    def _points(self) -> tuple[WeylPoint, WeylPoint]:
        generic = coordinates(self.generic)
        return generic, coordinates(self.at_rest) if self.free else generic

    def _commutes(self, matrix: Unitary) -> bool:
        return bool(np.abs(matrix @ self.generic - self.generic @ matrix).max() < 1e-12)


EMPTY = RunShape(_IDENTITY, _IDENTITY, 0)


@lru_cache(maxsize=1 << 15)
def _extend(shape: RunShape, paulis: str, angle: float | None) -> RunShape:
    if angle is not None:
        matrix = gate_matrix(paulis, angle)
        return RunShape(matrix @ shape.generic, matrix @ shape.at_rest, shape.free)
    # No sum of these values with small whole coefficients is a multiple of π/4.
    generic = gate_matrix(paulis, 0.8 + 0.5 * math.sin(shape.free + 1))
    return RunShape(generic @ shape.generic, shape.at_rest, shape.free + 1)


class Run:
    """Consecutive two-qubit gates on one pair, with the one-qubit gates between them.

    Attributes:
        leading: For each of the two positions, its one-qubit gates since its previous run.
    """

    __slots__ = ("gates", "leading", "pair")

    def __init__(
        self, pair: Pair, first: SkeletonGate, leading: tuple[Sequence[SkeletonGate], ...]
    ) -> None:
        self.pair, self.gates, self.leading = pair, [first], leading

    @property
    def shape(self) -> RunShape:
        return EMPTY.then(self.gates, self.pair)


def pair_of(gate: SkeletonGate) -> Pair:
    a, b = gate.positions
    return (a, b) if a < b else (b, a)


def maximal_runs(
    gates: Iterable[SkeletonGate],
) -> tuple[list[Run], dict[Position, list[SkeletonGate]]]:
    """The runs in the order in which they start, and each position's gates after its last."""
    runs: list[Run] = []
    latest: dict[Position, Run] = {}
    waiting: dict[Position, list[SkeletonGate]] = {}
    for gate in gates:
        if len(gate.positions) == 1:
            waiting.setdefault(gate.positions[0], []).append(gate)
            continue
        a, b = pair = pair_of(gate)
        leading = waiting.pop(a, ()), waiting.pop(b, ())
        run = latest.get(a)
        if run is not None and run is latest.get(b):
            run.gates += (*leading[0], *leading[1], gate)
        else:
            latest[a] = latest[b] = Run(pair, gate, leading)
            runs.append(latest[a])
    return runs, waiting


def finish_times(pairs: Iterable[Pair], durations: Iterable[int]) -> list[int]:
    """When each run ends, if each starts as soon as the earlier ones on its positions allow."""
    free: dict[Position, int] = {}
    times = []
    for (a, b), duration in zip(pairs, durations, strict=True):
        free[a] = free[b] = max(free.get(a, 0), free.get(b, 0)) + duration
        times.append(free[a])
    return times


@gc_paused()
def cost(gates: Iterable[SkeletonGate], gate: str) -> tuple[int, int]:
    """The number and the depth of the native two-qubit gates of a skeleton, in the order given."""
    runs, _ = maximal_runs(gates)
    counts = [run.shape.counts[gate][0] for run in runs]
    return sum(counts), max(finish_times((run.pair for run in runs), counts), default=0)
