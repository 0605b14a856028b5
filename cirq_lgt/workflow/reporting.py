"""Analysis from the files of a job alone."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterator
from dataclasses import replace

from cirq_lgt.analysis import analyze
from cirq_lgt.analysis.formats import csv_text
from cirq_lgt.analysis.predictions.storage import store_predictions
from cirq_lgt.jobs.engine.batches import snapshots
from cirq_lgt.jobs.folder.files import write_atomically
from cirq_lgt.jobs.folder.job import OBSERVABLES, REPORT, Job
from cirq_lgt.jobs.folder.ledger import read_ledger
from cirq_lgt.jobs.folder.locking import held
from cirq_lgt.jobs.folder.origin import read_origin
from cirq_lgt.jobs.folder.shots import has_source
from cirq_lgt.parsing.arguments import checks_arguments
from cirq_lgt.theory.mps.budget import DEFAULT_SECONDS
from cirq_lgt.workflow.outcome import Outcome

_log = logging.getLogger("cirq_lgt")


@checks_arguments
def report(
    job: Job | str | os.PathLike[str], *, html: bool = True, exact_seconds: float = DEFAULT_SECONDS
) -> Outcome:
    """Analyses the shots that a job has, and writes observables.csv and report.html.

    Args:
        job: A job, or its folder.
        html: Whether to write report.html.
        exact_seconds: As for `analyze`. Curves that take long are stored in the job, and are
            computed again only if they are given more time.
    """
    with held(job) as job:
        _log.info("Analysing.")
        store_predictions(job, seconds=exact_seconds)
        results = analyze(job, exact_seconds=exact_seconds)
        results = replace(results, notes=(*_hardware_notes(job), *results.notes))
        write_atomically(job.path / OBSERVABLES, csv_text(results.table))
        # An earlier report would contradict the new table.
        (job.path / REPORT).unlink(missing_ok=True)
        if html:
            # Imported here, as the plots' libraries take a second that sweeps need not spend.
            from cirq_lgt.analysis.report.page import write_report

            write_report(job, results)
        return Outcome(job=job, results=results)


def _hardware_notes(job: Job) -> Iterator[str]:
    """Doubts about the calibration, and a pointer from a rehearsal to the run that followed it."""
    yield from read_origin(job).assumptions
    if job.source == "hardware" and len(snapshots(job)) > 1:
        yield "The shots may come from more than one calibration, which would bias mitigation."
    if job.source in (None, "hardware"):
        return
    if any(submission.is_open(job.path) for submission in read_ledger(job.path, "hardware")):
        yield f"These are {job.source} shots. The hardware's are awaited: `fetch` brings them."
    elif has_source(job.path, "hardware"):
        yield f"These are {job.source} shots. `report --source hardware` analyses the hardware's."
