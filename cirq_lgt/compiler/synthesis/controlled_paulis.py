"""Controlled Pauli gates applied to many sets of Pauli strings at once, without their signs."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from cirq_lgt.compiler.graph import Edge, Graph, Node

# A string's x and z share one 32-bit word.
MOST_PACKED = 16

ControlledPauli = tuple[Node, str, Node, str]
"""A controlled Pauli gate: a node and its letter, then the other node and its letter."""
PauliMasks = tuple[int, int]
"""The masks x and z."""
StringSets = NDArray[np.uint32]
"""A set of strings in each row, with x in the lower half of a word and z in the upper."""


def packed(strings: Iterable[PauliMasks]) -> StringSets:
    return np.array([[x | z << MOST_PACKED for x, z in strings]], np.uint32)


def supports(sets: StringSets) -> NDArray[np.uint16]:
    return (sets | sets >> MOST_PACKED).astype(np.uint16)


def unseen(sets: StringSets, order: NDArray[np.intp], seen: set[bytes], most: int) -> list[int]:
    """The first sets in an order that are new. Those with equal supports count as equal."""
    kept: list[int] = []
    keys = supports(sets[order]).view(f"V{2 * sets.shape[1]}").ravel().tolist()
    for index, key in zip(order.tolist(), keys, strict=True):
        if key not in seen:
            seen.add(key)
            kept.append(index)
            if len(kept) == most:
                break
    return kept


class GateSet(list[ControlledPauli]):
    """The nine gates on each edge, but only those with Z on the `controls`."""

    def __init__(self, size: int, edges: Iterable[Edge], controls: Collection[Node] = ()) -> None:
        super().__init__(
            (a, p, b, q)
            for a, b in edges
            for p, q in itertools.product(*("Z" if node in controls else "ZXY" for node in (a, b)))
        )
        letters = [
            (x << node, z << node) for node in range(size) for x, z in ((0, 1), (1, 0), (1, 1))
        ]
        self._letters, self._mirrored = packed(letters).T, packed((z, x) for x, z in letters).T
        self._first = np.array([3 * a + "ZXY".index(p) for a, p, _, _ in self], np.intp)
        self._second = np.array([3 * b + "ZXY".index(q) for _, _, b, q in self], np.intp)

    def applied(self, sets: StringSets) -> StringSets:
        """By set, gate and string. One side's letter joins where the other's anticommutes."""
        clashes = np.bitwise_count(sets[:, None, :] & self._mirrored) & 1
        children: StringSets = clashes[:, self._first] * self._letters[self._second]
        children ^= clashes[:, self._second] * self._letters[self._first]
        children ^= sets[:, None, :]
        return children


@lru_cache(maxsize=256)
def shrinking_costs(size: int, edges: tuple[Edge, ...]) -> NDArray[np.int8]:
    """By support, the gates that shrink a string to one node: one a node, and two a gap."""
    masks = np.arange(1 << size, dtype=np.int32)
    around = masks.copy()
    for node, neighbours in enumerate(Graph(size, edges).neighbours):
        around.reshape(-1, 2, 1 << node)[:, 1] |= neighbours
    reached = masks & -masks
    for _ in range(size):
        reached = around.take(reached) & masks
    counts = np.bitwise_count(masks).astype(np.int8)
    spans = np.where(reached == masks, counts, size)
    for node in range(size):
        halves = spans.reshape(-1, 2, 1 << node)
        halves[:, 0] = halves.min(axis=1)
    costs: NDArray[np.int8] = np.maximum(2 * spans - counts - 1, 0)
    return costs
