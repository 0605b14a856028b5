"""The lowest eigenvalues of a sparse Hermitian matrix, each as often as it occurs."""

from __future__ import annotations

import itertools

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, eigsh

from cirq_lgt.arrays import Reals
from cirq_lgt.progress import progress

_DENSE_SIZE = 600
# As shares of the spectrum's width. An eigenvalue's error is about its residual squared.
_RESIDUAL = 1e-11
_SAME_LEVEL = 1e-12
_WEIGHT_RESIDUAL = 1e-9
_LANCZOS_STEPS = 1000


def spectral_bounds(matrix: sparse.csr_array) -> tuple[float, float]:
    """An interval that holds every eigenvalue, by Gershgorin's theorem."""
    centres = matrix.diagonal().real
    radii = abs(matrix) @ np.ones(len(centres)) - abs(centres)
    return float(np.min(centres - radii)), float(np.max(centres + radii))


def is_dense(size: int, count: int) -> bool:
    """Whether diagonalising in full is quicker than iterating."""
    return size <= max(_DENSE_SIZE, 10 * count)


def lowest_eigenvalues(matrix: sparse.csr_array, count: int) -> Reals:
    """The `count` lowest eigenvalues in rising order, or all of them if there are fewer."""
    size = matrix.shape[0]
    if matrix.count_nonzero() == np.count_nonzero(matrix.diagonal()):
        return np.sort(matrix.diagonal().real)[:count]
    if is_dense(size, count):
        return np.asarray(linalg.eigvalsh(matrix.toarray())[:count], dtype=np.float64)

    # Lanczos sees one vector of each level and finds its other copies only by rounding errors.
    # So search again among the vectors orthogonal to those kept, until nothing lower turns up.
    bottom, top = spectral_bounds(matrix)
    values, vectors = np.empty(0), np.empty((size, 0))
    for attempt in itertools.count():
        wanted = 1 if attempt else count
        found, directions = _search(matrix, vectors, top=top, count=wanted, seed=attempt)
        if attempt and found[0] > values[-1] - _SAME_LEVEL * (top - bottom):
            break
        values, vectors = np.append(values, found), np.hstack([vectors, directions])
        kept = np.argsort(values)[:count]
        values, vectors = values[kept], vectors[:, kept]
        if count == 1:
            break
    return values


def lowest_level(matrix: sparse.csr_array, state: NDArray[np.complex128]) -> tuple[float, float]:
    """The lowest eigenvalue, and a unit vector's weight in all the eigenvectors that have it."""
    (lowest,), (bottom, top) = lowest_eigenvalues(matrix, 1), spectral_bounds(matrix)
    # Lanczos from the vector itself meets each level once, and its weight is that of the level.
    diagonal: list[float] = []
    beside = [0.0]
    previous, current = np.zeros_like(state), state
    while len(diagonal) < _LANCZOS_STEPS:
        image = np.asarray(matrix @ current) - beside[-1] * previous
        diagonal.append(np.vdot(current, image).real)
        image -= diagonal[-1] * current
        beside.append(float(np.linalg.norm(image)))
        values, vectors = linalg.eigh_tridiagonal(diagonal, beside[1:-1])
        if abs(beside[-1] * vectors[-1, 0]) <= _WEIGHT_RESIDUAL * (top - bottom):
            break
        previous, current = current, image / beside[-1]
    is_lowest = values <= lowest + _WEIGHT_RESIDUAL * (top - bottom) + _SAME_LEVEL * abs(lowest)
    return float(lowest), float(np.sum(vectors[0, is_lowest] ** 2))


def _search(
    matrix: sparse.csr_array, known: Reals, *, top: float, count: int, seed: int
) -> tuple[Reals, Reals]:
    """The lowest eigenpairs that are orthogonal to the eigenvectors in `known`."""
    with progress(desc="Finding energies", unit=" products") as bar:

        def multiply(vector: Reals) -> Reals:
            bar.update()
            # Shifted so that the known vectors, which are sent to zero, lie above all others.
            image: Reals = matrix @ vector - top * vector
            return image - known @ (known.T.conj() @ image)

        operator = LinearOperator(matrix.shape, matvec=multiply, dtype=matrix.dtype)
        start = np.random.default_rng(seed).standard_normal(matrix.shape[0])
        values, vectors = eigsh(operator, k=count, which="SA", v0=start, tol=_RESIDUAL)
    # For a complex matrix ARPACK runs Arnoldi, whose vectors of one level need not be orthogonal.
    return values + top, np.linalg.qr(vectors)[0] if np.iscomplexobj(vectors) else vectors
