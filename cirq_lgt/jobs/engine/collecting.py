"""Bringing shots back. Each batch is stored as it arrives, whatever becomes of the others."""

from __future__ import annotations

import time
from http import HTTPStatus

from cirq_lgt.jobs.engine.batches import measurements_of
from cirq_lgt.jobs.engine.calls import NoAnswerError, Remote, ServiceError
from cirq_lgt.jobs.folder.job import Job
from cirq_lgt.jobs.folder.ledger import Submission
from cirq_lgt.progress import progress


class Collector:
    """Fetches submissions from one processor.

    Attributes:
        problems: A sentence for each submission that only another `submit` can make good.
        delays: A sentence for each one that another `fetch` may yet bring.
    """

    def __init__(self, job: Job, remote: Remote) -> None:
        self._job, self._remote = job, remote
        self.problems: list[str] = []
        self.delays: list[str] = []

    def collect(self, submissions: list[Submission], *, timeout: float) -> None:
        """Takes what has finished first, so that no slow job keeps the others' shots away."""
        deadline = time.monotonic() + timeout
        pending = [
            s for s in progress(submissions, desc="Fetching", unit="job") if not self._settle(s)
        ]
        for submission in progress(pending, desc="Waiting", unit="job"):
            left = deadline - time.monotonic()
            if left > 0 and self._wait(submission, left):
                continue
            if not self._settle(submission):
                self.delays.append(f"{submission} has not finished.")

    def _wait(self, submission: Submission, seconds: float) -> bool:
        try:
            self._download(submission, seconds=seconds)
        except ServiceError:
            # The job's status tells a failure of the job from one of the call.
            return False
        return True

    def _settle(self, submission: Submission) -> bool:
        """Deals with a job that has ended, and says whether it has."""
        status = self._remote.status(submission)
        if status.state == "missing":
            fate = "was not sent" if submission.state == "saved" else "has expired or was deleted"
            self.problems.append(f"{submission} is unknown to {self._remote.name}: it {fate}.")
        elif status.state == "failed":
            self._fail(submission, status.problem)
        elif status.state == "done":
            try:
                self._download(submission)
            except NoAnswerError:
                raise
            except ServiceError as error:
                if error.code == HTTPStatus.NOT_FOUND:
                    self._fail(submission, "its result has expired")
                else:
                    self.delays.append(str(error))
        return status.state != "pending"

    def _download(self, submission: Submission, *, seconds: float | None = None) -> None:
        result = self._remote.result(submission, seconds=seconds)
        try:
            measurements = measurements_of(result, submission.widths)
        except ValueError as error:
            self._fail(submission, str(error))
            return
        submission.files(self._job.path).write(submission.batch, measurements)
        if (shots := len(measurements["data"])) < submission.shots:
            self.problems.append(
                f"{submission} gave {shots:,} of {submission.shots:,} shots, which are kept."
            )

    def _fail(self, submission: Submission, problem: str) -> None:
        submission.save(self._job.path, state="failed", problem=problem)
        self.problems.append(f"{submission} failed: {problem.rstrip('.')}.")
