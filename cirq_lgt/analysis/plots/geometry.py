"""Where a lattice's sites and links lie on the page."""

from __future__ import annotations

import math

import numpy as np

from cirq_lgt.arrays import Reals
from cirq_lgt.theory.lattice import Lattice

# How a link of the first of three directions lies on the page.
_DEPTH = (0.8, 0.55)
# The most sites whose numbers can be read across a page.
_SITES_A_LINE = 16


def geometry(lattice: Lattice) -> tuple[Reals, Reals]:
    """Where each site is, and where each link ends."""
    shape = lattice.shape
    directions = np.array([_DEPTH, (0, -1), (1, 0)], float)[-len(shape) :]
    if len(shape) == 3:
        # The planes are stretched until a whole row of sites into the page fits in one cell.
        directions[1:] *= 1 + _DEPTH[0] * (shape[0] - 1 + lattice.periodic)
    sites = np.array(lattice.coordinates) @ directions
    if len(shape) == 1:
        lines, columns = np.divmod(np.arange(shape[0]), _line_length(shape[0]))
        sites = np.column_stack([columns, -lines]).astype(float)
    return sites, np.array([sites[s] + directions[direction] for s, _, direction in lattice.links])


def _line_length(sites: int) -> int:
    """An even number that fills its lines alike. A chain too long for any labels is kept oblong."""
    lines = math.ceil(sites / max(_SITES_A_LINE, math.sqrt(1.5 * sites)))
    return 2 * math.ceil(sites / lines / 2)
