"""Searches for a backbone with a chain of further nodes hanging off each of its own."""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Iterator, Sequence

import networkx as nx

from cirq_lgt.compiler.graph import Node
from cirq_lgt.compiler.layout.ring.moves import BackboneMoves
from cirq_lgt.compiler.layout.ring.tails import Ring, Tails

# A backbone coupler carries about twice the gates of a tail's.
_BACKBONE_WEIGHT = 2.0
# While growing, a missing tail costs more than its node gains, but not so much as to freeze.
_NODE_GAIN = 2.0
_TAIL_PENALTY = 4.0
# The share of moves that shift one tail. Most moves of the backbone shift some tails as well.
_TAIL_MOVES = 0.2


class RingSearch:
    """Rings whose node i has a tail of `lengths[i]`, on a graph with errors on all its parts.

    `spent` counts the moves so far. Budgets are in moves, so that results do not depend on speed.
    """

    def __init__(
        self,
        node_errors: Sequence[float],
        edge_errors: Sequence[dict[Node, float]],
        lengths: Sequence[int],
        *,
        closed: bool,
        seed: int,
    ) -> None:
        self._node_errors, self._edge_errors = node_errors, edge_errors
        self._lengths, self._closed = lengths, closed
        self._rng = random.Random(seed)
        self._moves = BackboneMoves(
            [list(edges) for edges in edge_errors], closed=closed, rng=self._rng
        )
        self._tails = Tails(node_errors, edge_errors, lengths, rng=self._rng)
        self.spent = 0

    def error(self, ring: Ring) -> float:
        """The weighted sum of the errors of a ring's parts."""
        nodes = ring.backbone
        edges = itertools.pairwise(nodes + nodes[: self._closed])
        return (
            _BACKBONE_WEIGHT * sum(self._edge_errors[a][b] for a, b in edges)
            + sum(self._node_errors[node] for node in nodes)
            + sum(tail.error for tail in ring.tails.values())
        )

    def grow(self, budget: int) -> Ring | None:
        """A whole ring, grown from a random place with no regard to the errors."""
        size = len(self._lengths)
        self._tails.calibrated = False
        self.spent += 1
        start = self._moves.start()
        if start is None or len(start) > size:
            return None
        ring = self._tails.attach(start, {}, size)
        for _ in range(budget):
            if len(ring.backbone) == size and not ring.missing:
                return ring
            self.spent += 1
            backbone = self._moves.propose(ring.backbone, ring.mask)
            if backbone is None or len(backbone) > size:
                continue
            slack = _NODE_GAIN * (len(backbone) - len(ring.backbone)) + self._rng.expovariate(1)
            allowed = ring.missing + math.floor(slack / _TAIL_PENALTY)
            if (
                allowed >= 0
                and (new := self._tails.attach(backbone, ring.tails, allowed)).missing <= allowed
            ):
                ring = new
        return None

    def trace(self) -> Iterator[Ring | None]:
        """Every backbone in turn, depth first. Each move yields a whole ring or None.

        This finds the few rings that wind between dead parts, which growth can miss.
        """
        size = len(self._lengths)
        graph = nx.Graph({node: list(edges) for node, edges in enumerate(self._edge_errors)})
        # A ring that looks the same from every node need only be traced from its lowest.
        uniform = self._closed and len(set(self._lengths)) == 1
        for start in list(graph):
            distances = nx.single_source_shortest_path_length(graph, start)
            stack = [self._tails.attach([start], {}, 0)]
            while stack:
                self.spent += 1
                ring = stack.pop()
                left = 0 if ring.missing else size - len(ring.backbone)
                yield None if left or ring.missing else ring
                stack += (
                    self._tails.attach([*ring.backbone, step], ring.tails, 0)
                    for step in graph[ring.backbone[-1]]
                    if left and not ring.mask & (1 << step)
                    if not self._closed or distances[step] <= left
                )
            if uniform:
                graph.remove_node(start)

    def wander(self, ring: Ring, moves: int) -> Ring:
        """Another whole ring, reached with no regard to the errors."""
        self._tails.calibrated = False
        for _ in range(moves):
            ring = self._neighbour(ring) or ring
        return ring

    def anneal(self, ring: Ring, moves: int, temperature: float) -> Ring:
        """The ring of least error that is met while cooling from `temperature` to zero."""
        self._tails.calibrated = True
        best, error = ring, self.error(ring)
        least = error
        for step in range(moves):
            if (new := self._neighbour(ring)) is None:
                continue
            allowance = temperature * (1 - step / moves) ** 2 * self._rng.expovariate(1)
            if (new_error := self.error(new)) <= error + allowance:
                ring, error = new, new_error
                if error < least:
                    best, least = ring, error
        return best

    def _neighbour(self, ring: Ring) -> Ring | None:
        """A whole ring near this one: one with a tail moved, or with another backbone."""
        self.spent += 1
        if ring.tails and self._rng.random() < _TAIL_MOVES:
            node = self._rng.choice(list(ring.tails))
            tail = self._rng.choice(self._tails.chains(node, len(ring.tails[node].nodes)))
            tails = {other: old for other, old in ring.tails.items() if not old.mask & tail.mask}
            new = self._tails.attach(ring.backbone, tails | {node: tail}, 0)
            return None if new.missing else new
        backbone = self._moves.propose(ring.backbone, ring.mask)
        if backbone is not None and (growth := len(ring.backbone) - len(backbone)):
            backbone = self._moves.resize(backbone, growth)
        if backbone is None:
            return None
        new = self._tails.attach(backbone, ring.tails, 0)
        return None if new.missing else new
