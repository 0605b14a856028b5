"""A shift that joins states in twos, such as the hop ψ†_t Q ψ_s + h.c., as rotations.

A + A† flips the sites and each leg's lowest bit. One bit, `forwards`, tells whether A or A† acts.
Conjugating that flip by "add 1 to the upper bits if A† raises a flux whose lowest bit is 1"
supplies the carry.
"""

from __future__ import annotations

import cmath
import math
from typing import Literal

from cirq_lgt.circuits.logical import Logical
from cirq_lgt.circuits.pauli import (
    ONE,
    Pauli,
    PauliSum,
    Rotations,
    exponential,
    inverse,
    pauli_z,
    phase,
    projector,
    times,
    wires_of,
)
from cirq_lgt.circuits.register import Register
from cirq_lgt.circuits.subcircuits import Subcircuit, conjugated
from cirq_lgt.theory.operators import Shift

Dressing = Literal["first", "last", None]

# The proof multiplies a subcircuit out, with two qubits for each upper bit that it carries into.
_MOST_UPPER_BITS = 6


def pair_shift(
    logical: Logical, shift: Shift, *, fourier: bool, dressing: Dressing
) -> list[Subcircuit]:
    """One shift, between adders that make its carries if they are too many for one subcircuit.

    Args:
        fourier: Whether the carry into bit 1 is a phase in the link's Fourier basis, which the
            link then shares with its plaquettes. Otherwise it multiplies the strings by four.
        dressing: Where a hop X(1 ± ZZ) is to apply its XZZ, as an X between CZs. Those CZs cancel
            between a layer that has it last and one that has it first.
    """
    forwards, acts = _forwards(logical, shift)
    size, flip, frame = _made_real(shift.coefficient, logical.flip(shift), forwards)
    terms: PauliSum = times([(size, flip)], [(1, ONE)] if acts is None else projector(acts))
    # Each register that takes a carry, with the bit that is 1 where its flux is lowered.
    carried = [
        (register, forwards if sign > 0 else -forwards)
        for link, sign in shift.legs
        if len(register := logical.registers.get(link, Register((), ()))) > 1
    ]
    adders: list[Subcircuit] = []
    if len(carried) > 1 and sum(len(register) - 1 for register, _ in carried) > _MOST_UPPER_BITS:
        adders, carried = [_adder(*pair) for pair in carried], []

    frames, borrow = [frame], Rotations()
    for register, lowers in carried:
        low, upper = register.zs[0], register.above(1)
        shifted, half = upper, 0.5
        if not fourier and len(carried) == 1:
            carries = lowers * low
            carry = times([(1, upper.xs[0])], projector(carries))
            terms = times(terms, [*projector(-carries), *carry])
            shifted, half = upper.above(1), 0.25
        # Up to terms that commute with the flip, [raised]·[lowest bit] is (lowest bit − lowers)/2.
        frames.append(upper.fourier() + shifted.shift(half, low))
        borrow += shifted.shift(-half, lowers)
    body = exponential(terms, fixed=False)
    parts: tuple[Rotations, ...] = (borrow + body + inverse(borrow),)
    if dressing and acts and not carried and flip.weight == 1 and not flip.z and len(body) == 2:
        parts = _dressed(body, flip, acts, dressing)
    core = Subcircuit(conjugated(tuple(frames), *parts), shift.term)
    return [*adders, core, *(adder.undone() for adder in reversed(adders))]


def pair_shift_with_carries(logical: Logical, shift: Shift, carries: Pauli) -> Subcircuit:
    """The shift on two states that it joins, and whose upper bits differ by `carries`."""
    forwards, _ = _forwards(logical, shift)
    size, flip, frame = _made_real(shift.coefficient, logical.flip(shift) * carries, forwards)
    return Subcircuit(conjugated((frame,), exponential([(size, flip)], fixed=False)), shift.term)


def _forwards(logical: Logical, shift: Shift) -> tuple[Pauli, Pauli | None]:
    """The bit that is 1 for A and 0 for A†, and the bit that is 1 where either acts, if not all."""
    if shift.only_if:
        link, odd = shift.only_if
        return logical.low_z(link) if odd else -logical.low_z(link), None
    source, target = (logical.site_z[site] for site in shift.hop or ())
    return source, source * target


def _made_real(
    coefficient: complex, flip: Pauli, forwards: Pauli
) -> tuple[float, Pauli, Rotations]:
    """c·A + h.c. as a real multiple of a string, in a frame that takes up the phase of c."""
    if not coefficient.imag:
        return coefficient.real, flip, ()
    if not coefficient.real:
        return -coefficient.imag, flip * forwards, ()
    return abs(coefficient), flip, phase(cmath.phase(coefficient), [forwards])


def _adder(register: Register, lowers: Pauli) -> Subcircuit:
    upper = register.above(1)
    return Subcircuit(conjugated((upper.fourier(),), upper.shift(1, -lowers, register.zs[0])))


def _dressed(
    body: Rotations, flip: Pauli, differ: Pauli, dressing: Dressing
) -> tuple[Rotations, ...]:
    bare, wide = body
    czs = [phase(math.pi, [Pauli(z=flip.x), pauli_z(wire)]) for wire in wires_of(differ.z)]
    parts = conjugated(tuple(czs), (bare._replace(angle=wide.angle),))
    return (*parts, (bare,)) if dressing == "first" else ((bare,), *parts)
