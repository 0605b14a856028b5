"""The lowest states of two blocks that meet at a bond, by Davidson's method."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from cirq_lgt.arrays import Reals
from cirq_lgt.theory.mps.blocks import Enlarged
from cirq_lgt.theory.mps.budget import Budget
from cirq_lgt.theory.mps.line import Label
from cirq_lgt.theory.mps.truncation import Array

# The next bond goes on from the same vectors, so that few iterations at each are enough.
_ITERATIONS = 3
_DEPENDENT = 1e-10


class Superblock:
    """H on the whole line. A vector has a matrix from left to right for each label of the bond."""

    def __init__(self, left: Enlarged, right: Enlarged, budget: Budget) -> None:
        self._left, self._right, self._budget = left, right, budget
        self._shapes = {
            label: (len(own), len(right.hamiltonian[label]))
            for label, own in left.hamiltonian.items()
            if label in right.hamiltonian
        }
        self._size = sum(map(math.prod, self._shapes.values()))
        self._crossing = [
            (label, new, part, right.ends[product][label][1].T)
            for product, parts in left.ends.items()
            for label, (new, part) in parts.items()
            if label in right.ends.get(product, ())
        ]

    def lowest(
        self, count: int, guesses: Mapping[Label, Array] | None, residual: float
    ) -> tuple[Reals, dict[Label, Array]]:
        """Energies and states, improved from the guesses until their `residual` is this small."""
        left, right = self._left.hamiltonian, self._right.hamiltonian
        dtype = next(iter(left.values())).dtype
        if guesses is None:
            basis = np.eye(self._size, dtype=dtype)
        else:
            basis = np.zeros((count, self._size), dtype)
            for label, part in self._split(basis).items():
                part += guesses.get(label, 0)
            basis = _orthonormal(basis)
        sums = (np.add.outer(left[m].diagonal(), right[m].diagonal()) for m in self._shapes)
        diagonal = np.concatenate([part.real.ravel() for part in sums])
        images = self._times(basis)
        for iteration in range(_ITERATIONS + 1):
            self._budget.decompose(len(basis), len(basis))
            self._budget.multiply(20, 2 * basis.size * len(basis))
            energies, mixing = np.linalg.eigh(basis.conj() @ images.T)
            energies, mixing = energies[:count], mixing[:, :count].T
            vectors = mixing @ basis
            residuals = mixing @ images - energies[:, np.newaxis] * vectors
            norms = np.linalg.norm(residuals, axis=1)
            if iteration == _ITERATIONS or not (is_open := norms > residual).any():
                break
            gaps = abs(diagonal - energies[is_open, np.newaxis]) + norms[is_open, np.newaxis]
            new = residuals[is_open] / gaps
            # Twice, since once leaves rounding errors that are as large as a small correction.
            for _ in range(2):
                new = _orthonormal(new - (new @ basis.conj().T) @ basis)
            basis, images = np.vstack([basis, new]), np.vstack([images, self._times(new)])
        return energies, self._split(vectors)

    def _times(self, vectors: Array) -> Array:
        images = np.zeros_like(vectors)
        parts, sums = self._split(vectors), self._split(images)
        work = sum(part.size * sum(part.shape[1:]) for part in parts.values())
        self._budget.multiply(8 * (len(parts) + len(self._crossing)), 3 * work)
        for label, part in parts.items():
            sums[label] += self._left.hamiltonian[label] @ part
            sums[label] += part @ self._right.hamiltonian[label].T
        for label, new, left, right in self._crossing:
            sums[new] += left @ parts[label] @ right
        return images

    def _split(self, vectors: Array) -> dict[Label, Array]:
        """Views of shape (vectors, left, right)."""
        parts, start = {}, 0
        for label, shape in self._shapes.items():
            end = start + math.prod(shape)
            parts[label], start = vectors[:, start:end].reshape(len(vectors), *shape), end
        return parts


def _orthonormal(rows: Array) -> Array:
    """Orthonormal rows with the same span, less the directions that are mostly rounding error."""
    weights, mixing = np.linalg.eigh(rows.conj() @ rows.T)
    kept = weights > _DEPENDENT * weights.max(initial=0)
    orthonormal: Array = (mixing[:, kept] / np.sqrt(weights[kept])).T @ rows
    return orthonormal
