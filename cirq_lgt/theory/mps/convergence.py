"""Raising the bond dimension until a curve stops changing, and estimating its error."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from cirq_lgt.arrays import Indices, Reals
from cirq_lgt.progress import progress
from cirq_lgt.theory.memory import available_bytes
from cirq_lgt.theory.mps.budget import Budget, OutOfTimeError, deserved_share
from cirq_lgt.theory.mps.state import TooEntangledError
from cirq_lgt.theory.mps.truncation import Truncation

WORST_ERROR = 1e-2
"""A step with a larger error has not converged. It is the shot noise of a few thousand shots."""

_FIRST_BOND = 32
# Near a bond dimension of 16, the change on doubling can be a little less than the error left.
_MARGIN = 1.5
# Each stage of a time step cuts off the same states, whose amplitudes would have added up.
_STAGES = 6
# The share of the time for bond dimensions that lose the state before they reach a new step.
_BLIND_SHARE = 0.03
# Truncation moves a value by well under this many times the root of the discarded weight.
_NOISE = 0.3
# Doubling the bond dimension costs at least and at most so many times more.
_GROWTH = (1.5, 6.0)
# The state quadruples, and is held as a trunk, a branch and its densities, with workspace.
_MEMORY_GROWTH = 16


class Point(NamedTuple):
    """The values at one step, with the weight that their states lost and the size of those."""

    values: Reals
    discarded: float
    nbytes: int


Simulation: TypeAlias = Callable[[Truncation, int, Budget], Iterable[Point]]
"""Gives a point for each step in turn, given a truncation and the halvings of the time step."""


class Curve(NamedTuple):
    """Values and their errors, with a row for each step. Rows that were not reached are NaN."""

    values: Reals
    errors: Reals


@dataclass(frozen=True)
class _Run:
    """One simulation. Past the step where it ended, values are NaN and `seconds` stand still."""

    values: Reals
    discarded: Reals
    seconds: Reals
    nbytes: int


class Convergence:
    """Simulations of one curve at several accuracies, and what their differences tell.

    Args:
        steps: How many points a simulation gives.
        groups: For each value, the number of its observable. Those of one share their error.
        sizes: For each value, how many sites or links it adds up.
        has_time_step: Whether halving the time step changes anything.
    """

    def __init__(
        self,
        simulation: Simulation,
        budget: Budget,
        *,
        steps: int,
        groups: Indices,
        sizes: Reals,
        has_time_step: bool,
    ) -> None:
        self._simulation, self._budget, self._has_time_step = simulation, budget, has_time_step
        self._shape, self._sizes = (steps, len(groups)), sizes
        self._members = [np.flatnonzero(groups == group) for group in np.unique(groups)]
        self._runs: dict[tuple[int, int], _Run] = {}

    def converged(self) -> Curve:
        """The best that the budget buys. Steps with an error above WORST_ERROR are NaN."""
        best = Curve(np.full(self._shape, np.nan), np.full(self._shape, np.nan))
        worst = np.full(self._shape[0], WORST_ERROR)
        bonds, halvings = [_FIRST_BOND], 0
        while True:
            while self._is_worth_doubling(bonds, halvings):
                bonds.append(2 * bonds[-1])
            stepping = self.time_step_error(bonds[-1], halvings)
            for bond in bonds:
                values = self._run(bond, halvings).values
                errors = self.truncation_error(bond, halvings) + stepping
                better = self._relative(errors, values) < worst
                best.values[better], best.errors[better] = values[better], errors[better]
                worst[better] = self._relative(errors, values)[better]
            affordable = [
                bond for bond in bonds if self._is_worth_halving(bond, halvings, stepping)
            ]
            if not affordable or not self._time_step_shows(bonds[-1], halvings, stepping):
                return best
            bonds, halvings = affordable[-1:], halvings + 1

    def values(self, bond: int, halvings: int) -> Reals:
        return self._run(bond, halvings).values

    def truncation_error(self, bond: int, halvings: int) -> Reals:
        """From the change since half the bond dimension."""
        coarse, fine = self._run(bond // 2, halvings), self._run(bond, halvings)
        # An error falls at least as the root of the discarded weight. If that has fallen little,
        # the change since the coarser run is only the first term of a geometric series.
        ratio = np.sqrt(fine.discarded / np.maximum(coarse.discarded, 1e-300))[:, np.newaxis]
        series = np.maximum(ratio / np.maximum(1 - ratio, 0.1), _MARGIN)
        # What both runs cut off makes no change. A lost state interferes with those that are kept,
        # and so counts by its amplitude.
        lost = fine.discarded[:, np.newaxis]
        unseen = np.sqrt(np.where(ratio > 0.9, lost, lost.clip(max=Truncation.at(bond).cutoff)))
        unseen += lost * (_STAGES if self._has_time_step else 1) / math.sqrt(self._sizes.max())
        errors: Reals = series * self._spread(fine.values - coarse.values)
        errors += unseen * self._scales(fine.values) / np.sqrt(self._sizes)
        return errors

    def time_step_error(self, bond: int, halvings: int) -> Reals:
        """From the change on halving the time step, at half the bond dimension."""
        if not self._has_time_step:
            return np.zeros(self._shape)
        changes = self.values(bond // 2, halvings + 1) - self.values(bond // 2, halvings)
        # Halving a step of fourth order removes 15/16 of its error. The 2 is for higher orders.
        return 2 * self._spread(changes)

    def _is_worth_doubling(self, bonds: list[int], halvings: int) -> bool:
        """Whether the next run would reach a step that needs it, in the time that this deserves."""
        errors = np.min(
            [
                self._relative(self.truncation_error(bond, halvings), self.values(bond, halvings))
                for bond in bonds
            ],
            axis=0,
        )
        coarse, fine = self._run(bonds[-1] // 2, halvings), self._run(bonds[-1], halvings)
        shares = np.where(np.isnan(fine.discarded), _BLIND_SHARE, deserved_share(errors))
        growth = np.clip(fine.seconds / np.maximum(coarse.seconds, 1e-9), *_GROWTH)
        costs = growth * fine.seconds + self._check_seconds(fine)
        fits = _MEMORY_GROWTH * fine.nbytes < available_bytes()
        return fits and bool(np.any(self._budget.spent + costs < shares * self._budget.seconds))

    def _is_worth_halving(self, bond: int, halvings: int, stepping: Reals) -> bool:
        coarse, fine = self._run(bond // 2, halvings), self._run(bond, halvings)
        costs = 2 * (fine.seconds + self._check_seconds(coarse))
        errors = self._relative(stepping, fine.values)
        shares = np.isfinite(errors) * deserved_share(errors)
        return bool(np.any(self._budget.spent + costs < shares * self._budget.seconds))

    def _time_step_shows(self, bond: int, halvings: int, stepping: Reals) -> bool:
        """Truncation too makes runs of different time steps differ, and more steps do not help."""
        own = self._run(bond // 2, halvings)
        noise = _NOISE * np.sqrt(own.discarded + self._run(bond // 2, halvings + 1).discarded)
        return bool(np.any(self._relative(stepping, own.values) > noise))

    def _check_seconds(self, run: _Run) -> float:
        """What it takes to repeat a run with half the time step."""
        return 2.2 * float(run.seconds[-1]) * self._has_time_step

    def _run(self, bond: int, halvings: int) -> _Run:
        if (bond, halvings) in self._runs:
            return self._runs[bond, halvings]
        coarse, steps = self._runs.get((bond // 2, halvings)), self._shape[0]
        reserve = self._check_seconds(coarse) if coarse else 0.0
        budget = Budget(self._budget.seconds - self._budget.spent - reserve)
        if not self._runs:
            # The first estimate takes one more run like this, and perhaps one twice as long.
            budget.seconds /= 5 if self._has_time_step else 2.5
        values, discarded = np.full(self._shape, np.nan), np.full(steps, np.nan)
        seconds, nbytes = np.full(steps, np.inf), 0
        with contextlib.suppress(OutOfTimeError, TooEntangledError):
            points = self._simulation(Truncation.at(bond), halvings, budget)
            for step, point in enumerate(progress(points, f"Bond dimension {bond}", steps)):
                values[step], discarded[step] = point.values, point.discarded
                seconds[step], nbytes = budget.spent, max(nbytes, point.nbytes)
        self._budget.spent += budget.spent
        run = _Run(values, discarded, np.minimum(seconds, budget.spent), nbytes)
        return self._runs.setdefault((bond, halvings), run)

    def _spread(self, changes: Reals) -> Reals:
        """The largest change in each observable so far, as any one value may agree by chance."""
        spread: Reals = np.maximum.accumulate(self._largest(changes), axis=0)
        return spread

    def _largest(self, values: Reals) -> Reals:
        """For each value, the largest size in its observable at its step."""
        largest = np.empty(self._shape)
        for members in self._members:
            largest[:, members] = np.abs(values[:, members]).max(axis=1, keepdims=True)
        return largest

    def _scales(self, values: Reals) -> Reals:
        scales: Reals = np.maximum(self._largest(values), self._sizes)
        return scales

    def _relative(self, errors: Reals, values: Reals) -> Reals:
        """For each step, its largest error for one site or link. It is infinite if not known."""
        largest = (errors / self._scales(values)).max(axis=1)
        return np.where(np.isnan(largest), math.inf, largest)
