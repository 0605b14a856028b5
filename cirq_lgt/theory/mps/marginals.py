"""The means of functions of the occupations and fluxes, in a matrix-product state."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from cirq_lgt.arrays import Reals
from cirq_lgt.theory.configuration import Configuration
from cirq_lgt.theory.mps.line import Key, Label
from cirq_lgt.theory.mps.products import SiteProduct
from cirq_lgt.theory.mps.state import MatrixProductState
from cirq_lgt.theory.mps.truncation import Array
from cirq_lgt.theory.probes import Parity

_Environment: TypeAlias = dict[Label, Array]
"""All that is behind a bond, contracted with its conjugate. Its trace is a mean."""


class Marginals:
    """What shots of a state would show.

    Attributes:
        occupations: ⟨f_s⟩ for each site.
        fluxes: For each link, the chance of each flux.
    """

    def __init__(self, state: MatrixProductState) -> None:
        self._state = state = state.rewound()
        line, model = state.line, state.line.model
        self.occupations = np.zeros(len(line))
        self.fluxes = np.zeros((model.lattice.num_links, model.group))
        self._densities: list[_Environment] = [{k[0]: np.ones((1, 1)) for k in state.tensors[0]}]
        for position, site in enumerate(line.sites):
            parts = self._through(position, self._densities[-1])
            for key, part in parts.items():
                chance = part.trace().real
                self.occupations[site] += key[1] * chance
                for link, sign in model.lattice.stars[site]:
                    self.fluxes[link, line.flux(key, link)] += chance * (sign > 0)
            self._densities.append(_summed(parts, lambda _: 1))

    def chance_of(self, configuration: Configuration) -> float:
        """The chance of one basis state."""
        amplitude = np.ones((1, 1))
        keys = self._state.line.keys_of(configuration)
        for tensor, key in zip(self._state.tensors, keys, strict=True):
            if key not in tensor:
                return 0.0
            amplitude = amplitude @ tensor[key]
        return float(abs(amplitude.item()) ** 2)

    def mean(self, parity: Parity) -> float:
        line = self._state.line
        variables = [*(("site", s) for s in parity.sites), *(("link", e) for e in parity.links)]
        product = SiteProduct(tables=dict.fromkeys(variables, (1.0, -1.0)))
        span = line.span([product])
        environment = self._densities[span.start]
        for at in span:
            environment = _summed(self._through(at, environment), line.action(product, at).factor)
        return float(sum(part.trace().real for part in environment.values()))

    def covariances(self) -> Reals:
        """⟨f_s f_t⟩ − ⟨f_s⟩⟨f_t⟩ for all sites s and t."""
        line, means = self._state.line, self.occupations
        covariances = np.diag(means * (1 - means))
        # Outside the light cone a site is correlated with nothing, and is not carried any further.
        faint = 0.01 * math.sqrt(self._state.truncation.cutoff)
        sites = np.empty(0, int)
        stack = {label: np.empty((0, 1, 1)) for label in self._densities[0]}
        for position, site in enumerate(line.sites):
            density = self._densities[position]
            stack = {label: np.concatenate([own, [density[label]]]) for label, own in stack.items()}
            parts = self._through(position, stack)
            both = np.zeros(len(sites))
            for (_, filled, _), part in parts.items():
                both += filled * np.einsum("sii->s", part[:-1]).real
                part[-1] *= filled - means[site]
            covariances[sites, site] = covariances[site, sites] = both
            stack = _summed(parts, lambda _: 1)
            sizes = np.sum([np.linalg.norm(own, axis=(1, 2)) for own in stack.values()], axis=0)
            sites = np.append(sites, site)[sizes > faint]
            stack = {label: own[sizes > faint] for label, own in stack.items()}
        return covariances

    def _through(self, position: int, environment: _Environment) -> dict[Key, Array]:
        """The environment, or a stack of them, carried through each block of a site."""
        parts, work = {}, 0
        for key, block in self._state.tensors[position].items():
            if (behind := environment.get(key[0])) is not None:
                parts[key] = block.conj().T @ (behind @ block)
                work += (behind.size + parts[key].size) * max(block.shape)
        self._state.budget.multiply(4 * len(parts), work)
        return parts


def _summed(parts: dict[Key, Array], factor: Callable[[Key], complex]) -> _Environment:
    environment: _Environment = {}
    for key, part in parts.items():
        environment[key[2]] = environment.get(key[2], 0) + factor(key) * part
    return environment
