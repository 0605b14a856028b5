"""Bringing shots back. Each batch is stored as it arrives, whatever becomes of the others."""

from __future__ import annotations

import time
from collections.abc import Sequence
from http import HTTPStatus

import cirq

from cirq_lgt.jobs.engine import calls as engine
from cirq_lgt.jobs.engine.advice import NoAnswerError, ServiceError, describe_failure
from cirq_lgt.jobs.engine.batches import measurements_of
from cirq_lgt.jobs.engine.calls import Remote
from cirq_lgt.jobs.folder.job import Job
from cirq_lgt.jobs.folder.ledger import Submission
from cirq_lgt.progress import progress

EXPIRY_SECONDS = 3600.0
"""How long a finished job's result must stay missing before its shots are paid for again."""


class Collector:
    """Fetches submissions from one processor, and waits for them for so many seconds in all.

    Attributes:
        problems: By id, a sentence for each submission that no `fetch` can make good.
        delays: A sentence for each one that another `fetch` may yet bring.
    """

    def __init__(self, job: Job, remote: Remote, *, timeout: float) -> None:
        self._job, self._remote = job, remote
        self._deadline = time.monotonic() + timeout
        self.problems: dict[str, str] = {}
        self.delays: list[str] = []

    def collect(self, submissions: list[Submission]) -> None:
        """Takes what has finished first, so that no slow job keeps the others' shots away."""
        pending = [
            s for s in progress(submissions, desc="Fetching", unit="job") if not self._settle(s)
        ]
        for submission in progress(pending, desc="Waiting", unit="job"):
            if not self._wait(submission):
                self.delays.append(f"{submission} has not finished.")

    @property
    def _seconds_left(self) -> float:
        return max(self._deadline - time.monotonic(), 0.0)

    def _wait(self, submission: Submission) -> bool:
        """Polls from this thread, as the client's own wait would outlive the timeout."""
        if self._remote.is_local and self._seconds_left:
            try:  # A local job runs only when it is asked for its results.
                results = self._remote.results(submission, seconds=self._seconds_left)
            except ServiceError:
                # The job's status tells a failure of the job from one of the call.
                return self._settle(submission)
            self._store(submission, results)
            return True
        while not self._settle(submission):
            if not self._seconds_left:
                return False
            time.sleep(min(engine.POLL_SECONDS, self._seconds_left))
        return True

    def _settle(self, submission: Submission) -> bool:
        """Deals with a job that has ended, and says whether it has."""
        status = self._remote.status(submission)
        if status.state == "missing":
            fate = "was not sent" if submission.state == "saved" else "has expired or was deleted"
            unknown = f"{submission} is unknown to {self._remote.name}: it {fate}."
            self.problems[submission.id] = unknown
        elif status.state == "failed":
            self._fail(submission, status.problem)
        elif status.state == "done":
            try:
                self._download(submission)
            except NoAnswerError:
                raise
            except ServiceError as error:
                self.delays.append(str(error))
        return status.state != "pending"

    def _download(self, submission: Submission) -> None:
        """A result may lag behind its job's status, so one 404 says nothing."""
        for pause in (0.0, engine.POLL_SECONDS):
            time.sleep(pause)
            # A local job is simulated afresh for each download.
            seconds = max(engine.CALL_SECONDS, self._seconds_left * self._remote.is_local)
            try:
                self._store(submission, self._remote.results(submission, seconds=seconds))
                return
            except ServiceError as error:
                if error.code != HTTPStatus.NOT_FOUND:
                    raise
        if submission.result_missed_at is None:
            submission.save(self._job.path, result_missed_at=time.time())
        elif time.time() - submission.result_missed_at >= EXPIRY_SECONDS:
            self._fail(submission, "its result has expired")
            return
        self.delays.append(
            f"{submission} has finished, but its result is not to be found. If a fetch an hour "
            "after the first still finds none, it counts as expired and can be sent again."
        )

    def _store(self, submission: Submission, results: Sequence[cirq.Result]) -> None:
        path, parts = self._job.path, submission.parts
        if len(results) != len(parts):
            # Results bear no names, so none of these can be matched to its circuit.
            self._fail(submission, f"it gave {len(results)} results for {len(parts)} circuits")
            return
        unfetched = {(part.circuit, part.batch) for part in submission.unfetched(path)}
        faults, lacking = [], 0
        for part, result in zip(parts, results, strict=True):
            if (part.circuit, part.batch) not in unfetched:
                continue
            try:
                measurements = measurements_of(result, part.widths)
            except ValueError as error:
                faults.append(f"for {part.circuit}, {error}")
                continue
            submission.files(path, part).write(part.batch, measurements)
            lacking += max(part.shots - len(measurements["data"]), 0)
        if faults:
            self._fail(submission, faults[0])
        elif lacking:
            asked = sum(part.shots for part in parts)
            short = f"{submission} gave {asked - lacking:,} of {asked:,} shots, which are kept."
            self.problems[submission.id] = short

    def _fail(self, submission: Submission, problem: str) -> None:
        submission.save(self._job.path, state="failed", problem=problem)
        self.problems[submission.id] = describe_failure(submission, problem)
