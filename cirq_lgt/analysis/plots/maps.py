"""Heat maps: an observable over space and time, and how often each stabilizer fired."""

from __future__ import annotations

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, MaxNLocator

from cirq_lgt.analysis.plots.style import (
    DIVERGING,
    FAINT,
    INK,
    ROUND_STEPS,
    axes_or_new,
    best_estimator,
    by_place,
    colour_bar,
)
from cirq_lgt.analysis.results import Results, select_rows
from cirq_lgt.arrays import Reals
from cirq_lgt.errors import InputError
from cirq_lgt.parsing.arguments import checks_arguments

_MOST_LABELS = 24
_MOST_NUMBERED = (12, 8)


@checks_arguments
def space_time(
    results: Results,
    name: str = "flux",
    *,
    estimator: str | None = None,
    site: int | None = None,
    colorbar: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """An observable on each site, link or plaquette (across) against time (upwards). Gaps are grey.

    All estimators of the same results share one colour scale, so their maps can be compared.

    Args:
        results: From `run(…).results` or `analyze(job)`.
        name: Any observable with a value for each place, such as "flux" or "current".
        estimator: By default the most refined measurement, or with no shots the exact values.
        site: For "response", the site r that was turned. By default, the first.
        colorbar: Whether to draw the scale.
        ax: The axes to draw on.
    """
    everything, label, place = by_place(results, name, site)
    estimator = estimator or best_estimator(everything)
    steps, places = np.unique(everything["step"]), np.arange(everything["index"].max() + 1)
    own = select_rows(everything, name, estimator)
    grid = own.pivot(index="step", columns="index", values="value")
    # Mitigated values can overshoot far, and so have no say in the scale.
    bounded = everything.loc[everything["estimator"] != "mitigated", "value"].to_numpy(float)
    scale = np.abs(bounded).max(initial=0) or 1.0
    signed = name not in ("occupation", "flux_squared")
    ax = axes_or_new(ax, (5, 3.6))
    dt = results.experiment.evolution.dt
    mesh = ax.pcolormesh(
        _edges(places),
        _edges(steps) * (dt or 1.0),
        grid.reindex(index=steps, columns=places).to_numpy(float),
        cmap=colormaps[DIVERGING if signed else "Reds"].with_extremes(bad=FAINT),
        vmin=-scale * signed,
        vmax=scale,
        # As vector cells, a map is large, and shows seams.
        rasterized=True,
    )
    ax.set(xlabel=place, ylabel="time" if dt else "step")
    ax.set_title(estimator, fontsize="medium")
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=ROUND_STEPS))
    ax.yaxis.set_major_locator(FixedLocator(steps * (dt or 1.0), nbins=8))
    if colorbar:
        colour_bar(ax, mesh, label)
    return ax


@checks_arguments
def firing_rates(results: Results, *, step: int | None = None, ax: Axes | None = None) -> Axes:
    """The share of shots in which each stabilizer was violated. Unmeasured ones are grey.

    Args:
        results: From `run(…).results` or `analyze(job)`.
        step: The circuit whose rounds and final readout to show. By default it is the longest, if
            that has rounds. If not, each row is the final readout of one circuit.
        ax: The axes to draw on.
    """
    rates = results.firing_rates
    if rates.empty:
        raise InputError(
            "There are no firing rates: the job has no shots yet, or its encoding has no "
            "stabilizer left. Submit or fetch the job, or choose another encoding."
        )
    if step is not None and step not in set(rates["step"]):
        measured = ", ".join(map(str, rates["step"].unique()))
        raise InputError(f"Step {step!r} has no shots. Choose from {measured}.")
    circuit = rates[rates["step"] == (rates["step"].max() if step is None else step)]
    if step is None and circuit["round"].max() == 1:
        rates = rates.loc[rates["round"] == rates.groupby("step")["round"].transform("max")]
        grid = rates.pivot(index="step", columns="stabilizer", values="rate")
        rows, title = [f"after step {number}" for number in grid.index], "final readouts"
    else:
        rates, grid = circuit, circuit.pivot(index="round", columns="stabilizer", values="rate")
        after = circuit.groupby("round")["after_step"].first().tolist()
        rows = [*(f"round after step {number}" for number in after[:-1]), "final readout"]
        title = f"the circuit of {after[-1]} step{'s' * (after[-1] != 1)}"
    # The final readout checks every stabilizer, in the encoding's order.
    names = rates.loc[rates["round"] == rates["round"].max(), "stabilizer"].unique().tolist()
    percent = 100 * grid[names].to_numpy(float)

    width = np.clip(3.2 + 0.45 * len(names), 4, 9)
    ax = axes_or_new(ax, (width, min(1.6 + 0.35 * len(rows), 6)))
    top = max(np.nanmax(percent), 1.0)
    colours = colormaps["Oranges"].with_extremes(bad=FAINT)
    image = ax.imshow(percent, cmap=colours, vmin=0, vmax=top, aspect="auto", origin="lower")
    image.set_interpolation("none")
    if len(names) <= _MOST_NUMBERED[0] and len(rows) <= _MOST_NUMBERED[1]:
        for row, column in np.argwhere(~np.isnan(percent)):
            rate = percent[row, column]
            colour = "white" if rate > 0.6 * top else INK
            ax.text(column, row, f"{rate:.1f}", ha="center", va="center", c=colour, size="small")
    for axis, labels in ((ax.xaxis, names), (ax.yaxis, rows)):
        # An odd stride meets every level, as the generators of a site come one after another.
        stride = (len(labels) - 1) // _MOST_LABELS + 1 | 1
        axis.set_ticks(range(0, len(labels), stride), labels[::stride], fontsize="small")
    ax.tick_params("x", labelrotation=90 if len(names) > _MOST_NUMBERED[0] else 0)
    ax.set_xlabel("stabilizer g(site, level)")
    ax.set_title(title, fontsize="medium")
    colour_bar(ax, image, "fired (% of shots)")
    return ax


def _edges(centres: Reals) -> Reals:
    """The borders of cells around rising whole numbers, which need not be evenly spaced."""
    return np.concatenate(
        [[centres[0] - 0.5], (centres[1:] + centres[:-1]) / 2, [centres[-1] + 0.5]]
    )
