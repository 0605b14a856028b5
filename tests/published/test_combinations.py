"""Features in combination, as a user's file would mix them."""

import numpy as np
import pytest

import cirq_lgt
from cirq_lgt.cli import execute

TINY = cirq_lgt.Experiment.from_keys(shape=4, group=2, steps=1, measure_at=[1], device="grid:3x4")
MESON = {"kind": "hop", "sites": [0], "angle": 0.5, "phase": 0.3}
MIXTURES = {
    "rounds after a preparation": {
        "shape": 2,
        "boundary": "open",
        "encoding": "full",
        "stabilizers_every": 1,
        "prepare": [MESON],
        "response": [0],
        "observables": ["energy", "return_probability"],
    },
    "an odd Ising ring in blocks, backwards in time": {
        "shape": 3,
        "matter": "ising",
        "encoding": "block-fixed",
        "dt": -0.4,
        "mass": [0.1, 0.5, 0.9],
        "prepare": [{"kind": "string", "links": [2]}],
        "observables": ["energy"],
    },
    "a ramp between charges from the start": {
        "boundary": "open",
        "static_charges": "from start",
        "fluxes": [0, 1, 0],
        "background": [0.2, 0.4, -0.3],
        "prepare": [{"kind": "ramp", "steps": 2, "dt": 0.3, "hopping": 0}],
        "observables": ["energy"],
    },
}


@pytest.mark.parametrize("keys", MIXTURES.values(), ids=MIXTURES)
def test_noiseless_shots_give_the_trotter_values(keys, tmp_path):
    results = cirq_lgt.run(TINY.replace(**keys), tmp_path / "job", workers=1, html=False).results
    table = results.table.set_index(["estimator", "observable", "index"]).sort_index()
    raw, wanted = table.loc["raw"], table.loc["trotter"]
    assert raw.index.equals(wanted.index)
    assert np.all(abs(raw["value"] - wanted["value"]) <= 4.5 * raw["stderr"] + 2e-3)


def test_a_circuit_with_no_gates_left_is_mitigated_and_forecast(tmp_path):
    frozen = TINY.replace(hopping=0, device="weber", shots=500)
    outcome = cirq_lgt.run(frozen, tmp_path / "job", workers=1, html=False)
    assert {entry.costs.two_qubit_gates for entry in outcome.job.circuits} == {0}
    occupations = outcome.results.values("occupation", "mitigated")
    np.testing.assert_allclose(occupations, [[0, 1, 0, 1]], atol=0.03)
    assert cirq_lgt.forecast(outcome.job).last_step == 1


def test_compare_does_not_charge_a_preparation_to_the_steps():
    def costs(ramp_steps):
        ramp = {"kind": "ramp", "steps": ramp_steps, "dt": 0.2, "hopping": 0}
        return cirq_lgt.compare(TINY.replace(shape=2, boundary="open", prepare=[ramp]))

    short, long = costs(2), costs(10)
    assert (short["gates_per_step"] >= 0).all()
    assert short["gates_per_step"].max() > 0
    for column in ("gates_per_step", "depth_per_step"):
        np.testing.assert_allclose(long[column], short[column], atol=0.5)
    assert long["duration_ns"].max() > short["duration_ns"].max()


@pytest.mark.parametrize("line", ["angle = [0.1, 0.2]", "prepare.steps = [2, 4]", "prepare = [[]]"])
def test_a_swept_preparation_is_refused_with_a_way_out(line, tmp_path, capsys):
    file = tmp_path / "e.toml"
    file.write_text(f"[sweep]\n{line}")
    assert execute(["sweep", str(file), "--out", str(tmp_path / "sweep")]) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert "belongs to [[prepare]]" in message
    assert "a file for each value" in message


def test_curves_that_are_switched_off_are_not_said_to_have_failed(tmp_path):
    job = cirq_lgt.compile_job(TINY, tmp_path / "job")
    note = cirq_lgt.analyze(job, exact_seconds=0).notes[0]
    assert "the limit is 0 s" in note
    assert "converge" not in note
