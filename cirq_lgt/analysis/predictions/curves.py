"""Each curve by the best method that reaches it, and a note on what none does."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from cirq_lgt.analysis.predictions import state_vector
from cirq_lgt.analysis.predictions.matrix_product import convergence
from cirq_lgt.analysis.quantities import Quantities
from cirq_lgt.arrays import Reals
from cirq_lgt.experiment import Experiment
from cirq_lgt.theory.basis import PhysicalBasis
from cirq_lgt.theory.mps.budget import Budget
from cirq_lgt.theory.mps.convergence import WORST_ERROR, Curve

_log = logging.getLogger("cirq_lgt")


@dataclass(frozen=True)
class Predictions:
    """By estimator, the observables and their errors, with a row for each step.

    A step that has not converged is NaN. The `notes` say so, and what is approximate.
    """

    values: dict[str, Reals] = field(default_factory=dict)
    errors: dict[str, Reals] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


def predict(
    experiment: Experiment, quantities: Quantities, steps: Sequence[int], *, seconds: float
) -> Predictions:
    """The observables after each of the rising numbers of steps.

    A curve comes from a state vector if that fits in memory and takes under `seconds`. Those
    that do not come from matrix-product states, which share as many seconds.
    """
    if not steps:
        return Predictions()
    model, costs = experiment.model, state_vector.seconds_needed(experiment, steps)
    large = [name for name, cost in costs.items() if cost > seconds or math.isinf(cost)]
    values, errors = {}, {}
    if len(large) < len(costs):
        basis = PhysicalBasis(model, model.conserved_number(experiment.start))
        for name in costs.keys() - large:
            values[name] = state_vector.curve(experiment, quantities, basis, steps, name)
            errors[name] = np.zeros_like(values[name])

    allowed = Budget.of(seconds).seconds
    for name, found in _approximate(experiment, quantities, steps, large, allowed):
        values[name], errors[name] = found
    values = {name: values[name] for name in costs if name in values}
    own = {name: errors.get(name) for name in large}
    return Predictions(values, errors, tuple(_notes(own, quantities, steps, allowed, costs)))


def _approximate(
    experiment: Experiment,
    quantities: Quantities,
    steps: Sequence[int],
    estimators: list[str],
    seconds: float,
) -> Iterator[tuple[str, Curve]]:
    """The Trotter product is the cheaper. It hands on the time it leaves, and how far it came."""
    reach = len(steps)
    for place, name in enumerate(sorted(estimators, reverse=True) if seconds > 0 else ()):
        _log.info("Finding the %s curve by matrix-product states.", name)
        budget = Budget(seconds / (len(estimators) - place))
        found = convergence(experiment, quantities, steps[:reach], name, budget).converged()
        missing = (0, len(steps) - reach), (0, 0)
        reach = 1 + np.flatnonzero(~np.isnan(found.values[:, 0])).max(initial=-1)
        # A start with no evolution after it is no curve.
        if not reach or steps[reach - 1] == 0 < steps[-1]:
            return
        yield name, Curve(*(np.pad(part, missing, constant_values=np.nan) for part in found))
        seconds -= budget.spent


def _notes(
    errors: dict[str, Reals | None],
    quantities: Quantities,
    steps: Sequence[int],
    seconds: float,
    costs: dict[str, float],
) -> Iterator[str]:
    """On the curves that are past a state vector. One that is missing has None for its errors."""
    if errors and seconds <= 0:
        yield (
            f"There is no {' or '.join(errors)} curve, as the limit is {seconds:g} s "
            "(`report --exact-seconds` raises it)."
        )
        return
    found = {name: own for name, own in errors.items() if own is not None}
    local = np.isin(quantities.names, ["occupation", "electric"])
    if found:
        sizes = (f"{np.nanmax(own[:, local]):.0e} for {name}" for name, own in found.items())
        yield (
            f"Matrix-product states give the {' and '.join(found)} values, and stderr is their "
            f"estimated error. In occupation and electric it reaches {' and '.join(sizes)}."
        )
    limit = (
        f"matrix-product states do not converge to {WORST_ERROR:g}, and the limit is {seconds:g} s "
        "(`report --exact-seconds` raises it)"
    )
    for name, own in found.items():
        if gaps := [step for step, row in zip(steps, own, strict=True) if np.isnan(row).all()]:
            yield f"The {name} curve stops before step {gaps[0]}: {limit}."
    if missing := [name for name in errors if name not in found]:
        cost = min(costs[name] for name in missing)
        reach = (
            "is out of this machine's reach" if math.isinf(cost) else f"would take {cost:,.0f} s"
        )
        yield f"There is no {' or '.join(missing)} curve: a state vector {reach}, {limit}."
