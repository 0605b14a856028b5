"""State vectors of a program in qsim. Qubit i is bit i of an amplitude's index."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cirq_lgt.arrays import Indices
from cirq_lgt.simulation.fusion import fuse
from cirq_lgt.simulation.kernel import Packed, QsimVector, evolve, pack
from cirq_lgt.simulation.noisy_circuit import NoisyGate
from cirq_lgt.validation.program import MatrixCircuit, MatrixGate, Stretch, runs_of

StateVector = NDArray[np.complexfloating[Any, Any]]

# Below this, finding wider blocks takes longer than qsim saves by them.
_FUSE_FROM_QUBITS = 19
_CHUNK = 1 << 14


class Simulator:
    """Runs one program from several starts."""

    def __init__(self, program: MatrixCircuit) -> None:
        self._stretches, self.width = program.stretches, len(program.qubits)
        self._matrices = [self._packed(stretch.steps) for stretch in self._stretches]

    def run(
        self,
        indices: Indices,
        amplitudes: StateVector,
        observe: Callable[[Stretch, QsimVector], None] = lambda stretch, state: None,
    ) -> QsimVector:
        """The state at the readout. `observe` sees it, and may change it, at each stretch's end.

        A reset adds a qubit's 1 branch to its 0 branch. That is exact if the qubit's value is
        definite. If the data decide it, the branches stay apart and keep their probabilities.
        """
        # qsim makes |0…0⟩ faster than it copies a vector.
        start = self._vector(indices, amplitudes) if indices.any() else None
        for stretch, matrices in zip(self._stretches, self._matrices, strict=True):
            start = state = evolve(self.width, matrices, start)
            observe(stretch, state)
            for qubit in () if stretch is self._stretches[-1] else stretch.resets:
                zero, one = halves(state, qubit)
                zero += one
                one[...] = 0
        return state

    def _vector(self, indices: Indices, amplitudes: StateVector) -> QsimVector:
        state = np.zeros(1 << self.width, np.complex64)
        state[indices] = amplitudes
        return state

    def _packed(self, steps: Sequence[MatrixGate]) -> list[Packed]:
        runs, trailing = runs_of(steps)
        runs += [((qubit,), matrix) for qubit, matrix in trailing.items()]
        if self.width < _FUSE_FROM_QUBITS:
            return [pack(*run) for run in runs]
        return [block.whole for block in fuse([NoisyGate(*run, 0.0) for run in runs], self.width)]


def halves(state: QsimVector, qubit: int) -> tuple[QsimVector, QsimVector]:
    """Views of the amplitudes in which a qubit is 0, and in which it is 1."""
    split = state.reshape(-1, 2, 1 << qubit)
    return split[:, 0], split[:, 1]


def weight(amplitudes: StateVector) -> float:
    """Σ|a|², in chunks, as one long sum in single precision would drift."""
    parts = np.ascontiguousarray(amplitudes).reshape(-1).view(amplitudes.real.dtype)
    chunks = (parts[at : at + _CHUNK] for at in range(0, len(parts), _CHUNK))
    return math.fsum(chunk.dot(chunk) for chunk in chunks)


def placed(codes: Indices, qubits: Sequence[int]) -> Indices:
    """The indices of basis states whose bit w moves to `qubits[w]`, with all other qubits in 0."""
    indices = np.zeros_like(codes)
    for first in range(0, len(qubits), 12):
        table = np.zeros(1, np.int64)
        for qubit in qubits[first : first + 12]:
            table = np.concatenate([table, table | 1 << qubit])
        indices |= table[codes >> first & 0xFFF]
    return indices


def bits_of(indices: Indices, qubits: Sequence[int]) -> NDArray[np.uint8]:
    """The values of some qubits in each basis state, as an array of shots."""
    return np.array([(indices >> qubit & 1).astype(np.uint8) for qubit in qubits]).T


def code_of(bits: Sequence[int]) -> int:
    """The number whose bit w is `bits[w]`."""
    return sum(bit << wire for wire, bit in enumerate(bits))
