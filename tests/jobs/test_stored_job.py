"""The format_1 folders were written by release 0.1.0. Every later one must open them as they are.

format_1 has every role of circuit. format_1_rounds is of second order, with resets between rounds.
format_1_unfetched was sent to a stand-in for hardware, whose answers are in its processor.json.
"""

import json
import shutil
from concurrent.futures import Executor
from pathlib import Path

import cirq
import numpy as np
import pandas as pd
import pytest

from cirq_lgt import Experiment, Job, fetch, report, run, submit, sweep, validate
from cirq_lgt.jobs.folder.job import read_certificate
from cirq_lgt.jobs.folder.ledger import read_ledger
from cirq_lgt.jobs.identity import identity
from tests.jobs.folders import contents
from tests.workflow.processors import serving

HERE = Path(__file__).parent
SAMPLED = ["format_1", "format_1_rounds"]
UNFETCHED, SWEEP = HERE / "format_1_unfetched", HERE / "format_1_sweep"
JOBS = [
    *(f"{name}/job" for name in (*SAMPLED, UNFETCHED.name)),
    *(point.relative_to(HERE).as_posix() for point in sorted(SWEEP.glob("sweep/points/*"))),
]


@pytest.fixture
def copy(tmp_path):
    return lambda folder: shutil.copytree(HERE / folder, tmp_path / "copy")


@pytest.fixture(params=[False, True], ids=["as it is", "with new keys"])
def release(request, monkeypatch):
    """This release, and a later one whose experiments have another key and another table."""
    to_dict = Experiment.to_dict

    def with_new_keys(experiment):
        tables = to_dict(experiment)
        return tables | {"model": tables["model"] | {"novelty": 0.0}, "novelties": {"count": 1}}

    if request.param:
        monkeypatch.setattr(Experiment, "to_dict", with_new_keys)


def assert_same_values(job, stored_table):
    def compared(table):
        return table.set_index(["step", "observable", "index", "estimator"])["value"]

    then = compared(pd.read_csv(stored_table))
    now = compared(report(job, html=False).results.table)
    assert len(then) > 50
    assert now[then.index].to_numpy() == pytest.approx(then.to_numpy(), abs=1e-9)


@pytest.mark.parametrize("name", SAMPLED)
def test_every_part_opens(copy, name):
    job = Job(copy(f"{name}/job"))
    assert job.experiment == Experiment.load(HERE / name / "experiment.toml")
    assert (job.device.name, len(job.device.qubits)) == ("willow_pink", 105)
    assert set(job.layout.qubits.values()) <= set(job.device.qubits)
    assert job.verdict
    assert {entry.role for entry in job.circuits} >= {"main", "twirl", "reference"}
    assert any(entry.rounds for entry in job.circuits)
    for entry in job.circuits:
        read = cirq.read_json_gzip if entry.file.endswith(".gz") else cirq.read_json
        assert job.circuit(entry) == read(job.path / entry.file)
        shapes = {key: bits.shape for key, bits in job.shots(entry).items()}
        assert shapes == {key: (entry.shots, width) for key, width in entry.widths.items()}
        assert entry.role == "readout" or read_certificate(job, entry.certificate).segments
    assert contents(fetch(job, virtual=True)) == contents(HERE / name / "job")


def test_the_ledger_of_a_rehearsal_opens():
    job = Job(HERE / "format_1/job")
    ledger = read_ledger(job.path, "virtual")
    assert {part.circuit for s in ledger for part in s.parts} == {e.name for e in job.circuits}
    assert not any(submission.unfetched(job.path) for submission in ledger)


@pytest.mark.parametrize("method", ["state vector", "proof"])
@pytest.mark.parametrize("folder", JOBS)
def test_it_still_validates(copy, folder, method):
    assert validate(copy(folder), method=method)


@pytest.mark.parametrize("folder", [folder for folder in JOBS if UNFETCHED.name not in folder])
def test_its_shots_still_give_its_results(copy, folder):
    assert_same_values(copy(folder), HERE / folder / "observables.csv")


@pytest.mark.parametrize("out", ["job", None])
def test_run_goes_on_with_its_circuits_and_shots(tmp_path, monkeypatch, caplog, out):
    monkeypatch.chdir(tmp_path)
    point = next(SWEEP.glob("sweep/points/*"))
    job = Job(shutil.copytree(point, "job"))
    shots = contents(job.path / "shots")
    outcome = run(job.experiment, out, html=False, executor=Executor())
    assert (outcome.job.path, outcome.job.analysis) == (job.path, 1)
    assert contents(job.path / "circuits") == contents(point / "circuits")
    assert contents(job.path / "shots") == shots
    assert "keeps its circuits" in caplog.text


@pytest.fixture
def unfetched(copy):
    """The job, and a service that has what the release sent of it."""
    job = Job(copy(UNFETCHED / "job"))
    answers = json.loads((UNFETCHED / "processor.json").read_text())
    with serving(job.layout.qubits.values()) as service:
        for file in sorted(job.path.glob("submissions/hardware/*.json")):
            sent = json.loads(file.read_text())
            service.processor(streams=False).run_sweep(
                cirq.read_json(job.path / f"circuits/{sent['circuit']}.json"),
                program_id=sent["id"],
                job_id=sent["id"],
                repetitions=sent["shots"],
                device_config_name="",
            )
            bits = np.array([list(map(int, shot)) for shot in answers[sent["id"]]])
            service.jobs[-1].bits = [bits]
        yield job, service


@pytest.mark.usefixtures("release")
@pytest.mark.parametrize("has_ledger", [True, False])
def test_an_open_submission_is_fetched_and_not_sent_again(unfetched, has_ledger):
    job, service = unfetched
    if not has_ledger:
        shutil.rmtree(job.path / "submissions")
    submit(job, processor=service.processor(), yes=True)
    assert len(service.jobs) == 2
    assert_same_values(fetch(job), UNFETCHED / "observables.csv")


def test_what_the_release_left_unsent_goes_with_a_warning(unfetched, caplog):
    job, service = unfetched
    unsent = service.jobs.pop(0)
    (job.path / f"submissions/hardware/{unsent.id}.json").unlink()
    outcome = report(fetch(submit(job, yes=True)), html=False)
    assert [run.circuits for run in service.jobs[1:]] == [unsent.circuits]
    assert "no record of its snapshot" in caplog.text
    assert "more than one calibration" in str(outcome)
    assert outcome.to_dict()["snapshots"] == [None, "monday"]


@pytest.mark.usefixtures("release")
def test_a_sweep_resumes_with_nothing_to_do(copy):
    folder = copy(SWEEP / "sweep")
    # The base class refuses all work, which would fail the point.
    table = sweep(SWEEP / "experiment.toml", folder, executor=Executor())
    assert set(table["mass"]) == {0.25, 0.5}
    now, then = contents(folder), contents(SWEEP / "sweep")
    assert (
        json.loads(now.pop("sweep.json"))["points"] == json.loads(then.pop("sweep.json"))["points"]
    )
    assert now == then


def test_a_note_says_that_its_bars_leave_out_the_bias(copy):
    results = report(copy("format_1/job"), html=False).results
    assert any("leave out the bias" in note for note in results.notes)
    assert not results.uncertainties["bias"].any()


def test_every_key_away_from_its_default_counts_in_an_identity():
    experiments = [Experiment.from_keys(**keys) for keys in ({}, {"mass": 2}, {"mitigate": False})]
    assert len({json.dumps(identity(experiment)) for experiment in experiments}) == 3
