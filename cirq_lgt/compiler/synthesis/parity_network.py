"""Parity networks that shrink a set of Pauli strings from the edge of their region inwards."""

from __future__ import annotations

from collections.abc import Sequence

from cirq_lgt.circuits.pauli import Pauli, letter_on, wires_of
from cirq_lgt.compiler.graph import Graph, Node, NodeSet
from cirq_lgt.compiler.synthesis.controlled_paulis import ControlledPauli


def single(node: Node, letter: str) -> Pauli:
    return Pauli((letter != "Z") << node, (letter != "X") << node)


def conjugate(string: Pauli, gate: ControlledPauli) -> Pauli:
    """The string that acts after a controlled Pauli gate as this one does before it."""
    a, p, b, q = gate
    if not (string.x | string.z) & (1 << a | 1 << b):
        return string
    gains_p, gains_q = letter_on(string, b) not in ("I", q), letter_on(string, a) not in ("I", p)
    if gains_p:
        string *= single(a, p)
    return string * single(b, q) if gains_q else string


def parity_network(
    graph: Graph, region: NodeSet, strings: Sequence[Pauli], *, pinned: NodeSet
) -> tuple[list[ControlledPauli], list[Pauli], NodeSet]:
    """Gates that take nodes out of all the strings at once, with what is left of both.

    A node can go if the strings have only one letter on it, and a neighbour can tell which
    of them do, or is empty. A Jordan-Wigner string goes entirely. `pinned` nodes stay idle.
    """
    strings = list(strings)
    remoteness, clocks = graph.distances.max(axis=1).tolist(), [0] * graph.size
    clashes = [_clashes(strings, node) for node in range(graph.size)]
    network: list[ControlledPauli] = []
    while region.bit_count() > 2:
        free = region & ~pinned
        options = sorted(
            (max(clocks[a], clocks[b]) * bool(gates), -remoteness[a], len(gates), a, b, gates)
            for a in wires_of(free)
            for b in wires_of(graph.neighbours[a] & free)
            if (gates := _removal(a, clashes[a], b, clashes[b])) is not None
        )
        choice = next((o for o in options if graph.is_connected(region ^ (1 << o[3]))), None)
        if choice is None:
            break
        start, _, count, a, b, gates = choice
        for gate in gates:
            strings = [conjugate(string, gate) for string in strings]
        network += gates
        region ^= 1 << a
        clocks[b], clashes[b] = max(clocks[b], start + count), _clashes(strings, b)
    return network, strings, region


def _clashes(strings: Sequence[Pauli], node: Node) -> dict[int, str]:
    """For each letter on a node, keyed by the set of strings that anticommute with it."""
    x = sum((string.x >> node & 1) << index for index, string in enumerate(strings))
    z = sum((string.z >> node & 1) << index for index, string in enumerate(strings))
    return {x ^ z: "Y", z: "X", x: "Z"}


def _removal(
    a: Node, at_a: dict[int, str], b: Node, at_b: dict[int, str]
) -> list[ControlledPauli] | None:
    if 0 not in at_a:
        return None
    if not (present := max(at_a)):
        return []
    if present in at_b:
        return [(a, at_a[0], b, at_b[present])]
    if not max(at_b):
        return [(a, at_a[present], b, "Z"), (a, at_a[0], b, "X")]
    return None
