"""The tensor network's stated error, its choice and its refusals. test_statistics.py has more."""

import functools
import logging

import cirq
import numpy as np
import pytest

from cirq_lgt import Experiment, InputError, NoisySampler, TooLargeError, load_device
from cirq_lgt.compiler.compiler import Compiler
from cirq_lgt.simulation import sampling
from cirq_lgt.simulation.network import refinement
from cirq_lgt.simulation.network.truncation import OverBudget
from cirq_lgt.simulation.sampling import sample
from tests.simulation import oracle

SHOTS = 200_000
MODELS = {
    "chain": {"shape": 8, "group": 2, "boundary": "open", "encoding": "matter-free", "steps": 6},
    "comb": {"shape": 4, "boundary": "open", "encoding": "matter-free", "steps": 3},
    "ring": {"shape": 4, "group": 2, "encoding": "full", "steps": 4},
}
GRID = load_device("grid:10x10")


@functools.cache
def willow():
    return load_device("willow_pink")


@functools.cache
def trotter_case(name):
    """A circuit, and its exact shots."""
    experiment = Experiment.from_keys(**MODELS[name])
    circuit = Compiler(experiment, willow()).circuit(experiment.evolution.steps).circuit
    return circuit, sample(circuit, willow(), shots=SHOTS, seed=1, method="density")


def by_network(circuit, device, **options):
    return sample(circuit, device, seed=2, method="tensor-network", **options)


@pytest.mark.parametrize("name", MODELS)
def test_with_small_bonds_the_stated_error_covers_the_true_one(name):
    circuit, exact = trotter_case(name)
    rough, fair = (by_network(circuit, willow(), shots=SHOTS, tolerance=t) for t in (0.4, 0.04))
    assert fair.error <= 0.04 < rough.error <= 0.4
    assert oracle.local_error(circuit, exact, fair) < fair.error
    # An error of 0.01 is well above that of the shots, and a bound far too wide would be useless.
    assert max(0.01, rough.error / 10) < oracle.local_error(circuit, exact, rough) < rough.error


@pytest.mark.parametrize("name", MODELS)
def test_a_trotter_circuits_shots_agree_with_exact_ones_at_the_default_tolerance(name):
    circuit, exact = trotter_case(name)
    for noisy in True, False:
        shots = by_network(circuit, willow(), shots=20_000, noise=noisy)
        chance = oracle.two_sample_p_value(oracle.outcomes(shots), oracle.outcomes(exact))
        assert chance > 1e-3 if noisy else chance < 1e-6


@pytest.mark.parametrize("noisy", [True, False])
def test_gates_round_a_long_loop_and_across_short_ones(noisy):
    rim = [(4, 4), (4, 5), (4, 6), (4, 7), (5, 7), (6, 7), (6, 6), (6, 5), (6, 4), (5, 4)]
    rng = np.random.default_rng(1)
    for places in rim, [(row, col) for row in (4, 5) for col in (4, 5, 6)]:
        qubits = [cirq.GridQubit(*place) for place in places]
        layers = oracle.random_layers(willow(), qubits, 24, rng, spread=0.5)
        circuit = cirq.Circuit(*layers, cirq.Moment(cirq.measure(*qubits, key="data")))
        exact = sample(circuit, willow(), shots=50_000, seed=1, noise=noisy, tolerance=0)
        shots = by_network(circuit, willow(), shots=50_000, noise=noisy)
        assert oracle.two_sample_p_value(oracle.outcomes(shots), oracle.outcomes(exact)) > 1e-3


def test_a_weak_coupling_that_each_gate_drops_is_not_missed():
    a, b, c = cirq.LineQubit.range(3)
    weak = [cirq.XX(a, b) ** 0.001, cirq.CZ(b, c)] * 200
    circuit = cirq.Circuit(weak, cirq.measure(a, b, key="m"))
    circuit = circuit.transform_qubits(lambda qubit: cirq.GridQubit(0, qubit.x))
    shots = by_network(circuit, GRID, shots=20_000, noise=False, tolerance=0.08)
    assert shots["m"].mean() == pytest.approx(np.sin(0.1 * np.pi) ** 2, abs=0.01)


def test_a_cat_state_of_a_hundred_qubits_has_two_outcomes():
    snake = sorted(GRID.qubits, key=lambda qubit: (qubit.row, qubit.col * (-1) ** qubit.row))
    ladder = map(cirq.CNOT, snake, snake[1:])
    circuit = cirq.Circuit(cirq.H(snake[0]), ladder, cirq.measure(*snake, key="m"))
    ones = sample(circuit, GRID, shots=1000, seed=1, noise=False)["m"].sum(axis=1)
    assert set(ones) == {0, 100}
    assert ones.mean() == pytest.approx(50, abs=6)


def test_a_sampler_says_once_that_its_shots_are_approximate(caplog):
    qubit = willow().qubits[0]
    sampler = NoisySampler(willow(), seed=1, workers=1)
    sampler.run(cirq.Circuit(cirq.measure(qubit)))
    assert sampler.estimated_error is None
    wide = oracle.random_circuit(willow(), 60, 60, seed=1)
    with caplog.at_level(logging.WARNING, "cirq_lgt"):
        (first,), (second,) = sampler.run_batch([wide, wide], repetitions=[10, 20])
    assert caplog.text.count("approximate") == 1
    assert 0 < sampler.estimated_error <= 0.01
    assert (first.repetitions, second.repetitions) == (10, 20)
    assert cirq.read_json(json_text=cirq.to_json(first)) == first


def test_the_network_is_chosen_only_where_exact_shots_are_slow():
    circuit = oracle.random_circuit(willow(), 20, 20, seed=1)
    assert sample(circuit, willow(), shots=10, workers=1).error is None
    assert sample(circuit, willow(), shots=50_000, workers=1).error <= 0.002


def test_an_exact_method_steps_in_if_the_network_overruns(monkeypatch):
    def overrun(*_):
        raise OverBudget

    circuit = oracle.random_circuit(willow(), 4, 4, seed=1)
    exact = sample(circuit, willow(), shots=100, seed=1)
    monkeypatch.setattr(sampling, "_EXACT_SECONDS", 0)
    monkeypatch.setattr(sampling, "_EXACT_PREMIUM", 1e-6)
    assert sample(circuit, willow(), shots=100, seed=1).error is not None
    monkeypatch.setattr(refinement.Refinement, "sample", overrun)
    shots = sample(circuit, willow(), shots=100, seed=1)
    assert shots.error is None
    assert np.array_equal(shots["data"], exact["data"])


def test_a_deep_random_circuit_on_a_plane_is_refused(monkeypatch):
    monkeypatch.setattr(refinement, "_TRIAL_SECONDS", 0.3)
    circuit = oracle.random_circuit(willow(), 60, 400, seed=1)
    with pytest.raises(TooLargeError, match=r"60 qubits takes .* cannot come within the tolerance"):
        sample(circuit, willow(), shots=100)


def test_hundreds_of_readings_of_one_qubit_are_refused():
    qubit = GRID.qubits[0]
    circuit = cirq.Circuit((cirq.H(qubit), cirq.measure(qubit, key=f"{i}")) for i in range(200))
    with pytest.raises(TooLargeError, match="so many measurements"):
        by_network(circuit, GRID, shots=1)


@pytest.mark.parametrize(
    "options", [{"tolerance": -1}, {"tolerance": 2}, {"method": "tensor-network", "tolerance": 0}]
)
def test_a_bad_tolerance_is_refused(options):
    with pytest.raises(InputError, match="tolerance"):
        NoisySampler(GRID, **options)
