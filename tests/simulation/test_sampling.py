import logging
import os
import subprocess
import sys

import cirq
import numpy as np
import pytest
import sympy

from cirq_lgt.devices.files import load_device
from cirq_lgt.errors import InputError, TooLargeError
from cirq_lgt.simulation import exact, memory, processes
from cirq_lgt.simulation.sampler import NoisySampler
from cirq_lgt.simulation.sampling import sample
from tests.simulation import oracle

A, B, C = cirq.GridQubit.rect(1, 3, top=5, left=5)
READ = cirq.measure(A, key="m")


@pytest.fixture(scope="module")
def willow():
    return load_device("willow_pink")


@pytest.fixture(params=["density", "trajectories", "tensor-network"])
def ideal(request, willow):
    def ideal(*operations, shots=50):
        circuit = cirq.Circuit(*operations)
        return sample(circuit, willow, shots=shots, seed=1, noise=False, method=request.param)

    return ideal


class TestTrapsOfQsimAndTheStockModel:
    def test_shots_are_not_sorted(self, ideal):
        bits = ideal(cirq.H(A), READ, shots=4000)["m"][:, 0]
        assert bits[:2000].mean() == pytest.approx(0.5, abs=0.04)
        assert (bits[1:] != bits[:-1]).mean() == pytest.approx(0.5, abs=0.03)

    def test_shots_with_a_fault_are_spread_among_the_others(self, willow):
        circuit = cirq.Circuit(cirq.X(A), cirq.wait(A, micros=20), READ)
        bits = sample(circuit, willow, shots=4000, seed=1, method="trajectories")["m"][:, 0]
        assert 0.2 < bits.mean() < 0.9
        assert abs(np.corrcoef(bits[1:], bits[:-1])[0, 1]) < 0.05

    def test_measurements_and_resets_in_a_subcircuit_are_kept(self, ideal):
        inner = cirq.FrozenCircuit(cirq.X(A), cirq.measure(A, key="inner"), cirq.reset(A))
        shots = ideal(cirq.CircuitOperation(inner), READ)
        assert shots["inner"].all()
        assert not shots["m"].any()

    def test_a_key_used_on_two_qubits_keeps_both_readings(self, willow):
        circuit = cirq.Circuit.from_moments(cirq.X(A), READ, cirq.measure(B, key="m"))
        records = NoisySampler(willow, seed=1).run(circuit, repetitions=500).records["m"]
        assert records.mean(axis=0).ravel() == pytest.approx([1, 0], abs=0.05)
        with pytest.raises(InputError, match="measured 2 times"):
            sample(circuit, willow, shots=1)

    def test_a_circuit_with_no_gate_does_not_crash(self, ideal):
        assert not ideal(cirq.I(A), READ)["m"].any()

    def test_bits_follow_the_order_of_the_measurement(self, ideal):
        shots = ideal(cirq.X(A), cirq.measure(C, A, B, key="m", invert_mask=(0, 0, 1)))
        assert (shots["m"] == [0, 1, 1]).all()

    def test_x_gets_the_noise_of_any_other_pulse(self, willow):
        phased = cirq.PhasedXZGate(x_exponent=1, z_exponent=0, axis_phase_exponent=0)
        named, spelled = (
            sample(cirq.Circuit([gate(A)] * 400, READ), willow, shots=20_000, seed=1)["m"].mean()
            for gate in (cirq.X, phased)
        )
        assert named == pytest.approx(spelled, abs=0.002)
        assert named > 0.05

    @pytest.mark.parametrize(
        ("operation", "message"),
        [
            (cirq.measure_single_paulistring(cirq.X(A) * cirq.X(B), key="xx"), "cannot be sampled"),
            (cirq.X(B).with_classical_controls("m"), "cannot be sampled"),
            (cirq.X(B) ** sympy.Symbol("t"), "cannot be sampled"),
            (cirq.wait(B, nanos=sympy.Symbol("t")), "cannot be sampled"),
            (cirq.X(B) ** float("nan"), "cannot be sampled"),
            (cirq.CCZ(A, B, C), "cannot be sampled"),
            (cirq.measure(B, key="b", confusion_map={(0,): np.eye(2)}), "confusion map"),
            (cirq.CNOT(A, B), "no calibration"),
            (cirq.CZ(A, C), "no calibration"),
            (cirq.X(cirq.LineQubit(0)), "no working qubit"),
        ],
    )
    def test_what_would_be_lost_or_left_without_noise_is_refused(self, willow, operation, message):
        with pytest.raises(InputError, match=message):
            sample(cirq.Circuit(READ, operation), willow, shots=1)


@pytest.mark.parametrize(
    "option", [{"shots": -1}, {"shots": 2.5}, {"seed": -1}, {"workers": 0}, {"method": "mps"}]
)
def test_bad_options_are_refused(willow, option):
    with pytest.raises(InputError, match=next(iter(option))):
        sample(cirq.Circuit(READ), willow, **{"shots": 1, **option})


def test_no_shots_and_no_measurement(ideal):
    assert ideal(READ, shots=0)["m"].shape == (0, 1)
    with pytest.raises(InputError, match="no measurement"):
        ideal(cirq.X(A))


