"""What the workers of a sweep do.

A unit is given all that it reads and returns all that it makes. So workers need no shared file
system, and one that dies leaves nothing half written.
"""

from __future__ import annotations

import contextlib
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path

from cirq_lgt.analysis import analyze
from cirq_lgt.analysis.formats import csv_text
from cirq_lgt.experiment import Experiment
from cirq_lgt.jobs.folder.job import VALIDATION, Job
from cirq_lgt.workflow.compiling import compile_job
from cirq_lgt.workflow.drawing import read_device
from cirq_lgt.workflow.validating import validate

Files = Mapping[str, bytes]


def read_files(folder: Path) -> Files:
    """The files of a job, less the hidden ones: its lock and whatever is unfinished."""
    paths = (path for path in folder.rglob("[!.]*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def compile_point(experiment: Experiment, device: bytes) -> Files:
    """The job's files, with its verdict."""
    with _scratch_job({}) as folder:
        validate(compile_job(experiment, folder, device=read_device(device)))
        return read_files(folder)


def validate_point(files: Files) -> bytes:
    with _scratch_job(files) as folder:
        validate(folder)
        return (folder / VALIDATION).read_bytes()


def analyse_point(files: Files) -> tuple[str, tuple[str, ...]]:
    """The text of observables.csv, and the notes on it."""
    with _scratch_job(files) as folder:
        results = analyze(Job(folder, source="virtual"))
        return csv_text(results.table), results.notes


@contextlib.contextmanager
def _scratch_job(files: Files) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="cirq-lgt-") as scratch:
        folder = Path(scratch) / "job"
        for name, content in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
        yield folder
