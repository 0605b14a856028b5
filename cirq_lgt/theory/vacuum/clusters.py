"""A large lattice's energy as a signed sum over small boxes: the linked-cluster expansion.

Each box is a lattice of its own, with the couplings and the start of its place, and with all that
lies outside frozen. Inclusion and exclusion count once whatever fits into some box. So the sum is
exact if the light cone of every term fits, and otherwise misses only products of many angles.
"""

from __future__ import annotations

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from operator import add
from typing import NamedTuple

from cirq_lgt.theory.configuration import Configuration
from cirq_lgt.theory.lattice import Lattice, Leg
from cirq_lgt.theory.model import Model
from cirq_lgt.theory.operators import Diagonal, Operator
from cirq_lgt.theory.schedule import Layer

MOST_STATES = 2**18
"""The longest state vector that is used. Its ground state takes a few seconds."""


class Cluster(NamedTuple):
    """A lattice that is small enough for state vectors, and its weight in the sum.

    `model` gives only the physical states. H is the sum of `terms`, and `rotations` has each
    generator of the circuit with the number of its angle.
    """

    weight: int
    model: Model
    start: Configuration
    terms: Sequence[Operator]
    rotations: Sequence[tuple[Operator, int]]

    @property
    def states(self) -> int:
        return self.model.count_states(self.model.conserved_number(self.start))


class Box(NamedTuple):
    """Some sites of the lattice, in the order in which a lattice of this shape numbers its own."""

    shape: tuple[int, ...]
    sites: tuple[int, ...]


class Expansion:
    """The clusters of a circuit on a start.

    Sites that see the same within `reach` links share their angles. Most boxes of a uniform
    lattice are then alike, and the work does not grow with its size.

    Attributes:
        rotations: Each generator, earliest first, with the number of its angle.
        stages: For each angle, the number of the stage that it belongs to.
    """

    def __init__(
        self, model: Model, start: Configuration, stages: Sequence[Layer], *, reach: int
    ) -> None:
        self._model, self._start, lattice = model, start, model.lattice
        staged = [(stage, each) for stage, layer in enumerate(stages) for each in layer]
        views: list[list[Hashable]] = [[filled] for filled in start.occupations]
        for link, flux in zip(lattice.links, start.fluxes, strict=True):
            views[link.source].append((link.direction, flux))
        self._terms_at, self._rotations_at = defaultdict(list), defaultdict(list)
        for term in model.terms:
            site, form = _place(lattice, term)
            views[site].append(form)
            self._terms_at[site].append(term)
        roles = []
        for index, (stage, generator) in enumerate(staged):
            site, form = _place(lattice, generator)
            views[site].append((stage, form))
            roles.append((site, stage, form))
            self._rotations_at[site].append(index)
        self._classes = _refined(lattice, _numbered(map(tuple, views)), reach)
        angles = _numbered((self._classes[site], *role) for site, *role in roles)
        self.rotations = [(each, angle) for (_, each), angle in zip(staged, angles, strict=True)]
        self.stages = list(dict(zip(angles, (stage for stage, _ in staged), strict=True)).values())

    def whole(self) -> Cluster:
        """The lattice itself."""
        return Cluster(1, self._model, self._start, self._model.terms, self.rotations)

    def clusters(self, order: int) -> Iterator[Cluster]:
        """The boxes whose opposite corners are at most `order` links apart, each kind once."""
        weights: Counter[Hashable] = Counter()
        examples: dict[Hashable, Box] = {}
        for box, weight in _boxes(self._model, order):
            kind = box.shape, tuple(self._classes[site] for site in box.sites)
            weights[kind] += weight
            examples.setdefault(kind, box)
        return (self._cut(box, weights[kind]) for kind, box in examples.items() if weights[kind])

    def _cut(self, box: Box, weight: int) -> Cluster:
        model, lattice = self._model, self._model.lattice
        own = Model(shape=box.shape, boundary="open", group=model.group, matter=model.matter)
        sites = {site: index for index, site in enumerate(box.sites)}
        links = {
            lattice.link_from[box.sites[link.source], link.direction]: index
            for index, link in enumerate(own.lattice.links)
        }
        start = Configuration(
            occupations=tuple(self._start.occupations[site] for site in sites),
            fluxes=tuple(self._start.fluxes[link] for link in links),
        )
        terms = (_moved(term, sites, links) for site in sites for term in self._terms_at[site])
        nearby = (
            self.rotations[i] for i in sorted(i for s in sites for i in self._rotations_at[s])
        )
        moved = ((_moved(generator, sites, links), angle) for generator, angle in nearby)
        # The flux that crosses the box's walls acts on it as static charges do.
        own = replace(own, static_charges="from start").started_in(start)
        rotations = [(generator, angle) for generator, angle in moved if generator]
        return Cluster(weight, own, start, list(filter(None, terms)), rotations)


