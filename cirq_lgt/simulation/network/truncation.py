"""Truncated singular value decompositions, and a meter of the work that they take."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import linalg

from cirq_lgt.arrays import Reals, Tensor

# Seconds on one core. As for qsim they are the same on every machine, or else a seed's shots would
# depend on the machine's load.
_SECONDS_PER_SPLIT = 1e-4
_SECONDS_PER_PRODUCT = 8e-11
# For the copies that reorder an array's indices.
_SECONDS_PER_ENTRY = 5e-9
# Diagonalising a matrix of size n takes so many times n³ products, and some time for each entry.
_EIGH_PRODUCTS = 3
_EIGH_SECONDS_PER_ENTRY = 6e-8
# A step holds up to this many arrays of the size of its largest.
_WORKING_COPIES = 6


class OverBudget(Exception):
    """The work would take more time or memory than it was given."""


class Meter:
    """Adds up the estimated time and memory, and stops the work before a step that is too much.

    Attributes:
        arithmetic: The part of `seconds` that grows with the bonds.
        held: The entries of the tensors that last from step to step. Their owner keeps it current.
    """

    def __init__(self, most_seconds: float, most_bytes: int, *, is_complex: bool) -> None:
        self._most_seconds, self._most_bytes = most_seconds, most_bytes
        self._slowness, self._bytes_per_entry = (3, 16) if is_complex else (1, 8)
        self.seconds = self.arithmetic = 0.0
        self.held = self.peak_bytes = 0

    def charge(self, *, products: int, entries: int, eigh: int = 0) -> None:
        """For so many multiplications, a largest array, and a matrix to diagonalise."""
        seconds = _SECONDS_PER_PRODUCT * (products + _EIGH_PRODUCTS * eigh**3)
        seconds += _SECONDS_PER_ENTRY * entries
        seconds = self._slowness * (seconds + _EIGH_SECONDS_PER_ENTRY * eigh**2)
        self.arithmetic += seconds
        self.seconds += _SECONDS_PER_SPLIT + seconds
        in_use = self._bytes_per_entry * (self.held + _WORKING_COPIES * entries)
        self.peak_bytes = max(self.peak_bytes, in_use)
        if self.seconds > self._most_seconds or in_use > self._most_bytes:
            raise OverBudget


class Truncated(NamedTuple):
    """A matrix of norm 1 as left · diag(1/weights) · right, less a part of squared norm `lost`.

    The `weights` are its singular values, and each factor includes them.
    """

    left: Tensor
    weights: Reals
    right: Tensor
    lost: float


def split(matrix: Tensor, cutoff: float, meter: Meter) -> Truncated:
    """Scales the matrix to norm 1, and keeps the singular values above `cutoff`.

    They come from the Gram matrix, which is several times faster than LAPACK's decomposition, and
    good down to 1e-7.
    """
    rows, columns = matrix.shape
    if rows > columns:
        right, weights, left, lost = split(matrix.T, cutoff, meter)
        return Truncated(left.T, weights, right.T, lost)
    meter.charge(products=rows * rows * columns, entries=matrix.size, eigh=rows)
    squares, vectors = np.linalg.eigh(matrix @ matrix.conj().T)
    total = squares.sum()
    dropped = min(rows - 1, int(squares.searchsorted(cutoff**2 * total)))
    weights, vectors = np.sqrt(squares[dropped:] / total), vectors[:, dropped:]
    right = (vectors.conj().T / math.sqrt(total)) @ matrix
    return Truncated(vectors * weights, weights, right, max(0.0, squares[:dropped].sum() / total))


def sketched_split(
    times: Callable[[Tensor], Tensor],
    transpose_times: Callable[[Tensor], Tensor],
    probes: Tensor,
    cutoff: float,
    meter: Meter,
) -> Truncated:
    """`split` of a matrix that is known by its products, within its image of the `probes`.

    This is the randomized range finder of Halko, Martinsson and Tropp.
    """
    image = times(probes)
    meter.charge(products=4 * image.size * probes.shape[1], entries=image.size)
    basis = linalg.qr(image, mode="economic", overwrite_a=True, check_finite=False)[0]
    left, weights, right, lost = split(transpose_times(basis.conj()).T, cutoff, meter)
    return Truncated(basis @ left, weights, right, lost)
