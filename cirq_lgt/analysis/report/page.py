"""report.html: a job's verdict, costs, layout and results, in one file that needs no other."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import TypeVar

import jinja2
import numpy as np

from cirq_lgt.analysis.forecast.result import Forecast
from cirq_lgt.analysis.forecast.steps import forecast_if_possible
from cirq_lgt.analysis.report.figures import draw_figures
from cirq_lgt.analysis.results import PREDICTIONS, Results
from cirq_lgt.experiment import Experiment
from cirq_lgt.experiment.writing import to_toml
from cirq_lgt.jobs.engine.batches import describe_shots
from cirq_lgt.jobs.folder.files import write_atomically
from cirq_lgt.jobs.folder.job import REPORT, Job, stored_verdict
from cirq_lgt.jobs.folder.manifest import Costs, library_versions
from cirq_lgt.jobs.folder.overview import GATE_LABELS, describe_vacuum

_MOST_ROWS = 12

_Listed = TypeVar("_Listed")


@dataclass(frozen=True)
class _Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    left_out: int


def write_report(job: Job, results: Results) -> Path:
    """Writes report.html into the job's folder. The job may lack shots, or a verdict."""
    verdict, changed = stored_verdict(job)
    verdict = None if changed else verdict
    forecast = forecast_if_possible(job)
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("report.html.jinja").render(
        # The page gets passed around, so it names the folder but not where that is.
        name=job.path.resolve().name,
        job=job,
        experiment=job.experiment,
        vacuum=describe_vacuum(job.experiment),
        verdict=verdict,
        changed=changed,
        roles=Counter(entry.role for entry in job.circuits),
        costs=_costs(job, recount=bool(verdict)),
        forecast=forecast,
        forecast_table=forecast and _forecast(forecast),
        shots=job.source and describe_shots(job, job.source),
        results=results,
        is_approximate=results.table["stderr"][results.table["estimator"].isin(PREDICTIONS)].any(),
        by_step=_by_step(results),
        figures=draw_figures(job, results),
        experiment_file=_experiment_file(job.experiment),
        versions=library_versions(),
    )
    # A folder's name need not be valid Unicode.
    write_atomically(job.path / REPORT, page.encode(errors="replace"))
    return job.path / REPORT


def _costs(job: Job, *, recount: bool) -> _Table:
    """Files that are known to be valid are counted afresh, since users edit them."""
    entries = sorted((e for e in job.circuits if e.role == "main"), key=lambda e: e.steps)
    rows = []
    for entry in _spread(entries):
        costs = Costs.of(job.circuit(entry), job.device) if recount else entry.costs
        counts = entry.steps, costs.qubits, costs.two_qubit_gates, costs.two_qubit_depth
        duration, fidelity = f"{costs.duration_ns / 1000:,.2f}", f"{costs.predicted_fidelity:#.3g}"
        rows.append([*(f"{count:,}" for count in counts), duration, fidelity, f"{entry.shots:,}"])
        rows[-1][0] += f" ({entry.setting})" if entry.setting else ""
    gate = GATE_LABELS[job.device.gate]
    header = ["Steps", "Qubits", f"{gate}s", f"{gate} depth", "Duration (µs)"]
    return _Table([*header, "Predicted fidelity", "Shots"], rows, len(entries) - len(rows))


def _forecast(forecast: Forecast) -> _Table:
    table = forecast.shown()
    rows = _spread(table.to_numpy().tolist())
    return _Table(list(table), rows, len(table) - len(rows))


def _by_step(results: Results) -> _Table:
    table = results.by_step()
    styles = {"step": ",.0f", "time": "g", "kept": ".1%"}
    rows = [
        ["–" if np.isnan(x) else format(x, styles.get(name, ".4f")) for name, x in row.items()]
        for row in _spread(table.to_dict("records"))
    ]
    return _Table([name.capitalize() for name in table], rows, len(table) - len(rows))


def _spread(items: Sequence[_Listed]) -> list[_Listed]:
    """As many as a table holds, evenly spaced, with the first and the last."""
    places = np.linspace(0, len(items) - 1, min(len(items), _MOST_ROWS))
    return [items[round(place)] for place in places]


def _experiment_file(experiment: Experiment) -> str:
    """A device file is named without its folder. Windows paths take both kinds of slash."""
    return to_toml(experiment.replace(device=PureWindowsPath(experiment.target.device).name))
