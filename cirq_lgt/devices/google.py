"""To and from cirq-google's specifications, calibrations and noise properties."""

from __future__ import annotations

import logging
import statistics
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import cirq
from cirq.devices.noise_utils import OpIdentifier

from cirq_lgt.devices.calibration import (
    ERROR_ANGLES,
    Coupler,
    CouplerCalibration,
    Durations,
    QubitCalibration,
    coupler,
)
from cirq_lgt.devices.gates import CALIBRATED_GATES, GATE_NAMES, native_gate, require_calibrated
from cirq_lgt.devices.metrics import assumptions, packaged_metrics
from cirq_lgt.errors import InputError

if TYPE_CHECKING:
    import cirq_google

# Native gates that a Trotter step takes for each CZ that it would take, roughly.
_GATES_PER_CZ = {"cz": 1.0, "sqrt_iswap": 2.0, "syc": 2.0}
# Sycamore's specifications give a measurement 4 ms, which counts the wait between shots.
_LONGEST_MEASUREMENT_NS = 4000.0

_log = logging.getLogger("cirq_lgt")


def calibrated_properties(
    device: cirq_google.GridDevice, calibration: cirq_google.Calibration | None, *, name: str
) -> cirq_google.GoogleNoiseProperties | None:
    """The noise of the qubits that have every metric that the noise model needs."""
    import cirq_google

    if not isinstance(device, cirq_google.GridDevice):
        raise InputError(f"Expected a cirq_google.GridDevice, not a {type(device).__name__}.")
    if calibration is None:
        return None
    metrics = packaged_metrics(calibration, name=name)
    for assumption in assumptions(calibration, name=name):
        _log.warning("Warning: %s", assumption)
    return cirq_google.noise_properties_from_calibration(
        cirq_google.Calibration(metrics=metrics), gate_times_ns=_gate_times_ns(device)
    )


def read_parts(
    device: cirq_google.GridDevice,
    properties: cirq_google.GoogleNoiseProperties | None,
    *,
    name: str,
    gate: str,
) -> dict[str, Any]:
    """The fields of a `Device`, apart from its name."""
    gateset = {spec.WhichOneof("gate") for spec in device.to_proto().valid_gates}
    qubits = {
        qubit: _qubit(properties, qubit)
        for qubit in sorted(device.metadata.qubit_set)
        if properties is None or qubit in properties.t1_ns
    }
    pairs = sorted(coupler(*pair) for pair in device.metadata.qubit_pairs if pair <= qubits.keys())
    offers = {g: _couplers(properties, pairs, g) for g in GATE_NAMES if g in gateset}
    gate = _choose_gate({g: found for g, found in offers.items() if found}, gate, name)
    unused = {other for g in GATE_NAMES if g != gate for other in CALIBRATED_GATES[g]}
    times = _gate_times_ns(device) if properties is None else properties.gate_times_ns
    return {
        "gate": gate,
        "gateset": tuple(sorted(gateset - unused)),
        "durations": _durations(times, gate),
        "qubit_calibrations": qubits,
        "coupler_calibrations": offers[gate],
    }


def grid_device(
    qubits: Iterable[cirq.GridQubit], couplers: Iterable[Coupler], gateset: Iterable[str]
) -> cirq_google.GridDevice:
    import cirq_google
    from cirq_google.api import v2

    spec = v2.device_pb2.DeviceSpecification(valid_qubits=map(v2.qubit_to_proto_id, qubits))
    targets = spec.valid_targets.add(target_ordering=v2.device_pb2.TargetSet.SYMMETRIC).targets
    for pair in couplers:
        targets.add(ids=map(v2.qubit_to_proto_id, pair))
    for gate in gateset:
        getattr(spec.valid_gates.add(), gate).SetInParent()
    return cirq_google.GridDevice.from_proto(spec)


