"""Pauli strings as bit masks, and the rotations about them from which every circuit is made."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

NEGLIGIBLE = 1e-13


@dataclass(frozen=True, slots=True)
class Pauli:
    """±(a product of X on the wires in `x`, Z on those in `z`, and Y on those in both).

    A string also stands for a bit, which is 1 where its eigenvalue is −1. So Z on a wire is the
    wire's value, a product is an exclusive or, and a minus sign negates.
    """

    x: int = 0
    z: int = 0
    sign: int = 1

    def __neg__(self) -> Pauli:
        return Pauli(self.x, self.z, -self.sign)

    def __mul__(self, other: Pauli) -> Pauli:
        """The product PQ if P and Q commute, and otherwise iPQ, so that it is Hermitian."""
        x, z = self.x ^ other.x, self.z ^ other.z
        quarter_turns = (
            (self.x & self.z).bit_count()
            + (other.x & other.z).bit_count()
            - (x & z).bit_count()
            + 2 * (self.z & other.x).bit_count()
        )
        return Pauli(x, z, self.sign * other.sign * (-1 if (quarter_turns + 1) & 2 else 1))

    def __pow__(self, exponent: int) -> Pauli:
        return self if exponent % 2 else ONE

    def commutes(self, other: Pauli) -> bool:
        return not ((self.x & other.z) ^ (self.z & other.x)).bit_count() & 1

    @property
    def weight(self) -> int:
        return (self.x | self.z).bit_count()


ONE = Pauli()


def pauli_x(wire: int) -> Pauli:
    return Pauli(x=1 << wire)


def pauli_z(wire: int) -> Pauli:
    return Pauli(z=1 << wire)


def product(strings: Iterable[Pauli]) -> Pauli:
    result = ONE
    for string in strings:
        result *= string
    return result


def letter_on(string: Pauli, wire: int) -> str:
    return "IXZY"[(string.x >> wire & 1) + 2 * (string.z >> wire & 1)]


def wires_of(mask: int) -> Iterator[int]:
    """The positions of the set bits, lowest first."""
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


class PauliRotation(NamedTuple):
    """exp(−i·angle·P/2). The angle is `fixed` unless it depends on the time or on a coupling.

    A free rotation into which fixed ones have merged holds their angle as its `offset`.
    """

    x: int
    z: int
    angle: float
    fixed: bool = True
    offset: float = 0.0

    def merged(self, other: PauliRotation) -> PauliRotation:
        """The product with another rotation about the same string."""
        angle = self.angle + other.angle
        if self.fixed and other.fixed:
            return PauliRotation(self.x, self.z, angle)
        offset = sum(each.angle if each.fixed else each.offset for each in (self, other))
        return PauliRotation(self.x, self.z, angle, False, offset)

    def commutes(self, other: PauliRotation) -> bool:
        return not ((self.x & other.z) ^ (self.z & other.x)).bit_count() & 1


Rotations = tuple[PauliRotation, ...]
PauliSum = Sequence[tuple[float, Pauli]]


def inverse(rotations: Sequence[PauliRotation]) -> Rotations:
    return tuple(r._replace(angle=-r.angle, offset=-r.offset) for r in reversed(rotations))


def times(terms: PauliSum, factor: PauliSum) -> list[tuple[float, Pauli]]:
    """The product of two sums, all of whose strings commute."""
    return [(a * b, p * q) for b, q in factor for a, p in terms]


def projector(bit: Pauli) -> list[tuple[float, Pauli]]:
    """(1 − P)/2, which keeps the states in which the bit is 1."""
    return [(0.5, ONE), (-0.5, bit)]


def exponential(terms: PauliSum, *, fixed: bool) -> Rotations:
    """exp(−i·Σ c·P) for commuting strings, without its global phase."""
    angles: dict[tuple[int, int], float] = {}
    for coefficient, string in terms:
        key = string.x, string.z
        angles[key] = angles.get(key, 0.0) + 2 * coefficient * string.sign
    floor = NEGLIGIBLE * max((abs(coefficient) for coefficient, _ in terms), default=0.0)
    return tuple(
        PauliRotation(x, z, angle, fixed)
        for (x, z), angle in angles.items()
        if x | z and abs(angle) > floor
    )


def phase(angle: float, bits: Sequence[Pauli]) -> Rotations:
    """A phase of exp(i·angle) on the states in which all the bits are 1."""
    terms = [(-angle, ONE)]
    for bit in bits:
        terms = times(terms, projector(bit))
    return exponential(terms, fixed=True)


def flip(target: Pauli, controls: Sequence[Pauli] = ()) -> Rotations:
    """Applies `target`, usually an X, where all the control bits are 1: X, CNOT, Toffoli, …"""
    return phase(math.pi, [*controls, target])
