"""Diagonal operators, such as the mass and electric terms, which are functions of the bits."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from cirq_lgt.circuits.fluxes import Flux
from cirq_lgt.circuits.logical import Logical
from cirq_lgt.circuits.pauli import (
    ONE,
    Pauli,
    Rotations,
    exponential,
    product,
    wires_of,
)
from cirq_lgt.circuits.subcircuits import Subcircuit
from cirq_lgt.circuits.terms.accumulator import Accumulator
from cirq_lgt.encoding.walsh import walsh
from cirq_lgt.errors import TooLargeError
from cirq_lgt.theory.operators import Diagonal

# A tree link whose flux sums more bits than this has too many strings to beat an accumulator.
_MOST_EXPANDED_BITS = 8
# Any other operator is always expanded, into up to 2 to this power of strings.
_MOST_BITS = 16


class DiagonalBuilder:
    """Builds the subcircuits of diagonal layers.

    With `walk`, an accumulator changes places with each link that it has served, so that on a
    chain it is always beside the next. With `apart`, the operators on single sites all come
    first, in parallel, and not one by one as the accumulator passes.
    """

    def __init__(self, logical: Logical, *, walk: bool, apart: bool) -> None:
        self._logical, self._forest = logical, logical.encoding.forest
        self._walk, self._apart = walk, apart
        # Most links have the same table, which is long for a large group.
        self._walsh = cache(_walsh)

    def subcircuits(self, operators: Sequence[Diagonal]) -> list[Subcircuit]:
        forest, registers = self._forest, self._logical.registers
        on_sites: dict[int, list[Subcircuit]] = defaultdict(list)
        on_tree: dict[int, list[Diagonal]] = defaultdict(list)
        others = []
        for operator in operators:
            match operator.sites, operator.links:
                case (site,), ():
                    on_sites[site].append(self._expanded(operator))
                case (), (link,) if link in registers:
                    others.append(self._on_register(operator, registers[link].zs, 1))
                case (), (link,):
                    on_tree[link].append(operator)
                case _:
                    others.append(self._expanded(operator))
        for root in forest.roots if on_tree else ():
            sites = [site for site in forest.sites if site in forest.subtrees[root]][:-1]
            tree = {s: own for s in sites if (own := on_tree.get(forest.parent[s][1]))}
            others += self._if_short(tree) or self._accumulated(tree, root, on_sites)
        return [*itertools.chain.from_iterable(on_sites.values()), *others]

    def _on_register(self, operator: Diagonal, bits: Sequence[Pauli], sign: int) -> Subcircuit:
        """A link's operator, where `bits` hold its flux times `sign`."""
        return Subcircuit((_expansion(self._walsh(operator.table, sign), bits),), operator.term)

    def _expanded(self, operator: Diagonal) -> Subcircuit:
        """Any operator as a sum of Z strings, on the stored bits that add up to its arguments."""
        logical, group = self._logical, self._logical.encoding.model.group
        arguments = [(2, [(0, -ONE), (1, logical.site_z[site])]) for site in operator.sites]
        arguments += [(group, logical.flux(link)) for link in operator.links]
        bits = [bit for _, summands in arguments for _, bit in summands[1:]]
        if len(bits) > _MOST_BITS:
            raise TooLargeError(
                f"The {operator.term} depends on {len(bits)} bits in the {logical.encoding.name} "
                f"encoding, and the limit is {_MOST_BITS}. Use the full encoding, which is local."
            )
        index, stride = np.zeros(1, int), 1
        for size, ((constant, _), *summands) in arguments:
            values = np.array([constant])
            for amount, _ in summands:
                values = np.concatenate([values, values + amount])
            index, stride = np.add.outer(values % size * stride, index).ravel(), stride * size
        strings = _expansion(walsh(np.array(operator.table)[index]), bits)
        return Subcircuit((strings,), operator.term)

    def _if_short(self, tree: dict[int, list[Diagonal]]) -> list[Subcircuit]:
        """A tree's operators as sums of Z strings, or nothing if those would be long."""
        subcircuits = []
        for operator in itertools.chain.from_iterable(tree.values()):
            flux = self._logical.below(operator.links[0])
            bits = len(self._logical.summands(flux)) - 1
            if bits > _MOST_EXPANDED_BITS:
                return []
            subcircuits.append(self._expanded(operator))
            on_register = len(self._walsh(operator.table, 1).keys() - {0})
            # A short sum that no chord could hold is still better than ancillas.
            if len(subcircuits[-1].parts[0]) > 2 * on_register and (flux.chords or bits > 2):
                return []
        return subcircuits

    def _accumulated(
        self, tree: dict[int, list[Diagonal]], root: int, on_sites: dict[int, list[Subcircuit]]
    ) -> list[Subcircuit]:
        """A tree's operators, through accumulators. It takes its sites out of `on_sites`."""
        subcircuits: list[Subcircuit] = []
        accumulator = None

        def visit(site: int, *more: Subcircuit) -> None:
            # A carry leaves a phase on the site's parity, into which the mass merges.
            own = [] if self._apart else on_sites.pop(site, [])
            subcircuits.extend(replace(each, group=("site", site)) for each in (*own, *more))

        fluxes = [self._logical.below(self._forest.parent[site][1]) for site in tree]
        for index, (site, flux) in enumerate(zip(tree, fluxes, strict=True)):
            if accumulator is None or not _serves(accumulator.chord, flux):
                if accumulator:
                    subcircuits += accumulator.go_to(accumulator.home)
                chord = max(flux.chords, default=None, key=lambda c: _reach(c, fluxes[index:]))
                accumulator = Accumulator(self._logical, chord)
            link = self._forest.parent[site][1]
            adders = accumulator.go_to(flux)
            sign = accumulator.sign(flux) * self._forest.outward(link)
            phases = [self._on_register(each, accumulator.bits, sign) for each in tree[site]]
            visit(site, *adders, *phases, *self._step_past(accumulator, site, link))
        if accumulator:
            visit(root, *accumulator.go_to(accumulator.home))
        return subcircuits

    def _step_past(self, accumulator: Accumulator, site: int, link: int) -> list[Subcircuit]:
        if not self._walk:
            return []
        passed = self._logical.low_x[link].x or self._logical.site_x[site].x
        masks = [*(z.z for z in reversed(accumulator.register.zs)), passed]
        return [Subcircuit((), cycle=tuple(mask.bit_length() - 1 for mask in masks))]


def _walsh(table: tuple[float, ...], sign: int) -> dict[int, float]:
    """The strings of a function of a flux, in the bits of the flux times `sign`."""
    return walsh(np.array(table)[sign * np.arange(len(table))])


def _serves(chord: int | None, flux: Flux) -> bool:
    return chord is None or chord in flux.chords


def _reach(chord: int, fluxes: Sequence[Flux]) -> int:
    return sum(1 for _ in itertools.takewhile(lambda flux: chord in flux.chords, fluxes))


def _expansion(coefficients: dict[int, float], bits: Sequence[Pauli]) -> Rotations:
    terms = [
        (c, product(bits[k] for k in wires_of(mask))) for mask, c in coefficients.items() if mask
    ]
    return exponential(terms, fixed=False)
