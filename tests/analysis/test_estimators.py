import dataclasses
import json

import numpy as np
import pytest

from cirq_lgt.analysis import analyze
from cirq_lgt.analysis.results import COLUMNS
from cirq_lgt.errors import InputError
from cirq_lgt.experiment import Experiment
from tests.analysis.synthetic import (
    Given,
    column,
    encoding_of,
    flipped,
    ideal_shots,
    job_with,
    scores,
    start_shots,
)

RING = Experiment.from_keys(shape=4, encoding="full", dt=0.4)
CODE = Experiment.from_keys(shape=6, encoding="code", dt=0.4)


@pytest.fixture
def rng():
    return np.random.default_rng(5)


@pytest.mark.parametrize("encoding", ["full", "matter-free", "gauge-fixed", "code", "axial"])
def test_perfect_shots_agree_with_the_trotter_curve(tmp_path, rng, encoding):
    experiment = RING.replace(encoding=encoding)
    job = job_with(tmp_path / "job", experiment, Given(ideal_shots(experiment, 4000, rng)))
    results = analyze(job.path)
    assert tuple(results.table.columns) == COLUMNS
    assert results.notes == ()
    assert scores(results, "raw").abs().max() < 4
    assert (results.kept["share"] == 1).all()
    assert ("corrected" in set(results.table["estimator"])) == (encoding in ("full", "code"))
    assert results.table.equals(analyze(job).table)


def test_error_bars_are_binomial_even_if_the_shots_come_sorted(tmp_path, rng):
    bits = ideal_shots(RING, 5000, rng)
    results = analyze(job_with(tmp_path / "job", RING, Given(bits[np.lexsort(bits.T)])))
    filled = column(results, "raw")["occupation"]
    assert column(results, "raw", "stderr")["occupation"].to_list() == pytest.approx(
        np.sqrt(filled * (1 - filled) / 5000).to_list(), rel=0.12
    )


def test_postselection_keeps_the_shots_that_obey_the_gauss_law(tmp_path, rng):
    bits = flipped(ideal_shots(RING, 3000, rng), rng, 0.05)
    results = analyze(job_with(tmp_path / "job", RING, Given(bits)))
    occupations, fluxes = encoding_of(RING).decode(bits)
    divergence = fluxes - np.roll(fluxes, 1, axis=1)
    obeys = ((divergence - occupations + [0, 1, 0, 1]) % 4 == 0).all(axis=1)
    assert column(results, "postselected")["occupation"].to_list() == pytest.approx(
        occupations[obeys].mean(axis=0)
    )
    assert results.kept.set_index("estimator")["kept"]["postselected"] == obeys.sum() < 2000


def test_no_postselection_gives_no_postselected_rows(tmp_path, rng):
    experiment = RING.replace(postselection="none")
    results = analyze(job_with(tmp_path / "job", experiment, Given(ideal_shots(RING, 50, rng))))
    assert "postselected" not in set(results.table["estimator"])


def test_local_postselection_works_where_no_shot_passes_every_check(tmp_path, rng):
    experiment = Experiment.from_keys(shape=32, encoding="full")
    bits = flipped(start_shots(experiment, 600), rng, 0.08)
    results = analyze(job_with(tmp_path / "auto", experiment, Given(bits)), exact_seconds=0)
    raw, local = (1 - column(results, name)["electric"].mean() for name in ("raw", "postselected"))
    assert local < raw / 5
    assert 0.3 < results.kept["share"][0] < 0.8
    assert any("Post-selection is local" in note for note in results.notes)
    assert any("(return_probability) are left out" in note for note in results.notes)

    experiment = experiment.replace(postselection="global")
    results = analyze(job_with(tmp_path / "global", experiment, Given(bits)), exact_seconds=0)
    assert "postselected" not in set(results.table["estimator"])
    assert any("At step 2, postselected values are left out: fewer" in n for n in results.notes)


def test_auto_selects_locally_where_a_fair_share_is_still_too_few_shots(tmp_path):
    bits = start_shots(RING, 200)
    bits[20:, 0] ^= 1
    results = analyze(job_with(tmp_path / "job", RING, Given(bits)))
    assert column(results, "postselected")["occupation", 2] == 0
    assert "only 20 of 200" in results.notes[0]


