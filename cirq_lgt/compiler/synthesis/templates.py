"""The gates of one window on its own patch of couplers, with slots for its angles."""

from __future__ import annotations

import functools
import operator
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from cirq_lgt.certificate import SkeletonGate
from cirq_lgt.circuits.pauli import Pauli, letter_on, wires_of
from cirq_lgt.compiler import cliffords
from cirq_lgt.compiler.graph import Edge, Graph, Node, NodeSet, Position
from cirq_lgt.compiler.synthesis.beam_search import MOST_NODES, search
from cirq_lgt.compiler.synthesis.controlled_paulis import MOST_PACKED, ControlledPauli, PauliMasks
from cirq_lgt.compiler.synthesis.heuristic import SearchProblem
from cirq_lgt.compiler.synthesis.parity_network import conjugate, parity_network, single
from cirq_lgt.compiler.synthesis.support_reduction import reduce_support


class PatchRotation(NamedTuple):
    """A window's rotation number `source`. If it is a Clifford gate, `quarters` is its angle."""

    source: int
    string: Pauli
    quarters: int | None


class AngleSlot(NamedTuple):
    """Where a window's rotation number `source` is done, as a one-qubit gate."""

    source: int
    position: Position
    letter: str
    sign: int


Template = list[SkeletonGate | AngleSlot]
"""A window's gates. Windows that differ only in their free angles share one."""

# Below `_NARROW` nodes the beam search needs no support reduction. From `_WIDE` on, it is slow
# without one, so the quick search of a trial is only run with it.
_NARROW = 5
_WIDE = 8


class Patch(NamedTuple):
    """Rotations on nodes 0, 1, …, after which each node's wire goes to its entry in `targets`."""

    edges: tuple[Edge, ...]
    rotations: tuple[PatchRotation, ...]
    targets: tuple[Node, ...]
    likes_runs: bool

    @property
    def pinned(self) -> NodeSet:
        return sum(1 << node for node, target in enumerate(self.targets) if node != target)


@functools.lru_cache(maxsize=1 << 12)
def patch_template(patch: Patch, efforts: tuple[int, ...]) -> Template | None:
    """A parity network and a support reduction shrink the strings, and a beam search ends it.

    None means that the strings stay too wide, or that the search stalled at every effort. The
    first effort goes to a focused search.
    """
    graph = Graph(len(patch.targets), patch.edges)
    strings = [rotation.string for rotation in patch.rotations]
    networked = _Conjugation(
        *parity_network(graph, (1 << graph.size) - 1, strings, pinned=patch.pinned)
    )
    starts, width = [networked], networked.region.bit_count()
    if strings and _NARROW <= width <= MOST_PACKED:
        reduced = _support_reduced(networked, graph, patch.pinned)
        if reduced.gates != networked.gates:
            starts = [reduced] if width >= _WIDE and len(efforts) == 1 else [networked, reduced]
    templates = (_searched(patch, graph, start, efforts) for start in starts)
    return min(filter(None, templates), key=_two_qubit_gates, default=None)


class _Conjugation(NamedTuple):
    """Gates that are undone at the end, and the strings and the region that they leave."""

    gates: list[ControlledPauli]
    strings: list[Pauli]
    region: NodeSet


def _support_reduced(start: _Conjugation, graph: Graph, pinned: NodeSet) -> _Conjugation:
    nodes, strings = list(wires_of(start.region)), start.strings
    idle = frozenset(map(nodes.index, wires_of(pinned)))
    found = reduce_support(
        len(nodes), tuple(graph.induced(nodes).edges), _masks(strings, nodes), idle
    )
    gates = [(nodes[a], p, nodes[b], q) for a, p, b, q in found]
    strings = [functools.reduce(conjugate, gates, string) for string in strings]
    more, strings, region = parity_network(graph, start.region, strings, pinned=pinned)
    return _Conjugation([*start.gates, *gates, *more], strings, region)


def _masks(strings: Iterable[Pauli], nodes: Sequence[Node]) -> tuple[PauliMasks, ...]:
    local = {node: index for index, node in enumerate(nodes)}
    return tuple((s.x, s.z) for s in (renumbered(string, local) for string in strings))


def _two_qubit_gates(template: Template) -> int:
    return sum(isinstance(step, SkeletonGate) and len(step.positions) == 2 for step in template)


