import itertools

import numpy as np
import pytest

from cirq_lgt.analysis import analyze
from cirq_lgt.experiment import Experiment
from tests import reference
from tests.analysis.synthetic import Given, column, encoding_of, job_with, start_shots


def test_each_observable_matches_its_definition(tmp_path):
    experiment = Experiment.from_keys(shape=4, group=8, encoding="full", electric=-0.5)
    vacuum = [0, 1, 0, 1], [0, 0, 0, 0]
    pair = [1, 0, 0, 1], [1, 0, 0, 0]
    pair_on_a_loop = [1, 0, 0, 1], [7, 6, 6, 6]
    occupations, fluxes = zip(vacuum, vacuum, pair, pair_on_a_loop, strict=True)
    bits = encoding_of(experiment).encode(occupations, fluxes)
    raw = column(analyze(job_with(tmp_path / "job", experiment, Given(bits))), "raw")
    cosines = np.cos(np.pi / 4 * np.array(fluxes)).mean(axis=0)
    expected = {
        "occupation": [0.5, 0.5, 0, 1],
        "charge": [0.5, -0.5, 0, 0],
        "flux": [0, -0.5, -0.5, -0.5],
        "flux_squared": [0.5, 1, 1, 1],
        "electric": cosines,
        "particle_number": [1],
        "chiral_condensate": [-0.25],
        "electric_energy": [-cosines.sum()],
        "return_probability": [0.5],
    }
    for name, values in expected.items():
        assert raw[name].to_list() == pytest.approx(list(values)), name
    covariance = np.cov(np.array(occupations).T, bias=True)
    pairs = itertools.combinations_with_replacement(range(4), 2)
    assert raw["charge_correlator"].to_dict() == {4 * s + t: covariance[s, t] for s, t in pairs}
    assert set(raw.index.get_level_values(0)) == {*expected, "charge_correlator"}


@pytest.mark.parametrize("group", [8, 256])
def test_the_quadratic_electric_energy_is_that_of_the_folded_field(tmp_path, group):
    experiment = Experiment.from_keys(
        shape=4, group=group, electric_term="quadratic", electric=0.5, fluxes=[group - 3] * 4
    )
    results = analyze(job_with(tmp_path / "job", experiment, Given(start_shots(experiment, 2))))
    assert column(results, "raw")["electric_energy", 0] == pytest.approx(0.5 * 4 * (-3) ** 2)


@pytest.mark.parametrize("row", reference.ROWS[::3], ids=reference.row_id)
def test_the_exact_curve_matches_independent_diagonalisation(tmp_path, row):
    experiment = Experiment.from_keys(**row["model"], dt=row["time"] / 2)
    exact = column(analyze(job_with(tmp_path / "job", experiment, Given(None))), "exact")
    assert exact["occupation"].to_list() == pytest.approx(row["occupation"], abs=1e-8)
    assert exact["electric"].to_list() == pytest.approx(row["electric"], abs=1e-8)


def test_the_trotter_curve_nears_the_exact_one_at_every_time(tmp_path):
    errors = []
    for finer in (1, 2):
        experiment = Experiment.from_keys(shape=4, dt=0.1 / finer, order=2)
        circuits = [Given(None, steps=finer * step) for step in range(1, 11)]
        results = analyze(job_with(tmp_path / str(finer), experiment, *circuits))
        errors.append(results.errors()["trotter"].to_numpy())
    assert errors[0] / errors[1] == pytest.approx(np.full(10, 4), rel=0.1)


@pytest.mark.parametrize(
    ("sites", "options", "reason"),
    [
        (48, {"exact_seconds": 0.01}, "out of this machine's reach"),
        (6, {"exact_seconds": 0}, "the limit is 0 s"),
    ],
)
def test_the_analysis_goes_on_without_an_exact_curve(tmp_path, sites, options, reason):
    experiment = Experiment.from_keys(shape=sites, encoding="matter-free")
    job = job_with(tmp_path / "job", experiment, Given(start_shots(experiment, 40)))
    results = analyze(job, **options)
    assert set(results.table["estimator"]) == {"raw", "postselected"}
    (note,) = results.notes
    assert "no exact or trotter curve" in note
    assert reason in note
    assert results.errors().empty
