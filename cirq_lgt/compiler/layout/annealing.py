"""Simulated annealing of a whole layout, on the Steiner trees that its terms take on the grid.

A set of qubits is one integer, with bit row·stride + column for each. A tree's shape is the same
wherever the set lies, so it is found once, and a move costs a few look-ups.
"""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import cirq

from cirq_lgt.circuits.pauli import wires_of
from cirq_lgt.compiler.layout.interactions import GATES_PER_WEIGHT, InteractionGraph
from cirq_lgt.compiler.native.lowering import Qubits
from cirq_lgt.devices.calibration import Coupler

# A wire moves to a qubit this near, and the layout may spread this far beyond where it starts.
_REACH = 2
# A parity that goes round a dead coupler takes two more qubits, and so five times the gates.
_DEAD_COUPLER = 5.0
# About half a second for 40 wires. A new shape's tree counts as a move for each of its qubits.
_MOVES_PER_WIRE = 2000
_MOST_MOVES = 130_000
# The last temperature over the first. Few moves that lengthen a tree are taken by then.
_COOLING = 0.25


class Prices(NamedTuple):
    """What the chip's parts cost, in gates on an ordinary coupler.

    Attributes:
        couplers: For each gate. Those that are not listed do not work.
        qubits: For holding a wire through the sample circuit, and for reading it.
        detour: The waiting that each gate of a detour causes, on top of its coupler's price.
    """

    couplers: Mapping[Coupler, float]
    qubits: Mapping[cirq.GridQubit, float]
    detour: float = 0.0


class _Tree(NamedTuple):
    """`gaps` counts the qubits that only join. `couplers` lists 2·bit, plus 1 for one downwards."""

    gaps: int
    couplers: tuple[int, ...]


