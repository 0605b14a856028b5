"""Beam search for the fewest controlled Pauli gates that make a small window.

Each gate conjugates the Pauli strings. A rotation is done once its string is on one qubit and
the earlier ones that anticommute with it are done. The strings of the frame must come home.
"""

from __future__ import annotations

import itertools
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cirq_lgt.compiler.graph import Edge
from cirq_lgt.compiler.synthesis.controlled_paulis import (
    ControlledPauli,
    GateSet,
    PauliMasks,
    StringSets,
    packed,
    shrinking_costs,
    supports,
    unseen,
)

MOST_NODES = 12
MOST_ROTATIONS = 40

# A state's estimated distance from the goal, in units that keep all sums exact.
_PER_TURN = 24
_PER_TURN_GATE = 28
_PER_FRAME_GATE = 4
_PER_LAYER = 5
_PER_RUN = 24
# A rotation that must wait counts as if it were far off, or freeing it would look like a loss.
_PER_BLOCKED = 150
_BLOCKED_SHARE = 0.25
_FOCUS = 2
_PER_FOCUSED_TURN = 250
_PATIENCE = 10
_WIDEST = 600
# Many gates lead to equal states, so this many times the width are looked at closely.
_SHORTLIST = 14


class SearchProblem(NamedTuple):
    """A window on nodes 0, 1, …

    Attributes:
        turns: The strings of the rotations that are no Clifford gates, earliest first.
        frame: For each node, the three strings that must end on it alone.
        controls: Nodes that may only serve as Z controls, so that neighbours can share them.
        likes_runs: Whether a second gate on a pair comes free, as with √iSWAP and SYC.
    """

    edges: tuple[Edge, ...]
    rotations: tuple[PauliMasks, ...]
    frame: tuple[tuple[PauliMasks, ...], ...]
    controls: frozenset[int]
    likes_runs: bool


@lru_cache(maxsize=1 << 12)
def search(
    problem: SearchProblem, effort: int, *, focused: bool
) -> tuple[ControlledPauli, ...] | None:
    """The gates, or None if the search stalls. It looks at `effort` strings for each gate.

    A `focused` search presses on with the nearest rotation. It seldom stalls, but one that
    weighs them all alike finds shorter circuits.
    """
    return _Beam(problem, effort, focused).run()


