"""One command at a time on a job folder."""

from __future__ import annotations

import contextlib
import logging
import os
from collections.abc import Iterator
from pathlib import Path

import filelock

from cirq_lgt.errors import JobError
from cirq_lgt.jobs.folder.job import Job

LOCK = ".lock"
PATIENCE_SECONDS = 30.0

_log = logging.getLogger("cirq_lgt")


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keeps other processes and threads out. The system frees the lock of a killed process."""
    # A singleton, so that a stage can take the lock which its caller already holds.
    lock = filelock.FileLock(folder.resolve() / LOCK, is_singleton=True)
    try:
        lock.acquire(timeout=0)
    except filelock.Timeout:
        _log.warning("Waiting for another command to finish with %s.", folder)
        try:
            lock.acquire(timeout=PATIENCE_SECONDS)
        except filelock.Timeout:
            raise JobError(
                f"Another command is still using {folder}. Try again when it has finished."
            ) from None
    try:
        yield
    finally:
        lock.release()


@contextlib.contextmanager
def held(job: str | os.PathLike[str]) -> Iterator[Job]:
    """The job under its lock, read afresh, since another command may have just compiled it."""
    path = Path(job).expanduser()
    if not (path / LOCK).exists():
        Job(path)  # Refuses a folder that is no job, before a lock file is left in it.
    with locked(path):
        yield Job(path, source=job.chosen_source if isinstance(job, Job) else None)
