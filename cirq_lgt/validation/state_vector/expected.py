"""What a circuit should make of its start and of a random state, from the integer basis."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cirq_lgt.arrays import Indices
from cirq_lgt.encoding.encodings import Encoding
from cirq_lgt.theory.basis import PhysicalBasis
from cirq_lgt.theory.exponentials import apply_factors
from cirq_lgt.theory.schedule import Schedule
from cirq_lgt.validation.state_vector.vectors import Amplitudes, bits_of

# A fixed state, so that the same files always get the same verdict.
_SEED = 2
_STATES_FITTED = 4096
# Few enough to stay in the processor's cache.
_STATES_ENCODED = 20_000


class Evolved(NamedTuple):
    """A state of the physical basis, before and after the schedule, with the encoding's sign."""

    before: Amplitudes
    after: Amplitudes


class Expected(NamedTuple):
    """`codes` holds each physical state's bits, with wire w as bit w."""

    codes: Indices
    start: Evolved
    superposition: Evolved


@lru_cache(maxsize=2)
def expected(encoding: Encoding, schedule: Schedule) -> Expected:
    """Cached, as twirled copies and their reference circuits come in turn."""
    basis, codes = _encoded_basis(encoding)
    random = np.random.default_rng(_SEED).standard_normal(2 * len(basis)).view(np.complex128)
    odd = np.zeros(len(basis), np.int8)
    for first, second in encoding.sign:
        odd ^= basis.fluxes[:, first] & basis.fluxes[:, second] & 1
    signs = 1 - 2 * odd
    states = (
        Evolved(signs * basis.vector(state), signs * apply_factors(basis, state, schedule.factors))
        for state in (basis.state(schedule.start), random / np.linalg.norm(random))
    )
    return Expected(codes, *states)


@lru_cache(maxsize=1)
def _encoded_basis(encoding: Encoding) -> tuple[PhysicalBasis, Indices]:
    basis = PhysicalBasis(encoding.model)
    codes = np.zeros(len(basis), "<i8")
    as_bytes = codes.view(np.uint8).reshape(-1, 8)
    for first in range(0, len(basis), _STATES_ENCODED):
        rows = slice(first, first + _STATES_ENCODED)
        bits = encoding.encode(basis.occupations[rows], basis.fluxes[rows])
        packed = np.packbits(bits, axis=1, bitorder="little")
        as_bytes[rows, : packed.shape[1]] = packed
    return basis, codes


def readout_phases(codes: Indices, found: Amplitudes, wanted: Amplitudes) -> Amplitudes:
    """On each state, the phase exp(i·Σ_w φ_w·x_w) of Z rotations that take `wanted` to `found`.

    If there are no such rotations, the phases are of no use, but still those of Z rotations.
    """
    wires = range(int(codes.max()).bit_length())
    heavy = np.argsort(-np.abs(wanted))[:_STATES_FITTED]
    rows = np.c_[np.ones(len(heavy)), bits_of(codes[heavy], wires)]
    angles = np.angle(found[heavy] * wanted[heavy].conj())
    rough = _solve_on_circle(rows, angles)
    misses = np.angle(np.exp(1j * (angles - rows @ rough)))
    total = np.zeros(len(codes))
    for wire, angle in enumerate((rough + np.linalg.lstsq(rows, misses)[0])[1:]):
        total += angle * (codes >> wire & 1)
    phases: Amplitudes = np.exp(1j * total)
    return phases


def _solve_on_circle(rows: NDArray[np.float64], angles: NDArray[np.float64]) -> NDArray[np.float64]:
    """Solves rows·φ = angles modulo 2π, by Euclid's algorithm on each column of integers."""
    table = np.c_[rows, angles]
    pivots = []
    for column in range(rows.shape[1]):
        while len(live := np.flatnonzero(table[:, column])):
            sizes = np.abs(table[live, :-1])
            best = live[np.lexsort((sizes.sum(axis=1), sizes[:, column]))[0]]
            pivot = table[best].copy()
            table -= np.outer(np.rint(table[:, column] / pivot[column]), pivot)
            if table[:, column].any():
                table[best] = pivot
            else:
                pivots.append((column, pivot))
    solution = np.zeros(rows.shape[1])
    for column, pivot in reversed(pivots):
        solution[column] = (pivot[-1] - pivot[:-1] @ solution) / pivot[column]
    return solution
