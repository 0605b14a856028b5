"""Support reduction: a beam search for gates that shorten all of a wide window's strings.

The gates are undone after the window, so each must save more than two.
"""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from cirq_lgt.compiler.graph import Edge, Node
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
# for the strings one by one, and for a gate here with its inverse. Strings share gates, so the
# second weight is divided by the square root of their number.
_PER_SPAN_GATE = 12
_PER_STRING_GATE = 24
_PER_GATE = 16
# This only prepares the main search, so its beam is narrow, and it gives up after a few gates
# that gain nothing.
_PATIENCE = 5
_WIDTH = 40


@lru_cache(maxsize=1 << 12)
def reduce_support(
    size: int, edges: tuple[Edge, ...], strings: tuple[PauliMasks, ...], idle: frozenset[Node]
) -> tuple[ControlledPauli, ...]:
    """The gates that pay best by the estimate. They leave the `idle` nodes alone."""
    gate_set = GateSet(size, (edge for edge in edges if idle.isdisjoint(edge)))
    costs = shrinking_costs(size, edges).astype(np.int32)
    weight = round(_PER_STRING_GATE / math.sqrt(len(strings)))
    staying = sum(1 << node for node in idle)

    def estimates(sets: StringSets) -> NDArray[np.int64]:
        each = supports(sets)
        span = np.bitwise_or.reduce(each, axis=1) | staying
        return np.asarray(weight * costs.take(each).sum(axis=1) + _PER_SPAN_GATE * costs.take(span))

    sets, paths = packed(strings), np.zeros((1, 0), np.intp)
    best, least = paths[0], estimates(sets)[0]
    seen: set[bytes] = set()
    while gate_set and paths.shape[1] < len(best) + _PATIENCE:
        children = gate_set.applied(sets).reshape(-1, len(strings))
        values = estimates(children)
        if not (kept := unseen(children, np.argsort(values, kind="stable"), seen, _WIDTH)):
            break
        parents, chosen = np.divmod(kept, len(gate_set))
        sets, paths = children[kept], np.column_stack([paths[parents], chosen])
        if (value := values[kept[0]] + _PER_GATE * paths.shape[1]) < least:
            best, least = paths[0], value
    return tuple(gate_set[gate] for gate in best)
