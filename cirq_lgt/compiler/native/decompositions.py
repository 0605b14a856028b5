"""Any two-qubit unitary from a given number of CZ, √iSWAP or Sycamore gates.

Each rule splits a point (x, y, z) into factors that need fewer gates, and `weyl.match` supplies
the one-qubit gates. The formulas use half angles, so that they stay accurate near the identity.

Cirq's own CZ synthesis drops gates as an angle nears zero, but a reference circuit at dt = 0 must
keep them all. Its √iSWAP synthesis errs by up to 10⁻⁸, where these rules err by rounding.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable

import cirq
import numpy as np

from cirq_lgt.compiler.native.weyl import (
    Unitary,
    WeylPoint,
    canonical,
    coordinates,
    fold,
    match,
    rotation,
    tensor,
)

Split = list[tuple[Unitary, int]]
"""Unitaries, earliest first, each with the number of native gates that it takes."""

# Well above the rounding of Weyl coordinates, and well below what the validator would notice.
_TOLERANCE = 1e-11
_QUARTER = math.pi / 4
# Up to one-qubit gates, the Sycamore gate is SWAP·exp(i·_SYC_STRENGTH·XX).
_SYC_STRENGTH = 5 * math.pi / 24
_SWAP = canonical(_QUARTER, _QUARTER, _QUARTER)
_CNOT = cirq.unitary(cirq.CNOT)
_MATRICES = {
    "cz": cirq.unitary(cirq.CZ),
    "sqrt_iswap": cirq.unitary(cirq.SQRT_ISWAP),
    "syc": cirq.unitary(cirq.FSimGate(math.pi / 2, math.pi / 6)),
}
_POINTS = {gate: coordinates(matrix) for gate, matrix in _MATRICES.items()}


def same_point(first: WeylPoint, second: WeylPoint) -> bool:
    """Whether two folded points agree, up to the mirror image that no native gate tells apart."""
    return all(abs(abs(a) - abs(b)) < _TOLERANCE for a, b in zip(first, second, strict=True))


def reaches(gate: str, count: int, point: WeylPoint) -> bool:
    """Whether `decompose` can make a unitary at this point from exactly `count` gates."""
    x, y, z = point
    if count < 2:
        return same_point(point, _POINTS[gate] if count else (0, 0, 0))
    if gate == "cz":
        return count > 2 or abs(z) < _TOLERANCE
    if gate == "sqrt_iswap":
        return count > 2 or y + abs(z) < x + _TOLERANCE
    if count == 2:
        return abs(z) < _TOLERANCE and x + y < 2 * _SYC_STRENGTH + _TOLERANCE
    # Three Sycamore gates hold a SWAP, so they make nothing near the identity.
    x, y, z = _times_swap(point)
    return count > 3 or x + y < 2 * _SYC_STRENGTH + _TOLERANCE


def decompose(unitary: Unitary, gate: str, count: int) -> list[Unitary]:
    """The count + 1 products of one-qubit gates around `count` native gates, earliest first."""
    if count == 1:
        return list(match(unitary, _MATRICES[gate]))
    parts = _RULES[gate](coordinates(unitary), count)
    before, after = match(unitary, np.linalg.multi_dot([part for part, _ in reversed(parts)]))
    layers = [before]
    for part, gates in parts:
        first, *rest = decompose(part, gate, gates)
        layers[-1:] = [first @ layers[-1], *rest]
    layers[-1] = after @ layers[-1]
    return layers


def _split_for_cz(point: WeylPoint, count: int) -> Split:
    if count == 3:
        return [(_CNOT, 1), (canonical(*point) @ _CNOT, 2)]
    middle = tensor(rotation("X", 2 * point[0]), rotation("Z", 2 * point[1]))
    return [(_CNOT, 1), (_CNOT @ middle, 1)]


def _split_for_sqrt_iswap(point: WeylPoint, count: int) -> Split:
    """After Huang et al., "Quantum instruction set design for performance" (arXiv:2105.06074)."""
    if count == 3:
        shifts = itertools.product((math.pi / 8, 0.0, -math.pi / 8), repeat=3)
        shift = next(
            shift
            for shift in shifts
            if shift.count(0.0) == 1 and reaches("sqrt_iswap", 2, fold(*np.subtract(point, shift)))
        )
        return [(canonical(*shift), 1), (canonical(*np.subtract(point, shift)), 2)]
    sin, cos = math.sin, math.cos
    x, y, z = point[0], point[1], abs(point[2])
    spread = _root(sin(x + y + z) * sin(x + y - z) * sin(x - y + z) * sin(x - y - z))
    inner = 2 * cos(x) * cos(z) * sin(y)
    outer = _root(cos(2 * x) * cos(2 * y) * cos(2 * z))
    sin_beta = _root(sin(x + y) * sin(x - y) + sin(z) ** 2 + spread)
    sin_alpha = min(sin_beta, 2 * sin(x) * cos(y) * sin(z) / sin_beta) if sin_beta else 0.0
    cos_alpha = _root(1 - sin_alpha**2)
    alpha = 2 * math.atan2(sin_alpha, cos_alpha)
    beta = 2 * math.atan2(sin_beta, math.hypot(inner, outer) / cos_alpha)
    twist = rotation("Z", math.atan2(outer, math.copysign(inner, point[2])))
    middle = tensor(twist @ rotation("X", alpha) @ twist, rotation("X", beta))
    return [(_MATRICES["sqrt_iswap"], 1), (_MATRICES["sqrt_iswap"] @ middle, 1)]


def _split_for_syc(point: WeylPoint, count: int) -> Split:
    if count == 4:
        x, y, z = point
        return [(canonical(x, 0, z / 2), 2), (canonical(0, y, z / 2), 2)]
    x, y, z = point if count == 2 else _times_swap(point)
    # XX·(Rz⊗Rz)·XX is a spherical triangle in each parity sector, with the far side x ∓ y.
    even, odd = (
        math.atan2(
            _root(math.sin(2 * _SYC_STRENGTH + side) * math.sin(2 * _SYC_STRENGTH - side)),
            math.sin(side),
        )
        for side in (x - y, x + y)
    )
    middle = tensor(rotation("Z", even + odd), rotation("Z", even - odd))
    last = _SWAP @ canonical(_SYC_STRENGTH, 0, 0) @ middle
    if count == 2:
        return [(canonical(_SYC_STRENGTH, 0, 0) @ _SWAP, 1), (last, 1)]
    return [(canonical(_SYC_STRENGTH, 0, z), 2), (last, 1)]


def _times_swap(point: WeylPoint) -> WeylPoint:
    return fold(*(value + _QUARTER for value in point))


def _root(value: float) -> float:
    """The square root of something that rounding may have taken below zero."""
    return math.sqrt(max(value, 0.0))


_RULES: dict[str, Callable[[WeylPoint, int], Split]] = {
    "cz": _split_for_cz,
    "sqrt_iswap": _split_for_sqrt_iswap,
    "syc": _split_for_syc,
}
