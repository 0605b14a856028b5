"""Jobs too wide for the exact methods, through each way of sampling them."""

import json
import shutil
from concurrent.futures import BrokenExecutor, Executor, Future

import numpy as np
import pytest

from cirq_lgt import (
    Experiment,
    Job,
    NoisySampler,
    TooLargeError,
    compile_job,
    report,
    run,
    submit,
    sweep,
    validate,
)
from cirq_lgt.simulation import approximate, processes, sampling
from cirq_lgt.workflow.running import sample_job

pytestmark = pytest.mark.usefixtures("shared_compilers")

WIDE = Experiment.from_keys(shape=40, group=2, steps=2, shots=400, mitigate=False)


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    job = compile_job(WIDE, tmp_path_factory.mktemp("wide") / "job")
    assert validate(job)
    return job


@pytest.fixture
def job(compiled, tmp_path):
    return Job(shutil.copytree(compiled.path, tmp_path / "job"))


def data(job):
    return np.concatenate([job.shots(entry)["data"] for entry in job.circuits])


class Inline(Executor):
    """Runs each call at once, but for the first few, whose worker dies."""

    def __init__(self, deaths=0):
        self.deaths, self.calls = deaths, 0

    def submit(self, function, *arguments):
        future = Future()
        self.calls += 1
        if self.calls <= self.deaths:
            future.set_exception(BrokenExecutor())
        else:
            future.set_result(function(*arguments))
        return future


@pytest.mark.parametrize(
    "take_shots",
    [
        lambda job: sample_job(job, workers=1),
        lambda job: submit(job, virtual=True),
        lambda job: submit(job, sampler=NoisySampler(job.device, seed=1, workers=1)),
    ],
    ids=["run", "virtual", "sampler"],
)
def test_approximate_shots_are_marked_in_the_job(job, take_shots):
    assert job.estimated_error is None
    assert 1e-5 < take_shots(job).estimated_error <= 0.01


def test_the_report_gives_the_error_that_the_tolerance_allowed(tmp_path):
    rough = WIDE.replace(shape=4, method="tensor-network", tolerance=0.2)
    outcome = run(rough, tmp_path / "job", workers=1)
    error = outcome.to_dict()["estimated_error"]
    assert 0.01 < error <= 0.2
    for text in str(outcome), (outcome.job.path / "report.html").read_text():
        assert f"approximate, with an estimated error of {error:.2g}" in text
        assert "from a tensor network" in text


def test_exact_shots_are_not_marked(small_job):
    assert sample_job(small_job).estimated_error is None
    assert "approximate" not in str(report(small_job, html=False))


def test_shots_are_the_same_wherever_they_are_drawn(job, tmp_path, monkeypatch):
    shared, elsewhere = (shutil.copytree(job.path, tmp_path / name) for name in "ab")
    alone = data(sample_job(job, workers=1))

    executor = Inline(deaths=1)
    assert np.array_equal(data(sample_job(elsewhere, executor=executor)), alone)
    assert executor.calls == len(job.circuits)

    used = []

    def share(function, workers, tasks, count):
        used.append(count)
        return (function(workers, task) for task in tasks)

    monkeypatch.setattr(processes, "START_SECONDS", 0)
    monkeypatch.setattr(processes, "map_in_order", share)
    monkeypatch.setattr(sampling, "network_workers", lambda workers: workers)
    assert np.array_equal(data(sample_job(shared, workers=2)), alone)
    assert used == [2]


def test_a_sweep_marks_each_point(tmp_path):
    small = Experiment.from_keys(shape=4, group=2, steps=1, shots=100, mitigate=False)
    scan = small.replace(sweep={"method": ["density", "tensor-network"]})
    sweep(scan, tmp_path, executor=Inline(), workers=1)
    points = json.loads((tmp_path / "sweep.json").read_text())["points"]
    assert [Job(tmp_path / p["job"]).estimated_error is None for p in points] == [True, False]
    assert [any("approximate" in note for note in p["notes"]) for p in points] == [False, True]


def test_a_job_that_no_method_can_sample_is_left_ready_for_hardware(job, monkeypatch):
    monkeypatch.setattr(approximate, "_MOST_BYTES", 1000)
    with pytest.raises(TooLargeError, match=r"40 qubits takes .* tensor network .* validated"):
        sample_job(job)
    assert job.verdict
    assert job.source is None
