"""Whatever goes wrong, no shot is lost and nothing is submitted twice."""

import contextlib
import itertools
import os
import shutil
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from google.api_core import exceptions
from google.auth.exceptions import DefaultCredentialsError, RefreshError

from cirq_lgt import InputError, Job, JobError, compile_job, fetch, submit, validate
from cirq_lgt.jobs.engine import calls as engine
from cirq_lgt.jobs.engine import collecting, packing
from tests.jobs.folders import edit_circuit, edit_json, unchanged
from tests.workflow.processors import WHERE, Failure, State, serving

pytestmark = pytest.mark.usefixtures("shared_compilers")

CALLS = (
    "get_quantum_processor",
    "get_quantum_processor_config",
    "create_quantum_program",
    "create_quantum_job",
    "get_quantum_job",
    "get_quantum_result",
)
LOG_IN = "gcloud auth application-default login"
STALE = "Getting metadata from plugin failed with error: Reauthentication is needed."
FAULTS = {
    "unavailable": (exceptions.ServiceUnavailable("down"), "down.*Try again later"),
    "quota": (exceptions.ResourceExhausted("too many"), "quota is used up"),
    "permission denied": (exceptions.PermissionDenied("no configs.get"), "may use the project"),
    "no credentials": (DefaultCredentialsError("none"), LOG_IN),
    "old credentials": (RefreshError("old"), LOG_IN),
    "old credentials as a 503": (exceptions.ServiceUnavailable(STALE), LOG_IN),
}


class Killed(BaseException):
    pass


@pytest.fixture(autouse=True)
def two_engine_jobs(monkeypatch):
    """The small job goes as step-000 with step-001, and then step-002."""
    monkeypatch.setattr(packing, "MAX_SHOTS", 100)


def send(job):
    return submit(job, **WHERE, yes=True)


def finish(job):
    return fetch(send(job))


def stored(job):
    return sorted(np.load(file)["data"].tobytes() for file in job.path.rglob("*.npz"))


def shot_counts(job):
    return [len(Job(job).shots(entry).get("data", ())) for entry in job.circuits]


def assert_each_ran_once_and_is_stored(job, service):
    assert sum(len(run.circuits) for run in service.jobs) == len(job.circuits)
    assert stored(job) == service.delivered()
    assert shot_counts(job) == [entry.shots for entry in job.circuits]


@pytest.mark.parametrize(("error", "advice"), FAULTS.values(), ids=FAULTS)
def test_a_failed_call_is_explained_and_can_be_repeated(small_job, service, error, advice):
    for call in CALLS:
        service.fail(call, error)
        with pytest.raises(JobError, match=advice):
            finish(small_job)
    assert_each_ran_once_and_is_stored(finish(small_job), service)


def test_a_users_streaming_processor_reports_its_errors_and_is_left_as_it_was(small_job, service):
    processor = service.processor()
    service.fail("create_quantum_job", exceptions.PermissionDenied("not on the list"))
    with pytest.raises(JobError, match=r"not on the list.*may use the project"):
        submit(small_job, processor=processor, yes=True)
    service.fail("get_quantum_job", exceptions.ServiceUnavailable(STALE), times=100)
    with pytest.raises(JobError, match=LOG_IN):
        submit(small_job, processor=processor, yes=True)
    assert processor.context.enable_streaming
    assert processor.context.client.max_retry_delay_seconds == 3600


def test_a_brief_outage_is_ridden_out(small_job, service, monkeypatch):
    monkeypatch.setattr(engine, "RETRY_SECONDS", 0.1)
    service.fail("create_quantum_job", exceptions.ServiceUnavailable("lost"), moment="after")
    assert_each_ran_once_and_is_stored(finish(small_job), service)


@pytest.mark.parametrize(
    ("reason", "advice"),
    [
        ("Unknown device config alias", "Check the device configuration"),
        ("Processor has no open swim or reservation", "during a reservation"),
        ("Description is too wordy", "mend what it names"),
    ],
)
def test_a_400_gets_the_advice_for_its_cause(small_job, service, reason, advice):
    service.fail("create_quantum_job", exceptions.InvalidArgument(reason))
    with pytest.raises(JobError, match=rf"\({reason}\)\. [^\n]*{advice}") as refusal:
        send(small_job)
    assert ("configuration" in str(refusal.value)) == ("config" in reason)
    assert_each_ran_once_and_is_stored(finish(small_job), service)


