"""An observable against time, by each estimator."""

from __future__ import annotations

import functools
from collections.abc import Iterable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from cirq_lgt.analysis.plots.series import by_estimator, draw_exact, draw_points, finish
from cirq_lgt.analysis.plots.style import (
    ROUND_STEPS,
    axes_or_new,
    quantity,
    rows_of,
)
from cirq_lgt.analysis.predictions import state_vector
from cirq_lgt.analysis.quantities import Quantities
from cirq_lgt.analysis.results import Results
from cirq_lgt.arrays import Reals
from cirq_lgt.errors import InputError
from cirq_lgt.parsing.arguments import checks_arguments
from cirq_lgt.theory.basis import PhysicalBasis

_CURVE_POINTS = 60
_CURVE_SECONDS = 0.5


@checks_arguments
def observable(
    results: Results,
    name: str = "particle_number",
    index: int = 0,
    *,
    estimators: Iterable[str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """An observable against time: the exact curve, and measurements with one standard error.

    The exact curve is also computed between the measured steps, if that is quick. Curves from
    matrix-product states show their estimated error.

    Args:
        results: From `run(…).results` or `analyze(job)`.
        name: As in observables.csv.
        index: The site or link, for an observable that has one.
        estimators: Those to show. By default, all that the results have.
        ax: The axes to draw on.
    """
    rows = rows_of(results, name)
    if not (rows["index"] == index).any():
        raise InputError(f"{name} has no index {index!r}. The highest is {rows['index'].max()}.")
    series = by_estimator(rows, name, estimators)
    ax = axes_or_new(ax, (5.5, 3.6))
    for estimator, points in series.items():
        points = points[points["index"] == index].sort_values("step")
        if estimator == "exact":
            curve = _exact_curve(results, name, index, points)
            draw_exact(ax, curve, "time", marker="" if len(curve) > len(points) else ".")
        else:
            draw_points(ax, points, "time", estimator, among=rows["step"].nunique())
    ax.set(xlabel="time", ylabel=_axis_label(results, name, index))
    ax.xaxis.set_major_locator(MaxNLocator(5, steps=ROUND_STEPS))
    finish(ax)
    return ax


def _axis_label(results: Results, name: str, index: int) -> str:
    label, place = quantity(name)
    if place == "pair of sites":
        first, second = divmod(index, results.experiment.model.lattice.num_sites)
        if name == "response":
            return f"response of site {second} to site {first}"
        return f"{label} of sites {first} and {second}"
    return f"{label} of {place} {index}" if place else label


def _exact_curve(results: Results, name: str, index: int, points: pd.DataFrame) -> pd.DataFrame:
    if fine := _finely_evolved(results):
        quantities, times, values = fine
        if len(times) > len(points):
            (column,) = np.flatnonzero((quantities.names == name) & (quantities.indices == index))
            return pd.DataFrame({"time": times, "value": values[:, column], "stderr": 0.0})
    return points


@functools.lru_cache(1)
def _finely_evolved(results: Results) -> tuple[Quantities, Reals, Reals] | None:
    """Every observable on a fine grid of times, kept for the next panel of the same results."""
    experiment = results.experiment
    end = int(results.table["step"].max()) * experiment.evolution.dt
    if not end:
        return None
    quantities = Quantities(experiment)
    fine, steps = experiment.replace(dt=end / _CURVE_POINTS), range(_CURVE_POINTS + 1)
    if state_vector.seconds_needed(fine, steps)["exact"] > _CURVE_SECONDS:
        return None
    basis = PhysicalBasis(fine.model, fine.model.conserved_number(fine.start))
    values = state_vector.curve(fine, quantities, basis, steps, "exact")
    return quantities, np.linspace(0, end, len(steps)), values
