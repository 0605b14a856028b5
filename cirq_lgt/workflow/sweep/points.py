"""A point of a sweep. What is on disk alone says what it still needs, so a sweep can resume."""

from __future__ import annotations

import contextlib
import io
import json
import logging
import shutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from cirq_lgt.encoding.words import Bits
from cirq_lgt.errors import TooLargeError
from cirq_lgt.experiment import Experiment
from cirq_lgt.jobs.engine.batches import Batch, missing_batches
from cirq_lgt.jobs.folder.files import (
    read_json,
    reading,
    sha256,
    unfinished_name,
    write_atomically,
    write_json,
)
from cirq_lgt.jobs.folder.job import OBSERVABLES, VALIDATION, Job
from cirq_lgt.jobs.folder.locking import held
from cirq_lgt.jobs.identity import identity
from cirq_lgt.parsing.words import show
from cirq_lgt.simulation.sampling import LONG_SECONDS, describe_seconds
from cirq_lgt.workflow.drawing import SamplingTask, sample_circuit, sampling_cost
from cirq_lgt.workflow.sweep import units
from cirq_lgt.workflow.validating import require_validated

_NAME_DIGITS = 12

_log = logging.getLogger("cirq_lgt")


@dataclass(frozen=True, eq=False)
class Unit:
    """A worker calls `function(*arguments())`, and the result is passed to `store` here."""

    point: SweepPoint
    function: Callable[..., Any]
    arguments: Callable[[], tuple[Any, ...]]
    store: Callable[[Any], None]


class SweepPoint:
    """One combination of the swept values.

    Its folder is named by a hash of its experiment and device. A sweep with more values therefore
    finds the points that are done, and no point can take the place of another's shots.
    """

    def __init__(
        self, out: Path, keys: Mapping[str, Any], experiment: Experiment, device: bytes
    ) -> None:
        self.keys, self.experiment, self.device = keys, experiment, device
        tables = identity(experiment)
        # The calibration counts, and not where its file happens to be.
        tables["target"]["device"] = sha256(device)
        name = sha256(json.dumps(tables, sort_keys=True).encode())[:_NAME_DIGITS]
        self.folder = out / "points" / name
        self.results = out / "results" / f"{name}.json"
        self.error: Exception | None = None

    @property
    def is_done(self) -> bool:
        return self.error is None and self.results.exists()

    def __str__(self) -> str:
        return ", ".join(f"{key} = {show(value)}" for key, value in self.keys.items())

    def next_units(self) -> list[Unit]:
        """The units that can run now. Ask again when all of them are stored."""
        if not self.folder.exists():
            arguments = (self.experiment, self.device)
            return [Unit(self, units.compile_point, lambda: arguments, self._store_job)]
        job = Job(self.folder, source="virtual")
        if job.verdict is None:
            store = partial(write_atomically, self.folder / VALIDATION)
            return [Unit(self, units.validate_point, self._files, store)]
        require_validated(job)
        if batches := missing_batches(job, "virtual"):
            self.results.unlink(missing_ok=True)
            self._announce(job, batches)
            # The longest first, so that no worker is left with it at the end.
            batches.sort(key=lambda batch: -batch.entry.costs.two_qubit_gates * batch.shots)
            return [self._sampling(job, batch) for batch in batches]
        if not self.results.exists():
            return [Unit(self, units.analyse_point, self._files, self._store_results)]
        return []

    def read_results(self) -> tuple[pd.DataFrame, list[str]]:
        """The point's rows and the notes on them."""
        with reading(self.results, remedy="Delete it, and run the sweep again."):
            record = read_json(self.results)
            table = pd.read_csv(io.StringIO(record["table"]), float_precision="round_trip")
            return table, list(record["notes"])

    def _files(self) -> tuple[units.Files]:
        return (units.read_files(self.folder),)

    def _announce(self, job: Job, batches: list[Batch]) -> None:
        # A worker elsewhere may have more memory. If it has not, it says so.
        with contextlib.suppress(TooLargeError):
            if (seconds := sampling_cost(job, batches, workers=1).seconds) > LONG_SECONDS:
                _log.warning("At %s, sampling takes one core %s.", self, describe_seconds(seconds))

    def _sampling(self, job: Job, batch: Batch) -> Unit:
        def store(measurements: Mapping[str, Bits]) -> None:
            batch.store(job, "virtual", measurements)

        return Unit(self, sample_circuit, lambda: (1, SamplingTask.of(job, batch)), store)

    def _store_job(self, files: units.Files) -> None:
        draft = unfinished_name(self.folder)
        try:
            for name, content in files.items():
                write_atomically(draft / name, content)
            draft.rename(self.folder)
        finally:
            shutil.rmtree(draft, ignore_errors=True)

    def _store_results(self, results: tuple[str, tuple[str, ...]]) -> None:
        table, notes = results
        with held(self.folder) as job:
            # If the user has sent this point to a processor, the job's own table is about that.
            if job.source == "virtual":
                write_atomically(self.folder / OBSERVABLES, table)
        write_json(self.results, {"table": table, "notes": notes})
