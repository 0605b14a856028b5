"""Which of an experiment's settings evolve together."""

from __future__ import annotations

from collections import defaultdict

from cirq_lgt.experiment import Experiment
from cirq_lgt.experiment.measurement import Setting
from cirq_lgt.experiment.schedules import settings_of


def by_kick(experiment: Experiment) -> list[list[Setting]]:
    """The settings that share one evolution. The first of each list turns no basis."""
    settings = defaultdict(list)
    for setting in settings_of(experiment).values():
        settings[setting.kick].append(setting)
    return list(settings.values())