def noise_properties(
    gate: str,
    durations: Durations,
    qubits: Mapping[cirq.GridQubit, QubitCalibration],
    couplers: Mapping[Coupler, CouplerCalibration],
) -> cirq_google.GoogleNoiseProperties:
    import cirq_google

    kind = type(native_gate(gate))
    one_qubit_times: dict[type, float] = {
        cirq.PhasedXZGate: durations.one_qubit_ns,
        cirq.ZPowGate: durations.physical_z_ns,
        cirq.MeasurementGate: durations.measurement_ns,
        cirq.ResetChannel: durations.reset_ns,
    }
    times = dict(one_qubit_times)
    if durations.two_qubit_decay_ns is not None:
        times[cirq.FSimGate] = durations.two_qubit_decay_ns
    times[kind] = durations.two_qubit_ns
    directed = {
        OpIdentifier(kind, *order): calibration
        for pair, calibration in couplers.items()
        for order in (pair, pair[::-1])
    }
    errors = {OpIdentifier(g, q): c.gate_error for q, c in qubits.items() for g in one_qubit_times}
    return cirq_google.GoogleNoiseProperties(
        gate_times_ns=times,
        t1_ns={q: c.t1_ns for q, c in qubits.items()},
        tphi_ns={q: c.tphi_ns for q, c in qubits.items()},
        # The model divides by the error of reading 1.
        readout_errors={
            q: [c.readout_error_0, max(c.readout_error_1, 1e-15)] for q, c in qubits.items()
        },
        gate_pauli_errors=errors | {key: c.gate_error for key, c in directed.items()},
        fsim_errors={key: c.coherent_error for key, c in directed.items()},
    )


def _gate_times_ns(device: cirq_google.GridDevice) -> dict[type, float]:
    """The specification's durations, and Sycamore's where it gives none."""
    from cirq_google.engine import calibration_to_noise_properties, virtual_engine_factory

    stated = virtual_engine_factory.extract_gate_times_ns_from_device(device)
    times: dict[type, float] = {
        kind: stated.get(kind) or usual
        for kind, usual in calibration_to_noise_properties.DEFAULT_GATE_NS.items()
    }
    times[cirq.ZPowGate] = stated.get(cirq.ZPowGate, 0.0)
    times[cirq.MeasurementGate] = min(times[cirq.MeasurementGate], _LONGEST_MEASUREMENT_NS)
    return times


def _durations(times: Mapping[type, float], gate: str) -> Durations:
    kind = type(native_gate(gate))
    # The thermal noise takes the first entry that fits, and SYC is an FSimGate.
    decay_ns = next(ns for listed, ns in times.items() if issubclass(kind, listed))
    return Durations(
        one_qubit_ns=times[cirq.PhasedXZGate],
        two_qubit_ns=times[kind],
        measurement_ns=times[cirq.MeasurementGate],
        reset_ns=times[cirq.ResetChannel],
        physical_z_ns=times[cirq.ZPowGate],
        two_qubit_decay_ns=None if decay_ns == times[kind] else decay_ns,
    )


def _qubit(
    properties: cirq_google.GoogleNoiseProperties | None, qubit: cirq.GridQubit
) -> QubitCalibration:
    if properties is None:
        return QubitCalibration()
    return QubitCalibration(
        t1_ns=properties.t1_ns[qubit],
        tphi_ns=properties.tphi_ns[qubit],
        gate_error=properties.gate_pauli_errors[OpIdentifier(cirq.PhasedXZGate, qubit)],
        readout_error_0=properties.readout_errors[qubit][0],
        readout_error_1=properties.readout_errors[qubit][1],
    )


def _couplers(
    properties: cirq_google.GoogleNoiseProperties | None, pairs: list[Coupler], gate: str
) -> dict[Coupler, CouplerCalibration]:
    """The pairs that are calibrated for the gate. A specification may list others."""
    if properties is None:
        return dict.fromkeys(pairs, CouplerCalibration())
    found = {}
    for pair in pairs:
        key = OpIdentifier(type(native_gate(gate)), *pair)
        if 0 <= properties.gate_pauli_errors.get(key, -1) < 1:
            angles = properties.fsim_errors.get(key, cirq.PhasedFSimGate(theta=0))
            found[pair] = CouplerCalibration(
                gate_error=properties.gate_pauli_errors[key],
                **{a: float(getattr(angles, a)) for a in ERROR_ANGLES},
            )
    return found


def _choose_gate(offers: dict[str, dict[Coupler, CouplerCalibration]], gate: str, name: str) -> str:
    if not offers:
        raise InputError(f"{name} has no coupler calibrated for {', '.join(GATE_NAMES)}.")
    if gate == "auto":
        return min(
            offers,
            key=lambda g: (
                _GATES_PER_CZ[g] * statistics.median(c.gate_error for c in offers[g].values())
            ),
        )
    require_calibrated(name, gate, offers)
    return gate
