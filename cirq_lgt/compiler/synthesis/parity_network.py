"""Parity networks that shrink a set of Pauli strings from the edge of their region inwards."""

from __future__ import annotations

from collections.abc import Sequence

from cirq_lgt.circuits.pauli import Pauli, letter_on, wires_of
from cirq_lgt.compiler.graph import Graph
from cirq_lgt.compiler.synthesis.controlled_paulis import ControlledPauli


def single(position: int, letter: str) -> Pauli:
    return Pauli((letter != "Z") << position, (letter != "X") << position)


def conjugate(string: Pauli, move: ControlledPauli) -> Pauli:
    """The string that acts after a controlled Pauli gate as this one does before it."""
    a, p, b, q = move
    if not (string.x | string.z) & (1 << a | 1 << b):
        return string
    gains_p, gains_q = letter_on(string, b) not in ("I", q), letter_on(string, a) not in ("I", p)
    if gains_p:
        string *= single(a, p)
    return string * single(b, q) if gains_q else string


def parity_network(
    graph: Graph, region: int, strings: Sequence[Pauli], *, pinned: int
) -> tuple[list[ControlledPauli], list[Pauli], int]:
    """Gates that take positions out of all the strings at once, with what is left of both.

    A position can go if the strings have only one letter on it, and a neighbour can tell which
    of them do, or is empty. A Jordan-Wigner string goes entirely. `pinned` positions stay idle.
    """
    strings = list(strings)
    remoteness, clocks = graph.distances.max(axis=1).tolist(), [0] * graph.size
    clashes = [_clashes(strings, node) for node in range(graph.size)]
    moves: list[ControlledPauli] = []
    while region.bit_count() > 2:
        free = region & ~pinned
        options = sorted(
            (max(clocks[a], clocks[b]) * bool(gates), -remoteness[a], len(gates), a, b, gates)
            for a in wires_of(free)
            for b in wires_of(graph.neighbours[a] & free)
            if (gates := _removal(a, clashes[a], b, clashes[b])) is not None
        )
        choice = next((o for o in options if graph.is_connected(region ^ 1 << o[3])), None)
        if choice is None:
            break
        start, _, count, a, b, gates = choice
        for move in gates:
            strings = [conjugate(string, move) for string in strings]
        moves += gates
        region ^= 1 << a
        clocks[b], clashes[b] = max(clocks[b], start + count), _clashes(strings, b)
    return moves, strings, region


def _clashes(strings: Sequence[Pauli], position: int) -> dict[int, str]:
    """For each letter on a position, keyed by the set of strings that anticommute with it."""
    x = sum((string.x >> position & 1) << index for index, string in enumerate(strings))
    z = sum((string.z >> position & 1) << index for index, string in enumerate(strings))
    return {x ^ z: "Y", z: "X", x: "Z"}


def _removal(
    a: int, at_a: dict[int, str], b: int, at_b: dict[int, str]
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
