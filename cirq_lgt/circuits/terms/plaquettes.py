"""The plaquette term W + W†, which is diagonal once its links are in the Fourier basis."""

from __future__ import annotations

import cmath
import math

from cirq_lgt.circuits.logical import Logical
from cirq_lgt.circuits.pauli import NEGLIGIBLE, Pauli, exponential, product
from cirq_lgt.circuits.subcircuits import Subcircuit, conjugated
from cirq_lgt.theory.model import Model
from cirq_lgt.theory.terms import Term

# Each Fourier bit but a link's first doubles the number of strings. Past this, adders are cheaper.
_MOST_DOUBLINGS = 4


def plaquette(model: Model, logical: Logical, index: int) -> list[Subcircuit]:
    """One plaquette, between the adders that gather it onto one link if it needs them."""
    legs = model.lattice.plaquettes[index]
    stored = [(logical.registers[link], sign) for link, sign in legs if link in logical.registers]
    implied = product(logical.low_x[link] for link, _ in legs if link not in logical.registers)

    adders: list[Subcircuit] = []
    if (model.bits - 1) * len(stored) > _MOST_DOUBLINGS:
        # W leaves the differences between its links alone, and so shifts the first link only.
        pivot, pivot_sign = stored[0]
        adders = [
            Subcircuit(register.add((-sign * pivot_sign * 2**level, bit)))
            for register, sign in stored[1:]
            for level, bit in enumerate(pivot.zs)
        ]
        stored = stored[:1]

    terms: list[tuple[complex, Pauli]] = [(1, implied)]
    for register, sign in stored:
        for level, x in enumerate(register.xs):
            root = cmath.exp(1j * math.pi * sign / 2**level)
            terms = [
                term
                for c, string in terms
                for term in ((c * (1 + root) / 2, string), (c * (1 - root) / 2, string * x))
                if abs(term[0]) > NEGLIGIBLE
            ]
    body = exponential([(2 * model.plaquette * c.real, string) for c, string in terms], fixed=False)
    frames = tuple(register.fourier() for register, _ in stored)
    core = Subcircuit(conjugated(frames, body), Term("plaquette", index))
    return [*adders, core, *(adder.undone() for adder in reversed(adders))]
