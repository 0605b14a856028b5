"""One first-order Trotter step as a careful user of another compiler would write it.

All forms take the shorter side of each Jordan-Wigner string and run commuting terms side by side.
The arithmetic forms also carry the gauge-fixed flux around the ring once, with nothing to undo.
"""

import itertools
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import hadamard

from cirq_lgt.encoding.encodings import Encoding
from cirq_lgt.theory.operators import Term
from tests.benchmarks.peers_gates import (
    add,
    adjoint,
    conjugated,
    count_up,
    exponential,
    flip,
    flip_up_to_phase,
    ladder,
    mask_of,
    product,
    projector,
    side_by_side,
    total,
    wires_of,
)
from tests.theory.stepping import layer_terms


class Block(NamedTuple):
    """Gates that apply exp(−i·dt·Σ terms) to physical states."""

    terms: tuple[Term, ...]
    gates: list


class PauliForm:
    """Each term as exponentials of its Pauli strings."""

    name = "Pauli"

    def __init__(self, encoding, dt):
        self.encoding, self.model, self.dt = encoding, encoding.model, dt
        self.lattice = self.model.lattice

    def step(self):
        blocks = []
        for layer in layer_terms(self.model):
            if layer[0].kind in ("mass", "electric"):
                blocks.append(Block(layer, self.diagonal()))
            else:
                build = {"hop": self.hop, "plaquette": self.plaquette}
                parts = [Block((term,), build[term.kind](term.place)) for term in layer]
                blocks += side_by_side(parts, lambda block: block.gates)
        return blocks

    def hop(self, link):
        return self.rotation(product(self.lowering(link), self.fermion_hop(link)))

    def plaquette(self, place):
        legs = [
            self.lowering(link) if sign > 0 else adjoint(self.lowering(link))
            for link, sign in self.lattice.plaquettes[place]
        ]
        return self.rotation(product({(0, 0): self.model.plaquette}, *legs))

    def diagonal(self):
        model = replace(self.model, hopping=0.0, plaquette=0.0)
        strings = Encoding(model, self.encoding.name).pauli_sum()
        operator = {(0, mask_of(q.x for q in s.qubits)): s.coefficient.real for s in strings}
        return exponential(operator, self.dt)

    def rotation(self, move):
        """exp(−i·dt·(A + A†))."""
        return exponential(total([move, adjoint(move)]), self.dt)

    def stored(self, *labels):
        return [wire for wire in map(self.encoding.wire, labels) if wire is not None]

    def register(self, link):
        """The wires that hold a link's flux, lowest bit first. A tree link has one at most."""
        levels = range(self.model.bits if link in self.encoding.forest.chords else 1)
        return self.stored(*(f"link {link} bit {level}" for level in levels))

    def copies(self, link, level):
        """The wires of the code that flip along with an upper bit of a chord."""
        forest = self.encoding.forest
        followers = [tree for tree in forest.tree_links if level and link in forest.crossing(tree)]
        return self.stored(*(f"link {tree} bit {level}" for tree in followers))

    def occupation(self, *sites):
        """The mask and the constant whose parity is that of the fermions on these sites."""
        mask = constant = 0
        for site in sites:
            wires = self.stored(f"site {site}")
            if not wires:
                wires = [self.register(leg.link)[0] for leg in self.lattice.stars[site]]
                constant ^= self.model.offsets[site] % 2
            mask ^= mask_of(wires)
        return mask, constant

    def lowering(self, link):
        """Q flips every bit up to the lowest that is 1."""
        register = self.register(link)
        flips, lower_are_zero, cases = 0, [], []
        for level, wire in enumerate(register):
            flips |= mask_of([wire, *self.copies(link, level)])
            stops = [projector(1 << wire, 1)] if wire != register[-1] else []
            cases.append(product({(flips, 0): 1.0}, *lower_are_zero, *stops))
            lower_are_zero.append(projector(1 << wire, 0))
        return total(cases) if cases else product()

    def fermion_hop(self, link):
        """hopping·ψ†_t·ψ_s, which flips only those sites that have a wire."""
        s, t, _ = self.lattice.links[link]
        inside = range(min(s, t) + 1, max(s, t))
        outside, constant = self.occupation(*set(range(self.lattice.num_sites)) - {*inside, s, t})
        around = outside, constant + self.model.fermion_numbers[0] + 1
        string, sign = min(self.occupation(*inside), around, key=lambda side: side[0].bit_count())
        coupling = self.model.hopping * self.model.hop_sign(link) * (-1) ** sign
        (source, source_constant), (target, target_constant) = map(self.occupation, (s, t))
        return product(
            {(mask_of(self.stored(f"site {s}", f"site {t}")), string): coupling},
            projector(source, source_constant + 1),
            projector(target, target_constant),
        )


