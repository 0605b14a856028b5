"""From a validated job folder to a processor."""

from __future__ import annotations

import logging
import math
import os
import sys
from dataclasses import replace
from typing import TYPE_CHECKING

import cirq

from cirq_lgt.errors import InputError, JobError
from cirq_lgt.jobs.engine.batches import Batch, describe_shots, measurements_of, missing_batches
from cirq_lgt.jobs.engine.calls import Remote, reach
from cirq_lgt.jobs.engine.sending import Sender, unsent_batches
from cirq_lgt.jobs.engine.virtual import forget_rehearsal, source_of, virtual_processor
from cirq_lgt.jobs.folder.job import Job, command
from cirq_lgt.jobs.folder.ledger import Address, read_ledger
from cirq_lgt.jobs.folder.locking import held
from cirq_lgt.jobs.folder.shots import Source
from cirq_lgt.progress import progress
from cirq_lgt.simulation.sampling import describe_seconds
from cirq_lgt.workflow.fetching import collect, require_same_processor
from cirq_lgt.workflow.running import sampling_seconds
from cirq_lgt.workflow.validating import require_validated

if TYPE_CHECKING:
    from cirq_google.engine import AbstractProcessor

_log = logging.getLogger("cirq_lgt")


def submit(
    job: Job | str | os.PathLike[str],
    *,
    processor: AbstractProcessor | str | None = None,
    project: str | None = None,
    device_config_name: str = "",
    run_name: str = "",
    snapshot_id: str = "",
    virtual: bool = False,
    sampler: cirq.Sampler | None = None,
    yes: bool = False,
) -> Job:
    """Sends the shots that a validated job lacks. `fetch` brings them back.

    After any interruption or failure, call it again: nothing is sent twice.

    Args:
        job: The job or its folder.
        processor: A cirq_google processor, or the id of one in `project`. By default, the one
            that the job was last sent to.
        project: The Google Cloud project.
        device_config_name: The processor's configuration, with a `run_name` or a `snapshot_id`.
        run_name: The calibration run that the configuration belongs to.
        snapshot_id: One fixed state of such a run.
        virtual: Rehearse on the virtual device. The shots are fetched at once.
        sampler: Take the shots from any sampler, and wait for them.
        yes: Use hardware without asking.
    """
    configuration = Address(
        device_config_name=device_config_name, run_name=run_name, snapshot_id=snapshot_id
    )
    _check_configuration(configuration)
    if (processor is not None or project is not None) + virtual + (sampler is not None) > 1:
        raise InputError("Give only one of a processor, the virtual device and a sampler.")
    with held(job) as job:
        for warning in require_validated(job).warnings:
            _log.warning("Warning: %s", warning)
        if sampler is not None:
            return _sample(job, sampler)
        if virtual:
            forget_rehearsal(job)
            remote = virtual_processor(job)
            _send(job, remote, "virtual", replace(configuration, processor=remote.name), yes=True)
            return collect(job, remote, "virtual", timeout=math.inf)
        is_named = processor is None or isinstance(processor, str)
        source: Source = "hardware" if is_named else source_of(processor)
        remote, address = _destination(job, source, processor, project, configuration)
        if source == "hardware" and all(entry.role == "main" for entry in job.circuits):
            _log.warning("Warning: The job has no mitigation circuits. mitigate = true adds them.")
        _send(job, remote, source, address, yes=yes or source != "hardware")
        return Job(job, source=source)


def _check_configuration(address: Address) -> None:
    revisions = bool(address.run_name) + bool(address.snapshot_id)
    if revisions != bool(address.device_config_name):
        raise InputError(
            "Give a device configuration together with either a run name or a snapshot, "
            "or leave all three out for the processor's default."
        )


def _destination(
    job: Job, source: Source, processor: object, project: str | None, configuration: Address
) -> tuple[Remote, Address]:
    """What is not given is taken from the earlier submissions, so that a retry needs no options."""
    ledger = sorted(read_ledger(job.path, source), key=lambda submission: submission.batch)
    last = ledger[-1].address if ledger else Address()
    if processor is None and not ledger:
        raise InputError(
            "Name a processor with --project and --processor, or rehearse with "
            f"{command('submit', job, '--virtual')}."
        )
    remote = reach(last.processor if processor is None else processor, project or last.project)
    for submission in ledger:
        if submission.state != "failed":
            require_same_processor(job, submission, remote)
    if not configuration.device_config_name and last.processor == remote.name:
        configuration = last
    return remote, replace(configuration, project=remote.project, processor=remote.name)


def _send(job: Job, remote: Remote, source: Source, address: Address, *, yes: bool) -> None:
    batches = unsent_batches(job, remote, source)
    if not batches:
        _log.info("There is nothing left to send.")
        return
    seconds = _check_and_time(job, remote, batches)
    if source == "virtual":
        seconds = sampling_seconds(job, batches)
    plan = (
        f"To send to {remote.name}: {len({batch.entry.name for batch in batches})} circuits, "
        f"{sum(batch.shots for batch in batches):,} shots, "
        f"about {describe_seconds(max(seconds, 1))} of its time."
    )
    if yes:
        _log.info(plan)
    else:
        _ask(plan)
    sender = Sender(job, remote, source, address)
    try:
        for batch in progress(batches, desc="Sending", unit="job"):
            sender.send(batch)
    except JobError as error:
        again = command("submit", job, *["--virtual"] * (source == "virtual"))
        raise JobError(
            f"{error}\n{describe_shots(job, source)}. {again} sends only what is missing."
        ) from error


def _check_and_time(job: Job, remote: Remote, batches: list[Batch]) -> float:
    """Holds all circuits against the current specification, and estimates the processor's time."""
    from cirq_google.engine.runtime_estimator import estimate_run_time

    specification, seconds = remote.specification(), 0.0
    for batch in batches:
        circuit = batch.circuit(job)
        try:
            specification.validate_circuit(circuit)
        except ValueError as error:
            raise JobError(
                f"The current specification of {remote.name} refuses {batch.entry.file}: "
                f"{str(error).rstrip('.')}. Nothing was sent. Compile for the processor as it is "
                "now, with `cirq-lgt compile FILE --out JOB --project PROJECT --processor ID`."
            ) from None
        seconds += estimate_run_time(circuit, batch.shots)
    return seconds


def _ask(plan: str) -> None:
    print(f"{plan}\nSend them? [y/N] ", end="", file=sys.stderr, flush=True)
    try:
        answer = input()
    except (EOFError, OSError):
        print(file=sys.stderr)
        raise InputError("Nobody answered, so nothing was sent. In a script, use --yes.") from None
    if answer.strip().lower() not in ("y", "yes"):
        raise JobError("Nothing was sent.")


def _sample(job: Job, sampler: cirq.Sampler) -> Job:
    if not isinstance(sampler, cirq.Sampler):
        raise InputError(f"sampler is a {type(sampler).__name__}. Give a cirq.Sampler.")
    batches = missing_batches(job, "sampler")
    for batch in progress(batches, desc="Sampling", unit="job"):
        result = sampler.run(batch.circuit(job), repetitions=batch.shots)
        try:
            measurements = measurements_of(result, batch.entry.widths)
        except ValueError as error:
            raise JobError(f"The sampler failed on {batch.entry.name}: {error}.") from None
        batch.store(job, "sampler", measurements)
    return collect(job, None, "sampler", timeout=0)
