"""Sending batches so that none runs twice: look up its id, save the id, and only then call."""

from __future__ import annotations

import logging
import time
from http import HTTPStatus

from cirq_lgt.errors import JobError
from cirq_lgt.jobs.engine import calls as engine
from cirq_lgt.jobs.engine.advice import (
    ServiceError,
    blames_shots,
    blames_uneven_shots,
    describe_failure,
    is_permanent,
)
from cirq_lgt.jobs.engine.batches import Batch, batches_of, missing_batches
from cirq_lgt.jobs.engine.calls import Remote
from cirq_lgt.jobs.engine.configuration import EngineConfig
from cirq_lgt.jobs.engine.packing import Load
from cirq_lgt.jobs.folder.job import Job
from cirq_lgt.jobs.folder.ledger import Address, Submission, read_ledger
from cirq_lgt.jobs.folder.shots import Source
from cirq_lgt.jobs.identity import identity

_log = logging.getLogger("cirq_lgt")


class Sender:
    """Sends what one job lacks to one processor."""

    def __init__(self, job: Job, remote: Remote, source: Source) -> None:
        self._job, self._remote, self._source = job, remote, source
        self._lost: dict[object, Submission] = {}

    def lost_loads(self) -> list[Load]:
        """Brings the ledger up to date, and gives what it lists but the processor does not know."""
        path, loads = self._job.path, []
        for submission in read_ledger(path, self._source):
            if not submission.is_open(path):
                continue
            status = self._remote.status(submission)
            if status.state == "missing":
                load = batches_of(self._job, submission)
                if load is None:
                    problem = "it is lost, and a circuit of it has changed"
                    submission.save(path, state="failed", problem=problem)
                elif submission.has_delivered(path):
                    submission.save(path, state="failed", problem="the rest of its result is lost")
                else:
                    self._lost[_key(load)] = submission
                    loads.append(load)
            elif status.state == "failed":
                if not is_permanent(status.problem):
                    failure = describe_failure(submission, status.problem)
                    _log.warning("%s It is to be tried again.", failure)
                submission.save(path, state="failed", problem=status.problem)
            elif submission.state == "saved":
                submission.save(path, state="sent")
        return loads

    def adopt_singles(self, wanted: Address) -> None:
        """Finds what release 0.1.0 sent from a folder that is gone, one circuit to an Engine job.

        It sent them in this order, so the search ends at the first that the processor lacks.
        """
        path, address = self._job.path, wanted.unpinned()
        standing = (s for s in read_ledger(path, self._source) if not s.is_void(path))
        # A job that has a snapshot takes in only what is known to have run under it.
        if any(submission.revision != address.snapshot_id for submission in standing):
            return
        for batch in missing_batches(self._job, self._source):
            if not self._adopt(self._new([batch], address)):
                return

    def hopeless(self, wanted: Address) -> list[Submission]:
        """What this configuration has refused for good, and would be sent just as it was."""
        return [
            submission
            for submission in read_ledger(self._job.path, self._source)
            if is_permanent(submission.problem)
            and not blames_uneven_shots(submission, submission.problem)
            and submission.address.processor == wanted.processor
            and wanted.device_config_name in ("", submission.address.device_config_name)
            and self._is_unchanged(submission)
        ]

    def _is_unchanged(self, submission: Submission) -> bool:
        """In its circuits, and in its shots if it failed because of those."""
        batches = batches_of(self._job, submission)
        if batches and blames_shots(submission.problem):
            return all(batch.shots <= batch.entry.shots for batch in batches)
        return bool(batches)

    def needs_even_shots(self) -> bool:
        ledger = read_ledger(self._job.path, self._source)
        return any(blames_uneven_shots(submission, submission.problem) for submission in ledger)

    def send(self, load: Load, configuration: EngineConfig) -> None:
        path, address = self._job.path, configuration.address
        # A lost submission keeps its id, so that the processor runs it once even if it turns up.
        earlier = self._lost.get(_key(load))
        submission = earlier or self._new(load, address)
        if self._adopt(submission):
            return
        circuits = [batch.circuit(self._job) for batch in load]
        submission = submission.save(
            path,
            state="saved",
            address=address,
            calibration_sha256=configuration.calibration_sha256,
            result_missed_at=None,
        )
        try:
            self._remote.send(submission, circuits)
        except ServiceError as error:
            is_invalid = error.code == HTTPStatus.BAD_REQUEST
            if is_invalid and blames_uneven_shots(submission, error.reason):
                submission.save(path, state="failed", problem=error.reason)
                raise JobError(describe_failure(submission, error.reason)) from error
            if is_invalid and is_permanent(error.reason):
                submission.save(path, state="failed", problem=error.reason)
                return
            if error.is_refusal and earlier is None and self._is_surely_missing(submission):
                submission.forget(path)
            raise
        self._await_receipt(submission)
        submission.save(path, state="sent")

    def _new(self, load: Load, address: Address) -> Submission:
        parts = tuple(batch.part for batch in load)
        submission = Submission(source=self._source, address=address, parts=parts)
        return submission.identified(identity(self._job.experiment))

    def _adopt(self, submission: Submission) -> bool:
        """Enters it in the ledger if the processor has it already, and says whether it has."""
        if self._remote.status(submission).state == "missing":
            return False
        _log.warning(
            "%s already has %s, so it is not sent again. For new shots, change the seed.",
            self._remote.name,
            submission,
        )
        submission.save(self._job.path, state="sent")
        return True

    def _is_surely_missing(self, submission: Submission) -> bool:
        """The client retries on its own, so a refusal may follow a try that got through."""
        try:
            return self._remote.status(submission).state == "missing"
        except ServiceError:
            return False

    def _await_receipt(self, submission: Submission) -> None:
        """A job counts as sent only once the processor is seen to have it."""
        deadline = time.monotonic() + engine.CALL_SECONDS
        while self._remote.status(submission).state == "missing":
            if time.monotonic() > deadline:
                raise JobError(f"{self._remote.name} has not acknowledged {submission}.")
            time.sleep(engine.POLL_SECONDS)


def _key(load: list[Batch]) -> object:
    """No two submissions hold the same batch of a circuit."""
    return load[0].entry.name, load[0].number
