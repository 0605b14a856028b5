"""The factors of a schedule, each applied in closed form to a physical state."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import assert_never
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from cirq_lgt.progress import progress
from cirq_lgt.theory.basis import PhysicalBasis, Vector
from cirq_lgt.theory.hamiltonian import diagonal, entries
from cirq_lgt.theory.operators import Diagonal, Shift
from cirq_lgt.theory.schedule import Factor, Layer, Schedule, count_shared, undone

# Applies exp(−i·time·operator) to a state, in place.
Exponential = Callable[[Vector, float], None]

# Enough for a step in three dimensions. Their index maps take about as much memory as H does.
_LAYERS_KEPT = 8
# A job asks for many products on one basis. Its index maps last as long as the basis does.
_KEPT: WeakKeyDictionary[PhysicalBasis, dict[Layer, list[Exponential]]] = WeakKeyDictionary()


def apply_factors(basis: PhysicalBasis, state: ArrayLike, factors: Iterable[Factor]) -> Vector:
    """A new vector: the state after the factors, earliest first."""
    vector, kept = basis.vector(state), _KEPT.setdefault(basis, {})
    for layer, time in progress(factors, desc="Trotter product"):
        # Taken out and put back, so that the first in the dictionary is the longest unused.
        kept[layer] = kept.pop(layer) if layer in kept else exponentials_of(basis, layer)
        if len(kept) > _LAYERS_KEPT:
            del kept[next(iter(kept))]
        for exponential in kept[layer]:
            exponential(vector, time)
    return vector


def final_states(basis: PhysicalBasis, schedules: Iterable[Schedule]) -> Iterator[Vector]:
    """The state at the end of each schedule. What one shares with the last is not done again."""
    last: Schedule | None = None
    vector = np.empty(0, complex)
    for schedule in schedules:
        factors = schedule.factors
        done = last.factors if last and last.start == schedule.start else ()
        shared = count_shared(done, factors)
        if len(done) < 2 * shared:
            factors = (*undone(done[shared:]), *factors[shared:])
        else:
            vector = basis.state(schedule.start)
        last, vector = schedule, apply_factors(basis, vector, factors)
        yield vector.copy()


def exponentials_of(basis: PhysicalBasis, layer: Layer) -> list[Exponential]:
    """What applies a layer for any time, with its index maps made once."""
    diagonals, exponentials = [], []
    for operator in layer:
        match operator:
            case Diagonal():
                diagonals.append(operator)
            case Shift():
                exponentials.append((_pairs if operator.pairs_states else _cycles)(basis, operator))
            case _:
                assert_never(operator)
    return exponentials or [_phases(basis, diagonals)]


def _phases(basis: PhysicalBasis, operators: list[Diagonal]) -> Exponential:
    energies = diagonal(basis, operators)

    @lru_cache(maxsize=1)
    def phases(time: float) -> Vector:
        return np.asarray(np.exp(-1j * time * energies), dtype=np.complex128)

    def apply(state: Vector, time: float) -> None:
        state *= phases(time)

    return apply


def _pairs(basis: PhysicalBasis, shift: Shift) -> Exponential:
    """On each pair of states, O² = |c|². So exp(−itO) = cos|c|t − i·sin|c|t·O/|c|."""
    sources, targets, signs = entries(basis, shift)
    size = abs(shift.coefficient)
    phase = complex(shift.coefficient) / size if size else 1j

    def apply(state: Vector, time: float) -> None:
        before, after = state.take(sources), state.take(targets)
        cosine, sines = math.cos(size * time), -1j * math.sin(size * time) * signs
        state[sources] = cosine * before + phase.conjugate() * sines * after
        state[targets] = cosine * after + phase * sines * before

    return apply


def _cycles(basis: PhysicalBasis, shift: Shift) -> Exponential:
    """A takes states round cycles of length N, and so is exp(−2πik/N) in Fourier space."""
    group = basis.model.group
    successors = entries(basis, shift).targets
    cycles = np.empty((group, len(basis) // group), dtype=np.int32)
    cycles[0] = np.flatnonzero(basis.fluxes[:, shift.legs[0].link] == 0)
    for k in range(1, group):
        cycles[k] = successors[cycles[k - 1]]
    energies = 2 * np.real(shift.coefficient * np.exp(-2j * np.pi * np.arange(group) / group))

    def apply(state: Vector, time: float) -> None:
        modes = fft.fft(state.take(cycles), axis=0, overwrite_x=True)
        modes *= np.exp(-1j * time * energies)[:, np.newaxis]
        state[cycles] = fft.ifft(modes, axis=0, overwrite_x=True)

    return apply
