"""Layout candidates: the coupling graphs that a circuit is made for, and where they fit."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import cirq
import networkx as nx
import numpy as np

from cirq_lgt.circuits.pauli import wires_of
from cirq_lgt.compiler.graph import Graph, Wire
from cirq_lgt.compiler.layout.annealing import Prices
from cirq_lgt.compiler.layout.interactions import InteractionGraph
from cirq_lgt.compiler.layout.ring.embedding import embed_ring
from cirq_lgt.compiler.layout.tabu_search import assign
from cirq_lgt.compiler.native.lowering import Qubits
from cirq_lgt.devices.device import Device
from cirq_lgt.encoding.encodings import Encoding
from cirq_lgt.errors import InputError

# Every shift is tried on today's chips. On a larger grid, an even sample bounds the time.
_MOST_SHIFTS = 150


@dataclass(frozen=True, kw_only=True, eq=False)
class LayoutCandidate:
    """A connected graph on which wire i starts at position i.

    Attributes:
        find: Searches the device. It gives placements chosen blindly, and then some chosen for
            the calibration.
        ideal: Whether the graph follows the lattice, and was not fitted to the device.
    """

    graph: Graph
    find: Callable[[], tuple[list[Qubits], list[Qubits]]]
    ideal: bool


def ring_candidates(
    encoding: Encoding, interactions: InteractionGraph, device: Device
) -> Iterator[LayoutCandidate]:
    """For a chain or a ring: a backbone of sites, of lowest bits or of both, and tails on it."""
    lattice = encoding.model.lattice
    if sum(extent > 1 for extent in lattice.shape) > 1 or lattice.num_links > lattice.num_sites:
        return
    sites = [[encoding.wire(f"site {site}")] for site in range(lattice.num_sites)]
    links = [
        [encoding.wire(f"link {link} bit {level}") for level in range(encoding.model.bits)]
        for link in range(lattice.num_links)
    ]
    if encoding.scheme.is_code:
        # Only the chord's hop touches the upper bits of a tree link, so they hang off the chord.
        for link in encoding.forest.tree_links:
            links[link][1:] = []
    cells = list(zip(sites, [*links, []], strict=False))
    options = [column for cell in cells for column in cell], [site + link for site, link in cells]
    distinct = dict.fromkeys(
        tuple(filter(None, (tuple(w for w in column if w is not None) for column in option)))
        for option in options
    )
    for columns in distinct:
        closed = lattice.periodic and len(columns) > 2
        yield _ring_candidate(
            [list(column) for column in columns], interactions, device, closed=closed
        )


def _ring_candidate(
    columns: list[list[Wire]], interactions: InteractionGraph, device: Device, *, closed: bool
) -> LayoutCandidate:
    """Each column is a backbone wire and its tail. Any other wire joins the tail that suits it."""
    flows = interactions.pairwise()
    apart = np.abs(np.subtract.outer(range(len(columns)), range(len(columns))))
    if closed:
        apart = np.minimum(apart, len(columns) - apart)
    placed = {wire for column in columns for wire in column}
    for wire in (wire for wire in range(interactions.size) if wire not in placed):
        pulls = np.array([flows[wire, column].sum() for column in columns])
        depths = np.array([flows[wire, column] @ np.arange(len(column)) for column in columns])
        lengths = np.array([len(column) for column in columns])
        columns[(apart @ pulls + lengths * pulls.sum() - 2 * depths).argmin()].append(wire)
    backbone = [column[0] for column in columns]
    chains = [backbone + backbone[:closed], *columns]
    wires = [wire for column in columns for wire in column]

    @cache
    def find() -> tuple[list[Qubits], list[Qubits]]:
        found: dict[bool, list[Qubits]] = {True: [], False: []}
        for p in embed_ring(device, [len(column) - 1 for column in columns], closed=closed):
            qubits = (
                q for head, tail in zip(p.backbone, p.tails, strict=True) for q in (head, *tail)
            )
            found[p.sampled].append(tuple(q for _, q in sorted(zip(wires, qubits, strict=True))))
        return found[True], found[False]

    edges = (edge for chain in chains for edge in itertools.pairwise(chain))
    return LayoutCandidate(graph=Graph(interactions.size, edges), find=find, ideal=True)


class Chip:
    """The connected part of a device that is to be used: the largest, or that of pinned qubits."""

    def __init__(self, device: Device, pinned: Qubits = ()) -> None:
        self.device, self.pinned = device, pinned
        self._graph = nx.Graph(device.couplers)
        self._graph.add_nodes_from(device.qubits)
        parts = sorted(map(sorted, nx.connected_components(self._graph)), key=len, reverse=True)
        self.qubits: list[cirq.GridQubit] = next(
            (part for part in parts if set(pinned[:1]) <= set(part)), []
        )
        if stray := [qubit for qubit in pinned if qubit not in self.qubits]:
            fault = "is cut off from the first" if stray[0] in self._graph else "does not work"
            raise InputError(
                f"In layout, [{stray[0].row}, {stray[0].col}] {fault} or is not on {device.name}. "
                "Choose another qubit, or leave layout out."
            )

    def candidates(self, interactions: InteractionGraph) -> list[LayoutCandidate]:
        """Layouts fitted to the couplers that work, best first. They route what is not adjacent."""
        # Twice the room that is needed leaves the shape free, and keeps the tabu search small.
        region = self._region(2 * interactions.size + 6)
        graph = Graph.between(region, self._graph.subgraph(region).edges)
        return [
            self._candidate(tuple(region[node] for node in nodes), graph.induced(nodes))
            for nodes in assign(interactions, graph, list(map(region.index, self.pinned)))
        ]

    def candidate(
        self, interactions: InteractionGraph, qubits: Qubits, *, ideal: bool = False
    ) -> LayoutCandidate:
        """The layout with wire i on `qubits[i]`, and with the idle qubits that its terms cross."""
        idle = sorted(set(self.qubits) - set(qubits))
        numbers = {qubit: node for node, qubit in enumerate(self.qubits)}
        whole = self.graph.induced(numbers[qubit] for qubit in (*qubits, *idle))
        taken = wires = (1 << len(qubits)) - 1
        for members in interactions.weights:
            taken |= whole.steiner(sum(1 << wire for wire in members))
        extra = list(wires_of(whole.steiner(taken) & ~wires))
        graph = whole.induced([*range(len(qubits)), *extra])
        return self._candidate((*qubits, *(idle[n - len(qubits)] for n in extra)), graph, ideal)

    @cached_property
    def graph(self) -> Graph:
        """Its node i is `qubits[i]`."""
        return Graph.between(self.qubits, self._graph.subgraph(self.qubits).edges)

    @cached_property
    def even_prices(self) -> Prices:
        """Those of a search that counts gates, and is blind to the calibration."""
        return Prices(dict.fromkeys(self.device.couplers, 1.0), dict.fromkeys(self.qubits, 0.0))

    def _region(self, size: int) -> list[cirq.GridQubit]:
        """A connected patch around the middle or the pinned qubits, nearest qubits first."""
        points = [(qubit.row, qubit.col) for qubit in self.pinned or self.qubits]
        middle = np.mean(points, axis=0).tolist()

        def remoteness(qubit: cirq.GridQubit) -> tuple[float, cirq.GridQubit]:
            return math.dist((qubit.row, qubit.col), middle), qubit

        start = self.pinned[0] if self.pinned else min(self.qubits, key=remoteness)
        region: dict[cirq.GridQubit, None] = {}
        frontier = {start}
        while frontier and (len(region) < size or not region.keys() >= set(self.pinned)):
            qubit = min(frontier, key=remoteness)
            region[qubit] = None
            frontier = (frontier | set(self._graph[qubit])) - region.keys()
        return list(region)

    def _candidate(self, qubits: Qubits, graph: Graph, ideal: bool = False) -> LayoutCandidate:
        @cache
        def find() -> tuple[list[Qubits], list[Qubits]]:
            return [qubits] if self.pinned else self._motions(qubits, graph), [qubits]

        return LayoutCandidate(graph=graph, find=find, ideal=ideal)

    def _motions(self, qubits: Qubits, graph: Graph) -> list[Qubits]:
        """The shape turned, mirrored and shifted to wherever its qubits and couplers work."""
        offsets = [(q.row - qubits[0].row, q.col - qubits[0].col) for q in qubits]
        shapes = dict.fromkeys(
            tuple((up * offset[axis], right * offset[1 - axis]) for offset in offsets)
            for axis, up, right in itertools.product((0, 1), (1, -1), (1, -1))
        )
        origins = dict.fromkeys([qubits[0], *self.qubits[:: 1 + len(self.qubits) // _MOST_SHIFTS]])
        moved = (self._shifted(shape, origin) for shape in shapes for origin in origins)
        return [
            placement
            for placement in filter(None, moved)
            if all(self._graph.has_edge(placement[a], placement[b]) for a, b in graph.edges)
        ]

    def _shifted(self, shape: Sequence[tuple[int, int]], origin: cirq.GridQubit) -> Qubits:
        points = [(origin.row + row, origin.col + col) for row, col in shape]
        return tuple(self._at[p] for p in points) if self._at.keys() >= set(points) else ()

    @cached_property
    def _at(self) -> dict[tuple[int, int], cirq.GridQubit]:
        return {(qubit.row, qubit.col): qubit for qubit in self.qubits}
