"""A native circuit's noise, as errors between the gates of its certificate's skeleton.

The two have the same runs of gates on each pair, and differ by a residual gate on each qubit. So
the error of each native run is turned by the residuals into the skeleton's frame. Decay and
dephasing keep their own axes that way, whichever the native gate.
"""

from __future__ import annotations

import math
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import cirq
import numpy as np

from cirq_lgt.arrays import Matrix, Reals
from cirq_lgt.certificate import Certificate
from cirq_lgt.devices.device import Device
from cirq_lgt.simulation.channels import merge_pairs, superoperator
from cirq_lgt.simulation.kernel import kron
from cirq_lgt.simulation.noisy_circuit import NoisyCircuit, NoisyGate, flatten
from cirq_lgt.validation.program import FLIP, ONE, MatrixCircuit, read_program, runs_of
from cirq_lgt.validation.proof.lowering import nearest_product

# A Pauli's number is x + 2z, and that of a pair is 4·first + second.
_LETTERS = "IXZY"
_PAULIS: dict[str, Matrix] = {letter: cirq.unitary(getattr(cirq, letter)) for letter in _LETTERS}
_PAIRS = np.array([kron(_PAULIS[a], _PAULIS[b]) for a in _LETTERS for b in _LETTERS])
_SWAPPED = np.arange(16).reshape(4, 4).T.ravel()
_NO_ERROR: tuple[Matrix, Matrix] = np.eye(16, dtype=complex), np.eye(4, dtype=complex)
# Runs that are further than this from their skeleton have been rewritten.
_ROUNDING = 1e-6
_RAREST = 1e-12


@dataclass(frozen=True, kw_only=True, eq=False)
class Faults:
    """What may go wrong in one circuit. Qubits are numbered by the certificate's positions.

    Attributes:
        processes: For each run of the skeleton, the χ of the error Σ χ_PQ·PρQ that follows it.
            P and Q are pairs of Paulis, with the lower position first.
        readings: For each segment, the positions that are measured under each key.
        resets: For each segment, the positions that are then reset.
        misreadings: For each key and each of its bits, the chances that 0 and 1 are misread.
    """

    processes: Matrix
    readings: Sequence[dict[str, list[int]]]
    resets: Sequence[list[int]]
    misreadings: dict[str, Reals]

    @cached_property
    def chances(self) -> Reals:
        """Of each pair of Paulis after each run, under twirling. That of none is given as 0."""
        chances = self.processes.diagonal(axis1=1, axis2=2).real
        return np.where((chances > _RAREST) & (np.arange(16) > 0), chances, 0.0)

    @cached_property
    def amplitudes(self) -> Matrix:
        """Likewise, the amplitudes of the coherent part of each error, to first order."""
        return np.where(self.chances > 0, self.processes[:, :, 0], 0.0)


class RewrittenError(Exception):
    """The circuit is no longer the one that its certificate describes."""


def faults_of(circuit: cirq.Circuit, certificate: Certificate, device: Device) -> Faults:
    """Raises RewrittenError if the circuit has other two-qubit gates than the skeleton."""
    program = read_program(circuit)
    places: dict[cirq.Qid, int] = {
        cirq.GridQubit(*at): place for place, at in enumerate(certificate.qubits)
    }
    if set(program.qubits) - set(places) or len(program.stretches) != len(certificate.segments):
        raise RewrittenError
    position = [places[qubit] for qubit in program.qubits]
    wires = {qubit: wire for wire, qubit in enumerate(sorted(program.qubits))}
    wire_at = {place: wires.get(qubit) for qubit, place in places.items()}

    noisy = flatten(circuit, device, noisy=True)
    natives = _native_runs(noisy, flatten(circuit, device, noisy=False))
    channels, frames, backwards = [], [], []
    for (a, b), first, second in _residuals(program, position, certificate):
        queue = natives[frozenset((wire_at[a], wire_at[b]))]
        # A run that a round interrupts, but no gate, is one run to the sampler.
        lead, channel, unitary = queue.popleft() if queue else (wire_at[a], *_NO_ERROR)
        backwards.append(lead != wire_at[a])
        residual = kron(second, first) if backwards[-1] else kron(first, second)
        channels.append(channel)
        frames.append((residual, residual.conj().T @ unitary))
    processes = _processes(channels, frames)
    processes[backwards] = processes[backwards][:, _SWAPPED][:, :, _SWAPPED]

    flips = {each.column: each.flips for stage in noisy.stages for each in stage.readings}
    return Faults(
        processes=processes,
        readings=[
            {key: [position[at] for at in read] for key, read in stretch.readings.items()}
            for stretch in program.stretches
        ],
        resets=[[position[at] for at in stretch.resets] for stretch in program.stretches],
        misreadings={
            key: np.array([flips[column] for column in range(columns.start, columns.stop)])
            for key, columns, _ in noisy.measurements
        },
    )