def test_a_job_whose_acceptance_was_not_heard_is_not_sent_again(small_job, service):
    service.fail("create_quantum_job", exceptions.ServiceUnavailable("lost"), moment="after")
    with pytest.raises(JobError, match="sends only what is missing"):
        finish(small_job)
    assert_each_ran_once_and_is_stored(finish(small_job), service)


def test_a_call_that_hangs_has_a_time_limit(small_job, service, monkeypatch):
    release = threading.Event()

    def hang(*event):
        # Only the call that hangs gets the short limit, however slow the machine is.
        if event == ("get_quantum_job", "after"):
            monkeypatch.setattr(engine, "CALL_SECONDS", 0.01)
        elif event == ("get_quantum_result", "after"):
            release.wait()

    send(small_job)
    service.hook = hang
    try:
        with pytest.raises(JobError, match=r"no answer in 0\.01 s"):
            fetch(small_job)
    finally:
        service.hook = lambda *event: None
        release.set()
    monkeypatch.setattr(engine, "CALL_SECONDS", 120)
    assert_each_ran_once_and_is_stored(finish(small_job), service)


def test_a_client_killed_at_any_point_loses_nothing(small_job, tmp_path, monkeypatch):
    """The points are before and after each call and each write. The processor then recalibrates."""
    points = set()
    for fatal in itertools.count():
        job, events = Job(shutil.copytree(small_job, tmp_path / str(fatal))), itertools.count()

        def kill(*event, events=events, fatal=fatal):
            if next(events) == fatal:
                points.add(event)
                raise Killed

        with serving(job.layout.qubits.values()) as service:
            service.hook = kill
            with monkeypatch.context() as patch, contextlib.suppress(Killed):
                patch.setattr(
                    os,
                    "replace",
                    lambda *a, s=service.serve, r=os.replace: s("write", lambda: r(*a)),
                )
                finish(job)
                break
            service.recalibrate()
            assert_each_ran_once_and_is_stored(finish(job), service)
            assert len({run.snapshot for run in service.jobs}) == 1
    assert points == set(itertools.product((*CALLS, "write"), ("before", "after")))


def test_an_id_is_on_disk_before_its_call(small_job, service):
    seen = []

    def look(*event):
        if event == ("create_quantum_program", "before"):
            seen.append({file.stem for file in small_job.path.glob("submissions/*/*.json")})

    service.hook = look
    send(small_job)
    assert seen == [{run.id for run in service.jobs[:count]} for count in (1, 2)]


@pytest.mark.parametrize(
    ("code", "words"),
    [
        (Failure.Code.SYSTEM_ERROR, "SYSTEM_ERROR: fridge"),
        (Failure.Code.SCHEDULING_EXPIRED, "during a reservation"),
        (None, "cancelled"),
    ],
)
def test_a_failed_job_is_named_and_retried_alone(small_job, service, code, words):
    send(small_job)
    failed = service.jobs[0]
    failed.fail(code, "fridge")
    failed.state = State.FAILURE if code else State.CANCELLED
    for _ in range(2):
        with pytest.raises(JobError, match=rf"000 with 1 more \({failed.id}\) failed: .*{words}"):
            fetch(small_job)
    assert shot_counts(small_job) == [0, 0, 50]
    finish(small_job)
    service.jobs.remove(failed)
    assert_each_ran_once_and_is_stored(small_job, service)


def test_submit_alone_finds_a_failure_and_retries(small_job, service):
    send(small_job)
    service.jobs[0].state = State.CANCELLED
    finish(small_job)
    del service.jobs[0]
    assert_each_ran_once_and_is_stored(small_job, service)


def test_a_refusal_of_the_clients_own_retry_loses_no_job(small_job, service, monkeypatch):
    monkeypatch.setattr(engine, "RETRY_SECONDS", 0.1)

    def hook(call, moment):
        if call == "create_quantum_job" and service.jobs:
            is_retry = moment == "before"
            raise (exceptions.ResourceExhausted if is_retry else exceptions.ServiceUnavailable)("")

    service.hook = hook
    with pytest.raises(JobError, match="quota"):
        send(small_job)
    service.hook = lambda *event: None
    service.recalibrate()
    assert_each_ran_once_and_is_stored(finish(small_job), service)


