"""One-qubit gates as two complex numbers, which multiply far faster than NumPy's matrices."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable
from functools import lru_cache

import cirq

from cirq_lgt.certificate import SkeletonGate

SU2 = tuple[complex, complex]
"""The first column (a, b) of the one-qubit gate [[a, −b*], [b, a*]]."""

ONE: SU2 = (1, 0)
# What a product of a few dozen gates may leave of an entry that should be zero.
ROUNDING = 1e-14


def times(later: SU2, earlier: SU2) -> SU2:
    """The product of two gates."""
    (a, b), (c, d) = later, earlier
    return a * c - b.conjugate() * d, b * c + a.conjugate() * d


def rotation(pauli: str, angle: float) -> SU2:
    """exp(−i·angle·P/2)."""
    cos, sin = math.cos(angle / 2), math.sin(angle / 2)
    if pauli == "Z":
        return complex(cos, -sin), 0
    return cos, -1j * sin if pauli == "X" else sin


def after(unitary: SU2, gates: Iterable[SkeletonGate]) -> SU2:
    """A gate followed by some rotations."""
    for gate in gates:
        unitary = times(rotation(gate.paulis, gate.angle), unitary)
    return unitary


@lru_cache(maxsize=1 << 16)
def exponents(unitary: SU2) -> tuple[float, ...]:
    """The x, z and axis phase of Z^z·Z^a·X^x·Z^−a."""
    a, b = unitary
    x = 2 * math.atan2(abs(b), abs(a)) / math.pi
    z = -2 * cmath.phase(a) / math.pi if abs(a) > ROUNDING else 0.0
    axis = cmath.phase(b) / math.pi + (1 - z) / 2 if abs(b) > ROUNDING else 0.0
    # Rounding comes first, so that the sign of a zero cannot choose between +1 and −1.
    return tuple(round(1 - (1 - round(value, 14)) % 2, 14) for value in (x, z, axis))


@lru_cache(maxsize=1 << 16)
def phased_xz(qubit: cirq.Qid, angles: tuple[float, ...]) -> cirq.Operation | None:
    """The operation with these `exponents`, or None for the identity."""
    x, z, axis = angles
    gate = cirq.PhasedXZGate(x_exponent=x, z_exponent=z, axis_phase_exponent=axis)
    return gate.on(qubit) if x or z else None
