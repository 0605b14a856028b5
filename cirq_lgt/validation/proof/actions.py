"""What a block does to every basis state, found on the block's own few effective qubits.

However long its strings are, a block reads only some parities of the wires, and flips only some
sets of them. Its amplitudes form a table with a row for each value of the parities.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cirq_lgt.certificate import Rotation
from cirq_lgt.validation.claim import UnprovedError
from cirq_lgt.validation.proof.rotations import ones

MOST_EFFECTIVE_QUBITS = 24


class Action(NamedTuple):
    """U|b⟩ = Σ_d amplitudes[σ(b), d]·|b ⊕ the `flips` that d selects⟩.

    Bit j of σ(b) is the parity of b on the mask `parities[j]`.
    """

    parities: tuple[int, ...]
    flips: tuple[int, ...]
    amplitudes: NDArray[np.complex128]

    def column(self, flip: int) -> int | None:
        """The d that flips these wires, or None if the block cannot."""
        return _coordinates(flip, self.flips)


class _Reduced(NamedTuple):
    """A rotation on the effective qubits. `clashes` are the flips that change its sign."""

    parities: int | None
    flips: int | None
    clashes: int
    ys: int
    angle: float


def action_of(rotations: Sequence[Rotation]) -> Action:
    parities = _basis(rotation.z for rotation in rotations)
    flips = _basis(rotation.x for rotation in rotations)
    if (width := len(parities) + len(flips)) > MOST_EFFECTIVE_QUBITS:
        raise UnprovedError(
            f"A block has {width} effective qubits, and the limit is {MOST_EFFECTIVE_QUBITS}."
        )
    reduced = tuple(
        _Reduced(
            _coordinates(z, parities),
            _coordinates(x, flips),
            sum(((flip & z).bit_count() & 1) << j for j, flip in enumerate(flips)),
            (x & z).bit_count(),
            angle,
        )
        for x, z, angle in rotations
    )
    table = _table if width <= 16 else _large_table
    return Action(parities, flips, table(reduced, len(parities), len(flips)))


def _amplitudes(rotations: Sequence[_Reduced], parities: int, flips: int) -> NDArray[np.complex128]:
    rows, columns = np.arange(1 << parities)[:, np.newaxis], np.arange(1 << flips)
    table = np.zeros((len(rows), len(columns)), np.complex128)
    table[:, 0] = 1
    for read, flipped, clashes, ys, angle in rotations:
        sources = columns ^ (flipped or 0)
        turned = table[:, sources]
        turned *= -1j * 1j ** (ys % 4) * math.sin(angle / 2) * _signs(sources & clashes)
        turned *= _signs(rows & (read or 0))
        table *= math.cos(angle / 2)
        table += turned
    return table


# Every link's block is the same on its effective qubits.
_table = lru_cache(maxsize=256)(_amplitudes)
_large_table = lru_cache(maxsize=2)(_amplitudes)


def _signs(masks: NDArray[np.int64]) -> NDArray[np.float64]:
    return 1.0 - 2.0 * (np.bitwise_count(masks) & 1)


def _basis(masks: Iterable[int]) -> tuple[int, ...]:
    """A basis of the masks' span over GF(2), in which no member has another's highest bit."""
    basis: list[int] = []
    for mask in masks:
        for member in basis:
            mask = min(mask, mask ^ member)
        if mask:
            basis = [*(min(member, member ^ mask) for member in basis), mask]
    return tuple(basis)


def _coordinates(mask: int, basis: Sequence[int]) -> int | None:
    chosen = sum((mask >> member.bit_length() - 1 & 1) << j for j, member in enumerate(basis))
    for j in ones(chosen):
        mask ^= basis[j]
    return None if mask else chosen
