"""Predictions from matrix-product states, with their estimated errors."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from cirq_lgt.analysis.features import Features, Parities
from cirq_lgt.analysis.observables import Observables
from cirq_lgt.analysis.predictions.kicks import by_kick
from cirq_lgt.analysis.quantities import Quantities
from cirq_lgt.arrays import Reals
from cirq_lgt.experiment import Experiment
from cirq_lgt.experiment.schedules import schedule_of
from cirq_lgt.theory.configuration import Configuration
from cirq_lgt.theory.mps.budget import Budget
from cirq_lgt.theory.mps.convergence import Convergence, Point
from cirq_lgt.theory.mps.evolution import evolve, final_states
from cirq_lgt.theory.mps.line import Line
from cirq_lgt.theory.mps.marginals import Marginals
from cirq_lgt.theory.mps.state import MatrixProductState
from cirq_lgt.theory.mps.truncation import Truncation

_TOTALS = ("particle_number", "electric_energy", "energy")
# For each site. Past this the errors are several times those that are accepted.
_MOST_DISCARDED = 0.01


def convergence(
    experiment: Experiment,
    quantities: Quantities,
    steps: Sequence[int],
    estimator: str,
    budget: Budget,
) -> Convergence:
    """The observables after each of the rising numbers of steps, at any accuracy."""
    line, kicks = Line(experiment.model), by_kick(experiment)

    def evolved(
        start: MatrixProductState, name: str, halvings: int
    ) -> Iterator[MatrixProductState]:
        if estimator == "trotter":
            return final_states(start, (schedule_of(experiment, n, setting=name) for n in steps))
        prepared = start.after(schedule_of(experiment, 0, setting=name).factors)
        return evolve(prepared, [n * experiment.evolution.dt for n in steps], halvings=halvings)

    def simulation(truncation: Truncation, halvings: int, budget: Budget) -> Iterator[Point]:
        most = _MOST_DISCARDED * len(line)
        start = MatrixProductState(line, experiment.start, truncation, budget, most)
        evolutions = (evolved(start, settings[0].name, halvings) for settings in kicks)
        for states in zip(*evolutions, strict=True):
            means, discarded = {}, 0.0
            for state, settings in zip(states, kicks, strict=True):
                for setting in settings:
                    turned = state.after(setting.turn)
                    features = quantities.features[setting.name]
                    means[setting.name] = _means(features, Marginals(turned), experiment.start)
                    discarded = max(discarded, turned.discarded)
            yield Point(quantities.derive(means), discarded, sum(s.nbytes for s in states))

    return Convergence(
        simulation,
        budget,
        steps=len(steps),
        groups=np.unique(quantities.names, return_inverse=True)[1],
        sizes=np.where(np.isin(quantities.names, _TOTALS), len(line), 1.0),
        has_time_step=estimator == "exact",
    )


def _means(features: Features, marginals: Marginals, start: Configuration) -> Reals:
    returned = marginals.chance_of(start)
    match features:
        case Observables():
            return features.means_of(
                marginals.occupations, marginals.fluxes, returned, marginals.covariances()
            )
        case Parities():
            return np.array([marginals.mean(p) if p else returned for p in features.parities])
    raise NotImplementedError(f"A matrix-product state gives no {type(features).__name__}.")
