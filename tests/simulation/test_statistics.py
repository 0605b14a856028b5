"""The shots against cirq-google's own noise model. Seeds are fixed, so no test is flaky."""

import dataclasses
import functools

import cirq
import cirq_google
import numpy as np
import pytest
import qsimcirq
from cirq_google import engine

from cirq_lgt.devices.files import load_device
from cirq_lgt.simulation import noise
from cirq_lgt.simulation.sampling import sample
from tests.simulation import oracle

AGREES, DISAGREES = 1e-3, 1e-6
SHOTS = {"density": 1_000_000, "trajectories": 4000, "tensor-network": 200_000}
METHODS = pytest.mark.parametrize("method", list(SHOTS))


def pulse(x, axis=0.0):
    return cirq.PhasedXZGate(x_exponent=x, z_exponent=0, axis_phase_exponent=axis)


def p_value(circuit, device, chances, method, **options):
    shots = sample(
        circuit, device, shots=SHOTS[method], seed=1, method=method, workers=1, **options
    )
    return oracle.p_value(shots, chances)


@functools.cache
def google_case(name, gate):
    device = load_device(name, gate)
    circuit = oracle.random_circuit(device, 4, 12, seed=2, spread=0.4)
    return (
        circuit,
        device,
        oracle.exact_distribution(circuit, engine.load_device_noise_properties(name)),
    )


@pytest.fixture(scope="module")
def rough(tmp_path_factory):
    """So noisy, in every way, that a few thousand shots show each kind of noise."""
    path = tmp_path_factory.mktemp("devices") / "rough.toml"
    path.write_text(
        """
        base = "grid:2x3"
        [noise]
        one_qubit_error = 0.08
        two_qubit_error = 0.2
        readout_error_0 = 0.04
        readout_error_1 = 0.1
        t1_us = 2
        t2_us = 1
        theta_error = 0.2
        phi_error = 0.4
        zeta_error = 0.15
        gamma_error = -0.1
        [[qubit]]
        at = [0, 1]
        t1_us = 1.2
        readout_error_0 = 0.08
        """
    )
    return load_device(path)


def echo_circuit():
    """Interference that each kind of noise spoils in its own way."""
    a, b, c = cirq.GridQubit(0, 0), cirq.GridQubit(0, 1), cirq.GridQubit(1, 1)
    return cirq.Circuit.from_moments(
        [pulse(1)(a), pulse(0.5)(b)],
        cirq.CZ(b, a),
        [cirq.wait(a, nanos=300), pulse(0.5)(c)],
        cirq.CZ(a, b),
        [pulse(-0.5, 0.15)(b), pulse(-0.5)(c)],
        cirq.measure(a, b, c, key="data"),
    )


def rounds_circuit(reset):
    """Two rounds of a parity check, then the data, with an inverted bit and a spectator."""
    a, ancilla, b = cirq.GridQubit.rect(1, 3)
    moments = [[pulse(0.3)(a), pulse(0.6)(b)]]
    for key in "first", "second":
        moments += [
            pulse(0.5)(ancilla),
            cirq.CZ(a, ancilla),
            cirq.CZ(ancilla, b),
            [pulse(-0.5)(ancilla), pulse(0.2, 0.3)(a)],
            cirq.measure(ancilla, key=key),
            cirq.reset(ancilla) if reset else [],
        ]
    return cirq.Circuit.from_moments(*moments, cirq.measure(b, a, key="data", invert_mask=(True,)))


@METHODS
@pytest.mark.parametrize(
    ("name", "gate"), [("willow_pink", "cz"), ("weber", "syc"), ("rainbow", "sqrt_iswap")]
)
def test_shots_have_the_distribution_of_googles_model(name, gate, method):
    assert p_value(*google_case(name, gate), method) > AGREES


@METHODS
def test_a_device_file_gets_googles_model_from_its_rates(rough, method):
    chances = oracle.exact_distribution(echo_circuit(), rough.noise_properties())
    assert p_value(echo_circuit(), rough, chances, method) > AGREES


def changed(function, change):
    return lambda *arguments: change(function(*arguments))


OMISSIONS = {
    "relaxation": ("decay", lambda chances: (0.0, chances[1])),
    "dephasing": ("decay", lambda chances: (chances[0], 0.0)),
    "one-qubit depolarizing": ("one_qubit_depolarizing", lambda chance: 0.0),
    "two-qubit depolarizing": ("two_qubit_noise", lambda parts: (parts[0], 0.0)),
    "coherent": ("two_qubit_noise", lambda parts: (np.eye(4), parts[1])),
}


