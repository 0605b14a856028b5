"""How many single bit flips an encoding's constraints notice."""

from __future__ import annotations

import math

import numpy as np

from cirq_lgt.encoding import words
from cirq_lgt.encoding.encodings import Encoding
from cirq_lgt.encoding.words import SignedBits
from cirq_lgt.parsing.arguments import checks_arguments
from cirq_lgt.theory.basis import PhysicalBasis

_STATES = 2**14


@checks_arguments
def detected_share(encoding: Encoding) -> float:
    """The chance that X on a random qubit makes a random physical state unphysical.

    It is exact for up to 16,384 physical states. Beyond, it is the mean over a seeded sample of
    that many, with a standard error below 0.004.
    """
    states = physical_states(encoding)
    packed = words.pack(states)
    one = words.ones(packed)
    fired = np.zeros_like(packed)
    for stabilizer in encoding.stabilizers:
        for wire in stabilizer.wires:
            values = {w: ~packed[w] if w == wire else packed[w] for w in stabilizer.wires}
            fired[wire] |= stabilizer.evaluate(values, one)
    return float(words.unpack(fired, len(states)).mean())


def physical_states(encoding: Encoding, fermions: int | None = None) -> SignedBits:
    """The bits of all physical states, or of those with so many fermions.

    If they are too many, it is a seeded uniform sample.
    """
    model = encoding.model
    if model.count_states(fermions) <= _STATES:
        basis = PhysicalBasis(model, fermions)
        return encoding.encode(basis.occupations, basis.fluxes)
    # In the axial gauge the links are free, and the sites need only the right total charge.
    axial, sites = Encoding(model, "axial"), model.lattice.num_sites
    numbers = model.sector(fermions)
    ways = [math.comb(sites, number) for number in numbers]
    rng = np.random.default_rng(0)
    drawn = rng.choice(numbers, (_STATES, 1), p=[way / sum(ways) for way in ways])
    bits = rng.integers(2, size=(_STATES, axial.num_qubits), dtype=np.uint8)
    bits[:, :sites] = rng.permuted(np.arange(sites) < drawn, axis=1)
    return encoding.encode(*axial.decode(bits))
