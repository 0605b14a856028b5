"""A lattice's wires, cut into unit cells that all hold the same roles."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cirq_lgt.compiler.layout.interactions import InteractionGraph
from cirq_lgt.encoding.encodings import Encoding
from cirq_lgt.theory.lattice import Lattice

Points = NDArray[np.int16]
"""Rows and columns, in the last axis."""

# The rarest sets of wires belong to the lattice's edge. Leaving out this share of the weight
# halves the search, and gives lattices of all sizes much the same problem.
_IGNORED_SHARE = 0.12
# A hop or a plaquette reaches into the cells on either side. Anything wider is not local.
_WIDEST = 2


class Motifs(NamedTuple):
    """Sets of wires up to translation. Short sets repeat their first member to fill a row."""

    roles: NDArray[np.intp]
    cells: Points
    sizes: NDArray[np.int64]
    weights: NDArray[np.int64]


@dataclass(frozen=True, kw_only=True, eq=False)
class Tiling:
    """Each wire's cell, along the lattice's two longest directions, and its role in that cell.

    A cell holds a site and the links that leave it, or in three dimensions a column of those. A
    periodic direction is folded in half, so that its ends meet, and a cell then serves both halves.
    """

    roles: NDArray[np.intp]
    cells: Points

    @classmethod
    def of(cls, encoding: Encoding, interactions: InteractionGraph) -> Tiling:
        lattice = encoding.model.lattice
        owners: dict[int | None, tuple[int, Hashable]] = {
            encoding.wire(f"site {site}"): (site, "site") for site in range(lattice.num_sites)
        }
        for index, link in enumerate(lattice.links):
            for level in range(encoding.model.bits):
                wire = encoding.wire(f"link {index} bit {level}")
                owners[wire] = link.source, (link.direction, level)
        # An ancilla goes to the site that owns most of its partners, such as the one it checks.
        flows, guests = interactions.pairwise(), Counter[int]()
        for wire in range(encoding.num_qubits, interactions.size):
            votes = np.zeros(lattice.num_sites, np.int64)
            np.add.at(votes, [owners[other][0] for other in range(wire)], flows[wire, :wire])
            site = int(votes.argmax())
            owners[wire] = site, guests[site]
            guests[site] += 1

        numbers: dict[Hashable, int] = {}
        roles, cells = [], []
        for site, part in (owners[wire] for wire in range(interactions.size)):
            cell, sheet = _folded(lattice, site)
            roles.append(numbers.setdefault((sheet, part), len(numbers)))
            cells.append(cell)
        return cls(roles=np.array(roles), cells=np.array(cells, np.int16))

    @property
    def num_roles(self) -> int:
        return int(self.roles.max()) + 1

    @property
    def distinct_cells(self) -> Points:
        return np.unique(self.cells, axis=0)

    def motifs(self, interactions: InteractionGraph) -> Motifs | None:
        """The common sets of wires that must meet, or None if some term is not local."""
        weights: Counter[tuple[tuple[int, ...], ...]] = Counter()
        for wires, weight in interactions.weights.items():
            cells = self.cells[list(wires)]
            cells = cells - cells.min(axis=0)
            if cells.max() > _WIDEST:
                return None
            members = np.column_stack([self.roles[list(wires)], cells]).tolist()
            weights[tuple(sorted(map(tuple, members)))] += weight
        if not weights:
            return None
        kept, left = [], weights.total()
        for motif, weight in weights.most_common():
            if left > _IGNORED_SHARE * weights.total():
                kept.append(motif)
            left -= weight
        width = max(map(len, kept))
        table = np.array([motif + motif[:1] * (width - len(motif)) for motif in kept])
        return Motifs(
            roles=table[..., 0],
            cells=table[..., 1:].astype(np.int16),
            sizes=np.array([len(motif) for motif in kept]),
            weights=np.array([weights[motif] for motif in kept]),
        )


def _folded(lattice: Lattice, site: int) -> tuple[list[int], Hashable]:
    """A site's cell, and what tells it from the other sites of that cell."""
    point, shape = lattice.coordinates[site], lattice.shape
    longest = sorted(range(len(shape)), key=lambda axis: -shape[axis])
    cell, sheet = [], [point[axis] for axis in longest[2:]]
    for axis in sorted(longest[:2]):
        returning = lattice.periodic and 2 * point[axis] >= shape[axis]
        cell.append(shape[axis] - 1 - point[axis] if returning else point[axis])
        sheet.append(returning)
    return cell, tuple(sheet)
