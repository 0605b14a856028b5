"""Sending batches so that none runs twice: look up its id, save the id, and only then call."""

from __future__ import annotations

import logging
import time
from dataclasses import replace

from cirq_lgt.errors import JobError
from cirq_lgt.jobs.engine import calls as engine
from cirq_lgt.jobs.engine.batches import Batch, missing_batches
from cirq_lgt.jobs.engine.calls import Remote, ServiceError
from cirq_lgt.jobs.folder.job import Job, file_hash
from cirq_lgt.jobs.folder.ledger import Address, Submission, read_ledger
from cirq_lgt.jobs.folder.shots import Source
from cirq_lgt.jobs.identity import identity

_POLL_SECONDS = 0.5

_log = logging.getLogger("cirq_lgt")


def unsent_batches(job: Job, remote: Remote, source: Source) -> list[Batch]:
    """Brings the ledger up to date, and gives what the processor neither has nor has delivered."""
    entries = {(entry.name, file_hash(job, entry.file)): entry for entry in job.circuits}
    lost = []
    for submission in read_ledger(job.path, source):
        entry = entries.get((submission.circuit, submission.sha256))
        if not submission.is_open(job.path):
            continue
        status = remote.status(submission)
        if status.state == "missing" and entry is None:
            submission.save(
                job.path, state="failed", problem="it is lost, and its circuit has changed"
            )
        elif status.state == "missing" and entry is not None:
            sha256, number, shots = submission.sha256, submission.batch, submission.shots
            lost.append(Batch(entry=entry, sha256=sha256, number=number, shots=shots))
        elif status.state == "failed":
            _log.warning("%s failed: %s. It is to be tried again.", submission, status.problem)
            submission.save(job.path, state="failed", problem=status.problem)
        elif submission.state == "saved":
            submission.save(job.path, state="sent")
    return [*lost, *missing_batches(job, source)]


class Sender:
    """Sends the batches of one job to one address."""

    def __init__(self, job: Job, remote: Remote, source: Source, address: Address) -> None:
        self._job, self._remote, self._source, self._address = job, remote, source, address
        self._ledger = {(s.circuit, s.sha256, s.batch): s for s in read_ledger(job.path, source)}

    def send(self, batch: Batch) -> None:
        path = self._job.path
        earlier = self._ledger.get((batch.entry.name, batch.sha256, batch.number))
        # A lost batch keeps its id, so that the processor runs it once even if it turns up.
        submission = replace(earlier, address=self._address) if earlier else self._new(batch)
        status = self._remote.status(submission)
        if status.state != "missing":
            _log.warning(
                "%s already has %s, so it is not sent again. For new shots, change the seed.",
                self._remote.name,
                submission,
            )
            submission.save(path, state="sent")
            return
        circuit = batch.circuit(self._job)
        submission.save(path, state="saved")
        try:
            self._remote.send(submission, circuit)
        except ServiceError as error:
            if error.is_refusal and earlier is None:
                submission.forget(path)
            raise
        self._await_receipt(submission)
        submission.save(path, state="sent")

    def _new(self, batch: Batch) -> Submission:
        return Submission(
            id="",
            source=self._source,
            address=self._address,
            circuit=batch.entry.name,
            sha256=batch.sha256,
            batch=batch.number,
            shots=batch.shots,
            widths=batch.entry.widths,
        ).identified(identity(self._job.experiment))

    def _await_receipt(self, submission: Submission) -> None:
        """A processor that streams returns from the call before the server has the job."""
        deadline = time.monotonic() + engine.CALL_SECONDS
        while self._remote.status(submission).state == "missing":
            if time.monotonic() > deadline:
                raise JobError(f"{self._remote.name} has not acknowledged {submission}.")
            time.sleep(min(_POLL_SECONDS, engine.CALL_SECONDS))
