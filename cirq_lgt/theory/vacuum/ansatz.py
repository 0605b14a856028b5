"""The form of the vacuum circuit: which rotations it has, and in what order.

H is real, and so is its ground state. So rotations that are real, exp[θ(A − A†)], lower the energy
at first order in θ. Where they cannot entangle enough, diagonal phases lie between them.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from cirq_lgt.theory.configuration import Configuration
from cirq_lgt.theory.model import Model
from cirq_lgt.theory.operators import Diagonal, Operator, Shift, Term
from cirq_lgt.theory.preparation import Factors
from cirq_lgt.theory.schedule import Factor, Layer
from cirq_lgt.theory.terms import electric_terms, mass_terms

Angles = Mapping[str, Sequence[float]]
"""For each name such as "layer 2 hop", an angle for each link, plaquette or site."""

_PLACES = {"hop": "link", "plaquette": "plaquette", "mass": "site", "electric": "link"}
# A generator, after the colour of those that it commutes with.
_Coloured = tuple[tuple[int, ...], Operator]


def generators(model: Model, start: Configuration, layers: int) -> tuple[Layer, ...]:
    """Each G of the circuit ∏ exp(−iθG), earliest first. A term that H lacks has none.

    The signs are such that one angle suits all generators of a colour on a uniform lattice.
    """
    stages: list[Layer] = []
    for number in range(1, layers + 1):
        for kind in _loops(model, start, number), _hops(model, start), _phases(model):
            stages += _by_colour(kind, f"layer {number}")
    return tuple(stages)


def unturned(model: Model, stages: Iterable[Layer]) -> dict[str, list[float]]:
    """Every angle that these generators take, at 0."""
    names = dict.fromkeys(stage.operators[0].term.kind for stage in stages)
    return {name: [0.0] * model.lattice.count(_PLACES[name.split()[-1]]) for name in names}


def rotated(stages: Iterable[Layer], angles: Angles) -> Factors:
    """The circuit with these angles. A rotation by 0 is left out."""
    factors = []
    for stage in stages:
        turns = ((each, angles[each.term.kind][each.term.place]) for each in stage)
        if scaled := tuple(_scaled(each, angle) for each, angle in turns if angle):
            factors.append(Factor(Layer(scaled), 1.0))
    return tuple(factors)


def _scaled(operator: Operator, factor: float) -> Operator:
    if isinstance(operator, Diagonal):
        return replace(operator, table=tuple(factor * value for value in operator.table))
    return replace(operator, coefficient=factor * operator.coefficient)


def _by_colour(operators: Iterable[_Coloured], prefix: str) -> list[Layer]:
    groups = defaultdict(list)
    for colour, each in operators:
        term = Term(f"{prefix} {each.term.kind}", each.term.place)
        groups[colour].append(replace(each, term=term))
    return [Layer(tuple(groups[colour])) for colour in sorted(groups)]


def _shifts(model: Model, kind: str) -> Iterator[Shift]:
    """H's terms of a kind, with only the sign of their coupling."""
    for term in model.terms:
        if isinstance(term, Shift) and term.term.kind == kind:
            yield replace(term, coefficient=math.copysign(1, term.coefficient.real))


def _hops(model: Model, start: Configuration) -> Iterator[_Coloured]:
    for hop in _shifts(model, "hop"):
        link = hop.term.place
        if hop.hop:
            staggered = 1j if model.filled[hop.hop[0]] else -1j
            yield model.lattice.colour(link), replace(hop, coefficient=staggered * hop.coefficient)
        else:
            only_if = link, start.fluxes[link]
            yield (), replace(hop, coefficient=1j * hop.coefficient, only_if=only_if)


def _loops(model: Model, start: Configuration, number: int) -> Iterator[_Coloured]:
    """For Z2, W times the Z of one of its links. Otherwise W + W†, which `_phases` completes."""
    lattice = model.lattice
    for loop in _shifts(model, "plaquette"):
        if model.group > 2:
            yield (), loop
            continue
        site, _, j = lattice.links[loop.legs[0].link]
        k = lattice.links[loop.legs[1].link].direction
        # Each reads the link that it shares with the next one, along j and k in turns. The shorter
        # extent is first, as more of its links lie on an edge, where no other plaquette turns them.
        along_k = (lattice.shape[k] <= lattice.shape[j]) == (number % 2 == 1)
        along, link = (k, loop.legs[2].link) if along_k else (j, loop.legs[1].link)
        position = lattice.coordinates[site][along]
        closes_odd_ring = position == lattice.shape[along] - 1 and position % 2 == 0
        colour = j, k, 2 if closes_odd_ring else position % 2
        only_if = link, start.fluxes[link]
        yield colour, replace(loop, coefficient=1j * loop.coefficient, only_if=only_if)


def _phases(model: Model) -> Iterator[_Coloured]:
    """The mass for Ising matter, whose hops all commute, and the electric term after W + W†."""
    lattice, kinds = model.lattice, {term.term.kind for term in model.terms}
    phases: Iterable[Diagonal] = ()
    if model.matter == "ising" and "hop" in kinds:
        phases = mass_terms([1.0] * lattice.num_sites, model.filled)
    elif model.group > 2 and "plaquette" in kinds:
        quadratic, links = model.electric_term == "quadratic", lattice.num_links
        # One unit of flux then costs 1, as it does in E².
        unit = 1.0 if quadratic else 1 / (2 * math.cos(2 * math.pi / model.group) - 2)
        given = model.background
        backgrounds = given if isinstance(given, tuple) else (given,) * links
        phases = electric_terms([unit] * links, backgrounds, model.group, quadratic=quadratic)
    return (((), phase) for phase in phases)
