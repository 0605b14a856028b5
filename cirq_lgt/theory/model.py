"""A Z_N gauge theory with staggered fermions or Ising matter."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cirq_lgt.errors import InputError
from cirq_lgt.parsing.arguments import checks_arguments
from cirq_lgt.parsing.arrays import integer_rows
from cirq_lgt.parsing.records import coerce_fields, setting, settings
from cirq_lgt.parsing.words import show
from cirq_lgt.theory import inputs
from cirq_lgt.theory.configuration import Configuration
from cirq_lgt.theory.display import format_count, format_sum, table_html
from cirq_lgt.theory.gauss import GaussOperator, Integers, count_fillings
from cirq_lgt.theory.lattice import Lattice, Leg
from cirq_lgt.theory.operators import Operator, Shift, Term
from cirq_lgt.theory.strings import shortest_strings
from cirq_lgt.theory.terms import electric_terms, flux_energy, mass_terms, scaled

MAX_GROUP = 2**16
MAX_COUPLING = 10**6

Coupling: TypeAlias = float | tuple[float, ...]
"""One number for all sites, links or plaquettes, or one for each."""

# Rows checked at once: few enough that their columns stay in the processor's cache.
_CHUNK = 4096


def _coupling(default: float, about: str, *, on: str) -> Any:
    return setting(default, about, minimum=-MAX_COUPLING, maximum=MAX_COUPLING, per=on)


@dataclass(frozen=True, kw_only=True)
class Model:
    """H = mass·Σ(−1)^|s| f_s + hopping·Σ(ψ†Qψ + h.c.) + electric·Σ(P + P†) + plaquette·Σ(W + W†).

    Physical states obey the Gauss law at every site, modulo N = `group`:
    outgoing flux − incoming flux ≡ f_s − (1 on odd sites) + static charge.

    Each coupling may be a list, with a value for each site, link or plaquette. Ising matter has
    σˣQσˣ for its hop and no odd sites.

    The arguments are read as in an experiment file, so `Model(shape="4x4", group="Z2")` works.
    """

    shape: tuple[int, ...] = setting(
        (6,), "sites along each direction, such as [4, 4]", minimum=1, parse=inputs.read_extents
    )
    group: int = setting(
        4, "the N of Z_N, a power of two", minimum=2, maximum=MAX_GROUP, parse=inputs.read_group
    )
    boundary: Literal["periodic", "open"] = setting("periodic", "periodic extents must be even")
    mass: Coupling = _coupling(0.5, "staggered mass; each coupling may be a list", on="site")
    hopping: Coupling = _coupling(1.0, "strength of a fermion's hop across a link", on="link")
    electric: Coupling = _coupling(
        -0.7, "favours zero flux if < 0 (cosine) or > 0 (quadratic)", on="link"
    )
    plaquette: Coupling = _coupling(0.0, "magnetic term, in 2 and 3 dimensions", on="plaquette")
    background: Coupling = _coupling(0.0, "theta/2pi, a field added to the flux", on="link")
    electric_term: Literal["cosine", "quadratic"] = setting("cosine", "form of the electric energy")
    staggered_phases: bool = setting(False, "Kogut-Susskind signs on the hops")
    matter: Literal["staggered", "ising"] = setting("staggered", "Ising matter needs group = 2")
    static_charges: tuple[int, ...] | Literal["from start"] | None = setting(
        None, 'one integer a site, or "from start"', example=[0, 1, 0, 0, -1, 0]
    )
    # The charges that "from start" stands for, once `started_in` has seen the start. It is no
    # field, so that `Model(**asdict(model))` works.
    _start_charges = tuple[int, ...]()

    def __post_init__(self) -> None:
        coerce_fields(self)
        inputs.check_group(self.group)
        inputs.check_matter(self.matter, self.group, staggered_phases=self.staggered_phases)
        periodic, ising = self.boundary == "periodic", self.matter == "ising"
        inputs.check_shape(self.shape, periodic=periodic, ising=ising)
        self._check_couplings()
        self._check_charges()

    def __eq__(self, other: object) -> bool:
        return self._values == other._values if isinstance(other, Model) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._values)

    @property
    def _values(self) -> tuple[object, ...]:
        return (*(getattr(self, key.name) for key in fields(self)), self._start_charges)

    def _check_couplings(self) -> None:
        for key, own in settings(Model).items():
            values, place = getattr(self, key), own.metadata["per"]
            if place and isinstance(values, tuple) and len(values) != self.lattice.count(place):
                raise InputError(
                    f"{key} has {len(values)} entries, but the lattice has "
                    f"{self.lattice.count(place)} {place}s. Give one number, or one for each "
                    f"{place}, or move the line under [sweep] to scan the values."
                )

    def _check_charges(self) -> None:
        if not isinstance(self.static_charges, tuple):
            return
        sites = self.lattice.num_sites
        if len(self.static_charges) != sites:
            raise InputError(
                f"static_charges has {len(self.static_charges)} entries, but the lattice has "
                f"{sites} sites. Give one integer for each site."
            )
        if not self.fermion_numbers:
            odd = sum(self.filled)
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
    def filled(self) -> tuple[int, ...]:
        """The occupations at which the sites are neutral."""
        return (0,) * self.lattice.num_sites if self.matter == "ising" else self.lattice.parities

    @property
    def charges(self) -> tuple[int, ...]:
        """The static charge on each site."""
        given = self.static_charges if isinstance(self.static_charges, tuple) else None
        return given or self._start_charges or (0,) * self.lattice.num_sites

    def started_in(self, start: Configuration) -> Model:
        """A copy in which static_charges = "from start" means what makes this state physical."""
        neutral = replace(self)
        inputs.check_entries(start, self.lattice, self.group)
        half = self.group // 2
        missing = neutral.gauss_residuals(start.occupations, start.fluxes)
        model = replace(self)
        object.__setattr__(
            model, "_start_charges", tuple((half - (half - missing) % self.group).tolist())
        )
        return model

    def with_couplings(self, couplings: Mapping[str, Any]) -> Model:
        """A copy with some couplings changed, and with the same charges."""
        return replace(self, **couplings, static_charges=self.charges)

    @cached_property
    def offsets(self) -> tuple[int, ...]:
        """For each site, the c_s of: outgoing flux − incoming flux ≡ f_s + c_s."""
        return tuple(q - odd for q, odd in zip(self.charges, self.filled, strict=True))

    @property
    def fermion_numbers(self) -> range:
        """The values of Σ f_s in physical states: those that make the total charge 0 modulo N."""
        return range(-sum(self.offsets) % self.group, self.lattice.num_sites + 1, self.group)

    @cached_property
    def dimension(self) -> int:
        """The number of physical states, N^(E−V+1)·Σ_k C(V, k) over the fermion numbers k."""
        return self.count_states()

    @checks_arguments
    def count_states(self, fermions: int | None = None) -> int:
        """The number of physical states with so many fermions, or of all."""
        sites = self.lattice.num_sites
        loops = self.lattice.num_links - sites + 1
        return count_fillings(sites, self.sector(fermions)) << self.bits * loops

    def sector(self, fermions: int | None) -> range:
        """The fermion numbers of a sector: just this one, or for None all that there are."""
        if fermions is None:
            return self.fermion_numbers
        if self.matter == "ising":
            raise InputError("Ising matter keeps no fermion number. Leave fermions out.")
        if fermions not in self.fermion_numbers:
            raise InputError(
                f"No physical state has fermions = {fermions}. The Gauss law allows "
                f"{show(list(self.fermion_numbers))}."
            )
        return range(fermions, fermions + 1)

    def conserved_number(self, start: Configuration) -> int | None:
        """The fermion number of all that evolves from a start, or None if it is not kept."""
        return None if self.matter == "ising" else sum(start.occupations)

    @cached_property
    def terms(self) -> tuple[Operator, ...]:
        """The summands of H, less those whose coupling is zero. Nothing else reads couplings."""
        hops = map(self.hop, range(self.lattice.num_links))
        loops = map(self.loop, range(len(self.lattice.plaquettes)))
        electric = self._each("electric"), self._each("background")
        return (
            *mass_terms(self._each("mass"), self.filled),
            *scaled(hops, self._each("hopping")),
            *electric_terms(*electric, self.group, quadratic=self.electric_term == "quadratic"),
            *scaled(loops, [2 * coupling for coupling in self._each("plaquette")]),
        )

    def _each(self, key: str) -> tuple[float, ...]:
        """A coupling's value on each of its sites, links or plaquettes."""
        value, place = getattr(self, key), settings(Model)[key].metadata["per"]
        return value if isinstance(value, tuple) else (value,) * self.lattice.count(place)

    def hop(self, link: int) -> Shift:
        """A link's hop without its coupling: ±(ψ†Qψ + h.c.), or σˣQσˣ."""
        source, target, _ = self.lattice.links[link]
        term, legs = Term("hop", link), (Leg(link, +1),)
        if self.matter == "ising":
            return Shift(term=term, coefficient=0.5, legs=legs, flips=(source, target))
        return Shift(term=term, coefficient=self.hop_sign(link), legs=legs, hop=(source, target))

    def loop(self, index: int) -> Shift:
        """(W + W†)/2 on a plaquette."""
        legs = self.lattice.plaquettes[index]
        return Shift(term=Term("plaquette", index), coefficient=0.5, legs=legs)

    def hop_sign(self, link: int) -> int:
        """The staggered phase of a link's hop."""
        source, _, direction = self.lattice.links[link]
        earlier = sum(self.lattice.coordinates[source][:direction])
        return -1 if self.staggered_phases and earlier % 2 else 1

    def flux_energy(self, flux: ArrayLike) -> NDArray[np.float64]:
        """A link's electric term without its coupling or a background."""
        quadratic = self.electric_term == "quadratic"
        return flux_energy(flux, self.group, quadratic=quadratic, background=0.0)

    @cached_property
    def gauss_operators(self) -> tuple[GaussOperator, ...]:
        """The Gauss operator of each site."""
        return tuple(
            GaussOperator(site=site, legs=legs, offset=self.offsets[site], group=self.group)
            for site, legs in enumerate(self.lattice.stars)
        )

    def gauss_residuals(self, occupations: ArrayLike, fluxes: ArrayLike) -> Integers:
        """By how much each row breaks the Gauss law at each site, in [0, N): shape (shots, V)."""
        filled, flux = integer_rows(occupations, "occupations"), integer_rows(fluxes, "fluxes")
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
        """Every site neutral, and no flux but for short strings that join the static charges.

        If those do not add up to 0 modulo N, as few fermions as possible are added or removed.
        """
        return self._vacuum

    @cached_property
    def _vacuum(self) -> Configuration:
        lattice, charges = self.lattice, self.charges
        if not any(charges):
            return Configuration(occupations=self.filled, fluxes=(0,) * lattice.num_links)
        filled = sum(self.filled)
        changes = [number - filled for number in self.fermion_numbers]
        total = sum(charges)
        added = min(changes, key=lambda change: (abs(change), abs(change + total)))
        sites, links = shortest_strings(
            lattice, group=self.group, filled=self.filled, charges=charges, added=added
        )
        return Configuration(occupations=tuple(sites), fluxes=tuple(links))

    @checks_arguments
    def check(self, configuration: Configuration) -> Configuration:
        """Refuse a configuration that is not physical, or return it with fluxes in [0, N)."""
        inputs.check_entries(configuration, self.lattice, self.group)
        occupations, fluxes = configuration.occupations, configuration.fluxes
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
        ising, field = self.matter == "ising", "(E + ε)" if np.any(self.background) else "E"
        cosine = "2·cos(2π(m + ε)/N)" if np.any(self.background) else "(P + P†)"
        terms = [
            (self.mass, "f" if ising else "(−1)^|s| f"),
            (self.hopping, "σˣQσˣ" if ising else f"{'±' * self.staggered_phases}(ψ†Qψ + h.c.)"),
            (self.electric, f"{field}²" if self.electric_term == "quadratic" else cosine),
            (self.plaquette if lattice.plaquettes else 0, "(W + W†)"),
        ]
        charges = [f"{q:+} at site {site}" for site, q in enumerate(self.charges) if q]
        return table_html(
            {
                "Gauge group": f"Z{self.group}",
                "Lattice": f"{'×'.join(map(str, self.shape))}, {self.boundary}: "
                f"{lattice.num_sites} sites, {lattice.num_links} links",
                "Hamiltonian": format_sum(terms),
                "Static charges": ", ".join(charges) or "none",
                "Physical states": format_count(self.dimension),
            }
        )
