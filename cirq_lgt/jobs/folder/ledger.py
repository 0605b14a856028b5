"""What was sent to a processor: one file for each Engine job, saved before the call."""

from __future__ import annotations

import json
import operator
import typing
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from typing import Any, Literal

from cirq_lgt.jobs.folder.files import read_json, reading, sha256, write_json
from cirq_lgt.jobs.folder.job import SUBMISSIONS
from cirq_lgt.jobs.folder.shots import HASH_DIGITS, SOURCES, ShotFiles, Source

State = Literal["saved", "sent", "failed"]
_REMEDY = "Restore it: it holds the id under which the processor keeps shots of this job."


@dataclass(frozen=True, kw_only=True)
class Address:
    """A processor, and the configuration in which it is to run. It holds no credential.

    With both a run name and a snapshot, the snapshot is the one that the run had when it was read.
    """

    project: str = ""
    processor: str = ""
    device_config_name: str = ""
    run_name: str = ""
    snapshot_id: str = ""

    def __str__(self) -> str:
        name = self.device_config_name and f"configuration {self.device_config_name}"
        run = self.run_name and f"run {self.run_name}"
        revision = f"snapshot {self.snapshot_id}" if self.snapshot_id else run
        return ", ".join(filter(None, [self.processor, name, revision]))

    def pinned(self) -> Address:
        """By its snapshot alone, if it has one."""
        return replace(self, run_name="") if self.snapshot_id else self

    def unpinned(self) -> Address:
        """By its run alone, if it has one."""
        return replace(self, snapshot_id="") if self.run_name else self


@dataclass(frozen=True, kw_only=True)
class Part:
    """One circuit of an Engine job, which is to give one batch of that circuit's shots.

    Attributes:
        circuit: The circuit's name.
        sha256: The hash of the circuit file that was sent.
        widths: The number of bits under each measurement key.
    """

    circuit: str
    sha256: str
    batch: int
    shots: int
    widths: dict[str, int]


@dataclass(frozen=True, kw_only=True)
class Submission:
    """One Engine job.

    Attributes:
        id: Of both the program and the job.
        parts: In the order in which they were sent.
        calibration_sha256: Stands for the snapshot, where the Engine names none.
        state: "saved" until the processor is seen to have it. It may have it all the same.
        problem: Why it failed.
        result_missed_at: When it was first found finished but with no result, in Unix time.
    """

    id: str = ""
    source: Source
    address: Address
    parts: tuple[Part, ...]
    calibration_sha256: str = ""
    state: State = "saved"
    problem: str = ""
    result_missed_at: float | None = None

    def __str__(self) -> str:
        return f"{self.title} ({self.id})"

    @property
    def title(self) -> str:
        others = len(self.parts) - 1
        return self.parts[0].circuit + (f" with {others} more" if others else "")

    @property
    def is_even(self) -> bool:
        """Whether all its circuits have the same number of shots."""
        return len({part.shots for part in self.parts}) == 1

    @property
    def revision(self) -> str:
        """What fixes its calibration. It is empty if that was left to the Engine."""
        return self.address.snapshot_id or self.calibration_sha256

    def identified(self, experiment: object) -> Submission:
        """With an id made from the content, since the Engine runs the old circuit of an old id.

        The experiment counts too, so that another seed asks for new shots of the same circuit.
        For one part, this is the id that release 0.1.0 gave.
        """
        content = [experiment, asdict(self.address.pinned())]
        for part in self.parts:
            content += [part.circuit, part.sha256, part.batch, part.shots]
        return replace(self, id=f"lgt-{sha256(json.dumps(content, sort_keys=True).encode())[:32]}")

    def files(self, job_path: Path, part: Part) -> ShotFiles:
        return ShotFiles.of(job_path, self.source, part.circuit, part.sha256)

    def unfetched(self, job_path: Path) -> list[Part]:
        return [p for p in self.parts if not self.files(job_path, p).path(p.batch).exists()]

    def is_open(self, job_path: Path) -> bool:
        """Whether shots of it may yet come."""
        return self.state != "failed" and bool(self.unfetched(job_path))

    def has_delivered(self, job_path: Path) -> bool:
        return len(self.unfetched(job_path)) < len(self.parts)

    def is_void(self, job_path: Path) -> bool:
        """Whether it has given no shots, and never will."""
        return self.state == "failed" and not self.has_delivered(job_path)

    def save(self, job_path: Path, **changes: Any) -> Submission:
        saved = replace(self, **changes)
        write_json(self._path(job_path), asdict(saved))
        return saved

    def forget(self, job_path: Path) -> None:
        self._path(job_path).unlink(missing_ok=True)

    def _path(self, job_path: Path) -> Path:
        return job_path / SUBMISSIONS / self.source / f"{self.id}.json"


def read_ledger(job_path: Path, source: Source) -> list[Submission]:
    """A second attempt at a circuit comes after the first."""
    found = (_read(file, source) for file in (job_path / SUBMISSIONS / source).glob("*.json"))
    return sorted(found, key=lambda s: (s.parts[0].batch, s.parts[0].circuit))


def submitted_circuits(job_path: Path) -> set[tuple[str, str]]:
    """The name and shortened hash of every circuit whose shots a processor may be keeping."""
    return {
        (part.circuit, part.sha256[:HASH_DIGITS])
        for source in SOURCES
        for submission in read_ledger(job_path, source)
        if source != "virtual" and submission.state != "failed"
        for part in submission.parts
    }


def _read(path: Path, source: Source) -> Submission:
    with reading(path, remedy=_REMEDY):
        record = read_json(path)
        if "parts" not in record:  # Release 0.1.0 sent one circuit at a time.
            record["parts"] = [{key.name: record.pop(key.name) for key in fields(Part)}]
        record |= {"address": Address(**record["address"])}
        found = Submission(**record | {"parts": tuple(map(_part, record["parts"]))})
        if (found.id, found.source) != (path.stem, source):
            raise ValueError("it is not filed under its own id and source")
        if found.state not in typing.get_args(State):
            raise ValueError(f"there is no state {found.state!r}")
        if not found.parts:
            raise ValueError("it lists no circuits")
        if not isinstance(found.result_missed_at, int | float | None):
            raise ValueError(f"{found.result_missed_at!r} is no time")
        return found


def _part(record: dict[str, Any]) -> Part:
    counts: dict[str, Any] = {key: operator.index(record[key]) for key in ("batch", "shots")}
    part = Part(**record | counts)
    if Path(name := f"{part.circuit}.{part.sha256}").name != name:
        raise ValueError(f"{name!r} is no name for a circuit")
    return part
