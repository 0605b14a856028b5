"""A shift that acts on every state, such as a plaquette. It is diagonal in the Fourier basis."""

from __future__ import annotations

import cmath
import math

from cirq_lgt.circuits.logical import Logical
from cirq_lgt.circuits.pauli import NEGLIGIBLE, ONE, Pauli, exponential, product
from cirq_lgt.circuits.subcircuits import Subcircuit, conjugated
from cirq_lgt.theory.operators import Shift

# Each Fourier bit but a link's first doubles the number of strings. Past this, adders are cheaper.
_MOST_DOUBLINGS = 4


def cycle_shift(logical: Logical, shift: Shift) -> list[Subcircuit]:
    """One shift W, between the adders that gather it onto one link if it needs them."""
    registers = logical.registers
    stored = [(registers[link], sign) for link, sign in shift.legs if link in registers]
    # The signs commute with W as a whole, though not with each of its legs.
    signs = logical.signs(shift)
    others = [logical.low_x[link] for link, _ in shift.legs if link not in registers]
    implied = product([*others, *(logical.site_x[site] for site in shift.sites)])

    adders: list[Subcircuit] = []
    if (logical.encoding.model.bits - 1) * len(stored) > _MOST_DOUBLINGS:
        # W leaves the differences between its links alone, and so shifts the first link only.
        pivot, pivot_sign = stored[0]
        adders = [
            Subcircuit(register.add((-sign * pivot_sign * 2**level, bit)))
            for register, sign in stored[1:]
            for level, bit in enumerate(pivot.zs)
        ]
        for register, _ in stored[1:]:
            signs *= ONE if signs.commutes(register.xs[0]) else pivot.zs[0]
        stored = stored[:1]

    terms: list[tuple[complex, Pauli]] = [(shift.coefficient, implied)]
    for register, sign in stored:
        for level, x in enumerate(register.xs):
            root = cmath.exp(1j * math.pi * sign / 2**level)
            terms = [
                term
                for c, string in terms
                for term in ((c * (1 + root) / 2, string), (c * (1 - root) / 2, string * x))
                if abs(term[0]) > NEGLIGIBLE * abs(shift.coefficient)
            ]
    body = exponential([(2 * c.real, string * signs) for c, string in terms], fixed=False)
    frames = tuple(register.fourier() for register, _ in stored)
    core = Subcircuit(conjugated(frames, body), shift.term)
    return [*adders, core, *(adder.undone() for adder in reversed(adders))]
