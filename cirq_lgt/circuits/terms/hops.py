"""The hop ψ†_t Q ψ_s + h.c. across a link, as rotations.

The hop flips both sites and the link's lowest bit where the two occupations differ. Conjugating
that flip by "add 1 to the upper bits if f_s = 0 and the lowest bit is 1" supplies the carry.
"""

from __future__ import annotations

import math
from typing import Literal

from cirq_lgt.circuits.logical import Logical
from cirq_lgt.circuits.pauli import (
    Pauli,
    Rotations,
    exponential,
    inverse,
    pauli_z,
    phase,
    product,
    projector,
    times,
    wires_of,
)
from cirq_lgt.circuits.subcircuits import Subcircuit, conjugated
from cirq_lgt.theory.model import Model
from cirq_lgt.theory.terms import Term

Dressing = Literal["first", "last", None]


def hop(
    model: Model, logical: Logical, link: int, *, fourier: bool, dressing: Dressing
) -> Subcircuit:
    """One hop.

    Args:
        fourier: Whether the carry into bit 1 is a phase in the link's Fourier basis, which the
            link then shares with its plaquettes. Otherwise it multiplies the strings by four.
        dressing: Where a hop X(1 ± ZZ) is to apply its XZZ, as an X between CZs. Those CZs cancel
            between a layer that has it last and one that has it first.
    """
    source, target, _ = model.lattice.links[link]
    occupied = logical.site_z[source]
    differ = occupied * logical.site_z[target]
    flip = logical.site_x[source] * logical.site_x[target] * logical.low_x[link]
    flip *= _jordan_wigner(model, logical, source, target)
    terms = times([(model.hopping * model.hop_sign(link), flip)], projector(differ))

    register = logical.registers.get(link)
    if register is None or len(register) == 1:
        body = exponential(terms, fixed=False)
        if dressing and flip.weight == 1 and len(body) == 2:
            return Subcircuit(_dressed(body, flip, differ, dressing), Term("hop", link))
        return Subcircuit((body,), Term("hop", link))

    low, upper = register.zs[0], register.above(1)
    carried, half = upper, 0.5
    if not fourier:
        carries = occupied * low
        terms = times(terms, [*projector(-carries), *times([(1, upper.xs[0])], projector(carries))])
        carried, half = upper.above(1), 0.25
    # Up to terms that commute with the flip, [f_s = 0]·[lowest bit] is (lowest bit − f_s)/2.
    frame = upper.fourier() + carried.shift(half, low)
    borrow = carried.shift(-half, occupied)
    body = borrow + exponential(terms, fixed=False) + inverse(borrow)
    return Subcircuit(conjugated((frame,), body), Term("hop", link))


def _jordan_wigner(model: Model, logical: Logical, source: int, target: int) -> Pauli:
    """The parity of the sites between two, or of those outside if that string is shorter."""
    first, last = sorted((source, target))
    inside = product(logical.site_z[first + 1 : last])
    outside = product(logical.site_z[:first] + logical.site_z[last + 1 :])
    # The Gauss law fixes the parity of all fermions, and the hop's two sites hold one of them.
    if (sum(model.offsets) + 1) % 2:
        outside = -outside
    return min(inside, outside, key=lambda string: string.weight)


def _dressed(
    body: Rotations, flip: Pauli, differ: Pauli, dressing: Dressing
) -> tuple[Rotations, ...]:
    bare, wide = body
    czs = [phase(math.pi, [Pauli(z=flip.x), pauli_z(wire)]) for wire in wires_of(differ.z)]
    parts = conjugated(tuple(czs), (bare._replace(angle=wide.angle),))
    return (*parts, (bare,)) if dressing == "first" else ((bare,), *parts)
