"""Placement of a ring or a chain of qubits, with tails, on a device's working couplers."""

from __future__ import annotations

import itertools
import operator
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

import cirq
import networkx as nx

from cirq_lgt.compiler.layout.ring.search import RingSearch
from cirq_lgt.compiler.layout.ring.tails import Ring
from cirq_lgt.devices.device import Device

# Budgets, in moves. The first ring may take a few seconds, since without it the circuit is routed:
# the hardest that fit Willow take some 30,000 moves. Growth and tracing take turns within that.
_SEARCH_MOVES = 200_000
_TRACING_MOVES = 25_000
# Further rings only give the median and a start for annealing, so they get far less.
_SAMPLING_MOVES = 3_000
# Odd, and enough to put the median within about a tenth of the true one's rank.
_SAMPLES = 21
# A qubit is read once, and takes about two one-qubit gates for each gate on a tail's coupler.
_READOUT_WEIGHT = 0.1
_ONE_QUBIT_WEIGHT = 2.0


@dataclass(frozen=True, kw_only=True)
class Placement:
    """Distinct qubits for a backbone and its tails.

    Attributes:
        backbone: Each qubit is coupled to the next, and on a ring the last to the first.
        tails: For each backbone qubit, a chain of qubits whose first is coupled to it.
        error: A weighted sum of the calibrated errors, by which placements are ranked.
        sampled: Whether it was drawn with no regard to the calibration.
    """

    backbone: tuple[cirq.GridQubit, ...]
    tails: tuple[tuple[cirq.GridQubit, ...], ...]
    error: float
    sampled: bool


def embed_ring(
    device: Device, tails: Sequence[int], *, closed: bool, seed: int = 0
) -> list[Placement]:
    """Placements of a backbone whose node i has a tail of `tails[i]` qubits, best first.

    One is optimised for the calibration. The others are `sampled`, and their median is that
    of a placement chosen blindly. The list is empty if the search finds none.
    """
    closed = closed and len(tails) > 2
    graph = nx.Graph(device.couplers)
    graph.add_nodes_from(device.qubits)
    if not _may_fit(graph, tails, closed=closed):
        return []
    qubits = device.qubits
    index = {qubit: place for place, qubit in enumerate(qubits)}
    edge_errors = [
        {index[other]: device.coupler_error(qubit, other) for other in sorted(graph[qubit])}
        for qubit in qubits
    ]
    node_errors = [
        _READOUT_WEIGHT * device.readout_error(qubit)
        + _ONE_QUBIT_WEIGHT * device.qubit_error(qubit)
        for qubit in qubits
    ]
    search = RingSearch(node_errors, edge_errors, tails, closed=closed, seed=seed)
    size = len(tails) + sum(tails)
    samples = sorted(_sample(search, size), key=search.error)
    errors = [error for edges in edge_errors for error in edges.values()] or node_errors
    temperature = statistics.median(errors)
    starts = samples[:1] if any(errors) or any(node_errors) else []
    # A rise of one typical coupler's error is accepted at first, and each qubit gets 60 moves.
    annealed = [search.anneal(ring, 1000 + 60 * size, temperature) for ring in starts]
    placements = [
        Placement(
            backbone=tuple(qubits[node] for node in ring.backbone),
            tails=tuple(
                tuple(qubits[part] for part in ring.tails[node].nodes) if length else ()
                for node, length in zip(ring.backbone, tails, strict=True)
            ),
            error=search.error(ring),
            sampled=sampled,
        )
        for sampled, rings in ((False, annealed), (True, samples))
        for ring in rings
    ]
    return sorted(dict.fromkeys(placements), key=lambda placement: placement.error)


def _may_fit(graph: nx.Graph, tails: Sequence[int], *, closed: bool) -> bool:
    """Whether counting allows a placement. On a grid, neighbours differ in colour."""
    if not tails or (closed and len(tails) % 2):
        return False
    hosts = nx.biconnected_components(graph) if closed else nx.connected_components(graph)
    backbone = range(len(tails))
    everything = [node + step for node in backbone for step in range(tails[node] + 1)]

    def holds(qubits: set[cirq.GridQubit], colours: Sequence[int]) -> bool:
        have = _colour_counts([qubit.row + qubit.col for qubit in qubits])
        return all(map(operator.le, _colour_counts(colours), have))

    return any(
        holds(host, backbone) and holds(nx.node_connected_component(graph, min(host)), everything)
        for host in hosts
    )


def _colour_counts(colours: Sequence[int]) -> list[int]:
    odd = sum(colour % 2 for colour in colours)
    return sorted((odd, len(colours) - odd))


def _first(search: RingSearch, size: int) -> Ring | None:
    """Growth finds large rings fast. Tracing finds rare ones, or shows that there is none."""
    trace = search.trace()
    while search.spent < _SEARCH_MOVES:
        # A ring's size wanders like a random walk, so growth needs moves in its square.
        if ring := search.grow(min(200 + 8 * size**2, _SEARCH_MOVES)):
            return ring
        traced = list(itertools.islice(trace, _TRACING_MOVES))
        if any(traced) or not traced:
            return next(filter(None, traced), None)
    return None


def _sample(search: RingSearch, size: int) -> list[Ring]:
    """Rings grown from random places or, once that has taken too long, reached from those."""
    if (first := _first(search, size)) is None:
        return []
    rings = [first]
    while len(rings) < _SAMPLES and search.spent < _SAMPLING_MOVES:
        if ring := search.grow(200 + 2 * size**2):
            rings.append(ring)
    # A few moves for each qubit let every part of a ring shift.
    for index in range(_SAMPLES - len(rings)):
        rings.append(search.wander(rings[index], 6 * size))
    return rings
