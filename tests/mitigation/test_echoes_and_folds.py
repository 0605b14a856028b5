"""Cirq's own simulator says what echoes and folds do, and the validator must refuse faulty ones."""

import shutil

import cirq
import numpy as np
import pytest

from cirq_lgt import Experiment, Job, compile_job, validate
from cirq_lgt.devices.gates import two_qubit_layers
from cirq_lgt.encoding.encodings import Encoding
from tests.jobs.folders import edit_json
from tests.validation.cases import unmet

RING = Experiment.from_keys(
    shape=4,
    group=2,
    fluxes=[1] * 4,
    measure_at=[2],
    twirls=1,
    folding=True,
    readout_correction=False,
)
GATES = {"cz": "willow_pink", "sqrt_iswap": "rainbow", "syc": "rainbow"}


@pytest.fixture(scope="module")
def jobs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("jobs")
    return {
        gate: compile_job(RING.replace(gate=gate, device=device), folder / gate)
        for gate, device in GATES.items()
    }


@pytest.fixture
def job(jobs, tmp_path):
    return Job(shutil.copytree(jobs["cz"].path, tmp_path / "job"))


def entry_of(job, role):
    return next(entry for entry in job.circuits if entry.role == role)


def circuit_of(job, role):
    return job.circuit(entry_of(job, role)).unfreeze()


def chances(circuit, moments=-1):
    (readout,) = circuit[-1]
    return np.abs(circuit[:moments].final_state_vector(qubit_order=readout.qubits)) ** 2


def verdict_on(job, role, circuit):
    file = entry_of(job, role).file
    cirq.to_json(circuit, job.path / file)
    return next(each.verdict for each in validate(job.path).circuits if each.file == file)


def entangling(circuit):
    return [n for n, moment in enumerate(circuit) if any(op.gate == cirq.CZ for op in moment)]


@pytest.mark.parametrize("gate", GATES)
def test_an_echo_leaves_its_start_and_returns(jobs, gate):
    job = jobs[gate]
    (bits,) = Encoding(RING.model, "gauge-fixed").encode([RING.start.occupations], [[1] * 4])
    for role in ("echo", "folded-echo"):
        assert chances(circuit_of(job, role))[cirq.big_endian_bits_to_int(bits)] > 1 - 1e-9
    echo, main = (circuit_of(job, role) for role in ("echo", "main"))
    assert chances(echo, len(echo) // 2).max() < 0.9
    assert abs(sum(two_qubit_layers(echo)) - sum(two_qubit_layers(main))) <= 2


@pytest.mark.parametrize("gate", GATES)
def test_a_fold_doubles_the_depth_and_changes_no_chance(jobs, gate):
    folded, main = (circuit_of(jobs[gate], role) for role in ("folded", "main"))
    assert chances(folded) == pytest.approx(chances(main), abs=1e-9)
    assert abs(len(two_qubit_layers(folded)) - 2 * len(two_qubit_layers(main))) <= 1


@pytest.mark.parametrize("gate", GATES)
def test_they_are_proved(jobs, gate):
    assert validate(jobs[gate], method="proof")


def test_gates_may_move_to_other_moments(job):
    for entry in job.circuits:
        *gates, readout = job.circuit(entry)
        one_by_one = (cirq.Moment(op) for moment in gates for op in moment)
        cirq.to_json(cirq.Circuit(*one_by_one, readout), job.path / entry.file)
    assert validate(job.path)


@pytest.mark.parametrize("role", ["echo", "folded", "folded-echo"])
@pytest.mark.parametrize("place", [0, 0.5, 1])
def test_a_stray_rotation_is_refused(job, role, place):
    circuit = circuit_of(job, role)
    stray = cirq.PhasedXZGate(x_exponent=0.02, z_exponent=0, axis_phase_exponent=0.25)
    circuit.insert(int(place * (len(circuit) - 1)), cirq.Moment(stray(min(circuit.all_qubits()))))
    assert not verdict_on(job, role, circuit).passed


def test_an_echo_that_is_cut_short_is_refused(job):
    """It still returns its start, and would show too little noise."""
    main, circuit = circuit_of(job, "main"), circuit_of(job, "echo")
    ones = np.flatnonzero(cirq.big_endian_int_to_bits(chances(circuit).argmax(), bit_count=4))
    flip = cirq.PhasedXZGate(x_exponent=1, z_exponent=0, axis_phase_exponent=0)
    (readout,) = main[-1]
    last = main[entangling(main)[-1]]
    short = cirq.Circuit(cirq.Moment(flip(readout.qubits[n]) for n in ones), last, last, main[-1])
    assert unmet(verdict_on(job, "echo", short)) == {"reference"}


@pytest.mark.parametrize(("role", "stand_in"), [("folded", "twirl"), ("folded-echo", "echo")])
def test_a_fold_that_was_optimised_away_is_refused(job, role, stand_in):
    assert unmet(verdict_on(job, role, circuit_of(job, stand_in))) == {"reference"}


@pytest.mark.parametrize(
    ("role", "listed"), [("echo", "reference"), ("reference", "echo"), ("folded", "folded-echo")]
)
def test_a_circuit_listed_in_another_role_is_refused(job, role, listed):
    def edit(manifest):
        next(e for e in manifest["mitigation_circuits"] if e["role"] == role).update(role=listed)

    edit_json(job.path / "manifest.json", edit)
    assert not validate(job.path)
