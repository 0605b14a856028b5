"""One job, one snapshot: twirls mitigate nothing if their references ran under another."""

from __future__ import annotations

import logging
from dataclasses import replace

from cirq_lgt.errors import InputError, JobError
from cirq_lgt.jobs.engine.calls import Remote
from cirq_lgt.jobs.engine.configuration import EngineConfig
from cirq_lgt.jobs.folder.job import Job, command
from cirq_lgt.jobs.folder.ledger import Address, Submission, read_ledger
from cirq_lgt.jobs.folder.shots import Source

_log = logging.getLogger("cirq_lgt")


def current_configuration(remote: Remote, wanted: Address) -> EngineConfig:
    configuration = remote.configuration(wanted)
    if configuration is None:
        which = str(replace(wanted, processor="")) or "default configuration"
        raise InputError(
            f"{remote.name} has no {which}. Name one with --device-config, and --run-name or "
            "--snapshot. In cirq-google, the processor's list_configs() gives them."
        )
    return configuration


def pinned_configuration(job: Job, remote: Remote, source: Source, wanted: Address) -> EngineConfig:
    """That of the job's earlier submissions, or the wanted one as it is now if there are none."""
    earlier = [s for s in read_ledger(job.path, source) if not s.is_void(job.path)]
    pin = next((s for s in reversed(earlier) if s.revision), None)
    if pin is None:
        configuration = current_configuration(remote, wanted.unpinned())
        if earlier and configuration.revision:
            _log.warning(
                "Warning: Part of the job was sent with no record of its snapshot, and the rest "
                "goes to %s. For one calibration throughout, compile into another folder.",
                configuration.address,
            )
        return configuration
    if not wanted.device_config_name or _names(wanted, pin.address):
        kept = remote.configuration(pin.address)
        if kept is None or kept.revision != pin.revision:
            raise _refusal(job, pin, "which no longer has the calibration that it had then.")
        return kept
    other = current_configuration(remote, wanted.unpinned())
    is_same = other.address.device_config_name == pin.address.device_config_name
    if not is_same or other.revision != pin.revision:
        resume = f"{command('submit', job)} with no configuration goes on there."
        raise _refusal(job, pin, f"and not to {other.address}. {resume}")
    return other


def _names(wanted: Address, pinned: Address) -> bool:
    """Whether it repeats the request that led to the pin, though the run may have moved on."""
    return wanted in (pinned, pinned.pinned(), pinned.unpinned())


def _refusal(job: Job, pin: Submission, problem: str) -> JobError:
    return JobError(
        f"Nothing was sent, as a job keeps one snapshot. {job.path} went to {pin.address}, "
        f"{problem} To start afresh, compile into another folder. {command('fetch', job)} still "
        "brings what was sent."
    )
