"""Checking a job's circuit files as they are on disk."""

from __future__ import annotations

import dataclasses
import functools
import json
import logging
import os
from collections.abc import Callable

import cirq

from cirq_lgt.certificate import Certificate
from cirq_lgt.encoding.encodings import Encoding, encoding_of
from cirq_lgt.errors import JobError
from cirq_lgt.experiment.schedules import schedule_of
from cirq_lgt.jobs.folder import job as folder
from cirq_lgt.jobs.folder.files import DamagedJobError, write_json
from cirq_lgt.jobs.folder.job import Job, command, file_hash, read_circuit, stored_verdict
from cirq_lgt.jobs.folder.locking import held
from cirq_lgt.jobs.folder.manifest import CircuitEntry
from cirq_lgt.parsing.arguments import checks_arguments
from cirq_lgt.parsing.scalars import as_choice
from cirq_lgt.progress import progress
from cirq_lgt.validation.check import METHODS, check_circuit, check_readout_circuit
from cirq_lgt.validation.shapes import Shapes
from cirq_lgt.validation.verdict import FileVerdict, Verdict

_CHANGES_SHOWN = 5

_log = logging.getLogger("cirq_lgt")


@checks_arguments
def validate(job: Job | str | os.PathLike[str], *, method: str = "auto") -> Verdict:
    """Checks every circuit file, and records the verdict with their hashes in validation.json.

    A circuit that is wrong raises nothing: the verdict is then false, and names the check.

    Args:
        job: The job or its folder.
        method: "state vector", "proof", or "auto" to choose by the size of each circuit.
    """
    method = str(as_choice(method, "method", METHODS))
    with held(job) as job:
        _log.info("Validating %d circuits.", len(job.circuits))
        inputs = {file: file_hash(job, file) for file in (folder.MANIFEST, folder.DEVICE)}
        # Any sign will do, as no shot shows it. The circuits must all be right for this one.
        encoding = encoding_of(job.experiment, job.layout.sign)
        # Twirls follow their circuit and share its certificate, whose proof is then made once.
        certificates = functools.lru_cache(1)(functools.partial(_certificate, job))
        entries = progress(job.circuits, desc="Validating", unit="circuit")
        shapes = Shapes()
        checked = (_check(job, entry, encoding, certificates, shapes, method) for entry in entries)
        verdict = Verdict(circuits=tuple(checked))
        write_json(job.path / folder.VALIDATION, json.loads(verdict.to_json()) | {"inputs": inputs})
        return verdict


def require_validated(job: Job) -> Verdict:
    """The job's verdict, if it is a pass and is about the files as they are now."""
    verdict, changed = stored_verdict(job)
    remedy = f"Run {command('validate', job)} first."
    if verdict is None:
        raise JobError(f"{job.path} has not been validated. {remedy}")
    if changed:
        names = ", ".join(changed[:_CHANGES_SHOWN]) + ", …" * (len(changed) > _CHANGES_SHOWN)
        raise JobError(f"{job.path} has changed since it was validated, in {names}. {remedy}")
    if not verdict:
        raise JobError(f"{job.path} did not pass validation, so no shots are taken.\n{verdict}")
    return verdict


def _check(
    job: Job,
    entry: CircuitEntry,
    encoding: Encoding,
    certificates: Callable[[str], Certificate | None],
    shapes: Shapes,
    method: str,
) -> FileVerdict:
    circuit, sha256 = read_circuit(job, entry)
    if entry.role == "readout":
        verdict = check_readout_circuit(
            circuit, device=job.device, prepared=entry.prepared, measured=entry.measured
        )
    else:
        # The analysis goes by the experiment and the role, whatever dt and start the entry lists.
        verdict = check_circuit(
            circuit,
            encoding=encoding,
            device=job.device,
            schedule=schedule_of(job.experiment, entry.steps, entry.role, entry.setting),
            data=entry.data,
            rounds=entry.rounds,
            correcting=job.experiment.evolution.coherent_correction,
            certificate=certificates(entry.certificate) if entry.certificate else None,
            method=method,
            is_echo=entry.role in ("echo", "folded-echo"),
        )
        shape = shapes.checks(circuit, *entry.purpose)
        verdict = dataclasses.replace(verdict, checks=(*verdict.checks, *shape))
    if _has_moved(circuit, entry):
        warning = (
            f"{entry.file} reads out other qubits than the manifest lists as measured, so its "
            "readout correction would use the wrong qubits' errors."
        )
        verdict = dataclasses.replace(verdict, warnings=(*verdict.warnings, warning))
    return FileVerdict(file=entry.file, sha256=sha256, verdict=verdict)


def _certificate(job: Job, file: str) -> Certificate | None:
    """It is only a hint, so a small circuit can be judged without it."""
    try:
        return folder.read_certificate(job, file)
    except DamagedJobError as error:
        _log.warning("%s Going on without it.", error)
        return None


def _has_moved(circuit: cirq.Circuit, entry: CircuitEntry) -> bool:
    listed = tuple(cirq.GridQubit(*at) for at in entry.measured)
    last = circuit[-1].operations if circuit else ()
    readouts = (op for op in last if cirq.measurement_key_names(op) == {"data"})
    return bool(listed) and any(readout.qubits != listed for readout in readouts)
