"""Shots with known damping in each role show what echoes and folds do to values and bars."""

import numpy as np
import pytest

from cirq_lgt import Experiment, analyze, run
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

RING = Experiment.from_keys(shape=4, group=2, dt=0.2, postselection="none")
SHOTS = 40_000


@pytest.fixture
def analysed(tmp_path_factory):
    def results(**signals):
        """Each role keeps this share of its shots, and has random bits in the others."""
        rng, circuits = np.random.default_rng(3), []
        for role, signal in signals.items():
            moves = role in ("main", "folded")
            bits = ideal_shots(RING, SHOTS, rng) if moves else start_shots(RING, SHOTS)
            is_kept = rng.random((SHOTS, 1)) < (signal or 0)
            noisy = np.where(is_kept, bits, rng.integers(2, size=bits.shape))
            circuits.append(Given(signal and noisy, role=role.replace("_", "-")))
        return analyze(job_with(tmp_path_factory.mktemp("given") / "job", RING, *circuits))

    return results


def error(results):
    return results.errors("trotter")["mitigated"].item()


def test_the_value_lies_between_the_references_and_the_bar_has_two_parts(analysed):
    results = analysed(main=0.6, reference=0.75, echo=0.5)
    assert error(results) < 0.1 * error(analysed(main=0.6, reference=0.75))
    parts = results.uncertainties.set_index(["observable", "index"])
    bars = column(results, "mitigated", "stderr")
    assert np.hypot(parts["statistical"], parts["bias"]).to_numpy() == pytest.approx(bars, abs=1e-9)
    # A value of cos(πm) near 1 from 40,000 shots, whose signal is a half to three quarters.
    assert parts.loc["electric", "statistical"].between(0.004, 0.012).all()


def test_a_bar_covers_a_bias_of_many_standard_errors_and_grows_with_the_disagreement(analysed):
    results = analysed(main=0.55, reference=0.8, echo=0.5)
    parts = results.uncertainties.query("observable == 'electric'")
    assert error(results) > 5 * parts["statistical"].max()
    assert scores(results, "mitigated")[["occupation", "electric"]].abs().max() < 2
    wider = analysed(main=0.55, reference=0.95, echo=0.45).uncertainties
    assert (wider.loc[parts.index, "bias"] > parts["bias"]).all()


def test_on_a_long_chain_the_bars_cover_faults_that_spread_twice_as_far_as_in_the_echo(tmp_path):
    """Without hops the chain keeps its start, in which no link has a flux."""
    chain, rng = RING.replace(shape=26, boundary="open", hopping=0.0), np.random.default_rng(3)
    bits, circuits = start_shots(chain, 10_000), []
    for role, spread in {"main": 2, "reference": 0, "echo": 1}.items():
        signal = 0.8 * 0.9**spread
        circuits.append(Given(flipped(bits, rng, (1 - signal) / 2), role=role))
    results = analyze(job_with(tmp_path / "job", chain, *circuits), exact_seconds=0)
    values, bars = (column(results, "mitigated", part)["electric"] for part in ("value", "stderr"))
    assert len(values) == 25
    assert 1 < ((1 - values) / bars).mean() < 2


def test_folds_remove_a_bias_that_both_references_share(analysed):
    plain = {"main": 0.72, "reference": 0.85, "echo": 0.85}
    folded = analysed(**plain, folded=0.72**2, folded_echo=0.85**2)
    assert error(folded) < 0.3 * error(analysed(**plain))
    assert scores(folded, "mitigated")[["occupation", "electric"]].abs().max() < 2


@pytest.mark.parametrize("signal", [0.02, None], ids=["lost in noise", "not fetched"])
def test_folds_that_say_nothing_change_nothing(analysed, signal):
    plain = {"main": 0.3, "reference": 0.3, "echo": 0.3}
    results = analysed(**plain, folded=signal, folded_echo=signal)
    assert error(results) == pytest.approx(error(analysed(**plain)))


def test_references_that_disagree_too_much_give_no_value(analysed):
    results = analysed(main=0.4, reference=0.9, echo=0.2)
    assert "electric" not in column(results, "mitigated")
    assert "disagree" in results.notes[0]


@pytest.mark.parametrize(
    ("keys", "share"),
    [
        ({}, 12 / 16),
        ({"postselection": "global"}, 12 / 16),
        ({"postselection": "local"}, 1),
        ({"matter": "ising"}, 1),
    ],
)
def test_shots_are_selected_on_the_fermion_number_where_it_is_kept(tmp_path, keys, share):
    """Of the ring's 16 states, two have no fermions and two have four."""
    experiment = RING.replace(**{"postselection": "auto"} | keys)
    bits = (np.arange(160)[:, None] >> np.arange(encoding_of(experiment).num_qubits)) & 1
    results = analyze(job_with(tmp_path / "job", experiment, Given(bits.astype(np.uint8))))
    assert results.kept["share"].item() == share


@pytest.mark.parametrize(
    ("keys", "observables"),
    [
        ({"measure_at": [0], "observables": ["return_probability"]}, ["return_probability"]),
        ({"measure_at": [0], "observables": ["energy"]}, ["energy"]),
        ({"measure_at": [3], "response": [1]}, ["response"]),
    ],
    ids=["return", "energy", "response"],
)
def test_prepared_states_and_other_bases_are_mitigated(tmp_path, keys, observables):
    # Long enough that its noise stands well above that of the shots.
    ramp = {"kind": "ramp", "steps": 8, "dt": 0.4, "hopping": 0.0}
    experiment = RING.replace(**keys, prepare=[ramp], postselection="auto", shots=10_000, dt=0.3)
    results = run(experiment, tmp_path / "job", workers=1, html=False).results
    (step,) = experiment.measure_at
    truth, raw, mitigated, bars = (
        column(results, name, part, step)[observables]
        for name, part in [
            ("trotter", "value"),
            ("raw", "value"),
            ("mitigated", "value"),
            ("mitigated", "stderr"),
        ]
    )
    assert (mitigated - truth).abs().mean() < (raw - truth).abs().mean() / 2
    assert ((mitigated - truth).abs() < 3 * bars).all()
