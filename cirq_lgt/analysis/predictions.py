"""What a perfect processor would measure: the exact evolution, and the Trotter product."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from cirq_lgt.analysis.observables import Observables
from cirq_lgt.arrays import Reals
from cirq_lgt.experiment import Experiment
from cirq_lgt.experiment.schedules import schedule_of
from cirq_lgt.theory.basis import PhysicalBasis, Vector
from cirq_lgt.theory.display import format_count
from cirq_lgt.theory.exact import evolution_seconds, evolve
from cirq_lgt.theory.exponentials import final_states

# The features of the basis are computed once for so many times.
_TIMES_AT_ONCE = 8


def predict(
    experiment: Experiment, observables: Observables, steps: Sequence[int], *, seconds: float
) -> tuple[dict[str, list[Reals]], list[str]]:
    """The observables after each number of steps, by estimator, and a note on each one left out.

    An estimator is left out if it would not fit in memory, or take longer than `seconds`.
    """
    model = experiment.model
    times = [step * experiment.evolution.dt for step in steps]
    longest = schedule_of(experiment, max(steps, default=0))
    costs = {
        "exact": evolution_seconds(model, times=times),
        "trotter": evolution_seconds(model, factors=longest.factors),
    }
    missing = [name for name, cost in costs.items() if cost > seconds or math.isinf(cost)]
    notes = []
    if missing:
        cost = min(costs[name] for name in missing)
        reason = (
            "are out of this machine's reach"
            if math.isinf(cost)
            else f"would take about {cost:,.0f} s to evolve, and the limit is {seconds:g} s "
            "(analyze(job, exact_seconds=…) raises it)"
        )
        notes.append(
            f"There is no {' or '.join(missing)} curve: the model's "
            f"{format_count(model.dimension)} physical states {reason}."
        )
    if len(missing) == len(costs):
        return {}, notes
    basis = PhysicalBasis(model)
    start = basis.state(experiment.start)
    states = {
        "exact": evolve(basis, start, times),
        "trotter": final_states(basis, (schedule_of(experiment, step) for step in steps)),
    }
    reachable = (name for name in states if name not in missing)
    return {name: list(_observed(observables, basis, states[name])) for name in reachable}, notes


def _observed(
    observables: Observables, basis: PhysicalBasis, states: Iterator[Vector]
) -> Iterator[Reals]:
    while chances := [np.abs(state) ** 2 for state in itertools.islice(states, _TIMES_AT_ONCE)]:
        yield from observables.derive(
            observables.average(
                observables.features, basis.occupations, basis.fluxes, np.array(chances)
            )
        )
