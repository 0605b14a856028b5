"""What a perfect processor would measure: the exact evolution, and the Trotter product."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from cirq_lgt.analysis.features import Features
from cirq_lgt.analysis.quantities import Quantities
from cirq_lgt.arrays import Reals
from cirq_lgt.experiment import Experiment
from cirq_lgt.experiment.measurement import Setting
from cirq_lgt.experiment.schedules import preparation_of, schedule_of, settings_of
from cirq_lgt.theory.basis import PhysicalBasis, Vector
from cirq_lgt.theory.display import format_count, with_fermions
from cirq_lgt.theory.exact import evolution_seconds, evolve
from cirq_lgt.theory.exponentials import apply_factors, final_states
from cirq_lgt.theory.preparation import Factors

# The features of the basis are computed once for so many times.
_TIMES_AT_ONCE = 8


def predict(
    experiment: Experiment, quantities: Quantities, steps: Sequence[int], *, seconds: float
) -> tuple[dict[str, Reals], list[str]]:
    """By estimator, the observables after each number of steps, and a note on each one left out.

    An estimator is left out if it would not fit in memory, or take longer than `seconds`.
    """
    model = experiment.model
    fermions, costs = model.conserved_number(experiment.start), _seconds(experiment, steps)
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
        states = f"{format_count(model.count_states(fermions))} physical states"
        notes.append(
            f"There is no {' or '.join(missing)} curve: the model's "
            f"{states}{with_fermions(fermions)} {reason}."
        )
    if len(missing) == len(costs) or not steps:
        return {}, notes
    basis = PhysicalBasis(model, fermions)
    reachable = (name for name in costs if name not in missing)
    return {name: _curve(experiment, quantities, basis, steps, name) for name in reachable}, notes


def _by_kick(experiment: Experiment) -> dict[Factors, list[Setting]]:
    """The settings that share one evolution, and differ only in how they read it."""
    settings = defaultdict(list)
    for setting in settings_of(experiment).values():
        settings[setting.kick].append(setting)
    return settings


def _seconds(experiment: Experiment, steps: Sequence[int]) -> dict[str, float]:
    model, evolutions = experiment.model, len(_by_kick(experiment))
    fermions = model.conserved_number(experiment.start)
    turns = [factor for setting in settings_of(experiment).values() for factor in setting.turn]
    exact = [*preparation_of(experiment) * evolutions, *turns * len(steps)]
    trotter = [*schedule_of(experiment, max(steps, default=0)).factors * evolutions, *exact]
    times = [step * experiment.evolution.dt for step in steps] * evolutions
    return {
        "exact": evolution_seconds(model, fermions=fermions, times=times, factors=exact),
        "trotter": evolution_seconds(model, fermions=fermions, factors=trotter),
    }


def _curve(
    experiment: Experiment,
    quantities: Quantities,
    basis: PhysicalBasis,
    steps: Sequence[int],
    estimator: str,
) -> Reals:
    means = defaultdict(list)
    for settings in _by_kick(experiment).values():
        states = _states(experiment, basis, steps, settings[0], estimator)
        while batch := list(itertools.islice(states, _TIMES_AT_ONCE)):
            for setting in settings:
                turned = [apply_factors(basis, state, setting.turn) for state in batch]
                means[setting.name].append(_means(quantities.features[setting.name], basis, turned))
    return quantities.derive({name: np.concatenate(parts) for name, parts in means.items()})


def _states(
    experiment: Experiment,
    basis: PhysicalBasis,
    steps: Sequence[int],
    first: Setting,
    estimator: str,
) -> Iterator[Vector]:
    """The state after each number of steps. The `first` setting of each kick turns no basis."""
    if estimator == "trotter":
        return final_states(basis, (schedule_of(experiment, n, setting=first.name) for n in steps))
    (start,) = final_states(basis, [schedule_of(experiment, 0, setting=first.name)])
    return evolve(basis, start, [step * experiment.evolution.dt for step in steps])


def _means(features: Features, basis: PhysicalBasis, states: Sequence[Vector]) -> Reals:
    chances = np.array([np.abs(state) ** 2 for state in states])
    return features.average(features.features, basis.occupations, basis.fluxes, chances)
