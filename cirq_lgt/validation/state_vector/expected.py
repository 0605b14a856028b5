"""What a circuit should make of its start, from the integer basis."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cirq_lgt.arrays import Indices
from cirq_lgt.encoding.encodings import Encoding
from cirq_lgt.theory.basis import PhysicalBasis
from cirq_lgt.theory.exponentials import apply_factors
from cirq_lgt.theory.schedule import Schedule
from cirq_lgt.validation.state_vector.vectors import StateVector

# Few enough to stay in the processor's cache.
_STATES_ENCODED = 20_000


class Expected(NamedTuple):
    """Each physical state's bits, with wire w as bit w, and its amplitude after the schedule."""

    codes: Indices
    amplitudes: StateVector


@lru_cache(maxsize=2)
def expected(encoding: Encoding, schedule: Schedule) -> Expected:
    """Cached, as twirled copies and their reference circuits come in turn."""
    basis, codes = _encoded_basis(encoding)
    odd = np.zeros(len(basis), np.int8)
    for first, second in encoding.sign:
        odd ^= basis.fluxes[:, first] & basis.fluxes[:, second] & 1
    final = apply_factors(basis, basis.state(schedule.start), schedule.factors)
    return Expected(codes, (1 - 2 * odd) * final)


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
