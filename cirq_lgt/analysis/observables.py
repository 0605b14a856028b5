"""The observables, as functions of the means of a few diagonal features.

The features of a configuration are f_s on each site; cos(2πm/N) and the harmonics of E and E² on
each link; whether it is the start; and f_s ⊕ f_t on each pair of sites. Estimators only ever
average features. Noise damps each harmonic at its own rate, which is why they are kept apart.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache, cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from cirq_lgt.arrays import Reals
from cirq_lgt.theory.configuration import Configuration
from cirq_lgt.theory.gauss import Integers
from cirq_lgt.theory.model import Model
from cirq_lgt.theory.operators import Diagonal

Mask: TypeAlias = NDArray[np.bool_]
Measure: TypeAlias = Callable[[Integers, Integers], Reals]
"""From occupations (rows, V) and fluxes (rows, E) to a number for each row and feature."""

# Numbers held at once in a table of rows by features.
_CHUNK_ENTRIES = 2**19
# Groups up to Z16 have no more than this. In larger ones the last stands for all the rest.
_HARMONICS = 8


class Observables:
    """Everything that is reported about a model evolving from a start.

    Attributes:
        names: The observable in each column that `derive` gives.
        indices: Its site or link, s·V + t for a pair of sites s ≤ t, and 0 for a total.
    """

    def __init__(self, model: Model, start: Configuration) -> None:
        self.model = model
        self._start = np.array([start.occupations]), np.array([start.fluxes])
        self._pairs = np.triu_indices(model.lattice.num_sites, 1)
        half = model.group // 2
        field = (np.arange(model.group) + half) % model.group - half
        cosine = np.cos(np.pi * field / half).round(15)
        self._of_flux = np.vstack([cosine, _harmonics(field), _harmonics(field**2)])
        self._of_shift = np.array([_autocorrelation(values) for values in self._of_flux])
        self.at_start: Reals = self.features(*self._start)[0]
        sites = model.lattice.num_sites
        indices = {name: np.arange(len(v)) for name, v in self._by_name(self.at_start).items()}
        indices["charge_correlator"] = np.ravel_multi_index(np.triu_indices(sites), (sites, sites))
        self.names = np.repeat(list(indices), [len(part) for part in indices.values()])
        self.indices = np.concatenate(list(indices.values()))

    def features(self, occupations: Integers, fluxes: Integers) -> Reals:
        first, second = self._pairs
        returned = (occupations == self._start[0]).all(1) & (fluxes == self._start[1]).all(1)
        filled = occupations.astype(np.int8)
        on_links = (values[fluxes] for values in self._of_flux)
        differ = filled[:, first] ^ filled[:, second]
        return np.hstack([filled, *on_links, returned[:, None], differ], dtype=np.float64)

    def overlaps(self, occupations: Integers, fluxes: Integers) -> Reals:
        """How much of each feature's contrast survives the change from the start: 1 for none.

        A flip of f_s reverses its contrast, and a shift δ of a flux leaves cos(2πδ/N) of its
        cosine's. Unlike the features themselves, this tells the damping from any start.
        """
        first, second = self._pairs
        signs = (1 - 2 * (occupations ^ self._start[0])).astype(np.int8)
        shifts = (fluxes - self._start[1]) % self.model.group
        returned = (signs == 1).all(1) & (shifts == 0).all(1)
        on_links = (values[shifts] for values in self._of_shift)
        pairs = signs[:, first] * signs[:, second]
        return np.hstack([signs, *on_links, returned[:, None], pairs], dtype=np.float64)

    def reads(self, of_sites: Mask, of_links: Mask) -> Mask:
        """What each feature depends on, given the same with a column for each site and link."""
        first, second = self._pairs
        anything = np.hstack([of_sites, of_links]).any(axis=1, keepdims=True)
        on_links = [of_links] * len(self._of_flux)
        return np.hstack([of_sites, *on_links, anything, of_sites[:, first] | of_sites[:, second]])

    def derive(self, means: Reals) -> Reals:
        """The observables, from the features' means along the last axis."""
        return np.concatenate(list(self._by_name(means).values()), axis=-1)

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

    @cached_property
    def _electric_energy(self) -> tuple[Reals, float]:
        """The electric terms of H as a weighted sum of the links' features, and a constant."""
        functions = np.vstack([self._of_flux, np.ones(self.model.group)]).T
        # Each is a quadratic in E or a single harmonic, so that the fit is exact.
        fit = cache(lambda table: np.linalg.lstsq(functions, table, rcond=1e-12)[0])
        weights = np.zeros((functions.shape[1], self.model.lattice.num_links))
        for operator in self.model.terms:
            if isinstance(operator, Diagonal) and operator.term.kind == "electric":
                weights[:, operator.links[0]] = fit(operator.table)
        return weights[:-1].ravel(), float(weights[-1].sum())

    def _by_name(self, means: Reals) -> dict[str, Reals]:
        model, sites, links = self.model, self.model.lattice.num_sites, self.model.lattice.num_links
        ends = np.cumsum([sites, links, (len(self._of_flux) - 1) * links, 1])
        filled, cosine, harmonics, returned, differ = np.split(means, ends, axis=-1)
        field, squared = np.moveaxis(
            harmonics.reshape(*means.shape[:-1], 2, -1, links).sum(-2), -2, 0
        )
        odd = np.array(model.lattice.parities)
        on_links = np.concatenate([cosine, harmonics], axis=-1)
        weights, constant = self._electric_energy
        s, t = np.triu_indices(sites)
        both = (filled[..., s] + filled[..., t]) / 2
        both[..., s < t] -= differ / 2
        return {
            "occupation": filled,
            "electric": cosine,
            "charge": filled - odd,
            "flux": field,
            "flux_squared": squared,
            "particle_number": ((1 - 2 * odd) * (filled - odd)).sum(-1, keepdims=True),
            "chiral_condensate": ((1 - 2 * odd) * filled).mean(-1, keepdims=True),
            "electric_energy": (on_links @ weights + constant)[..., np.newaxis],
            "return_probability": returned,
            "charge_correlator": both - filled[..., s] * filled[..., t],
        }


def _harmonics(values: Reals | Integers) -> Reals:
    """Functions on Z_N of one frequency each, which add up to this one. The first has its mean."""
    spectrum = np.fft.rfft(values)
    bands = np.arange(len(spectrum)).clip(1, _HARMONICS)
    return np.fft.irfft(spectrum * (bands == np.unique(bands)[:, None]), len(values))


def _autocorrelation(values: Reals) -> Reals:
    """The correlation of a function on Z_N with itself at each shift."""
    covariance = np.fft.irfft(np.abs(np.fft.rfft(values - values.mean())) ** 2, len(values))
    correlation: Reals = covariance / covariance[0]
    return correlation
