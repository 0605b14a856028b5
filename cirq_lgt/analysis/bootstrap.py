"""Weighted means over the shots of several circuits, with bootstrap replicates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from cirq_lgt.arrays import Reals
from cirq_lgt.experiment.mitigation import SET
from cirq_lgt.theory.gauss import Integers

REPLICATES = 500
BLOCKS = 512
"""Shots are dealt at random into about so many blocks, and the blocks are resampled."""

MIN_SHOTS = 30
"""Selecting fewer shots gives no number, as its error bar would itself be a guess."""

MIN_SIGNIFICANCE = 4
"""How many standard errors a divisor must lie above zero."""

# Stands for an infinite ratio, where every shot of each copy is the same.
_VAST = 1e20


@dataclass(frozen=True, kw_only=True, eq=False)
class Tally:
    """Sums over the shots of one circuit.

    Attributes:
        blocks: Σ weight·feature and Σ weight, with shape (blocks, 2, features).
        kept: How many shots passed the selection, for each feature.
        drift: How each replicate of the readout calibration changes the sums over all blocks.
    """

    blocks: Reals
    kept: Reals
    drift: Reals | float = 0.0


def resample(tallies: Sequence[Tally], rng: np.random.Generator, *, left: float = 1.0) -> Reals:
    """The features' means in row 0, and a replicate of them in each further row.

    The scatter between twirled copies includes their shot noise, so resampling both in full would
    count that twice, and a handful of copies alone give a poor error bar. So shots are resampled
    in full, and copies only for the share of their scatter that shots do not explain.

    Args:
        left: The share of that variance which is expected to be left in the mean of a balanced
            set of copies. Where there are several sets, their scatter corrects the expectation.
    """
    totals = np.array([tally.blocks.sum(axis=0) for tally in tallies])
    total = totals.sum(axis=0)
    by_shots = sum(_changes(tally.blocks, rng) for tally in tallies)
    # A copy and its reference share their Pauli gates, so they must be drawn together.
    by_copies = _changes(totals, np.random.default_rng(len(tallies)))
    excess = _excess(_ratio(total + by_copies), _ratio(total + by_shots))
    remaining = excess
    sets, strays = divmod(len(tallies), SET)
    if left < 1 and not strays:
        by_sets = _changes(
            totals.reshape(sets, SET, *total.shape).sum(axis=1), np.random.default_rng(sets)
        )
        seen = _excess(_ratio(total + by_sets), _ratio(total + by_shots)) if sets > 1 else 0.0
        remaining = (left * excess + (sets - 1) * seen) / sets
    share = remaining / (1 + excess)
    sums = total + by_shots + np.sqrt(share) * by_copies + sum(tally.drift for tally in tallies)
    means = np.vstack([_ratio(total), _ratio(sums)])
    means[:, total[1] <= MIN_SIGNIFICANCE * sums[:, 1].std(axis=0)] = np.nan
    return means


def standard_errors(replicated: Reals) -> Reals:
    errors: Reals = replicated[1:].std(axis=0, ddof=1)
    return errors


def grouped_sums(groups: Integers, rows: Reals) -> Reals:
    """The sum of the rows in each group. Groups are numbered from 0."""
    sums: Reals = sparse.csr_array((np.ones(len(groups)), (groups, np.arange(len(groups))))) @ rows
    return sums


def _changes(parts: Reals, rng: np.random.Generator) -> Reals:
    """How the sum of the parts changes when they are drawn again with replacement."""
    count = len(parts)
    drawn = rng.integers(count, size=(REPLICATES, count)) + count * np.arange(REPLICATES)[:, None]
    times = np.bincount(drawn.ravel(), minlength=drawn.size).reshape(drawn.shape)
    # A plain bootstrap of n parts has (n − 1)/n of the true variance.
    return np.tensordot((times - 1) * np.sqrt(count / max(count - 1, 1)), parts, axes=1)


def _ratio(sums: Reals) -> Reals:
    values, weights = sums[..., 0, :], sums[..., 1, :]
    means: Reals = values / np.where(weights > 0, weights, np.nan)
    return means


def _excess(by_copies: Reals, by_shots: Reals) -> float:
    """The variance that shots do not explain, in units of that which they do.

    It is pooled over the features, since a few copies say little about any one of them.
    """
    between, within = by_copies.var(axis=0), by_shots.var(axis=0)
    varies = (within > 1e-20) & np.isfinite(between)
    if not varies.any():
        return _VAST
    return max(0.0, float(np.mean(between[varies] / within[varies])) - 1)
