"""Keeping the circuits that a user edited or added, when a new compilation takes their place."""

from __future__ import annotations

import itertools
import logging
import shutil
from pathlib import Path

from cirq_lgt.jobs.folder import job as folder
from cirq_lgt.jobs.folder.files import (
    DamagedJobError,
    read_json,
    reading,
    sha256,
    unfinished_name,
    write_atomically,
)
from cirq_lgt.jobs.folder.job import Job

REPLACED = "replaced"

_log = logging.getLogger("cirq_lgt")


def keep_edits(target: Path, draft: Job) -> None:
    """Copies the job at `target` to replaced/N, if it has a circuit that no compiler wrote."""
    compiled = {entry.compiled_sha256 for entry in draft.circuits} | _compiled_hashes(target)
    edited = [f for f in _files(target / folder.CIRCUITS) if sha256(f.read_bytes()) not in compiled]
    if not edited:
        return
    names = (target / REPLACED / str(number) for number in itertools.count(1))
    kept = next(name for name in names if not name.exists())
    copy = unfinished_name(kept)
    try:
        for file in (file for part in folder.COMPILED for file in _files(target / part)):
            write_atomically(copy / file.relative_to(target), file.read_bytes())
        copy.rename(kept)
    finally:
        shutil.rmtree(copy, ignore_errors=True)
    _log.warning(
        "Warning: %s%s changed after it was compiled, and is now replaced. "
        "The job as it was is kept in %s.",
        edited[0],
        f" (like {len(edited) - 1} more)" if edited[1:] else "",
        kept,
    )


def _compiled_hashes(target: Path) -> set[str]:
    """Read apart from the rest of the manifest, which may be why the job is compiled again."""
    path = target / folder.MANIFEST
    try:
        with reading(path):
            record = read_json(path)
            entries = [*record["circuits"], *record.get("mitigation_circuits", ())]
            return {entry.get("compiled_sha256", "") for entry in entries}
    except DamagedJobError:
        return set()


def _files(path: Path) -> list[Path]:
    return sorted(file for file in (path, *path.rglob("*")) if file.is_file())
