"""A job folder, open for reading."""

from __future__ import annotations

import html
import json
import os
from functools import cached_property
from pathlib import Path

import cirq

from cirq_lgt.certificate import Certificate
from cirq_lgt.devices.device import Device
from cirq_lgt.encoding.words import SignedBits, signed
from cirq_lgt.errors import InputError
from cirq_lgt.experiment import Experiment
from cirq_lgt.jobs.folder.circuit_json import circuit_from_json
from cirq_lgt.jobs.folder.files import DamagedJobError, decompress, read_json, reading, sha256
from cirq_lgt.jobs.folder.manifest import FORMAT, CircuitEntry, Costs, JobLayout, Manifest
from cirq_lgt.jobs.folder.overview import aligned, overview_rows
from cirq_lgt.jobs.folder.shots import SHOTS, SOURCES, ShotFiles, Source, has_source
from cirq_lgt.parsing.arguments import checks_arguments
from cirq_lgt.parsing.words import pasteable
from cirq_lgt.validation.verdict import Verdict

MANIFEST = "manifest.json"
DEVICE = "device.json"
VALIDATION = "validation.json"
OBSERVABLES = "observables.csv"
REPORT = "report.html"
PARITY_CHECKS = "parity_checks.csv"
CIRCUITS = "circuits"
CERTIFICATES = "certificates"
SUBMISSIONS = "submissions"
COMPILED = (CIRCUITS, CERTIFICATES, PARITY_CHECKS, DEVICE, MANIFEST)
REPLACING = ".replacing"
"""Present only while a new compilation takes the place of an old one."""


class Job:
    """A compiled experiment on disk: its circuits, their verdict and their shots.

    Args:
        path: The job folder.
        source: Whose shots to read: "hardware", "sampler" or "virtual". By default the first of
            these that the job has. Shots of different sources are never mixed.
    """

    @checks_arguments
    def __init__(self, path: str | os.PathLike[str], *, source: Source | None = None) -> None:
        self.path = Path(path).expanduser()
        self.chosen_source = source
        self._manifest = read_manifest(self.path)

    def __fspath__(self) -> str:
        return str(self.path)

    def __repr__(self) -> str:
        return f"Job({str(self.path)!r})"

    def __str__(self) -> str:
        return aligned(overview(self, self.verdict))

    def _repr_html_(self) -> str:
        rows = "".join(
            f'<tr><th>{name}</th><td style="text-align: left">{html.escape(text)}</td></tr>'
            for name, text in overview(self, self.verdict).items()
        )
        return f"<table>{rows}</table>"

    @property
    def experiment(self) -> Experiment:
        return self._manifest.experiment

    @cached_property
    def device(self) -> Device:
        """The device as it was when the job was compiled."""
        with reading(self.path / DEVICE):
            return Device.from_json((self.path / DEVICE).read_bytes())

    @property
    def layout(self) -> JobLayout:
        return self._manifest.layout

    @property
    def versions(self) -> dict[str, str]:
        """The versions of the libraries that compiled the job."""
        return dict(self._manifest.versions)

    @property
    def analysis(self) -> int:
        """The version of the analysis that it was compiled for, which it keeps."""
        return self._manifest.analysis

    @property
    def circuits(self) -> tuple[CircuitEntry, ...]:
        """The main circuits, then those that serve mitigation."""
        return self._manifest.circuits

    @property
    def deepest(self) -> CircuitEntry:
        """The main circuit with the most steps."""
        return max(
            self.circuits,
            key=lambda entry: (entry.role == "main", entry.steps, entry.costs.two_qubit_gates),
        )

    @checks_arguments
    def circuit(self, entry: CircuitEntry) -> cirq.Circuit:
        """The circuit as it is on disk now."""
        return read_circuit(self, entry)[0]

    @property
    def source(self) -> Source | None:
        """Where the shots that `shots` gives came from, or None if there are none."""
        candidates = SOURCES if self.chosen_source is None else (self.chosen_source,)
        return next((source for source in candidates if has_source(self.path, source)), None)

    @checks_arguments
    def shots(self, entry: CircuitEntry) -> dict[str, SignedBits]:
        """For each measurement key, an array of shape (shots, bits). Empty if there are none.

        Shots of an earlier version of an edited circuit stay on disk, but are not given.
        """
        source = self.source or self.chosen_source or "virtual"
        files = ShotFiles.of(self.path, source, entry.name, file_hash(self, entry.file))
        return {key: signed(bits) for key, bits in files.read(entry.widths).items()}

    @property
    def estimated_error(self) -> float | None:
        """None unless some shots are approximate, having come from a tensor network.

        Then it is the largest estimated error in the chance of an outcome on neighbouring qubits.
        """
        if (source := self.source) in (None, "hardware"):
            return None
        errors: list[float] = []
        for entry in self.circuits:
            files = ShotFiles.of(self.path, source, entry.name, file_hash(self, entry.file))
            errors += files.estimated_errors()
        return max(errors, default=None)

    @property
    def verdict(self) -> Verdict | None:
        """The verdict on the files as they are: None before validation, and after any edit."""
        verdict, changed = stored_verdict(self)
        return None if changed else verdict


