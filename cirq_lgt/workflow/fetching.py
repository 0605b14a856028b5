"""From a processor back into the job folder."""

from __future__ import annotations

import logging
import os
from typing import TYPE_CHECKING

from cirq_lgt.errors import InputError, JobError
from cirq_lgt.jobs.engine.advice import describe_failure, is_permanent
from cirq_lgt.jobs.engine.batches import describe_shots, missing_batches
from cirq_lgt.jobs.engine.calls import Remote, reach, source_of
from cirq_lgt.jobs.engine.collecting import Collector
from cirq_lgt.jobs.engine.virtual import forget_rehearsal
from cirq_lgt.jobs.folder.job import Job, command
from cirq_lgt.jobs.folder.ledger import Submission, read_ledger
from cirq_lgt.jobs.folder.locking import held
from cirq_lgt.jobs.folder.shots import SOURCES, Source, has_source
from cirq_lgt.parsing.arguments import checks_arguments

if TYPE_CHECKING:
    from cirq_google.engine import AbstractProcessor

_LINES_SHOWN = 20

_log = logging.getLogger("cirq_lgt")


@checks_arguments
def fetch(
    job: Job | str | os.PathLike[str],
    *,
    processor: AbstractProcessor | None = None,
    virtual: bool = False,
    timeout: float = 600.0,
) -> Job:
    """Stores the shots of everything that was submitted, and gives the job with those shots.

    Args:
        job: The job or its folder.
        processor: By default, the Quantum Engine processor that the job was sent to.
        virtual: Look at the rehearsal on the virtual device, and nowhere else.
        timeout: How many seconds to wait for jobs that have not finished.

    Raises:
        JobError: Some shots are still missing. It names each job, and all the others are kept.
    """
    if not timeout >= 0:
        raise InputError(f"The timeout is {timeout}. Give a number of seconds, 0 or more.")
    if virtual and processor is not None:
        raise InputError("Both a processor and the virtual device are given. Fetch from one.")
    with held(job) as job:
        source = _source(job, processor, virtual)
        if source == "virtual":
            if not virtual:
                _log.warning("Nothing of %s was sent to hardware. It has virtual shots.", job.path)
            forget_rehearsal(job)
        waiting = [s for s in read_ledger(job.path, source) if s.is_open(job.path)]
        remote = _remote(job, waiting[0], processor) if waiting else None
        return collect(job, remote, source, timeout=timeout)


def collect(job: Job, remote: Remote | None, source: Source, *, timeout: float) -> Job:
    """Fetches what is open in the ledger, and raises JobError unless that completes the job."""
    problems: dict[str, str] = {}
    delays: list[str] = []
    if remote is not None:
        collector = Collector(job, remote, timeout=timeout)
        collector.collect([s for s in read_ledger(job.path, source) if s.is_open(job.path)])
        problems, delays = collector.problems, collector.delays
    ledger = read_ledger(job.path, source)
    attempts = {(part.circuit, part.sha256): s for s in ledger for part in s.parts}
    for batch in missing_batches(job, source):
        last = attempts.get((batch.entry.name, batch.sha256))
        if last and last.state == "failed":
            problems.setdefault(last.id, describe_failure(last, last.problem))
        elif not last or last.id not in problems:
            problems[batch.entry.name] = f"{batch.entry.name} lacks shots that have not been sent."
    if not problems and not delays:
        return Job(job, source=source)

    lines = [*problems.values(), *delays]
    if len(lines) > _LINES_SHOWN:
        lines[_LINES_SHOWN:] = [f"… and {len(lines) - _LINES_SHOWN} more."]
    options = ["--virtual"] if source == "virtual" else []
    if not all(map(is_permanent, problems.values())):
        lines.append(f"{command('submit', job, *options)} sends only what is missing.")
    if delays:
        lines.append(f"{command('fetch', job, *options)} waits for the rest.")
    raise JobError("\n".join([f"{describe_shots(job, source)}.", *lines]))


def require_same_processor(job: Job, submission: Submission, remote: Remote) -> None:
    address = submission.address
    if (address.project, address.processor) != (remote.project, remote.name):
        project = f" in the project {address.project}" if address.project else ""
        raise InputError(
            f"{job.path} was sent to {address.processor}{project}, and the shots of two "
            "processors are never mixed. Use that one, or compile into another folder."
        )


def _source(job: Job, processor: object, virtual: bool) -> Source:
    candidates: tuple[Source, ...] = ("virtual",) if virtual else SOURCES
    for source in candidates if processor is None else (source_of(processor),):
        if read_ledger(job.path, source) or has_source(job.path, source):
            return source
    raise InputError(f"Nothing of {job.path} has been submitted. Run {command('submit', job)}.")


def _remote(job: Job, submission: Submission, processor: object) -> Remote:
    address = submission.address
    if processor is None and submission.source != "hardware":
        raise InputError(
            f"{job.path} was sent to the local processor {address.processor}. "
            "Pass that object to fetch() as `processor`."
        )
    remote = reach(address.processor if processor is None else processor, address.project)
    require_same_processor(job, submission, remote)
    return remote
