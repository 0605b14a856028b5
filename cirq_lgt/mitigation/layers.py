"""A native circuit as layers, so that its one-qubit gates can change and nothing else does."""

from __future__ import annotations

from functools import lru_cache

import cirq
import numpy as np

from cirq_lgt.arrays import Matrix
from cirq_lgt.compiler.native.su2 import ONE, SU2, exponents, phased_xz, times

PAULIS: tuple[SU2, ...] = ((1, 0), (0, -1j), (0, 1), (-1j, 0))
"""I, X, Y and Z."""

Gates = dict[cirq.Qid, SU2]


def with_slots(circuit: cirq.AbstractCircuit) -> list[cirq.Moment]:
    """The moments, with a slot for one-qubit gates on both sides of every two-qubit moment."""
    moments: list[cirq.Moment] = []
    for moment in circuit:
        before = moments[-1] if moments else None
        crowded = not is_slot(moment) and not (before is not None and is_slot(before))
        if crowded and (is_entangling(moment) or (before is not None and is_entangling(before))):
            moments.append(cirq.Moment())
        moments.append(moment)
    return moments


def is_slot(moment: cirq.Moment) -> bool:
    """Whether it holds one-qubit gates or nothing. A compiled moment never mixes kinds."""
    return not moment.operations or isinstance(moment.operations[0].gate, cirq.PhasedXZGate)


def is_entangling(moment: cirq.Moment) -> bool:
    if is_slot(moment):
        return False
    return not isinstance(moment.operations[0].gate, cirq.MeasurementGate | cirq.ResetChannel)


def gates_of(slot: cirq.Moment) -> Gates:
    return {operation.qubits[0]: _su2(operation.gate) for operation in slot}


def slot_of(gates: Gates) -> cirq.Moment:
    operations = (phased_xz(qubit, exponents(gates[qubit])) for qubit in sorted(gates))
    return cirq.Moment.from_ops(*(op for op in operations if op is not None))


def merged(earlier: cirq.Moment, later: cirq.Moment) -> cirq.Moment:
    """Two slots as one."""
    first, second = gates_of(earlier), gates_of(later)
    return slot_of(first | {q: times(gate, first.get(q, ONE)) for q, gate in second.items()})


def pair_matrix(first: SU2, second: SU2) -> Matrix:
    a, b = ([[a, -b.conjugate()], [b, a.conjugate()]] for a, b in (first, second))
    return np.kron(a, b).astype(complex)


def factored(unitary: Matrix) -> tuple[SU2, SU2] | None:
    """The inverse of `pair_matrix` up to a phase, or None if the unitary entangles."""
    try:
        _, first, second = cirq.kron_factor_4x4_to_2x2s(unitary)
    except ValueError:
        return None
    return _column(first), _column(second)


def _column(unitary: Matrix) -> SU2:
    a, b = unitary[:, 0] / np.sqrt(np.linalg.det(unitary))
    return complex(a), complex(b)


def _su2(gate: cirq.Gate | None) -> SU2:
    assert isinstance(gate, cirq.PhasedXZGate)
    return _from_exponents(gate.x_exponent, gate.z_exponent, gate.axis_phase_exponent)


@lru_cache(maxsize=1 << 14)
def _from_exponents(x: float, z: float, axis: float) -> SU2:
    """Z^z·Z^axis·X^x·Z^−axis."""
    a = np.cos(np.pi * x / 2) * np.exp(-0.5j * np.pi * z)
    b = np.sin(np.pi * x / 2) * np.exp(1j * np.pi * (axis + (z - 1) / 2))
    return complex(a), complex(b)
