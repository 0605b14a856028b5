import json
import pickle

import cirq
import cirq_google
import pytest
from cirq_google import engine

from cirq_lgt.devices.device import Device
from cirq_lgt.devices.files import load_device
from cirq_lgt.errors import InputError

q = cirq.GridQubit
PULSE = cirq.PhasedXZGate(x_exponent=0.5, z_exponent=0, axis_phase_exponent=0)
CALIBRATED = [
    ("willow_pink", "cz"),
    ("weber", "syc"),
    ("weber", "sqrt_iswap"),
    ("rainbow", "syc"),
    ("rainbow", "sqrt_iswap"),
]


@pytest.fixture(scope="module")
def willow():
    return (
        engine.create_device_from_processor_id("willow_pink"),
        engine.load_median_device_calibration("willow_pink"),
    )


@pytest.mark.parametrize(("name", "gate"), CALIBRATED)
def test_the_noise_properties_are_cirq_googles_on_every_part(name, gate):
    ours = load_device(name, gate).noise_properties()
    theirs = engine.load_device_noise_properties(name)
    assert (ours.t1_ns, ours.tphi_ns) == (theirs.t1_ns, theirs.tphi_ns)
    assert ours.readout_errors == theirs.readout_errors
    assert ours.gate_pauli_errors.items() <= theirs.gate_pauli_errors.items()
    assert ours.gate_times_ns.items() <= theirs.gate_times_ns.items()
    assert ours.fsim_errors
    for key, error in ours.fsim_errors.items():
        assert error == theirs.fsim_errors.get(key, cirq.PhasedFSimGate(theta=0))


def test_a_grid_device_with_its_calibration_is_the_named_device(willow):
    assert Device.from_cirq(*willow, name="willow_pink") == load_device("willow_pink")


def test_a_grid_device_alone_is_perfect(willow):
    device = Device.from_cirq(willow[0])
    assert len(device.couplers) == 182
    assert {device.coupler_error(*pair) for pair in device.couplers} == {0}


def test_parts_that_the_calibration_leaves_out_are_not_used(willow):
    metrics = {name: dict(values) for name, values in willow[1].items()}
    del metrics["single_qubit_idle_t1_micros"][(q(6, 6),)]
    for name, values in metrics.items():
        metrics[name] = {key: v for key, v in values.items() if set(key) != {q(4, 5), q(4, 6)}}
    device = Device.from_cirq(willow[0], cirq_google.Calibration(metrics=metrics))
    whole = load_device("willow_pink").without([(6, 6)])
    assert device.qubits == whole.qubits
    assert set(whole.couplers) - set(device.couplers) == {(q(4, 5), q(4, 6))}


def test_from_cirq_names_what_is_wrong(willow):
    with pytest.raises(InputError, match="not a str"):
        Device.from_cirq("willow_pink")
    with pytest.raises(InputError, match="has neither sq_rb_pauli_error nor"):
        Device.from_cirq(willow[0], cirq_google.Calibration(metrics={}))


@pytest.mark.parametrize("name", ["willow_pink", "weber", "grid:2x3", "example_16"])
def test_a_snapshot_and_a_pickle_give_the_device_back(name):
    device = load_device(name)
    device.check(cirq.Circuit(PULSE(device.qubits[0])))
    assert Device.from_json(device.to_json()) == device
    assert pickle.loads(pickle.dumps(device)) == device


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda s: s.update(format=2), "Upgrade"),
        (lambda s: s.pop("durations"), "damaged"),
        (lambda s: s["qubits"].pop(), "joins a qubit"),
        (lambda s: s["durations"].update(reset_ns=-1), "not a length of time"),
        (lambda s: s["durations"].update(reset_ns=float("nan")), "not finite"),
        (lambda s: s["couplers"][0].update(gate_error="low"), "damaged"),
    ],
)
def test_a_damaged_or_newer_snapshot_is_named_as_such(damage, message):
    snapshot = json.loads(load_device("grid:2x2").to_json())
    damage(snapshot)
    with pytest.raises(InputError, match=message):
        Device.from_json(json.dumps(snapshot))


@pytest.mark.parametrize(
    ("name", "operation"),
    [
        ("willow_pink", cirq.CZ(q(4, 5), q(5, 6))),
        ("willow_pink", cirq.CZ(q(4, 5), q(4, 6)) ** 0.5),
        ("willow_pink", PULSE(q(0, 0))),
        ("willow_defects", cirq.CZ(q(4, 5), q(4, 6))),
        # The specification lists this gate, but it has no calibration.
        ("weber", cirq.CZ(q(4, 5), q(4, 6))),
        ("weber", cirq.reset(q(4, 5))),
        # GridDevice alone would let this pass.
        (
            "willow_pink",
            cirq.CircuitOperation(cirq.FrozenCircuit(cirq.CZ(q(4, 5), q(5, 6)), PULSE(q(4, 6)))),
        ),
    ],
)
def test_check_refuses_what_the_device_cannot_run(name, operation):
    device = load_device(name)
    native = cirq.Circuit(PULSE(q(5, 5)), device.two_qubit_gate(q(5, 5), q(5, 6)))
    device.check(native)
    with pytest.raises(ValueError, match="refuses moment 2"):
        device.check(native + cirq.Circuit(operation))


def test_the_predicted_fidelity_counts_gates_waits_and_readings():
    a, b = q(1, 1), q(1, 2)
    circuit = cirq.Circuit(
        cirq.Moment(cirq.CZ(a, b)), cirq.Moment(PULSE(a)), cirq.Moment(cirq.measure(a, b))
    )
    device = load_device("example_16")
    wait = cirq.qis.decoherence_pauli_error(50e3, device.qubit_calibrations[b].tphi_ns, 30)
    expected = (1 - 0.006) * (1 - 0.001) * (1 - wait) * (1 - 0.0125) ** 2
    assert device.predicted_fidelity(circuit) == pytest.approx(expected, rel=1e-9)
