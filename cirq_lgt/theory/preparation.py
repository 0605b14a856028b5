"""Gauge-invariant rotations that prepare a state, as factors of a schedule."""

from __future__ import annotations

import cmath
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from cirq_lgt.errors import InputError
from cirq_lgt.theory.configuration import Configuration
from cirq_lgt.theory.lattice import Lattice, Leg
from cirq_lgt.theory.model import Model
from cirq_lgt.theory.operators import Shift, Term
from cirq_lgt.theory.schedule import Factor, Layer, in_layers

Factors = tuple[Factor, ...]


def mesons(
    lattice: Lattice,
    angles: Iterable[tuple[int, float]],
    *,
    length: int,
    direction: int,
    phase: float,
) -> Factors:
    """exp[angle·(e^(i·phase)·M − h.c.)] for each (site, angle) in turn, with M a hop from there."""
    shifts = []
    for place, (site, angle) in enumerate(angles):
        legs, end = _line(lattice, site, direction, length)
        coefficient = angle * 1j * cmath.exp(1j * phase)
        if coefficient:
            term = Term("meson", place)
            shifts.append(Shift(term=term, coefficient=coefficient, legs=legs, hop=(site, end)))
    return tuple(Factor(layer, 1.0) for layer in in_layers([shift] for shift in shifts))


def _line(lattice: Lattice, site: int, direction: int, length: int) -> tuple[tuple[Leg, ...], int]:
    """The legs of a straight line, and the site at its end."""
    position, extent = lattice.coordinates[site][direction], lattice.shape[direction]
    room = extent - 1 - (0 if lattice.periodic else position)
    if length > room:
        way_out = f"Use length = {room} or less" if room else "Use another direction"
        raise InputError(
            f"A meson of length = {length} from site {site} in direction {direction} "
            f"{'wraps round' if lattice.periodic else 'leaves'} the lattice. {way_out}, or take "
            f"{site} out of sites."
        )
    legs = []
    for _ in range(length):
        legs.append(Leg(lattice.link_from[site, direction], +1))
        site = lattice.links[legs[-1].link].target
    return tuple(legs), site


def loops(lattice: Lattice, start: Configuration, angle: float) -> Factors:
    """∏ (cos(angle/2) + sin(angle/2)·W) on a basis state of Z2, over the plaquettes of a plane.

    While one of its links still has its starting flux, a plaquette's factor is a rotation between
    that flux and the other. The order is found backwards, by peeling plaquettes off the edge.
    """
    remaining, layers = dict(enumerate(lattice.plaquettes)), []
    while remaining:
        uses = Counter(leg.link for legs in remaining.values() for leg in legs)
        shifts = [
            Shift(term=Term("loop", p), coefficient=1j, legs=legs, only_if=(own, start.fluxes[own]))
            for p, legs in remaining.items()
            if (own := next((leg.link for leg in legs if uses[leg.link] == 1), None)) is not None
        ]
        layers.append(Layer(tuple(shifts)))
        for shift in shifts:
            del remaining[shift.term.place]
    return tuple(Factor(layer, angle / 2) for layer in reversed(layers))


def string(model: Model, links: Sequence[int]) -> Factors:
    """σˣ Q σˣ on each link, which up to a phase is a rotation by π about itself."""
    shifts = [replace(model.hop(link), term=Term("string", i)) for i, link in enumerate(links)]
    return tuple(Factor(layer, math.pi / 2) for layer in in_layers([shifts]))


def renamed(factors: Factors, prefix: str) -> Factors:
    """The same factors under longer names, which set them apart from all others of a schedule."""
    layers = {
        layer: Layer(
            tuple(replace(op, term=Term(f"{prefix} {op.term.kind}", op.term.place)) for op in layer)
        )
        for layer, _ in factors
    }
    return tuple(Factor(layers[layer], time) for layer, time in factors)
