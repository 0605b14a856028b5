"""Breaking a network's short loops, by swapping some gates' wires together along other bonds.

Correlations soon go round a short loop. The simple update takes what circles there for
entanglement, so bonds grow without need and truncation misjudges what to drop. On a tree it cannot.
"""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Iterator

import networkx as nx
import numpy as np

from cirq_lgt.simulation.channels import LinearMap

# A longer loop is a ring of the lattice. Swapping along it would square every bond on the way.
_LONGEST_DETOUR = 7
# A tensor's size is the product of its bonds, so a wire gets more only where no detour is left.
_FEW_BONDS = 3


def without_short_loops(maps: list[LinearMap]) -> Iterator[LinearMap]:
    """The same product, on the busiest pairs of wires that close no short loop."""
    uses = Counter(tuple(sorted(wires)) for wires, _ in maps if len(wires) == 2)
    graph = nx.empty_graph(sorted({wire for pair in uses for wire in pair}))
    for most_bonds in _FEW_BONDS, math.inf:
        for (a, b), _ in uses.most_common():
            has_room = max(graph.degree[a], graph.degree[b]) < most_bonds
            if has_room and b not in nx.single_source_shortest_path(graph, a, _LONGEST_DETOUR):
                graph.add_edge(a, b)
    for wires, matrix in maps:
        if len(wires) == 1 or graph.has_edge(*wires):
            yield wires, matrix
            continue
        size = math.isqrt(len(matrix))
        swap = np.eye(size**2, dtype=complex)[np.arange(size**2).reshape(size, size).T.ravel()]
        path = nx.shortest_path(graph, *wires)
        # The two wires meet half way, so that no bond has to carry both.
        middle = len(path) // 2
        steps = [*itertools.pairwise(path[:middle]), *itertools.pairwise(path[: middle - 1 : -1])]
        yield from ((pair, swap) for pair in steps)
        yield (path[middle - 1], path[middle]), matrix
        yield from ((pair, swap) for pair in reversed(steps))
