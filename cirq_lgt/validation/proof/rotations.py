"""The proof's second part: a skeleton equals its blocks, followed by a permutation of the wires.

Both are products of Pauli rotations. The blocks are multiplied by the skeleton's inverse, and
everything must cancel but the permutation.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache

from cirq_lgt.certificate import Rotation, Segment, SkeletonGate
from cirq_lgt.validation.claim import UnprovedError

PhasedPauli = tuple[int, int, int]
"""(x, z, k) is i^k·X^x·Z^z, for masks x and z."""

_QUARTER_TURN = math.pi / 2
# Relative to the angles that were added up.
_ROUNDING = 1e-12


@lru_cache(maxsize=64)
def skeleton_error(segment: Segment, before: tuple[int, ...]) -> float:
    """A bound on the norm of the difference, for wires that start at the positions `before`."""
    wire_at = {position: wire for wire, position in enumerate(segment.positions)}
    product = _Product(len(before))
    for block in segment.blocks:
        for rotation in block.rotations:
            product.rotate(*rotation)
    for gate in reversed(segment.skeleton):
        for x, z, angle in _rotations(gate, wire_at):
            product.rotate(x, z, -angle)
    moved = all(
        product.pulled(1 << wire_at[position], 0) == (1 << wire, 0, 0)
        and product.pulled(0, 1 << wire_at[position]) == (0, 1 << wire, 0)
        for wire, position in enumerate(before)
    )
    if product.left or not moved:
        what = f"{product.left} rotations do" if product.left else "a Clifford gate does"
        raise UnprovedError(f"The certificate's gates differ from its blocks: {what} not cancel.")
    return product.error


def _rotations(gate: SkeletonGate, wire_at: dict[int, int]) -> Iterable[Rotation]:
    strings = [
        (int(letter != "Z") << wire_at[position], int(letter != "X") << wire_at[position])
        for position, letter in zip(gate.positions, gate.paulis, strict=True)
    ]
    if len(strings) == 1:
        return [Rotation(*strings[0], gate.angle)]
    # The controlled gate is exp(iπ·(1 − P)(1 − Q)/4).
    (a, b), (c, d) = strings
    both = Rotation(a | c, b | d, -_QUARTER_TURN)
    return [Rotation(a, b, _QUARTER_TURN), Rotation(c, d, _QUARTER_TURN), both]


class _Product:
    """Rotations that are not Clifford gates, followed by one Clifford gate F.

    A new rotation moves back through F, and on through the rotations that commute with it, to
    merge with one about the same string. If the sum is a Clifford gate, it returns into F. So it
    makes no difference which angles are Clifford angles by design, and which by chance.
    """

    def __init__(self, width: int) -> None:
        self._width = width
        # F†·X_w·F for each wire w, and then F†·Z_w·F.
        self._images: list[PhasedPauli] = [(1 << wire, 0, 0) for wire in range(width)]
        self._images += [(0, 1 << wire, 0) for wire in range(width)]
        self._stacks: defaultdict[tuple[int, int], list[tuple[int, float]]] = defaultdict(list)
        # For each X_w and Z_w, a mask of the rotations that anticommute with it, by their rank.
        self._clashes = [0] * (2 * width)
        self._ranks = 0
        self.left = 0
        self.error = 0.0

    def pulled(self, x: int, z: int) -> PhasedPauli:
        """F†PF, for the Hermitian string P with these masks."""
        result = 0, 0, (x & z).bit_count() & 3
        for generator in ones(x | z << self._width):
            result = _times(result, self._images[generator])
        return result

    def rotate(self, x: int, z: int, angle: float) -> None:
        """Multiplies by exp(−i·angle·P/2), as the latest factor."""
        inner_x, inner_z, power = self.pulled(x, z)
        if (power - (inner_x & inner_z).bit_count()) & 2:
            angle = -angle
        clashing = ones(z | x << self._width)
        if not (x | z) or self._absorb(inner_x, inner_z, angle, abs(angle), clashing):
            return
        stack = self._stacks[inner_x, inner_z]
        if stack and not self._is_blocked(inner_x, inner_z, stack[-1][0]):
            rank, earlier = stack.pop()
            size, angle = abs(angle) + abs(earlier), angle + earlier
            if self._absorb(inner_x, inner_z, angle, size, range(2 * self._width)):
                self._toggle(inner_x, inner_z, rank)
                self.left -= 1
            else:
                stack.append((rank, angle))
            return
        stack.append((self._ranks, angle))
        self._toggle(inner_x, inner_z, self._ranks)
        self._ranks += 1
        self.left += 1

    def _absorb(self, x: int, z: int, angle: float, size: float, generators: Iterable[int]) -> bool:
        """If a rotation just before F is a Clifford gate, makes it part of F."""
        turns = round(angle / _QUARTER_TURN)
        missed = abs(angle - turns * _QUARTER_TURN)
        if missed > _ROUNDING * (1 + size):
            return False
        self.error += missed / 2
        # A quarter turn about P takes an anticommuting Q to iPQ.
        factor = x, z, turns + (x & z).bit_count()
        for generator in generators if turns & 3 else ():
            a, b, power = image = self._images[generator]
            if ((a & z) ^ (b & x)).bit_count() & 1:
                self._images[generator] = _times(factor, image) if turns & 1 else (a, b, power ^ 2)
        return True

    def _is_blocked(self, x: int, z: int, rank: int) -> bool:
        clashes = 0
        for generator in ones(x | z << self._width):
            clashes ^= self._clashes[generator]
        return clashes.bit_length() > rank

    def _toggle(self, x: int, z: int, rank: int) -> None:
        for generator in ones(z | x << self._width):
            self._clashes[generator] ^= 1 << rank


def _times(left: PhasedPauli, right: PhasedPauli) -> PhasedPauli:
    (a, b, j), (c, d, k) = left, right
    return a ^ c, b ^ d, (j + k + 2 * (b & c).bit_count()) & 3


def ones(mask: int) -> Iterator[int]:
    """The places of a mask's set bits, in rising order."""
    while mask:
        yield (mask & -mask).bit_length() - 1
        mask &= mask - 1
