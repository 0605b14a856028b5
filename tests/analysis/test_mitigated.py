import functools

import numpy as np
import pytest

from cirq_lgt.analysis import analyze
from cirq_lgt.analysis.bootstrap import Tally, resample, standard_errors
from cirq_lgt.experiment import Experiment
from tests.analysis.synthetic import (
    Given,
    calibration,
    column,
    encoding_of,
    flipped,
    ideal_shots,
    job_with,
    scores,
    start_shots,
)

RING = Experiment.from_keys(shape=4, encoding="matter-free", dt=0.4)


@pytest.fixture
def rng():
    return np.random.default_rng(7)


def depolarized(bits, rng, chance):
    return np.where(rng.random((len(bits), 1)) < chance, rng.integers(2, size=bits.shape), bits)


@pytest.mark.parametrize("postselection", ["none", "global", "local"])
@pytest.mark.parametrize("encoding", ["matter-free", "gauge-fixed"])
def test_readout_correction_removes_the_bias(tmp_path, rng, encoding, postselection):
    experiment = RING.replace(encoding=encoding, postselection=postselection)
    width = encoding_of(experiment).num_qubits
    errors = np.linspace(0.01, 0.05, width), np.linspace(0.12, 0.04, width)
    main = Given(flipped(ideal_shots(experiment, 12_000, rng), rng, *errors))
    circuits = main, *calibration(width, 12_000, rng, *errors)
    results = analyze(job_with(tmp_path / "job", experiment, *circuits))
    assert scores(results, "raw").abs().max() > 15
    assert scores(results, "mitigated").abs().max() < 4


def test_readout_correction_equals_the_inverse_of_the_whole_confusion_matrix(tmp_path, rng):
    experiment = RING.replace(encoding="gauge-fixed", postselection="global")
    encoding = encoding_of(experiment)
    bits = flipped(ideal_shots(experiment, 20_000, rng), rng, 0.1)
    readouts = calibration(5, 1000, rng, 0.06, 0.1)
    results = analyze(job_with(tmp_path / "job", experiment, Given(bits), *readouts))
    ones = zip(*(given.bits.mean(axis=0) for given in readouts), strict=True)
    confusion = functools.reduce(np.kron, [[[1 - a, 1 - b], [a, b]] for a, b in ones])
    powers = 1 << np.arange(5)[::-1]
    states = (np.arange(32)[:, None] & powers > 0).astype(np.uint8)
    weights = np.linalg.solve(confusion, np.bincount(bits @ powers)) * encoding.is_physical(states)
    assert column(results, "mitigated")["occupation"].to_list() == pytest.approx(
        np.average(encoding.decode(states)[0], axis=0, weights=weights), abs=0.006
    )


def test_readout_correction_stays_sharp_on_100_qubits(tmp_path, rng):
    experiment = Experiment.from_keys(shape=50, encoding="matter-free", postselection="none")
    main = Given(flipped(start_shots(experiment, 800), rng, 0.03, 0.05))
    job = job_with(tmp_path / "job", experiment, main, *calibration(100, 2000, rng, 0.03, 0.05))
    results = analyze(job, exact_seconds=0)
    assert column(results, "raw")["electric"].mean() < 0.93
    assert column(results, "mitigated")["electric"].mean() == pytest.approx(1, abs=0.008)
    assert column(results, "mitigated", "stderr")["electric"].max() < 0.03


def test_error_bars_include_the_readout_calibration(tmp_path, rng):
    experiment = RING.replace(encoding="full", shape=2, group=2, postselection="none")
    main = Given(flipped(start_shots(experiment, 20_000), rng, 0.1))
    job = job_with(tmp_path / "job", experiment, main, *calibration(4, 400, rng, 0.1, 0.1))
    assert column(analyze(job), "mitigated", "stderr")["occupation"].to_list() == pytest.approx(
        [np.sqrt(0.1 * 0.9 / 400) / 0.8] * 2, rel=0.3
    )


def test_a_qubit_that_reads_at_random_is_named(tmp_path, rng):
    errors = [0, 0, 0, 0.5, 0, 0, 0, 0]
    circuits = Given(start_shots(RING, 100)), *calibration(8, 1000, rng, errors, errors)
    results = analyze(job_with(tmp_path / "job", RING, *circuits))
    assert column(results, "mitigated").empty
    assert "qubit [0, 3]" in results.notes[0]


