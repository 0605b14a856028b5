"""An observable along the lattice at one time, by each estimator."""

from __future__ import annotations

from collections.abc import Iterable

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from cirq_lgt.analysis.plots.series import by_estimator, draw_exact, draw_points, finish
from cirq_lgt.analysis.plots.style import ROUND_STEPS, axes_or_new, best_estimator, by_place
from cirq_lgt.analysis.results import Results
from cirq_lgt.errors import InputError
from cirq_lgt.parsing.arguments import checks_arguments


@checks_arguments
def profile(
    results: Results,
    name: str = "charge",
    *,
    step: int | None = None,
    site: int | None = None,
    estimators: Iterable[str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """An observable on every site, link or plaquette, with one standard error.

    On a chain or ring of staggered fermions, one exact line joins the even places and one the odd.

    Args:
        results: From `run(…).results` or `analyze(job)`.
        name: Any observable with a value for each place, such as "charge" or "current".
        step: By default the last that the most refined estimator has.
        site: For "response", the site r that was turned. By default, the first.
        estimators: Those to show. By default, all that the results have at that step.
        ax: The axes to draw on.
    """
    rows, label, place = by_place(results, name, site)
    if step is None:
        step = int(rows.loc[rows["estimator"] == best_estimator(rows), "step"].max())
    if step not in (steps := sorted(set(rows["step"]))):
        raise InputError(f"There are no values of {name} at step {step!r}. Choose from {steps}.")
    series = by_estimator(rows[rows["step"] == step], name, estimators)
    model, places = results.experiment.model, rows["index"].nunique()
    ax = axes_or_new(ax, (min(5.5 + places / 20, 10), 3.2))
    for estimator, points in series.items():
        if estimator != "exact":
            draw_points(ax, points, "index", estimator, among=places)
        elif model.lattice.plaquettes:
            draw_exact(ax, points, "index", marker="_", line="")
        else:
            for _, own in points.groupby(points["index"] % (1 + (model.matter == "staggered"))):
                draw_exact(ax, own, "index", marker="." * (len(own) == 1))
    ax.set(xlabel=place, ylabel=label)
    ax.set_title(f"at time {step * results.experiment.evolution.dt:g}", fontsize="medium")
    ax.xaxis.set_major_locator(MaxNLocator(12, integer=True, steps=ROUND_STEPS))
    ax.margins(x=0.015)
    finish(ax)
    return ax
