"""Undoing readout errors that are independent from qubit to qubit, with no 2^n matrix.

The inverse of a qubit's confusion matrix leaves a reading y with weight 1 + u_y and flips it with
weight −u_y, where u_y = ε_y/(1 − ε_0 − ε_1) and ε_y is the chance of misreading y. Drawing those
flips at random and carrying their signs gives an unbiased mean of any function of the bits. A
feature takes only the weights of its own qubits, so a local one costs the same at any size.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from cirq_lgt.analysis.bootstrap import REPLICATES, grouped_sums
from cirq_lgt.analysis.features import Mask
from cirq_lgt.arrays import Reals
from cirq_lgt.encoding.words import Bits
from cirq_lgt.jobs.folder.manifest import CircuitEntry
from cirq_lgt.theory.gauss import Integers

Qubit = tuple[int, int]

# With ε_0 + ε_1 beyond this, the inverse would more than double the error bars for each qubit.
_WORST_CONFUSION = 0.5
_MOST_DRAWS = 32


class ReadoutCalibration:
    """How often each qubit was misread in the readout circuits."""

    def __init__(
        self, readings: Iterable[tuple[CircuitEntry, Bits]], rng: np.random.Generator
    ) -> None:
        counts: dict[Qubit, Integers] = {}
        for entry, bits in readings:
            for qubit, bit, column in zip(entry.measured, entry.prepared, bits.T, strict=False):
                tried = counts.setdefault(qubit, np.zeros((2, 2), int))
                tried[:, bit] += np.array([len(column), np.count_nonzero(column != bit)])
        self._flip_weights: dict[Qubit, Reals] = {}
        for qubit, (shots, wrong) in counts.items():
            if shots.all() and (wrong / shots).sum() < _WORST_CONFUSION:
                again = rng.binomial(shots, wrong / shots, size=(REPLICATES, 2))
                errors = np.vstack([wrong, again]) / shots
                self._flip_weights[qubit] = errors / (1 - errors.sum(axis=1, keepdims=True))

    def lacks(self, qubits: Iterable[Qubit]) -> list[Qubit]:
        """The qubits that were not calibrated, or whose readings are too poor to correct."""
        return sorted(set(qubits) - set(self._flip_weights))

    def inverse(self, qubits: Sequence[Qubit]) -> Inverse:
        weights = np.stack([self._flip_weights[qubit] for qubit in qubits], axis=-1)
        return Inverse(weights[0], weights[1:] - weights[0])


@dataclass(frozen=True, eq=False)
class Draws:
    """Shots as they were read, and then copies of them with some bits flipped back.

    Attributes:
        shots: The shot that each row comes from.
        weights: For each row and feature. A shot's rows add up to 1 on average.
        slopes: ∂ log(weight)/∂u_y of a row without flips, with shape (2·wires, shots).
        flip_slopes: What each row's flips add to that, with shape (2·wires, rows).
    """

    shots: Integers
    bits: Bits
    weights: Reals
    slopes: Reals
    flip_slopes: sparse.csr_array

    def by_shot(self, terms: Reals) -> tuple[Reals, Reals]:
        """Each shot's sum of some weighted terms, and the ∂/∂u_y of their total."""
        sums = grouped_sums(self.shots, terms)
        gradient = self.slopes @ sums
        gradient += self.flip_slopes @ terms
        return sums, gradient


@dataclass(frozen=True, eq=False)
class Inverse:
    """The u_y of each wire, with shape (2, wires), and how it changes in each replicate."""

    flip_weights: Reals
    changes: Reals

    def draw(self, bits: Bits, support: Mask, rng: np.random.Generator) -> Draws:
        """Draws so often that each shot has about two rows with flips, and merges the others."""
        weight = np.where(bits, self.flip_weights[1], self.flip_weights[0])
        norm = 1 + 2 * weight
        draws = int(np.clip(2 / max(self.flip_weights.mean(axis=0).sum(), 1e-9), 4, _MOST_DRAWS))
        drawn = rng.random((draws, *bits.shape), np.float32) < weight / norm
        changed = drawn.any(axis=2)
        shots = np.concatenate([np.arange(len(bits)), np.nonzero(changed)[1]])
        flips = np.vstack([np.zeros_like(drawn[0]), drawn[changed]])
        shares = np.concatenate([1 - changed.mean(axis=0), np.full(changed.sum(), 1 / draws)])
        wires = support.astype(np.float32)
        weights = np.exp(np.log(norm) @ wires)[shots]
        weights *= shares[:, None]
        weights *= 1 - 2 * ((flips.astype(np.float32) @ wires).astype(np.int16) & 1)
        slopes = np.vstack([np.where(bits == y, 1 / (1 + weight), 0).T for y in (0, 1)])
        row, wire = np.nonzero(flips)
        u, place = weight[shots[row], wire], np.where(bits[shots[row], wire], len(wires), 0) + wire
        flip_slopes = sparse.csr_array(
            (1 / u - 1 / (1 + u), (place, row)), shape=(len(slopes), len(shots))
        )
        return Draws(shots, bits[shots] ^ flips, weights, slopes, flip_slopes)

    def drift(self, gradient: Reals) -> Reals:
        """How some sums change in each replicate, given their ∂/∂u_y as (2·wires, sums)."""
        changes: Reals = self.changes.reshape(REPLICATES, -1) @ gradient
        return changes
