"""Whatever goes wrong, no shot is lost and nothing is submitted twice."""

import contextlib
import itertools
import os
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from cirq_google.engine import EngineException
from google.api_core import exceptions
from google.auth.exceptions import DefaultCredentialsError, RefreshError

from cirq_lgt import InputError, Job, JobError, compile_job, fetch, submit, validate
from cirq_lgt.jobs.engine import calls as engine
from tests.jobs.folders import edit_circuit, unchanged
from tests.workflow.processors import FlakyProcessor, State, as_hardware

pytestmark = pytest.mark.usefixtures("shared_compilers")

FAULTS = {
    "unavailable": (exceptions.ServiceUnavailable("down"), "down.*Try again later"),
    "out of retries": (TimeoutError("Reached max retry attempts"), "max retry"),
    "quota": (EngineException("too many", 429), "quota is used up"),
    "permission denied": (exceptions.PermissionDenied("no"), "may use the project"),
    "no credentials": (DefaultCredentialsError("none"), "gcloud auth application-default login"),
    "old credentials": (RefreshError("old"), "gcloud auth application-default login"),
}


class Killed(BaseException):
    pass


@pytest.fixture(params=["local", "hardware"])
def processor(request, local):
    return local if request.param == "local" else as_hardware(local)


def finish(job, processor):
    submit(job, processor=processor, yes=True)
    return fetch(job, processor=processor)


def stored(job):
    return sorted(np.load(file)["data"].tobytes() for file in job.path.rglob("*.npz"))


def shot_counts(job):
    return [len(Job(job).shots(entry).get("data", ())) for entry in job.circuits]


def assert_each_ran_once_and_is_stored(job, local):
    assert len(local.jobs) == len({kept.id for kept in local.jobs}) == len(job.circuits)
    assert stored(job) == local.delivered()
    assert shot_counts(job) == [entry.shots for entry in job.circuits]


@pytest.mark.parametrize(("error", "advice"), FAULTS.values(), ids=FAULTS)
@pytest.mark.parametrize("call", ["get_device", "run_sweep", "execution_status", "results"])
def test_a_failed_call_is_explained_and_can_be_repeated(small_job, local, call, error, advice):
    processor = as_hardware(local)
    local.fail(call, error, skip=call != "get_device")
    with pytest.raises(JobError, match=advice):
        finish(small_job, processor)
    assert_each_ran_once_and_is_stored(finish(small_job, processor), local)


def test_a_job_whose_acceptance_was_not_heard_is_not_sent_again(small_job, local, processor):
    local.fail("run_sweep", exceptions.ServiceUnavailable("lost"), moment="after", skip=1)
    with pytest.raises(JobError, match="sends only what is missing"):
        finish(small_job, processor)
    assert_each_ran_once_and_is_stored(finish(small_job, processor), local)


def test_a_taken_id_counts_as_sent(small_job, local):
    local.fail("run_sweep", EngineException("exists", 409), moment="after")
    assert_each_ran_once_and_is_stored(finish(small_job, local), local)


@pytest.mark.parametrize(
    ("after", "call"), [("get_job", "run_sweep"), ("execution_status", "results")]
)
def test_a_call_that_hangs_has_a_time_limit(small_job, local, monkeypatch, after, call):
    hanging, release = threading.Event(), threading.Event()

    def hang(*event):
        # Only the call that hangs gets the short limit, however slow the machine is.
        if event == (after, "after"):
            monkeypatch.setattr(engine, "CALL_SECONDS", 0.01)
        elif event == (call, "after"):
            hanging.set()
            release.wait()

    if call == "results":
        submit(small_job, processor=local)
    local.hook = hang
    with pytest.raises(JobError, match=r"no answer in 0\.01 s"):
        (submit if call == "run_sweep" else fetch)(small_job, processor=local)
    assert hanging.wait(60)
    local.hook = lambda *event: None
    monkeypatch.undo()
    release.set()
    assert_each_ran_once_and_is_stored(finish(small_job, local), local)


def test_a_client_killed_at_any_point_loses_nothing(small_experiment, tmp_path, monkeypatch):
    """The points are before and after the effect of each call, and of each write."""
    template = compile_job(small_experiment.replace(steps=1), tmp_path / "template")
    validate(template)
    points = set()
    for fatal in itertools.count():
        job = Job(shutil.copytree(template.path, tmp_path / str(fatal)))
        local, events = FlakyProcessor(), itertools.count()

        def kill(*event, events=events, fatal=fatal):
            if next(events) == fatal:
                points.add(event)
                raise Killed

        local.hook = kill
        with monkeypatch.context() as patch, contextlib.suppress(Killed):
            patch.setattr(
                os, "replace", lambda *a, s=local.serve, r=os.replace: s("write", lambda: r(*a))
            )
            finish(job, local)
            break
        assert_each_ran_once_and_is_stored(finish(job, local), local)
    calls = ("get_device", "get_job", "run_sweep", "execution_status", "results", "write")
    assert points == set(itertools.product(calls, ("before", "after")))


def test_an_id_is_on_disk_before_its_call(small_job, local):
    seen = []

    def look(*event):
        if event == ("run_sweep", "before"):
            seen.append({file.stem for file in small_job.path.glob("submissions/*/*.json")})

    local.hook = look
    submit(small_job, processor=local)
    assert seen == [{kept.id for kept in local.jobs[:count]} for count in (1, 2, 3)]


