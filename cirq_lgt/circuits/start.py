"""Shorter subcircuits for a state in which some occupations and fluxes are still known.

A known bit is a Z string with a known eigenvalue, here called a fact. A rotation's string may be
multiplied by any fact that commutes with it, and the facts that do not commute with it are lost.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from cirq_lgt.circuits.logical import Logical
from cirq_lgt.circuits.pauli import (
    NEGLIGIBLE,
    Pauli,
    PauliRotation,
    flip,
    pauli_z,
    product,
    wires_of,
)
from cirq_lgt.circuits.subcircuits import Subcircuit
from cirq_lgt.circuits.terms.pairs import pair_shift_with_carries
from cirq_lgt.theory.operators import Diagonal, Operator, Shift, Variable

Known = Mapping[Variable, int]
"""The occupations and fluxes that have one value in the whole state."""


def is_idle(operator: Operator, known: Known) -> bool:
    """Whether its exponential is only a global phase."""
    if not all(variable in known for variable in operator.reads):
        return False
    if isinstance(operator, Diagonal):
        return True
    return bool(operator.hop) and len({known[site] for site in operator.reads}) == 1


def alternatives(
    logical: Logical, operator: Operator, subcircuit: Subcircuit, known: Known
) -> Iterator[Subcircuit]:
    """Subcircuits that do the same to such a state. Only a layout can tell which is cheapest."""
    if isinstance(operator, Shift) and (carries := _carries(logical, operator, known)) is not None:
        stones = Pauli(z=subcircuit.support >> logical.num_wires << logical.num_wires)
        subcircuit = pair_shift_with_carries(logical, operator, carries * stones)
    support = subcircuit.support
    facts = _facts(logical, known, support)
    # An ancilla is in 0, but may be in a string to shorten the way between its other wires.
    ancillas = [pauli_z(wire) for wire in wires_of(support) if wire >= logical.num_wires]
    for used in [facts, facts + ancillas] if ancillas else [facts]:
        yield (reduced := _reduced(subcircuit, used))
        yield from _fanned_out(reduced, used)


def _facts(logical: Logical, known: Known, support: int) -> list[Pauli]:
    """Strings whose eigenvalue is +1, on these wires only, so that no string comes to reach out."""
    facts: list[Pauli] = []
    for (kind, place), value in sorted(known.items()):
        if kind == "site":
            bits: tuple[Pauli, ...] = (logical.site_z[place],)
        elif place in logical.registers:
            bits = logical.registers[place].zs
        else:
            bits = (Pauli(z=logical.low_x[place].x),)
        facts += (-bit if value >> k & 1 else bit for k, bit in enumerate(bits) if bit.z & support)
    for wire in sorted({wire for fact in facts for wire in wires_of(fact.z & ~support)}):
        facts = _even_on(facts, 1 << wire)
    return facts


def _carries(logical: Logical, shift: Shift, known: Known) -> Pauli | None:
    """The X of each upper bit that a pair shift flips, if all that decides them is known."""
    if not shift.pairs_states or not all(v in known for v in (*shift.reads, *shift.changes)):
        return None
    if is_idle(shift, known):
        return None
    value = known[shift.reads[0]] % 2
    step = -1 if value == (shift.only_if[1] if shift.only_if else 1) else 1
    return product(
        x
        for link, sign in shift.legs
        if link in logical.registers
        for level, x in enumerate(logical.registers[link].xs)
        if level and (known["link", link] ^ (known["link", link] + step * sign)) >> level & 1
    )


def _even_on(facts: list[Pauli], mask: int) -> list[Pauli]:
    """Generators of the facts that have an even number of Zs on the mask."""
    odd = [fact for fact in facts if (fact.z & mask).bit_count() & 1]
    if not odd:
        return facts
    even = [fact for fact in facts if not (fact.z & mask).bit_count() & 1]
    return even + [fact * odd[0] for fact in odd[1:]]


def _remainder(string: Pauli, facts: Iterable[Pauli]) -> Pauli:
    """One and the same multiple of all strings that differ by facts, by Gaussian elimination."""
    basis: list[Pauli] = []
    for each in (*facts, string):
        for member in basis:
            if (each.z ^ member.z) < each.z:
                each *= member
        basis.append(each)
    return basis[-1]


def _shortened(string: Pauli, facts: list[Pauli]) -> Pauli:
    """A multiple that is on few wires, and on no more than the string itself."""
    options = []
    for option in (string, _remainder(string, facts)):
        while shorter := [each for fact in facts if (each := option * fact).weight < option.weight]:
            option = shorter[0]
        options.append(option)
    return min(options, key=lambda option: option.weight)


def _reduced(subcircuit: Subcircuit, facts: list[Pauli]) -> Subcircuit:
    """Each rotation on its shortest string. Those that then agree in a part become one."""
    parts = []
    for part in subcircuit.parts:
        rotations: list[PauliRotation] = []
        for rotation in part:
            facts = _even_on(facts, rotation.x)
            string = Pauli(rotation.x, rotation.z)
            _append(rotations, _shortened(string, facts), rotation, facts)
        floor = NEGLIGIBLE * max((abs(rotation.angle) for rotation in part), default=0)
        parts.append(tuple(r for r in rotations if r.x | r.z and abs(r.angle) > floor))
    return replace(subcircuit, parts=tuple(filter(None, parts)))


def _append(
    rotations: list[PauliRotation], string: Pauli, rotation: PauliRotation, facts: list[Pauli]
) -> None:
    """Adds a rotation about the string, if it can to an earlier one that is equal by the facts."""
    new = PauliRotation(string.x, string.z, string.sign * rotation.angle, rotation.fixed)
    for index in reversed(range(len(rotations))):
        old = rotations[index]
        if (old.x, old.fixed) == (new.x, new.fixed):
            ratio = _remainder(Pauli(old.x, old.z) * Pauli(new.x, new.z), facts)
            if not ratio.z and old.commutes(new):
                rotations[index] = old._replace(angle=old.angle + ratio.sign * new.angle)
                return
        if not old.commutes(new):
            break
    rotations.append(new)


def _fanned_out(subcircuit: Subcircuit, facts: list[Pauli]) -> Iterator[Subcircuit]:
    """A lone rotation that flips a known wire, done there and then copied to the other wires.

    That saves the gates that would first gather its string on one wire.
    """
    rotations = [rotation for part in subcircuit.parts for rotation in part]
    if len(rotations) != 1 or (rotations[0].x | rotations[0].z).bit_count() < 2:
        return
    ((x, z, angle, fixed, _),) = rotations
    for wire in wires_of(x):
        if not (value := _remainder(pauli_z(wire), facts)).z:
            own = 1 << wire
            flipped = Pauli(z=own, sign=value.sign)
            copy = flip(Pauli(x & ~own, z & ~own), [flipped])
            yield replace(subcircuit, parts=((PauliRotation(own, z & own, angle, fixed),), copy))
