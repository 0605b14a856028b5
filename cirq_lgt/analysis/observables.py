"""The observables, as functions of the means of a few diagonal features.

The features of a configuration are f_s on each site; cos(2πm/N) and the harmonics of E and E² on
each link; whether it is the start; and f_s ⊕ f_t on each pair of sites. Estimators only ever
average features. Noise damps each harmonic at its own rate, which is why they are kept apart.
"""

from __future__ import annotations

from functools import cache

import numpy as np

from cirq_lgt.analysis.features import Features, Mask
from cirq_lgt.arrays import Reals
from cirq_lgt.theory.configuration import Configuration
from cirq_lgt.theory.gauss import Integers
from cirq_lgt.theory.model import Model
from cirq_lgt.theory.operators import Diagonal

# Groups up to Z16 have no more than this. In larger ones the last stands for all the rest.
_HARMONICS = 8


class Observables(Features):
    """What is read from the occupations and fluxes as they are, with no turn of the basis.

    Attributes:
        names: The observable in each column that `derive` gives.
        indices: Its site or link, s·V + t for a pair of sites s ≤ t, and 0 for a total.
    """

    def __init__(self, model: Model, start: Configuration) -> None:
        super().__init__(model, start)
        self._pairs = np.triu_indices(model.lattice.num_sites, 1)
        half = model.group // 2
        field = (np.arange(model.group) + half) % model.group - half
        cosine = np.cos(np.pi * field / half).round(15)
        self._of_flux = np.vstack([cosine, _harmonics(field), _harmonics(field**2)])
        self._of_shift = np.array([_autocorrelation(values) for values in self._of_flux])
        self._fitted = cache(self._fit)
        sites = model.lattice.num_sites
        indices = {name: np.arange(len(v)) for name, v in self._by_name(self.at_start).items()}
        indices["charge_correlator"] = np.ravel_multi_index(np.triu_indices(sites), (sites, sites))
        self.names = np.repeat(list(indices), [len(part) for part in indices.values()])
        self.indices = np.concatenate(list(indices.values()))

    def features(self, occupations: Integers, fluxes: Integers) -> Reals:
        first, second = self._pairs
        filled = occupations.astype(np.int8)
        on_links = (values[fluxes] for values in self._of_flux)
        differ = filled[:, first] ^ filled[:, second]
        return np.hstack(
            [filled, *on_links, self._returned(occupations, fluxes), differ], dtype=np.float64
        )

    def overlaps(self, occupations: Integers, fluxes: Integers) -> Reals:
        """A flip of f_s reverses its contrast, and a shift δ of a flux leaves cos(2πδ/N) of it."""
        first, second = self._pairs
        signs = (1 - 2 * (occupations ^ self._start[0])).astype(np.int8)
        shifts = (fluxes - self._start[1]) % self.model.group
        on_links = (values[shifts] for values in self._of_shift)
        pairs = signs[:, first] * signs[:, second]
        return np.hstack(
            [signs, *on_links, self._returned(occupations, fluxes), pairs], dtype=np.float64
        )

    def reads(self, of_sites: Mask, of_links: Mask) -> Mask:
        first, second = self._pairs
        anything = np.hstack([of_sites, of_links]).any(axis=1, keepdims=True)
        on_links = [of_links] * len(self._of_flux)
        return np.hstack([of_sites, *on_links, anything, of_sites[:, first] | of_sites[:, second]])

    def means_of(self, filled: Reals, fluxes: Reals, returned: float, covariances: Reals) -> Reals:
        """The features' means, from ⟨f_s⟩, its covariances and each link's chance of each flux."""
        first, second = self._pairs
        both = covariances[first, second] + filled[first] * filled[second]
        differ = filled[first] + filled[second] - 2 * both
        return np.concatenate([filled, *self._of_flux @ fluxes.T, [returned], differ])

    def derive(self, means: Reals) -> Reals:
        """The observables, from the features' means along the last axis."""
        return np.concatenate(list(self._by_name(means).values()), axis=-1)

    def diagonal_energy(self, means: Reals) -> Reals:
        """The mean of all the diagonal terms of H, from the features' means along the last axis."""
        return self._mean_of(means, None)

    def _mean_of(self, means: Reals, kind: str | None) -> Reals:
        weights, constant = self._fitted(kind)
        used = np.flatnonzero(weights)
        total: Reals = means[..., used] @ weights[used] + constant
        return total

    def _fit(self, kind: str | None) -> tuple[Reals, float]:
        """The diagonal terms of H, or those of one kind, as Σ weight·feature + constant."""
        lattice = self.model.lattice
        functions = np.vstack([self._of_flux, np.ones(self.model.group)]).T
        # Each is a quadratic in E or a single harmonic, so that the fit is exact.
        fit = cache(lambda table: np.linalg.lstsq(functions, table, rcond=1e-12)[0].round(14))
        on_sites, constant = np.zeros(lattice.num_sites), 0.0
        on_links = np.zeros((len(self._of_flux), lattice.num_links))
        for operator in self.model.terms:
            if not isinstance(operator, Diagonal) or kind not in (None, operator.term.kind):
                continue
            match operator.sites, operator.links:
                case (site,), ():
                    on_sites[site] += operator.table[1] - operator.table[0]
                    constant += operator.table[0]
                case (), (link,):
                    on_links[:, link] += fit(operator.table)[:-1]
                    constant += fit(operator.table)[-1]
                case _:
                    raise NotImplementedError(f"No features add up to the {operator.term}.")
        return np.concatenate([on_sites, on_links.ravel()]), constant

    def _by_name(self, means: Reals) -> dict[str, Reals]:
        model, sites, links = self.model, self.model.lattice.num_sites, self.model.lattice.num_links
        ends = np.cumsum([sites, links, (len(self._of_flux) - 1) * links, 1])
        filled, cosine, harmonics, returned, differ = np.split(means, ends, axis=-1)
        field, squared = np.moveaxis(
            harmonics.reshape(*means.shape[:-1], 2, -1, links).sum(-2), -2, 0
        )
        odd = np.array(model.filled)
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
            "electric_energy": self._mean_of(means, "electric")[..., np.newaxis],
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
