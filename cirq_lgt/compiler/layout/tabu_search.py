"""A layout for any lattice: tabu search on the quadratic assignment problem.

The flows follow the spanning trees that the layout so far makes best, and are renewed in turn.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from cirq_lgt.circuits.pauli import wires_of
from cirq_lgt.compiler.graph import Distances, Graph, Node
from cirq_lgt.compiler.layout.interactions import Flows, InteractionGraph

# Small problems get more restarts, for about the same time.
_RESTARTS = 4
_WIRES_OVER_RESTARTS = 200
# The flows hold only near the layout that they were made for. So each tabu search is short, just
# long enough to move every wire, and many renewals follow one another.
_RENEWALS = 12
_SWAPS_PER_WIRE = 2


def assign(
    interactions: InteractionGraph, graph: Graph, pinned: Sequence[Node] = ()
) -> list[list[Node]]:
    """Layouts, best first: a node for each wire, then any that are needed to connect those.

    The first wires stay on the `pinned` nodes. The graph's lowest nodes are tried first.
    """
    rng = np.random.default_rng(0)
    size, fixed = interactions.size, len(pinned)
    free = np.array([node for node in range(graph.size) if node not in pinned], np.int64)
    found: dict[tuple[int, ...], int] = {}
    first_flows = 4 * interactions.pairwise()
    restarts = min(_RESTARTS + _WIRES_OVER_RESTARTS // size, size) if size > fixed else 1
    for _ in range(restarts):
        rng.shuffle(free[: size - fixed])
        nodes = np.concatenate([np.array(pinned, np.int64), free])
        flows = first_flows
        layouts = {}
        for _ in range(_RENEWALS if size > fixed else 1):
            nodes = _improved(nodes, flows, graph.distances, fixed, rng)
            layout = _connected(nodes[:size].tolist(), graph)
            distances = graph.induced(layout).distances
            layouts[layout] = interactions.cost(distances)
            # A moving average, so that layout and trees do not chase each other. The factor of 4
            # keeps the whole numbers fine enough to be divided.
            flows = (2 * flows + 4 * interactions.along_trees(distances[:size, :size])) // 3
        best = min(layouts, key=layouts.__getitem__)
        found[best] = layouts[best]
    return [list(layout) for layout in sorted(found, key=found.__getitem__)]


def _connected(nodes: list[Node], graph: Graph) -> tuple[Node, ...]:
    taken = sum(1 << node for node in nodes)
    return (*nodes, *wires_of(graph.steiner(taken) & ~taken))


def _improved(
    nodes: NDArray[np.int64],
    flows: Flows,
    distances: Distances,
    fixed: int,
    rng: np.random.Generator,
) -> NDArray[np.int64]:
    """Makes the best swap again and again, but never returns a wire to where it just was."""
    size = len(flows)
    nodes, best = nodes.copy(), nodes
    weights, lengths = flows.astype(np.float64), distances.astype(np.float64)
    barred_until = np.zeros((len(nodes), len(nodes)), np.int64)
    never = np.tri(size, len(nodes), dtype=bool)
    never[:fixed] = True
    cost = least = 0.0
    tenures = rng.integers(size // 2 + 1, size + 4, size=_SWAPS_PER_WIRE * (size - fixed))
    for time, tenure in enumerate(tenures):
        changes = _changes(weights, lengths[nodes[:size]][:, nodes])
        barred = barred_until[:size][:, nodes] > time
        barred[:, :size] |= barred[:, :size].T
        changes[never | (barred & (changes >= least - cost))] = np.inf
        i, j = divmod(int(changes.argmin()), len(nodes))
        if changes[i, j] == np.inf:
            continue
        cost += changes[i, j]
        barred_until[i, nodes[i]] = barred_until[j, nodes[j]] = time + tenure
        nodes[i], nodes[j] = nodes[j], nodes[i]
        if cost < least:
            least, best = cost, nodes.copy()
    return best


def _changes(flows: NDArray[np.float64], lengths: NDArray[np.float64]) -> NDArray[np.float64]:
    """What Σ flow·length gains if wire i and whatever is in place j are exchanged."""
    size = len(flows)
    changes = flows @ lengths
    changes -= changes.diagonal()[:, None].copy()
    changes[:, :size] += changes[:, :size].T + 2 * flows * lengths[:, :size]
    return changes
