"""Two-qubit unitaries up to one-qubit gates: U ≅ exp(i(x·XX + y·YY + z·ZZ)).

Cirq's KAK decomposition is as accurate as this one. This one is here for speed: the passes ask for
the point (x, y, z) of every distinct run, and `coordinates` takes a fifth of the time of
`cirq.kak_vector`. `match` takes half that of `cirq.kak_decomposition`, and joins any two
equivalent unitaries directly, which is what `decompositions.py` needs.
"""

from __future__ import annotations

import itertools
import math

import numpy as np
from numpy.typing import NDArray

Unitary = NDArray[np.complex128]
WeylPoint = tuple[float, float, float]

ONE = np.eye(2, dtype=complex)
PAULI: dict[str, Unitary] = {
    "X": np.array([[0, 1], [1, 0]], dtype=complex),
    "Y": np.array([[0, -1j], [1j, 0]], dtype=complex),
    "Z": np.array([[1, 0], [0, -1]], dtype=complex),
}

# In this basis products of one-qubit gates are real, and XX, YY and ZZ are diagonal.
_MAGIC = np.array([[1, 0, 0, 1j], [0, 1j, 1, 0], [0, 1j, -1, 0], [1, 0, 0, -1j]]) / math.sqrt(2)
_DIAGONALS = np.array([[1, 1, -1, -1], [-1, 1, -1, 1], [1, -1, -1, 1]])
_ORDERS = np.array(list(itertools.permutations(range(4))))
_FIRST, _SECOND = np.triu_indices(4, 1)


def tensor(first: Unitary, second: Unitary) -> Unitary:
    """The Kronecker product of two one-qubit matrices, far faster than `np.kron`."""
    return (first[:, None, :, None] * second[None, :, None, :]).reshape(4, 4)


def rotation(pauli: str, angle: float) -> Unitary:
    """exp(−i·angle·P/2)."""
    return math.cos(angle / 2) * ONE - 1j * math.sin(angle / 2) * PAULI[pauli]


def canonical(x: float, y: float, z: float) -> Unitary:
    """exp(i(x·XX + y·YY + z·ZZ))."""
    phases = np.exp(1j * (np.array([x, y, z]) @ _DIAGONALS))
    return np.asarray((_MAGIC * phases) @ _MAGIC.conj().T)


def fold(x: float, y: float, z: float) -> WeylPoint:
    """The equivalent point with π/4 ≥ x ≥ y ≥ |z|."""
    x, y, z = sorted((math.remainder(v, math.pi / 2) for v in (x, y, z)), key=abs, reverse=True)
    return abs(x), abs(y), z if (x < 0) == (y < 0) else -z


def coordinates(unitary: Unitary) -> WeylPoint:
    """The folded (x, y, z) of a unitary."""
    magic = _in_magic_basis(unitary)
    phases = np.angle(np.linalg.eigvals(magic.T @ magic)) / 2
    phases[3] = -phases[:3].sum()
    return fold(*(_DIAGONALS @ phases / 4).tolist())


def match(target: Unitary, model: Unitary) -> tuple[Unitary, Unitary]:
    """The products of one-qubit gates with target = after·model·before, as (before, after)."""
    wanted, given = _in_magic_basis(target), _in_magic_basis(model)
    values, vectors = _eigensystem(wanted.T @ wanted)
    model_values, model_vectors = _eigensystem(given.T @ given)
    # A unit determinant leaves a factor of i open, which flips the sign of the eigenvalues.
    reordered = model_values[_ORDERS]
    misfits = np.abs(np.concatenate([reordered, -reordered]) - values).max(axis=1)
    if misfits.min() > 1e-9:
        raise ArithmeticError(f"{coordinates(target)} and {coordinates(model)} are not equivalent.")
    model_vectors = model_vectors[:, _ORDERS[misfits.argmin() % len(_ORDERS)]]
    if np.linalg.det(model_vectors @ vectors.T) < 0:
        model_vectors[:, 0] *= -1
    before = _MAGIC @ model_vectors @ vectors.T @ _MAGIC.conj().T
    return before, target @ (model @ before).conj().T


def factors(local: Unitary) -> tuple[Unitary, Unitary]:
    """The A and B of A⊗B, each with unit determinant."""
    outer = local.reshape(2, 2, 2, 2).transpose(0, 2, 1, 3).reshape(4, 4)
    row, column = divmod(int(np.abs(outer).argmax()), 4)
    first, second = (
        v.reshape(2, 2) / np.sqrt(v[0] * v[3] - v[1] * v[2]) for v in (outer[:, column], outer[row])
    )
    return first, second


def _in_magic_basis(unitary: Unitary) -> Unitary:
    return np.asarray(_MAGIC.conj().T @ unitary @ _MAGIC / np.linalg.det(unitary) ** 0.25)


def _eigensystem(symmetric: Unitary) -> tuple[Unitary, NDArray[np.float64]]:
    """Eigenvalues and real eigenvectors of a symmetric unitary matrix.

    They are those of Re(exp(−iφ)·matrix), unless φ lies midway between the phases of two
    eigenvalues and so makes them equal. φ is chosen far from all those midpoints.
    """
    phases = np.angle(np.linalg.eigvals(symmetric))
    midpoints = np.sort((phases[_FIRST] + phases[_SECOND]) / 2 % np.pi)
    gaps = np.diff(midpoints, append=midpoints[0] + np.pi)
    phi = (midpoints + gaps / 2)[gaps.argmax()]
    vectors = np.linalg.eigh((np.exp(-1j * phi) * symmetric).real)[1]
    return np.diag(vectors.T @ symmetric @ vectors), vectors
