"""The lattice, with the charge on its sites and the flux on its links."""

from __future__ import annotations

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PatchCollection, PolyCollection
from matplotlib.colors import to_hex
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Rectangle

from cirq_lgt.analysis.plots.geometry import geometry
from cirq_lgt.analysis.plots.style import (
    DIVERGING,
    FAINT,
    INK,
    axes_or_new,
    best_estimator,
    legend_below,
    marker,
    rows_of,
)
from cirq_lgt.analysis.results import Results
from cirq_lgt.arrays import Reals
from cirq_lgt.errors import InputError
from cirq_lgt.parsing.arguments import checks_arguments
from cirq_lgt.theory.configuration import Configuration
from cirq_lgt.theory.model import Model

_FLUX = "#E69F00"
_RADIUS = 0.17
_BAND = 0.07
_WEAKEST_FLUX = 0.02
_MOST_LABELLED_SPAN = 17


@checks_arguments
def lattice(
    subject: Model | Results,
    configuration: Configuration | None = None,
    *,
    step: int | None = None,
    estimator: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Sites coloured by their charge, and links as wide as their flux, which arrows follow.

    The last direction runs to the right, the one before it down, and a third into the page. A
    long chain runs on over several lines. A link across a periodic edge, or at the end of a line,
    ends at a dashed copy of its site. The mean flux is ⟨E⟩, in which N/2 counts as −N/2.

    Args:
        subject: A model, to draw one of its basis states, or results, to draw mean values.
        configuration: For a model: the state. By default, its vacuum.
        step: For results: by default, the last that the estimator has.
        estimator: For results: by default the most refined measurement, or else the exact values.
        ax: The axes to draw on.
    """
    if isinstance(subject, Model):
        if step is not None or estimator is not None:
            raise InputError("A model has no step or estimator. Give results, or leave them out.")
        model = subject
        state = model.check(configuration or model.vacuum())
        charges = np.subtract(state.occupations, model.filled, dtype=float)
        # Unlike E, this puts N/2 on the positive side: it has no direction, and so no sign.
        fluxes = np.array([m - model.group * (2 * m > model.group) for m in state.fluxes], float)
        directed = 2 * fluxes != model.group
        title = ""
    else:
        if configuration is not None:
            raise InputError("Results have states of their own. Give a step, or give the model.")
        charges, fluxes, title = _means(subject, step, estimator)
        model = subject.experiment.model
        directed = np.full(len(fluxes), model.group > 2)

    sites, ends = geometry(model.lattice)
    starts = sites[[link.source for link in model.lattice.links]]
    low, high = (pick(np.vstack([sites, ends]), axis=0) for pick in (np.min, np.max))
    width, height = high - low + 1
    inches = min(1.0, 9 / width, 6.5 / height)
    ax = axes_or_new(ax, (max(width * inches, 5), height * inches + 0.7))
    ax.add_collection(LineCollection(list(np.stack([starts, ends], 1)), colors=FAINT, zorder=1))
    _draw_fluxes(ax, starts, ends, fluxes, directed)
    labelled = max(width - 1, 1.5 * height) <= _MOST_LABELLED_SPAN
    _draw_sites(ax, model, sites, ends, charges, labelled=labelled)
    # In three dimensions, links cross where the numbers would go.
    if labelled and len(model.shape) < 3:
        _label_fluxes(ax, (starts + ends) / 2, ends - starts, fluxes)
    ax.set(xlim=(low[0] - 0.5, high[0] + 0.5), ylim=(low[1] - 0.5, high[1] + 0.5), aspect="equal")
    ax.set_axis_off()
    if title:
        ax.set_title(title, fontsize="medium")
    legend_below(ax, _legend(model), 4)
    return ax


def _means(results: Results, step: int | None, estimator: str | None) -> tuple[Reals, Reals, str]:
    estimator = estimator or best_estimator(rows_of(results, "flux"))
    charge, flux = (rows_of(results, name, estimator) for name in ("charge", "flux"))
    steps = sorted(set(flux["step"]))
    step = steps[-1] if step is None else step
    if step not in steps:
        raise InputError(f"There are no {estimator} values at step {step!r}. Choose from {steps}.")
    shape = results.experiment.model.lattice
    charges, fluxes = (
        rows[rows["step"] == step].set_index("index")["value"].reindex(range(count)).to_numpy(float)
        for rows, count in ((charge, shape.num_sites), (flux, shape.num_links))
    )
    return charges, fluxes, f"{estimator}, at time {step * results.experiment.evolution.dt:g}"


def _draw_fluxes(ax: Axes, starts: Reals, ends: Reals, fluxes: Reals, directed: Reals) -> None:
    """Shapes in the lattice's own units, so that they keep their proportions at any size."""
    unit = max(1.0, np.abs(np.nan_to_num(fluxes)).max() / 1.5)
    shapes = []
    for start, end, flux, has_arrow in zip(starts, ends, fluxes, directed, strict=True):
        if not abs(flux) >= _WEAKEST_FLUX:
            continue
        along = (end - start) / np.linalg.norm(end - start) * np.sign(flux)
        across, middle = np.array([-along[1], along[0]]), (start + end) / 2
        half = _BAND * min(abs(flux) / unit, 1.5) * across
        shapes.append([start + half, end + half, end - half, start - half])
        if has_arrow:
            wing = 1.3 * half + 0.06 * across
            back = middle - 0.09 * along
            shapes.append([back + wing, middle + 0.17 * along, back - wing])
    ax.add_collection(PolyCollection(shapes, facecolors=_FLUX, linewidths=0, zorder=2))


def _label_fluxes(ax: Axes, middles: Reals, spans: Reals, fluxes: Reals) -> None:
    for middle, span, flux in zip(middles, spans, fluxes, strict=True):
        if np.isnan(flux) or abs(flux) >= 0.1:
            text = "?" if np.isnan(flux) else f"{round(abs(flux), 2):g}"
            offset, side = ((0, 0.27), "center") if span[0] else ((0.19, 0), "left")
            x, y = middle + offset
            ax.text(x, y, text, ha=side, va="center", size="x-small", c="#8a5a00")


def _draw_sites(
    ax: Axes, model: Model, sites: Reals, ends: Reals, charges: Reals, *, labelled: bool
) -> None:
    copies = [
        (link.target, end)
        for link, end in zip(model.lattice.links, ends, strict=True)
        if not np.allclose(end, sites[link.target])
    ]
    for places, line in ((list(enumerate(sites)), "-"), (copies, "--")):
        discs = PatchCollection(
            [Circle(tuple(place), _RADIUS) for _, place in places],
            facecolors=[
                _charge_colour(charges[s] * (1 if line == "-" else 0.4)) for s, _ in places
            ],
            edgecolors=INK,
            linewidths=0.8 if labelled else 0.3,
            linestyles=line,
            zorder=3,
        )
        ax.add_collection(discs)
        for site, (x, y) in places if labelled else ():
            colour = "white" if line == "-" and abs(charges[site]) > 0.7 else INK
            ax.text(x, y, str(site), ha="center", va="center_baseline", size=7, c=colour)
    for place, charge in zip(sites, model.charges, strict=False):
        if charge:
            half, colour = 1.4 * _RADIUS, _charge_colour(np.sign(charge))
            corner = tuple(place - half)
            ax.add_patch(Rectangle(corner, 2 * half, 2 * half, fc="w", ec=colour, lw=1.5, zorder=2))
            text = f"{charge:+}".replace("-", "−")
            x, y = place - (0.17, 0.28)
            ax.text(x, y, text, ha="right", va="top", size="small", c=colour)


def _charge_colour(charge: float) -> str:
    return FAINT if np.isnan(charge) else to_hex(colormaps[DIVERGING](0.5 + 0.4 * float(charge)))


def _legend(model: Model) -> list[Artist]:
    handles: list[Artist] = [
        marker("charge +1", "o", _charge_colour(1)),
        marker("charge −1", "o", _charge_colour(-1)),
        Line2D([], [], color=_FLUX, linewidth=5, solid_capstyle="butt", label="flux"),
    ]
    if any(model.charges):
        handles.append(marker("static charge", "s", "white"))
    return handles
