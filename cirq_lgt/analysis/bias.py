"""One value from several rescalings, and the size of the bias that it may still have.

Each reference misjudges the damping in its own way, so their mean is taken, and their distance
from it shows how wrong it may be. Both can also be wrong alike. That error grows with the noise,
so a line through the values at the device's noise and at twice that measures it, but with much
scatter. The value moves towards the line by the weight τ²/(τ² + σ²) of a random-effects model,
where τ is the bias and σ the scatter.

The constants were chosen on the `CHOOSING` half of tests/benchmarks/mitigation_jobs.py, but for
those of spreading, which its lattices are too small to show.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cirq_lgt.analysis.bootstrap import REPLICATES, standard_errors
from cirq_lgt.analysis.features import Features
from cirq_lgt.analysis.rescaling import Rescaled
from cirq_lgt.arrays import Reals

MOST_BIAS = 1 / 8
"""No value is given whose bias may pass this share of its range."""

# The bias, as shares of the references' distance from their mean, and of the correction made.
_OF_DISTANCE = 0.5
_OF_CORRECTION = 0.2
# A fault makes charges that part, with a string of wrong flux between them. It does not grow in a
# still reference, and in an echo it gets half as long as in the circuit. So for a link the truth
# can lie three distances from their mean, which two bars must reach. A small lattice stops the
# strings early: the added share rises from none to all between these numbers of sites.
_OF_SPREADING = 3 / 2 - _OF_DISTANCE
_ROOM_TO_SPREAD = 8, 24
# With one reference, this share of the correction stands in for the distance between two.
_UNCHECKED = 0.25
# What noise has wiped out gets no correction. So each feature also has this share of the signal
# that was lost, 1 − λ, in units of its spread over random states.
_OF_LOST = 0.17
# Those shares are meant to cover all but the worst cases. A middling bias is half as large.
_MIDDLING = 0.5
# The true curve bends away from the line by about this share of the line's own correction.
_OF_LINE = 0.6


class Combined(NamedTuple):
    """Both have the value in row 0, and below it replicates over the shots or over the bias."""

    means: Reals
    biased: Reals


def combine(
    features: Features,
    measured: Reals,
    rescaled: Sequence[Rescaled],
    extrapolated: Reals | None,
    rng: np.random.Generator,
) -> Combined:
    """The features' means with their replicates, which are NaN where there is no value.

    Args:
        measured: The means before rescaling.
        rescaled: The means as each reference rescales them.
        extrapolated: Where the line reaches no noise, if the job has folds.
    """
    means = np.mean([each.means for each in rescaled], axis=0)
    disagreement = _disagreement(features, rescaled[0].means - means)
    correction = means[0] - measured[0]
    share = np.hypot(_OF_CORRECTION, _UNCHECKED * (len(rescaled) == 1))
    # These errors are in step on all features, so that they add up in a total such as the energy.
    common = np.array([disagreement, share * correction])
    lost = 1 - np.mean([each.signal for each in rescaled], axis=0)
    own = (_OF_LOST * lost * features.spreads) ** 2
    if extrapolated is not None:
        gap = np.nan_to_num(extrapolated - means)
        scatter = np.where(np.isnan(extrapolated[0]), np.inf, standard_errors(gap) ** 2)
        # A line that lies further off than twice its variance explains shows a larger bias. One
        # feature alone must be off by two standard errors, and then widens only its own bar.
        surprise = _pooled(features, gap[0] ** 2 - 2 * scatter)
        bias = np.maximum(_MIDDLING**2 * ((common**2).sum(axis=0) + own), surprise)
        weight = np.divide(bias, bias + scatter, np.zeros_like(bias), where=bias > 0)
        means = means + weight * gap
        common = np.vstack([(1 - weight) * common, _OF_LINE * weight * gap[0]])
        own += np.maximum(surprise, gap[0] ** 2 - 4 * scatter)
        own = (1 - weight) ** 2 * own + _pooled(features, common[-1] ** 2)
    means[:, np.sqrt((common**2).sum(axis=0) + own) > MOST_BIAS * features.ranges] = np.nan
    # The same draws serve every setting, whose common errors are in step too.
    shifts = _normal(np.random.default_rng(0), len(common)) @ common
    shifts += _normal(rng, len(own)) * np.sqrt(own)
    return Combined(means, np.vstack([means[0], means[0] + shifts]))


def _disagreement(features: Features, distances: Reals) -> Reals:
    """The bias that a reference's distance from the mean shows, given that with its replicates."""
    distance, noise = distances[0], standard_errors(distances)
    # Only what stands out of the noise is a sign of spreading.
    firm = np.sign(distance) * np.sqrt(np.maximum(distance**2 - noise**2, 0))
    sites, links = features.model.lattice.num_sites, features.model.lattice.num_links
    (reads_links,) = features.reads(np.zeros((1, sites), bool), np.ones((1, links), bool))
    room = reads_links * np.interp(sites, _ROOM_TO_SPREAD, (0, 1))
    bias: Reals = _OF_DISTANCE * distance + _OF_SPREADING * room * firm
    return bias


def _pooled(features: Features, variances: Reals) -> Reals:
    """For each feature, what the mean over sites and links comes to at its own spread."""
    local, sizes = variances[features.local], features.spreads[features.local] ** 2
    known = np.isfinite(local) & (sizes > 0)
    mean = float(np.mean(local[known] / sizes[known])) if known.any() else 0.0
    return max(0.0, mean) * features.spreads**2


def _normal(rng: np.random.Generator, columns: int) -> Reals:
    """Replicates with mean 0 and variance 1 exactly."""
    drawn = rng.standard_normal((columns, REPLICATES)).T
    standard: Reals = (drawn - drawn.mean(axis=0)) / drawn.std(axis=0, ddof=1)
    return standard
