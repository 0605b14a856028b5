"""A Z_N gauge theory with staggered fermions."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cirq_lgt.errors import InputError, TooLargeError
from cirq_lgt.parsing.records import coerce_fields, setting
from cirq_lgt.parsing.words import fold, plain, show
from cirq_lgt.theory.configuration import Configuration
from cirq_lgt.theory.display import format_count, table_html
from cirq_lgt.theory.gauss import GaussOperator, Integers, count_fillings
from cirq_lgt.theory.lattice import Lattice, Leg
from cirq_lgt.theory.operators import Diagonal, Operator, Shift, Term
from cirq_lgt.theory.strings import shortest_strings

MAX_SITES = 10_000
MAX_GROUP = 2**16
MAX_COUPLING = 10**6

# Rows checked at once: few enough that their columns stay in the processor's cache.
_CHUNK = 4096


def _extents(value: object) -> object:
    """Read "4x4" or "4, 4" as [4, 4]. A comma that could mark thousands is left to be refused."""
    if not isinstance(value, str):
        return value
    return re.split(r"[x×*]|,(?!\d{3})", plain(value).lower().strip("[]()"))


def _group_order(value: object) -> object:
    """Read "Z4", "Z_4" or "Z(4)" as 4."""
    name = re.fullmatch(r"z[({]?(\d+)[)}]?", fold(value)) if isinstance(value, str) else None
    return name[1] if name else value


def _coupling(default: float, about: str) -> float:
    field: float = setting(default, about, minimum=-MAX_COUPLING, maximum=MAX_COUPLING)
    return field


@dataclass(frozen=True, kw_only=True)
class Model:
    """H = mass·Σ(−1)^|s| f_s + hopping·Σ(ψ†Qψ + h.c.) + electric·Σ(P + P†) + plaquette·Σ(W + W†).

    Physical states obey the Gauss law at every site, modulo N = `group`:
    outgoing flux − incoming flux ≡ f_s − (1 on odd sites) + static charge.

    The arguments are read as in an experiment file, so `Model(shape="4x4", group="Z2")` works.
    """

    shape: tuple[int, ...] = setting(
        (6,), "sites along each direction, such as [4, 4]", minimum=1, parse=_extents
    )
    group: int = setting(
        4, "the N of Z_N, a power of two", minimum=2, maximum=MAX_GROUP, parse=_group_order
    )
    boundary: Literal["periodic", "open"] = setting("periodic", "periodic extents must be even")
    mass: float = _coupling(0.5, "staggered mass")
    hopping: float = _coupling(1.0, "strength of a fermion's hop across a link")
    electric: float = _coupling(-0.7, "favours zero flux if < 0 (cosine) or > 0 (quadratic)")
    plaquette: float = _coupling(0.0, "magnetic term, in two and three dimensions")
    electric_term: Literal["cosine", "quadratic"] = setting("cosine", "form of the electric energy")
    staggered_phases: bool = setting(False, "Kogut-Susskind signs on the hops")
    static_charges: tuple[int, ...] | None = setting(
        None, "one integer a site", example=[0, 1, 0, 0, -1, 0]
    )

    def __post_init__(self) -> None:
        coerce_fields(self)
        if self.group.bit_count() != 1:
            raise InputError(
                f"group = {self.group} is not a power of two, which binary Gauss stabilizers "
                f"need. Use {2**self.bits} or {2 ** (self.bits + 1)}."
            )
        self._check_shape()
        self._check_charges()

    def _check_shape(self) -> None:
        shape = f"shape = {show(self.shape)}"
        if not 1 <= len(self.shape) <= 3:
            raise InputError(f"{shape} has {len(self.shape)} dimensions. Give 1, 2 or 3 extents.")
        if math.prod(self.shape) > MAX_SITES:
            raise TooLargeError(f"{shape} is too large. Use {MAX_SITES} sites or fewer.")
        if math.prod(self.shape) == 1:
            raise InputError(f"{shape} has one site and no link. Use at least 2 sites.")
        odd = [extent for extent in self.shape if extent % 2]
        if odd and self.boundary == "periodic":
            way_out = "Leave it out" if odd[0] == 1 else f"Use {odd[0] - 1} or {odd[0] + 1}"
            raise InputError(
                f"{shape} has the odd extent {odd[0]}, but staggered fermions need periodic "
                f'extents to be even. {way_out}, or set boundary = "open".'
            )

    def _check_charges(self) -> None:
        if self.static_charges is None:
            return
        sites = self.lattice.num_sites
        if len(self.static_charges) != sites:
            raise InputError(
                f"static_charges has {len(self.static_charges)} entries, but the lattice has "
                f"{sites} sites. Give one integer for each site."
            )
        if not self.fermion_numbers:
            odd = sum(self.lattice.parities)
            raise InputError(
                f"static_charges add up to {show(sum(self.static_charges))}, which leaves no "
                f"physical state: the fermions can only cancel a total from {odd - sites} to "
                f"{odd}, modulo {self.group}. Add an opposite charge."
            )

    @cached_property
    def lattice(self) -> Lattice:
        return Lattice(self.shape, self.boundary == "periodic")

    @property
    def bits(self) -> int:
        """The η of N = 2^η."""
        return self.group.bit_length() - 1

    @cached_property
    def offsets(self) -> tuple[int, ...]:
        """For each site, the c_s of: outgoing flux − incoming flux ≡ f_s + c_s."""
        static = self.static_charges or (0,) * self.lattice.num_sites
        return tuple(q - odd for q, odd in zip(static, self.lattice.parities, strict=True))

    @property
    def fermion_numbers(self) -> range:
        """The values of Σ f_s in physical states: those that make the total charge 0 modulo N."""
        return range(-sum(self.offsets) % self.group, self.lattice.num_sites + 1, self.group)

    @cached_property
    def dimension(self) -> int:
        """The number of physical states, N^(E−V+1)·Σ_k C(V, k) over the fermion numbers k."""
        sites = self.lattice.num_sites
        loops = self.lattice.num_links - sites + 1
        return count_fillings(sites, self.fermion_numbers) << self.bits * loops

    @cached_property
    def terms(self) -> tuple[Operator, ...]:
        """The summands of H, less those whose coupling is zero. Nothing else reads couplings."""
        lattice = self.lattice
        terms: list[Operator] = []
        for site, odd in enumerate(lattice.parities if self.mass else ()):
            table = 0.0, -self.mass if odd else self.mass
            terms.append(Diagonal(term=Term("mass", site), sites=(site,), table=table))
        for link, (s, t, _) in enumerate(lattice.links if self.hopping else ()):
            hopping, legs = self.hopping * self.hop_sign(link), (Leg(link, +1),)
            terms.append(Shift(term=Term("hop", link), coefficient=hopping, legs=legs, hop=(s, t)))
        energies = tuple((self.electric * self.flux_energy(np.arange(self.group))).tolist())
        for link in range(lattice.num_links if self.electric else 0):
            terms.append(Diagonal(term=Term("electric", link), links=(link,), table=energies))
        for index, loop in enumerate(lattice.plaquettes if self.plaquette else ()):
            terms.append(
                Shift(term=Term("plaquette", index), coefficient=self.plaquette, legs=loop)
            )
        return tuple(terms)

    def hop_sign(self, link: int) -> int:
        """The staggered phase of a link's hop."""
        source, _, direction = self.lattice.links[link]
        earlier = sum(self.lattice.coordinates[source][:direction])
        return -1 if self.staggered_phases and earlier % 2 else 1

    def flux_energy(self, flux: ArrayLike) -> NDArray[np.float64]:
        """A link's electric term without its coupling: 2·cos(2πm/N), or E² if quadratic."""
        half = self.group // 2
        folded = (np.asarray(flux, dtype=np.float64) + half) % self.group - half
        return folded**2 if self.electric_term == "quadratic" else 2 * np.cos(np.pi * folded / half)

    @cached_property
    def gauss_operators(self) -> tuple[GaussOperator, ...]:
        """The Gauss operator of each site."""
        return tuple(
            GaussOperator(site=site, legs=legs, offset=self.offsets[site], group=self.group)
            for site, legs in enumerate(self.lattice.stars)
        )

    def gauss_residuals(self, occupations: ArrayLike, fluxes: ArrayLike) -> Integers:
        """By how much each row breaks the Gauss law at each site, in [0, N): shape (shots, V)."""
        filled, flux = np.atleast_2d(occupations), np.atleast_2d(fluxes)
        sites, links = self.lattice.num_sites, self.lattice.num_links
        if (filled.shape, flux.shape) != ((len(filled), sites), (len(filled), links)):
            raise InputError(
                f"occupations and fluxes have the shapes {filled.shape} and {flux.shape}. "
                f"Give rows of {sites} sites, and as many rows of {links} links."
            )
        residuals = np.empty(filled.shape, dtype=np.int32, order="F")
        for first in range(0, len(filled), _CHUNK):
            rows = slice(first, first + _CHUNK)
            columns = [part[rows].astype(np.int32, order="F") for part in (filled, flux)]
            for gauss in self.gauss_operators:
                residuals[rows, gauss.site] = gauss.residuals(*columns)
        return residuals.reshape(np.shape(occupations))

    def vacuum(self) -> Configuration:
        """Odd sites filled, and no flux but for short strings that join the static charges.

        If those do not add up to 0 modulo N, as few fermions as possible are added or removed.
        """
        return self._vacuum

    @cached_property
    def _vacuum(self) -> Configuration:
        lattice, charges = self.lattice, self.static_charges or ()
        if not any(charges):
            return Configuration(occupations=lattice.parities, fluxes=(0,) * lattice.num_links)
        filled = sum(lattice.parities)
        changes = [number - filled for number in self.fermion_numbers]
        total = sum(charges)
        added = min(changes, key=lambda change: (abs(change), abs(change + total)))
        sites, links = shortest_strings(lattice, group=self.group, charges=charges, added=added)
        return Configuration(occupations=tuple(sites), fluxes=tuple(links))

    def check(self, configuration: Configuration) -> Configuration:
        """Refuse a configuration that is not physical, or return it with fluxes in [0, N)."""
        occupations, fluxes = configuration.occupations, configuration.fluxes
        for key, values, place, count, allowed in (
            ("occupations", occupations, "site", self.lattice.num_sites, range(2)),
            ("fluxes", fluxes, "link", self.lattice.num_links, range(1 - self.group, self.group)),
        ):
            if len(values) != count:
                raise InputError(
                    f"{key} has {len(values)} entries, but the lattice has {count} {place}s. "
                    f"Give one for each {place}."
                )
            for index, value in enumerate(values):
                if value not in allowed:
                    raise InputError(
                        f"{key} has {show(value)} at {place} {index}. "
                        f"Use a whole number from {allowed[0]} to {allowed[-1]}."
                    )
        for site in np.flatnonzero(self.gauss_residuals(occupations, fluxes)).tolist():
            legs = self.lattice.stars[site]
            raise InputError(
                f"occupations and fluxes break the Gauss law at site {site}: outgoing minus "
                f"incoming flux is {sum(sign * fluxes[link] for link, sign in legs)}, but the "
                f"charge is {occupations[site] + self.offsets[site]} (modulo {self.group}). Change "
                f"its occupation, or the flux on link {' or '.join(str(leg.link) for leg in legs)}."
            )
        return Configuration(occupations=occupations, fluxes=tuple(m % self.group for m in fluxes))

    def _repr_html_(self) -> str:
        lattice = self.lattice
        terms = [
            (self.mass, "(−1)^|s| f"),
            (self.hopping, f"{'±' if self.staggered_phases else ''}(ψ†Qψ + h.c.)"),
            (self.electric, "E²" if self.electric_term == "quadratic" else "(P + P†)"),
            (self.plaquette if lattice.plaquettes else 0, "(W + W†)"),
        ]
        formula = " ".join(f"{'−' if c < 0 else '+'} {abs(c):g} Σ {term}" for c, term in terms if c)
        charges = [f"{q:+} at site {site}" for site, q in enumerate(self.static_charges or ()) if q]
        return table_html(
            {
                "Gauge group": f"Z{self.group}",
                "Lattice": f"{'×'.join(map(str, self.shape))}, {self.boundary}: "
                f"{lattice.num_sites} sites, {lattice.num_links} links",
                "Hamiltonian": formula.removeprefix("+ ") or "0",
                "Static charges": ", ".join(charges) or "none",
                "Physical states": format_count(self.dimension),
            }
        )
