"""The whole way from an experiment to its results, on the virtual device."""

from __future__ import annotations

import contextlib
import logging
import os
from concurrent.futures import Executor

from cirq_lgt.devices.device import Device
from cirq_lgt.errors import TooLargeError
from cirq_lgt.experiment import Experiment
from cirq_lgt.jobs.engine.batches import missing_batches
from cirq_lgt.jobs.engine.virtual import forget_rehearsal
from cirq_lgt.jobs.folder.job import Job, command
from cirq_lgt.jobs.folder.locking import held
from cirq_lgt.parsing.arguments import checks_arguments
from cirq_lgt.simulation.sampling import LONG_SECONDS, describe_seconds
from cirq_lgt.workflow import reporting
from cirq_lgt.workflow.compiling import compile_job
from cirq_lgt.workflow.drawing import draw_batches, next_steps, sampling_cost
from cirq_lgt.workflow.outcome import Outcome
from cirq_lgt.workflow.validating import require_validated, validate
from cirq_lgt.workflow.workers import open_workers

MAX_SAMPLING_SECONDS = 2 * 3600.0

_log = logging.getLogger("cirq_lgt")


@checks_arguments
def run(
    experiment: Experiment | str | os.PathLike[str] | None = None,
    out: str | os.PathLike[str] | None = None,
    *,
    device: Device | str | os.PathLike[str] | None = None,
    workers: int | None = None,
    html: bool = True,
    scheduler: str | None = None,
    executor: Executor | None = None,
) -> Outcome:
    """Compiles, validates, samples on the virtual device, analyses and reports.

    Run again on the same folder, it samples only what is missing.

    Args:
        experiment: An experiment or its file. None stands for the defaults.
        out: The job folder. By default the first of job, job-2, … that is free.
        device: A device to use in place of the one that the experiment names.
        workers: How many processes may sample. By default, one for each core.
        html: Whether to write report.html.
        scheduler: The address of a Dask scheduler, whose workers sample the circuits instead.
        executor: Any other `concurrent.futures` executor to sample them.

    Raises:
        JobError: A circuit did not pass validation.
        TooLargeError: The job cannot be sampled here. It is left compiled and validated.
    """
    with contextlib.ExitStack() as stack:
        if scheduler is not None:
            executor = stack.enter_context(open_workers(workers, scheduler, executor)).executor
        job = stack.enter_context(held(compile_job(experiment, out, device=device)))
        validate(job)
        return reporting.report(sample_job(job, workers=workers, executor=executor), html=html)


def sample_job(
    job: Job | str | os.PathLike[str],
    *,
    workers: int | None = None,
    executor: Executor | None = None,
) -> Job:
    """Takes the shots that a validated job lacks on its virtual device."""
    with held(job) as job:
        require_validated(job)
        forget_rehearsal(job)
        batches = missing_batches(job, "virtual")
        # An executor's workers may have more memory and more cores than there are here.
        seconds = sampling_cost(job, batches, workers=workers).seconds if executor is None else 0.0
        if seconds > MAX_SAMPLING_SECONDS:
            raise TooLargeError(
                f"Sampling here would take about {describe_seconds(seconds)}. {next_steps(job)} "
                f"To wait for it all the same, use {command('submit', job, '--virtual')}."
            )
        if batches:
            shots = sum(batch.shots for batch in batches)
            wait = f", in about {describe_seconds(seconds)}" if seconds > LONG_SECONDS else ""
            _log.info("Sampling %s shots on the virtual %s%s.", f"{shots:,}", job.device.name, wait)
        draw_batches(job, batches, workers=workers, executor=executor)
        return Job(job, source="virtual")