def test_another_folders_job_at_another_snapshot_is_not_taken_in(small_job, service, tmp_path):
    twin = shutil.copytree(small_job.path, tmp_path / "twin")
    service.fail("create_quantum_job", exceptions.ResourceExhausted("too many"), skip=1)
    with pytest.raises(JobError, match="quota"):
        send(small_job)
    service.recalibrate()
    send(twin)
    with pytest.raises(JobError, match="keeps one snapshot"):
        submit(small_job, device_config_name="all", snapshot_id="tuesday", yes=True)
    finish(small_job)
    assert [run.snapshot for run in service.jobs] == ["monday", "tuesday", "tuesday", "monday"]


def test_fewer_shots_are_sent_after_a_failure_for_too_many(small_job, small_experiment, service):
    send(small_job)
    for run in service.jobs:
        run.fail(Failure.Code.INVALID_RUN_CONTEXT, "Too many repetitions.")
    with pytest.raises(JobError, match="cannot help"):
        send(small_job)
    job = compile_job(small_experiment.replace(shots=30), small_job)
    validate(job)
    assert shot_counts(finish(job)) == [30, 30, 30]


@pytest.mark.parametrize("at_once", [True, False])
def test_a_permanent_failure_is_not_resent_until_its_circuits_change(small_job, service, at_once):
    if at_once:
        service.fail("create_quantum_job", exceptions.InvalidArgument("Program too long."), skip=1)
    else:
        send(small_job)
        service.jobs[1].fail(Failure.Code.INVALID_PROGRAM, "Program too long.")
    for command in (send, fetch, send):
        with pytest.raises(JobError, match=r"step-002 .*too long.*fewer steps") as failure:
            command(small_job)
        assert "sends only" not in str(failure.value)
    assert len(service.programs) == 2
    assert shot_counts(small_job) == [50, 50, 0]
    edit_circuit(small_job, unchanged)
    validate(small_job)
    assert shot_counts(finish(small_job)) == [50, 50, 50]


@pytest.mark.parametrize("at_once", [True, False])
def test_shots_are_evened_out_if_the_engine_insists(small_job, service, at_once):
    edit_json(small_job.path / "manifest.json", lambda m: m["circuits"][0].update(shots=20))
    validate(small_job)
    if at_once:
        service.fail("create_quantum_job", exceptions.InvalidArgument("Repetitions must agree."))
    else:
        send(small_job)
        assert service.jobs[0].shots == [20, 50]
        service.jobs[0].fail(Failure.Code.INVALID_RUN_CONTEXT, "No.")
    with pytest.raises(JobError, match="an Engine job of its own"):
        (send if at_once else fetch)(small_job)
    job = finish(small_job)
    service.jobs = [run for run in service.jobs if not run.failure]
    assert all(len(set(run.shots)) == 1 for run in service.jobs)
    assert_each_ran_once_and_is_stored(job, service)


def test_a_missing_job_is_named_and_sent_under_its_old_id(small_job, service):
    send(small_job)
    gone = service.jobs.pop(0)
    with pytest.raises(JobError, match=rf"\({gone.id}\) is unknown .* has expired"):
        fetch(small_job)
    assert shot_counts(small_job) == [0, 0, 50]
    assert_each_ran_once_and_is_stored(finish(small_job), service)
    assert service.jobs[-1].id == gone.id


def test_a_lost_job_of_a_circuit_since_edited_is_given_up(small_job, service):
    send(small_job)
    service.jobs.pop()
    edit_circuit(small_job, unchanged)
    validate(small_job)
    assert_each_ran_once_and_is_stored(finish(small_job), service)


def test_one_404_on_a_result_is_ridden_out(small_job, service):
    service.fail("get_quantum_result", exceptions.NotFound("not yet"))
    assert_each_ran_once_and_is_stored(finish(small_job), service)


