"""Beam search for the fewest controlled Pauli gates that make a small window.

Each gate conjugates the Pauli strings. A rotation is done once its string is on one qubit and
the earlier ones that anticommute with it are done. The strings of the frame must come home.

The beam is a set of circuits with equally many gates. Each round appends every gate to each of
them, and keeps those that `heuristic.py` judges nearest to the goal.
"""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cirq_lgt.compiler.synthesis.controlled_paulis import (
    ControlledPauli,
    GateSet,
    StringSets,
    supports,
    unseen,
)
from cirq_lgt.compiler.synthesis.heuristic import Blocked, Heuristic, SearchProblem

# The heuristic's table has (nodes + 1)·2^nodes entries, and 16 bits index it.
MOST_NODES = 12
# More strings would leave a very narrow beam, so a longer window is halved first.
MOST_ROTATIONS = 40
# The strings to look at in a round: a beam of some tens on a hop's patch, which takes milliseconds.
QUICK_EFFORT = 12_000

# In the heuristic's units, where a gate is 28. Depth only decides between nearly equal circuits.
_PER_LAYER = 5
# Where a second gate on a pair is free, a new run is what costs, and about as much as a gate.
_PER_RUN = 24
# Strings may have to grow before they shrink, so this many rounds may pass without progress.
_PATIENCE = 10
# Any effort leaves a few circuits to choose from, and a tiny problem does not use it all.
_NARROWEST = 3
_WIDEST = 600
# Many gates lead to equal supports, so the shortlist must be many times as long as the beam.
_SHORTLIST = 14


class _Beam(NamedTuple):
    """Unfinished circuits. The first axis of every array is the circuit."""

    gates: NDArray[np.intp]
    """By round: the gate's index in the gate set."""
    strings: StringSets
    """By string: what the gates have made of it."""
    blocked: Blocked
    distances: NDArray[np.float64]
    """The heuristic's estimate of what is left to do."""
    depths: NDArray[np.int64]
    """By node: the layer of its last gate."""
    last_edges: NDArray[np.int64]
    """By node: a number for the edge of its last gate, or −1."""
    runs: NDArray[np.int64]
    """How many runs on one edge the gates form."""


@lru_cache(maxsize=1 << 12)
def search(
    problem: SearchProblem, effort: int, *, focused: bool
) -> tuple[ControlledPauli, ...] | None:
    """The gates, or None if the search stalls. It looks at `effort` strings for each gate.

    A `focused` search presses on with the nearest rotation. It seldom stalls, but one that
    weighs them all alike finds shorter circuits.
    """
    return _BeamSearch(problem, effort, focused).run()


class _BeamSearch:
    def __init__(self, problem: SearchProblem, effort: int, focused: bool) -> None:
        self._size = len(problem.frame)
        self._heuristic = Heuristic(problem, focused=focused)
        self._gate_set = GateSet(self._size, problem.edges, problem.controls)
        # By gate: its two nodes, and a number for its edge.
        self._ends = np.array([(a, b) for a, _, b, _ in self._gate_set]).reshape(-1, 2)
        self._edges = self._ends @ (self._size, 1)
        self._per_run = _PER_RUN if problem.likes_runs else 0
        strings_per_circuit = max(len(self._gate_set) * self._heuristic.start.size, 1)
        self._width = min(max(effort // strings_per_circuit, _NARROWEST), _WIDEST)

    def run(self) -> tuple[ControlledPauli, ...] | None:
        beam = self._start()
        seen = {supports(beam.strings).tobytes()}
        # If the frame starts at home, gates that do all the rotations can simply be undone. The
        # first such circuit is the fallback, and the search goes on for a shorter way home.
        may_undo = self._heuristic.frame_is_home(beam.strings)
        fallback: tuple[ControlledPauli, ...] | None = None
        nearest, stalled = beam.distances.min(), 0
        while nearest > 0:
            outrun = fallback is not None and len(fallback) <= beam.gates.shape[1]
            if outrun or stalled > _PATIENCE or (longer := self._extended(beam, seen)) is None:
                return fallback
            beam = longer
            if may_undo and fallback is None:
                left = self._heuristic.rotations_left(beam.strings)
                if left.min() == 0:
                    there = self._circuit(beam, left.argmin())
                    fallback = there + there[::-1]
            stalled = 0 if beam.distances.min() < nearest else stalled + 1
            nearest = min(nearest, beam.distances.min())
        return self._circuit(beam, beam.distances.argmin())

    def _start(self) -> _Beam:
        """The empty circuit."""
        strings = self._heuristic.start.copy()
        blocked = self._heuristic.clear_ready(strings)
        return _Beam(
            gates=np.zeros((1, 0), np.intp),
            strings=strings,
            blocked=blocked,
            distances=self._heuristic.distances(strings, blocked),
            depths=np.zeros((1, self._size), np.int64),
            last_edges=np.full((1, self._size), -1),
            runs=np.zeros(1, np.int64),
        )

    def _extended(self, beam: _Beam, seen: set[bytes]) -> _Beam | None:
        """The best circuits with one more gate, or None if none is new. They join `seen`."""
        if not self._gate_set:
            return None
        # Every child, by parent and gate: its strings, the new gate's layer, and what it costs.
        children = self._gate_set.applied(beam.strings)
        layers = beam.depths[:, self._ends].max(axis=2) + 1
        opens_run = (beam.last_edges[:, self._ends] != self._edges[:, None]).any(axis=2)
        runs = beam.runs[:, None] + opens_run
        depth = np.maximum(layers, beam.depths.max(axis=1, keepdims=True))
        spent = _PER_LAYER * depth + self._per_run * runs

        # The rough estimate draws up a shortlist, and the full one chooses from that.
        rough = self._heuristic.rough_distances(children, beam.strings, beam.blocked) + spent
        shortlist = np.argsort(rough, axis=None, kind="stable")[: _SHORTLIST * self._width]
        parents, gates = np.divmod(shortlist, len(self._gate_set))
        strings = children[parents, gates]
        blocked = self._heuristic.clear_ready(strings)
        distances = self._heuristic.distances(strings, blocked)
        ranking = np.argsort(distances + spent[parents, gates], kind="stable")
        if not (kept := unseen(strings, ranking, seen, self._width)):
            return None

        # Each child that is kept takes its parent's records, changed at the new gate's two nodes.
        parents, gates = parents[kept], gates[kept]
        touched = np.arange(len(kept))[:, None], self._ends[gates]
        depths, last_edges = beam.depths[parents], beam.last_edges[parents]
        depths[touched] = layers[parents, gates, None]
        last_edges[touched] = self._edges[gates, None]
        return _Beam(
            gates=np.column_stack([beam.gates[parents], gates]),
            strings=strings[kept],
            blocked=blocked[kept],
            distances=distances[kept],
            depths=depths,
            last_edges=last_edges,
            runs=runs[parents, gates],
        )

    def _circuit(self, beam: _Beam, index: np.intp) -> tuple[ControlledPauli, ...]:
        return tuple(self._gate_set[gate] for gate in beam.gates[index])