class _Beam:
    def __init__(self, problem: SearchProblem, effort: int, focused: bool) -> None:
        size, count = len(problem.frame), len(problem.rotations)
        self._moves = GateSet(size, problem.edges, problem.controls)
        self._ends = np.array([(a, b) for a, _, b, _ in self._moves]).reshape(-1, 2)
        rows = [*problem.rotations, *itertools.chain.from_iterable(problem.frame)]
        self._start = packed(rows)
        self._count, self._size = count, size
        self._table = _costs(size, problem.edges)
        homes = [*[0] * count, *(1 + node for node in range(size) for _ in range(3))]
        self._offsets = np.array(homes, np.uint16) << size
        self._before = np.array(
            [
                [
                    i < j < count and ((x & w) ^ (z & v)).bit_count() % 2
                    for j, (v, w) in enumerate(rows)
                ]
                for i, (x, z) in enumerate(problem.rotations)
            ],
            np.float32,
        ).reshape(count, len(rows))
        self._focus = _FOCUS * focused
        self._run_cost = _PER_RUN * problem.likes_runs
        self._width = min(max(effort // max(len(self._moves) * len(rows), 1), 3), _WIDEST)

    def run(self) -> tuple[ControlledPauli, ...] | None:
        states = self._start.copy()
        blocked = self._fire(states)
        may_undo = not self._costs(states)[0, self._count :].any()
        clocks = np.zeros((1, self._size), np.int64)
        pairs, runs = np.full((1, self._size), -1), np.zeros(1, np.int64)
        paths = np.zeros((1, 0), np.intp)
        seen = {supports(states).tobytes()}
        distances = self._distances(states, blocked)
        undone: list[int] | None = None
        least, stalled = distances[0], 0
        codes = self._ends @ (self._size, 1)
        while distances.all():
            if stalled > _PATIENCE or not self._moves or (undone and len(undone) <= paths.shape[1]):
                return None if undone is None else tuple(self._moves[move] for move in undone)
            children = self._moves.applied(states)
            starts = clocks[:, self._ends].max(axis=2) + 1
            new_runs = runs[:, None] + (pairs[:, self._ends] != codes[:, None]).any(axis=2)
            spent = _PER_LAYER * np.maximum(starts, clocks.max(axis=1, keepdims=True))
            spent = (spent + self._run_cost * new_runs).ravel()
            weights = self._weights(states, blocked)[:, :, None]
            rough = (self._costs(children) @ weights).ravel() + spent
            picks = np.argsort(rough, kind="stable")[: _SHORTLIST * self._width]
            states = children.reshape(len(rough), -1)[picks]
            blocked = self._fire(states)
            distances = self._distances(states, blocked)
            order = np.argsort(distances + spent[picks], kind="stable")
            kept = unseen(states, order, seen, self._width)
            if not kept:
                stalled = _PATIENCE + 1
                continue
            states, blocked, distances = states[kept], blocked[kept], distances[kept]
            parents, moves = np.divmod(picks[kept], len(self._moves))
            touched = np.arange(len(kept))[:, None], self._ends[moves]
            clocks, pairs, runs = clocks[parents], pairs[parents], new_runs[parents, moves]
            clocks[touched], pairs[touched] = starts[parents, moves, None], codes[moves, None]
            paths = np.column_stack([paths[parents], moves])
            finished = ~states[:, : self._count].any(axis=1)
            if may_undo and undone is None and finished.any():
                path = paths[finished.argmax()].tolist()
                undone = path + path[::-1]
            stalled = 0 if distances.min() < least else stalled + 1
            least = min(least, distances.min())
        return tuple(self._moves[move] for move in paths[distances.argmin()])

    def _fire(self, states: StringSets) -> NDArray[np.bool_]:
        """Clears the rotations that can be done now. Returns which ones must wait for others."""
        rotations = states[:, : self._count]
        single = np.bitwise_count(supports(rotations)) == 1
        while True:
            blocked: NDArray[np.bool_] = (rotations != 0).astype(np.float32) @ self._before > 0
            ready = single & ~blocked[:, : self._count]
            if not ready.any():
                return blocked
            rotations[ready], single[ready] = 0, False

    def _costs(self, states: StringSets) -> NDArray[np.float32]:
        return self._table.take(supports(states) + self._offsets)

    def _weights(self, states: StringSets, blocked: NDArray[np.bool_]) -> NDArray[np.float32]:
        weights = np.where(blocked, _BLOCKED_SHARE, 1).astype(np.float32)
        if self._focus and self._count:
            costs = np.where(blocked | (states == 0), np.inf, self._costs(states))
            weights[np.arange(len(states)), costs[:, : self._count].argmin(axis=1)] += self._focus
        return weights

    def _distances(self, states: StringSets, blocked: NDArray[np.bool_]) -> NDArray[np.float64]:
        left = np.count_nonzero(states[:, : self._count], axis=1)
        total: NDArray[np.float64] = (self._costs(states) * self._weights(states, blocked)).sum(1)
        total += _PER_BLOCKED * blocked.sum(axis=1) + self._focus * _PER_FOCUSED_TURN * left
        return total


@lru_cache(maxsize=256)
def _costs(size: int, edges: tuple[Edge, ...]) -> NDArray[np.float32]:
    """By support: the cost of a rotation's string, then of a string whose home is each node."""
    masks, gates = np.arange(1 << size), shrinking_costs(size, edges).astype(np.int64)
    rotations = np.where(gates > 0, _PER_TURN + _PER_TURN_GATE * gates, 0)
    frames = [gates[masks | 1 << node] + (masks >> node & 1 == 0) for node in range(size)]
    return np.concatenate([rotations, *(_PER_FRAME_GATE * f for f in frames)]).astype(np.float32)
