"""The outcomes' distribution as a line of tensors: drawing from it, and comparing two of them.

The tensors are left-orthogonal, and indexed (left bond, outcome, right bond). A shot is drawn from
the right, each bit with its chance given those before it, so shots are independent.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from cirq_lgt.arrays import Reals, Tensor
from cirq_lgt.encoding.words import Bits

# Enough to see a share of 1e-3 of impossible chances, and quick beside the evolution.
_TRIAL_SHOTS = 1000


class Amplitudes:
    """The tensors' product is an outcome's amplitude."""

    def __init__(self, tensors: list[Tensor]) -> None:
        self.tensors = tensors

    def draw(self, shots: int, rng: np.random.Generator) -> Bits:
        bits = np.empty((shots, len(self.tensors)), np.uint8)
        vectors: Tensor = np.ones((shots, 1))
        for place, tensor in reversed(list(enumerate(self.tensors))):
            branches = vectors @ tensor.transpose(1, 2, 0)
            chances = np.vecdot(branches, branches).real
            bits[:, place] = rng.random(shots) * chances.sum(axis=0) < chances[1]
            taken = bits[:, place], np.arange(shots)
            vectors = branches[taken] / np.sqrt(chances[taken])[:, None]
        return bits

    def distance(self, other: Amplitudes) -> float:
        """The trace distance, which bounds the difference in the chance of any event."""
        overlap: Tensor = np.ones((1, 1))
        for own, theirs in zip(self.tensors, other.tensors, strict=True):
            overlap = np.tensordot(own.conj(), np.tensordot(overlap, theirs, 1), ((0, 1), (0, 1)))
        return math.sqrt(max(0.0, 1 - abs(overlap.item()) ** 2))


class Chances:
    """The tensors' product is an outcome's chance, which truncation may have made negative.

    Args:
        windows: Sets of places in the line, whose joint outcomes `distance` compares.
    """

    def __init__(self, tensors: list[Tensor], windows: Sequence[set[int]]) -> None:
        self.windows = windows
        self.tensors: list[Reals] = []
        # At each cut, the sums over all outcomes on its left and on its right. Their product is 1.
        self.before: list[Reals] = [np.ones(1)]
        for tensor in tensors:
            total = self.before[-1] @ tensor.real.sum(axis=1)
            scale = total[np.abs(total).argmax()]
            self.tensors.append(tensor.real / scale)
            self.before.append(total / scale)
        self.after: list[Reals] = [np.ones(1)]
        for tensor in reversed(self.tensors):
            self.after.insert(0, tensor.sum(axis=1) @ self.after[0])

    def draw(self, shots: int, rng: np.random.Generator) -> Bits:
        return self._draw(shots, rng)[0]

    def distance(self, other: Chances) -> float:
        """The most by which the chance of an event in a window, or of a stretch's parity, differs.

        To that comes the most that clipping negative chances changes in a window.
        """
        clipped = self._draw(_TRIAL_SHOTS, np.random.default_rng(0))[1]
        in_windows = (
            np.abs(self._marginal(window) - other._marginal(window)).sum() / 2
            + clipped[list(window)].sum()
            for window in self.windows
        )
        return float(max([np.abs(self._parities() - other._parities()).max() / 2, *in_windows]))

    def _draw(self, shots: int, rng: np.random.Generator) -> tuple[Bits, Reals]:
        """The shots, and for each place the mean change that brought its chance into [0, 1]."""
        bits = np.empty((shots, len(self.tensors)), np.uint8)
        clipped = np.zeros(len(self.tensors))
        vectors: Reals = np.ones((shots, 1))
        for place, tensor in reversed(list(enumerate(self.tensors))):
            branches = vectors @ tensor.transpose(1, 2, 0)
            chances = branches @ self.before[place]
            bits[:, place] = rng.random(shots) < chances[1]
            clipped[place] = -chances.min(axis=0).clip(-1, 0).mean()
            taken = bits[:, place], np.arange(shots)
            vectors = branches[taken] / chances[taken][:, None]
        return bits, clipped

    def _marginal(self, window: set[int]) -> Reals:
        rows = self.before[min(window)][None]
        for place in range(min(window), max(window) + 1):
            tensor = self.tensors[place]
            matrix = tensor.reshape(len(tensor), -1) if place in window else tensor.sum(axis=1)
            rows = (rows @ matrix).reshape(-1, tensor.shape[2])
        return rows @ self.after[max(window) + 1]

    def _parities(self) -> Reals:
        """⟨Z⋯Z⟩ of every stretch of the line. Fluxes that the Gauss law fixes are read so."""
        rows: Reals = np.empty((0, 1))
        parities = []
        for place, tensor in enumerate(self.tensors):
            rows = np.vstack([rows, self.before[place]]) @ (tensor[:, 0] - tensor[:, 1])
            parities.append(rows @ self.after[place + 1])
        return np.concatenate(parities)
