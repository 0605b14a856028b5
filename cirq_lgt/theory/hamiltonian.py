"""Operators as sparse matrices on the physical states."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple, assert_never

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from cirq_lgt.theory.basis import PhysicalBasis
from cirq_lgt.theory.gauss import Integers
from cirq_lgt.theory.operators import Diagonal, Operator, Shift


class Entries(NamedTuple):
    """A = Σ sign·|target⟩⟨source|."""

    sources: Integers
    targets: Integers
    signs: NDArray[np.int8]


def entries(basis: PhysicalBasis, shift: Shift) -> Entries:
    """The matrix of a shift's A, without its coefficient."""
    sources, targets = basis.shifted(shift)
    between = basis.occupations[:, shift.string.start : shift.string.stop]
    return Entries(sources, targets, 1 - 2 * np.bitwise_xor.reduce(between, axis=1)[sources])


def diagonal(basis: PhysicalBasis, operators: Iterable[Diagonal]) -> NDArray[np.float64]:
    """The sum of diagonal operators, on each state."""
    total = np.zeros(len(basis))
    for operator in operators:
        total += operator.values(basis.occupations, basis.fluxes)
    return total


def hamiltonian(basis: PhysicalBasis) -> sparse.csr_array:
    """H in this basis."""
    return matrix_of(basis, basis.model.terms)


def matrix_of(basis: PhysicalBasis, operators: Iterable[Operator]) -> sparse.csr_array:
    """The sum of some operators. It is real if all their coefficients are."""
    half = _half_matrix(basis, operators)
    return sparse.csr_array(half + half.T.conj(copy=False))


def _half_matrix(basis: PhysicalBasis, operators: Iterable[Operator]) -> sparse.csr_array:
    """A matrix M for which M + M† is the sum of the operators."""
    states = np.arange(len(basis), dtype=np.int32)
    halves = np.zeros(len(basis))
    parts: list[tuple[NDArray[np.inexact], Integers, Integers]] = [(halves, states, states)]
    for operator in operators:
        match operator:
            case Diagonal():
                halves += operator.values(basis.occupations, basis.fluxes) / 2
            case Shift():
                sources, targets, signs = entries(basis, operator)
                parts.append((operator.coefficient * signs.astype(float), targets, sources))
            case _:
                assert_never(operator)
    values, rows, columns = map(np.concatenate, zip(*parts, strict=True))
    del parts
    return sparse.csr_array((values, (rows, columns)), shape=(len(basis), len(basis)))
