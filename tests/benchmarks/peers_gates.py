"""Textbook synthesis for the peers' input: Pauli exponentials, and arithmetic with Toffolis.

A gate is (name, wires, angle). It is "h", "rz", or "x" on the last wire with the others as
controls. An operator is a real sum {(x, z): c} of c·X^x·Z^z, for masks of wires x and z.
"""

import functools
import itertools
import math
from collections import defaultdict


def wires_of(mask):
    return [wire for wire in range(mask.bit_length()) if mask >> wire & 1]


def mask_of(wires):
    return sum(1 << wire for wire in wires)


def flip(*wires):
    return "x", wires, 0.0


def hadamard(wire):
    return "h", (wire,), 0.0


def conjugated(frame, body):
    """`body` between gates that are each their own inverse."""
    return [*frame, *body, *reversed(frame)]


def ladder(wires):
    """Leaves the parity of the wires on the last one."""
    return [flip(*pair) for pair in itertools.pairwise(wires)]


def count_up(register, controls, *, by=1):
    """Adds ±1 to a register, lowest bit first, where each control wire has its value."""
    gates = [flip(*controls, *register[:size]) for size in range(len(register), 0, -1)]
    negations = [flip(wire) for wire, value in controls.items() if not value and register]
    return conjugated(negations, gates[::by])


def add(source, target, *, sign):
    """Adds one register to another, or subtracts it."""
    return [
        gate
        for level in reversed(range(len(source)))
        for gate in count_up(target[level:], {source[level]: 1}, by=sign)
    ]


def total(operators):
    result = defaultdict(float)
    for operator in operators:
        for string, coefficient in operator.items():
            result[string] += coefficient
    return {string: c for string, c in result.items() if abs(c) > 1e-13}


def product(*operators):
    def times(left, right):
        return total(
            {(x ^ u, z ^ v): a * b * (-1) ** (z & u).bit_count() for (u, v), b in right.items()}
            for (x, z), a in left.items()
        )

    return functools.reduce(times, operators, {(0, 0): 1.0})


def adjoint(operator):
    return {(x, z): c * (-1) ** (x & z).bit_count() for (x, z), c in operator.items()}


def projector(mask, value):
    """Keeps the states in which the wires of `mask` have this parity."""
    return total([{(0, 0): 0.5}, {(0, mask): 0.5 - value % 2}])


def exponential(operator, time):
    """exp(−i·time·operator), if the parts that flip different wires commute.

    Strings that flip the same wires share one change of basis and one walk through their parities.
    """
    groups = defaultdict(dict)
    for (x, z), coefficient in sorted(operator.items()):
        if x or z:
            pivot = (x or z).bit_length() - 1
            groups[x, pivot][z & ~(1 << pivot)] = 2 * time * coefficient
    parts = [_group(x, pivot, angles) for (x, pivot), angles in groups.items()]
    return [gate for part in side_by_side(parts, lambda part: part) for gate in part]


def flip_up_to_phase(condition, target):
    """exp(−iπ/2·P·X): a flip of the target, times −i, on the states that the projector P keeps."""
    angles = {z: math.pi * coefficient for (_, z), coefficient in condition.items()}
    return conjugated([hadamard(target)], _parity_walk(target, angles))


def _group(x, pivot, angles):
    shared = functools.reduce(int.__and__, angles) & ~x
    walk = _parity_walk(pivot, {z ^ shared: angle for z, angle in angles.items()})
    if not x:
        return conjugated(ladder([*wires_of(shared), pivot]), walk)
    turn = [hadamard(pivot)]
    string = ladder(wires_of(shared))
    string += conjugated(turn, [flip(wires_of(shared)[-1], pivot)]) if shared else []
    fan_out = [flip(pivot, wire) for wire in wires_of(x) if wire != pivot]
    return conjugated(string + fan_out + turn, walk)


def _parity_walk(pivot, angles):
    """Rotations about Z on the pivot times each parity, in the order of a Gray code."""

    def rank(mask):
        return functools.reduce(int.__xor__, (mask >> k for k in range(mask.bit_length())), 0)

    gates, held = [], 0
    for mask in sorted(angles, key=rank):
        gates += [flip(wire, pivot) for wire in wires_of(held ^ mask)]
        gates.append(("rz", (pivot,), round(angles[mask], 13)))
        held = mask
    return gates + [flip(wire, pivot) for wire in wires_of(held)]


def side_by_side(parts, gates_of):
    """Commuting parts in rounds that share no wire. The peers keep the order they are given."""
    rounds = []
    for part in parts:
        wires = {wire for _, on, _ in gates_of(part) for wire in on}
        if all(wires & used for used, _ in rounds):
            rounds.append((set(), []))
        used, members = next(each for each in rounds if not wires & each[0])
        used |= wires
        members.append(part)
    return [part for _, members in rounds for part in members]
