"""One value from several rescalings, and the size of the bias that it may still have.

Each reference misjudges the damping in its own way, so their mean is taken, and their distance
from it shows how wrong it may be. Both can also be wrong alike. That error grows with the noise,
so a line through the values at the device's noise and at twice that measures it, but with much
scatter. The value moves towards the line by the weight τ²/(τ² + σ²) of a random-effects model,
where τ is the bias and σ the scatter.

The constants were chosen on the `CHOOSING` half of tests/benchmarks/mitigation_jobs.py.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cirq_lgt.analysis.bootstrap import REPLICATES, standard_errors
from cirq_lgt.arrays import Reals

MOST_BIAS = 0.25
"""No value is given whose bias may pass this share of half its range."""

# The bias, as shares of the references' distance from their mean, and of the correction made.
_OF_SPREAD = 0.7
_OF_CORRECTION = 0.15
# A second reference shows about as much bias as this share of the correction would.
_UNCHECKED = 0.15
# A value may escape both by chance, so it also gets this share of what is typical of the others.
_OF_TYPICAL = 0.7
# The true curve bends away from the line by about this share of the line's own correction.
_OF_LINE = 0.3


@dataclass(frozen=True, kw_only=True, eq=False)
class Combined:
    """Both have the value in row 0 and replicates below: over the shots, and over the bias."""

    means: Reals
    biased: Reals


def combine(
    measured: Reals,
    rescaled: Sequence[Reals],
    extrapolated: Reals | None,
    *,
    scales: Reals,
    typical: slice,
    rng: np.random.Generator,
) -> Combined:
    """The features' means with their replicates, which are NaN where there is no value.

    Args:
        measured: The means before rescaling.
        rescaled: The means as each reference rescales them.
        extrapolated: Where the line reaches no noise, if the job has folds.
        scales: Half the range of each feature.
        typical: The features that are pooled.
    """

    def pooled(squares: Reals) -> Reals:
        known = (squares / scales**2)[typical]
        known = known[np.isfinite(known)]
        return scales**2 * (max(0.0, float(known.mean())) if len(known) else 0.0)

    means = np.mean(rescaled, axis=0)
    of_correction = np.hypot(_OF_CORRECTION, _UNCHECKED * (len(rescaled) == 1))
    # These err in step on all features, so that they add up in a total such as the energy.
    common = np.array(
        [_OF_SPREAD * (rescaled[0][0] - means[0]), of_correction * (means[0] - measured[0])]
    )
    own = _OF_TYPICAL**2 * pooled((common**2).sum(axis=0))
    if extrapolated is not None:
        gap = np.nan_to_num(extrapolated - means)
        scatter = np.where(np.isnan(extrapolated[0]), np.inf, standard_errors(gap) ** 2)
        expected = (common**2).sum(axis=0) + own
        # Where the line is further off than bias and scatter explain, the bias is that much larger.
        excess = gap[0] ** 2 - scatter - expected
        surprise = (np.maximum(excess, 0) + pooled(excess)) / 2
        bias = expected + surprise
        weight = np.divide(bias, bias + scatter, np.zeros_like(bias), where=bias > 0)
        means = means + weight * gap
        common = np.vstack([(1 - weight) * common, _OF_LINE * weight * gap[0]])
        own = (1 - weight) ** 2 * (own + surprise) + pooled(common[-1] ** 2)
    means[:, np.sqrt((common**2).sum(axis=0) + own) > MOST_BIAS * scales] = np.nan
    # The same draws serve every setting, whose common errors are in step too.
    shifts = _normal(np.random.default_rng(0), len(common)) @ common
    shifts += _normal(rng, len(own)) * np.sqrt(own)
    return Combined(means=means, biased=np.vstack([means[0], means[0] + shifts]))


def _normal(rng: np.random.Generator, columns: int) -> Reals:
    """Replicates with mean 0 and variance 1 exactly."""
    drawn = rng.standard_normal((columns, REPLICATES)).T
    standard: Reals = (drawn - drawn.mean(axis=0)) / drawn.std(axis=0, ddof=1)
    return standard
