"""The two kinds of gauge-invariant operator, from which every Hamiltonian and circuit is made."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cirq_lgt.theory.gauss import Integers
from cirq_lgt.theory.lattice import Leg

Variable = tuple[str, int]
"""("site", s) for an occupation, or ("link", e) for a flux."""


class Term(NamedTuple):
    """An operator's name in certificates and messages, such as ("hop", 3) for link 3."""

    kind: str
    place: int

    def __str__(self) -> str:
        return f"{self.kind} term {self.place}"


@dataclass(frozen=True, kw_only=True)
class Diagonal:
    """Any real function of a few occupations and fluxes.

    Its value is `table[i]`. From the lowest up, the bits of i are the occupation of each of the
    `sites`, and then the η bits of the flux on each of the `links`.
    """

    term: Term
    sites: tuple[int, ...] = ()
    links: tuple[int, ...] = ()
    table: tuple[float, ...] = field(hash=False, repr=False)

    def values(self, occupations: Integers, fluxes: Integers) -> NDArray[np.float64]:
        """Its value on each row of occupations (rows, V) and of fluxes (rows, E) in [0, N)."""
        bits = (len(self.table).bit_length() - 1 - len(self.sites)) // max(len(self.links), 1)
        index = np.zeros(len(occupations), np.intp)
        for link in reversed(self.links):
            index = index << bits | fluxes[:, link]
        for site in reversed(self.sites):
            index = index << 1 | occupations[:, site]
        return np.array(self.table)[index]

    @property
    def reads(self) -> list[Variable]:
        return _variables(self.sites, self.links)

    @property
    def changes(self) -> list[Variable]:
        return []

    @property
    def half_width(self) -> float:
        """Half the distance between its lowest and its highest eigenvalue."""
        return (max(self.table) - min(self.table)) / 2


@dataclass(frozen=True, kw_only=True)
class Shift:
    """coefficient·A + h.c., for an A that takes each basis state to another one or to nothing.

    A is ∏ Q^sign over the `legs`, where Q lowers a flux by 1, times whichever of these are given:

    Attributes:
        hop: The sites (s, t) of ψ†_t ψ_s. The legs lead from s to t.
        flips: The sites of a product of σˣ, for Ising matter.
        only_if: A pair (link, parity). A acts only where that leg's flux has that parity.
    """

    term: Term
    coefficient: complex
    legs: tuple[Leg, ...]
    hop: tuple[int, int] | None = None
    flips: tuple[int, ...] = ()
    only_if: tuple[int, int] | None = None

    def __post_init__(self) -> None:
        if self.only_if and (self.hop or self.only_if[0] not in dict(self.legs)):
            raise ValueError(f"The {self.term} may depend on one of its legs, or hop, not more.")

    @property
    def pairs_states(self) -> bool:
        """Whether A² = 0, so that A joins states in twos. Otherwise it takes them round cycles."""
        return bool(self.hop or self.only_if)

    @property
    def sites(self) -> tuple[int, ...]:
        """The sites whose occupation A changes."""
        return (*(self.hop or ()), *self.flips)

    @property
    def string(self) -> range:
        """The Jordan-Wigner string: A has a factor of −1 for each fermion on these sites."""
        return range(min(self.hop) + 1, max(self.hop)) if self.hop else range(0)

    @property
    def reads(self) -> list[Variable]:
        """The string is left out, since hops between different sites commute all the same."""
        return _variables(self.hop or (), self.only_if[:1] if self.only_if else ())

    @property
    def changes(self) -> list[Variable]:
        return _variables(self.sites, tuple(leg.link for leg in self.legs))

    @property
    def half_width(self) -> float:
        """A bound on the size of its eigenvalues."""
        return abs(self.coefficient) * (1 if self.pairs_states else 2)


Operator = Diagonal | Shift


def _variables(sites: tuple[int, ...], links: tuple[int, ...]) -> list[Variable]:
    return [*(("site", site) for site in sites), *(("link", link) for link in links)]
