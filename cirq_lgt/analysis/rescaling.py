"""Undoing the damping that a reference circuit shows.

Noise is taken to act on each feature as ⟨O⟩ → λ⟨O⟩ + c, alike in a circuit and in its reference,
which has as many gates and should return the start. So

    ⟨O⟩ = O(start) + (measured − measured in the reference)/λ.
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from cirq_lgt.analysis.bootstrap import MIN_SIGNIFICANCE, standard_errors
from cirq_lgt.analysis.features import Features
from cirq_lgt.analysis.selection import Selection
from cirq_lgt.arrays import Reals
from cirq_lgt.encoding.detection import physical_states
from cirq_lgt.encoding.encodings import Encoding
from cirq_lgt.theory.gauss import Integers

MIN_SIGNAL = 0.1
"""Below this λ, the model's own error would be magnified past any use."""

_RANDOM_STATES = 2**14


class Rescaled(NamedTuple):
    """The features' means and replicates without the damping, and the λ of each."""

    means: Reals
    signal: Reals


class Rescaling:
    """For the features of one setting, under one rule of selection."""

    def __init__(self, encoding: Encoding, features: Features, selection: Selection) -> None:
        self._encoding, self._features, self._selection = encoding, features, selection

    def __call__(self, measured: Reals, reference: Reals) -> Rescaled:
        """The means are NaN where λ is unstable.

        Args:
            reference: The means of its features, and then those of their overlaps.
        """
        returned, overlaps = np.hsplit(reference, 2)
        signal = self.signal(overlaps)
        stable = signal[0] >= np.maximum(MIN_SIGNAL, MIN_SIGNIFICANCE * standard_errors(signal))
        change = (measured - returned) / np.where(stable, signal, np.nan)
        return Rescaled(self._features.at_start + change, signal[0])

    def signal(self, overlaps: Reals) -> Reals:
        """The λ of each feature, from the mean overlaps of a circuit that should give the start."""
        contrast = 1 - self._mixed
        # A feature that is the same in every state cannot be damped.
        signal: Reals = np.divide(
            overlaps - self._mixed, contrast, np.ones_like(overlaps), where=contrast > 1e-9
        )
        return signal

    @cached_property
    def _mixed(self) -> Reals:
        """The overlaps with the start that pure noise leaves among the shots that are kept."""
        occupations, fluxes = self._noise()
        chances = np.full(len(fluxes), 1 / len(fluxes))
        return self._features.average(self._features.overlaps, occupations, fluxes, chances)

    def _noise(self) -> tuple[Integers, Integers]:
        encoding, selection = self._encoding, self._selection
        if selection.mode != "none":
            return encoding.decode(physical_states(encoding, selection.fermions))
        shape = _RANDOM_STATES, encoding.num_qubits
        return encoding.decode(np.random.default_rng(0).integers(2, size=shape, dtype=np.uint8))
