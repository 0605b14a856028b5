"""The theory's operators in an encoding, found by conjugation: U A U† is a substitution."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple, assert_never

import cirq
import numpy as np
from numpy.typing import NDArray

from cirq_lgt.encoding import gauss
from cirq_lgt.encoding.basis_change import BasisChange, substitute_steps
from cirq_lgt.encoding.boolean import ONE, ZERO, Bit, parity, substitute
from cirq_lgt.encoding.products import products
from cirq_lgt.encoding.reversible import controlled_flip, sign_operations
from cirq_lgt.theory.lattice import Leg
from cirq_lgt.theory.model import Model
from cirq_lgt.theory.operators import Diagonal, Operator, Shift

LinkPairs = frozenset[tuple[int, int]]


class Table(NamedTuple):
    """|y⟩ → energies[m]·|y⟩, where `bits` spell m, least significant first."""

    bits: tuple[Bit, ...]
    energies: NDArray[np.float64]


class Transition(NamedTuple):
    """B + B†, with B|y⟩ = coupling·(−1)^sign·|y ⊕ flips⟩ where `condition` holds, else 0.

    The `sign` is a parity of occupations and lowest bits, so it is linear in every encoding.
    """

    coupling: complex
    condition: Bit
    sign: Bit
    flips: Mapping[int, Bit]


def encoded(change: BasisChange, sign: LinkPairs, operator: Operator) -> Table | Transition:
    """An operator on the encoding's wires. It equals U·operator·U† on physical states."""
    model = change.model
    match operator:
        case Diagonal(sites=sites, links=links):
            fluxes = (bit for link in links for bit in gauss.link_bits(model, link))
            bits = substitute([*map(Bit.on, sites), *fluxes], change.decoded)
            return Table(tuple(bits), np.array(operator.table))
        case Shift():
            links, negative = sign_change(sign, operator)
            lowest = (gauss.link_bits(model, link)[0] for link in links)
            string = parity([*map(Bit.on, operator.string), *lowest, ONE if negative else ZERO])
            condition, string = substitute([_condition(model, operator), string], change.decoded)
            flips = dict.fromkeys(operator.sites, ONE) | _lowering(model, operator.legs)
            flips = _physical_flips(change, flips)
            return Transition(operator.coefficient, condition, string, flips)
        case _:
            assert_never(operator)


def sign_change(sign: LinkPairs, shift: Shift) -> tuple[tuple[int, ...], bool]:
    """By what an encoding's sign changes under a shift: (−1)^flux on some links, and perhaps −1."""
    legs = {leg.link for leg in shift.legs}
    links: set[int] = set()
    negative = False
    for first, second in sign:
        if first in legs:
            links ^= {second}
        if second in legs:
            links ^= {first}
            negative ^= first in legs
    return tuple(sorted(links)), negative


def _condition(model: Model, shift: Shift) -> Bit:
    """Where a shift's A acts."""
    if shift.hop:
        source, target = map(Bit.on, shift.hop)
        return source & ~target
    if shift.only_if:
        link, odd = shift.only_if
        lowest = gauss.link_bits(model, link)[0]
        return lowest if odd else ~lowest
    return ONE


def _lowering(model: Model, legs: Iterable[Leg]) -> dict[int, Bit]:
    """The flips of ∏ Q^sign. Q flips a bit if all below it are 0, and Q† if they are 1."""
    flips = {}
    for link, sign in legs:
        carry = ONE
        for level, bit in enumerate(gauss.link_bits(model, link)):
            flips[gauss.link_wire(model, link, level)] = carry
            carry &= ~bit if sign > 0 else bit
    return flips


def _physical_flips(change: BasisChange, flips: Mapping[int, Bit]) -> dict[int, Bit]:
    """The flips of a gauge-invariant operator after U, simplified with the constraints.

    A tree link's upper bit is either frozen or, in the code, the XOR of the chords across its
    cut. So it follows those chords, and the link's own carries drop out: the paper's
    simplified hops. They commute with the Pauli stabilizers on every state.
    """
    model, forest = change.model, change.forest
    decoded = dict(zip(flips, substitute(flips.values(), change.decoded), strict=True))
    for link in forest.tree_links:
        for level in range(1, model.bits):
            if (wire := gauss.link_wire(model, link, level)) not in change.frozen:
                chords = (gauss.link_wire(model, chord, level) for chord in forest.crossing(link))
                decoded[wire] = parity(decoded.get(chord, ZERO) for chord in chords)
    return {
        wire: flip
        for wire, full_wire in enumerate(change.kept)
        if (flip := decoded.get(full_wire, ZERO)) != ZERO
    }


def lowering_circuit(change: BasisChange, link: int) -> cirq.Circuit:
    """U Q U† as multi-controlled X gates, for a U that freezes nothing."""
    flips = _lowering(change.model, [Leg(link, +1)])
    lowered = list(change.decoded)
    for wire, flip in zip(flips, substitute(flips.values(), change.decoded), strict=True):
        lowered[wire] ^= flip
    result = substitute_steps(change.steps, lowered)
    # Each flip reads lower levels only, so going down they all see the state before Q.
    order = sorted(range(change.width), key=lambda wire: -gauss.wire_level(change.model, wire))
    return cirq.Circuit(_add_to(wire, result[wire] ^ Bit.on(wire)) for wire in order)


def clock_circuit(change: BasisChange, link: int) -> cirq.Circuit:
    """U P U† as a phase on each of the link's bits, for a U that freezes nothing."""
    model = change.model
    *lower, top = (gauss.link_wire(model, link, level) for level in range(model.bits))
    circuit = cirq.Circuit(sign_operations(change.decoded[top]))
    for level, wire in enumerate(lower):
        restore = _add_to(wire, change.decoded[wire] ^ Bit.on(wire))
        phase = cirq.Z(cirq.LineQubit(wire)) ** (2 ** (level + 1) / model.group)
        circuit.append([restore, phase, restore])
    return circuit


def _add_to(wire: int, bit: Bit) -> list[cirq.Operation]:
    return [controlled_flip(product, wire) for product in products(bit, anticontrols=False)]
