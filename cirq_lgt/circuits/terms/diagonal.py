"""The mass and electric terms, which are functions of the bits."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cirq_lgt.circuits.logical import Logical
from cirq_lgt.circuits.pauli import (
    Pauli,
    Rotations,
    exponential,
    product,
    projector,
    times,
    wires_of,
)
from cirq_lgt.circuits.subcircuits import Subcircuit
from cirq_lgt.circuits.terms.accumulator import Accumulator
from cirq_lgt.circuits.terms.fluxes import Flux
from cirq_lgt.encoding.forest import Forest
from cirq_lgt.encoding.walsh import walsh
from cirq_lgt.theory.model import Model
from cirq_lgt.theory.terms import Term

_MOST_EXPANDED_BITS = 8


class Diagonal:
    """Builds the pieces of the diagonal layer.

    With `walk`, an accumulator changes places with each link that it has served, so that on a
    chain it is always beside the next. With `apart`, the mass terms all come first, in parallel,
    and not one by one as the accumulator passes.
    """

    def __init__(
        self, model: Model, logical: Logical, forest: Forest, *, walk: bool, apart: bool
    ) -> None:
        self._model, self._logical, self._forest, self._walk = model, logical, forest, walk
        self._apart = apart
        self._energies = model.electric * np.asarray(model.flux_energy(np.arange(model.group)))
        self._walsh = walsh(self._energies)

    def pieces(self) -> list[Subcircuit]:
        model, forest = self._model, self._forest
        masses = {site: self._mass(site) for site in range(model.lattice.num_sites) if model.mass}
        if not model.electric:
            return list(masses.values())
        pieces = [
            self._electric(link, _expansion(self._walsh, register.zs))
            for link, register in self._logical.registers.items()
        ]
        for root in forest.roots:
            sites = [site for site in forest.sites if site in forest.subtrees[root]]
            fluxes = {
                site: Flux.through(link, model, forest, neutral=self._logical.neutral)
                for site in sites[:-1]
                if (link := forest.parent[site][1]) not in self._logical.registers
            }
            pieces += self._expanded(fluxes) or self._accumulated(fluxes, root, masses)
        return [*masses.values(), *pieces]

    def _mass(self, site: int) -> Subcircuit:
        mass = -self._model.mass if self._model.lattice.parities[site] else self._model.mass
        terms = times([(mass, Pauli())], projector(self._logical.site_z[site]))
        return Subcircuit((exponential(terms, fixed=False),), Term("mass", site))

    def _electric(self, link: int, turns: Rotations) -> Subcircuit:
        return Subcircuit((turns,), Term("electric", link))

    def _expanded(self, fluxes: dict[int, Flux]) -> list[Subcircuit]:
        """A tree's electric terms as sums of Z strings, or nothing if those would be long."""
        pieces = []
        for site, flux in fluxes.items():
            weighted = [(c, self._logical.site_z[s]) for s, c in flux.sites.items()]
            for chord, c in flux.chords.items():
                weighted += [(c << k, z) for k, z in enumerate(self._logical.registers[chord].zs)]
            if len(weighted) > _MOST_EXPANDED_BITS:
                return []
            values = np.array([flux.constant])
            for weight, _ in weighted:
                values = np.concatenate([values, values + weight])
            energies = self._energies[values % self._model.group]
            turns = _expansion(walsh(energies), [bit for _, bit in weighted])
            # A short sum that no chord could hold is still better than ancillas.
            if len(turns) > 2 * len(self._walsh.keys() - {0}) and (
                flux.chords or len(weighted) > 2
            ):
                return []
            pieces.append(self._electric(self._forest.parent[site][1], turns))
        return pieces

    def _accumulated(
        self, fluxes: dict[int, Flux], root: int, masses: dict[int, Subcircuit]
    ) -> list[Subcircuit]:
        """A tree's electric terms, through accumulators. It takes its sites out of `masses`."""
        pieces: list[Subcircuit] = []
        accumulator = None

        def visit(site: int, *more: Subcircuit) -> None:
            # A carry leaves a phase on the site's parity, into which the mass merges.
            mass = [masses.pop(site)] if site in masses and not self._apart else []
            pieces.extend(replace(p, group=("site", site)) for p in (*mass, *more))

        upcoming = list(fluxes.values())
        for index, (site, flux) in enumerate(fluxes.items()):
            if accumulator is None or not _serves(accumulator.chord, flux):
                if accumulator:
                    pieces += accumulator.go_to(accumulator.home)
                chord = max(flux.chords, default=None, key=lambda c: _reach(c, upcoming[index:]))
                accumulator = Accumulator(self._model, self._logical, chord)
            link = self._forest.parent[site][1]
            adders = accumulator.go_to(flux)
            electric = self._electric(link, _expansion(self._walsh, accumulator.bits))
            visit(site, *adders, electric, *self._step_past(accumulator, site, link))
        if accumulator:
            visit(root, *accumulator.go_to(accumulator.home))
        return pieces

    def _step_past(self, accumulator: Accumulator, site: int, link: int) -> list[Subcircuit]:
        if not self._walk:
            return []
        passed = self._logical.low_x[link].x or self._logical.site_x[site].x
        masks = [*(z.z for z in reversed(accumulator.register.zs)), passed]
        return [Subcircuit((), cycle=tuple(mask.bit_length() - 1 for mask in masks))]


def _serves(chord: int | None, flux: Flux) -> bool:
    return chord is None or chord in flux.chords


def _reach(chord: int, fluxes: Sequence[Flux]) -> int:
    return sum(1 for _ in itertools.takewhile(lambda flux: chord in flux.chords, fluxes))


def _expansion(coefficients: dict[int, float], bits: Sequence[Pauli]) -> Rotations:
    terms = [
        (c, product(bits[k] for k in wires_of(mask))) for mask, c in coefficients.items() if mask
    ]
    return exponential(terms, fixed=False)
