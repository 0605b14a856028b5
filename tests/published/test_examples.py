"""The shipped examples: each file does what its comments say, in the Trotter product."""

import tomllib

import numpy as np
import pytest

from cirq_lgt import Experiment
from cirq_lgt.cli import execute
from cirq_lgt.examples import NAMES, example
from cirq_lgt.experiment.schedules import preparation_of, schedule_of
from cirq_lgt.theory.basis import PhysicalBasis
from cirq_lgt.theory.exponentials import final_states
from tests.published.cases import cochran, farrell


def loaded(name):
    return Experiment.from_dict(tomllib.loads(example(name)))


def evolved(experiment):
    """The mean occupations and folded fluxes at each measured step, and the states."""
    model, half = experiment.model, experiment.model.group // 2
    basis = PhysicalBasis(model, model.conserved_number(experiment.start))
    schedules = (schedule_of(experiment, step) for step in experiment.measure_at)
    states = np.array(list(final_states(basis, schedules)))
    chances = np.abs(states) ** 2
    fluxes = (basis.fluxes + half) % model.group - half
    return chances @ basis.occupations, chances @ fluxes, states


@pytest.mark.parametrize("name", NAMES)
def test_init_writes_a_file_that_credits_its_paper_and_has_noise(name, tmp_path):
    file = tmp_path / "example.toml"
    assert execute(["init", str(file), "--example", name]) == 0
    text, experiment = file.read_text(encoding="ascii"), Experiment.load(file)
    assert "arXiv:" in text
    assert "Where this departs from the paper" in text
    assert experiment == loaded(name)
    assert experiment.sampling.noise
    assert experiment.target.device == "willow_pink"


def test_the_help_and_a_wrong_name_list_the_examples(tmp_path, capsys):
    assert execute(["init", "--help"]) == 0
    assert execute(["init", str(tmp_path / "e.toml"), "--example", "../martinez"]) == 2
    for text in capsys.readouterr():
        assert all(name in "".join(text.split()) for name in NAMES)
    assert not list(tmp_path.iterdir())


def test_martinez_has_the_particle_density_of_the_papers_trotter_curve():
    """As a public replication read it off Fig. 2(a) of arXiv:1605.04570v1, to ±0.002."""
    experiment = loaded("martinez")
    occupations, *_ = evolved(experiment)
    density = np.abs(occupations - experiment.model.filled).mean(axis=1)
    np.testing.assert_allclose(density, [0, 0.199, 0.471, 0.424, 0.225], atol=0.002)
    np.testing.assert_allclose(evolved(experiment.replace(group=16))[0], occupations, atol=1e-12)


def test_mildenbergers_charge_comes_back_unless_the_field_is_weak():
    experiment = loaded("mildenberger")
    confined, free = (evolved(e)[0] for e in (experiment, experiment.replace(electric=-0.05)))
    assert confined[4, 4] < 0.35 < 0.85 < confined[9, 4]
    assert confined[:, [0, 8]].max() < 0.01
    assert free[-1, [0, 8]].sum() > 0.5


def test_cochrans_charges_spread_unless_the_field_is_strong():
    experiment = loaded("cochran")
    published = cochran([4, 3], field=0.6, hop=0.25, angle=0.417578, string=[7])
    assert schedule_of(experiment, 1) == schedule_of(published, 1)
    loops = {"kind": "loops", "angle": 0.125}
    strong = experiment.replace(electric=-1, prepare=[loops, experiment.prepare[1]], measure_at=[6])
    free, confined = (evolved(each)[0] for each in (experiment, strong))
    assert free[0, [4, 7]] == pytest.approx(1)
    assert free[-1, 4] < 0.65 < 0.85 < confined[-1, 4]


def test_farrells_packet_leaves_the_middle_for_both_sides():
    experiment = loaded("farrell")
    assert preparation_of(experiment) == preparation_of(farrell(12, group=2))
    vacuum, wider = experiment.replace(prepare=experiment.prepare[:-2]), experiment.replace(group=4)
    packet, empty, closer = (evolved(each)[0] for each in (experiment, vacuum, wider))
    condensate = 2 * np.abs(packet - empty)
    assert condensate[0].argmax() in (5, 6)
    assert condensate[-1, 5] < 0.2 < 0.4 < min(condensate[-1, [3, 4, 7, 8]])
    np.testing.assert_allclose(closer, packet, atol=0.03)


def test_after_the_quench_of_theta_pairs_screen_the_field():
    experiment = loaded("theta-quench")
    _, fluxes, states = evolved(experiment)
    assert experiment.found_vacuum().fidelity > 0.999
    assert abs(fluxes[0].mean()) < 0.05
    assert fluxes[-1, 2:5].mean() < -0.5
    assert abs(np.vdot(states[0], states[-1])) ** 2 < 0.4


def test_the_z4_string_breaks_unless_the_fermions_are_heavy():
    experiment = loaded("z4-string")
    light, heavy = (-evolved(each)[1] for each in (experiment, experiment.replace(mass=3)))
    assert light[0] == pytest.approx(1)
    assert light[-1, ::2].max() < 0.2 < 0.6 < light[-1, 1::2].min()
    assert heavy.min() > 0.75
