"""Circuits as Cirq's JSON.

`cirq.to_json` dispatches on every qubit of every operation. Here the text of each distinct
operation is made once. The reader is Cirq's own.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import cirq

from cirq_lgt.devices.memo import ByIdentity

_PHASED_XZ = (
    '{"cirq_type": "PhasedXZGate", "axis_phase_exponent": %r, "x_exponent": %r, "z_exponent": %r}'
)


def circuit_to_json(circuit: cirq.AbstractCircuit) -> str:
    """Text that `cirq.read_json` opens, with one moment to a line."""
    kinds = {kind for moment in circuit.moments for kind in map(type, moment.operations)}
    is_tagged = circuit.tags or any(moment.tags for moment in circuit.moments)
    if is_tagged or kinds - {cirq.GateOperation}:
        return _cirq_text(circuit.unfreeze(copy=False))
    moments = ",\n".join(map(ByIdentity(_moment_text), circuit.moments))
    return f'{{"cirq_type": "Circuit", "moments": [\n{moments}\n]}}\n'


def _moment_text(moment: cirq.Moment) -> str:
    operations = ", ".join(map(_operation_text, moment.operations))
    return f'{{"cirq_type": "Moment", "operations": [{operations}]}}'


@ByIdentity
def _operation_text(operation: cirq.Operation) -> str:
    """The compiler makes each distinct operation once, for all the circuits of a job."""
    return (
        f'{{"cirq_type": "GateOperation", "gate": {_gate_text(operation.gate)}, '
        f'"qubits": [{", ".join(map(_part_text, operation.qubits))}]}}'
    )


def _cirq_text(value: object) -> str:
    return cirq.to_json(value, indent=None)


_part_text = ByIdentity(_cirq_text)


def _gate_text(gate: cirq.Gate | None) -> str:
    if type(gate) is cirq.PhasedXZGate:
        exponents = gate.axis_phase_exponent, gate.x_exponent, gate.z_exponent
        # The bounds keep out NaN and infinity, which Python and JSON spell differently.
        if all(isinstance(value, float | int) and -1e9 < value < 1e9 for value in exponents):
            return _PHASED_XZ % tuple(map(float, exponents))
    return _part_text(gate)


def circuit_from_json(text: str | bytes) -> cirq.Circuit:
    """What `cirq.read_json` makes of the text, which must be a circuit."""
    resolvers: list[Any] = [_interning_factories().get, *cirq.DEFAULT_RESOLVERS]
    text = text if isinstance(text, str) else text.decode("utf-8-sig")
    circuit = cirq.read_json(json_text=text, resolvers=resolvers)
    if not isinstance(circuit, cirq.AbstractCircuit):
        raise ValueError(f"it holds a {type(circuit).__name__}, not a circuit")
    return circuit.unfreeze(copy=False)


def _interning_factories() -> dict[str, Callable[..., Any]]:
    """They make one object of all repeats of a native operation, which is then validated once."""
    # The import also teaches Cirq to read Google's gates and tags.
    import cirq_google

    operations: dict[tuple[int, ...], cirq.Operation] = {}

    def operation(gate: cirq.Gate, qubits: list[cirq.Qid]) -> cirq.Operation:
        key = (id(gate), *map(id, qubits))
        if key not in operations:
            operations[key] = cirq.GateOperation(gate, qubits)
        return operations[key]

    gates = cirq.PhasedXZGate, cirq.CZPowGate, cirq.ISwapPowGate, cirq_google.SycamoreGate
    # Without `partial`, the cache would take on the class's attributes, and Cirq would use those.
    parts = {kind.__name__: cache(partial(kind)) for kind in (cirq.GridQubit, *gates)}
    return {"GateOperation": operation, **parts}