@pytest.mark.parametrize("postselection", ["none", "global"])
@pytest.mark.parametrize(
    "keys",
    [{}, {"fluxes": [1, 1, 1, 1]}, {"boundary": "open"}, {"shape": 2}],
    ids=["vacuum", "no cosine at the start", "open", "two sites"],
)
def test_rescaling_undoes_depolarizing_noise(tmp_path, rng, keys, postselection):
    experiment = RING.replace(**keys, postselection=postselection)
    main = Given(depolarized(ideal_shots(experiment, 10_000, rng), rng, 0.6))
    reference = Given(depolarized(start_shots(experiment, 10_000), rng, 0.6), role="reference")
    results = analyze(job_with(tmp_path / "job", experiment, main, reference))
    assert scores(results, "raw").abs().max() > 15
    assert scores(results, "mitigated").abs().max() < 4


@pytest.mark.parametrize("group", [4, 8])
def test_rescaling_follows_harmonics_of_the_flux_that_decay_differently(tmp_path, rng, group):
    experiment = RING.replace(group=group)
    encoding = encoding_of(experiment)

    def top_bits_flipped(bits):
        """All links at once, which keeps the Gauss law and spares the even harmonics."""
        occupations, fluxes = encoding.decode(bits)
        return encoding.encode(
            occupations, fluxes + group // 2 * (rng.random((len(bits), 1)) < 0.3)
        )

    main = Given(top_bits_flipped(ideal_shots(experiment, 20_000, rng)))
    reference = Given(top_bits_flipped(start_shots(experiment, 20_000)), role="reference")
    results = analyze(job_with(tmp_path / "job", experiment, main, reference))
    assert scores(results, "raw")["flux"].abs().min() > 15
    assert scores(results, "mitigated").abs().max() < 4


def test_an_unstable_rescaling_gives_no_number(tmp_path, rng):
    experiment = RING.replace(postselection="none")
    main = Given(depolarized(ideal_shots(experiment, 4000, rng), rng, 0.97))
    reference = Given(depolarized(start_shots(experiment, 4000), rng, 0.97), role="reference")
    results = analyze(job_with(tmp_path / "job", experiment, main, reference))
    assert column(results, "mitigated").empty
    assert "too little signal" in results.notes[0]


def test_copies_that_lack_their_shots_are_noted(tmp_path):
    start = start_shots(RING, 40)
    circuits = Given(start), Given(start, "twirl"), Given(start, "reference")
    assert not analyze(job_with(tmp_path / "whole", RING, *circuits)).notes
    results = analyze(job_with(tmp_path / "part", RING, *circuits, Given(None, "twirl")))
    assert not column(results, "mitigated").empty
    assert "At step 2, some twirled copies have no shots" in results.notes[0]


def test_rescaling_without_twirls_comes_with_a_warning(tmp_path):
    start = start_shots(RING, 40)
    job = job_with(
        tmp_path / "job", RING.replace(twirls=0), Given(start), Given(start, "reference")
    )
    (note,) = analyze(job).notes
    assert "Set twirls to 4 or more" in note


@pytest.mark.parametrize("copies", [4, 64])
def test_scatter_that_cancels_within_each_set_of_twirls_counts_for_less(rng, copies):
    """One set cannot show that all of it cancels. Many can."""
    chances = 0.5 + 0.1 * rng.choice([-1, 1], (copies // 4, 1, 200)) * np.c_[[1, 1, -1, -1]]
    tallies = []
    for own in chances.reshape(copies, -1):
        hits = rng.binomial(1000, own, (8, 200))
        tallies.append(Tally(blocks=np.stack([hits, 0 * hits + 1000.0], axis=1), kept=8000))
    errors = standard_errors(resample(tallies, rng, left=1 / 3))
    scatter = 0.1**2 / (copies - 1) / 3 / (copies // 4)
    assert errors.mean() == pytest.approx(np.sqrt(0.24 / 8000 / copies + scatter), rel=0.1)


@pytest.mark.parametrize("spread", [0.0, 0.05])
def test_the_bootstrap_counts_shots_and_twirls_once_each(rng, spread):
    copies, shots, features = 8, 400, 200
    tallies = []
    for chances in rng.normal(0.5, spread, (copies, features)):
        hits = (rng.random((shots, features)) < chances).reshape(50, -1, features).sum(axis=1)
        blocks = np.stack([hits, np.full_like(hits, shots // 50)], axis=1)
        tallies.append(Tally(blocks=blocks.astype(float), kept=np.full(features, shots)))
    errors = standard_errors(resample(tallies, rng))
    expected = np.sqrt((0.25 / shots + spread**2) / copies)
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(expected, rel=0.07)
