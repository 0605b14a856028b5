"""Features: the functions of a configuration that estimators average over shots."""

from __future__ import annotations

import abc
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from cirq_lgt.arrays import Reals
from cirq_lgt.theory.configuration import Configuration
from cirq_lgt.theory.gauss import Integers
from cirq_lgt.theory.model import Model
from cirq_lgt.theory.probes import Parity

Mask: TypeAlias = NDArray[np.bool_]
Measure: TypeAlias = Callable[[Integers, Integers], Reals]
"""From occupations (rows, V) and fluxes (rows, E) to a number for each row and feature."""

# Numbers held at once in a table of rows by features.
_CHUNK_ENTRIES = 2**19
# Enough to know a feature's spread to a few per cent.
_RANDOM_ROWS = 256


class Features(abc.ABC):
    """What is averaged over the shots of one setting, for a model and its basis start."""

    def __init__(self, model: Model, start: Configuration) -> None:
        self.model = model
        self._start = np.array([start.occupations]), np.array([start.fluxes])

    @abc.abstractmethod
    def features(self, occupations: Integers, fluxes: Integers) -> Reals:
        """Each feature of each row."""

    @abc.abstractmethod
    def overlaps(self, occupations: Integers, fluxes: Integers) -> Reals:
        """How much of each feature's contrast survives the change from the start: 1 for none.

        Unlike the features themselves, this tells the damping from any start.
        """

    @abc.abstractmethod
    def reads(self, of_sites: Mask, of_links: Mask) -> Mask:
        """What each feature depends on, given the same with a column for each site and link."""

    @cached_property
    def at_start(self) -> Reals:
        values: Reals = self.features(*self._start)[0]
        return values

    @property
    def local(self) -> slice:
        """The features of single sites and links, which come first. Parities count as such."""
        return slice(self.model.lattice.num_sites + self.model.lattice.num_links)

    @cached_property
    def spreads(self) -> Reals:
        """Each feature's standard deviation over random occupations and fluxes."""
        spreads: Reals = self._at_random().std(axis=0)
        return spreads

    @cached_property
    def ranges(self) -> Reals:
        """From each feature's least value to its greatest, and at least 1."""
        ranges: Reals = np.maximum(np.ptp(self._at_random(), axis=0), 1)
        return ranges

    def chunks(self, rows: int) -> Iterator[slice]:
        """Stretches of rows whose features take a few megabytes."""
        size = max(64, _CHUNK_ENTRIES // len(self.at_start))
        return (slice(first, first + size) for first in range(0, rows, size))

    def average(
        self, measure: Measure, occupations: Integers, fluxes: Integers, chances: Reals
    ) -> Reals:
        """The mean of `measure` under each distribution in `chances`, of shape (..., rows)."""
        total = np.zeros((*chances.shape[:-1], len(self.at_start)))
        for rows in self.chunks(len(occupations)):
            total += chances[..., rows] @ measure(occupations[rows], fluxes[rows])
        return total

    def _at_random(self) -> Reals:
        lattice, rng = self.model.lattice, np.random.default_rng(0)
        return self.features(
            rng.integers(2, size=(_RANDOM_ROWS, lattice.num_sites)),
            rng.integers(self.model.group, size=(_RANDOM_ROWS, lattice.num_links)),
        )

    def _returned(self, occupations: Integers, fluxes: Integers) -> Mask:
        """A column that says whether each row is the start."""
        same = (occupations == self._start[0]).all(1) & (fluxes == self._start[1]).all(1)
        column: Mask = same[:, np.newaxis]
        return column


class Parities(Features):
    """The features of a setting that turns the basis: parities, or None for being the start."""

    def __init__(
        self, model: Model, start: Configuration, parities: Sequence[Parity | None]
    ) -> None:
        super().__init__(model, start)
        self.parities = tuple(parities)
        self._is_return = np.array([parity is None for parity in parities])
        # In floats, which NumPy multiplies far faster.
        self._sites = np.zeros((model.lattice.num_sites, len(parities)), np.float32)
        self._links = np.zeros((model.lattice.num_links, len(parities)), np.float32)
        for column, parity in enumerate(parities):
            if parity is not None:
                self._sites[parity.sites, column] = self._links[parity.links, column] = 1

    def features(self, occupations: Integers, fluxes: Integers) -> Reals:
        counts = occupations @ self._sites + (fluxes & 1) @ self._links
        return np.where(self._is_return, self._returned(occupations, fluxes), 1.0 - counts % 2 * 2)

    def overlaps(self, occupations: Integers, fluxes: Integers) -> Reals:
        return self.features(occupations, fluxes) * self.at_start

    def reads(self, of_sites: Mask, of_links: Mask) -> Mask:
        counts = of_sites @ (self._sites + self._is_return) + of_links @ (
            self._links + self._is_return
        )
        return np.asarray(counts > 0)
