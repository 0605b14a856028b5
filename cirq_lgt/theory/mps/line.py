"""The sites of a lattice in a line, and the labels of the bonds between them.

A bond's label holds the flux on every link that crosses it, and the number of fermions to its
left. Two labels and the occupation between them obey the Gauss law, so the links need no tensors
of their own, no state is unphysical, and a large group costs only the fluxes that occur.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple, TypeAlias

from cirq_lgt.theory.configuration import Configuration
from cirq_lgt.theory.lattice import Lattice
from cirq_lgt.theory.model import Model
from cirq_lgt.theory.mps.products import SiteProduct

Label: TypeAlias = int
"""From the lowest bits up: η bits for each link, 0 unless it crosses, and then the fermions."""
Key: TypeAlias = tuple[Label, int, Label]
"""The label behind a site, its occupation, and the label ahead of it."""


class Relabelling(NamedTuple):
    """What a product adds to a bond's label: fermions, and flux at some offsets."""

    fermions: int
    fluxes: tuple[tuple[int, int], ...]
    mask: int

    def __call__(self, label: Label) -> Label:
        for offset, added in self.fluxes:
            flux = label >> offset & self.mask
            label += ((flux + added & self.mask) - flux) << offset
        return label + self.fermions


class SiteAction(NamedTuple):
    """What a product does at one site, and to the bonds on either side."""

    on_site: tuple[complex, ...]
    on_links: tuple[tuple[int, tuple[complex, ...]], ...]
    flip: int
    behind: Relabelling
    ahead: Relabelling

    def image(self, key: Key) -> Key:
        return self.behind(key[0]), key[1] ^ self.flip, self.ahead(key[2])

    def factor(self, key: Key) -> complex:
        factor = self.on_site[key[1]]
        for offset, table in self.on_links:
            factor *= table[((key[0] | key[2]) >> offset) % len(table)]
        return factor


class Line:
    """A model's sites in the order of a sweep. Bond i is behind the site at position i.

    Fermions are ordered along the line. That differs from the lattice's order by a sign on each
    basis state, which no occupation or flux shows.
    """

    def __init__(self, model: Model, mirror: Line | None = None) -> None:
        self.model, self._mirror = model, mirror
        self.sites: list[int] = mirror.sites[::-1] if mirror else _short_order(model.lattice)
        self.position = {site: position for position, site in enumerate(self.sites)}
        # What a fermion adds to the labels ahead of it. They count from the same end in a mirror.
        counted = (model.matter != "ising") << model.bits * model.lattice.num_links
        self.fermion = -counted if mirror else counted
        self._ends = [sorted(self.position[s] for s in link[:2]) for link in model.lattice.links]

    def __len__(self) -> int:
        return len(self.sites)

    @cached_property
    def mirror(self) -> Line:
        """The same line from its other end, with the same labels."""
        return self._mirror or Line(self.model, self)

    def flux(self, key: Key, link: int) -> int:
        """The flux on one of the links of the key's site."""
        return (key[0] | key[2]) >> self.model.bits * link & self.model.group - 1

    def origin(self, fermions: int) -> Label:
        """The label behind the first site, in a state with so many fermions."""
        return -self.fermion * fermions if self._mirror else 0

    def fermions_ahead(self, label: Label, fermions: int) -> int:
        """How many of them are ahead of a bond with this label."""
        counted = label // abs(self.fermion)
        return counted if self._mirror else fermions - counted

    def keys_of(self, state: Configuration) -> list[Key]:
        """The key of a basis state at each position."""
        label = self.origin(sum(state.occupations))
        keys = []
        for site in self.sites:
            ahead = label + self.fermion * state.occupations[site]
            for link, _ in self.model.lattice.stars[site]:
                ahead ^= state.fluxes[link] << self.model.bits * link
            keys.append((label, state.occupations[site], ahead))
            label = ahead
        return keys

    def continuations(self, position: int, behind: Label) -> Iterator[Key]:
        """Every key at a position that starts from a label and obeys the Gauss law."""
        model, site = self.model, self.sites[position]
        kept, owed, new = behind, model.offsets[site], []
        for link, sign in model.lattice.stars[site]:
            if self._ends[link][0] == position:
                new.append((model.bits * link, sign))
            else:
                flux = self.flux((behind, 0, 0), link)
                kept, owed = kept - (flux << model.bits * link), owed - sign * flux
        for filled in (0, 1):
            for free in itertools.product(range(model.group), repeat=max(len(new) - 1, 0)):
                last = (owed + filled - sum(free)) % model.group
                if new or not last:
                    outgoing = zip(new, (last, *free), strict=False)
                    fluxes = sum(sign * out % model.group << at for (at, sign), out in outgoing)
                    yield behind, filled, kept + fluxes + self.fermion * filled

    def span(self, products: Iterable[SiteProduct]) -> range:
        """The positions from the first to the last at which any of the products acts."""
        links, sites = self.model.lattice.links, set()
        for product in products:
            sites |= {at if kind == "site" else links[at].source for kind, at in product.tables}
            sites |= {end for link in product.added for end in links[link][:2]}
        positions = [self.position[site] for site in sites] or [0]
        return range(min(positions), max(positions) + 1)

    def action(self, product: SiteProduct, position: int) -> SiteAction:
        """The product's part at a position. A link's table is read at the link's source."""
        site, links = self.sites[position], self.model.lattice.links
        on_site = product.tables.get(("site", site), (1.0, 1.0))
        ends = sorted(self.position[end] for end in product.hop or ())
        if ends and ends[0] < position < ends[1]:
            on_site = on_site[0], -on_site[1]
        on_links = tuple(
            (self.model.bits * at, table)
            for (kind, at), table in product.tables.items()
            if kind == "link" and links[at].source == site
        )
        bonds = (self._relabelling(product, bond) for bond in (position, position + 1))
        return SiteAction(on_site, on_links, int(site in product.flips), *bonds)

    def _relabelling(self, product: SiteProduct, bond: int) -> Relabelling:
        source, target = (self.position[end] < bond for end in product.hop or (0, 0))
        fluxes = tuple(
            (self.model.bits * link, added)
            for link, added in product.added.items()
            if self._ends[link][0] < bond <= self._ends[link][1]
        )
        return Relabelling(self.fermion * (target - source), fluxes, self.model.group - 1)


def _short_order(lattice: Lattice) -> list[int]:
    """Slice by slice along the longest direction. If that is periodic, it is folded in two."""
    longest, *others = sorted(range(len(lattice.shape)), key=lambda axis: -lattice.shape[axis])

    def rank(site: int) -> tuple[int, ...]:
        point = lattice.coordinates[site]
        along, back = point[longest], lattice.shape[longest] - 1 - point[longest]
        folded = min(2 * along, 2 * back + 1) if lattice.periodic else along
        return folded, *(point[axis] for axis in others)

    return sorted(range(lattice.num_sites), key=rank)
