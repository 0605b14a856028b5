"""The unit in which logical circuits are handed to the compiler and to the validator."""

from __future__ import annotations

import operator
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import reduce

from cirq_lgt.certificate import Block, Rotation
from cirq_lgt.circuits.pauli import PauliRotation, Rotations, inverse
from cirq_lgt.theory.operators import Term


@dataclass(frozen=True)
class Subcircuit:
    """Rotations that apply one operator or, without a `term`, permute basis states exactly.

    Attributes:
        parts: The rotations, earliest first. Each part is synthesised as a whole, so a change
            of frame that may cancel against a neighbour's is best made a part of its own.
        term: The operator whose exponential this is. Angles not fixed are per unit time.
        checking: Whether it belongs to a stabilizer round.
        group: Neighbouring subcircuits of one group are synthesised together.
        cycle: Advice for the compiler: afterwards, move each of these wires to where the next
            one is, and the last to where the first is.
    """

    parts: tuple[Rotations, ...]
    term: Term | None = None
    checking: bool = False
    group: Hashable = None
    cycle: tuple[int, ...] = ()

    @property
    def support(self) -> int:
        """The mask of the wires that it acts on."""
        return reduce(operator.or_, (r.x | r.z for part in self.parts for r in part), 0)

    def timed(self, time: float) -> tuple[Rotations, ...]:
        """The parts, with the angles for this much time."""
        return tuple(
            tuple(t if t.fixed else PauliRotation(t.x, t.z, t.angle * time, False) for t in part)
            for part in self.parts
        )

    def block(self, time: float = 0.0) -> Block:
        return Block(
            rotations=tuple(
                Rotation(*rotation[:3]) for part in self.timed(time) for rotation in part
            ),
            term=self.term,
            time=time if self.term else 0.0,
            checking=self.checking,
        )

    def undone(self) -> Subcircuit:
        """The inverse of a permutation."""
        return replace(self, parts=tuple(inverse(part) for part in reversed(self.parts)))


Timed = list[tuple[Subcircuit, float]]
"""Subcircuits, earliest first, each with the time for which it acts."""


def conjugated(frames: tuple[Rotations, ...], *body: Rotations) -> tuple[Rotations, ...]:
    """The parts that enter each frame, apply `body` there, and leave the frames again."""
    return tuple(part for part in (*frames, *body, *map(inverse, reversed(frames))) if part)
