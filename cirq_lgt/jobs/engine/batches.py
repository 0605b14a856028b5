"""The shots that a job still lacks, in batches of one circuit each."""

from __future__ import annotations

import zlib
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import cirq

from cirq_lgt.encoding.words import Bits
from cirq_lgt.errors import JobError
from cirq_lgt.jobs.folder.job import Job, command, file_hash, read_circuit
from cirq_lgt.jobs.folder.ledger import Address, Part, Submission, read_ledger
from cirq_lgt.jobs.folder.manifest import CircuitEntry
from cirq_lgt.jobs.folder.shots import SHOTS, ShotFiles, Source
from cirq_lgt.simulation.sampled import Sampled, error_of

MAX_BATCH_SHOTS = 5_000_000
"""The limit of cirq-google's emulator. Seeds and ids depend on it. `packing` cuts finer."""


@dataclass(frozen=True, kw_only=True)
class Batch:
    """Some shots of the version of a circuit that has this hash."""

    entry: CircuitEntry
    sha256: str
    number: int
    shots: int

    @property
    def part(self) -> Part:
        """Its record in the ledger."""
        name, widths = self.entry.name, self.entry.widths
        return Part(
            circuit=name, sha256=self.sha256, batch=self.number, shots=self.shots, widths=widths
        )

    def circuit(self, job: Job) -> cirq.Circuit:
        circuit, sha256 = read_circuit(job, self.entry)
        if sha256 != self.sha256:
            raise JobError(
                f"{job.path / self.entry.file} has changed since it was validated. "
                f"Run {command('validate', job)}, and try again."
            )
        return circuit

    def seed(self, job: Job) -> list[int]:
        """From the content alone, so that shots do not depend on when or where they are drawn."""
        name = zlib.crc32(self.entry.name.encode())
        return [job.experiment.sampling.seed, name, int(self.sha256, 16), self.number]

    def store(self, job: Job, source: Source, measurements: Mapping[str, Bits]) -> None:
        files = ShotFiles.of(job.path, source, self.entry.name, self.sha256)
        files.write(self.number, measurements)


def missing_batches(job: Job, source: Source) -> list[Batch]:
    """What is neither on disk nor on its way. No batch takes the number of an earlier one."""
    ledger = read_ledger(job.path, source)
    awaited, numbers = _awaited(job, ledger), defaultdict(list)
    for part in (part for submission in ledger for part in submission.parts):
        numbers[part.circuit, part.sha256].append(part.batch)
    batches = []
    for entry in job.circuits:
        sha256 = file_hash(job, entry.file)
        files = ShotFiles.of(job.path, source, entry.name, sha256)
        lacking = entry.shots - files.count() - awaited[entry.name, sha256]
        first = max([-1, *files.batches(), *numbers[entry.name, sha256]]) + 1
        batches += [
            Batch(entry=entry, sha256=sha256, number=number, shots=min(left, MAX_BATCH_SHOTS))
            for number, left in enumerate(range(lacking, 0, -MAX_BATCH_SHOTS), first)
        ]
    return batches


def batches_of(job: Job, submission: Submission) -> list[Batch] | None:
    """What it was made of, or None if any of those circuits has changed or gone."""
    entries, batches = {entry.name: entry for entry in job.circuits}, []
    for part in submission.parts:
        entry = entries.get(part.circuit)
        if entry is None or file_hash(job, entry.file) != part.sha256:
            return None
        batches.append(Batch(entry=entry, sha256=part.sha256, number=part.batch, shots=part.shots))
    return batches


def _awaited(job: Job, ledger: list[Submission]) -> Counter[tuple[str, str]]:
    """The shots that are on their way, by the circuit's name and hash."""
    shots: Counter[tuple[str, str]] = Counter()
    for submission in ledger:
        for part in submission.unfetched(job.path) if submission.state != "failed" else ():
            shots[part.circuit, part.sha256] += part.shots
    return shots


def measurements_of(result: cirq.Result, widths: Mapping[str, int]) -> dict[str, Bits]:
    """A result's bits under each key. Raises ValueError unless they fit the circuit."""
    records = result.records
    shots = len(records.get("data", ()))
    if not shots:
        raise ValueError("its result holds no shots")
    for key, width in widths.items():
        if key not in records or records[key].shape != (shots, 1, width):
            raise ValueError(f"its result does not hold {width} bits a shot under the key {key!r}")
    bits = {key: record.reshape(len(record), -1) for key, record in records.items()}
    return Sampled(bits, error_of(records))


def describe_shots(job: Job, source: Source) -> str:
    """As "8,000 of 10,000 hardware shots are in, and 2,000 are awaited", with their snapshot."""
    wanted = sum(entry.shots for entry in job.circuits)
    ledger = read_ledger(job.path, source)
    coming = _awaited(job, ledger).total()
    current = {ShotFiles.of(job.path, source, e.name, file_hash(job, e.file)) for e in job.circuits}
    stored = sum(files.count() for files in current)
    every = set(map(ShotFiles, (job.path / SHOTS / source).glob("*")))
    rest = f", and {coming:,} are awaited" if coming else ""
    if unused := sum(files.count() for files in every - current):
        rest += f"; {unused:,} more are kept but not used, as their circuit files have changed"
    if errors := [error for files in current for error in files.estimated_errors()]:
        rest += f" (approximate, with an estimated error of {max(errors):.2g})"
    if source == "hardware" and (places := snapshots(job)):
        named = (f"{at}{'' if known else ', snapshot unknown'}" for at, known in places.items())
        rest += f" ({'; '.join(named)})"
    return f"{stored:,} of {wanted:,} {source} shots are in{rest}"


def snapshots(job: Job) -> dict[Address, str | None]:
    """Each address that the hardware's shots come from, with its snapshot if that was recorded."""
    ledger = (s for s in read_ledger(job.path, "hardware") if not s.is_void(job.path))
    return {s.address.pinned(): s.address.snapshot_id or None for s in ledger}
