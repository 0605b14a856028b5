"""Applies matrices to a vector with qsim, unitary or not.

The matrices go straight to qsim's binding. `QSimSimulator` would refuse those that are not
unitary, and below 16 qubits it takes longer to translate a circuit than to run it.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
import qsimcirq
from numpy.typing import NDArray
from qsimcirq.qsim_simulator import QSimOptions

from cirq_lgt.arrays import Matrix

QsimVector = NDArray[np.complex64]
# The bits of the vector's index on which a matrix acts, its most significant first, and its
# entries as `pack` gives them.
Packed = tuple[Sequence[int], list[float]]

_OPTIONS = {**QSimOptions().as_dict(), "s": 0}  # type: ignore[no-untyped-call]
# Seconds on one AVX-512 core. They choose among methods, so they are the same on every machine:
# otherwise a seed's shots would depend on the machine's load.
_SECONDS_PER_PRODUCT = 1.1e-10
_SECONDS_TO_HAND_OVER = {1: 3e-6, 2: 4e-6, 3: 7e-6, 4: 22e-6}


def pack(bits: Sequence[int], matrix: Matrix) -> Packed:
    entries: list[float] = np.asarray(matrix, np.complex128).ravel().view(np.float64).tolist()
    return bits, entries


def evolve(
    num_bits: int, matrices: Iterable[Packed], state: QsimVector | None = None
) -> QsimVector:
    """The matrices applied in turn to a copy of `state`, or to |0…0⟩. Check the memory first."""
    qsim = qsimcirq.qsim
    circuit = qsim.Circuit()
    circuit.num_qubits = num_bits
    for time, (bits, entries) in enumerate(matrices):
        qsim.add_matrix_gate(time, bits, entries, circuit)
    start = 0 if state is None else state.view(np.float32)
    final: QsimVector = qsim.qsim_simulate_fullstate({**_OPTIONS, "c": circuit}, start)
    return final.view(np.complex64)[: 1 << num_bits]


def matrix_seconds(num_bits: int, width: int) -> float:
    """The time that a matrix on `width` bits takes."""
    return _SECONDS_TO_HAND_OVER[width] + _SECONDS_PER_PRODUCT * 2.0 ** (num_bits + max(width, 2))


def kron(a: Matrix, b: Matrix) -> Matrix:
    """`np.kron` of square matrices, at a tenth of its overhead."""
    size = len(a) * len(b)
    product: Matrix = (a[:, None, :, None] * b[None, :, None, :]).reshape(size, size)
    return product