def _place(lattice: Lattice, operator: Operator) -> tuple[int, Hashable]:
    """The site that an operator belongs to, and all else that tells it from others there."""
    if isinstance(operator, Diagonal):
        links = [lattice.links[link] for link in operator.links]
        site = links[0].source if links else operator.sites[0]
        return site, (tuple(link.direction for link in links), operator.table)
    links = [lattice.links[leg.link] for leg in operator.legs]
    return links[0].source, (tuple(link.direction for link in links), operator.coefficient)


def _numbered(values: Iterable[Hashable]) -> list[int]:
    """A number from 0 up for each value, the same for equal ones."""
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(value, len(numbers)) for value in values]


def _refined(lattice: Lattice, classes: list[int], rounds: int) -> list[int]:
    """Colour refinement: each round parts the sites whose neighbours are of different classes."""
    for _ in range(rounds):
        views: list[set[Hashable]] = [{own} for own in classes]
        for source, target, direction in lattice.links:
            views[source].add((direction, +1, classes[target]))
            views[target].add((direction, -1, classes[source]))
        classes = _numbered(map(frozenset, views))
    return classes


def _boxes(model: Model, order: int) -> Iterator[tuple[Box, int]]:
    """Each box with its Möbius weight.

    That is Σ (−1)^n over the ways to move n of its walls out by one site, and still have a box of
    the expansion. A single site is left out, since no rotation changes its energy.
    """
    lattice = model.lattice
    candidates = itertools.product(*(range(1, min(n, order + 1) + 1) for n in lattice.shape))
    shapes = [s for s in candidates if sum(s) - len(s) <= order and _is_small(s, model)]

    @cache
    def weight(shape: tuple[int, ...], moves: tuple[tuple[int, ...], ...]) -> int:
        grown = ((sum(m), tuple(map(add, shape, m))) for m in itertools.product(*moves))
        return sum((-1) ** count for count, larger in grown if larger in shapes)

    for shape in shapes[1:]:
        spans = map(_spans, shape, lattice.shape, itertools.repeat(lattice.periodic))
        for chosen in itertools.product(*spans):
            if own := weight(shape, tuple(moves for _, moves in chosen)):
                sites = [0]
                for (positions, _), extent in zip(chosen, lattice.shape, strict=True):
                    sites = [site * extent + x % extent for site in sites for x in positions]
                yield Box(shape, tuple(sites)), own


def _is_small(shape: tuple[int, ...], model: Model) -> bool:
    """Whether a box has few enough states. One plaquette is always needed."""
    sites = math.prod(shape)
    loops = sum(sites - sites // extent for extent in shape) - sites + 1
    fillings = 2 ** (sites - 1) if model.matter == "ising" else math.comb(sites, sites // 2)
    return sites <= 4 or fillings << model.bits * loops <= MOST_STATES


def _spans(length: int, extent: int, periodic: bool) -> list[tuple[range, tuple[int, ...]]]:
    """Each run of so many positions in one direction, and by how much each move extends it."""
    spans = []
    for first in range(extent if periodic else extent - length + 1):
        left, right = periodic or first > 0, periodic or first + length < extent
        moves = tuple(a + b for a in range(1 + left) for b in range(1 + right))
        spans.append((range(first, first + length), moves))
    return spans


def _moved(operator: Operator, sites: dict[int, int], links: dict[int, int]) -> Operator | None:
    """The operator in a box's own numbering, or None if it reaches outside."""
    try:
        if isinstance(operator, Diagonal):
            return replace(
                operator,
                sites=tuple(sites[site] for site in operator.sites),
                links=tuple(links[link] for link in operator.links),
            )
        hop, only_if = operator.hop, operator.only_if
        return replace(
            operator,
            legs=tuple(Leg(links[link], sign) for link, sign in operator.legs),
            hop=hop and (sites[hop[0]], sites[hop[1]]),
            flips=tuple(sites[site] for site in operator.flips),
            only_if=only_if and (links[only_if[0]], only_if[1]),
        )
    except KeyError:
        return None