class ToffoliForm(PauliForm):
    """Each term as a small rotation between reversible arithmetic and its inverse."""

    name = "Toffoli"

    def hop(self, link):
        """The flux plus the target's occupation does not change, so compute that first."""
        if not self.register(link):
            return super().hop(link)
        low, *upper = self.register(link)
        target, constant = self.occupation(self.lattice.links[link].target)
        frame = [
            flip(wire, copy)
            for level, wire in enumerate(upper, 1)
            for copy in self.copies(link, level)
        ]
        if not target >> low & 1:
            frame += count_up([low, *upper], {wires_of(target)[0]: 1})
            return conjugated(frame, self.rotation(self.fermion_hop(link)))
        if upper:
            others = wires_of(target ^ 1 << low)
            if others:
                carry = count_up(upper, {low: 1, others[-1]: constant})
                frame += conjugated(ladder(others), carry)
            elif not constant:
                frame += count_up(upper, {low: 1})
        move = product({(1 << low, 0): 1.0}, self.fermion_hop(link))
        return conjugated(frame, self.rotation(move))

    def plaquette(self, place):
        """With the first leg taken from the others, W lowers that leg alone."""
        (first, _), *others = legs = self.lattice.plaquettes[place]
        if self.model.bits == 1 or self.encoding.forest.tree_links:
            return super().plaquette(place)
        frame = [
            gate
            for link, sign in others
            for gate in add(self.register(first), self.register(link), sign=-sign * legs[0].sign)
        ]
        move = product({(0, 0): self.model.plaquette}, self.lowering(first))
        return conjugated(frame, self.rotation(move))

    def diagonal(self):
        """On a gauge-fixed ring, link 0's upper bits become those of each link in turn."""
        upper = self.register(0)[1:]
        if self.encoding.name != "gauge-fixed" or len(self.model.shape) > 1 or not upper:
            return super().diagonal()
        lows = [self.register(link)[0] for link in range(self.lattice.num_links)]
        return self.around_the_ring(lows, upper)

    def around_the_ring(self, lows, upper):
        gates = []
        for site, (low, following) in enumerate(itertools.pairwise([*lows, lows[0]]), 1):
            gates += self.electric([low, *upper])
            odd = site % 2
            gates += count_up(upper, {low: 1 - odd, following: odd}, by=1 - 2 * odd)
            # Here the peers can merge the mass term with the Toffoli's gates on its controls.
            gates += exponential(self.mass(site % len(lows)), self.dt)
        return gates

    def mass(self, site):
        mask, constant = self.occupation(site)
        return product({(0, 0): self.model.mass * (-1) ** site}, projector(mask, constant + 1))

    def electric(self, register):
        size = self.model.group
        energies = self.model.electric * self.model.flux_energy(np.arange(size))
        operator = {
            (0, mask_of(register[level] for level in wires_of(levels))): float(coefficient)
            for levels, coefficient in enumerate(hadamard(size) @ energies / size)
        }
        return exponential(total([operator]), self.dt)


class RelativePhaseForm(ToffoliForm):
    """On a gauge-fixed ring, carries by Toffolis that are right up to a phase on their controls.

    Such a Toffoli takes four CNOTs and none between its controls. The phases that it owes are
    diagonal, so they join the mass term, which runs on all sites at once and not along the carry.
    """

    name = "relative-phase"

    def around_the_ring(self, lows, upper):
        gates, phases = [], []
        for site, (low, following) in enumerate(itertools.pairwise([*lows, lows[0]]), 1):
            odd = site % 2
            controls, by = {low: 1 - odd, following: odd}, 1 - 2 * odd
            both = product(*(projector(1 << wire, value) for wire, value in controls.items()))
            higher = count_up(upper[1:], controls | {upper[0]: 1}, by=by)
            first, second = [higher, flip_up_to_phase(both, upper[0])][::by]
            gates += self.electric([low, *upper]) + first + second
            phases += self.mass(site % len(lows)), product({(0, 0): -np.pi / 2 / self.dt}, both)
        return exponential(total(phases), self.dt) + gates


FORMS = (PauliForm, ToffoliForm, RelativePhaseForm)
