"""Holding every circuit against a configuration, before any is sent."""

from __future__ import annotations

import logging
from collections.abc import Iterable

from cirq_lgt.devices.calibration import ADVISED_DURATION_NS
from cirq_lgt.errors import InputError, JobError
from cirq_lgt.jobs.engine.batches import Batch
from cirq_lgt.jobs.engine.configuration import EngineConfig
from cirq_lgt.jobs.engine.packing import Footprint
from cirq_lgt.jobs.folder.job import Job

_log = logging.getLogger("cirq_lgt")


def checked_footprints(
    job: Job, batches: Iterable[Batch], configuration: EngineConfig, *, is_hardware: bool
) -> dict[str, Footprint]:
    """Each circuit's footprint, by name. Raises JobError if the configuration cannot run one."""
    checks = {"specification": configuration.specification.validate_circuit}
    if is_hardware and configuration.calibration:
        try:
            checks["calibration"] = configuration.working_parts(job.device.gate).check
        except InputError as error:
            # Metrics may be renamed without notice, which is no reason to hold a job back.
            _log.warning("Warning: The circuits are not checked for dead parts. %s", error)
    footprints = {}
    for name, batch in {batch.entry.name: batch for batch in batches}.items():
        circuit = batch.circuit(job)
        for judge, check in checks.items():
            try:
                check(circuit)
            except ValueError as error:
                raise JobError(
                    f"The current {judge} of {configuration.address} refuses {batch.entry.file}: "
                    f"{str(error).rstrip('.')}. Nothing was sent. Compile for the processor as it "
                    "is now, with `cirq-lgt compile FILE --out JOB --project PROJECT --processor "
                    "ID` and the same configuration."
                ) from None
        footprints[name] = Footprint.of(circuit, duration_ns=job.device.duration_ns(circuit))
    return footprints


def require_short(footprints: dict[str, Footprint]) -> None:
    long = {name: found.duration_ns for name, found in footprints.items() if found.is_long}
    if long:
        name = max(long, key=long.__getitem__)
        raise JobError(
            f"{name} lasts {long[name] / 1000:,.1f} µs, and the Engine fails a circuit of over "
            f'about {ADVISED_DURATION_NS // 1000} µs with "Program too long". That holds for '
            f"{len(long):,} of the {len(footprints):,} to be sent. Nothing was sent. Compile with "
            "fewer steps, or try them all the same with --allow-long."
        )
