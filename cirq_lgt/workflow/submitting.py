"""From a validated job folder to a processor."""

from __future__ import annotations

import itertools
import logging
import math
import os
import sys
from dataclasses import replace
from typing import TYPE_CHECKING

import cirq

from cirq_lgt.analysis.forecast.steps import forecast_if_possible
from cirq_lgt.errors import InputError, JobError
from cirq_lgt.jobs.engine.advice import describe_failure
from cirq_lgt.jobs.engine.batches import (
    batches_of,
    describe_shots,
    measurements_of,
    missing_batches,
)
from cirq_lgt.jobs.engine.calls import Remote, reach, source_of
from cirq_lgt.jobs.engine.configuration import requested
from cirq_lgt.jobs.engine.packing import Load, Packer
from cirq_lgt.jobs.engine.pinning import pinned_configuration
from cirq_lgt.jobs.engine.preflight import checked_footprints, require_short
from cirq_lgt.jobs.engine.sending import Sender
from cirq_lgt.jobs.engine.virtual import forget_rehearsal, virtual_processor
from cirq_lgt.jobs.folder.job import Job, command
from cirq_lgt.jobs.folder.ledger import Address, read_ledger
from cirq_lgt.jobs.folder.locking import held
from cirq_lgt.jobs.folder.origin import read_origin
from cirq_lgt.jobs.folder.shots import Source
from cirq_lgt.parsing.arguments import checks_arguments
from cirq_lgt.progress import progress
from cirq_lgt.simulation.sampling import describe_seconds
from cirq_lgt.workflow.drawing import sampling_cost
from cirq_lgt.workflow.fetching import collect, require_same_processor
from cirq_lgt.workflow.validating import require_validated

if TYPE_CHECKING:
    from cirq_google.engine import AbstractProcessor

_log = logging.getLogger("cirq_lgt")


@checks_arguments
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
    allow_long: bool = False,
) -> Job:
    """Sends the shots that a validated job lacks. `fetch` brings them back.

    After any interruption or failure, call it again: nothing is sent twice, and all of the job
    runs under the snapshot at which it began.

    Args:
        job: The job or its folder.
        processor: A cirq_google processor, or the id of one in `project`. By default, the one
            that the job was last sent to.
        project: The Google Cloud project.
        device_config_name: The processor's configuration, with a `run_name` or a `snapshot_id`.
            By default, the one that the job was last sent to or was compiled for.
        run_name: The calibration run that the configuration belongs to.
        snapshot_id: One fixed state of such a run.
        virtual: Rehearse on the virtual device. The shots are fetched at once.
        sampler: Take the shots from any sampler, and wait for them.
        yes: Use hardware without asking.
        allow_long: Send hardware even circuits of over 40 µs, which it may refuse.
    """
    wanted = requested(device_config_name, run_name, snapshot_id)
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
            _send(job, remote, "virtual", Address(processor=remote.name), yes=True, allow_long=True)
            return collect(job, remote, "virtual", timeout=math.inf)
        is_named = processor is None or isinstance(processor, str)
        source: Source = "hardware" if is_named else source_of(processor)
        remote, wanted = _destination(job, source, processor, project, wanted)
        if source == "hardware" and all(entry.role == "main" for entry in job.circuits):
            _log.warning("Warning: The job has no mitigation circuits. mitigate = true adds them.")
        _send(job, remote, source, wanted, yes=yes or source != "hardware", allow_long=allow_long)
        return Job(job, source=source)


def _destination(
    job: Job, source: Source, processor: object, project: str | None, wanted: Address
) -> tuple[Remote, Address]:
    """What is not given is taken from the earlier submissions, so that a retry needs no options."""
    ledger = read_ledger(job.path, source)
    standing = [submission for submission in ledger if not submission.is_void(job.path)]
    last = (standing or ledger)[-1].address if ledger else Address()
    if processor is None and not ledger:
        raise InputError(
            "Name a processor with --project and --processor, or rehearse with "
            f"{command('submit', job, '--virtual')}."
        )
    remote = reach(last.processor if processor is None else processor, project or last.project)
    for submission in standing:
        require_same_processor(job, submission, remote)
    if not wanted.device_config_name:
        # A failed attempt from before the job was compiled anew has no say.
        tried = standing or [submission for submission in ledger if batches_of(job, submission)]
        known = [read_origin(job).address, *(submission.address for submission in tried)]
        wanted = next((a for a in reversed(known) if a.processor == remote.name), wanted)
    return remote, replace(wanted, project=remote.project, processor=remote.name)


def _send(
    job: Job, remote: Remote, source: Source, wanted: Address, *, yes: bool, allow_long: bool
) -> None:
    sender = Sender(job, remote, source)
    loads = sender.lost_loads()
    sender.adopt_singles(wanted)
    barred = {part.circuit for submission in sender.hopeless(wanted) for part in submission.parts}
    batches = [batch for batch in missing_batches(job, source) if batch.entry.name not in barred]
    if loads or batches:
        configuration = pinned_configuration(job, remote, source, wanted)
        everything = [*itertools.chain(*loads), *batches]
        footprints = checked_footprints(
            job, everything, configuration, is_hardware=source == "hardware"
        )
        if source == "hardware" and not allow_long:
            require_short(footprints)
        packer = Packer(footprints, even=sender.needs_even_shots())
        if source == "virtual":
            # Only tensor networks gain by packing, as they then run side by side. An interrupted
            # rehearsal loses more by it.
            seconds, is_approximate = sampling_cost(job, batches)
            loads += packer.pack(batches) if is_approximate else [[batch] for batch in batches]
        else:
            loads += packer.pack(batches)
            seconds = sum(map(packer.seconds, loads))
        plan = _plan(job, configuration.address, loads, seconds)
        is_seen = not yes or _log.isEnabledFor(logging.INFO)
        if source == "hardware" and is_seen and (expected := forecast_if_possible(job)):
            plan = f"Forecast:\n{expected.summary()}\n\n{plan}"
        (_log.info if yes else _ask)(plan)
        try:
            for load in progress(loads, desc="Sending", unit="job"):
                sender.send(load, configuration)
        except JobError as error:
            again = command("submit", job, *["--virtual"] * (source == "virtual"))
            raise JobError(
                f"{error}\n{describe_shots(job, source)}. {again} sends only what is missing."
            ) from error
    if failures := [describe_failure(s, s.problem) for s in sender.hopeless(wanted)]:
        raise JobError("\n".join([*failures, f"{describe_shots(job, source)}."]))
    if not loads:
        _log.info("There is nothing left to send.")


def _plan(job: Job, address: Address, loads: list[Load], seconds: float) -> str:
    batches = list(itertools.chain(*loads))
    plan = (
        f"To send to {address}, as {len(loads)} Engine job{'s' * (len(loads) != 1)}: "
        f"{len({batch.entry.name for batch in batches})} circuits, "
        f"{sum(batch.shots for batch in batches):,} shots, "
        f"about {describe_seconds(max(seconds, 1))} of its time."
    )
    origin = read_origin(job).address
    if address.snapshot_id and origin.snapshot_id and str(origin) != str(address):
        plan += f" The qubits were chosen for {origin}."
    return plan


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
    batches = missing_batches(job, "sampler")
    for batch in progress(batches, desc="Sampling", unit="job"):
        result = sampler.run(batch.circuit(job), repetitions=batch.shots)
        try:
            measurements = measurements_of(result, batch.entry.widths)
        except ValueError as error:
            raise JobError(f"The sampler failed on {batch.entry.name}: {error}.") from None
        batch.store(job, "sampler", measurements)
    return collect(job, None, "sampler", timeout=0)
