"""Whether a circuit can be sent to its device, and whether its readings are labelled."""

from __future__ import annotations

import itertools

import cirq

from cirq_lgt.devices.calibration import ADVISED_DURATION_NS
from cirq_lgt.devices.device import Device
from cirq_lgt.errors import InputError
from cirq_lgt.validation.claim import Claim
from cirq_lgt.validation.program import MatrixCircuit
from cirq_lgt.validation.verdict import Check


def device_checks(circuit: cirq.AbstractCircuit, device: Device) -> list[Check]:
    """Gates, couplers, serialization, the Engine's limits and the duration."""
    # Trotter steps repeat, and cirq-google judges every operation on its own.
    first_uses: dict[int, tuple[int, cirq.Operation]] = {}
    for index, moment in enumerate(circuit.moments):
        for operation in moment.operations:
            first_uses.setdefault(id(operation), (index, operation))
    native: list[list[cirq.Operation]] = [[] for _ in circuit.moments]
    pairs = set(map(frozenset, device.couplers))
    uncoupled = []
    for index, operation in first_uses.values():
        is_gate = not isinstance(operation.gate, cirq.MeasurementGate | cirq.WaitGate)
        if is_gate and len(operation.qubits) == 2 and frozenset(operation.qubits) not in pairs:
            a, b = operation.qubits
            uncoupled.append(f"In moment {index}, a gate joins {a} and {b}")
        else:
            native[index].append(operation)
    couplers = Check(name="couplers", ok=True, message="Every pair is a calibrated coupler.")
    if uncoupled:
        message = f"{uncoupled[0]}, which have no calibrated coupler on {device.name}."
        couplers = Check(name="couplers", ok=False, message=message)
    gates = _gates(cirq.Circuit.from_moments(*(cirq.Moment.from_ops(*m) for m in native)), device)
    sending = _sending(circuit)
    try:
        micros = device.duration_ns(circuit) / 1000
    except InputError as error:
        return [gates, couplers, *sending, Check(name="duration", ok=False, message=str(error))]
    duration = Check(name="duration", ok=True, value=micros, message=f"A shot takes {micros:g} µs.")
    return [gates, couplers, *sending, duration]


def _gates(circuit: cirq.Circuit, device: Device) -> Check:
    try:
        device.check(circuit)
    except (TypeError, ValueError) as error:
        return Check(name="gates", ok=False, message=str(error))
    return Check(name="gates", ok=True, message=f"Every gate is native to {device.name}.")


def _sending(circuit: cirq.AbstractCircuit) -> list[Check]:
    import cirq_google
    from cirq_google.engine.engine_validator import MAX_MESSAGE_SIZE, MAX_MOMENTS
    from google.protobuf import any_pb2

    packed = any_pb2.Any()
    try:
        packed.Pack(cirq_google.CIRCUIT_SERIALIZER.serialize(circuit))
    except (OverflowError, TypeError, ValueError) as error:
        return [Check(name="serialization", ok=False, message=f"The Engine's format: {error}")]
    size = packed.ByteSize()
    fits = len(circuit) <= MAX_MOMENTS and size <= MAX_MESSAGE_SIZE
    message = (
        f"It has {len(circuit):,} moments and {size:,} bytes. The Engine takes {MAX_MOMENTS:,} "
        f"and {MAX_MESSAGE_SIZE:,}.{'' if fits else ' Use fewer steps or a smaller model.'}"
    )
    return [
        Check(name="serialization", ok=True, value=size, message=f"It takes {size:,} bytes."),
        Check(name="engine limits", ok=fits, value=len(circuit), message=message),
    ]


def device_warnings(circuit: cirq.AbstractCircuit, checks: list[Check]) -> list[str]:
    """What passes every local check, and may still be refused by Google."""
    warnings = []
    if any(c.name == "duration" and 1000 * (c.value or 0) > ADVISED_DURATION_NS for c in checks):
        warnings.append(
            f"Some circuits last longer than the {ADVISED_DURATION_NS // 1000} µs that Google "
            "advises. A processor may refuse them, and their shots will be mostly noise."
        )
    earlier = (operation.gate for moment in circuit.moments[:-1] for operation in moment.operations)
    if any(type(gate) in (cirq.MeasurementGate, cirq.ResetChannel) for gate in earlier):
        warnings.append(
            "Some circuits measure or reset before their last moment. Google documents terminal "
            "measurement only, so ask your sponsor before you submit them."
        )
    if inverts_data(circuit):
        warnings.append(
            'Some circuits invert bits of "data". Their shots are right, but readout correction '
            "would exchange those qubits' errors for 0 and for 1."
        )
    return warnings


def inverts_data(circuit: cirq.AbstractCircuit) -> bool:
    """Whether the "data" measurement inverts any of its bits."""
    gates = (op.gate for moment in reversed(circuit.moments) for op in moment.operations)
    readouts = (g for g in gates if isinstance(g, cirq.MeasurementGate) and g.key == "data")
    return any(readout.invert_mask) if (readout := next(readouts, None)) else False


def label_check(program: MatrixCircuit, claim: Claim) -> Check:
    """Whether the labels name each measured bit once. Only the physics shows if they are right."""
    problem = _label_problem(program, claim)
    message = problem or "Every measured bit has its label."
    return Check(name="readout labels", ok=not problem, message=message)


def _label_problem(program: MatrixCircuit, claim: Claim) -> str | None:
    encoding = claim.encoding
    if sorted(claim.data) != sorted(encoding.labels):
        odd = [
            label
            for label in (*encoding.labels, *claim.data)
            if claim.data.count(label) != encoding.labels.count(label)
        ]
        return f"The data labels must name each of the encoding's qubits once; see {odd[0]!r}."
    names = {stabilizer.name for stabilizer in encoding.stabilizers}
    for record in claim.rounds:
        if len(names.intersection(record.checks)) != len(record.checks):
            return f"The labels of {record.key!r} are not distinct stabilizers of the encoding."
    listed = sorted([("data", len(claim.data)), *((r.key, len(r.checks)) for r in claim.rounds)])
    measured = sorted((key, len(qubits)) for key, qubits in program.readings.items())
    if measured != listed:
        found, wanted = (", ".join(f"{k!r} ({n} bits)" for k, n in x) for x in (measured, listed))
        return f"The circuit measures {found}, but the job lists {wanted}."
    steps, last = [record.after_step for record in claim.rounds], claim.schedule.steps
    if steps != sorted(set(steps).intersection(range(last + 1))):
        return f"The rounds follow steps {steps}, which must rise, and end by step {last}."
    times = {key: at for at, stretch in enumerate(program.stretches) for key in stretch.readings}
    for earlier, later in itertools.pairwise(record.key for record in claim.rounds):
        if times[earlier] > times[later]:
            return f"The circuit measures {later!r} before {earlier!r}, which the job lists first."
    return None