@pytest.fixture(params=[*OMISSIONS, "readout"])
def one_kind_left_out(request, monkeypatch):
    if request.param == "readout":
        monkeypatch.setattr(noise, "misreading", lambda qubit, fall: (0.0, fall))
    else:
        name, change = OMISSIONS[request.param]
        monkeypatch.setattr(noise, name, changed(getattr(noise, name), change))


@METHODS
def test_the_comparison_fails_when_one_kind_of_noise_is_left_out(rough, one_kind_left_out, method):
    chances = oracle.exact_distribution(echo_circuit(), rough.noise_properties())
    assert p_value(echo_circuit(), rough, chances, method) < DISAGREES


@functools.cache
def deep_willow_case():
    """Decay explains nearly all the error of most pulses, but not of those on q(6, 1)."""
    device, qubits = load_device("willow_pink"), cirq.GridQubit.rect(1, 3, top=6, left=1)
    layers = oracle.random_layers(device, qubits, 60, np.random.default_rng(2), spread=0.4)
    circuit = cirq.Circuit.from_moments(*layers, cirq.measure(*qubits, key="data"))
    properties = device.noise_properties(qubits)
    return circuit, device, oracle.exact_distribution(circuit, properties)


@METHODS
def test_a_deep_circuit_on_willow_agrees(method):
    assert p_value(*deep_willow_case(), method) > AGREES


def test_and_disagrees_when_one_kind_of_noise_is_left_out(one_kind_left_out):
    assert p_value(*deep_willow_case(), "density") < DISAGREES


def test_shots_agree_with_those_of_the_stock_virtual_machine():
    circuit, device, _ = google_case("rainbow", "sqrt_iswap")
    machine = engine.create_default_noisy_quantum_virtual_machine(
        "rainbow", simulator_class=qsimcirq.QSimSimulator, seed=1
    )
    stock = machine.get_sampler("rainbow").run(circuit, repetitions=4000).measurements
    for noisy in True, False:
        ours = sample(circuit, device, shots=40_000, seed=1, noise=noisy)
        chance = oracle.two_sample_p_value(oracle.outcomes(ours), oracle.outcomes(stock))
        assert chance > AGREES if noisy else chance < DISAGREES


@METHODS
@pytest.mark.parametrize("noisy", [True, False])
@pytest.mark.parametrize("reset", [True, False])
def test_measurement_and_reset_within_a_circuit(rough, method, reset, noisy):
    circuit = rounds_circuit(reset)
    properties = rough.noise_properties() if noisy else None
    chances = oracle.exact_distribution(circuit, properties)
    assert p_value(circuit, rough, chances, method, noise=noisy) > AGREES
    other = oracle.exact_distribution(rounds_circuit(not reset), properties)
    assert p_value(circuit, rough, other, method, noise=noisy) < DISAGREES


@METHODS
def test_mixed_moments_and_both_kinds_of_z(rough, method):
    a, b, c = cirq.GridQubit.rect(1, 3)
    device = dataclasses.replace(
        rough, durations=dataclasses.replace(rough.durations, physical_z_ns=200)
    )
    circuit = cirq.Circuit.from_moments(
        pulse(0.5).on_each(a, b, c),
        [cirq.CZ(a, b), cirq.Z(c) ** 0.3],
        (cirq.Z(a) ** 0.2).with_tags(cirq_google.PhysicalZTag()),
        [pulse(0.5)(a), cirq.CZ(b, c)],
        [cirq.measure(a, key="early"), cirq.reset(b), pulse(0.4)(c)],
        [cirq.CZ(a, b), cirq.measure(c, key="last of c")],
        pulse(0.3).on_each(a, b),
        cirq.measure(a, b, key="data"),
    )
    chances = oracle.exact_distribution(circuit, device.noise_properties())
    assert p_value(circuit, device, chances, method) > AGREES


def test_trajectories_of_a_wide_register_agree_with_the_density_matrix():
    # Past 10 qubits a state is drawn row by row, and blocks no longer span the register.
    device = load_device("willow_pink")
    circuit = oracle.random_circuit(device, 11, 40, seed=3, spread=0.15)
    first, second, ideal = (
        oracle.outcomes(sample(circuit, device, shots=8000, seed=1, workers=1, **options))
        for options in ({"method": "density"}, {"method": "trajectories"}, {"noise": False})
    )
    assert oracle.two_sample_p_value(first, second) > AGREES
    assert oracle.two_sample_p_value(ideal, second) < DISAGREES
