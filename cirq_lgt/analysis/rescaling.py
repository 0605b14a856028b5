"""Undoing the damping that a reference circuit shows.

Noise is taken to act on each feature as ⟨O⟩ → λ⟨O⟩ + c, alike in a circuit and in its reference,
which has the same gates and dt = 0. The reference should return the start, so

    ⟨O⟩ = O(start) + (measured − measured in the reference)/λ.
"""

from __future__ import annotations

import numpy as np

from cirq_lgt.analysis.bootstrap import MIN_SIGNIFICANCE, standard_errors
from cirq_lgt.analysis.features import Features
from cirq_lgt.arrays import Reals
from cirq_lgt.encoding.detection import physical_states
from cirq_lgt.encoding.encodings import Encoding

MIN_SIGNAL = 0.1
"""Below this λ, the model's own error would be magnified past any use."""

_RANDOM_STATES = 2**14


def mixed_overlaps(encoding: Encoding, features: Features, *, physical: bool) -> Reals:
    """The overlaps with the start that pure noise leaves, among all states or the physical ones."""
    if physical:
        states = physical_states(encoding)
    else:
        shape = _RANDOM_STATES, encoding.num_qubits
        states = np.random.default_rng(0).integers(2, size=shape, dtype=np.uint8)
    chances = np.full(len(states), 1 / len(states))
    return features.average(features.overlaps, *encoding.decode(states), chances)


def rescale(
    measured: Reals, *, reference: Reals, overlaps: Reals, mixed: Reals, at_start: Reals
) -> Reals:
    """The features' means and replicates without the damping, or NaN where λ is unstable."""
    contrast = 1 - mixed
    # A feature that is the same in every state cannot be damped.
    signal = np.divide(overlaps - mixed, contrast, np.ones_like(overlaps), where=contrast > 1e-9)
    stable = signal[0] >= np.maximum(MIN_SIGNAL, MIN_SIGNIFICANCE * standard_errors(signal))
    rescaled: Reals = at_start + (measured - reference) / np.where(stable, signal, np.nan)
    return rescaled
