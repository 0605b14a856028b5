"""Changes of basis as lists of steps `wire ^= function of other wires`.

The same list runs on packed shots, to encode and decode, and on formulas, to conjugate.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from cirq_lgt.encoding import gauss
from cirq_lgt.encoding.boolean import ZERO, Bit, Value, evaluate, parity, substitute
from cirq_lgt.encoding.forest import Forest
from cirq_lgt.encoding.schemes import Scheme
from cirq_lgt.theory.model import Model


class BitFlip(NamedTuple):
    """Adds `bit`, which does not read `wire`, to `wire`. It is its own inverse."""

    wire: int
    bit: Bit


@dataclass(frozen=True)
class BasisChange:
    """An encoding's permutation U of the full encoding's states.

    Each part is made when first needed, so that counting the qubits of a large model is quick.
    """

    model: Model
    scheme: Scheme

    @cached_property
    def forest(self) -> Forest:
        return self.scheme.forest(self.model.lattice)

    @cached_property
    def _solved(self) -> dict[tuple[int, int], int]:
        """By (site, level), the wire that U overwrites with that generator.

        Higher levels and parents go first, so that each still finds the bits it reads unchanged.
        """
        model = self.model
        solved = {
            (site, level): gauss.link_wire(model, self.forest.parent[site][1], level)
            for level in reversed(self.scheme.solved_levels(model.bits))
            for site in reversed(self.forest.sites)
            if site in self.forest.parent
        }
        if not self.scheme.sites:
            solved |= {(site, 0): site for site in range(model.lattice.num_sites)}
        return solved

    @cached_property
    def frozen(self) -> frozenset[int]:
        """The wires that are 0 after U in every physical state, and so are dropped."""
        return frozenset(self._solved.values())

    @cached_property
    def _generators(self) -> dict[tuple[int, int], Bit]:
        return {
            (site, level): generator
            for site in range(self.model.lattice.num_sites)
            for level, generator in enumerate(gauss.generators(self.model, site))
        }

    @cached_property
    def steps(self) -> tuple[BitFlip, ...]:
        """U, earliest step first."""
        if self.scheme.is_code:
            return _accumulate(self.model, self.forest)
        return tuple(
            BitFlip(w, self._generators[key] ^ Bit.on(w)) for key, w in self._solved.items()
        )

    @cached_property
    def constraints(self) -> dict[tuple[int, int], Bit]:
        """By (site, level), the generators that remain, before U."""
        left = {key: bit for key, bit in self._generators.items() if key not in self._solved}
        if self.scheme.spans:
            return _root_constraints(self.model, left, sites_kept=self.scheme.sites)
        return left

    @cached_property
    def width(self) -> int:
        """The number of wires before any is dropped."""
        return len(gauss.full_labels(self.model))

    @cached_property
    def kept(self) -> list[int]:
        """For each wire of the encoding, its number in the full encoding."""
        return [wire for wire in range(self.width) if wire not in self.frozen]

    def forwards(self, values: Iterable[Value], one: Value) -> list[Value]:
        """The encoding's wires, given the full encoding's."""
        steps = [step for step in self.steps if step.wire not in self.frozen]
        result = _run(steps, list(values), one)
        return [result[wire] for wire in self.kept]

    def backwards(self, values: Iterable[Value], one: Value) -> list[Value]:
        """The full encoding's wires, given the encoding's."""
        return _run(reversed(self.steps), self._padded(values, one ^ one), one)

    @cached_property
    def decoded(self) -> list[Bit]:
        """Each wire of the full encoding, as a function of the encoding's."""
        formulas = self._padded(map(Bit.on, range(len(self.kept))), ZERO)
        return substitute_steps(reversed(self.steps), formulas)

    def _padded(self, values: Iterable[Value], zero: Value) -> list[Value]:
        given = dict(zip(self.kept, values, strict=True))
        return [given.get(wire, zero) for wire in range(self.width)]


def _run(steps: Iterable[BitFlip], values: list[Value], one: Value) -> list[Value]:
    for wire, bit in steps:
        values[wire] = values[wire] ^ next(evaluate([bit], values, one))
    return values


def substitute_steps(steps: Iterable[BitFlip], formulas: Sequence[Bit]) -> list[Bit]:
    """What each wire holds after `steps`, if it holds its entry of `formulas` before."""
    result = list(formulas)
    for wire, bit in steps:
        result[wire] ^= next(substitute([bit], result))
    return result


def _accumulate(model: Model, forest: Forest) -> tuple[BitFlip, ...]:
    """Moves the carries of every generator to its root, which leaves the others Pauli."""
    carries = {site: gauss.carries(model, site) for site in forest.parent}
    return tuple(
        BitFlip(
            gauss.link_wire(model, link, level),
            parity(carries[site][level] for site in forest.below(link)),
        )
        for level in reversed(range(1, model.bits))
        for link in forest.tree_links
    )


def _root_constraints(
    model: Model, keys: Iterable[tuple[int, int]], *, sites_kept: bool
) -> dict[tuple[int, int], Bit]:
    """With the Gauss law solved elsewhere, the root's says that the total charge is zero."""
    charge = gauss.total_charge(model)
    if model.bits > 1 and not sites_kept:
        # The same function once level 0 is solved, but a sum of local terms: the paper's g.
        sites = range(model.lattice.num_sites)
        charge[1] = parity(gauss.carries(model, site)[1] for site in sites)
    return {(root, level): charge[level] for root, level in keys}
