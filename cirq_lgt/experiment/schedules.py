"""From an experiment to the schedule of each of its circuits."""

from __future__ import annotations

import itertools
from typing import Literal

from cirq_lgt.experiment.experiment import Experiment
from cirq_lgt.theory.schedule import Round, Schedule, Stage
from cirq_lgt.theory.trotter import trotter_layers, trotter_product

Role = Literal["main", "twirl", "reference", "readout"]
"""What a circuit is for. A twirl has the schedule of its main circuit, and a readout has none."""


def schedule_of(experiment: Experiment, steps: int, role: Role = "main") -> Schedule:
    """What the circuit for a measured step must do. The compiler and the validator both ask."""
    schedule = Schedule(experiment.start, tuple(_evolution(experiment, steps)), steps)
    return schedule.still() if role == "reference" else schedule


def _evolution(experiment: Experiment, steps: int) -> list[Stage]:
    """Trotter steps, with a round after every `stabilizers_every` of them."""
    evolution, layers = experiment.evolution, trotter_layers(experiment.model)
    every = evolution.stabilizers_every
    stops = range(every, steps + 1, every) if every else range(0)
    stages: list[Stage] = []
    for index, (begin, end) in enumerate(itertools.pairwise([0, *stops, steps])):
        stages += trotter_product(layers, dt=evolution.dt, steps=end - begin, order=evolution.order)
        if index < len(stops):
            stages.append(Round(end))
    return stages