def test_corrected_undoes_one_flip_in_every_shot(tmp_path, rng):
    clean = ideal_shots(CODE, 2000, rng)
    hit = clean ^ np.eye(18, dtype=np.uint8)[rng.integers(18, size=len(clean))]
    results = analyze(job_with(tmp_path / "hit", CODE, Given(hit)))
    perfect = analyze(job_with(tmp_path / "clean", CODE, Given(clean)))
    assert column(results, "corrected").equals(column(perfect, "raw"))
    assert scores(results, "raw").abs().max() > 10


@pytest.mark.parametrize(("coherent", "corrected"), [(False, 70), (True, 90)])
def test_rounds_select_shots_and_show_their_firing_rates(tmp_path, coherent, corrected):
    experiment = CODE.replace(stabilizers_every=1, coherent_correction=coherent)
    stabilizers = encoding_of(experiment).stabilizers
    pauli = next(g for g in stabilizers if g.is_pauli)
    other = next(g for g in stabilizers if not g.is_pauli)
    first, last = np.zeros((2, 100, 2), np.uint8)
    first[:10, 0] = first[10:30, 1] = last[30:35, 1] = 1
    bits = start_shots(experiment, 100)
    bits[30:36, pauli.wires[0]] ^= 1
    checks = other.name, pauli.name
    given = Given(bits, rounds=((1, checks, first), (2, checks, last)))
    results = analyze(job_with(tmp_path / "job", experiment, given))
    kept = results.kept.set_index("estimator")["kept"]
    assert kept.to_dict() == {"postselected": 64, "corrected": corrected}
    rates = results.firing_rates.set_index(["stabilizer", "round", "after_step"])
    assert rates["rate"][pauli.name].to_dict() == {(1, 1): 0.2, (2, 2): 0.05, (3, 2): 0.06}
    assert rates["stderr"][other.name, 1, 1] == pytest.approx(0.03)


def test_a_job_with_some_shots_missing_gives_the_rest(tmp_path, rng):
    circuits = Given(ideal_shots(RING, 50, rng)), Given(None, steps=3), Given(None, role="twirl")
    results = analyze(job_with(tmp_path / "job", RING, *circuits))
    assert column(results, "raw", step=3).empty
    assert column(results, "mitigated").empty
    assert not column(results, "raw").empty
    assert not column(results, "exact", step=3).empty
    assert all("no shots yet" in note for note in results.notes)
    assert len(results.notes) == 2


def test_one_shot_gives_no_error_bar_and_so_no_number(tmp_path):
    results = analyze(job_with(tmp_path / "job", RING, Given(start_shots(RING, 1))))
    assert set(results.table["estimator"]) == {"exact", "trotter"}
    assert "too few for an error bar" in results.notes[0]


def test_results_summarise_themselves(tmp_path, rng):
    results = analyze(job_with(tmp_path / "job", RING, Given(ideal_shots(RING, 500, rng))))
    (row,) = results.by_step().itertuples()
    distances = [
        abs(results.values(name, "raw") - results.values(name, "exact"))
        for name in ("occupation", "electric")
    ]
    assert (row.step, row.time, row.kept) == (2, 0.8, 1)
    assert row.raw == pytest.approx(np.mean(distances))
    page = dataclasses.replace(results, notes=("<b>",))._repr_html_()
    assert f"{row.raw:.4f}" in page
    assert "&lt;b&gt;" in page
    with pytest.raises(
        InputError, match=r"no estimator 'mitigated'\. Choose from exact, trotter, raw"
    ):
        results.values("flux", "mitigated")


def test_results_with_no_rows_still_display(tmp_path):
    results = analyze(job_with(tmp_path / "job", RING, Given(None)), exact_seconds=0)
    assert repr(results) == "<Results at 0 steps: none>"
    assert "no shots yet" in results._repr_html_()


def test_a_label_that_the_encoding_lacks_is_named(tmp_path):
    job = job_with(tmp_path / "job", RING, Given(start_shots(RING, 5)))
    path = job.path / "manifest.json"
    manifest = json.loads(path.read_text())
    manifest["circuits"][0]["data"][0] = "link 0 bit 7"
    path.write_text(json.dumps(manifest))
    with pytest.raises(InputError, match="disagree about 'link 0 bit 7'"):
        analyze(job.path)
