"""Checks the peers' input against the theory in integers, on random physical states.

Each block is simulated alone, so states stay sparse and any number of qubits will do.
"""

import cmath
import functools
import math
from collections import defaultdict

import numpy as np

from cirq_lgt.encoding.encodings import Encoding
from tests.theory.stepping import layer_terms

_STATES = 64
_TOLERANCE = 1e-9


class WrongCircuitError(Exception):
    """A circuit that must not count in the comparison."""


def check_step(blocks, encoding, dt):
    """Raises WrongCircuitError unless the blocks are a first-order step, up to a global phase."""
    layers = layer_terms(encoding.model)
    layer_of = {term: index for index, layer in enumerate(layers) for term in layer}
    terms = [term for block in blocks for term in block.terms]
    if sorted(terms) != sorted(layer_of) or terms != sorted(terms, key=layer_of.get):
        raise WrongCircuitError("The blocks do not hold each term once, layer after layer.")
    starts = _physical_configurations(encoding.model)
    for block in blocks:
        wanted, found = {}, {}
        for start, bits in zip(starts, encoded(encoding, starts), strict=True):
            exact = _evolved(encoding.model, block.terms, dt, start)
            ends = zip(encoded(encoding, exact), exact.values(), strict=True)
            wanted |= {(bits, end): amplitude for end, amplitude in ends}
            found |= {(bits, end): amplitude for end, amplitude in run(block.gates, bits).items()}
        overlap = sum(wanted.get(key, 0).conjugate() * found[key] for key in found)
        phase = cmath.exp(1j * cmath.phase(overlap))
        error = max(abs(found.get(key, 0) - phase * wanted.get(key, 0)) for key in wanted | found)
        if error > _TOLERANCE:
            raise WrongCircuitError(f"The block of {block.terms[0]} is off by {error:.1e}.")


def flipped_wires(block, encoding):
    """The mask of the wires that a block changes in any of the random states."""
    starts = encoded(encoding, _physical_configurations(encoding.model))
    changes = (bits ^ end for bits in starts for end in run(block.gates, bits))
    return functools.reduce(int.__or__, changes)


@functools.cache
def _physical_configurations(model):
    """Most bit strings break the Gauss law, but in the gauge-fixed encoding many obey it."""
    fixed = Encoding(model, "gauge-fixed")
    shape = _STATES * model.group, fixed.num_qubits
    bits = np.random.default_rng(0).integers(2, size=shape)
    occupations, fluxes = fixed.decode(bits[fixed.is_physical(bits)][:_STATES])
    return list(zip(map(tuple, occupations.tolist()), map(tuple, fluxes.tolist()), strict=True))


def encoded(encoding, configurations):
    rows = encoding.encode(*map(np.array, zip(*configurations, strict=True)))
    return [sum(bit << wire for wire, bit in enumerate(row)) for row in rows.tolist()]


def _evolved(model, terms, dt, start):
    """exp(−i·dt·Σ terms)·start, for diagonal terms or by the Taylor series for one that moves."""
    if terms[0].kind in ("mass", "electric"):
        return {start: cmath.exp(-1j * dt * sum(_energy(model, term, *start) for term in terms))}
    (term,) = terms
    state, power, order = defaultdict(complex), {start: 1}, 0
    while any(abs(amplitude) > 1e-14 for amplitude in power.values()):
        previous, power, order = power, defaultdict(complex), order + 1
        for configuration, amplitude in previous.items():
            state[configuration] += amplitude
            for moved, element in _moves(model, term, *configuration):
                power[moved] += -1j * dt * element * amplitude / order
    return state


def _energy(model, term, occupations, fluxes):
    if term.kind == "mass":
        return model.mass * (-1) ** model.lattice.parities[term.place] * occupations[term.place]
    return model.electric * float(model.flux_energy(np.array(fluxes[term.place])))


def _moves(model, term, occupations, fluxes):
    """The configurations that a hop or a plaquette leads to, with its matrix elements."""

    def shifted(shifts):
        return tuple((flux + shifts.get(link, 0)) % model.group for link, flux in enumerate(fluxes))

    if term.kind == "plaquette":
        for way in (1, -1):
            shifts = {link: way * sign for link, sign in model.lattice.plaquettes[term.place]}
            yield (occupations, shifted(shifts)), model.plaquette
        return
    s, t, _ = model.lattice.links[term.place]
    if change := occupations[t] - occupations[s]:
        hopped = tuple(f ^ (site in (s, t)) for site, f in enumerate(occupations))
        sign = model.hop_sign(term.place) * (-1) ** sum(occupations[min(s, t) + 1 : max(s, t)])
        yield (hopped, shifted({term.place: change})), sign * model.hopping


def run(gates, bits):
    state = {bits: 1}
    for name, (*controls, wire), angle in gates:
        bit = 1 << wire
        if name == "x":
            on = sum(1 << control for control in controls)
            state = {key ^ bit * (key & on == on): value for key, value in state.items()}
        elif name == "rz":
            phases = {0: cmath.exp(-0.5j * angle), bit: cmath.exp(0.5j * angle)}
            state = {key: value * phases[key & bit] for key, value in state.items()}
        else:
            mixed = defaultdict(complex)
            for key, value in state.items():
                mixed[key & ~bit] += value / math.sqrt(2)
                mixed[key | bit] += (-value if key & bit else value) / math.sqrt(2)
            state = {key: value for key, value in mixed.items() if abs(value) > 1e-14}
    return state
