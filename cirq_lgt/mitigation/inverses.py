"""The inverses of native moments, in native gates."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from functools import cache

import cirq

from cirq_lgt.compiler.native.su2 import ONE, SU2, times
from cirq_lgt.mitigation.layers import (
    PAULIS,
    Gates,
    factored,
    gates_of,
    is_slot,
    pair_matrix,
    slot_of,
)


def inverse(moments: Sequence[cirq.Moment]) -> list[cirq.Moment]:
    """The same two-qubit moments backwards, which undo these. Slots begin and end both lists."""
    undoing: list[cirq.Moment] = []
    owed: Gates = {}
    for moment in reversed(moments):
        if is_slot(moment):
            for qubit, (a, b) in gates_of(moment).items():
                owed[qubit] = times((a.conjugate(), -b), owed.get(qubit, ONE))
            continue
        following = {}
        for operation in moment:
            for qubit, before, after in zip(operation.qubits, *_frame(operation.gate), strict=True):
                owed[qubit], following[qubit] = times(before, owed.get(qubit, ONE)), after
        undoing += slot_of(owed), moment
        owed = following
    return [*undoing, slot_of(owed)]


@cache
def _frame(gate: cirq.Gate) -> tuple[tuple[SU2, SU2], tuple[SU2, SU2]]:
    """The one-qubit gates before and after a two-qubit gate that turn it into its inverse.

    CZ needs none, √iSWAP a Z on one qubit, and SYC an X on one qubit.
    """
    undoing = cirq.unitary(gate).conj().T
    for before in itertools.product(PAULIS, repeat=2):
        if after := factored(undoing @ pair_matrix(*before).conj().T @ undoing):
            return (before[0], before[1]), after
    raise ValueError(f"No one-qubit gates turn {gate} into its inverse.")
