"""Conditional bit flips, gathered into small subcircuits that are ordered to run in parallel."""

from __future__ import annotations

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

from cirq_lgt.circuits import pauli
from cirq_lgt.circuits.pauli import Pauli, PauliSum, Rotations
from cirq_lgt.circuits.subcircuits import Subcircuit
from cirq_lgt.encoding.basis_change import BitFlip
from cirq_lgt.encoding.boolean import Bit, Majority

# A subcircuit is synthesised as one window on the grid, whose cost grows quickly with its width.
MOST_WIRES = 8


def additions(wire: int, bit: Bit) -> list[BitFlip]:
    """`wire ^= bit` in small flips: one for each majority, then the linear part."""
    parts = [Bit(frozenset({atom})) for atom in bit.majorities]
    for start in range(0, len(bit.linear), MOST_WIRES - 1):
        parts.append(Bit(frozenset(bit.linear[start : start + MOST_WIRES - 1])))
    if bit.constant:
        parts[-1:] = [~parts[-1] if parts else bit]
    return [BitFlip(wire, part) for part in parts]


def layers(tasks: Iterable[Sequence[BitFlip]]) -> list[list[Sequence[BitFlip]]]:
    """Tasks that commute with each other, sorted into layers within which they share no wire.

    Taken in the lattice's order, each task would wait for the one before, all round a ring.
    """
    busy: defaultdict[int, set[int]] = defaultdict(set)
    members: defaultdict[int, list[Sequence[BitFlip]]] = defaultdict(list)
    for task in tasks:
        wires = _wires(task)
        colour = next(c for c in itertools.count() if not wires & busy[c])
        busy[colour] |= wires
        members[colour].append(task)
    return list(members.values())


def coloured(tasks: Iterable[Sequence[BitFlip]], *, width: int = MOST_WIRES) -> list[Subcircuit]:
    """The subcircuits of commuting tasks, layer by layer. Flips share one up to `width` wires."""
    ordered = itertools.chain.from_iterable(layers(tasks))
    return [joined(run) for task in ordered for run in _gathered(task, width)]


def joined(flips: Iterable[BitFlip]) -> Subcircuit:
    """Successive flips as one subcircuit, within which they can share gates."""
    runs = itertools.groupby(flips, lambda flip: flip.wire)
    return Subcircuit(
        (tuple(rotation for _, run in runs for rotation in _turns(run)),), checking=True
    )


def _wires(flips: Iterable[BitFlip]) -> set[int]:
    return {wire for flip in flips for wire in (flip.wire, *flip.bit.wires)}


def _gathered(flips: Iterable[BitFlip], width: int) -> list[list[BitFlip]]:
    """Runs of flips of one wire that fit in one subcircuit."""
    runs: list[list[BitFlip]] = []
    for flip in flips:
        if runs and runs[-1][0].wire == flip.wire and len(_wires([*runs[-1], flip])) <= width:
            runs[-1].append(flip)
        else:
            runs.append([flip])
    return runs


def _turns(flips: Iterable[BitFlip]) -> Rotations:
    """Commuting flips as ∏ exp(±iπ·b·(1 − X)/2) over their atoms b, with signs that cancel most."""
    total: list[tuple[float, Pauli]] = []
    for wire, bit in flips:
        target = pauli.projector(pauli.pauli_x(wire))
        signs: list[PauliSum] = [_vote(atom) for atom in bit.majorities]
        signs += [[(1.0, pauli.pauli_z(control))] for control in bit.linear]
        signs += [[(-1.0, pauli.ONE)]] * bit.constant
        for sign in signs:
            terms = pauli.times(target, [(-1.0, pauli.ONE), *sign])
            total = min(
                (total + pauli.times(terms, [(s * math.pi / 2, pauli.ONE)]) for s in (1, -1)),
                key=lambda option: len(pauli.exponential(option, fixed=True)),
            )
    return pauli.exponential(total, fixed=True)


def parity_string(bit: Bit) -> Pauli:
    """(−1)^bit, leaving out its majorities."""
    string = pauli.product(map(pauli.pauli_z, bit.linear))
    return -string if bit.constant else string


def _sign(bit: Bit) -> PauliSum:
    """(−1)^bit."""
    linear: PauliSum = [(1.0, parity_string(bit))]
    return functools.reduce(pauli.times, map(_vote, bit.majorities), linear)


def _vote(atom: Majority) -> PauliSum:
    """(−1)^majority = (A + B + C − ABC)/2, where A = (−1)^a and so on."""
    a, b, c = map(_sign, atom.operands)
    opposed = pauli.times(pauli.times(a, b), pauli.times(c, [(-1.0, pauli.ONE)]))
    return pauli.times([*a, *b, *c, *opposed], [(0.5, pauli.ONE)])
