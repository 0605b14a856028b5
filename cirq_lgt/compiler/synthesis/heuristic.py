"""The beam search's problem, and its estimate of how far a set of strings is from solving it."""

from __future__ import annotations

import itertools
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cirq_lgt.compiler.graph import Edge, Node
from cirq_lgt.compiler.synthesis.controlled_paulis import (
    PauliMasks,
    StringSets,
    packed,
    shrinking_costs,
    supports,
)

# The weights are empirical, and only their ratios matter. They are multiples of a quarter, so that
# sums are exact and no tie hangs on rounding.
# The yardstick: one of the gates that would shrink a rotation's string to one node.
_PER_ROTATION_GATE = 28
# Finishing a rotation is worth nearly a gate more than bringing another one a gate closer.
_PER_ROTATION = 24
# The frame must leave home for rotations to be done, so it weighs little until they are.
_PER_FRAME_GATE = 4
# A blocked rotation's string will change before it can be done, so it counts only in part. It
# also counts as some five gates off, or else freeing it would look like a loss.
_BLOCKED_SHARE = 0.25
_PER_BLOCKED = 150
# A focused search counts the nearest rotation this many times more, so that strings which pull in
# different directions cannot stall it. When that one is done, the extra weight falls on a farther
# one, and so each rotation that is left needs a price that outweighs the jump.
_FOCUS = 2
_PER_FOCUSED_ROTATION = 500

Blocked = NDArray[np.bool_]
"""By set and string: whether it is a rotation that waits for an earlier, anticommuting one."""


class SearchProblem(NamedTuple):
    """A window on nodes 0, 1, …

    Attributes:
        rotations: The strings of the rotations that are no Clifford gates, earliest first.
        frame: For each node, the three strings that must end on it alone, which is their home.
            They are the Clifford tableau that the gates must make in all.
        controls: Nodes that may only serve as Z controls, so that neighbours can share them.
        likes_runs: Whether a second gate on a pair comes free, as with √iSWAP and SYC.
    """

    edges: tuple[Edge, ...]
    rotations: tuple[PauliMasks, ...]
    frame: tuple[tuple[PauliMasks, ...], ...]
    controls: frozenset[Node]
    likes_runs: bool


class Heuristic:
    """Judges sets of strings: the rotations, with 0 for each that is done, and then the frame."""

    def __init__(self, problem: SearchProblem, *, focused: bool) -> None:
        size, count = len(problem.frame), len(problem.rotations)
        strings = [*problem.rotations, *itertools.chain.from_iterable(problem.frame)]
        self.start = packed(strings)
        self._count, self._focused = count, focused
        self._table = _cost_table(size, problem.edges)
        sections = [0] * count + [1 + node for node in range(size) for _ in range(3)]
        self._offsets = np.array(sections, np.uint16) << size
        # Entry (i, j) says that rotation i must precede j. Floats make the product with it fast.
        self._precedes = np.zeros((count, len(strings)), np.float32)
        for (i, (x, z)), (j, (v, w)) in itertools.combinations(enumerate(problem.rotations), 2):
            self._precedes[i, j] = ((x & w) ^ (z & v)).bit_count() % 2

    def clear_ready(self, sets: StringSets) -> Blocked:
        """Sets to 0, in place, each rotation that is on one node and waits for no other."""
        rotations = sets[:, : self._count]
        single = np.bitwise_count(supports(rotations)) == 1
        while True:
            blocked: Blocked = (rotations != 0).astype(np.float32) @ self._precedes > 0
            ready = single & ~blocked[:, : self._count]
            if not ready.any():
                return blocked
            rotations[ready], single[ready] = 0, False

    def rotations_left(self, sets: StringSets) -> NDArray[np.intp]:
        return np.asarray(np.count_nonzero(sets[:, : self._count], axis=1))

    def frame_is_home(self, sets: StringSets) -> bool:
        return not self._costs(sets)[:, self._count :].any()

    def distances(self, sets: StringSets, blocked: Blocked) -> NDArray[np.float64]:
        """For each set, an estimate that is 0 only if the problem is solved."""
        total: NDArray[np.float64] = (self._costs(sets) * self._weights(sets, blocked)).sum(axis=1)
        total += _PER_BLOCKED * blocked.sum(axis=1)
        if self._focused:
            total += _PER_FOCUSED_ROTATION * self.rotations_left(sets)
        return total

    def rough_distances(
        self, children: StringSets, parents: StringSets, blocked: Blocked
    ) -> NDArray[np.float32]:
        """By parent and gate, a cheaper estimate that keeps the parent's weights."""
        return (self._costs(children) @ self._weights(parents, blocked)[:, :, None])[:, :, 0]

    def _costs(self, sets: StringSets) -> NDArray[np.float32]:
        return self._table.take(supports(sets) + self._offsets)

    def _weights(self, sets: StringSets, blocked: Blocked) -> NDArray[np.float32]:
        weights = np.where(blocked, _BLOCKED_SHARE, 1).astype(np.float32)
        if self._focused and self._count:
            costs = np.where(blocked | (sets == 0), np.inf, self._costs(sets))
            weights[np.arange(len(sets)), costs[:, : self._count].argmin(axis=1)] += _FOCUS
        return weights


@lru_cache(maxsize=256)
def _cost_table(size: int, edges: tuple[Edge, ...]) -> NDArray[np.float32]:
    """A string's cost by its support: one section for rotations, then one for each home."""
    masks, gates = np.arange(1 << size), shrinking_costs(size, edges).astype(np.int64)
    sections = [np.where(gates > 0, _PER_ROTATION + _PER_ROTATION_GATE * gates, 0)]
    for home in (1 << node for node in range(size)):
        sections.append(_PER_FRAME_GATE * (gates[masks | home] + ((masks & home) == 0)))
    return np.concatenate(sections).astype(np.float32)
