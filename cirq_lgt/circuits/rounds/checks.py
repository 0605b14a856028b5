"""Rounds that copy each stabilizer's value to an ancilla and leave the data as it is."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from cirq_lgt.circuits import pauli
from cirq_lgt.circuits.register import Register
from cirq_lgt.circuits.rounds.correction import correcting_pivots, measure_and_correct
from cirq_lgt.circuits.rounds.flips import additions, coloured, parity_string
from cirq_lgt.circuits.subcircuits import Subcircuit
from cirq_lgt.encoding import gauss
from cirq_lgt.encoding.basis_change import BitFlip
from cirq_lgt.encoding.boolean import Bit, Majority, parity
from cirq_lgt.encoding.encodings import Encoding
from cirq_lgt.encoding.forest import packed_forest
from cirq_lgt.encoding.reversible import from_operands, inner_carries, reading
from cirq_lgt.encoding.stabilizers import Stabilizer
from cirq_lgt.errors import InputError

# A tree's carries lie far apart on the grid, where wider subcircuits cost more CZs and depth.
_TREE_WIDTH = 4


@dataclass(frozen=True, kw_only=True)
class RoundCircuit:
    """One measurement of the stabilizers, up to the readout of its ancillas.

    Attributes:
        subcircuits: Exact permutations of basis states, earliest first.
        num_wires: How many ancillas they use, all starting in 0: the checks, then work wires
            that end in 0 again.
        checks: Each stabilizer's name, and the wire that ends in 1 where it is violated.
    """

    subcircuits: tuple[Subcircuit, ...]
    num_wires: int
    checks: tuple[tuple[str, int], ...]


def stabilizer_round(
    encoding: Encoding, *, first_wire: int, pauli_only: bool = False, correct: bool = False
) -> RoundCircuit:
    """A round of an encoding's stabilizers.

    Args:
        encoding: The encoding, on wires from 0.
        first_wire: The first ancilla.
        pauli_only: Whether to leave out the other generators, which cost far more.
        correct: Whether to undo single bit flips coherently. The Pauli checks then tell what
            there was before the correction, and the others what is left after it.
    """
    stabilizers = _measured(encoding, pauli_only)
    checks = dict(zip(stabilizers, itertools.count(first_wire)))
    paulis = {g: wire for g, wire in checks.items() if g.is_pauli}
    others = {g: wire for g, wire in checks.items() if not g.is_pauli}
    work = _Work(encoding, first_wire + len(checks))
    pivots = correcting_pivots(encoding) if correct else {}
    if _needs_counter(encoding, list(others)):
        subcircuits = _count_charge(encoding, checks, work)
    else:
        subcircuits = coloured(
            additions(wire, g.exponent) for g, wire in paulis.items() if g not in pivots
        )
        subcircuits += measure_and_correct(encoding, pivots, checks)
        if encoding.scheme.is_code:
            subcircuits += _measure_roots(encoding, others, work)
        else:
            subcircuits += _measure_sites(others, work)
    return RoundCircuit(
        subcircuits=tuple(subcircuits),
        num_wires=len(checks) + len(work),
        checks=tuple((g.name, wire) for g, wire in checks.items()),
    )


def _measured(encoding: Encoding, pauli_only: bool) -> list[Stabilizer]:
    if not encoding.stabilizers:
        raise InputError(
            f"In the {encoding.name} encoding every state of this model is physical, so there is "
            "no stabilizer to measure. Leave out stabilizers_every, or use the full or the code "
            "encoding."
        )
    stabilizers = [g for g in encoding.stabilizers if g.is_pauli or not pauli_only]
    if not stabilizers:
        raise InputError(
            f"None of the {encoding.name} encoding's stabilizers is a Pauli operator. "
            'Set stabilizer_checks = "all", or use the full or the code encoding.'
        )
    return stabilizers


class _Work:
    """Work wires, made as needed. A site shares its own with its neighbours in a packing.

    That keeps them few and near their users, and the depth independent of the lattice's size.
    """

    def __init__(self, encoding: Encoding, first_wire: int) -> None:
        forest = packed_forest(encoding.model.lattice)
        self._root = {site: root for root in forest.roots for site in forest.subtrees[root]}
        self._wires: dict[tuple[int, int], int] = defaultdict(itertools.count(first_wire).__next__)

    def wire(self, site: int, index: int) -> int:
        return self._wires[self._root[site], index]

    def __len__(self) -> int:
        return len(self._wires)


def _carry_circuit(
    steps: Sequence[BitFlip], site: int, work: _Work, *, clean: bool
) -> list[BitFlip]:
    """Applies a site's steps, lowest level first in `steps`, computing each carry only once.

    If the steps' wires are `clean`, in 0, each holds one of its own carries until the levels
    above have read it. That saves a work wire and an uncomputation.
    """
    held: dict[Majority, int] = {}
    indices = itertools.count()
    inner = inner_carries(step.bit for step in steps)
    compute: list[BitFlip] = []
    finish: list[BitFlip] = []
    for wire, bit in steps:
        read = inner_carries([bit])
        own = [atom for atom in bit.majorities if atom in inner and atom not in read]
        uncompute: list[BitFlip] = []
        for atom in [atom for atom in (*read, *own) if atom not in held]:
            in_place = clean and own[-1:] == [atom]
            value = from_operands(atom, held)
            held[atom] = wire if in_place else work.wire(site, next(indices))
            compute += additions(held[atom], value)
            if in_place:
                bit ^= Bit(frozenset({atom}))
            else:
                uncompute[:0] = additions(held[atom], value)
        finish[:0] = [*additions(wire, reading(bit, held)), *uncompute]
    return compute + finish


def _measure_sites(checks: Mapping[Stabilizer, int], work: _Work) -> list[Subcircuit]:
    """Each site's generators straight from their formulas."""
    steps = defaultdict(list)
    for g, wire in checks.items():
        steps[g.site].append(BitFlip(wire, g.exponent))
    return coloured(_carry_circuit(own, site, work, clean=True) for site, own in steps.items())


