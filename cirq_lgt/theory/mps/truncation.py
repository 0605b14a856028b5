"""Cutting a bond down to its largest Schmidt values, across all of its labels."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from cirq_lgt.arrays import Reals
from cirq_lgt.theory.mps.budget import Budget
from cirq_lgt.theory.mps.line import Label

Array: TypeAlias = NDArray[Any]

# The eigenvalues of M·M† are quicker to find than M's singular values, but are noise below this.
_GRAM_NOISE = 5e-15


class Truncation(NamedTuple):
    """A bond keeps at most `bond` states, and none whose weight is below `cutoff`."""

    bond: int
    cutoff: float

    @classmethod
    def at(cls, bond: int) -> Truncation:
        """Both limits tighten together, so that two bond dimensions differ in all their errors."""
        return cls(bond, max(1e-5 * 0.1 ** math.log2(bond), 1e-26))

    def bases(
        self, matrices: Mapping[Label, Array], budget: Budget
    ) -> tuple[dict[Label, Array], float]:
        """The left singular vectors that are kept of each matrix, and the share of weight lost."""
        spectra = {}
        for label, matrix in matrices.items():
            budget.decompose(len(matrix), len(matrix))
            budget.multiply(0, matrix.size * len(matrix))
            spectra[label] = self._spectrum(matrix)
        weights = np.concatenate([own for own, _ in spectra.values()])
        order = np.argsort(-weights, kind="stable")[: self.bond]
        is_kept = np.zeros(len(weights), bool)
        is_kept[order] = weights[order] >= min(self.cutoff * weights.sum(), weights.max())
        starts = np.cumsum([0, *(len(own) for own, _ in spectra.values())])[:-1]
        counts = np.add.reduceat(is_kept, starts).tolist()
        bases = {
            label: np.ascontiguousarray(vectors[:, :count])
            for (label, (_, vectors)), count in zip(spectra.items(), counts, strict=True)
            if count
        }
        return bases, max(float(weights[~is_kept].sum() / weights.sum()), 0.0)

    def _spectrum(self, matrix: Array) -> tuple[Reals, Array]:
        """The squares of the singular values in falling order, and their left vectors."""
        if self.cutoff >= _GRAM_NOISE:
            weights, vectors = np.linalg.eigh(matrix @ matrix.conj().T)
            return weights[::-1], vectors[:, ::-1]
        # LAPACK's default driver now and then fails to converge on values that span many decades.
        try:
            vectors, values, _ = np.linalg.svd(matrix, full_matrices=False)
        except np.linalg.LinAlgError:
            vectors, values, _ = linalg.svd(matrix, full_matrices=False, lapack_driver="gesvd")
        return values**2, vectors
