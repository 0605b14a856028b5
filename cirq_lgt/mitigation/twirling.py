"""Pauli twirling: G = (G P G†)†·G·P, with a random pair of Paulis P for each two-qubit gate G.

Averaged over copies, coherent errors of G become Pauli errors. Only those P serve for which
G P G† is again a pair of one-qubit gates: all 16 for CZ, 8 for SYC and 4 for √iSWAP. So the last
two are twirled in part. The extra gates merge into their neighbours, and add no depth.

Copies come in balanced sets of four. In each set, every gate meets four Paulis under which its
likeliest coherent errors (Z on either qubit, ZZ, and XX + YY) sum to zero as far as the gate
allows. Each copy is still uniformly random, but the first order of those errors cancels within
the set, where independent copies would only shrink it as 1/√copies.
"""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

import cirq
import numpy as np

from cirq_lgt.compiler.native.su2 import ONE, ROUNDING, SU2, exponents, phased_xz, times
from cirq_lgt.devices.memo import ByIdentity
from cirq_lgt.experiment.mitigation import SET
from cirq_lgt.mitigation.layers import (
    PAULIS,
    factored,
    gates_of,
    is_entangling,
    is_slot,
    pair_matrix,
)

# I, X, Y and Z are 0 to 3 and a pair is 4·first + second, so that a product is an XOR.
_BALANCERS = [4 * "IXYZ".index(a) + "IXYZ".index(b) for a, b in ("YI", "IX", "XX", "ZI", "ZZ")]

Gauge = tuple[tuple[SU2, SU2], tuple[SU2, SU2]]
"""For each qubit of a two-qubit gate, a gate to put before it and one to put after."""
_Gates = dict[int, SU2]


class _Pair(NamedTuple):
    """A two-qubit gate on numbered qubits, with its balanced sets of gauges."""

    qubits: list[int]
    sets: list[tuple[Gauge, ...]]
    is_cz: bool

    @classmethod
    def of(cls, operation: cirq.Operation, numbers: Mapping[cirq.Qid, int]) -> _Pair:
        gate, qubits = operation.gate, [numbers[qubit] for qubit in operation.qubits]
        return cls(qubits, _balanced_sets(gate), isinstance(gate, cirq.CZPowGate))


def twirl(moments: Sequence[cirq.Moment], *, seed: Sequence[int], copy: int) -> list[cirq.Moment]:
    """The same two-qubit gates and the same unitary between readings, from `with_slots` moments."""
    family, member = divmod(copy, SET)
    rng = np.random.default_rng([*seed, family])
    # Hashing and sorting Cirq's qubits would take most of the time, so they go by number.
    qubits = sorted(frozenset().union(*(moment.qubits for moment in moments)))
    numbers = {qubit: number for number, qubit in enumerate(qubits)}

    @ByIdentity
    def singles(slot: cirq.Moment) -> list[tuple[int, SU2]]:
        return [(numbers[qubit], gate) for qubit, gate in gates_of(slot).items()]

    @ByIdentity
    def doubles(moment: cirq.Moment) -> list[_Pair]:
        return [_Pair.of(operation, numbers) for operation in moment]

    twirled = []
    owed: _Gates = {}
    for moment, following in itertools.pairwise(moments):
        if not is_slot(moment):
            twirled.append(moment)
            continue
        due = {q: times(gate, owed.pop(q)) if q in owed else gate for q, gate in singles(moment)}
        if is_entangling(following):
            draws = rng.random(len(following)).tolist()
            for pair, draw in zip(doubles(following), draws, strict=True):
                _dress(pair, pair.sets[int(draw * len(pair.sets))][member], due, owed)
        else:
            due, owed = due | owed, {}
        operations = [phased_xz(qubits[q], exponents(due[q])) for q in sorted(due)]
        twirled.append(cirq.Moment.from_ops(*[op for op in operations if op is not None]))
    return [*twirled, moments[-1]]


def _dress(pair: _Pair, gauge: Gauge, due: _Gates, owed: _Gates) -> None:
    """Adds a gauge to the gates `due` before a two-qubit gate, and to those `owed` after it."""
    for qubit, (before, after) in zip(pair.qubits, gauge, strict=True):
        unitary = times(before, due.pop(qubit) if qubit in due else owed.pop(qubit, ONE))
        # A phase commutes with CZ, so it need not cost a pulse here.
        if pair.is_cz and abs(unitary[1]) < ROUNDING:
            owed[qubit] = times(after, unitary)
        else:
            due[qubit], owed[qubit] = unitary, after


@cache
def _balanced_sets(gate: cirq.Gate) -> list[tuple[Gauge, ...]]:
    """Each coset of a group of four Pauli pairs, in every order."""
    gauges = _gauges(gate)
    first, second, *_ = (pair for pair in _BALANCERS if pair in gauges)
    group = 0, first, second, first ^ second
    cosets = sorted({tuple(sorted(pair ^ member for member in group)) for pair in gauges})
    orders = (order for coset in cosets for order in itertools.permutations(coset))
    return [tuple(gauges[pair] for pair in order) for order in orders]


def _gauges(gate: cirq.Gate) -> dict[int, Gauge]:
    unitary = cirq.unitary(gate)
    gauges = {}
    for pair, (first, second) in enumerate(itertools.product(PAULIS, repeat=2)):
        if undo := factored(unitary @ pair_matrix(first, second) @ unitary.conj().T):
            gauges[pair] = (first, undo[0]), (second, undo[1])
    return gauges
