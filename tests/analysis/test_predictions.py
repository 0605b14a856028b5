"""Curves from matrix-product states: their values, their errors, and how a job keeps them."""

import numpy as np
import pytest
from scipy.linalg import expm

from cirq_lgt import Experiment, analyze, report
from cirq_lgt.analysis.predictions import predict, storage
from cirq_lgt.analysis.quantities import Quantities
from tests.analysis.approximate import Compared, free_fermions
from tests.analysis.synthetic import Given, job_with, start_shots
from tests.published.cases import NAMES, ROW_OF, assert_values, cochran, experiment_of, farrell

ALL = {"observables": ["hopping", "current", "plaquette", "energy"], "plaquette": -0.4}
ACROSS_THE_SEAM = [{"kind": "hop", "sites": [5, 3], "length": 3, "angle": 0.6, "phase": 0.4}]
LATTICES = {
    "ring of 2": {"shape": 2, "group": 8, "background": 0.3},
    "meson across the seam": {"shape": 6, "prepare": ACROSS_THE_SEAM, "response": [1]},
    "rounds": {"shape": 4, "order": 2, "stabilizers_every": 2, "encoding": "full"},
    "static charges": {"shape": 5, "boundary": "open", "static_charges": [0, 1, 0, 0, 2]},
    "large group": {"shape": 6, "group": 2**12, "electric_term": "quadratic", "dt": -0.3},
    "wide": {"shape": [2, 3], "boundary": "open", "staggered_phases": True, **ALL},
    "torus": {"shape": [2, 2], "group": 2, **ALL},
    "cube": {"shape": [2, 2, 2], "group": 2, "boundary": "open", "plaquette": 0.3},
    "Z32 plaquette": {"shape": [2, 2], "group": 32, "boundary": "open", "plaquette": 0.3},
}


@pytest.mark.parametrize("name", NAMES)
def test_untruncated_states_give_the_published_trotter_values(name):
    compared = Compared(experiment_of(ROW_OF[name]), "trotter", [1, 4])
    assert compared.errors().max() < 1e-10
    values = compared.runs.values(2**20, 0)[-1]
    assert_values(compared.quantities, values, ROW_OF[name]["trotter"], 1e-8)


@pytest.mark.parametrize("name", LATTICES)
def test_untruncated_states_agree_with_the_state_vector(name):
    assert Compared(Experiment.from_keys(**LATTICES[name]), "trotter", [0, 3]).errors().max() < 1e-9


def test_the_exact_curve_converges_at_fourth_order():
    compared = Compared(Experiment.from_keys(shape=4, dt=0.25), "exact", [1])
    coarse, fine = (compared.errors(halvings=halvings).max() for halvings in (2, 3))
    assert fine < 1e-8
    assert coarse / fine == pytest.approx(16, rel=0.05)


@pytest.mark.parametrize(
    ("experiment", "estimator", "bonds"),
    [
        (farrell(12, dt=1, order=2, steps=4, observables=["energy"]), "trotter", (8, 16)),
        (Experiment.from_keys(shape=10, steps=5), "trotter", (16, 32)),
        (cochran([3, 3], field=0.6, hop=0.25, angle=0.4, steps=3), "trotter", (32, 64)),
        (Experiment.from_keys(shape=10, boundary="open", dt=0.5, steps=2), "exact", (8, 16)),
        # Early on, two bond dimensions cut off the same few states, and so agree.
        (Experiment.from_keys(shape=9, group=2, matter="ising", steps=3), "trotter", (8,)),
    ],
    ids=["chain", "ring", "plane", "exact", "early"],
)
def test_at_small_bond_dimensions_the_stated_error_covers_the_true_one(
    experiment, estimator, bonds
):
    compared = Compared(experiment, estimator)
    for bond in bonds:
        errors, stated = compared.errors(bond), compared.stated(bond)
        assert errors.max() > 1e-6
        assert (errors <= stated).all()
        assert stated.max() < 1000 * errors.max()


def test_a_time_step_that_is_too_long_is_halved():
    """The first step goes by the energies of small fluxes, and this start has a large one."""
    keys = {"group": 64, "electric_term": "quadratic", "electric": 0.5, "fluxes": [12] * 2}
    compared = Compared(Experiment.from_keys(shape=2, dt=0.5, **keys), "exact", [1], seconds=20)
    curve = compared.runs.converged()
    assert compared.errors().max() > 1e-2
    assert (abs(curve.values - compared.truth) <= curve.errors).all()
    assert curve.errors.max() < 1e-4


def test_a_chain_past_any_state_vector_follows_free_fermions():
    experiment = Experiment.from_keys(shape=40, boundary="open", electric=0, dt=0.5)
    quantities = Quantities(experiment)
    found = predict(experiment, quantities, [1], seconds=4)
    filled = expm(-0.5j * free_fermions(40, 0.5, 1.0))[:, 1::2]
    green = filled @ filled.conj().T
    wick = np.diag(green.diagonal().real) - abs(green) ** 2
    wanted = {"occupation": green.diagonal().real, "charge_correlator": wick[np.triu_indices(40)]}
    for name, values in wanted.items():
        columns = quantities.names == name
        stated = found.errors["exact"][0, columns]
        assert (abs(found.values["exact"][0, columns] - values) <= stated).all()
        assert stated.max() < 1e-3


def test_a_hopeless_lattice_gets_a_note_and_no_curve():
    experiment = Experiment.from_keys(shape=[6, 6], group=4, plaquette=-1)
    found = predict(experiment, Quantities(experiment), [0, 2], seconds=5)
    assert not found.values
    assert "no exact or trotter curve" in found.notes[0]


def long_job(path, *steps, **keys):
    experiment = Experiment.from_keys(shape=40, group=2, boundary="open", dt=0.4, **keys)
    return job_with(path, experiment, *(Given(start_shots(experiment, 40), steps=n) for n in steps))


def test_steps_that_do_not_converge_in_time_are_left_out(tmp_path):
    results = analyze(long_job(tmp_path / "job", 2, 400), exact_seconds=1)
    trotter = results.table.query("estimator == 'trotter'")
    assert set(trotter["step"]) == {2}
    assert 0 < trotter["stderr"].max() < 1e-2
    assert any("trotter curve stops before step 400" in note for note in results.notes)
    assert results.errors_against == "trotter"


def test_report_computes_a_curve_again_only_with_more_time_or_other_physics(tmp_path, monkeypatch):
    calls = []

    def counted(*arguments, seconds):
        calls.append(seconds)
        return predict(*arguments, seconds=seconds)

    monkeypatch.setattr(storage, "predict", counted)
    job = long_job(tmp_path / "job", 1)
    stored = job.path / storage.CURVES
    analyze(job, exact_seconds=0.3)
    assert not stored.exists()
    first, again = (report(job, html=False, exact_seconds=0.3).results for _ in range(2))
    assert "trotter" in set(first.table["estimator"])
    assert (first.table.equals(again.table), first.notes) == (True, again.notes)
    assert calls == [0.3, 0.3]

    report(job, html=False, exact_seconds=0.4)
    other = long_job(tmp_path / "other", 1, mass=2)
    (other.path / storage.CURVES).write_bytes(stored.read_bytes())
    report(other, html=False, exact_seconds=0.2)
    stored.write_bytes(stored.read_bytes()[:-100])
    report(job, html=False, exact_seconds=0.1)
    assert calls[2:] == [0.4, 0.2, 0.1]
