"""Random local changes to a cycle or a path on a graph. Sets of nodes are bit masks."""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache

from cirq_lgt.compiler.graph import Node, NodeSet

Route = tuple[NodeSet, list[Node]]
"""The mask of some nodes, and the nodes in order."""

# The most nodes that a local move takes out or puts in. All such paths are listed beforehand, and
# their number grows exponentially with it.
_SPAN = 4
# On a crowded chip most places are blocked, so a change of length is tried in several.
_RESIZE_TRIES = 6
# Shares of the proposals, of which the rest reroute. Numbering the backbone anew moves every tail,
# which is slow and seldom succeeds. A path travels over the chip by its ends.
_TURN_AROUND = 0.04
_MOVE_END = 0.3


class BackboneMoves:
    """Proposals for a backbone: a list of distinct nodes, each a neighbour of the next."""

    def __init__(
        self, neighbours: Sequence[Sequence[Node]], *, closed: bool, rng: random.Random
    ) -> None:
        self._neighbours, self._closed, self._rng = neighbours, closed, rng
        self._routes = cache(self._find_routes)
        self._bits = [1 << node for node in range(len(neighbours))]

    def mask(self, nodes: Iterable[Node]) -> NodeSet:
        return sum(map(self._bits.__getitem__, nodes))

    def start(self) -> list[Node] | None:
        """A shortest backbone through a random node, if there is one."""
        node = self._below(len(self._neighbours))
        if not self._closed:
            return [node]
        if not self._neighbours[node]:
            return None
        other = self._rng.choice(self._neighbours[node])
        detour = self._detour(node, other, self.mask((node, other)))
        return [node, *detour, other] if detour else None

    def propose(self, backbone: list[Node], taken: NodeSet) -> list[Node] | None:
        """A nearby backbone of any length, or None if blocked. `taken` is the backbone's mask."""
        draw = self._rng.random()
        if draw < _TURN_AROUND:
            shift = self._below(len(backbone)) if self._closed else 0
            return (backbone[shift:] + backbone[:shift])[::-1]
        if not self._closed and (draw < _TURN_AROUND + _MOVE_END or len(backbone) < 2):
            if self._below(2):
                return self._move_end(backbone)
            return self._move_end(backbone[::-1])[::-1]
        return self._reroute(backbone, taken, self._below(_SPAN + 1), None)

    def resize(self, backbone: list[Node], growth: int) -> list[Node] | None:
        """A nearby backbone with `growth` more nodes, if a few tries find one."""
        if growth % 2 or abs(growth) > _SPAN:
            return None
        taken = self.mask(backbone)
        for _ in range(_RESIZE_TRIES):
            removed = max(0, -growth) + self._below(_SPAN + 1 - abs(growth))
            if new := self._reroute(backbone, taken, removed, removed + growth):
                return new
        return None

    def _reroute(
        self, backbone: list[Node], taken: NodeSet, removed: int, added: int | None
    ) -> list[Node] | None:
        """Replace a stretch of `removed` nodes by one of `added`, or of any length."""
        size = len(backbone)
        first = self._below(size)
        last = first + 1 + removed
        if last >= size + self._closed or last - first == size:
            return None
        routes = self._routes(backbone[first]).get((backbone[last % size], added), ())
        old = backbone[first + 1 : last]
        blocked = taken - self.mask(old)
        options = [nodes for mask, nodes in routes if not mask & blocked and nodes != old]
        if not options:
            return None
        new = backbone[: first + 1] + options[self._below(len(options))] + backbone[last:]
        return new if len(new) > 2 else None

    def _below(self, limit: int) -> int:
        return int(self._rng.random() * limit)

    def _move_end(self, path: list[Node]) -> list[Node]:
        """Step from the last node: onwards, back, or into the path, which is then cut there."""
        step = self._rng.choice(self._neighbours[path[-1]] or path[-1:])
        if step not in path:
            return [*path, step] if self._below(3) else [*path[1:], step]
        index = path.index(step)
        return path[:-1] if index == len(path) - 2 else path[: index + 1] + path[:index:-1]

    def _detour(self, source: Node, target: Node, blocked: NodeSet) -> list[Node]:
        """The inner nodes of a shortest path that has some and avoids `blocked`, or none."""
        queue = [[source]]
        for path in queue:
            neighbours = self._neighbours[path[-1]]
            if len(path) > 1 and target in neighbours:
                return path[1:]
            fresh = [node for node in neighbours if not blocked & self._bits[node]]
            self._rng.shuffle(fresh)
            blocked |= self.mask(fresh)
            queue.extend([*path, node] for node in fresh)
        return []

    def _find_routes(self, source: Node) -> dict[tuple[int, int | None], list[Route]]:
        """The inner nodes of all short paths, by their end and their number, or None for any."""
        routes: dict[tuple[int, int | None], list[Route]] = defaultdict(list)
        paths = [[source]]
        for _ in range(_SPAN + 1):
            paths = [[*p, node] for p in paths for node in self._neighbours[p[-1]] if node not in p]
            for _, *inner, end in paths:
                route = self.mask(inner), inner
                routes[end, None].append(route)
                routes[end, len(inner)].append(route)
        return routes