@pytest.mark.parametrize(
    ("state", "reason", "words"),
    [
        (State.FAILURE, ("SYSTEM_ERROR", "fridge"), "SYSTEM_ERROR: fridge"),
        (State.FAILURE, ("SCHEDULING_EXPIRED", "late"), "SCHEDULING_EXPIRED"),
        (State.CANCELLED, None, "cancelled"),
    ],
)
def test_a_failed_job_is_named_and_retried_alone(small_job, local, processor, state, reason, words):
    submit(small_job, processor=processor, yes=True)
    failed = local.jobs[1]
    failed.state, failed.reason = state, reason
    for _ in range(2):
        with pytest.raises(JobError, match=rf"step-001 \({failed.id}\) failed: .*{words}"):
            fetch(small_job, processor=processor)
    assert shot_counts(small_job) == [50, 0, 50]
    finish(small_job, processor)
    assert local.jobs[-1].id != failed.id
    local.jobs.remove(failed)
    assert_each_ran_once_and_is_stored(small_job, local)


def test_submit_alone_finds_a_failure_and_retries(small_job, local):
    submit(small_job, processor=local)
    local.jobs[0].state = State.CANCELLED
    finish(small_job, local)
    del local.jobs[0]
    assert_each_ran_once_and_is_stored(small_job, local)


def test_a_missing_job_is_named_and_sent_under_its_old_id(small_job, local, processor):
    submit(small_job, processor=processor, yes=True)
    gone = local.jobs.pop(0)
    local.remove_program(gone.id)
    with pytest.raises(JobError, match=rf"step-000 \({gone.id}\) is unknown .* has expired"):
        fetch(small_job, processor=processor)
    assert shot_counts(small_job) == [0, 50, 50]
    assert_each_ran_once_and_is_stored(finish(small_job, processor), local)
    assert local.jobs[-1].id == gone.id


def test_a_lost_job_of_a_circuit_since_edited_is_given_up(small_job, local):
    submit(small_job, processor=local)
    local.remove_program(local.jobs.pop().id)
    edit_circuit(small_job, unchanged)
    validate(small_job)
    assert_each_ran_once_and_is_stored(finish(small_job, local), local)


def test_an_expired_result_is_asked_for_again(small_job, local):
    local.fail("results", EngineException("gone", 404))
    with pytest.raises(JobError, match=r"step-000 .* result has expired"):
        finish(small_job, local)
    finish(small_job, local)
    del local.jobs[0]
    assert_each_ran_once_and_is_stored(small_job, local)


@pytest.mark.parametrize(
    ("part", "words", "again"),
    [
        (np.s_[:20], "gave 20 of 50 shots", 30),
        (np.s_[:0], "holds no shots", 50),
        (np.s_[:, :3], "does not hold 4 bits", 50),
    ],
)
def test_a_short_result_is_topped_up(small_job, local, part, words, again):
    submit(small_job, processor=local)
    local.jobs[2].bits = local.jobs[2].bits[part]
    with pytest.raises(JobError, match=f"step-002 .*{words}"):
        fetch(small_job, processor=local)
    assert shot_counts(small_job) == [50, 50, 50 - again]
    assert shot_counts(finish(small_job, local)) == [50, 50, 50]
    assert [kept.options["repetitions"] for kept in local.jobs[3:]] == [again]


@pytest.mark.parametrize("timeout", [0, 0.2])
def test_waiting_ends_and_a_slow_job_holds_back_no_other(small_job, local, processor, timeout):
    submit(small_job, processor=processor, yes=True)
    slow, done = local.jobs[0], threading.Event()
    slow.state, slow.wait = State.RUNNING, done.wait
    with pytest.raises(JobError, match=r"(?s)100 of 150 .*step-000 .*has not finished.*lgt fetch"):
        fetch(small_job, processor=processor, timeout=timeout)
    submit(small_job, processor=processor, yes=True)
    slow.wait = lambda: setattr(slow, "state", State.SUCCESS)
    assert_each_ran_once_and_is_stored(fetch(small_job, processor=processor), local)
    done.set()


def test_a_job_that_fails_while_it_is_awaited_is_named(small_job, local):
    submit(small_job, processor=local)
    doomed = local.jobs[0]
    doomed.state, doomed.wait = State.READY, lambda: setattr(doomed, "state", State.CANCELLED)
    with pytest.raises(JobError, match=r"step-000 .* was cancelled"):
        fetch(small_job, processor=local)


def test_commands_that_race_on_one_folder_send_each_circuit_once(small_job, local):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: finish(small_job.path, local), range(4)))
    assert_each_ran_once_and_is_stored(small_job, local)


def test_a_lost_folder_is_rebuilt_from_the_experiment(small_job, small_experiment, local, caplog):
    submit(small_job, processor=local)
    shutil.rmtree(small_job.path)
    validate(compile_job(small_experiment, small_job.path))
    assert_each_ran_once_and_is_stored(finish(small_job, local), local)
    assert "For new shots, change the seed" in caplog.text


def test_shots_on_their_way_survive_an_edit_and_a_new_compilation(small_job, local):
    submit(small_job, processor=local)
    with pytest.raises(InputError, match="never overwritten"):
        compile_job(small_job.experiment.replace(mass=0.1), small_job)
    edit_circuit(small_job, unchanged)
    validate(small_job)
    finish(small_job, local)
    assert len({kept.id for kept in local.jobs}) == 4
    assert stored(small_job) == local.delivered()
    assert np.array_equal(small_job.shots(small_job.circuits[2])["data"], local.jobs[3].bits)
