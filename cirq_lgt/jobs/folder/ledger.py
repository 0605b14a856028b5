"""What was sent to a processor: one file for each Engine job, saved before the call."""

from __future__ import annotations

import json
import operator
import typing
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Literal

from cirq_lgt.jobs.folder.files import read_json, reading, sha256, write_json
from cirq_lgt.jobs.folder.job import SUBMISSIONS
from cirq_lgt.jobs.folder.shots import HASH_DIGITS, SOURCES, ShotFiles, Source

State = Literal["saved", "sent", "failed"]
_REMEDY = "Restore it: it holds the id under which the processor keeps shots of this job."


@dataclass(frozen=True, kw_only=True)
class Address:
    """A processor, and the configuration in which it is to run. It holds no credential."""

    project: str = ""
    processor: str = ""
    device_config_name: str = ""
    run_name: str = ""
    snapshot_id: str = ""


@dataclass(frozen=True, kw_only=True)
class Submission:
    """One Engine job, which is to give one batch of one circuit's shots.

    Attributes:
        id: Of both the program and the job.
        circuit: The circuit's name.
        sha256: The hash of the circuit file that was sent.
        widths: The number of bits under each measurement key.
        state: "saved" until the processor is seen to have it. It may have it all the same.
        problem: Why it failed.
    """

    id: str
    source: Source
    address: Address
    circuit: str
    sha256: str
    batch: int
    shots: int
    widths: dict[str, int]
    state: State = "saved"
    problem: str = ""

    def __str__(self) -> str:
        return f"{self.circuit} ({self.id})"

    def identified(self, experiment: object) -> Submission:
        """With an id made from the content, since the Engine runs the old circuit of an old id.

        The experiment counts too, so that another seed asks for new shots of the same circuit.
        """
        content = [experiment, asdict(self.address), self.circuit, self.sha256]
        text = json.dumps([*content, self.batch, self.shots], sort_keys=True)
        return replace(self, id=f"lgt-{sha256(text.encode())[:32]}")

    def files(self, job_path: Path) -> ShotFiles:
        return ShotFiles.of(job_path, self.source, self.circuit, self.sha256)

    def is_fetched(self, job_path: Path) -> bool:
        return self.files(job_path).path(self.batch).exists()

    def is_open(self, job_path: Path) -> bool:
        """Whether its shots may yet come."""
        return self.state != "failed" and not self.is_fetched(job_path)

    def save(self, job_path: Path, *, state: State, problem: str = "") -> Submission:
        saved = replace(self, state=state, problem=problem)
        write_json(self._path(job_path), asdict(saved))
        return saved

    def forget(self, job_path: Path) -> None:
        self._path(job_path).unlink(missing_ok=True)

    def _path(self, job_path: Path) -> Path:
        return job_path / SUBMISSIONS / self.source / f"{self.id}.json"


def read_ledger(job_path: Path, source: Source) -> list[Submission]:
    files = (job_path / SUBMISSIONS / source).glob("*.json")
    return sorted((_read(file, source) for file in files), key=lambda s: (s.circuit, s.batch))


def submitted_circuits(job_path: Path) -> set[tuple[str, str]]:
    """The name and shortened hash of every circuit whose shots a processor may be keeping."""
    return {
        (submission.circuit, submission.sha256[:HASH_DIGITS])
        for source in SOURCES
        for submission in read_ledger(job_path, source)
        if source != "virtual" and submission.state != "failed"
    }


def _read(path: Path, source: Source) -> Submission:
    with reading(path, remedy=_REMEDY):
        record = read_json(path)
        counts = {key: operator.index(record[key]) for key in ("batch", "shots")}
        found = Submission(**record | counts | {"address": Address(**record["address"])})
        if (found.id, found.source) != (path.stem, source):
            raise ValueError("it is not filed under its own id and source")
        if found.state not in typing.get_args(State):
            raise ValueError(f"there is no state {found.state!r}")
        if Path(name := f"{found.circuit}.{found.sha256}").name != name:
            raise ValueError(f"{name!r} is no name for a circuit")
        return found
