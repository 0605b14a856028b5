"""A prepared vacuum from the file to the report, and the angles that its job keeps."""

import json
from dataclasses import replace

import pytest

import cirq_lgt
from cirq_lgt import Experiment, InputError, Job
from cirq_lgt.cli import execute
from cirq_lgt.experiment.schedules import preparation_of
from cirq_lgt.theory.vacuum import search

FILE = """
[model]
shape = [4]
boundary = "open"
[[prepare]]
kind = "vacuum"
layers = 2
[evolution]
steps = 1
[measurement]
observables = ["energy"]
[target]
device = "grid:2x3"
"""
SMALL = {"shape": 4, "steps": 0, "device": "grid:4x4", "prepare": {"kind": "vacuum", "layers": 1}}


@pytest.fixture
def forbid_search(monkeypatch):
    return lambda: monkeypatch.setattr(search, "find_vacuum", lambda *_: pytest.fail("A search."))


def test_a_job_reports_its_vacuum_and_never_searches_again(tmp_path, capsys, forbid_search):
    file, job = tmp_path / "vacuum.toml", tmp_path / "job"
    file.write_text(FILE)
    lowest = cirq_lgt.spectrum(Experiment.load(file).model, fermions=2)[0]
    assert execute(["compile", str(file), "--out", str(job)]) == 0
    line = f"against {lowest:.6f} for the ground state; fidelity"
    assert line in capsys.readouterr().out

    forbid_search()
    for command in (["validate"], ["submit", "--virtual"], ["report", "--json"]):
        assert execute([*command, str(job)]) == 0
    assert f'"ground_energy": {round(lowest, 9)}' in capsys.readouterr().out
    assert line in (job / "report.html").read_text(encoding="utf-8")
    table = cirq_lgt.analyze(job).table.query("observable == 'energy' and step == 0")
    energy = table.set_index("estimator")
    assert energy.value["exact"] == pytest.approx(Job(job).experiment.found_vacuum().energy)
    assert energy.value["raw"] == pytest.approx(lowest, abs=4 * energy.stderr["raw"])


def test_checking_a_file_or_a_sweep_starts_no_search(forbid_search):
    forbid_search()
    experiment = Experiment.from_keys(shape=400, prepare={"kind": "vacuum"}, sweep={"mass": [1, 2]})
    assert Experiment.from_dict(experiment.to_dict()) == experiment


def test_the_verdict_is_on_the_stored_angles(tmp_path):
    experiment = Experiment.from_keys(**SMALL)
    job = cirq_lgt.compile_job(experiment, tmp_path / "job")
    assert job.experiment == experiment
    assert cirq_lgt.validate(job)
    record = json.loads((job.path / "manifest.json").read_text())

    record["vacuum"]["angles"]["layer 1 hop"][2] += 0.05
    (job.path / "manifest.json").write_text(json.dumps(record))
    assert not cirq_lgt.validate(job.path)
    stored = Job(job.path).experiment
    assert preparation_of(stored.replace(shots=7)) == preparation_of(stored)
    assert preparation_of(stored.replace(mass=2)) == preparation_of(experiment.replace(mass=2))

    record["vacuum"]["angles"]["layer 1 hop"].pop()
    (job.path / "manifest.json").write_text(json.dumps(record))
    with pytest.raises(InputError, match="3 angles for 'layer 1 hop', and needs 4"):
        Job(job.path)


def test_a_tables_own_couplings_give_the_vacuum_of_another_model():
    before = Experiment.from_keys(**SMALL, background=0.25)
    quench = before.replace(background=1, prepare=replace(before.prepare[0], background=0.25))
    assert preparation_of(quench) == preparation_of(before)
    assert preparation_of(quench) != preparation_of(before.replace(background=1))


@pytest.mark.parametrize(
    ("keys", "encoding"),
    [
        ({"group": 2, "matter": "ising"}, "gauge-fixed"),
        ({"group": 2, "matter": "ising"}, "full"),
        ({"group": 2}, "matter-free"),
        ({"group": 4}, "gauge-fixed"),
    ],
)
def test_every_kind_of_rotation_is_compiled_and_proved(keys, encoding, tmp_path):
    plane = {"shape": [2, 2], "boundary": "open", "plaquette": -0.5, "encoding": encoding}
    job = cirq_lgt.compile_job(Experiment.from_keys(**SMALL | plane | keys), tmp_path / "job")
    assert cirq_lgt.validate(job, method="proof")


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ([{"kind": "vacuum", "layers": 0}], "layers = 0 is too small"),
        ([{"kind": "vacuum", "mass": [1, 2]}], "number 1: mass has 2 entries"),
        ([{"kind": "hop", "sites": [0], "angle": 1}, {"kind": "vacuum"}], "Make it the first"),
    ],
)
def test_a_wrong_table_is_refused(tables, message):
    with pytest.raises(InputError, match=message):
        Experiment.from_keys(prepare=tables)