def _searched(
    patch: Patch, graph: Graph, start: _Conjugation, efforts: Sequence[int]
) -> Template | None:
    gates, strings, region = start
    if region.bit_count() > MOST_NODES:
        return None
    rotations = [
        rotation._replace(string=string)
        for rotation, string in zip(patch.rotations, strings, strict=True)
    ]
    nodes = list(wires_of(region))
    waiting = [
        rotation._replace(string=_pulled_back(rotation.string, rotations[:index]))
        for index, rotation in enumerate(rotations)
        if rotation.quarters is None
    ]
    frame = [
        [
            _pulled_back(single(patch.targets.index(node), letter), rotations)
            for letter in cliffords.PAULIS
        ]
        for node in nodes
    ]
    problem = SearchProblem(
        edges=tuple(graph.induced(nodes).edges),
        rotations=_masks((rotation.string for rotation in waiting), nodes),
        frame=tuple(_masks(strings, nodes) for strings in frame),
        controls=frozenset(map(nodes.index, _controls(graph, region, strings, patch.pinned))),
        likes_runs=patch.likes_runs,
    )
    paths = (search(problem, effort, focused=not index) for index, effort in enumerate(efforts))
    if not (found := [path for path in paths if path is not None]):
        return None
    core = [(nodes[a], p, nodes[b], q) for a, p, b, q in min(reversed(found), key=len)]
    inside = _replayed(core, waiting, dict(zip(nodes, frame, strict=True)))
    return [*map(_skeleton_gate, gates), *inside, *map(_skeleton_gate, reversed(gates))]


def _controls(
    graph: Graph, region: NodeSet, strings: Sequence[Pauli], pinned: NodeSet
) -> list[Node]:
    """The leaves that are only read, unless a rotation would have to join two of them."""
    written = functools.reduce(operator.or_, (string.x for string in strings), pinned)
    read = wires_of(region & ~written)
    leaves = [node for node in read if (graph.neighbours[node] & region).bit_count() == 1]
    others = region - sum(1 << node for node in leaves)
    return leaves if all((s.x | s.z) & others or s.weight == 1 for s in strings) else []


def _replayed(
    gates: Iterable[ControlledPauli], rotations: list[PatchRotation], frame: dict[Node, list[Pauli]]
) -> Template:
    """The search's gates, with the signs that it leaves out, and the one-qubit gates between."""
    done, rotations = one_qubit_start(rotations)
    template: Template = list(map(angle_slot, done))
    for gate in gates:
        for strings in frame.values():
            strings[:] = (conjugate(string, gate) for string in strings)
        done, rotations = one_qubit_start(
            [r._replace(string=conjugate(r.string, gate)) for r in rotations]
        )
        template += [_skeleton_gate(gate), *map(angle_slot, done)]
    for node, strings in frame.items():
        template += cliffords.as_gates(tuple((s.sign, letter_on(s, node)) for s in strings), node)
    return template


def renumbered(string: Pauli, numbers: Mapping[int, int] | Sequence[int]) -> Pauli:
    x, z = (sum(1 << numbers[wire] for wire in wires_of(mask)) for mask in (string.x, string.z))
    return Pauli(x, z, string.sign)


def one_qubit_start(
    rotations: Sequence[PatchRotation],
) -> tuple[list[PatchRotation], list[PatchRotation]]:
    """The one-qubit rotations that can go before all the others, and the others."""
    start: list[PatchRotation] = []
    rest: list[PatchRotation] = []
    for rotation in rotations:
        free = rotation.string.weight == 1 and all(rotation.string.commutes(r.string) for r in rest)
        (start if free else rest).append(rotation)
    return start, rest


def angle_slot(rotation: PatchRotation) -> AngleSlot:
    (position,) = wires_of(rotation.string.x | rotation.string.z)
    return AngleSlot(
        rotation.source, position, letter_on(rotation.string, position), rotation.string.sign
    )


def _pulled_back(string: Pauli, earlier: Sequence[PatchRotation]) -> Pauli:
    """C†·string·C, for the product C of the Clifford gates among the earlier rotations."""
    for rotation in reversed(earlier):
        if rotation.quarters and not rotation.string.commutes(string):
            for _ in range(rotation.quarters):
                string = rotation.string * string
    return string


def _skeleton_gate(gate: ControlledPauli) -> SkeletonGate:
    a, p, b, q = gate
    return SkeletonGate((a, b), p + q)