@pytest.mark.parametrize("has_expired", [False, True])
def test_a_result_is_given_up_only_after_an_hour(small_job, service, monkeypatch, has_expired):
    for _ in range(3):
        service.fail("get_quantum_result", exceptions.NotFound("gone"), times=2)
        with pytest.raises(JobError, match=r"(?s)step-000 .* not to be found.*lgt fetch"):
            finish(small_job)
    if has_expired:
        monkeypatch.setattr(collecting, "EXPIRY_SECONDS", 0)
        service.fail("get_quantum_result", exceptions.NotFound("gone"), times=2)
        with pytest.raises(JobError, match=r"step-000 .* result has expired"):
            fetch(small_job)
        del service.jobs[0]
    assert_each_ran_once_and_is_stored(finish(small_job), service)


def test_a_job_that_is_sent_again_has_its_own_hour(small_job, service, monkeypatch):
    monkeypatch.setattr(collecting, "EXPIRY_SECONDS", 0)
    for is_first in (True, False):
        service.fail("get_quantum_result", exceptions.NotFound("gone"), times=2)
        with pytest.raises(JobError, match="not to be found"):
            finish(small_job)
        if is_first:
            del service.jobs[0]
    assert_each_ran_once_and_is_stored(finish(small_job), service)


@pytest.mark.parametrize(
    ("spoil", "words", "kept"),
    [
        (lambda a, b: [a[:20], b], "gave 70 of 100 shots", [20, 50]),
        (lambda a, b: [a[:0], b], "step-000, its result holds no shots", [0, 50]),
        (lambda a, b: [a, b[:, :3]], "step-001, its result does not hold 4 bits", [50, 0]),
        (lambda a, b: [b], "1 results for 2 circuits", [0, 0]),
    ],
)
def test_a_short_result_is_topped_up(small_job, service, spoil, words, kept):
    send(small_job)
    service.jobs[0].bits = spoil(*service.jobs[0].bits)
    with pytest.raises(JobError, match=words):
        fetch(small_job)
    assert shot_counts(small_job) == [*kept, 50]
    assert shot_counts(finish(small_job)) == [50, 50, 50]
    (again,) = service.jobs[2:]
    assert sum(again.shots) == 100 - sum(kept)


@pytest.mark.parametrize("timeout", [0, 0.05])
def test_waiting_ends_leaves_no_thread_and_holds_back_no_job(small_job, service, timeout):
    send(small_job)
    slow, threads = service.jobs[0], set(threading.enumerate())
    slow.state = State.RUNNING
    start = time.monotonic()
    with pytest.raises(JobError, match=r"(?s)50 of 150 .*step-000 .*has not finished.*lgt fetch"):
        fetch(small_job, timeout=timeout)
    assert time.monotonic() - start >= timeout
    assert set(threading.enumerate()) <= threads
    send(small_job)
    states = iter([State.READY] * 8)
    service.hook = lambda *event: setattr(slow, "state", next(states, State.SUCCESS))
    assert_each_ran_once_and_is_stored(fetch(small_job), service)


def test_a_job_that_fails_while_it_is_awaited_is_named(small_job, service):
    send(small_job)
    doomed, states = service.jobs[0], iter([State.READY] * 8)
    service.hook = lambda *event: setattr(doomed, "state", next(states, State.CANCELLED))
    with pytest.raises(JobError, match=r"step-000 .* was cancelled"):
        fetch(small_job)


def test_commands_that_race_on_one_folder_send_each_circuit_once(small_job, service):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: finish(small_job.path), range(4)))
    assert_each_ran_once_and_is_stored(small_job, service)


def test_a_lost_folder_is_rebuilt_from_the_experiment(small_job, small_experiment, service, caplog):
    send(small_job)
    shutil.rmtree(small_job.path)
    validate(compile_job(small_experiment, small_job.path))
    service.recalibrate()
    submit(small_job, **WHERE, device_config_name="all", snapshot_id="monday", yes=True)
    assert_each_ran_once_and_is_stored(fetch(small_job), service)
    assert "For new shots, change the seed" in caplog.text


def test_shots_on_their_way_survive_an_edit_and_a_new_compilation(small_job, service):
    send(small_job)
    with pytest.raises(InputError, match="never overwritten"):
        compile_job(small_job.experiment.replace(mass=0.1), small_job)
    edit_circuit(small_job, unchanged)
    validate(small_job)
    finish(small_job)
    assert stored(small_job) == service.delivered()
    assert np.array_equal(small_job.shots(small_job.circuits[2])["data"], service.jobs[2].bits[0])
