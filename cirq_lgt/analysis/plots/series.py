"""How each estimator's values are drawn, against time or against place."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from cirq_lgt.analysis.plots.style import INK, ROUND_STEPS, estimators_in
from cirq_lgt.analysis.results import select_rows

if TYPE_CHECKING:
    import pandas as pd

# Okabe and Ito's colours, with a shape each, so that they also tell apart in grey.
_MARKERS = {
    "raw": ("o", "#E69F00"),
    "postselected": ("s", "#0072B2"),
    "corrected": ("^", "#009E73"),
    "mitigated": ("D", "#C2185B"),
}
_GREY = "#777777"
_MANY_POINTS = 25


def by_estimator(
    rows: pd.DataFrame, name: str, estimators: Iterable[str] | None
) -> dict[str, pd.DataFrame]:
    """The rows of the estimators that are asked for, or else of all."""
    names = [estimators] if isinstance(estimators, str) else estimators
    return {own: select_rows(rows, name, own) for own in names or estimators_in(rows)}


def draw_points(ax: Axes, rows: pd.DataFrame, along: str, estimator: str, *, among: int) -> None:
    """Values with their bars, as small as `among` so many need to be. Trotter's are rings."""
    size, caps = (2.5, 0) if among > _MANY_POINTS else (4.5, 2)
    x, values, errors = (rows[column].to_numpy() for column in (along, "value", "stderr"))
    if estimator == "trotter":
        ax.plot(x, values, "o", ms=2 * size, mfc="none", mec=_GREY, mew=0.8, label=estimator)
        if errors.any():
            ax.vlines(x, values - errors, values + errors, colors=_GREY, linewidth=1)
    else:
        shape, colour = _MARKERS[estimator]
        style: dict[str, Any] = {"ms": size, "capsize": caps, "elinewidth": size / 3}
        ax.errorbar(x, values, errors, fmt=shape, color=colour, label=estimator, **style)


def draw_exact(ax: Axes, rows: pd.DataFrame, along: str, *, marker: str, line: str = "-") -> None:
    """A line, in a band if its values have an error."""
    x, values, errors = (rows[column].to_numpy() for column in (along, "value", "stderr"))
    label = None if "exact" in ax.get_legend_handles_labels()[1] else "exact"
    ax.plot(x, values, color=INK, linewidth=1.4, linestyle=line, marker=marker, label=label)
    if errors.any() and line:
        ax.fill_between(x, values - errors, values + errors, color=INK, alpha=0.2, linewidth=0)
    elif errors.any():
        ax.vlines(x, values - errors, values + errors, colors=INK, linewidth=1)


def finish(ax: Axes) -> None:
    ax.yaxis.set_major_locator(MaxNLocator(5, steps=ROUND_STEPS))
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False, fontsize="small")
