"""Writing a job folder: as a hidden draft, which takes its place only when it is whole."""

from __future__ import annotations

import contextlib
import csv
import dataclasses
import io
import itertools
import logging
import os
import shutil
from collections.abc import Callable, Iterable
from pathlib import Path

from cirq_lgt.certificate import Certificate
from cirq_lgt.devices.device import Device
from cirq_lgt.devices.memo import ByIdentity
from cirq_lgt.encoding.encodings import Encoding
from cirq_lgt.errors import InputError
from cirq_lgt.experiment import Experiment
from cirq_lgt.jobs.folder import job as folder
from cirq_lgt.jobs.folder.circuit_json import circuit_to_json
from cirq_lgt.jobs.folder.edits import keep_edits
from cirq_lgt.jobs.folder.files import (
    DamagedJobError,
    compress,
    sha256,
    sync_directory,
    unfinished_name,
    write_atomically,
    write_json,
)
from cirq_lgt.jobs.folder.job import Job, file_hash
from cirq_lgt.jobs.folder.ledger import submitted_circuits
from cirq_lgt.jobs.folder.locking import LOCK, locked
from cirq_lgt.jobs.folder.manifest import (
    CircuitEntry,
    Costs,
    JobLayout,
    Manifest,
    library_versions,
)
from cirq_lgt.jobs.folder.shots import HASH_DIGITS, SHOTS, sampled_circuits
from cirq_lgt.mitigation.planned import PlannedCircuit

DEFAULT_NAME = "job"
_LONGEST_PLAIN_TEXT = 2**20
_DERIVED = (folder.VALIDATION, folder.OBSERVABLES, folder.REPORT)

_log = logging.getLogger("cirq_lgt")


def write_job(
    path: str | os.PathLike[str] | None,
    *,
    experiment: Experiment,
    device: Device,
    layout: JobLayout,
    circuits: Iterable[PlannedCircuit],
) -> Job:
    """Writes a job, in place of one at `path` only if that orphans none of its shots.

    With no path, it takes the first of job, job-2, job-3, … that is free or holds this very job.
    """
    target = Path(DEFAULT_NAME if path is None else path).expanduser()
    # On the file system of the target, so that a rename can move it there.
    beside = target / DEFAULT_NAME if path is not None and target.is_dir() else target
    draft = unfinished_name(beside.absolute())
    try:
        _write_draft(draft, experiment, device, layout, circuits)
        if path is None:
            return _take_free_name(Job(draft))
        if _move(draft, target):
            return Job(target)
        with locked(target):
            _replace(Job(draft), target)
            return Job(target)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _write_draft(
    draft: Path,
    experiment: Experiment,
    device: Device,
    layout: JobLayout,
    circuits: Iterable[PlannedCircuit],
) -> None:
    write_atomically(draft / folder.DEVICE, device.to_json())
    write_atomically(draft / LOCK, "")
    if experiment.target.encoding == "code":
        write_atomically(draft / folder.PARITY_CHECKS, _parity_table(experiment))
    certificates: dict[str, str] = {}
    entries: list[CircuitEntry] = []
    # The circuits of a step share two certificates.
    certificate_text = ByIdentity(Certificate.to_json, most=4)
    for planned in circuits:
        is_copy = entries and _are_copies(entries[-1], planned)
        costs = entries[-1].costs if is_copy else Costs.of(planned.circuit, device)
        entries.append(_write_circuit(draft, planned, costs, certificates, certificate_text))
    manifest = Manifest(
        experiment=experiment, layout=layout, circuits=tuple(entries), versions=library_versions()
    )
    write_json(draft / folder.MANIFEST, manifest.to_dict())


def _are_copies(first: CircuitEntry, second: PlannedCircuit) -> bool:
    """Twirled copies differ only in their random Paulis, so the first one's costs stand for all."""
    is_twirled = second.role not in ("main", "readout")
    return is_twirled and first.purpose == (second.role, second.steps, second.setting)


def _parity_table(experiment: Experiment) -> str:
    code = Encoding(experiment.model, "code")
    names = [stabilizer.name for stabilizer in code.stabilizers if stabilizer.is_pauli]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["stabilizer", *code.labels])
    writer.writerows([name, *row] for name, row in zip(names, code.parity_checks, strict=True))
    return text.getvalue()


def _write_circuit(
    draft: Path,
    planned: PlannedCircuit,
    costs: Costs,
    certificates: dict[str, str],
    certificate_text: Callable[[Certificate], str],
) -> CircuitEntry:
    """`certificates` gives the file of each one written so far, by hash, as twirls share them."""
    text = circuit_to_json(planned.circuit)
    is_long = len(text) > _LONGEST_PLAIN_TEXT
    file = f"{folder.CIRCUITS}/{planned.name}.json{'.gz' * is_long}"
    content = compress(text) if is_long else text.encode()
    write_atomically(draft / file, content)
    certificate = None
    if planned.certificate is not None:
        text = certificate_text(planned.certificate)
        own = f"{folder.CERTIFICATES}/{planned.name}.json.gz"
        certificate = certificates.setdefault(sha256(text.encode()), own)
        if certificate == own:
            write_atomically(draft / own, compress(text))
    shared = {field.name for field in dataclasses.fields(CircuitEntry)} - {"rounds", "certificate"}
    return CircuitEntry(
        **{name: value for name, value in vars(planned).items() if name in shared},
        file=file,
        rounds=planned.rounds,
        certificate=certificate,
        costs=costs,
        compiled_sha256=sha256(content),
    )


