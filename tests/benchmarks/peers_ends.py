"""A whole evolution for the peers, with the freedom at its ends that our own circuits have.

The last diagonal layer shows in no shot, and is left out. The first terms act on known bits.
"""

import cmath
import itertools
import math

from tests.benchmarks.peers_check import check_step, encoded, flipped_wires, run
from tests.benchmarks.peers_gates import conjugated, flip, hadamard, ladder, mask_of, wires_of
from tests.theory.stepping import layer_terms


def evolution(form, encoding, *, dt, steps, order):
    """The blocks of a Trotter product, each checked against the theory."""
    layers = layer_terms(encoding.model)
    indices = list(range(len(layers)))
    sequence = (indices if order == 1 else indices + indices[::-1]) * steps
    factors = [(layer, dt / order * len(list(own))) for layer, own in itertools.groupby(sequence)]
    at_time = {time: form(encoding, time).step() for time in {time for _, time in factors}}
    for time, blocks in at_time.items():
        check_step(blocks, encoding, time)
    return [
        block
        for layer, time in factors
        for block in at_time[time]
        if block.terms[0] in layers[layer]
    ]


def from_vacuum_to_readout(blocks, encoding):
    """Gates that take all zeros to the outcomes that the blocks give from the vacuum."""
    blocks = list(blocks)
    while blocks[-1].terms[0].kind in ("mass", "electric"):
        blocks.pop()
    vacuum = encoding.model.vacuum()
    (start,) = encoded(encoding, [(vacuum.occupations, vacuum.fluxes)])
    gates, known = [flip(wire) for wire in wires_of(start)], 2**encoding.num_qubits - 1
    for block in blocks:
        support = mask_of({wire for _, wires, _ in block.gates for wire in wires})
        shorter = None if support & ~known else _two_states(start, run(block.gates, start))
        gates += _propagated(block.gates, start, known) if shorter is None else shorter
        if known & support:
            known &= ~flipped_wires(block, encoding)
    return gates


def _two_states(start, state):
    """If the state is the start and one more, a rotation of one wire that is copied to the rest."""
    others = state.keys() - {start}
    if len(others) != 1:
        return None if others else []
    (other,) = others
    pivot, *rest = wires_of(start ^ other)
    stays, moves = state.get(start, 0), state[other]
    turn = [hadamard(pivot), ("rz", (pivot,), 2 * math.atan2(abs(moves), abs(stays)))]
    twist = ("rz", (pivot,), cmath.phase(1j * moves) - cmath.phase(stays))
    negation = [flip(pivot)] * (start >> pivot & 1)
    # A chain of copies suits a grid. Each wire is 0 while it is passed on.
    ones = [flip(wire) for wire in rest if start >> wire & 1]
    copies = conjugated(ones, ladder([pivot, *rest]))
    return [*negation, *turn, hadamard(pivot), twist, *copies, *negation]


def _propagated(gates, bits, known):
    """The gates less their known controls, and less the phases on known wires."""
    result = []
    for name, (*controls, wire), angle in gates:
        if any((known & ~bits) >> control & 1 for control in controls):
            continue
        controls = [control for control in controls if not known >> control & 1]
        if name == "rz" and known >> wire & 1:
            continue
        if name == "h" or controls:
            known &= ~(1 << wire)
        elif name == "x":
            bits ^= 1 << wire
        result.append((name, (*controls, wire), angle))
    return result
