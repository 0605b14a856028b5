"""Contracting a network of any shape into a line of tensors, a matrix-product state."""

from __future__ import annotations

import math

import networkx as nx
import numpy as np

from cirq_lgt.arrays import Tensor
from cirq_lgt.simulation.network.evolution import REFINEMENT, Network
from cirq_lgt.simulation.network.truncation import split


def narrow_order(graph: nx.Graph) -> list[int]:
    """An order of the wires with few bonds across each cut, found greedily from the far ends."""
    order: list[int] = []
    for part in nx.connected_components(graph):
        ends = [min(part)]
        for _ in range(2):
            ends.append([*nx.single_source_shortest_path_length(graph, ends[-1])][-1])
        order += min(_greedy_order(graph, start) for start in ends)[1]
    return order


def _greedy_order(graph: nx.Graph, start: int) -> tuple[int, list[int]]:
    """The order's cost, and the order. `growth` is what taking a wire next adds to the cut."""
    growth, cut, cost = {start: graph.degree[start]}, 0, 0
    order: list[int] = []
    while growth:
        wire = min(growth, key=growth.__getitem__)
        cut += growth.pop(wire)
        cost += 4**cut
        order.append(wire)
        for other in graph[wire]:
            if other not in order:
                growth[other] = growth.get(other, graph.degree[other]) - 2
    return cost, order


def zip_up(network: Network, order: list[int]) -> list[Tensor]:
    """Left-orthogonal tensors, each indexed (left bond, outcome, right bond), one for each wire."""
    # One truncation on each bond costs little, so it is made too fine to count in the error.
    tensors, meter, cutoff = [], network.meter, network.cutoff / REFINEMENT
    carried: Tensor = np.ones(1)
    open_bonds: list[frozenset[int]] = []
    for wire in order:
        tensor = network.tensors[wire]
        bonds = [frozenset((wire, other)) for other in network.neighbours[wire]]
        shared = [bond for bond in bonds if bond in open_bonds]
        for bond in shared:
            tensor = tensor / network.weights[bond].reshape(-1, *[1] * bonds[::-1].index(bond))
        inner = math.prod(len(network.weights[bond]) for bond in shared)
        products = carried.size * tensor.size // inner
        meter.charge(products=products, entries=products // inner)
        axes = [1 + open_bonds.index(b) for b in shared], [1 + bonds.index(b) for b in shared]
        joined = np.moveaxis(np.tensordot(carried, tensor, axes), carried.ndim - len(shared), 1)
        open_bonds = [bond for bond in open_bonds + bonds if bond not in shared]
        left, weights, right, _ = split(joined.reshape(2 * len(joined), -1), cutoff, meter)
        meter.held += left.size
        tensors.append((left / weights).reshape(len(joined), 2, -1))
        carried = right.reshape(-1, *joined.shape[2:])
    return tensors