def read_manifest(folder: Path) -> Manifest:
    path = folder / MANIFEST
    if (folder / REPLACING).exists():
        raise DamagedJobError(f"Compiling into {folder} has not finished. Compile it again.")
    if not any((folder / part).exists() for part in (MANIFEST, CIRCUITS, SHOTS)):
        problem = f"has no {MANIFEST}" if folder.is_dir() else "is not a folder"
        raise InputError(
            f"There is no job at {folder}, which {problem}. "
            "`cirq-lgt compile FILE --out JOB` makes one."
        )
    with reading(path):
        record = read_json(path)
        if record["format"] == FORMAT:
            return Manifest.from_dict(record)
        if not record["format"] > FORMAT:
            raise ValueError(f"there is no format {record['format']}")
    raise InputError(
        f"{folder} was written by a newer cirq-lgt, in format {record['format']}. "
        f"This version reads format {FORMAT}. Upgrade cirq-lgt to open it."
    )


def file_hash(job: Job, file: str) -> str:
    with reading(job.path / file):
        return sha256((job.path / file).read_bytes())


def read_circuit(job: Job, entry: CircuitEntry) -> tuple[cirq.Circuit, str]:
    """A circuit with its file's hash, from one reading, so that no edit can fall between them."""
    path = job.path / entry.file
    with reading(path):
        content = path.read_bytes()
        return circuit_from_json(decompress(content)), sha256(content)


def read_certificate(job: Job, file: str) -> Certificate:
    with reading(job.path / file):
        return Certificate.from_json(decompress((job.path / file).read_bytes()))


def stored_verdict(job: Job) -> tuple[Verdict | None, list[str]]:
    """The last verdict, if there is one, and the files that have changed since."""
    path = job.path / VALIDATION
    if not path.exists():
        return None, []
    with reading(path, remedy="Validate the job again."):
        text = path.read_bytes()
        verdict = Verdict.from_json(text)
        hashes = verdict.hashes | json.loads(text)["inputs"]
    files = [MANIFEST, DEVICE, *(entry.file for entry in job.circuits)]
    return verdict, [file for file in files if hashes.get(file) != file_hash(job, file)]


def overview(job: Job, verdict: Verdict | None) -> dict[str, str]:
    """The rows of a printed job. The caller gives `job.verdict`, which hashes every file."""
    steps, costs = job.deepest.steps, deepest_costs(job, verdict)
    return overview_rows(job.path, job._manifest, job.device, verdict, steps=steps, costs=costs)


def deepest_costs(job: Job, verdict: Verdict | None) -> Costs:
    """Counted on the file if it is known to be valid, since users edit circuits to shrink them."""
    return Costs.of(job.circuit(job.deepest), job.device) if verdict else job.deepest.costs


def command(verb: str, job: Job, *options: str) -> str:
    """A command on this job for a message, quoted so that it can be pasted into a shell."""
    return pasteable(verb, job.path, *options)
