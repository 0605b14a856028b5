"""Operators of every form, beyond those of H, to try each interpreter of a schedule on."""

import numpy as np

from cirq_lgt.theory.lattice import Leg
from cirq_lgt.theory.operators import Diagonal, Shift, Term
from cirq_lgt.theory.schedule import Factor, Layer, Schedule

COEFFICIENTS = 0.7, -0.4j, 0.3 - 0.5j


def every_form(model, seed=0):
    rng, lattice = np.random.default_rng(seed), model.lattice

    def table(bits):
        return tuple(rng.normal(size=2**bits).tolist())

    last = lattice.num_links - 1
    forms = [
        *({"links": (link,), "table": table(model.bits)} for link in range(lattice.num_links)),
        {"sites": (1, 0), "links": (last, 0), "table": table(2 + 2 * model.bits)},
    ]
    operators = [Diagonal(term=Term("diagonal", i), **keys) for i, keys in enumerate(forms)]
    shifts = []
    for coefficient in COEFFICIENTS:
        link = int(rng.integers(lattice.num_links))
        source, target, _ = lattice.links[link]
        legs, walk = random_walk(lattice, rng)
        own = [
            {"legs": (Leg(link, 1),), "hop": (source, target)},
            {"legs": legs, "hop": (walk[0], walk[-1])},
        ]
        for loop in lattice.plaquettes[-1:]:
            only_if = loop[rng.integers(4)].link, int(rng.integers(2))
            own += [{"legs": loop}, {"legs": loop, "only_if": only_if}]
        if model.group == 2:
            flip = {"legs": (Leg(link, 1),), "flips": (source, target)}
            own += [flip, flip | {"only_if": (link, 1)}]
        shifts += [keys | {"coefficient": coefficient} for keys in own]
    return operators + [Shift(term=Term("shift", i), **keys) for i, keys in enumerate(shifts)]


def random_walk(lattice, rng):
    """Up to three legs that visit no site twice, and their sites."""
    legs, walk = [], [int(rng.integers(lattice.num_sites))]
    for _ in range(3):
        ends = {leg: lattice.links[leg.link][leg.sign > 0] for leg in lattice.stars[walk[-1]]}
        if free := [leg for leg, end in ends.items() if end not in walk]:
            legs.append(free[rng.integers(len(free))])
            walk.append(ends[legs[-1]])
    return tuple(legs), walk


def mixed_schedule(model, seed=0):
    """Each shift in a layer of its own, around one layer of all the diagonal operators."""
    operators = every_form(model, seed)
    layers = [Layer((each,)) for each in operators if isinstance(each, Shift)]
    layers.insert(3, Layer(tuple(each for each in operators if isinstance(each, Diagonal))))
    return Schedule(model.vacuum(), tuple(Factor(layer, 0.6) for layer in layers))


def random_sign(model, seed=0):
    links = range(model.lattice.num_links)
    rng = np.random.default_rng(seed)
    return frozenset((a, b) for a in links for b in links[:a] if rng.integers(2))
