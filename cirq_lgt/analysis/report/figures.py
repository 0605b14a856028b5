"""The figures of report.html, as images that the page holds in itself."""

from __future__ import annotations

import base64
import io
from typing import Any

import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cirq_lgt.analysis import plots
from cirq_lgt.analysis.plots.style import best_estimator, estimators_in
from cirq_lgt.analysis.results import Results
from cirq_lgt.jobs.folder.job import Job
from cirq_lgt.theory.model import Model

_WIDTH = 9.4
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
        if totals := [name for name in _TOTALS if name in set(results.table["observable"])]:
            figures["curves"] = _curves(results, totals)
        if {"charge", "flux", "flux_squared"} <= set(results.table["observable"]):
            figures["flux"] = _flux(results)
            figures["end"], ax = _room_for(model)
            plots.lattice(results, ax=ax)
        if measured := [name for name in _MEASURED if name in set(results.table["observable"])]:
            figures["measured"] = _curves(results, measured)
        if len(results.firing_rates):
            figures["firing"] = _firing(results)
        return {name: _data_url(figure) for name, figure in figures.items()}


def _layout(job: Job) -> Figure:
    figure = Figure(figsize=(8, 6.8))
    plots.layout(job, ax=figure.add_axes((0.07, 0.08, 0.79, 0.81)))
    return figure


def _room_for(model: Model) -> tuple[Figure, Axes]:
    rows = 1 if len(model.shape) == 1 else model.shape[-2] + model.lattice.periodic
    height = min(rows * (1.7 if len(model.shape) == 3 else 1), 6) + 0.7
    figure = Figure(figsize=(_WIDTH, height))
    return figure, figure.add_axes((0, 0.4 / height, 1, 1 - 0.7 / height))


def _curves(results: Results, names: list[str]) -> Figure:
    figure = Figure(figsize=(_WIDTH, 3.3))
    margins = {"left": 0.07, "right": 0.99, "bottom": 0.14, "top": 0.88, "wspace": 0.36}
    entries: dict[str, Artist] = {}
    for name, ax in zip(
        names, figure.subplots(1, max(len(names), 3), gridspec_kw=margins), strict=False
    ):
        plots.observable(results, name, _shown_index(results, name), ax=ax).legend().remove()
        entries |= {label: h for h, label in zip(*ax.get_legend_handles_labels(), strict=True)}
    figure.legend(entries.values(), entries, loc="upper center", ncols=len(entries), frameon=False)
    return figure


def _shown_index(results: Results, name: str) -> int:
    """The place at which an observable changes most, by the best values that there are."""
    rows = results.table[results.table["observable"] == name]
    values = rows[rows["estimator"] == estimators_in(rows)[0]].groupby("index")["value"]
    return int((values.max() - values.min()).round(9).idxmax())


def _flux(results: Results) -> Figure:
    # The flux of Z2 has no sign, and its square is m itself.
    field = "flux_squared" if results.experiment.model.group == 2 else "flux"
    rows = results.table[results.table["observable"] == field]
    present = estimators_in(rows)
    names = list(dict.fromkeys([present[0], *{"raw"} & set(present), best_estimator(rows)]))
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
