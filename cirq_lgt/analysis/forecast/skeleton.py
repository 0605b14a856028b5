"""What the forecast reads from a certificate's skeleton: its runs, its angles and its strings."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from cirq_lgt.certificate import Certificate, Segment, SkeletonGate

SignedString = tuple[int, int, int]
"""(x, z, k) is i^k·X^x·Z^z, for masks x and z of the wires."""

ROUNDING = 1e-9
_QUARTER_TURN = math.pi / 2


class Gate(NamedTuple):
    """A skeleton's gate. Only a rotation has angles and an axis, and only a pair may end a run.

    Attributes:
        fixed: The part of the angle that is left when every time is 0.
        moving: The rest.
        axis: Pulled back to the start through the Clifford gates. None if it is one of those.
        run: The number of the run that it ends, if any.
    """

    positions: tuple[int, ...]
    paulis: str
    fixed: float = 0.0
    moving: float = 0.0
    axis: SignedString | None = None
    run: int | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Skeleton:
    """Runs are numbered in the order in which they start.

    Attributes:
        segments: The gates before each moment of measurements.
        pairs: Each run's positions, the lower first.
        images: After each run, X and Z on its first position and on its second, pulled back.
    """

    width: int
    segments: list[list[Gate]]
    pairs: list[tuple[int, ...]]
    images: list[list[SignedString]]


def read_skeleton(certificate: Certificate) -> Skeleton:
    tableau = _Tableau(len(certificate.qubits))
    pairs: list[tuple[int, ...]] = []
    segments, images = [], {}
    for segment in certificate.segments:
        runs, fixed, gates = _runs(segment), _fixed_parts(segment), []
        ends = {end: number for number, (_, end) in enumerate(runs, len(pairs))}
        pairs += [pair for pair, _ in runs]
        for place, gate in enumerate(segment.skeleton):
            if len(gate.positions) == 1:
                gates.append(tableau.rotate(gate, fixed[gate.angle]))
                continue
            tableau.entangle(gate)
            gates.append(Gate(gate.positions, gate.paulis, run=ends.get(place)))
            if place in ends:
                a, b = pairs[ends[place]]
                images[ends[place]] = [*tableau.images[a], *tableau.images[b]]
        segments.append(gates)
    ordered = [images[run] for run in range(len(pairs))]
    return Skeleton(width=len(certificate.qubits), segments=segments, pairs=pairs, images=ordered)


def product(left: SignedString, right: SignedString, power: int = 0) -> SignedString:
    """i^power·left·right."""
    x, z = left[0] ^ right[0], left[1] ^ right[1]
    return x, z, (left[2] + right[2] + power + 2 * (left[1] & right[0]).bit_count()) % 4


class _Tableau:
    """F†XF and F†ZF for each position, where F is the product of the Clifford gates so far."""

    def __init__(self, width: int) -> None:
        self.images: list[list[SignedString]] = [
            [(1 << w, 0, 0), (0, 1 << w, 0)] for w in range(width)
        ]

    def entangle(self, gate: SkeletonGate) -> None:
        (a, b), p, q = gate.positions, gate.paulis[0], gate.paulis[1]
        first, second = self._pulled(a, p), self._pulled(b, q)
        self._multiply(a, p, second, 0)
        self._multiply(b, q, first, 0)

    def rotate(self, gate: SkeletonGate, fixed: float) -> Gate:
        (at,), letter = gate.positions, gate.paulis
        axis, turns = self._pulled(at, letter), round(fixed / _QUARTER_TURN)
        is_clifford = abs(fixed - turns * _QUARTER_TURN) < ROUNDING
        if is_clifford and turns % 4:
            self._multiply(at, letter, axis if turns % 2 else (0, 0, 0), turns)
        moving = gate.angle - fixed
        return Gate(
            gate.positions, letter, fixed, moving, axis if moving or not is_clifford else None
        )

    def _pulled(self, at: int, letter: str) -> SignedString:
        x, z = self.images[at]
        return x if letter == "X" else z if letter == "Z" else product(x, z, 1)

    def _multiply(self, at: int, letter: str, factor: SignedString, power: int) -> None:
        """Those of a position's X and Z that anticommute with the letter."""
        for index, own in enumerate("XZ"):
            if own != letter:
                self.images[at][index] = product(factor, self.images[at][index], power)


def _runs(segment: Segment) -> list[tuple[tuple[int, ...], int]]:
    """The pair and the last gate of each run, in the order in which the runs start."""
    runs: list[tuple[tuple[int, ...], int]] = []
    latest: dict[int, int] = {}
    for place, gate in enumerate(segment.skeleton):
        if len(gate.positions) == 2:
            a, b = sorted(gate.positions)
            if a not in latest or latest[a] != latest.get(b):
                latest[a] = latest[b] = len(runs)
                runs.append(((a, b), place))
            runs[latest[a]] = (a, b), place
    return runs


def _fixed_parts(segment: Segment) -> dict[float, float]:
    """For each angle of the skeleton, what is left of it when every time is 0.

    A stored certificate does not say. But arithmetic turns only by simple fractions of π, and the
    rest of an angle is mostly that of a rotation in some block.
    """

    def is_simple(angle: float) -> bool:
        return abs(math.remainder(angle, math.pi / 64)) < ROUNDING

    def size(angle: float) -> float:
        return round(abs(math.remainder(angle, 2 * math.pi)), 9)

    def fixed(angle: float) -> float:
        parts = (k * math.pi / 4 for k in (0, 2, -2, 4, 1, -1, 3, -3))
        nearest = angle - math.remainder(angle, math.pi / 2)
        return next((part for part in parts if size(angle - part) in known), nearest)

    angles = {turn.angle for block in segment.blocks for turn in block.rotations}
    known = {size(angle) for angle in angles}
    return {a: a if is_simple(a) else fixed(a) for a in {gate.angle for gate in segment.skeleton}}
