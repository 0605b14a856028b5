"""Which wires must meet, and a quick estimate of what a layout makes that cost."""

from __future__ import annotations

import itertools
import math
import operator
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from cirq_lgt.circuits.pauli import Rotations, wires_of
from cirq_lgt.compiler.graph import Distances, Position
from cirq_lgt.compiler.synthesis.windows import Window, with_positions

Flows = NDArray[np.int64]
"""A weight on each pair of positions, as a symmetric matrix."""

# Weights are whole numbers, so that no choice hangs on rounding, and large enough to be shared
# among a window's rotations. Moving a wire one place counts as much as one rotation on a pair.
_WINDOW_WEIGHT = 12
_MOVE_WEIGHT = 12
GATES_PER_WEIGHT = 2 / _WINDOW_WEIGHT
"""A string's parity crosses each coupler of its tree once on the way in, and once back."""
# A hop's second string costs half of what a string on its two sites alone would, for each qubit
# between them. Further strings cost less and less.
_SECOND_STRING_WEIGHT = 6
_STRINGS_EXPONENT = 0.6
# A cosine has up to N/2 rotations on much the same wires, so a sample of them stands for all.
_MOST_SUPPORTS = 8


class InteractionGraph:
    """Sets of positions that must be joined by a tree, each with a weight. Wire i starts at i.

    With `shared`, the sets follow the gates of a wide term closely enough to price a Steiner tree.
    """

    def __init__(self, windows: Sequence[Window], size: int, *, shared: bool = False) -> None:
        self.size = size
        weights: Counter[tuple[Position, ...]] = Counter()
        for window, positions in with_positions(windows, list(range(size))):
            for mask, weight in (_shared_sets if shared else _supports)(window.rotations):
                weights[tuple(sorted(positions[wire] for wire in wires_of(mask)))] += weight
            for pair in itertools.pairwise(window.cycle):
                weights[tuple(sorted(positions[wire] for wire in pair))] += _MOVE_WEIGHT
        self.weights = weights
        by_size = defaultdict(list)
        for members in weights:
            by_size[len(members)].append(members)
        self._groups = [
            (np.array(sets), np.array([weights[members] for members in sets]))
            for sets in by_size.values()
        ]

    def pairwise(self) -> Flows:
        """The weight on each pair of positions, with no layout yet to say which trees are best."""
        flows = np.zeros((self.size, self.size), np.int64)
        for sets, weights in self._groups:
            shares = -(-2 * weights // sets.shape[1])
            np.add.at(flows, (sets[:, :, None], sets[:, None, :]), shares[:, None, None])
        np.fill_diagonal(flows, 0)
        return flows

    def along_trees(self, distances: Distances) -> Flows:
        """The weight on each pair, if every set takes its shortest spanning tree (by Prim)."""
        flows = np.zeros((self.size, self.size), np.int64)
        far = distances.max() + 1
        for sets, weights in self._groups:
            rows = np.arange(len(sets))
            gaps, anchors = np.full(sets.shape, far), np.zeros_like(sets)
            joined = np.zeros(sets.shape, bool)
            newest = np.zeros(len(sets), np.intp)
            for _ in range(sets.shape[1] - 1):
                joined[rows, newest] = True
                members = sets[rows, newest][:, None]
                offers = distances[members, sets]
                anchors = np.where(offers < gaps, members, anchors)
                gaps = np.where(joined, far, np.minimum(gaps, offers))
                newest = gaps.argmin(axis=1)
                np.add.at(flows, (anchors[rows, newest], sets[rows, newest]), weights)
        return flows + flows.T

    @property
    def least_cost(self) -> int:
        """The cost if every set is connected by its own couplers."""
        return self.cost(np.ones((self.size, self.size), np.int64))

    def cost(self, distances: Distances) -> int:
        """A parity takes one gate to cross a coupler, and two for each further one."""
        near = distances[: self.size, : self.size]
        return int((self.along_trees(near) * (2 * near - 1)).sum())


def _supports(rotations: Rotations) -> list[tuple[int, int]]:
    """The masks of the rotations' wires, with weights."""
    masks = sorted({m for t in rotations if (m := t.x | t.z).bit_count() > 1})
    chosen = masks[:: -(1 + len(masks) // (_MOST_SUPPORTS + 1))]
    # Rotations in one window share gates, so their cost grows more slowly than they do.
    return [(mask, round(_WINDOW_WEIGHT * math.sqrt(len(masks)) / len(chosen))) for mask in chosen]


def _shared_sets(rotations: Rotations) -> list[tuple[int, int]]:
    """Likewise, but what the free rotations share is gathered once, and the rest each time."""
    free = [r for r in rotations if not r.fixed and (r.x | r.z).bit_count() > 1]
    sets = _supports(tuple(r for r in rotations if r.fixed))
    if free:
        first = free[0]
        differing = reduce(operator.or_, (r.x ^ first.x | r.z ^ first.z for r in free))
        sets.append((first.x | first.z | differing, _WINDOW_WEIGHT))
        if differing.bit_count() > 1:
            weight = _SECOND_STRING_WEIGHT * (len(free) - 1) ** _STRINGS_EXPONENT
            sets.append((differing, round(weight)))
    return sets
