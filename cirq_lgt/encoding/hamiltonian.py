"""An encoding's Hamiltonian, as a sparse matrix and as a sum of Pauli strings."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

import cirq
import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from cirq_lgt.encoding import words
from cirq_lgt.encoding.basis_change import BasisChange
from cirq_lgt.encoding.boolean import Bit, evaluate
from cirq_lgt.encoding.operators import LinkPairs, Table, Transition, encoded
from cirq_lgt.encoding.walsh import walsh
from cirq_lgt.encoding.words import Bits
from cirq_lgt.errors import InputError, TooLargeError
from cirq_lgt.theory.operators import Term

MOST_MATRIX_QUBITS = 20
MOST_TERM_QUBITS = 18
MOST_PAULI_STRINGS = 200_000


def all_states(width: int) -> Bits:
    """Every basis state in Cirq's order, where wire 0 is the most significant bit."""
    return np.indices((2,) * width, np.uint8).reshape(width, 2**width).T


def _terms(change: BasisChange, sign: LinkPairs) -> Iterator[tuple[Term, Table | Transition]]:
    return ((operator.term, encoded(change, sign, operator)) for operator in change.model.terms)


def _energies(term: Table, values: Bits) -> NDArray[np.float64]:
    """The term's value on each row of `values`, whose columns hold `term.bits`."""
    return term.energies[values @ (1 << np.arange(len(term.bits)))]


def sparse_matrix(
    change: BasisChange, sign: LinkPairs, states: Bits | None
) -> scipy.sparse.csr_array:
    """⟨states[i]| H |states[j]⟩, by default over all basis states."""
    if states is None:
        if len(change.kept) > MOST_MATRIX_QUBITS:
            raise TooLargeError(
                f"The matrix over all states of {len(change.kept)} qubits is too large; the limit "
                f"is {MOST_MATRIX_QUBITS}. Pass the basis states you need, or use pauli_sum()."
            )
        states = all_states(len(change.kept))
    keys = _keys(states)
    order = np.argsort(keys)
    keys = keys[order]
    if np.any(keys[1:] == keys[:-1]):
        raise InputError("The basis states of a matrix must differ; remove the repeated rows.")
    diagonal = np.zeros(len(states))
    moves = scipy.sparse.csr_array((len(states), len(states)))
    for _, term in _terms(change, sign):
        if isinstance(term, Table):
            diagonal += _energies(term, words.evaluate_shots(term.bits, states))
            continue
        values = words.evaluate_shots([term.condition, term.sign, *term.flips.values()], states)
        columns = np.flatnonzero(values[:, 0])
        moved = states[columns]
        moved[:, list(term.flips)] ^= values[columns, 2:]
        wanted = _keys(moved)
        places = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
        found = keys[places] == wanted
        amplitudes = term.coupling * (1.0 - 2 * values[columns[found], 1])
        entries = amplitudes, (order[places[found]], columns[found])
        moves = moves + scipy.sparse.csr_array(entries, shape=moves.shape)
    return scipy.sparse.csr_array(moves + moves.T.conj() + scipy.sparse.diags_array(diagonal))


def _keys(states: Bits) -> NDArray[np.bytes_]:
    """Something to sort and search by, for any number of wires."""
    packed = np.ascontiguousarray(np.packbits(states, axis=1))
    return packed.view(f"S{packed.shape[1]}").ravel()


def pauli_sum(change: BasisChange, sign: LinkPairs) -> cirq.PauliSum:
    """H as Pauli strings on LineQubits, from the truth table of each term on its own wires."""
    total: defaultdict[tuple[int, int], float] = defaultdict(float)
    for name, term in _terms(change, sign):
        for x, z, coefficient in _pauli_strings(name, term):
            total[x, z] += coefficient
        if len(total) > MOST_PAULI_STRINGS:
            raise TooLargeError(
                f"This Hamiltonian has over {len(total):,} Pauli strings; the limit is "
                f"{MOST_PAULI_STRINGS:,}. Use hamiltonian(states), or the matter-free encoding."
            )
    qubits = cirq.LineQubit.range(len(change.kept))
    paulis = {(1, 0): cirq.X, (1, 1): cirq.Y, (0, 1): cirq.Z}
    return cirq.PauliSum.from_pauli_strings(
        [
            cirq.PauliString(
                {q: paulis[x >> q.x & 1, z >> q.x & 1] for q in qubits if (x | z) >> q.x & 1},
                coefficient=coefficient,
            )
            for (x, z), coefficient in total.items()
            if coefficient
        ]
    )


def _pauli_strings(name: Term, term: Table | Transition) -> Iterator[tuple[int, int, float]]:
    """Triples (x, z, coefficient), with X on the mask x, Z on the mask z and Y on both."""
    if isinstance(term, Table):
        wires, table = _truth_table(name, term.bits)
        yield from ((0, z, value) for z, value in _walsh(_energies(term, table), wires))
        return
    wires, table = _truth_table(name, [term.condition, *term.flips.values()])
    string = sum(1 << wire for wire in term.sign.linear)
    coupling = -term.coupling if term.sign.constant else term.coupling
    for pattern in np.unique(table[table[:, 0] == 1], axis=0):
        x = sum(1 << wire for wire, flip in zip(term.flips, pattern[1:], strict=True) if flip)
        for z, value in _walsh((table == pattern).all(axis=1).astype(float), wires):
            # XZ = −iY, and the adjoint adds the complex conjugate.
            factor = coupling * (1, -1j, -1, 1j)[(x & (z ^ string)).bit_count() % 4]
            if factor.real:
                yield x, z ^ string, 2 * value * factor.real


def _truth_table(name: Term, bits: Sequence[Bit]) -> tuple[list[int], Bits]:
    """The wires that `bits` read, and their values (states, bits) on all states of those."""
    wires = sorted(frozenset[int]().union(*(bit.wires for bit in bits)))
    if len(wires) > MOST_TERM_QUBITS:
        raise TooLargeError(
            f"The {name} depends on {len(wires)} qubits; a Pauli sum allows "
            f"{MOST_TERM_QUBITS}. Use hamiltonian(states), or the full encoding, which is local."
        )
    columns = dict(zip(wires, all_states(len(wires)).T, strict=True))
    return wires, np.stack(list(evaluate(bits, columns, np.ones(2 ** len(wires), np.uint8))), 1)


def _walsh(values: NDArray[np.float64], wires: Sequence[int]) -> Iterator[tuple[int, float]]:
    """A diagonal operator on `wires` as pairs (mask of Zs, coefficient)."""
    for index, coefficient in walsh(values).items():
        yield (
            sum(1 << wire for k, wire in enumerate(reversed(wires)) if index >> k & 1),
            coefficient,
        )
