"""The search for a unit cell: simulated annealing, with many chains side by side.

A cell is two vectors of the chip's grid, by which it repeats, and an offset for each role. The
wire with role r in cell (i, j) lies at i·vectors[0] + j·vectors[1] + offsets[r]. The search sees
one cell only, so its time does not depend on the size of the lattice.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cirq_lgt.compiler.layout.cell.tiling import Motifs, Points, Tiling

# Chains × sweeps × roles × points in motifs: about half a second.
_EFFORT = 6_000_000
_MOST_CHAINS = 400
_FEWEST_CHAINS = 24
_SWEEPS = 40
# In gates on the heaviest motif. At first a move that adds one is often taken, and at last never.
_HOT, _COLD = 1.5, 0.1
# The vectors' lengths together, over those of a square of the same area.
_MOST_SKEW = 1.5
_MOVES = np.array(
    [move for move in itertools.product(range(-2, 3), repeat=2) if 0 < sum(map(abs, move)) <= 2],
    np.int16,
)


class Cell(NamedTuple):
    vectors: Points
    offsets: Points

    def points(self, tiling: Tiling) -> Points:
        """Where each wire lies."""
        return np.asarray(tiling.cells @ self.vectors + self.offsets[tiling.roles])


def cell_vectors(roles: int) -> list[Points]:
    """The compact ways to repeat so many qubits and a few idle ones, up to turns and mirrors."""
    most = roles + 1 + roles // 4
    reach = math.ceil(_MOST_SKEW * math.sqrt(most)) + 1
    found = []
    for a, b, c, d in itertools.product(range(-reach, reach + 1), repeat=4):
        area = abs(a * d - b * c)
        # A mirror that keeps the first vector would turn the second.
        is_first = a >= b >= 0 and (b > 0 or d > 0) and (a > b or c > d)
        length = abs(a) + abs(b) + abs(c) + abs(d)
        if is_first and roles <= area <= most and length <= 2 * _MOST_SKEW * math.sqrt(area):
            found.append(np.array([[a, b], [c, d]], np.int16))
    return found


def tree_lengths(points: Points) -> NDArray[np.int16]:
    """For each set of points (…, members, 2), about the length of its Steiner tree on a grid.

    This is Prim's algorithm, but a point may join anywhere in the rectangle that an edge spans.
    """
    rows, cols = (
        np.ascontiguousarray(points[..., k].reshape(-1, points.shape[-2]).T) for k in (0, 1)
    )
    sets = np.arange(rows.shape[1])
    # For each point, the nearest place on the tree so far.
    near_rows, near_cols = (np.repeat(x[:1], len(x), axis=0) for x in (rows, cols))
    gaps = np.abs(rows - near_rows) + np.abs(cols - near_cols)
    order = np.arange(len(rows), dtype=np.int16)[:, None]
    joined = np.zeros(rows.shape, np.int16)
    joined[0] = far = np.iinfo(np.int16).max
    total = np.zeros(len(sets), np.int16)
    for _ in range(len(rows) - 1):
        gap, newest = np.divmod((gaps * len(rows) + order | joined).min(axis=0), len(rows))
        at = newest.astype(np.intp) * len(sets) + sets
        total += gap
        joined.put(at, far)
        offered = []
        for own, near in ((rows, near_rows), (cols, near_cols)):
            one, other = own.take(at), near.take(at)
            offered.append(
                np.minimum(np.maximum(own, np.minimum(one, other)), np.maximum(one, other))
            )
        offers = np.abs(rows - offered[0]) + np.abs(cols - offered[1])
        closer = offers < gaps
        near_rows += closer * (offered[0] - near_rows)
        near_cols += closer * (offered[1] - near_cols)
        gaps = np.minimum(gaps, offers)
    return total.reshape(points.shape[:-2])


def best_cells(motifs: Motifs, roles: int, vectors: Sequence[Points]) -> list[Cell]:
    """Distinct cells with some of these vectors, those with the shortest trees first."""
    rng = np.random.default_rng(0)
    steps = _SWEEPS * roles
    count = min(max(_EFFORT // (steps * motifs.roles.size), _FEWEST_CHAINS), _MOST_CHAINS)
    bases = np.array(vectors)[np.arange(max(count, len(vectors))) % len(vectors)]
    chains = np.arange(len(bases))
    offsets = np.array([rng.permutation(_residues(basis))[:roles] for basis in bases])
    anchors = np.einsum("smk,ckx->csmx", motifs.cells, bases)

    def costs(offsets: Points) -> NDArray[np.int64]:
        """A parity takes a gate for each member, and two for each other qubit that it crosses."""
        lengths = tree_lengths(anchors + offsets[:, motifs.roles])
        return np.asarray(
            (2 * np.maximum(lengths, motifs.sizes - 1) - motifs.sizes) @ motifs.weights
        )

    cost = costs(offsets)
    for step, heat in enumerate(np.geomspace(_HOT, _COLD, steps) * motifs.weights.max()):
        role, moves = step % roles, rng.choice(_MOVES, len(chains))
        # Whichever role has a wire at the new place takes the old one.
        apart = offsets - (offsets[:, role] + moves)[:, None]
        tried = offsets - _is_repeat(apart, bases)[..., None] * moves[:, None]
        tried[:, role] = offsets[:, role] + moves
        new = costs(tried)
        taken = new - cost <= heat * rng.exponential(size=len(chains))
        offsets[taken], cost[taken] = tried[taken], new[taken]

    cells = (Cell(bases[c], offsets[c] - offsets[c, 0]) for c in np.argsort(cost, kind="stable"))
    return list({(c.vectors.tobytes(), c.offsets.tobytes()): c for c in cells}.values())


def _is_repeat(steps: Points, vectors: Points) -> NDArray[np.bool_]:
    """Whether steps (…, n, 2) are whole combinations of the vectors (…, 2, 2), by Cramer's rule."""
    (a, b), (c, d) = np.moveaxis(vectors[..., None], (-3, -2), (0, 1))
    rows, cols, area = steps[..., 0], steps[..., 1], a * d - b * c
    return np.asarray(((rows * d - cols * c) % area == 0) & ((cols * a - rows * b) % area == 0))


def _residues(vectors: Points) -> Points:
    """One point of each kind that the vectors tell apart: those of their parallelogram."""
    (a, b), (c, d) = vectors.tolist()
    area, reach = a * d - b * c, int(np.abs(vectors).sum())
    rows, cols = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1)
    inside = ((rows * d - cols * c) // area == 0) & ((cols * a - rows * b) // area == 0)
    return np.column_stack([rows[inside], cols[inside]]).astype(np.int16)
