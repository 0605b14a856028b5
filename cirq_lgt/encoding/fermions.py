"""The sign on each basis state that takes the Jordan-Wigner strings out of the hops.

Let x be the lowest bits of the fluxes. By the Gauss law, the string of the hop on link e is
(−1)^(Σ_g L[e,g]·x_g) up to a constant, where L[e,g] = 1 if g has exactly one end in the string.
L is symmetric, except for two links that leave a site towards the same side of it in the numbering.
Let K be 1 for one order of each such pair, so that L + K is symmetric. Then the sign
(−1)^(Σ_{e<g} (L + K)[e,g]·x_e·x_g) replaces the string of e by the Zs of K[e], which touch e.

The idea is that of Chen, Kapustin and Radičević, and of Zohar and Cirac. It holds for every even N.
"""

from __future__ import annotations

import itertools

from cirq_lgt.encoding.operators import LinkPairs
from cirq_lgt.theory.lattice import Lattice


def local_sign(lattice: Lattice) -> LinkPairs:
    """The sign under which each hop has one Z for each dimension past the first.

    Those Zs are alike everywhere. Of two links that both leave a site, the one in the later
    direction reads the other, and of two that both enter, the one in the earlier direction does.
    """
    rows = [_leaving_string(lattice, link) for link in range(lattice.num_links)]
    for star in lattice.stars:
        for one, other in itertools.permutations(star, 2):
            later = lattice.links[one.link].direction - lattice.links[other.link].direction
            if one.sign == other.sign and later * one.sign > 0:
                rows[one.link] ^= {other.link}
        for leg in star:
            source, target, _ = lattice.links[leg.link]
            # A link that wraps round leads to the other side in the numbering. Reading the whole
            # star makes up for that, and the Gauss law turns the star into the site's occupation.
            if target < source:
                rows[leg.link] ^= {other.link for other in star}
    return frozenset((e, g) for e, row in enumerate(rows) for g in row if e < g)


def _leaving_string(lattice: Lattice, link: int) -> set[int]:
    """The links with one end among the sites that are numbered between this link's ends."""
    first, last = sorted(lattice.links[link][:2])
    leaving: set[int] = set()
    for star in lattice.stars[first + 1 : last]:
        leaving ^= {leg.link for leg in star}
    return leaving
