"""Subcircuits written out, as a processor runs them."""

from __future__ import annotations

import cirq

from cirq_lgt.devices.gates import NOT_ENTANGLING
from cirq_lgt.errors import InputError, TooLargeError

# About a gigabyte of Cirq's moments.
MAX_OPERATIONS = 2_000_000


def unrolled(circuit: cirq.AbstractCircuit) -> cirq.AbstractCircuit:
    """The circuit with no subcircuits. Those of one moment run side by side."""
    if not any(isinstance(op.untagged, cirq.CircuitOperation) for op in circuit.all_operations()):
        return circuit
    if (count := _count_operations(circuit)) > MAX_OPERATIONS:
        raise TooLargeError(
            f"The subcircuits unroll to {count:,} operations, and the limit is "
            f"{MAX_OPERATIONS:,}. Use fewer repetitions."
        )
    return cirq.unroll_circuit_op(circuit, deep=True, tags_to_check=None)


def as_run(circuit: cirq.AbstractCircuit) -> cirq.AbstractCircuit:
    """Unrolled, with every classical condition met. A gate too wide for a coupler is refused."""
    circuit = unrolled(circuit)
    # Only an operation with no gate of its own can be conditional, which is quicker to ask.
    if any(op.gate is None and op.classical_controls for op in circuit.all_operations()):
        moments = (cirq.Moment(op.without_classical_controls() for op in m) for m in circuit)
        return as_run(cirq.Circuit.from_moments(*moments))
    for operation in circuit.all_operations():
        if len(operation.qubits) > 2 and not isinstance(operation.gate, NOT_ENTANGLING):
            raise InputError(
                f"{operation} acts on {len(operation.qubits)} qubits, and a processor's gates act "
                "on one or two. Decompose it first, for example with decompose_on_grid."
            )
    return circuit


def _count_operations(circuit: cirq.AbstractCircuit) -> int:
    count = 0
    for operation in circuit.all_operations():
        loop = operation.untagged
        if not isinstance(loop, cirq.CircuitOperation):
            count += 1
        elif loop.repeat_until is not None or cirq.is_parameterized(loop.repetitions):
            raise InputError(
                "A subcircuit has repeat_until or a symbol for its repetitions, so its length is "
                "unknown. Give it a fixed number of repetitions."
            )
        else:
            body = cirq.resolve_parameters(loop.circuit, loop.param_resolver, recursive=False)
            count += abs(int(loop.repetitions)) * _count_operations(body)
    return count
