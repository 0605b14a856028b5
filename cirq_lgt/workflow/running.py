"""The whole way from an experiment to its results, on the virtual device."""

from __future__ import annotations

import logging
import os

from cirq_lgt.devices.device import Device
from cirq_lgt.errors import TooLargeError
from cirq_lgt.experiment import Experiment
from cirq_lgt.jobs.engine.batches import Batch, missing_batches
from cirq_lgt.jobs.engine.virtual import forget_rehearsal
from cirq_lgt.jobs.folder.job import Job, command
from cirq_lgt.jobs.folder.locking import held
from cirq_lgt.parsing.arguments import checks_arguments
from cirq_lgt.progress import progress
from cirq_lgt.simulation.sampling import LONG_SECONDS, describe_seconds, estimate_seconds, sample
from cirq_lgt.workflow import reporting
from cirq_lgt.workflow.compiling import compile_job
from cirq_lgt.workflow.outcome import Outcome
from cirq_lgt.workflow.validating import require_validated, validate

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
) -> Outcome:
    """Compiles, validates, samples on the virtual device, analyses and reports.

    Run again on the same folder, it samples only what is missing.

    Args:
        experiment: An experiment or its file. None stands for the defaults.
        out: The job folder. By default the first of job, job-2, … that is free.
        device: A device to use in place of the one that the experiment names.
        workers: How many processes may sample. By default, one for each core.
        html: Whether to write report.html.

    Raises:
        JobError: A circuit did not pass validation.
        TooLargeError: The job cannot be sampled here. It is left compiled and validated.
    """
    with held(compile_job(experiment, out, device=device)) as job:
        validate(job)
        return reporting.report(sample_job(job, workers=workers), html=html)


def sample_job(job: Job | str | os.PathLike[str], *, workers: int | None = None) -> Job:
    """Takes the shots that a validated job lacks on its virtual device."""
    with held(job) as job:
        require_validated(job)
        forget_rehearsal(job)
        batches = missing_batches(job, "virtual")
        seconds = sampling_seconds(job, batches, workers=workers)
        if seconds > MAX_SAMPLING_SECONDS:
            raise TooLargeError(
                f"Sampling here would take about {describe_seconds(seconds)}. {_next_steps(job)} "
                f"To wait for it all the same, use {command('submit', job, '--virtual')}."
            )
        if batches:
            shots = sum(batch.shots for batch in batches)
            wait = f", in about {describe_seconds(seconds)}" if seconds > LONG_SECONDS else ""
            _log.info("Sampling %s shots on the virtual %s%s.", f"{shots:,}", job.device.name, wait)
        for batch in progress(batches, desc="Circuits"):
            measurements = sample(
                batch.circuit(job),
                job.device,
                shots=batch.shots,
                seed=batch.seed(job),
                noise=job.experiment.sampling.noise,
                workers=workers,
            )
            batch.store(job, "virtual", measurements)
        return Job(job, source="virtual")


def sampling_seconds(job: Job, batches: list[Batch], *, workers: int | None = None) -> float:
    """The estimate for the largest batch, scaled to all of them by their gates and shots."""
    if not batches:
        return 0.0

    def size(batch: Batch) -> int:
        return (1 + batch.entry.costs.two_qubit_gates) * batch.shots

    largest = max(batches, key=lambda batch: (batch.entry.costs.qubits, size(batch)))
    try:
        seconds = estimate_seconds(
            largest.circuit(job),
            job.device,
            shots=largest.shots,
            noise=job.experiment.sampling.noise,
            workers=workers,
        )
    except TooLargeError as error:
        raise TooLargeError(f"{error} {_next_steps(job)}") from None
    return float(seconds) * sum(map(size, batches)) / size(largest)


def _next_steps(job: Job) -> str:
    send = command("submit", job, "--project", "PROJECT", "--processor", "PROCESSOR")
    return f"The job in {job.path} is compiled and validated: {send} sends it to Quantum Engine."
