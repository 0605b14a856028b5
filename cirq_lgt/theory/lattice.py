"""Rectangular lattices and the numbering of their sites, links and plaquettes."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple


class Link(NamedTuple):
    """A link from `source` to its neighbour `target` in the positive `direction`."""

    source: int
    target: int
    direction: int


class Leg(NamedTuple):
    """A link with an orientation: +1 when it is followed forwards, −1 when backwards."""

    link: int
    sign: int


@dataclass(frozen=True)
class Lattice:
    """Sites numbered row-major over `shape`, and links numbered by (site, direction)."""

    shape: tuple[int, ...]
    periodic: bool

    @property
    def num_sites(self) -> int:
        return math.prod(self.shape)

    @property
    def num_links(self) -> int:
        return len(self.links)

    def count(self, place: str) -> int:
        """The number of each "site", "link" or "plaquette"."""
        if place == "plaquette":
            return len(self.plaquettes)
        return self.num_links if place == "link" else self.num_sites

    @cached_property
    def coordinates(self) -> tuple[tuple[int, ...], ...]:
        return tuple(itertools.product(*map(range, self.shape)))

    @cached_property
    def parities(self) -> tuple[int, ...]:
        """For each site, 1 if it is odd and so filled in the vacuum."""
        return tuple(sum(point) % 2 for point in self.coordinates)

    def neighbour(self, site: int, direction: int) -> int | None:
        """The next site in the positive direction, or None past an open edge."""
        stride = math.prod(self.shape[direction + 1 :])
        position = self.coordinates[site][direction]
        if position + 1 < self.shape[direction]:
            return site + stride
        return site - position * stride if self.periodic else None

    @cached_property
    def links(self) -> tuple[Link, ...]:
        return tuple(
            Link(site, target, direction)
            for site in range(self.num_sites)
            for direction in range(len(self.shape))
            if (target := self.neighbour(site, direction)) is not None
        )

    @cached_property
    def link_from(self) -> dict[tuple[int, int], int]:
        """The link that leaves a site in a direction, by (site, direction)."""
        return {(link.source, link.direction): index for index, link in enumerate(self.links)}

    def colour(self, link: int) -> tuple[int, int]:
        """A link's direction, and the parity of its coordinate in that."""
        source, _, direction = self.links[link]
        return direction, self.coordinates[source][direction] % 2

    @cached_property
    def stars(self) -> tuple[tuple[Leg, ...], ...]:
        """For each site, the links that meet there: +1 if outgoing, −1 if incoming."""
        legs: list[list[Leg]] = [[] for _ in range(self.num_sites)]
        for index, link in enumerate(self.links):
            legs[link.source].append(Leg(index, +1))
            legs[link.target].append(Leg(index, -1))
        return tuple(map(tuple, legs))

    @cached_property
    def plaquettes(self) -> tuple[tuple[Leg, ...], ...]:
        """The four legs of each plaquette, so that W = ∏ Q_link^sign."""
        at = self.link_from
        return tuple(
            (
                Leg(at[site, j], +1),
                Leg(at[self.links[at[site, j]].target, k], +1),
                Leg(at[self.links[at[site, k]].target, j], -1),
                Leg(at[site, k], -1),
            )
            for site in range(self.num_sites)
            for j, k in itertools.combinations(range(len(self.shape)), 2)
            if (site, j) in at and (site, k) in at
        )
