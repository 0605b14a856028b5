"""Operators and their exponentials, as short sums of products over sites and links."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import assert_never

import numpy as np

from cirq_lgt.theory.operators import Diagonal, Operator, Shift, Variable

_EMPTY, _FILLED = (1.0, 0.0), (0.0, 1.0)
# A Fourier coefficient below this is rounding noise.
_NEGLIGIBLE = 1e-15


@dataclass(frozen=True, kw_only=True)
class SiteProduct:
    """An operator that takes each basis state to a multiple of one other.

    Attributes:
        weight: A factor for every state.
        tables: A factor for the value that a variable has beforehand, modulo the table's length.
        added: What is added to the flux on some links.
        flips: The sites whose occupation changes.
        hop: The sites from and to which a fermion moves, with its Jordan-Wigner string.
    """

    weight: complex = 1.0
    tables: Mapping[Variable, tuple[complex, ...]] = field(default_factory=dict)
    added: Mapping[int, int] = field(default_factory=dict)
    flips: tuple[int, ...] = ()
    hop: tuple[int, int] | None = None


def summands(operator: Operator, group: int) -> list[SiteProduct]:
    """Products that add up to the operator."""
    match operator:
        case Diagonal():
            return _tabulated(operator, operator.table, group)
        case Shift():
            size = operator.coefficient
            return [_power(operator, 1, size), _power(operator, -1, size.conjugate())]
        case _:
            assert_never(operator)


def exponential(operator: Operator, time: float, group: int) -> list[SiteProduct]:
    """Products that add up to exp(−i·time·operator)."""
    match operator:
        case Diagonal():
            phases = np.exp(-1j * time * np.array(operator.table))
            return _tabulated(operator, tuple(phases.tolist()), group)
        case Shift():
            return (_pairs if operator.pairs_states else _cycles)(operator, time, group)
        case _:
            assert_never(operator)


def _tabulated(operator: Diagonal, table: tuple[complex, ...], group: int) -> list[SiteProduct]:
    """A table of the first variable, for each value of all the others."""
    first, *others = operator.reads
    sizes = [2 if kind == "site" else group for kind, _ in operator.reads]
    products = []
    for start in range(0, len(table), sizes[0]):
        tables, rest = {first: table[start : start + sizes[0]]}, start // sizes[0]
        for variable, size in zip(others, sizes[1:], strict=True):
            rest, value = divmod(rest, size)
            tables[variable] = tuple(float(other == value) for other in range(size))
        products.append(SiteProduct(tables=tables))
    return products


def _power(shift: Shift, power: int, weight: complex) -> SiteProduct:
    """weight·A^power, where the power −1 stands for A†."""
    tables: dict[Variable, tuple[complex, ...]] = {}
    hop = None
    if shift.hop:
        hop = shift.hop if power > 0 else (shift.hop[1], shift.hop[0])
        tables = {("site", hop[0]): _FILLED, ("site", hop[1]): _EMPTY}
    if shift.only_if:
        link, parity = shift.only_if
        tables["link", link] = _FILLED if parity == (power > 0) else _EMPTY
    return SiteProduct(
        weight=weight,
        tables=tables,
        added={link: -sign * power for link, sign in shift.legs},
        flips=shift.sites if power % 2 else (),
        hop=hop,
    )


def _pairs(shift: Shift, time: float, group: int) -> list[SiteProduct]:
    """exp(−itO) is cos|c|t − i·sin|c|t·O/|c| on the states that A pairs, and 1 on the rest."""
    size = abs(shift.coefficient)
    cosine, sine = math.cos(size * time), time * float(np.sinc(size * time / math.pi))
    moves = [replace(part, weight=-1j * sine * part.weight) for part in summands(shift, group)]
    if not shift.hop:
        return [SiteProduct(weight=cosine), *moves]
    source, target = (("site", site) for site in shift.hop)
    return [
        SiteProduct(tables={source: _EMPTY, target: (1.0, cosine)}),
        SiteProduct(tables={source: _FILLED, target: (cosine, 1.0)}),
        *moves,
    ]


def _cycles(shift: Shift, time: float, group: int) -> list[SiteProduct]:
    """As A^N = 1, the exponential is a Fourier series in A."""
    energies = 2 * np.real(shift.coefficient * np.exp(2j * np.pi * np.arange(group) / group))
    weights = np.fft.fft(np.exp(-1j * time * energies)) / group
    powers = np.flatnonzero(abs(weights) > _NEGLIGIBLE).tolist()
    return [_power(shift, power, complex(weights[power])) for power in powers]
