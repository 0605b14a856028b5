"""Arithmetic on a few qubits that hold an integer, done with phases in the Fourier basis."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from cirq_lgt.circuits.pauli import Pauli, PauliRotation, Rotations, pauli_x, pauli_z, phase
from cirq_lgt.circuits.subcircuits import conjugated


@dataclass(frozen=True)
class Register:
    """An integer modulo 2^n, given by the X and Z of each bit, least significant first.

    After `fourier`, adding v is the phase exp(−iπ·v·Σ_j K_j/2^j), where K_j is the bit X_j.
    """

    xs: tuple[Pauli, ...]
    zs: tuple[Pauli, ...]

    @classmethod
    def on(cls, wires: Sequence[int]) -> Register:
        return cls(tuple(map(pauli_x, wires)), tuple(map(pauli_z, wires)))

    def __len__(self) -> int:
        return len(self.xs)

    def above(self, level: int) -> Register:
        """The bits from `level` up."""
        return Register(self.xs[level:], self.zs[level:])

    def fourier(self) -> Rotations:
        """The Fourier transform without its Hadamards. It starts with that of the upper bits."""
        if len(self) < 2:
            return ()
        return self.above(1).fourier() + self.above(1).shift(0.5, self.zs[0])

    def shift(self, amount: float, *bits: Pauli) -> Rotations:
        """In the Fourier basis, adds `amount` where all the bits are 1."""
        rotations: list[PauliRotation] = []
        for level, x in enumerate(self.xs):
            if half_turns := math.remainder(amount / 2**level, 2):
                rotations += phase(-math.pi * half_turns, [*bits, x])
        return tuple(rotations)

    def add(self, *summands: tuple[float, Pauli]) -> tuple[Rotations, ...]:
        """The parts that add Σ amount·bit, which must always be an integer."""
        shifts = tuple(rotation for amount, bit in summands for rotation in self.shift(amount, bit))
        return conjugated((self.fourier(),), shifts)
