"""The Hamiltonian's gauge-invariant terms, and the order in which a Trotter step applies them."""

from __future__ import annotations

from typing import Literal, NamedTuple

from cirq_lgt.parsing.scalars import as_choice
from cirq_lgt.theory.model import Model

Kind = Literal["mass", "hop", "electric", "plaquette"]
DIAGONAL = ("mass", "electric")


class Term(NamedTuple):
    """One summand of H with its coupling. `place` numbers the site, link or plaquette."""

    kind: Kind
    place: int


class Factor(NamedTuple):
    """exp(−i·time·Σ terms), for terms that commute with each other."""

    terms: tuple[Term, ...]
    time: float


def trotter_layers(model: Model) -> tuple[tuple[Term, ...], ...]:
    """H split into layers of commuting terms, without the terms whose coupling is zero.

    Hops come first, by direction and then by the parity of their coordinate in it. Plaquettes
    commute with every hop and join the first layer. The diagonal terms come last. So a
    second-order step applies the costly plaquettes and electric terms only once.
    """
    lattice = model.lattice
    colours: dict[tuple[int, int], list[Term]] = {(0, 0): []}
    if model.plaquette:
        colours[0, 0] += [Term("plaquette", p) for p in range(len(lattice.plaquettes))]
    if model.hopping:
        for index, (source, _, direction) in enumerate(lattice.links):
            colour = direction, lattice.coordinates[source][direction] % 2
            colours.setdefault(colour, []).append(Term("hop", index))
    diagonal = [Term("mass", site) for site in range(lattice.num_sites) if model.mass]
    diagonal += [Term("electric", link) for link in range(lattice.num_links) if model.electric]
    layers = [*(colours[colour] for colour in sorted(colours)), diagonal]
    return tuple(tuple(layer) for layer in layers if layer)


def trotter_product(model: Model, *, dt: float, steps: int, order: int) -> list[Factor]:
    """The factors of `steps` Trotter steps, earliest first, with equal neighbours joined."""
    layers = trotter_layers(model)
    if as_choice(order, "order", (1, 2)) == 1:
        step = [Factor(layer, dt) for layer in layers]
    else:
        step = [Factor(layer, dt / 2) for layer in (*layers, *reversed(layers))]
    product: list[Factor] = []
    for factor in step * steps:
        if product and product[-1].terms is factor.terms:
            product[-1] = Factor(factor.terms, product[-1].time + factor.time)
        else:
            product.append(factor)
    return product
