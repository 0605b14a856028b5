"""The figures of report.html, as images that the page holds in itself."""

from __future__ import annotations

import base64
import io
from typing import Any

import matplotlib.style
import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cirq_lgt.analysis import plots
from cirq_lgt.analysis.plots.geometry import geometry
from cirq_lgt.analysis.plots.style import best_estimator, estimators_in
from cirq_lgt.analysis.results import Results
from cirq_lgt.jobs.folder.job import Job
from cirq_lgt.theory.model import Model

_WIDTH = 9.4
_TALLEST = 7.5
# From here on, one place says too little of an observable, and so all are shown at one time.
_MANY_SITES = 10
_TOTALS = ("particle_number", "electric_energy", "return_probability", "energy")
_MEASURED = ("hopping", "current", "plaquette", "response")
# Matplotlib's own defaults come first, so that the page does not depend on the user's settings.
# The salt makes the same job give the same bytes.
_STYLE: list[str | dict[str, Any]] = ["default", {"svg.hashsalt": "cirq-lgt", "font.size": 9.5}]


def draw_figures(job: Job, results: Results) -> dict[str, str]:
    """A data URL for each figure that these results allow, by name.

    Margins are set by hand, since a layout engine would draw every figure twice.
    """
    with matplotlib.style.context(_STYLE):
        model, start = job.experiment.model, job.experiment.start
        figures = {"layout": _layout(job)}
        if any(start.fluxes) or start.occupations != model.filled:
            figures["start"], ax = _room_for(model)
            plots.lattice(model, start, ax=ax)
        present = set(results.table["observable"])
        # The flux of Z2 has no sign, and its square is m itself.
        field = "flux_squared" if model.group == 2 else "flux"
        if totals := [name for name in _TOTALS if name in present]:
            figures["curves"] = _curves(results, totals)
        if {"charge", "flux", "flux_squared"} <= present:
            figures["flux"] = _maps(results, field)
            figures["end"], ax = _room_for(model)
            plots.lattice(results, ax=ax)
        if measured := [name for name in _MEASURED if name in present]:
            figures["measured"] = _curves(results, measured)
        if "response" in present:
            figures["response"] = _maps(results, "response")
        local = [name for name in ("charge", field, *measured) if name in present]
        if local and model.lattice.num_sites >= _MANY_SITES:
            figures["profiles"] = _profiles(results, local)
        if len(results.firing_rates):
            figures["firing"] = _firing(results)
        return {name: _data_url(figure) for name, figure in figures.items()}


def _layout(job: Job) -> Figure:
    figure = Figure(figsize=(8, 6.8))
    plots.layout(job, ax=figure.add_axes((0.07, 0.08, 0.79, 0.81)))
    return figure


def _room_for(model: Model) -> tuple[Figure, Axes]:
    columns, rows = np.ptp(np.vstack(geometry(model.lattice)), axis=0) + 1
    height = min(rows * min(_WIDTH / columns, 1), _TALLEST) + 0.7
    figure = Figure(figsize=(_WIDTH, height))
    return figure, figure.add_axes((0, 0.4 / height, 1, 1 - 0.7 / height))


def _curves(results: Results, names: list[str]) -> Figure:
    """Three panels side by side, or four in a square."""
    rows, columns = (2, 2) if len(names) == 4 else (1, 3)
    figure = Figure(figsize=(_WIDTH, height := 0.4 + 2.9 * rows))
    margins = {"left": 0.08, "right": 0.99, "bottom": 0.46 / height, "top": 1 - 0.4 / height}
    spaces = {"wspace": 0.12 * columns, "hspace": 0.25}
    grid = figure.add_gridspec(rows, columns, **margins, **spaces)
    for place, name in enumerate(names):
        ax = figure.add_subplot(grid[place])
        plots.observable(results, name, _shown_index(results, name), ax=ax)
    return _with_one_legend(figure)


def _profiles(results: Results, names: list[str]) -> Figure:
    figure = Figure(figsize=(_WIDTH, height := 0.5 + 2.3 * len(names)))
    margins = {"left": 0.08, "right": 0.99, "bottom": 0.46 / height, "top": 1 - 0.6 / height}
    grid = figure.add_gridspec(len(names), 1, hspace=0.45, **margins)
    for place, name in enumerate(names):
        plots.profile(results, name, ax=figure.add_subplot(grid[place]))
    return _with_one_legend(figure)


def _with_one_legend(figure: Figure) -> Figure:
    entries: dict[str, Artist] = {}
    for ax in figure.axes:
        ax.legend().remove()
        entries |= {label: h for h, label in zip(*ax.get_legend_handles_labels(), strict=True)}
    figure.legend(entries.values(), entries, loc="upper center", ncols=len(entries), frameon=False)
    return figure


def _shown_index(results: Results, name: str) -> int:
    """The place at which an observable changes most, by the best values that there are."""
    rows = results.table[results.table["observable"] == name]
    values = rows[rows["estimator"] == _reference(results, rows)].groupby("index")["value"]
    return int((values.max() - values.min()).round(9).idxmax())


def _reference(results: Results, rows: pd.DataFrame) -> str:
    return results.errors_against or estimators_in(rows)[0]


def _maps(results: Results, field: str) -> Figure:
    rows = results.table[results.table["observable"] == field]
    raw = {"raw"} & set(rows["estimator"])
    names = list(dict.fromkeys([_reference(results, rows), *raw, best_estimator(rows)]))
    figure = Figure(figsize=(0.4 + 3 * len(names) + 0.8 * (len(names) < 3), 3))
    inch = 1 / figure.get_figwidth()
    margins = {"left": 0.66 * inch, "right": 1 - 0.9 * inch, "bottom": 0.16, "top": 0.9}
    axes = figure.subplots(1, len(names), squeeze=False, gridspec_kw=margins | {"wspace": 0.08})
    for name, ax in zip(names, axes[0], strict=True):
        plots.space_time(results, field, estimator=name, colorbar=name == names[-1], ax=ax)
        ax.label_outer()
    return figure


def _firing(results: Results) -> Figure:
    width = min(4 + 0.5 * results.firing_rates["stabilizer"].nunique(), _WIDTH)
    figure = Figure(figsize=(width, 3.2))
    ax = figure.add_axes((1.35 / width, 0.25, 1 - 2.4 / width, 0.66))
    plots.firing_rates(results, ax=ax)
    return figure


def _data_url(figure: Figure) -> str:
    """As an image, an SVG keeps its ids to itself, and a browser runs nothing in it."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="svg", dpi=150, metadata={"Date": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(buffer.getvalue()).decode()}"