def _measure_roots(
    encoding: Encoding, checks: Mapping[Stabilizer, int], work: _Work
) -> list[Subcircuit]:
    """The code's non-Pauli generators: Z on a root's links, and the carries of its whole tree.

    The carries read lower levels as they were before the change of basis. So it is undone
    level by level on the way up, and made again at the end.
    """
    model, forest = encoding.model, encoding.forest
    carries = [gauss.carries(model, site) for site in range(model.lattice.num_sites)]

    def add_carries(wire: int, level: int, sites: frozenset[int]) -> list[BitFlip]:
        steps = {site: [BitFlip(wire, carries[site][level])] for site in sorted(sites)}
        return [
            flip for s, step in steps.items() for flip in _carry_circuit(step, s, work, clean=False)
        ]

    def measure(root: int, level: int, wire: int) -> list[BitFlip]:
        legs = (gauss.link_bits(model, leg.link)[level] for leg in model.lattice.stars[root])
        return add_carries(wire, level, forest.subtrees[root]) + additions(wire, parity(legs))

    subcircuits: list[Subcircuit] = []
    undone: list[Subcircuit] = []
    top = max((g.level for g in checks), default=0)
    for level in range(1, top + 1):
        tasks = (measure(g.site, level, w) for g, w in checks.items() if g.level == level)
        subcircuits += coloured(tasks, width=_TREE_WIDTH)
        if level < top:
            tasks = (
                add_carries(gauss.link_wire(model, link, level), level, forest.below(link))
                for link in forest.tree_links
            )
            undo = coloured(tasks, width=_TREE_WIDTH)
            subcircuits += undo
            undone += undo
    return subcircuits + [subcircuit.undone() for subcircuit in reversed(undone)]


def _needs_counter(encoding: Encoding, others: Sequence[Stabilizer]) -> bool:
    """Whether the total charge is to be measured. Gauge-fixed Z4's g is local terms alone."""
    lowest = 1 if encoding.scheme.sites else 2
    return encoding.scheme.spans and any(g.level >= lowest for g in others)


def _count_charge(
    encoding: Encoding, checks: Mapping[Stabilizer, int], work: _Work
) -> list[Subcircuit]:
    """Adds every site's charge into a register, whose bits are the generators that remain.

    A bit that is no generator is 0 in every state's total, so its work wire ends clean.
    """
    model = encoding.model
    levels = {g.level: wire for g, wire in checks.items()}
    wires = [levels[k] if k in levels else work.wire(0, k) for k in range(model.bits)]
    offset = sum(model.offsets)
    start = [pauli.flip(pauli.pauli_x(wire)) for k, wire in enumerate(wires) if offset >> k & 1]
    occupations = (parity_string(encoding.change.decoded[site]) for site in encoding.forest.sites)
    return [
        *(Subcircuit((rotations,), checking=True) for rotations in start),
        *(Subcircuit(Register.on(wires).add((1, bit)), checking=True) for bit in occupations),
    ]
