"""Gates on a tensor network, by the simple update.

Each wire has a tensor, with a bond to every wire with which it shares a gate, so no gate needs a
swap. A gate joins two tensors, and a truncated decomposition parts them again. The singular values
on their other bonds stand in for the rest of the network. On a tree that is time-evolving block
decimation, and on a ring it is as good until correlations have gone all the way round.
"""

from __future__ import annotations

import functools
import math

import networkx as nx
import numpy as np

from cirq_lgt.arrays import Reals, Tensor
from cirq_lgt.simulation.network.gates import NetworkCircuit
from cirq_lgt.simulation.network.truncation import (
    Meter,
    OverBudget,
    Truncated,
    sketched_split,
    split,
)

# Each cutoff is this many times smaller than the one whose result it is compared with.
REFINEMENT = 3
# A sketch starts with room for a bond to grow by half, and is doubled if the values that are kept
# fill more than `_FULLEST` of it. More room, or a power iteration, gains a tenth in accuracy for
# up to twice the time.
_GROWTH, _SPARE, _FULLEST = 1.5, 12, 0.8
# NumPy's arrays have at most 64 indices.
_MOST_BONDS = 30


class Network:
    """The product of all `tensors`, divided on each bond by its `weights`.

    Attributes:
        tensors: For each wire, an array with the wire's own index and then one for each of its
            `neighbours`. It includes the weights of all its bonds, so no gate touches those.
    """

    def __init__(self, circuit: NetworkCircuit, cutoff: float, meter: Meter) -> None:
        self.cutoff, self.meter = cutoff, meter
        self.neighbours = [list(circuit.graph[wire]) for wire in circuit.graph]
        if max(map(len, self.neighbours)) > _MOST_BONDS:
            raise OverBudget
        self.tensors = [circuit.start.reshape(-1, *[1] * len(n)) for n in self.neighbours]
        self.weights: dict[frozenset[int], Reals] = {
            frozenset(edge): np.ones(1) for edge in circuit.graph.edges
        }
        self._squares_lost = dict.fromkeys(self.weights, 0.0)
        self._lost_unseen = dict.fromkeys(self.weights, 0.0)
        # The sketches are no part of the shots' randomness, so the error is the same for any seed.
        self._rng = np.random.default_rng(0)

    @property
    def lost(self) -> float:
        """The norm of all that was dropped, on the bond where that is largest.

        Losses add in quadrature, but for those that a coarser cutoff would have made in just the
        same way. No comparison shows these, and they may be one small coupling that is dropped
        again at every gate, so they add in full.
        """
        squares = max(self._squares_lost.values(), default=0.0)
        return max([math.sqrt(squares), *self._lost_unseen.values()])

    def apply(self, a: int, b: int, gate: Tensor) -> None:
        bond = frozenset((a, b))
        first, second = self._facing(a, b), self._facing(b, a)
        size, width = len(first), first.shape[-1]
        left, self.weights[bond], right, lost = self._split(
            first.reshape(size, -1, width) / self.weights[bond],
            second.reshape(size, -1, width),
            gate.reshape((size,) * 4),
        )
        self._squares_lost[bond] += lost
        if self.weights[bond].min() > REFINEMENT * self.cutoff:
            self._lost_unseen[bond] += math.sqrt(lost)
        self.meter.held += left.size + right.size - first.size - second.size
        self.tensors[a] = left.reshape(*first.shape[:-1], -1)
        self.tensors[b] = right.T.reshape(*second.shape[:-1], -1)

    def _facing(self, wire: int, other: int) -> Tensor:
        """Makes the bond to `other` the last index of the wire's tensor."""
        neighbours = self.neighbours[wire]
        place = 1 + neighbours.index(other)
        neighbours.append(neighbours.pop(place - 1))
        tensor = self.tensors[wire]
        return tensor.transpose(*range(place), *range(place + 1, tensor.ndim), place)

    def _split(self, first: Tensor, second: Tensor, gate: Tensor) -> Truncated:
        """Of the gate's product with two tensors, each indexed (wire, other bonds, shared bond)."""
        (size, rows, width), columns = first.shape, second.shape[1]
        count = int(_GROWTH * width) + _SPARE
        while 2 * count < size * min(rows, columns, size**2 * width):
            self.meter.charge(
                products=2 * size**2 * width * count * (rows + columns + size**2),
                entries=size * count * max(rows, columns, size * width),
            )
            found = sketched_split(
                functools.partial(_times, first, second, gate),
                functools.partial(_times, second, first, gate.transpose(1, 0, 3, 2)),
                self._rng.random((size * columns, count)) - 0.5,
                self.cutoff,
                self.meter,
            )
            if len(found.weights) <= _FULLEST * count:
                return found
            count *= 2
        entries = size**2 * rows * columns
        self.meter.charge(products=entries * (width + 2 * size**2), entries=entries)
        joined = first[:, None] @ second.transpose(0, 2, 1)
        joined = gate.reshape(size**2, -1) @ joined.reshape(size**2, -1)
        joined = joined.reshape(size, size, rows, columns).transpose(0, 2, 1, 3)
        return split(joined.reshape(size * rows, -1), self.cutoff, self.meter)


def evolve(circuit: NetworkCircuit, cutoff: float, meter: Meter) -> Network:
    """The network of the outcomes' amplitudes or chances, up to a factor."""
    network = Network(circuit, cutoff, meter)
    for (a, b), gate in circuit.gates:
        network.apply(a, b, gate)
    for wire, end in enumerate(circuit.ends):
        network.tensors[wire] = np.tensordot(end, network.tensors[wire], 1)
    if not circuit.is_pure:
        # The outcomes alone need far smaller bonds than the whole density operator.
        for a, b in nx.edge_dfs(circuit.graph):
            network.apply(a, b, np.eye(4))
    return network


def _times(first: Tensor, second: Tensor, gate: Tensor, vectors: Tensor) -> Tensor:
    """The gate's product with two tensors, as a matrix, times `vectors`. It is never formed."""
    size, columns, width = second.shape
    inner = second.transpose(0, 2, 1) @ vectors.reshape(size, 1, columns, -1)
    inner = gate.transpose(0, 2, 1, 3).reshape(size**2, -1) @ inner.reshape(size**2, -1)
    outer = first.transpose(1, 0, 2).reshape(-1, size * width)
    product: Tensor = outer @ inner.reshape(size, size * width, -1)
    return product.reshape(-1, vectors.shape[1])
