"""Every point of an experiment's [sweep] table, into one tidy table."""

from __future__ import annotations

import functools
import json
import logging
import os
from collections import Counter
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

import pandas as pd

from cirq_lgt.analysis.formats import csv_text
from cirq_lgt.analysis.results import COLUMNS
from cirq_lgt.errors import InputError, JobError
from cirq_lgt.experiment import Experiment
from cirq_lgt.jobs.folder.files import read_json, reading, write_atomically, write_json
from cirq_lgt.jobs.folder.locking import locked
from cirq_lgt.parsing.arguments import checks_arguments
from cirq_lgt.progress import progress
from cirq_lgt.workflow.compiling import as_experiment, named_device
from cirq_lgt.workflow.sweep.points import SweepPoint
from cirq_lgt.workflow.sweep.queue import Queue
from cirq_lgt.workflow.workers import open_workers

FORMAT = 1
INDEX = "sweep.json"
TABLE = "sweep.csv"
_LINES_SHOWN = 5

_log = logging.getLogger("cirq_lgt")


@checks_arguments
def sweep(
    experiment: Experiment | str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
) -> pd.DataFrame:
    """Runs every point on the virtual device. Run again, it does only what is missing.

    Each point gets the shots that `run` would give it, whatever the workers.

    Args:
        experiment: An experiment with a [sweep] table, or its file.
        out: The folder for sweep.csv, sweep.json and a job for each point.
        workers: How many local processes to use, or how many workers `executor` has. By default,
            one for each core.
        scheduler: The address of a Dask scheduler, whose workers are used instead.
        executor: Any other `concurrent.futures` executor to use instead.

    Returns:
        The rows of sweep.csv: a column for each swept key, then those of observables.csv.

    Raises:
        InputError: Some points cannot be run as written. sweep.csv holds all the others.
        JobError: Some points failed in another way. Likewise.
    """
    given, experiment = experiment, as_experiment(experiment)
    if not experiment.sweep:
        raise InputError(
            "The experiment has no [sweep] table. Add one, with lines like mass = [0.25, 0.5], "
            "or use `cirq-lgt run`."
        )
    folder = Path(out).expanduser()
    _require_room(folder)
    points = _points(experiment, given, folder)
    with open_workers(workers, scheduler, executor) as pool:
        folder.mkdir(parents=True, exist_ok=True)
        with locked(folder):
            _write(folder, experiment, points)
            _log.info("Sweeping %d points.", len(points))
            try:
                with progress(total=len(points), unit="point") as bar:
                    Queue(points, pool, bar.update).run()
            finally:
                table, notes = _write(folder, experiment, points)
    for note, count in notes.most_common(_LINES_SHOWN):
        _log.warning("Note, at %d of %d points: %s", count, len(points), note)
    if len(notes) > _LINES_SHOWN:
        _log.warning("All %d notes are in %s.", len(notes), folder / INDEX)
    _raise_failures(folder, points)
    return table


def _points(experiment: Experiment, origin: object, folder: Path) -> list[SweepPoint]:
    """Devices are read here, once, so that the workers need none of the user's files."""

    @functools.cache
    def snapshot(device: str, gate: str) -> bytes:
        found = named_device(Experiment.from_keys(device=device, gate=gate), origin)
        return found.to_json().encode()

    points: dict[Path, SweepPoint] = {}
    for keys in experiment.sweep.points():
        one = experiment.replace(**keys)
        point = SweepPoint(folder, keys, one, snapshot(one.target.device, one.target.gate))
        if (twin := points.setdefault(point.folder, point)) is not point:
            raise InputError(f"The points {twin} and {point} are the same. Remove one value.")
    return list(points.values())


def _require_room(folder: Path) -> None:
    if os.path.lexists(folder) and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give --out the name of a folder.")
    if (folder / INDEX).exists():
        with reading(folder / INDEX, remedy="Give --out another folder, or restore it."):
            version = int(read_json(folder / INDEX)["format"])
        if version > FORMAT:
            raise InputError(
                f"{folder} was written by a newer cirq-lgt, in format {version}. This version "
                f"reads format {FORMAT}. Upgrade cirq-lgt to resume it."
            )
    elif (folder / TABLE).exists():
        raise InputError(
            f"{folder} is not a sweep, and writing one there would replace its {TABLE}. "
            "Give --out another folder."
        )


def _write(
    folder: Path, experiment: Experiment, points: list[SweepPoint]
) -> tuple[pd.DataFrame, Counter[str]]:
    """Writes the index and the table of the points that are done. Gives the notes on them too."""
    parts, listed = [], []
    for point in points:
        entry: dict[str, Any] = {
            "keys": point.keys,
            "job": point.folder.relative_to(folder).as_posix(),
            "status": "done" if point.is_done else "failed" if point.error else "not done",
        }
        if point.is_done:
            rows, entry["notes"] = point.read_results()
            parts.append(rows.assign(**{key: _cell(value) for key, value in point.keys.items()}))
        elif point.error:
            entry["error"] = _reason(point)
        listed.append(entry)
    columns = [*experiment.sweep, *COLUMNS]
    table = pd.concat(parts, ignore_index=True)[columns] if parts else pd.DataFrame(columns=columns)
    index = {"format": FORMAT, "experiment": experiment.to_dict(), "points": listed}
    write_json(folder / INDEX, index)
    write_atomically(folder / TABLE, csv_text(table))
    return table, Counter(note for entry in listed for note in entry.get("notes", ()))


def _cell(value: object) -> object:
    """A list, such as a shape, stands in the table as the experiment file spells it."""
    if value is None:
        return "none"
    return json.dumps(value) if isinstance(value, tuple) else value


def _reason(point: SweepPoint) -> str:
    is_ours = isinstance(point.error, InputError | JobError)
    return str(point.error) if is_ours else f"{type(point.error).__name__}: {point.error}"


def _raise_failures(folder: Path, points: list[SweepPoint]) -> None:
    failed = [point for point in points if point.error]
    if not failed:
        return
    lines = [
        f"{len(failed)} of {len(points)} points failed. The others are in {folder / TABLE}, and "
        "running the sweep again tries only what is missing.",
        *(f"At {point}: {_reason(point)}" for point in failed[:_LINES_SHOWN]),
    ]
    if len(failed) > _LINES_SHOWN:
        lines.append(f"{folder / INDEX} lists them all.")
    kind = InputError if all(isinstance(p.error, InputError) for p in failed) else JobError
    raise kind("\n".join(lines)) from failed[0].error
