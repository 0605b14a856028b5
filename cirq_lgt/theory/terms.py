"""The operators of which H is made, each for given couplings."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cirq_lgt.theory.operators import Diagonal, Shift, Term


def flux_energy(
    flux: ArrayLike, group: int, *, quadratic: bool, background: float
) -> NDArray[np.float64]:
    """A link's electric term without its coupling: 2·cos(2π(m + ε)/N), or (E + ε)²."""
    half = group // 2
    field = (np.asarray(flux, dtype=np.float64) + half) % group - half + background
    return field**2 if quadratic else 2 * np.cos(np.pi * field / half)


def mass_terms(masses: Sequence[float], filled: Sequence[int]) -> Iterator[Diagonal]:
    """mass·f on each site, with a minus sign where the vacuum is `filled`."""
    for site, (mass, odd) in enumerate(zip(masses, filled, strict=True)):
        if mass:
            table = 0.0, -mass if odd else mass
            yield Diagonal(term=Term("mass", site), sites=(site,), table=table)


def electric_terms(
    couplings: Sequence[float], backgrounds: Sequence[float], group: int, *, quadratic: bool
) -> Iterator[Diagonal]:
    # Most links share one table, which is long for a large group.
    @cache
    def table(coupling: float, background: float) -> tuple[float, ...]:
        energies = flux_energy(np.arange(group), group, quadratic=quadratic, background=background)
        return tuple((coupling * energies).tolist())

    for link, own in enumerate(zip(couplings, backgrounds, strict=True)):
        if own[0]:
            yield Diagonal(term=Term("electric", link), links=(link,), table=table(*own))


def scaled(shifts: Iterator[Shift], couplings: Sequence[float]) -> Iterator[Shift]:
    """Each shift times its coupling, unless that is zero."""
    for shift, coupling in zip(shifts, couplings, strict=True):
        if coupling:
            yield replace(shift, coefficient=coupling * shift.coefficient)
