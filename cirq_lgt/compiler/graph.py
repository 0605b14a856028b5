"""A coupling graph on nodes 0, 1, …, with sets of nodes held as bit masks."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path

from cirq_lgt.circuits.pauli import wires_of

Wire = int
"""A qubit of the encoding or an ancilla, wherever it is. Wire i starts at position i."""
Position = int
"""A place in the layout, which is given a qubit of the device only at the end."""
Node = int
"""A vertex of any `Graph`. On the layout's own graph it is a position; a patch numbers its own."""
NodeSet = int
"""A bit mask, with bit i for node i."""
Edge = tuple[Node, Node]
Distances = NDArray[np.int64]
"""The couplers on a shortest path between each two nodes."""

# Up to about this many nodes, the cubic algorithm is the quicker.
_TINY = 100


class Graph:
    """Nodes and the couplers between them. Unconnected nodes are `size` steps apart."""

    def __init__(self, size: int, edges: Iterable[Edge]) -> None:
        self.size = size
        self.edges = sorted({(min(edge), max(edge)) for edge in edges})
        self.neighbours = [0] * size
        for a, b in self.edges:
            self.neighbours[a] |= 1 << b
            self.neighbours[b] |= 1 << a

    @classmethod
    def between(cls, qubits: Sequence[Hashable], couplers: Iterable[Sequence[Hashable]]) -> Graph:
        """The graph whose node i is `qubits[i]`."""
        index = {qubit: place for place, qubit in enumerate(qubits)}
        return cls(len(qubits), ((index[a], index[b]) for a, b in couplers))

    @cached_property
    def distances(self) -> Distances:
        """By Floyd and Warshall on the many tiny graphs, where SciPy's set-up would dominate."""
        if self.size > _TINY and self.edges:
            entries = np.ones(len(self.edges)), np.transpose(self.edges)
            matrix = csr_array(entries, shape=(self.size, self.size))
            found = shortest_path(matrix, "D", directed=False)
            return np.asarray(np.minimum(found, self.size), np.int64)
        lengths = self.size * (1 - np.eye(self.size, dtype=np.int64))
        for a, b in self.edges:
            lengths[a, b] = lengths[b, a] = 1
        for row in lengths:
            np.minimum(lengths, np.add.outer(row, row), out=lengths)
        return lengths

    def induced(self, nodes: Iterable[Node]) -> Graph:
        """The graph on some nodes, which are numbered anew in the order given."""
        index = {node: place for place, node in enumerate(nodes)}
        pairs = ((a, b) for a in index for b in wires_of(self.neighbours[a]) if b in index)
        edges = ((index[a], index[b]) for a, b in pairs)
        return Graph(len(index), edges)

    def around(self, nodes: NodeSet) -> NodeSet:
        """The nodes and their neighbours."""
        for node in wires_of(nodes):
            nodes |= self.neighbours[node]
        return nodes

    def component(self, start: NodeSet, within: NodeSet) -> NodeSet:
        """What can be reached from the set `start` without leaving `within`."""
        reached = edge = start
        while edge := self.around(edge) & within & ~reached:
            reached |= edge
        return reached

    def is_connected(self, nodes: NodeSet) -> bool:
        return self.component(nodes & -nodes, nodes) == nodes

    def path(self, start: Node, end: Node) -> list[Node]:
        """A shortest path, with both ends."""
        path, away = [start], self.distances[end]
        while path[-1] != end:
            path.append(min(wires_of(self.neighbours[path[-1]]), key=away.__getitem__))
        return path

    def steiner(self, terminals: NodeSet) -> NodeSet:
        """A small connected set that holds the terminals, by joining the nearest one in turn."""
        if self.is_connected(terminals):
            return terminals
        starts = list(wires_of(terminals))
        # The tree depends on where it starts. Up to six starts keep long strings affordable.
        trees = (self._grown(1 << start, terminals) for start in starts[:: 1 + len(starts) // 6])
        return min(trees, key=int.bit_count)

    def _grown(self, tree: NodeSet, terminals: NodeSet) -> NodeSet:
        while missing := terminals & ~(tree := self.component(tree, tree | terminals)):
            away = self.distances[list(wires_of(missing))]
            nearest, total = away.min(axis=0).tolist(), away.sum(axis=0).tolist()
            frontier = wires_of(self.around(tree) & ~tree)
            tree |= 1 << min(frontier, key=lambda node: (nearest[node], total[node]))
        for node in wires_of(tree & ~terminals):
            if self.is_connected(tree ^ (1 << node)):
                tree ^= 1 << node
        return tree
