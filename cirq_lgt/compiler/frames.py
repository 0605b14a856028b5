"""One-qubit Clifford gates, held as what they do to X, Y and Z."""

from __future__ import annotations

import math
from functools import cache

from cirq_lgt.certificate import SkeletonGate

SignedPauli = tuple[int, str]
Frame = tuple[SignedPauli, ...]
"""A Clifford gate F, as F†XF, F†YF and F†ZF."""

PAULIS = "XYZ"
IDENTITY: Frame = tuple((1, pauli) for pauli in PAULIS)


def product(first: str, second: str) -> SignedPauli:
    """The (s, R) of P·Q = i·s·R, for two different Paulis."""
    i, j = PAULIS.index(first), PAULIS.index(second)
    return (1 if (j - i) % 3 == 1 else -1), PAULIS[3 - i - j]


def quarter_turns(angle: float) -> int | None:
    """The angle in units of π/2, modulo 4, or None if the rotation is not a Clifford gate."""
    turns = round(angle / (math.pi / 2))
    return turns % 4 if abs(angle - turns * math.pi / 2) < 1e-13 else None


def pull(frame: Frame, pauli: str) -> SignedPauli:
    """F†PF: the Pauli that acts before F as P does after it."""
    return frame[PAULIS.index(pauli)]


@cache
def turn(axis: str, turns: int) -> Frame:
    """exp(−i·turns·(π/4)·axis)."""
    if turns > 1:
        return compose(turn(axis, turns - 1), turn(axis, 1))
    if turns == 0:
        return IDENTITY
    return tuple((1, pauli) if pauli == axis else product(pauli, axis) for pauli in PAULIS)


@cache
def compose(earlier: Frame, later: Frame) -> Frame:
    """One Clifford gate and then another."""
    return tuple((sign * pull(earlier, pauli)[0], pull(earlier, pauli)[1]) for sign, pauli in later)


@cache
def words() -> dict[Frame, tuple[tuple[str, int], ...]]:
    """Each of the 24 gates as at most two (axis, quarter turns), earliest first."""
    singles = [(axis, turns) for axis in PAULIS for turns in (1, 2, 3)]
    found: dict[Frame, tuple[tuple[str, int], ...]] = {IDENTITY: ()}
    found |= {turn(*single): (single,) for single in singles}
    for first in singles:
        for second in singles:
            found.setdefault(compose(turn(*first), turn(*second)), (first, second))
    return found


def rotations(frame: Frame, position: int) -> list[SkeletonGate]:
    """The Clifford gate as skeleton gates."""
    return [SkeletonGate((position,), axis, turns * math.pi / 2) for axis, turns in words()[frame]]
