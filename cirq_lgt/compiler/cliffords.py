"""One-qubit Clifford gates, held as what they do to X, Y and Z."""

from __future__ import annotations

import math
from functools import cache

from cirq_lgt.certificate import SkeletonGate

SignedPauli = tuple[int, str]
Clifford = tuple[SignedPauli, ...]
"""A Clifford gate F, as F†XF, F†YF and F†ZF."""

PAULIS = "XYZ"
IDENTITY: Clifford = tuple((1, pauli) for pauli in PAULIS)


def product(first: str, second: str) -> SignedPauli:
    """The (s, R) of P·Q = i·s·R, for two different Paulis."""
    i, j = PAULIS.index(first), PAULIS.index(second)
    return (1 if (j - i) % 3 == 1 else -1), PAULIS[3 - i - j]


def quarter_turns(angle: float) -> int | None:
    """The angle in units of π/2, modulo 4, or None if the rotation is not a Clifford gate."""
    quarters = round(angle / (math.pi / 2))
    return quarters % 4 if abs(angle - quarters * math.pi / 2) < 1e-13 else None


def pull(clifford: Clifford, pauli: str) -> SignedPauli:
    """F†PF: the Pauli that acts before F as P does after it."""
    return clifford[PAULIS.index(pauli)]


@cache
def quarter_rotation(axis: str, quarters: int) -> Clifford:
    """exp(−i·quarters·(π/4)·axis)."""
    if quarters > 1:
        return compose(quarter_rotation(axis, quarters - 1), quarter_rotation(axis, 1))
    if quarters == 0:
        return IDENTITY
    return tuple((1, pauli) if pauli == axis else product(pauli, axis) for pauli in PAULIS)


@cache
def compose(earlier: Clifford, later: Clifford) -> Clifford:
    """One Clifford gate and then another."""
    return tuple((sign * pull(earlier, pauli)[0], pull(earlier, pauli)[1]) for sign, pauli in later)


@cache
def words() -> dict[Clifford, tuple[tuple[str, int], ...]]:
    """Each of the 24 gates as at most two (axis, quarter turns), earliest first."""
    singles = [(axis, quarters) for axis in PAULIS for quarters in (1, 2, 3)]
    found: dict[Clifford, tuple[tuple[str, int], ...]] = {IDENTITY: ()}
    found |= {quarter_rotation(*single): (single,) for single in singles}
    for first in singles:
        for second in singles:
            found.setdefault(
                compose(quarter_rotation(*first), quarter_rotation(*second)), (first, second)
            )
    return found


def as_gates(clifford: Clifford, position: int) -> list[SkeletonGate]:
    """The Clifford gate as skeleton gates."""
    return [
        SkeletonGate((position,), axis, quarters * math.pi / 2)
        for axis, quarters in words()[clifford]
    ]
