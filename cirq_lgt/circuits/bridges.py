"""Idle ancillas as stepping stones between the wires of a term.

A parity takes four gates to cross a qubit and come back, but only two if that qubit is in its
string. An idle ancilla is in 0, so its Z may join any string without changing what that does.
"""

from __future__ import annotations

import operator
from collections.abc import Mapping
from dataclasses import replace
from functools import reduce

from cirq_lgt.circuits.pauli import Rotations
from cirq_lgt.circuits.subcircuits import Subcircuit

Bridges = frozenset[tuple[int, int]]
"""Pairs of masks: the wires that some rotations all act on, and the ancillas that join those."""


def shared_wires(rotations: Rotations) -> int:
    """The mask of the wires that all the free rotations on several wires have in common."""
    masks = [m for r in rotations if not r.fixed and (m := r.x | r.z).bit_count() > 1]
    return reduce(operator.and_, masks) if masks else 0


def bridged(subcircuit: Subcircuit, bridges: Mapping[int, int]) -> Subcircuit:
    """The subcircuit with Z on each part's ancillas, in the rotations that cross them."""

    def padded(part: Rotations) -> Rotations:
        shared = shared_wires(part)
        stones = bridges.get(shared, 0)
        return tuple(
            r if r.fixed or shared & ~(r.x | r.z) else r._replace(z=r.z | stones) for r in part
        )

    return replace(subcircuit, parts=tuple(map(padded, subcircuit.parts)))
