"""Predictions from a vector of all physical states, right to rounding error."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from cirq_lgt.analysis.features import Features
from cirq_lgt.analysis.predictions.kicks import by_kick
from cirq_lgt.analysis.quantities import Quantities
from cirq_lgt.arrays import Reals
from cirq_lgt.experiment import Experiment
from cirq_lgt.experiment.measurement import Setting
from cirq_lgt.experiment.schedules import preparation_of, schedule_of, settings_of
from cirq_lgt.theory.basis import PhysicalBasis, Vector
from cirq_lgt.theory.exact import evolution_seconds, evolve
from cirq_lgt.theory.exponentials import apply_factors, final_states

# The features of the basis are computed once for so many times.
_TIMES_AT_ONCE = 8


def seconds_needed(experiment: Experiment, steps: Sequence[int]) -> dict[str, float]:
    """Roughly what each estimator's curve takes. It is infinite if that does not fit in memory."""
    model, evolutions = experiment.model, len(by_kick(experiment))
    fermions = model.conserved_number(experiment.start)
    turns = [factor for setting in settings_of(experiment).values() for factor in setting.turn]
    exact = [*preparation_of(experiment) * evolutions, *turns * len(steps)]
    trotter = [*schedule_of(experiment, max(steps, default=0)).factors * evolutions, *exact]
    times = [step * experiment.evolution.dt for step in steps] * evolutions
    return {
        "exact": evolution_seconds(model, fermions=fermions, times=times, factors=exact),
        "trotter": evolution_seconds(model, fermions=fermions, factors=trotter),
    }


def curve(
    experiment: Experiment,
    quantities: Quantities,
    basis: PhysicalBasis,
    steps: Sequence[int],
    estimator: str,
) -> Reals:
    """The observables after each number of steps."""
    means = defaultdict(list)
    for settings in by_kick(experiment):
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
    """The state after each number of steps."""
    if estimator == "trotter":
        return final_states(basis, (schedule_of(experiment, n, setting=first.name) for n in steps))
    (start,) = final_states(basis, [schedule_of(experiment, 0, setting=first.name)])
    return evolve(basis, start, [step * experiment.evolution.dt for step in steps])


def _means(features: Features, basis: PhysicalBasis, states: Sequence[Vector]) -> Reals:
    chances = np.array([np.abs(state) ** 2 for state in states])
    return features.average(features.features, basis.occupations, basis.fluxes, chances)