def _native_runs(
    noisy: NoisyCircuit, ideal: NoisyCircuit
) -> dict[frozenset[int | None], deque[tuple[int, Matrix, Matrix]]]:
    """For each pair of wires, its runs in order: the leading wire, the channel and the unitary."""
    channels = merge_pairs(superoperator(step) for stage in noisy.stages for step in stage.steps)
    gates = (step for stage in ideal.stages for step in stage.steps if isinstance(step, NoisyGate))
    unitaries = merge_pairs((gate.wires, gate.unitary) for gate in gates)
    runs: dict[frozenset[int | None], deque[tuple[int, Matrix, Matrix]]] = defaultdict(deque)
    for (wires, channel), (_, unitary) in zip(channels, unitaries, strict=False):
        if len(wires) == 2:
            runs[frozenset(wires)].append((wires[0], channel, unitary))
    return runs


def _residuals(
    program: MatrixCircuit, position: Sequence[int], certificate: Certificate
) -> Iterator[tuple[tuple[int, ...], Matrix, Matrix]]:
    """Each run of the skeleton, with the gates by which the native circuit is ahead after it."""
    ahead = [FLIP if at in certificate.prepared else ONE for at in range(len(certificate.qubits))]
    for stretch, segment in zip(program.stretches, certificate.segments, strict=True):
        runs, trailing = runs_of((tuple(position[i] for i in at), u) for at, u in stretch.steps)
        natives: dict[tuple[int, ...], deque[Matrix]] = defaultdict(deque)
        for pair, unitary in runs:
            natives[pair].append(unitary)
        meant, rest = runs_of((g.positions, _unitary(g.paulis, g.angle)) for g in segment.skeleton)
        for (a, b), unitary in meant:
            if not natives[a, b]:
                raise RewrittenError
            gap = natives[a, b].popleft() @ kron(ahead[a], ahead[b]) @ unitary.conj().T
            ahead[a], ahead[b], distance = nearest_product(gap)
            if distance > _ROUNDING:
                raise RewrittenError
            yield (a, b), ahead[a], ahead[b]
        if len(meant) != len(runs):
            raise RewrittenError
        for at, gate in enumerate(ahead):
            ahead[at] = trailing.get(at, ONE) @ gate @ rest.get(at, ONE).conj().T
        for at in stretch.resets:
            ahead[position[at]] = ONE


@lru_cache(maxsize=4096)
def _unitary(paulis: str, angle: float) -> Matrix:
    first, *second = (_PAULIS[letter] for letter in paulis)
    if second:
        return kron(ONE, ONE) - kron(ONE - first, ONE - second[0]) / 2
    return math.cos(angle / 2) * ONE - 1j * math.sin(angle / 2) * first


def _processes(channels: Sequence[Matrix], frames: Sequence[tuple[Matrix, Matrix]]) -> Matrix:
    """Each channel's process matrix χ in the basis A·P·B, for its frame (A, B)."""
    sides = np.reshape(frames, (-1, 2, 1, 4, 4))
    basis = (sides[:, 0] @ _PAIRS @ sides[:, 1]).reshape(-1, 16, 16)
    # From a superoperator, with each wire's row and column side by side, to the Choi matrix.
    choi = np.reshape(channels, (-1, *(2,) * 8)).transpose(0, 1, 3, 5, 7, 2, 4, 6, 8)
    processes: Matrix = basis.conj() @ choi.reshape(-1, 16, 16) @ basis.transpose(0, 2, 1) / 16
    return processes