class Annealer:
    """Improves one layout, in which wire i is on `start[i]`. `cost` counts the sample's gates."""

    def __init__(self, interactions: InteractionGraph, start: Qubits, prices: Prices) -> None:
        rows, cols = ([getattr(qubit, axis) for qubit in start] for axis in ("row", "col"))
        top, left = min(rows) - _REACH, min(cols) - _REACH
        height, width = max(rows) + _REACH + 1 - top, max(cols) + _REACH + 1 - left
        # Twice the width, so that the difference of two bits tells their rows and columns apart.
        self._stride = stride = 2 * width
        bits = {
            qubit: (qubit.row - top) * stride + qubit.col - left
            for qubit in prices.qubits
            if 0 <= qubit.row - top < height and 0 <= qubit.col - left < width
        }
        self._qubits = {bit: qubit for qubit, bit in bits.items()}
        self._rents = {bit: prices.qubits[qubit] for qubit, bit in bits.items()}
        self._tolls = [_DEAD_COUPLER] * (2 * height * stride)
        for (a, b), price in prices.couplers.items():
            if a in bits and b in bits:
                self._tolls[2 * min(bits[a], bits[b]) + (a.row != b.row)] = price
        self._trees: dict[int, _Tree] = {}
        self._work, self._detour = 0, prices.detour

        self._places = [bits[qubit] for qubit in start]
        self._sets = list(interactions.weights)
        self._weights = [GATES_PER_WEIGHT * weight for weight in interactions.weights.values()]
        self._masks = [sum(1 << self._places[wire] for wire in wires) for wires in self._sets]
        self._costs = [self._priced(index, mask) for index, mask in enumerate(self._masks)]
        self.cost = sum(cost for cost, _ in self._costs)
        self.cost += sum(self._rents[bit] for bit in self._places)
        self.qubits = start

    def run(self, *, heat: float, effort: float = 1) -> None:
        """Swaps near qubits, and keeps the best layout. `heat` is in the mean set's weights."""
        places, masks, costs, rents = self._places, self._masks, self._costs, self._rents
        holders: dict[int, int | None] = {bit: wire for wire, bit in enumerate(places)}
        sets_of: list[set[int]] = [set() for _ in places]
        for index, wires in enumerate(self._sets):
            for wire in wires:
                sets_of[wire].add(index)
        steps = [
            row * self._stride + col
            for row, col in itertools.product(range(-_REACH, _REACH + 1), repeat=2)
            if 0 < abs(row) + abs(col) <= _REACH
        ]
        rng, cost, best = random.Random(0), self.cost, None
        moves = effort * min(_MOVES_PER_WIRE * len(places), _MOST_MOVES)
        heat *= sum(self._weights) / max(len(self._weights), 1)
        # A large layout gets too few moves to set again if it melted.
        heat *= min(_MOST_MOVES / (_MOVES_PER_WIRE * len(places)), 1)
        self._work = 0
        while self._work < moves:
            self._work += 1
            wire = int(rng.random() * len(places))
            old = places[wire]
            if (new := old + steps[int(rng.random() * len(steps))]) not in rents:
                continue
            other = holders.get(new)
            changed = sets_of[wire] if other is None else sets_of[wire] ^ sets_of[other]
            rent = rents[new] - rents[old] if other is None else 0.0
            allowed = -heat * _COOLING ** (self._work / moves) * math.log(1 - rng.random())
            if (found := self._repriced(changed, 1 << old | 1 << new, allowed - rent)) is None:
                continue
            for index, priced in found:
                cost += priced[0] - costs[index][0]
                masks[index] ^= 1 << old | 1 << new
                costs[index] = priced
            cost += rent
            places[wire], holders[new], holders[old] = new, wire, other
            if other is not None:
                places[other] = old
            if cost < self.cost:
                self.cost, best = cost, places.copy()
        if best:
            self.qubits = tuple(self._qubits[bit] for bit in best)

    def _repriced(
        self, indices: set[int], flipped: int, allowed: float
    ) -> Sequence[tuple[int, tuple[float, float]]] | None:
        """The sets' costs after a swap, or None as soon as their sum must rise by too much."""
        costs, found = self._costs, []
        allowed += sum(costs[index][1] for index in indices)
        for index in indices:
            priced = self._priced(index, self._masks[index] ^ flipped)
            allowed -= priced[0] - costs[index][0] + costs[index][1]
            if allowed < 0:
                return None
            found.append((index, priced))
        return found if allowed >= 0 else None

    def _priced(self, index: int, mask: int) -> tuple[float, float]:
        """A set's cost, and the part of that which a perfect place would save."""
        shift = (mask & -mask).bit_length() - 1
        shape = mask >> shift
        gaps, couplers = self._trees.get(shape) or self._new_tree(shape)
        tolls, shift = self._tolls, 2 * shift
        toll = sum([tolls[shift + coupler] for coupler in couplers]) / len(couplers)
        weight, least = self._weights[index], len(self._sets[index]) - 1
        cost = weight * ((least + 2 * gaps) * toll + 2 * gaps * self._detour)
        return cost, max(cost - weight * least, 0.0)

    def _new_tree(self, shape: int) -> _Tree:
        """Grows from the lowest qubit, each time by the one towards the rest that joins most."""
        stride: int = self._stride

        def around(qubits: int) -> int:
            return qubits | qubits << 1 | qubits >> 1 | qubits << stride | qubits >> stride

        def component(qubits: int, within: int) -> int:
            while (wider := around(qubits) & within) != qubits:
                qubits = wider
            return qubits

        # The shift makes room for a qubit of the first row to the left of the lowest one.
        terminals = shape << stride
        tree = component(1 << stride, terminals)
        while near := terminals & ~tree:
            frontier = around(tree) & ~tree
            while not near & frontier:
                near = around(near)
            grown = (tree | 1 << bit for bit in wires_of(near & frontier))
            tree = max((component(g, g | terminals) for g in grown), key=int.bit_count)
        across, down = wires_of(tree & tree >> 1), wires_of(tree & tree >> stride)
        couplers = (*(2 * (b - stride) for b in across), *(2 * (b - stride) + 1 for b in down))
        self._work += tree.bit_count()
        self._trees[shape] = _Tree(tree.bit_count() - shape.bit_count(), couplers)
        return self._trees[shape]
