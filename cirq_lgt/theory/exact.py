"""Exact evolution, in the physical basis."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse, special

from cirq_lgt.errors import TooLargeError
from cirq_lgt.parsing.scalars import as_float
from cirq_lgt.progress import progress
from cirq_lgt.theory.basis import PhysicalBasis, Vector
from cirq_lgt.theory.eigenvalues import spectral_bounds
from cirq_lgt.theory.hamiltonian import hamiltonian
from cirq_lgt.theory.memory import entries_per_row, require_memory
from cirq_lgt.theory.model import Model
from cirq_lgt.theory.schedule import Factor

MAX_SERIES_TERMS = 10**7

# For one state and one entry in its row of H, on one core.
_SECONDS_TO_BUILD = 8e-8
_SECONDS_TO_MULTIPLY = 5e-9
_SECONDS_TO_STEP = 1.5e-8
# The fixed cost of a NumPy call, as a number of states.
_OVERHEAD_STATES = 500


def evolve(basis: PhysicalBasis, state: ArrayLike, times: Iterable[float]) -> Iterator[Vector]:
    """exp(−iHt)·state for each time t in turn, to rounding error."""
    vector = basis.vector(state)
    matrix = hamiltonian(basis)
    bottom, top = spectral_bounds(matrix)
    now = 0.0
    for time in times:
        before, now = now, as_float(time, "time")
        vector = _propagate(matrix, vector, now - before, bottom=bottom, top=top)
        yield vector.copy()


def evolution_seconds(
    model: Model,
    *,
    fermions: int | None = None,
    times: Iterable[float] = (),
    factors: Iterable[Factor] = (),
) -> float:
    """Roughly what `evolve` to these times and applying these factors take, with their basis.

    It allocates nothing, and is infinite if they would be refused as too large.
    """
    try:
        require_memory(model, "exact evolution", fermions=fermions)
    except TooLargeError:
        return math.inf
    half_width = sum(term.half_width for term in model.terms)
    durations = np.diff([0.0, *times])
    lengths = [_series_length(half_width * duration) for duration in durations if duration]
    if max(lengths, default=0) > MAX_SERIES_TERMS:
        return math.inf
    per_entry = _SECONDS_TO_BUILD + sum(lengths) * _SECONDS_TO_MULTIPLY
    steps = sum(len(factor.layer.operators) for factor in factors) / max(len(model.terms), 1)
    per_entry += steps * _SECONDS_TO_STEP
    return (model.count_states(fermions) + _OVERHEAD_STATES) * entries_per_row(model) * per_entry


def _series_length(angle: float) -> int:
    """The order k past which the Bessel function J_k(angle) is below rounding error."""
    return math.ceil(abs(angle) + 11 * math.cbrt(abs(angle))) + 5


def _propagate(
    matrix: sparse.csr_array, vector: Vector, time: float, *, bottom: float, top: float
) -> Vector:
    """exp(−iHt) = exp(−ict)·Σ_k (2 − δ_k0)·(−i)^k·J_k(rt)·T_k((H − c)/r), for H within c ± r.

    This Chebyshev series needs several times fewer products than SciPy's `expm_multiply`.
    """
    centre, radius = (top + bottom) / 2, (top - bottom) / 2
    phase = complex(np.exp(-1j * centre * time))
    if radius * time == 0:
        return phase * vector
    length = _series_length(radius * time)
    if length > MAX_SERIES_TERMS:
        raise TooLargeError(
            f"Evolving for a time of {time:g} takes {length:.1e} products with H, and the limit is "
            f"{MAX_SERIES_TERMS:.0e}. Use a shorter time or weaker couplings."
        )

    def scaled(operand: Vector) -> Vector:
        # A real H takes two real columns, or SciPy would copy it to complex for every product.
        columns = matrix @ operand.view(matrix.dtype).reshape(len(operand), -1)
        image: Vector = columns.view(np.complex128).ravel()
        image -= centre * operand
        return image

    bessel = special.jv(np.arange(length), radius * time)
    previous, current = vector, scaled(vector) / radius
    total: Vector = bessel[0] * vector
    for k in progress(range(1, length), desc="Exact evolution"):
        total += 2 * (-1j) ** (k % 4) * bessel[k] * current
        previous, current = current, 2 / radius * scaled(current) - previous
    return phase * total
