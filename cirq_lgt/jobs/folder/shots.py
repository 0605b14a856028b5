"""Raw shots, filed by where they came from and by the hash of the circuit that gave them."""

from __future__ import annotations

import io
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from cirq_lgt.encoding.words import Bits
from cirq_lgt.errors import JobError
from cirq_lgt.jobs.folder.files import reading, write_atomically
from cirq_lgt.simulation.sampled import error_of

Source = Literal["hardware", "sampler", "virtual"]
SOURCES: tuple[Source, ...] = ("hardware", "sampler", "virtual")
"""In the order in which a job prefers them."""

SHOTS = "shots"
HASH_DIGITS = 16
_ERROR = "estimated_error"
_REMEDY = "Restore it, or move it away and fetch or run again."


def has_source(job_path: Path, source: Source) -> bool:
    return any((job_path / SHOTS / source).glob("*/*.npz"))


def sampled_circuits(job_path: Path) -> set[tuple[str, str]]:
    """The name and the shortened hash of every circuit with shots from any source."""
    folders = {file.parent.name for file in (job_path / SHOTS).glob("*/*/*.npz")}
    return {(name, digest) for name, _, digest in (f.rpartition(".") for f in folders)}


@dataclass(frozen=True)
class ShotFiles:
    """The shots of one version of one circuit from one source, in numbered batches."""

    folder: Path

    @classmethod
    def of(cls, job_path: Path, source: Source, name: str, sha256: str) -> ShotFiles:
        return cls(job_path / SHOTS / source / f"{name}.{sha256[:HASH_DIGITS]}")

    def path(self, batch: int) -> Path:
        return self.folder / f"{batch:03d}.npz"

    def batches(self) -> list[int]:
        stems = (file.stem for file in self.folder.glob("*.npz"))
        return sorted(int(stem) for stem in stems if stem.isdecimal())

    def write(self, batch: int, measurements: Mapping[str, NDArray[Any]]) -> None:
        if self.path(batch).exists():
            raise JobError(f"{self.path(batch)} already holds shots, which are never overwritten.")
        arrays: dict[str, Any] = {k: measurements[k].astype(np.uint8) for k in sorted(measurements)}
        if (error := error_of(measurements)) is not None:
            arrays[_ERROR] = error
        buffer = io.BytesIO()
        np.savez_compressed(buffer, **arrays)
        write_atomically(self.path(batch), buffer.getvalue())

    def read(self, widths: Mapping[str, int]) -> dict[str, Bits]:
        """All batches joined, each checked to hold `widths[key]` bits a shot for every key."""
        batches = [self._read(self.path(batch), widths) for batch in self.batches()]
        if not batches:
            return {}
        return {key: np.concatenate([batch[key] for batch in batches]) for key in widths}

    def count(self) -> int:
        total = 0
        for path in map(self.path, self.batches()):
            with reading(path, remedy=_REMEDY), path.open("rb") as file:
                total += len(np.load(file)["data"])
        return total

    def estimated_errors(self) -> list[float]:
        """That of each batch of approximate shots."""
        errors = []
        for path in map(self.path, self.batches()):
            with reading(path, remedy=_REMEDY), path.open("rb") as file:
                if _ERROR in (arrays := np.load(file)):
                    errors.append(float(arrays[_ERROR]))
        return errors

    @staticmethod
    def _read(path: Path, widths: Mapping[str, int]) -> dict[str, Bits]:
        with reading(path, remedy=_REMEDY), path.open("rb") as file:
            arrays = dict(np.load(file))
            for key, width in widths.items():
                bits = arrays[key]
                if bits.shape != (len(arrays["data"]), width) or bits.max(initial=0) > 1:
                    raise ValueError(f"{key!r} should hold {width} bits for each shot")
            return arrays
