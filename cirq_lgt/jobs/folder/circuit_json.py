"""Cirq's JSON, written and read many times faster for the operations that fill a native circuit.

`cirq.to_json` and `cirq.read_json` dispatch on every qubit of every operation. Here the text of
a qubit or a gate is made once, and an operation is built from its decoded record directly.
"""

from __future__ import annotations

import functools
import json
from typing import Any

import cirq

from cirq_lgt.devices.gates import native_gate

_PHASED_XZ = (
    '{"cirq_type": "PhasedXZGate", "axis_phase_exponent": %r, "x_exponent": %r, "z_exponent": %r}'
)


def circuit_to_json(circuit: cirq.AbstractCircuit) -> str:
    """Text that `cirq.read_json` opens, with one moment to a line."""
    operations = (operation for moment in circuit.moments for operation in moment.operations)
    is_tagged = circuit.tags or any(moment.tags for moment in circuit.moments)
    if is_tagged or any(type(operation) is not cirq.GateOperation for operation in operations):
        return cirq.to_json(circuit.unfreeze(copy=False), indent=None)
    qubit_text = functools.cache(_cirq_text)
    # Equal gates can have different texts, as CZ and CZ**-1 do, so gates are told apart by id.
    gate_texts: dict[int, str] = {}

    def operation_text(operation: cirq.Operation) -> str:
        if id(gate := operation.gate) not in gate_texts:
            gate_texts[id(gate)] = _gate_text(gate)
        return (
            f'{{"cirq_type": "GateOperation", "gate": {gate_texts[id(gate)]}, '
            f'"qubits": [{", ".join(map(qubit_text, operation.qubits))}]}}'
        )

    moments = ",\n".join(
        f'{{"cirq_type": "Moment", "operations": [{", ".join(map(operation_text, moment))}]}}'
        for moment in circuit.moments
    )
    return f'{{"cirq_type": "Circuit", "moments": [\n{moments}\n]}}\n'


def _cirq_text(value: object) -> str:
    return cirq.to_json(value, indent=None)


def _gate_text(gate: cirq.Gate | None) -> str:
    if type(gate) is cirq.PhasedXZGate:
        exponents = gate.axis_phase_exponent, gate.x_exponent, gate.z_exponent
        # The bounds keep out NaN and infinity, which Python and JSON spell differently.
        if all(isinstance(value, float | int) and -1e9 < value < 1e9 for value in exponents):
            return _PHASED_XZ % tuple(map(float, exponents))
    return _cirq_text(gate)


def circuit_from_json(text: str | bytes) -> cirq.Circuit:
    """What `cirq.read_json` makes of the text, which must be a circuit."""
    try:
        circuit = json.loads(text, object_hook=_Decoder())
    except _UnusualRecordError:
        # Importing cirq_google teaches Cirq to read Google's gates and tags.
        import cirq_google  # noqa: F401

        circuit = cirq.read_json(json_text=text if isinstance(text, str) else text.decode())
    if not isinstance(circuit, cirq.AbstractCircuit):
        raise ValueError(f"it holds a {type(circuit).__name__}, not a circuit")
    return circuit.unfreeze(copy=False)


class _UnusualRecordError(Exception):
    """The text holds something that the compiler does not write, so Cirq must read it."""


class _Decoder:
    """A JSON object hook that builds each distinct native gate and operation once."""

    def __init__(self) -> None:
        self._built: dict[tuple[Any, ...], Any] = {}

    def __call__(self, record: dict[str, Any]) -> Any:
        match record.get("cirq_type"), len(record):
            case "GridQubit", 3:
                return self._once(cirq.GridQubit, row=record["row"], col=record["col"])
            case "GateOperation", 3:
                key = (id(record["gate"]), *map(id, record["qubits"]))
                if key not in self._built:
                    self._built[key] = cirq.GateOperation(record["gate"], record["qubits"])
                return self._built[key]
            case (name, _) if name in _GATES:
                del record["cirq_type"]
                return self._once(_GATES[name], **record)
            case "MeasurementGate", _:
                return cirq.read_json(json_text=json.dumps(record))
            case "Moment", 2:
                return cirq.Moment.from_ops(*record["operations"])
            case "Circuit", 2 if all(type(m) is cirq.Moment for m in record["moments"]):
                return cirq.Circuit.from_moments(*record["moments"])
        raise _UnusualRecordError

    def _once(self, build: Any, **arguments: Any) -> Any:
        key = (build, *arguments.items())
        if key not in self._built:
            self._built[key] = build(**arguments)
        return self._built[key]


_GATES = {
    "PhasedXZGate": cirq.PhasedXZGate,
    "CZPowGate": cirq.CZPowGate,
    "ISwapPowGate": cirq.ISwapPowGate,
    "ResetChannel": cirq.ResetChannel,
    "SycamoreGate": functools.partial(native_gate, "syc"),
}
