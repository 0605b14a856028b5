"""Spanning forests: the one choice behind the code, the gauge fixing and the axial gauge."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

from cirq_lgt.theory.lattice import Lattice


@dataclass(frozen=True, eq=False)
class Forest:
    """Trees that cover the lattice. The Gauss law fixes their links, given all the others.

    Attributes:
        parent: For each site but the roots, the next site towards its root and the link to it.
    """

    lattice: Lattice
    parent: Mapping[int, tuple[int, int]]

    @cached_property
    def roots(self) -> tuple[int, ...]:
        """The paper's accumulation sites."""
        return tuple(s for s in range(self.lattice.num_sites) if s not in self.parent)

    @cached_property
    def sites(self) -> tuple[int, ...]:
        """All sites, depth first, with children before their parents."""
        children: list[list[int]] = [[] for _ in range(self.lattice.num_sites)]
        for site, (parent, _) in sorted(self.parent.items()):
            children[parent].append(site)
        order, stack = [], list(self.roots)
        while stack:
            order.append(stack.pop())
            stack += children[order[-1]]
        return tuple(reversed(order))

    @cached_property
    def tree_links(self) -> tuple[int, ...]:
        """The trees' links, depth first, with children before their parents."""
        return tuple(self.parent[site][1] for site in self.sites if site in self.parent)

    @cached_property
    def chords(self) -> tuple[int, ...]:
        """All other links."""
        return tuple(sorted(set(range(self.lattice.num_links)) - set(self.tree_links)))

    @cached_property
    def subtrees(self) -> tuple[frozenset[int], ...]:
        """For each site, itself and all the sites below it."""
        subtrees = [frozenset({site}) for site in range(self.lattice.num_sites)]
        for site in self.sites:
            if site in self.parent:
                subtrees[self.parent[site][0]] |= subtrees[site]
        return tuple(subtrees)

    @cached_property
    def depths(self) -> tuple[int, ...]:
        """For each site, how many links lead to its root."""
        depths = [0] * self.lattice.num_sites
        for site in reversed(self.sites):
            if site in self.parent:
                depths[site] = depths[self.parent[site][0]] + 1
        return tuple(depths)

    def below(self, link: int) -> frozenset[int]:
        """The sites that a tree link cuts off from their root."""
        return self.subtrees[self._children[link]]

    def outward(self, link: int) -> int:
        """+1 if a tree link points towards its root, and −1 if it points away."""
        return 1 if self.lattice.links[link].source == self._children[link] else -1

    def crossing(self, link: int) -> tuple[int, ...]:
        """The chords with exactly one end below a tree link."""
        ends = Counter(leg.link for site in self.below(link) for leg in self.lattice.stars[site])
        return tuple(sorted(other for other in ends if ends[other] == 1 and other != link))

    @cached_property
    def _children(self) -> dict[int, int]:
        return {link: site for site, (_, link) in self.parent.items()}


def no_forest(lattice: Lattice) -> Forest:
    """Every site is a root, so no link is fixed."""
    return Forest(lattice, {})


def path_forest(lattice: Lattice) -> Forest:
    """One path to and fro through all sites. On a ring it is 1 → 2 → … → V−1 → 0, the root."""
    return _along(lattice, itertools.pairwise(_path(lattice)))


def block_forest(lattice: Lattice, size: int) -> Forest:
    """That path, cut into the fewest trees of at most `size` sites, as equal as they can be.

    Each is rooted at its middle, so that a link's flux is a short sum from the nearer end.
    """
    path = _path(lattice)
    count = -(-len(path) // size)
    shortest, longer = divmod(len(path), count)
    cuts = [block * shortest + min(block, longer) for block in range(count + 1)]
    steps: list[tuple[int, int]] = []
    for first, last in itertools.pairwise(cuts):
        block, middle = path[first:last], (last - first) // 2
        steps += *itertools.pairwise(block[: middle + 1]), *itertools.pairwise(block[middle:][::-1])
    return _along(lattice, steps)


def _path(lattice: Lattice) -> list[int]:
    path = [0]
    for extent in reversed(lattice.shape):
        size = len(path)
        path = [row * size + s for row in range(extent) for s in (path[::-1] if row % 2 else path)]
    if lattice.periodic and path[-1] in dict(_neighbours(lattice, 0)):
        # Where it ends next to site 0, as it does for even extents, it is turned by one site.
        path = [*path[1:], 0]
    return path


def _along(lattice: Lattice, steps: Iterable[tuple[int, int]]) -> Forest:
    """The forest of pairs (site, its parent)."""
    parent = {}
    for site, following in steps:
        # Where an extent of 2 offers two links, take the outgoing one, as on a ring.
        legs = sorted(lattice.stars[site], key=lambda leg: -leg.sign)
        link = next(leg.link for leg in legs if following in lattice.links[leg.link][:2])
        parent[site] = following, link
    return Forest(lattice, parent)


def packed_forest(lattice: Lattice) -> Forest:
    """Shallow trees whose roots are at least 3 links apart, which gives the code its distance.

    In d dimensions the sites with x_1 + 2·x_2 + … + d·x_d ≡ r (mod 2d + 1) have every other site
    as a neighbour: multiples of 3 on a ring, knight's moves in a plane. Where the extents do not
    fit that pattern, clashing roots are left out and gaps are filled, for the best r.
    """
    period = 2 * len(lattice.shape) + 1
    phases = [sum(i * x for i, x in enumerate(point, 1)) % period for point in lattice.coordinates]
    sites = range(lattice.num_sites)
    forests = (
        _grow(lattice, _spread(lattice, sorted(sites, key=lambda s: phases[s] != phase)))
        for phase in range(period)
    )
    return min(forests, key=lambda forest: sum(map(len, forest.subtrees)))


def _neighbours(lattice: Lattice, site: int) -> list[tuple[int, int]]:
    """Pairs (neighbour, link to it)."""
    return [
        (lattice.links[link].target if sign > 0 else lattice.links[link].source, link)
        for link, sign in lattice.stars[site]
    ]


def _spread(lattice: Lattice, candidates: Iterable[int]) -> list[int]:
    """Each candidate in turn that is 3 or more links from those before it."""
    roots: list[int] = []
    covered: set[int] = set()
    for site in candidates:
        ball = {site, *(neighbour for neighbour, _ in _neighbours(lattice, site))}
        if not ball & covered:
            roots.append(site)
            covered |= ball
    return sorted(roots)


def _grow(lattice: Lattice, roots: list[int]) -> Forest:
    """Joins every site to its nearest root, breadth first."""
    parent: dict[int, tuple[int, int]] = {}
    queue, reached = list(roots), set(roots)
    for site in queue:
        for neighbour, link in _neighbours(lattice, site):
            if neighbour not in reached:
                reached.add(neighbour)
                parent[neighbour] = site, link
                queue.append(neighbour)
    return Forest(lattice, parent)
