"""All physical states at once: each occupation and flux bit as a binary decision diagram.

The variables are the occupations off the roots of the encoding's forest, and the chords' fluxes.
The Gauss law then gives the trees' fluxes and the roots' occupations. What remains of it, the
upper bits at the roots, is assumed only where needed, as it makes the diagrams large.
"""

from __future__ import annotations

import functools
import operator
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property

from oxidd.bdd import BDDFunction, BDDManager

from cirq_lgt.encoding.boolean import evaluate
from cirq_lgt.encoding.encodings import Encoding
from cirq_lgt.encoding.stabilizers import Stabilizer
from cirq_lgt.theory.operators import Variable
from cirq_lgt.validation.claim import UnprovedError

Diagram = BDDFunction
Number = list[Diagram]
"""An integer modulo N, least significant bit first."""
Wires = tuple[Diagram, ...]
"""A basis state for each value of the variables."""
KnownValues = frozenset[tuple[Variable, int]]
"""Occupations and fluxes, each with the one value that it has."""

# About 0.5 GB when full.
_MOST_NODES = 1 << 24
_CACHED_OPERATIONS = 1 << 20


class Symbols:
    """Attributes `occupations`, `fluxes` and `home`, the encoding's wires, describe one state."""

    def __init__(self, encoding: Encoding) -> None:
        self._model, self._forest = model, forest = encoding.model, encoding.forest
        self._encoding = encoding
        # By default OxiDD reserves 1 GiB for a stack, and aborts if a limit on memory forbids it.
        os.environ.setdefault("OXIDD_STACK_SIZE", str(1 << 26))
        # Its diagrams with complement edges are smaller, but can take exponential time on an
        # XOR of long parities.
        self._manager = BDDManager(_MOST_NODES, _CACHED_OPERATIONS, 1)
        self.zero, self.one = self._manager.false(), self._manager.true()
        self._site_variables: dict[int, int] = {}
        self._link_variables: dict[int, range] = {}
        # With parents above their children, a flux's diagram holds those of the fluxes below it.
        for site in reversed(forest.sites):
            if site in forest.parent:
                (self._site_variables[site],) = self._manager.add_vars(1)
            for link, sign in model.lattice.stars[site]:
                if sign > 0 and link in forest.chords:
                    self._link_variables[link] = self._manager.add_vars(model.bits)

        variable = self._manager.var
        self.occupations = [self.zero] * model.lattice.num_sites
        self.fluxes = [self.constant(0)] * model.lattice.num_links
        for link, indices in self._link_variables.items():
            self.fluxes[link] = list(map(variable, indices))
        for site in forest.sites:
            if site in forest.parent:
                self.occupations[site] = variable(self._site_variables[site])
                link = forest.parent[site][1]
                sign = dict(model.lattice.stars[site])[link]
                self.fluxes[link] = self.add(self.constant(0), self._residual(site), -sign)
            else:
                self.occupations[site] = self._residual(site)[0]
        full = [*self.occupations, *(bit for flux in self.fluxes for bit in flux)]
        self.home: Wires = tuple(encoding.change.forwards(full, self.one))

    def fresh(self, count: int) -> Wires:
        """New variables, bound by nothing."""
        return tuple(map(self._manager.var, self._manager.add_vars(count)))

    def tidy(self) -> None:
        """Frees unused nodes once they are many."""
        if self._manager.approx_num_inner_nodes() > _MOST_NODES // 4:
            self._manager.gc()

    def constant(self, value: int) -> Number:
        return [self.one if value >> level & 1 else self.zero for level in range(self._model.bits)]

    def add(self, left: Number, right: Number, sign: int = 1) -> Number:
        """left + sign·right, where `right` may have fewer bits."""
        total, carry = [], self.zero
        for a, b in zip(left, [*right, *self.constant(0)], strict=False):
            total.append(a ^ b ^ carry)
            carry = (a ^ b).ite(carry, b) if sign > 0 else (a ^ b).ite(b, carry)
        return total

    def parity(self, bits: Iterable[Diagram]) -> Diagram:
        return functools.reduce(operator.xor, bits, self.zero)

    def moved(self, wires: Wires, sites: Iterable[int], fluxes: Mapping[int, Number]) -> Wires:
        """The wires of the state with these sites' occupations flipped, and with these fluxes.

        The move must keep the Gauss law, which then updates whatever is not a variable.
        """
        pairs = [
            (self._site_variables[site], ~self.occupations[site])
            for site in sites
            if site in self._site_variables
        ]
        for link in fluxes.keys() & self._link_variables.keys():
            pairs += zip(self._link_variables[link], fluxes[link], strict=True)
        substitution = Diagram.make_substitution(pairs)
        return tuple(wire.substitute(substitution) for wire in wires)

    def violation(self, stabilizer: Stabilizer, wires: Wires) -> Diagram:
        """Where a stabilizer is −1, on any wires."""
        if not self._encoding.scheme.spans:
            return stabilizer.evaluate(wires, self.one)
        # These are the total charge's bits. Their own tree of adders has exponential diagrams.
        sites = self._encoding.change.decoded[: len(self.occupations)]
        return self._total_charge(list(evaluate(sites, wires, self.one)))[stabilizer.level]

    def assumptions(self) -> Iterator[Diagram]:
        """Ever more that holds on physical states. The last holds on no others."""
        yield self.one
        yield self._neutral
        if len(self._forest.roots) > 1:
            yield self._lawful

    def having(self, known: KnownValues) -> Diagram:
        """Where these occupations and fluxes have their values."""
        where = self.one
        # Sites first, as they are variables themselves, and then keep the fluxes' diagrams small.
        for (kind, place), value in sorted(known, reverse=True):
            bits = [self.occupations[place]] if kind == "site" else self.fluxes[place]
            for level, bit in enumerate(bits):
                where &= bit if value >> level & 1 else ~bit
        if not where.satisfiable():
            raise UnprovedError("The start breaks the Gauss law.")
        return where

    def equal(self, first: Diagram, second: Diagram) -> bool:
        """Whether two functions agree on every physical state."""
        return any(not ((first ^ second) & known).satisfiable() for known in self.assumptions())

    def simplified(self, wire: int, value: Diagram) -> Diagram:
        """A wire's home value, if a sum of all the charges is all that sets it apart from that."""
        home = self.home[wire] if wire < len(self.home) else self.zero
        if len(self._forest.roots) == 1 and self.equal(value, home):
            return home
        return value

    def cases(
        self, functions: Iterable[Diagram], assumption: Diagram
    ) -> Iterator[dict[Diagram, int]]:
        """Every combination of values that the functions take where the assumption holds."""
        constants = {self.zero: 0, self.one: 1}
        distinct = [function for function in dict.fromkeys(functions) if function not in constants]
        stack: list[tuple[Diagram, tuple[int, ...]]] = [(assumption, ())]
        while stack:
            condition, values = stack.pop()
            if len(values) == len(distinct):
                yield constants | dict(zip(distinct, values, strict=True))
                continue
            where = condition & distinct[len(values)]
            parts = enumerate((condition ^ where, where))
            stack += [(part, (*values, value)) for value, part in parts if part.satisfiable()]

    def _residual(self, site: int) -> Number:
        """Outgoing flux − incoming flux − charge."""
        total = self.add(self.constant(-self._model.offsets[site]), [self.occupations[site]], -1)
        for link, sign in self._model.lattice.stars[site]:
            total = self.add(total, self.fluxes[link], sign)
        return total

    def _total_charge(self, occupations: Sequence[Diagram]) -> Number:
        total = self.constant(sum(self._model.offsets))
        for site in self._forest.sites:
            total = self.add(total, [occupations[site]])
        return total

    @cached_property
    def _neutral(self) -> Diagram:
        return self._none(self._total_charge(self.occupations))

    @cached_property
    def _lawful(self) -> Diagram:
        return self._none([bit for root in self._forest.roots for bit in self._residual(root)])

    def _none(self, bits: Sequence[Diagram]) -> Diagram:
        return ~functools.reduce(operator.or_, bits)
