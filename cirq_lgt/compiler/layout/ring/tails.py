"""Chains of further nodes that hang off a backbone. Sets of nodes are bit masks."""

from __future__ import annotations

import random
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from cirq_lgt.compiler.graph import Node, NodeSet

# The chains from one node grow exponentially in number with their length, so a sample is kept.
_MOST_CHAINS = 200


class Tail(NamedTuple):
    error: float
    mask: NodeSet
    nodes: tuple[Node, ...]


class Ring(NamedTuple):
    """A backbone and its mask, the tail of each node that has one, and how many lack theirs."""

    backbone: list[Node]
    mask: NodeSet
    tails: dict[Node, Tail]
    missing: int


class Tails:
    """Finds node i of a backbone a tail of `lengths[i]`: the best if `calibrated`, or else any."""

    def __init__(
        self,
        node_errors: Sequence[float],
        edge_errors: Sequence[dict[Node, float]],
        lengths: Sequence[int],
        *,
        rng: random.Random,
    ) -> None:
        self._node_errors, self._edge_errors = node_errors, edge_errors
        self._lengths, self._rng = lengths, rng
        self._bits = [1 << node for node in range(len(edge_errors))]
        self._around = [sum(self._bits[node] for node in edges) for edges in edge_errors]
        self.chains = cache(self._find_chains)
        self.calibrated = False

    def attach(self, backbone: list[Node], old: dict[Node, Tail], allowed: int) -> Ring:
        """Keep the old tails that still fit and find the rest, until over `allowed` are missing."""
        blocked = sum(map(self._bits.__getitem__, backbone))
        tails: dict[Node, Tail] = {}
        lacking = []
        for node, length in zip(backbone, self._lengths, strict=False):
            if length:
                tail = old.get(node)
                if tail and len(tail.nodes) == length and not tail.mask & blocked:
                    tails[node] = tail
                else:
                    lacking.append((node, length))
        # Most moves on a crowded chip wall a node in, which shows without any search.
        walled = sum(not self._around[node] & ~blocked for node, _ in lacking)
        if walled > allowed or not lacking:
            return Ring(backbone, blocked, tails, len(lacking))
        owners = {part: node for node, tail in tails.items() for part in tail.nodes}
        missing = 0
        for node, length in lacking:
            missing += not self._augment(node, length, blocked, tails, owners, {node})
            if missing > allowed:
                break
        return Ring(backbone, blocked, tails, missing)

    def _augment(
        self,
        node: Node,
        length: int,
        blocked: NodeSet,
        tails: dict[Node, Tail],
        owners: dict[Node, Node],
        visited: set[Node],
    ) -> bool:
        """Give a node a tail, moving one other that is in the way, and so on.

        For tails of one node this is the search for an augmenting path of a bipartite matching.
        """
        options = [tail for tail in self.chains(node, length) if not tail.mask & blocked]
        if not self.calibrated:
            self._rng.shuffle(options)
        contested = []
        for chosen in options:
            if not (rivals := {owners.get(part, node) for part in chosen.nodes} - {node}):
                break
            if len(rivals) == 1:
                contested.append((chosen, rivals.pop()))
        else:
            for chosen, rival in contested:
                if rival not in visited:
                    visited.add(rival)
                    its_length, closed_off = len(tails[rival].nodes), blocked | chosen.mask
                    if self._augment(rival, its_length, closed_off, tails, owners, visited):
                        break
            else:
                return False
        for part in tails[node].nodes if node in tails else ():
            del owners[part]
        tails[node] = chosen
        owners.update(dict.fromkeys(chosen.nodes, node))
        return True

    def _find_chains(self, node: Node, length: int) -> list[Tail]:
        """The tails that a node could have, best first."""
        if not length:
            return [Tail(0.0, 0, ())]
        chains = [
            Tail(error + edge_error + self._node_errors[step], mask | (1 << step), (*nodes, step))
            for error, mask, nodes in self.chains(node, length - 1)
            for step, edge_error in self._edge_errors[nodes[-1] if nodes else node].items()
            if step != node and step not in nodes
        ]
        return sorted(self._rng.sample(chains, min(len(chains), _MOST_CHAINS)))
