"""curves.npz, which keeps in a job the predictions that were slow to compute."""

from __future__ import annotations

import contextlib
import importlib.metadata
import io
import json
import zipfile
import zlib

import numpy as np

from cirq_lgt.analysis.predictions.curves import Predictions, predict
from cirq_lgt.analysis.predictions.state_vector import seconds_needed
from cirq_lgt.analysis.quantities import Quantities
from cirq_lgt.jobs.folder.files import sha256, write_atomically
from cirq_lgt.jobs.folder.job import Job

CURVES = "curves.npz"
_WORTH_STORING_SECONDS = 1.0


def measured_steps(job: Job) -> list[int]:
    return sorted({entry.steps for entry in job.circuits if entry.role != "readout"})


def predictions_of(job: Job, quantities: Quantities, *, seconds: float) -> Predictions:
    """Those that the job has stored, if they had as much time, or else new ones."""
    stored = _read(job, quantities, seconds)
    return stored or predict(job.experiment, quantities, measured_steps(job), seconds=seconds)


def store_predictions(job: Job, *, seconds: float) -> None:
    """Computes and stores the job's predictions, unless they are quick or are there already."""
    experiment, steps = job.experiment, measured_steps(job)
    if seconds <= 0 or max(seconds_needed(experiment, steps).values()) < _WORTH_STORING_SECONDS:
        return
    quantities = Quantities(experiment)
    if _read(job, quantities, seconds):
        return
    found = predict(experiment, quantities, steps, seconds=seconds)
    is_final = len(found.values) == 2 and not found.notes
    archive = io.BytesIO()
    np.savez_compressed(
        archive,
        subject=_subject(job, quantities),
        seconds=np.inf if is_final else seconds,
        estimators=np.array(list(found.values), str),
        values=list(found.values.values()),
        errors=[found.errors[name] for name in found.values],
        notes=np.array(found.notes, str),
    )
    write_atomically(job.path / CURVES, archive.getvalue())


def _read(job: Job, quantities: Quantities, seconds: float) -> Predictions | None:
    """A file that is missing, damaged or about something else only means computing again."""
    unreadable = OSError, EOFError, KeyError, TypeError, ValueError, zipfile.BadZipFile, zlib.error
    with contextlib.suppress(*unreadable):
        stored = np.load(io.BytesIO((job.path / CURVES).read_bytes()))
        if stored["subject"] == _subject(job, quantities) and stored["seconds"] >= seconds:
            names = stored["estimators"].tolist()
            values, errors = (
                dict(zip(names, stored[k], strict=True)) for k in ("values", "errors")
            )
            return Predictions(values, errors, tuple(stored["notes"].tolist()))
    return None


def _subject(job: Job, quantities: Quantities) -> str:
    """A hash of all that the curves depend on. The device and the shots are no part of that."""
    tables = job.experiment.to_dict()
    physics = [tables.get(name) for name in ("model", "prepare", "evolution", "measurement")]
    columns = quantities.names.tolist(), quantities.indices.tolist()
    version = importlib.metadata.version("cirq-lgt")
    return sha256(json.dumps([version, physics, measured_steps(job), columns]).encode())
