"""From an experiment to the schedule of each of its circuits."""

from __future__ import annotations

import itertools
from functools import lru_cache
from typing import Literal

from cirq_lgt.experiment.experiment import Experiment
from cirq_lgt.experiment.measurement import Measurement, Setting
from cirq_lgt.experiment.preparation import Context, Preparation
from cirq_lgt.theory.preparation import Factors, renamed
from cirq_lgt.theory.schedule import Round, Schedule, Stage
from cirq_lgt.theory.trotter import trotter_layers, trotter_product
from cirq_lgt.theory.vacuum.found import FoundVacuum

Role = Literal[
    "main", "twirl", "reference", "echo", "folded", "folded-reference", "folded-echo", "readout"
]
"""What a circuit is for. A twirl has the schedule of its main circuit, and a readout has none."""

UNFOLDED: dict[Role, Role] = {
    "folded": "twirl",
    "folded-reference": "reference",
    "folded-echo": "echo",
}
"""Each of these does what another role does, with twice the noise."""


def schedule_of(
    experiment: Experiment, steps: int, role: Role = "main", setting: str = ""
) -> Schedule:
    """What one circuit of a measured step must do. The compiler and the validator both ask."""
    own, role = settings_of(experiment)[setting], UNFOLDED.get(role, role)
    if role == "echo":
        return Schedule(experiment.start, (), steps)
    stages = [*preparation_of(experiment), *own.kick, *_evolution(experiment, steps)]
    # The turn keeps the Gauss law, so a last round can follow it and be read with the data.
    last = [stages.pop()] if stages and isinstance(stages[-1], Round) else []
    schedule = Schedule(experiment.start, (*stages, *own.turn, *last), steps)
    return schedule.still() if role == "reference" else schedule


def preparation_of(experiment: Experiment) -> Factors:
    """What takes the basis start to the state at time 0."""
    return _prepared(experiment.prepare, experiment.context, experiment.found_vacuum())


def settings_of(experiment: Experiment) -> dict[str, Setting]:
    """The circuits of each measured step by name, with the plain one, "", first."""
    return _settings(experiment.measurement, experiment.context, preparation_of(experiment))


@lru_cache(maxsize=8)
def _prepared(tables: tuple[Preparation, ...], context: Context, _: FoundVacuum | None) -> Factors:
    """The vacuum is a part of the cache's key, since equal tables may store different angles."""
    parts = (renamed(each.factors(context), f"table {n}") for n, each in enumerate(tables, 1))
    return tuple(itertools.chain.from_iterable(parts))


@lru_cache(maxsize=8)
def _settings(measurement: Measurement, context: Context, prepared: Factors) -> dict[str, Setting]:
    return {setting.name: setting for setting in measurement.settings(context.model, prepared)}


def _evolution(experiment: Experiment, steps: int) -> list[Stage]:
    """Trotter steps, with a round after every `stabilizers_every` of them."""
    evolution = experiment.evolution
    layers, every = trotter_layers(experiment.model, evolution.layers), evolution.stabilizers_every
    stops = range(every, steps + 1, every) if every else range(0)
    stages: list[Stage] = []
    for index, (begin, end) in enumerate(itertools.pairwise([0, *stops, steps])):
        stages += trotter_product(layers, dt=evolution.dt, steps=end - begin, order=evolution.order)
        if index < len(stops):
            stages.append(Round(end))
    return stages
