"""Beam search for gates that draw a wide window's strings together, to be undone afterwards."""

from __future__ import annotations

import math
from functools import lru_cache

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

# An estimate of the window's gates, in eighths: for the patch that the strings span together,
# for the strings one by one, and for a gate here with its inverse.
_PER_SPAN_GATE = 12
_PER_STRING_GATE = 24
_PER_MOVE = 16
_PATIENCE = 5
_WIDTH = 40


@lru_cache(maxsize=1 << 12)
def reduce_support(
    size: int, edges: tuple[Edge, ...], strings: tuple[PauliMasks, ...], idle: frozenset[int]
) -> tuple[ControlledPauli, ...]:
    """The gates that pay best by the estimate. They leave the `idle` nodes alone."""
    moves = GateSet(size, (edge for edge in edges if idle.isdisjoint(edge)))
    costs = shrinking_costs(size, edges).astype(np.int32)
    weight = round(_PER_STRING_GATE / math.sqrt(len(strings)))
    staying = sum(1 << node for node in idle)

    def estimates(states: StringSets) -> NDArray[np.int64]:
        each = supports(states)
        span = np.bitwise_or.reduce(each, axis=1) | staying
        return np.asarray(weight * costs.take(each).sum(axis=1) + _PER_SPAN_GATE * costs.take(span))

    states, paths = packed(strings), np.zeros((1, 0), np.intp)
    best, least = paths[0], estimates(states)[0]
    seen: set[bytes] = set()
    while moves and paths.shape[1] < len(best) + _PATIENCE:
        children = moves.applied(states).reshape(-1, len(strings))
        values = estimates(children)
        if not (kept := unseen(children, np.argsort(values, kind="stable"), seen, _WIDTH)):
            break
        parents, chosen = np.divmod(kept, len(moves))
        states, paths = children[kept], np.column_stack([paths[parents], chosen])
        if (value := values[kept[0]] + _PER_MOVE * paths.shape[1]) < least:
            best, least = paths[0], value
    return tuple(moves[move] for move in best)