@pytest.mark.parametrize("ideal", ["density", "trajectories"], indirect=True)
def test_single_precision_lasts_through_hundreds_of_rounds(ideal):
    rounds = [(cirq.H(A), cirq.measure(A, key=f"r{i}"), cirq.reset(A)) for i in range(400)]
    shots = ideal(rounds, cirq.X(A), READ, shots=3)
    assert shots.pop("m").all()
    assert np.mean([shots[f"r{i}"] for i in range(300, 400)]) == pytest.approx(0.5, abs=0.1)


def test_a_sampler_repeats_its_series_and_resolves_sweeps(willow):
    circuit = cirq.Circuit(cirq.X(A) ** sympy.Symbol("t"), READ)
    first, again = (
        NoisySampler(willow, seed=5).run_sweep(circuit, cirq.Points("t", [0.5, 0.5, 1]), 400)
        for _ in range(2)
    )
    assert first == again
    assert first[0] != first[1]
    assert first[2].measurements["m"].mean() > 0.95


def test_a_seed_gives_the_same_shots_on_any_number_of_workers(willow, monkeypatch):
    circuit = oracle.random_circuit(willow, 6, 60, seed=1)
    used, share = [], processes.map_in_order
    monkeypatch.setattr(processes, "START_SECONDS", 0)
    monkeypatch.setattr(processes, "map_in_order", lambda *a: used.append(a[-1]) or share(*a))
    alone, shared, other = (
        sample(circuit, willow, shots=1000, seed=seed, workers=workers, method="trajectories")
        for seed, workers in ((1, 1), (1, 2), (2, 1))
    )
    assert used == [2]
    assert np.array_equal(alone["data"], shared["data"])
    assert not np.array_equal(alone["data"], other["data"])


def test_the_work_of_a_dead_worker_is_still_done():
    def square(parent, number):
        if number == 3 and os.getpid() != parent:
            os._exit(1)
        return number**2

    squares = processes.map_in_order(square, os.getpid(), range(6), 2)
    assert list(squares) == [0, 1, 4, 9, 16, 25]


@pytest.mark.parametrize(
    ("qubits", "shots", "density"), [(7, 2000, True), (11, 10**6, True), (11, 10, False)]
)
def test_the_cheaper_method_is_chosen(willow, monkeypatch, qubits, shots, density):
    calls = []

    def draw(program, shots, rng):
        calls.append(shots)
        return np.zeros((shots, qubits), np.uint8)

    monkeypatch.setattr(exact, "sample_density", draw)
    sample(oracle.random_circuit(willow, qubits, 100, seed=1), willow, shots=shots)
    assert bool(calls) == density


@pytest.mark.parametrize(("name", "density"), [("willow_pink", True), ("grid:8x8", False)])
def test_the_density_matrix_is_used_only_where_noise_hides_its_rounding(monkeypatch, name, density):
    calls, sample_density = [], exact.sample_density
    monkeypatch.setattr(exact, "sample_density", lambda *a: calls.append(a) or sample_density(*a))
    a, b = cirq.GridQubit(5, 5), cirq.GridQubit(5, 6)
    circuit = cirq.Circuit([cirq.H(a), cirq.CZ(a, b)] * 20, cirq.measure(a, b, key="m"))
    sample(circuit, load_device(name), shots=1000, noise=True, workers=1)
    assert bool(calls) == density


def test_a_long_run_is_announced_before_it_starts(willow, monkeypatch, caplog):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    circuit = oracle.random_circuit(willow, 22, 100, seed=1)
    monkeypatch.setattr(exact.TrajectoryPlan, "sample", interrupt)
    with caplog.at_level(logging.INFO, "cirq_lgt"), pytest.raises(KeyboardInterrupt):
        sample(circuit, willow, shots=10**5, tolerance=0)
    assert "100000 shots of 22 qubits will take about" in caplog.text


def test_exact_shots_of_a_whole_chip_are_refused_with_the_way_out(willow):
    circuit = cirq.Circuit(cirq.measure(*willow.qubits, key="data"))
    with pytest.raises(TooLargeError, match=r"105 qubits takes .* submit the job"):
        sample(circuit, willow, shots=1, tolerance=0)


def test_the_copies_that_trajectories_hold_count_against_the_memory(willow, monkeypatch):
    circuit = oracle.random_circuit(willow, 16, 40, seed=1)
    monkeypatch.setattr(memory, "available_bytes", lambda: 3 * 8 << 16)
    assert sample(circuit, willow, shots=100, noise=False)["data"].shape == (100, 16)
    with pytest.raises(TooLargeError, match="16 qubits"):
        sample(circuit, willow, shots=100, tolerance=0)


UNDER_A_LIMIT = """
import resource, cirq, psutil
from cirq_lgt.errors import TooLargeError
from cirq_lgt.devices.files import load_device
from cirq_lgt.simulation.sampling import sample

device = load_device("grid:6x6")
room = psutil.Process().memory_info().vms + 400 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (room, room))
for size in 25, 26:
    qubits = device.qubits[:size]
    circuit = cirq.Circuit(cirq.X(qubits[0]), cirq.measure(*qubits, key="data"))
    try:
        print(sample(circuit, device, shots=2, tolerance=0)["data"].sum())
    except TooLargeError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces this limit.")
def test_under_a_memory_limit_the_refusal_comes_before_qsims_segfault():
    run = subprocess.run([sys.executable, "-c", UNDER_A_LIMIT], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    fitting, refused = run.stdout.splitlines()
    assert fitting == "2"
    assert "enough for 25 qubits" in refused
