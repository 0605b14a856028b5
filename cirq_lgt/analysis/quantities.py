"""Everything that an experiment reports, from the features' means in each of its settings."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from cirq_lgt.analysis.features import Features, Parities
from cirq_lgt.analysis.observables import Observables
from cirq_lgt.arrays import Reals
from cirq_lgt.experiment import Experiment
from cirq_lgt.experiment.schedules import preparation_of, settings_of

_Key = tuple[str, int]
"""An observable and its index."""


class Quantities:
    """The plain setting's observables, followed by those that the other settings add up to.

    Attributes:
        features: What is averaged in each setting, by its name.
        names: The observable in each column that `derive` gives.
        indices: Its index.
    """

    def __init__(self, experiment: Experiment) -> None:
        model, start, wanted = (
            experiment.model,
            experiment.start,
            experiment.measurement.observables,
        )
        self._plain = plain = Observables(model, start)
        self.features: dict[str, Features] = {"": plain}
        # For each sum and setting, the weight of each feature. No other feature's gap can spoil it.
        self._sums: dict[_Key, dict[str, dict[int, float]]] = defaultdict(lambda: defaultdict(dict))
        for name, setting in settings_of(experiment).items():
            parities = list(dict.fromkeys(reading.parity for reading in setting.readings))
            if parities:
                self.features[name] = Parities(model, start, parities)
            for observable, place, weight, parity in setting.readings:
                weights, column = self._sums[observable, place][name], parities.index(parity)
                weights[column] = weights.get(column, 0.0) + weight
        if "energy" in wanted:
            self._sums.setdefault(("energy", 0), {})
        self._keys = sorted(self._sums)
        # After a preparation, the bits do not tell whether the state has come back.
        self._shown = (plain.names != "return_probability") | (not preparation_of(experiment))
        names, indices = [key[0] for key in self._keys], [key[1] for key in self._keys]
        self.names = np.array([*plain.names[self._shown], *names])
        self.indices = np.array([*plain.indices[self._shown], *indices])

    def derive(self, means: Mapping[str, Reals]) -> Reals:
        """The observables along the last axis. What needs a setting that is missing is NaN.

        Args:
            means: By setting, the features' means along the last axis. Other axes must agree.
        """
        shape = next(iter(means.values())).shape[:-1]
        means = {
            name: means[name] if name in means else np.full((*shape, len(own.at_start)), np.nan)
            for name, own in self.features.items()
        }
        sums = np.zeros((*shape, len(self._keys)))
        for column, key in enumerate(self._keys):
            for name, weights in self._sums[key].items():
                sums[..., column] += means[name][..., list(weights)] @ list(weights.values())
            if key == ("energy", 0):
                sums[..., column] += self._plain.diagonal_energy(means[""])
        return np.concatenate([self._plain.derive(means[""])[..., self._shown], sums], axis=-1)
