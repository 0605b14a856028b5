"""The order in which a Trotter step applies the terms of H, and products of such steps."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import Literal

from cirq_lgt.errors import InputError
from cirq_lgt.parsing.scalars import as_choice
from cirq_lgt.parsing.words import show
from cirq_lgt.theory.model import Model
from cirq_lgt.theory.operators import Operator
from cirq_lgt.theory.schedule import Factor, Layer, in_layers, joined

LayerName = Literal["plaquette", "hop", "even hop", "odd hop", "mass", "electric"]

STEP_ORDER = ("plaquette", "hop", "mass", "electric")
"""Plaquettes commute with every hop, and mass with the electric term. So the costly plaquettes
and electric terms are at the ends, where a second-order step applies them only once."""


@lru_cache(maxsize=16)
def trotter_layers(model: Model, order: tuple[str, ...] | None = None) -> tuple[Layer, ...]:
    """H split into layers of commuting terms, earliest first, with their kinds in this order.

    Hops go by direction, and then by the parity of their coordinate in it.
    """
    ranks = {name: rank for rank, name in enumerate(STEP_ORDER if order is None else order)}
    groups: dict[tuple[int, ...], list[Operator]] = {}
    for operator in model.terms:
        kind, place = operator.term
        colour = model.lattice.colour(place) if kind == "hop" else ()
        if colour and ranks.keys() & {"even hop", "odd hop"}:
            kind = "odd hop" if colour[1] else "even hop"
        if kind not in ranks:
            raise InputError(
                f"layers = {show(order)} leaves out {show(kind)}, which is a part of H. Add it, "
                "or set its coupling to 0."
            )
        groups.setdefault((ranks[kind], *colour), []).append(operator)
    return in_layers(groups[key] for key in sorted(groups))


def trotter_product(
    layers: Sequence[Layer], *, dt: float, steps: int, order: int
) -> tuple[Factor, ...]:
    """The factors of `steps` Trotter steps, earliest first."""
    if as_choice(order, "order", (1, 2)) == 1:
        step = [Factor(layer, dt) for layer in layers]
    else:
        step = [Factor(layer, dt / 2) for layer in (*layers, *reversed(layers))]
    return joined(step * steps)