def _move(draft: Path, target: Path) -> bool:
    """Renames the draft, unless something has the name. Of two that race, one wins."""
    if os.path.lexists(target):
        return False
    try:
        draft.rename(target)
    except OSError:
        if os.path.lexists(target):
            return False
        raise
    sync_directory(target.parent)
    return True


def _take_free_name(draft: Job) -> Job:
    names = (Path(f"{DEFAULT_NAME}-{n}" if n > 1 else DEFAULT_NAME) for n in itertools.count(1))
    return Job(next(name for name in names if _holds(name, draft) or _move(draft.path, name)))


def _holds(target: Path, draft: Job) -> bool:
    """Whether it has the draft's job already, as this compiler or another made it."""
    if _is_same(draft, target):
        return True
    try:
        old = Job(target)
        in_use = _circuits_in_use(target)
        # Replacing it would orphan its shots, or change the values that they give.
        must_stay = not in_use <= _circuits_of(draft) or (in_use and old.analysis != draft.analysis)
        if not must_stay or _is_other(old, draft.experiment, draft.device):
            return False
        if any(file_hash(old, entry.file) != entry.compiled_sha256 for entry in old.circuits):
            return False
    except InputError:
        return False
    _log.warning(
        "%s keeps its circuits, which were compiled elsewhere or by another version, as it has "
        "shots or submissions of them. For new circuits, give --out another folder.",
        target,
    )
    return True


def _is_same(draft: Job, target: Path) -> bool:
    files = {folder.DEVICE}
    files |= {file for entry in draft.circuits for file in (entry.file, entry.certificate) if file}
    try:
        # By value, as a manifest of an earlier release lacks the keys that were added since.
        if folder.read_manifest(target) != folder.read_manifest(draft.path):
            return False
        old = Job(target)
        return all(file_hash(old, file) == file_hash(draft, file) for file in sorted(files))
    except InputError:
        return False


def _replace(draft: Job, target: Path) -> None:
    if _holds(target, draft):
        return
    require_room(target, draft.experiment, draft.device)
    if not _circuits_in_use(target) <= _circuits_of(draft):
        raise _occupied(target, "other circuits")
    keep_edits(target, draft)
    write_atomically(target / folder.REPLACING, "")
    for name in (*_DERIVED, *folder.COMPILED):
        with contextlib.suppress(FileNotFoundError):
            (target / name).rename(draft.path / f"old-{name}")
        if (draft.path / name).exists():
            (draft.path / name).rename(target / name)
    sync_directory(target)
    (target / folder.REPLACING).unlink()


def require_room(target: Path, experiment: Experiment, device: Device) -> None:
    """Refuses a target that holds someone else's files, a newer job or another job's shots."""
    nearest = next(filter(os.path.lexists, (target, *target.parents)), target)
    if not nearest.is_dir():
        raise InputError(f"{nearest} is a file. Give --out the name of a folder.")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"You may not write in {nearest.absolute()}. Give --out another folder.")
    taken = [name for name in (*folder.COMPILED, *_DERIVED, SHOTS) if (target / name).exists()]
    if not taken:
        return
    try:
        is_other = _is_other(Job(target), experiment, device)
    except DamagedJobError:
        # Compiling again is how a job is mended, so the hashes of its circuits decide alone.
        is_marked = any((target / name).exists() for name in (LOCK, folder.REPLACING))
        if is_marked or {folder.DEVICE, folder.CIRCUITS} <= set(taken):
            return
        raise _foreign(target, taken[0]) from None
    except InputError:
        if folder.MANIFEST in taken:
            raise
        raise _foreign(target, taken[0]) from None
    if is_other and _circuits_in_use(target):
        raise _occupied(target, "another experiment or calibration")


def _is_other(old: Job, experiment: Experiment, device: Device) -> bool:
    # The snapshots tell devices apart. A device file's path changes when its folder moves.
    before = old.experiment.replace(device=experiment.target.device)
    return (before, old.device.to_json()) != (experiment, device.to_json())


def _circuits_of(draft: Job) -> set[tuple[str, str]]:
    return {(entry.name, entry.compiled_sha256[:HASH_DIGITS]) for entry in draft.circuits}


def _circuits_in_use(target: Path) -> set[tuple[str, str]]:
    return sampled_circuits(target) | submitted_circuits(target)


def _occupied(target: Path, owner: str) -> InputError:
    return InputError(
        f"{target} holds shots or submissions of {owner}, which are never overwritten. "
        "Give --out another folder, or move this one away."
    )


def _foreign(target: Path, name: str) -> InputError:
    return InputError(
        f"{target} is not a job, and writing one there would replace its {name}. "
        "Give --out another folder."
    )
