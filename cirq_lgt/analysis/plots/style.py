"""What all plots share: their axes, the names of observables, and the rows they draw."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from cirq_lgt.analysis.results import ESTIMATORS, Results, select_rows
from cirq_lgt.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

INK = "#222222"
FAINT = "#c8c8c8"
DIVERGING = "RdBu_r"
ROUND_STEPS = (1, 2, 2.5, 5, 10)
_BEST_FIRST = ("mitigated", "postselected", "corrected", "raw", "exact", "trotter")

# Unicode and not mathtext, whose parser takes longer to start than a plot does to draw.
QUANTITIES = {
    "occupation": ("occupation ⟨f⟩", "site"),
    "charge": ("charge ⟨n⟩", "site"),
    "electric": ("⟨cos(2πm/N)⟩", "link"),
    "flux": ("flux ⟨E⟩", "link"),
    "flux_squared": ("⟨E²⟩", "link"),
    "charge_correlator": ("connected ⟨n n⟩", "pair of sites"),
    "hopping": ("hopping", "link"),
    "current": ("current", "link"),
    "plaquette": ("⟨W + W†⟩/2", "plaquette"),
    "response": ("response", "pair of sites"),
}


def quantity(observable: str) -> tuple[str, str]:
    """An observable's name on an axis, and what its index counts: nothing, for a total."""
    return QUANTITIES.get(observable, (observable.replace("_", " "), ""))


def axes_or_new(ax: Axes | None, size: tuple[float, float]) -> Axes:
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.subplots(figsize=size, layout="constrained")[1]


def marker(label: str, shape: str, colour: str, edge: str = INK) -> Line2D:
    """A legend's entry for shapes that are drawn as one collection."""
    return Line2D([], [], linestyle="", marker=shape, mfc=colour, mec=edge, ms=9, label=label)


def legend_below(ax: Axes, handles: Sequence[Artist], columns: int) -> None:
    ax.legend(
        handles=handles,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=columns,
        frameon=False,
        fontsize="small",
        handletextpad=0.4,
        columnspacing=1.2,
    )


def colour_bar(ax: Axes, colours: ScalarMappable, label: str) -> None:
    """Inset, to keep the height of axes with a fixed aspect. It is pointed where it cuts off."""
    data: Any = colours.get_array()
    values, (low, high) = np.ma.masked_invalid(data), colours.get_clim()
    extend = ("neither", "min", "max", "both")[(values.min() < low) + 2 * (values.max() > high)]
    inset = ax.inset_axes((1.03, 0, 0.04, 1))
    ticks = MaxNLocator(6, steps=ROUND_STEPS)
    ax.figure.colorbar(colours, cax=inset, label=label, ticks=ticks, extend=extend)


def rows_of(results: Results, observable: str, estimator: str | None = None) -> pd.DataFrame:
    """`select_rows`, for a plot's argument. If there is nothing to draw, the notes say why."""
    if results.table.empty:
        raise InputError(f"There are no values to plot. {' '.join(results.notes)}")
    return select_rows(results.table, observable, estimator)


def by_place(results: Results, name: str, site: int | None) -> tuple[pd.DataFrame, str, str]:
    """An observable's rows with a place for their index, its label, and what its places are."""
    rows, (label, place) = rows_of(results, name), quantity(name)
    if name == "response":
        turned, read = divmod(rows["index"], results.experiment.model.lattice.num_sites)
        site = turned.min() if site is None else site
        if site not in (sites := sorted(set(turned))):
            raise InputError(f"There is no response to site {site!r}. Choose from {sites}.")
        return rows.assign(index=read)[turned == site], f"response to site {site}", "site"
    if place not in ("site", "link", "plaquette"):
        raise InputError(
            f"{name} is not a value for each site, link or plaquette. Choose flux or charge, or "
            "draw it with plots.observable."
        )
    if site is not None:
        raise InputError(f"site = {site} is for the response, not for {name}. Leave it out.")
    return rows, label, place


def estimators_in(rows: pd.DataFrame) -> list[str]:
    present = set(rows["estimator"])
    return [name for name in ESTIMATORS if name in present]


def best_estimator(rows: pd.DataFrame) -> str:
    """The best measurement with over half as many values as raw, or else the longer curve."""
    counts = rows["estimator"].value_counts()
    if "raw" not in counts and counts.get("trotter", 0) > counts.get("exact", 0):
        return "trotter"
    return next(name for name in _BEST_FIRST if 2 * counts.get(name, 0) > counts.get("raw", 0))
