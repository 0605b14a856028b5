"""Where a repeated cell goes on a chip, and how it gives way to the chip's edge and dead parts."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import cirq
import numpy as np
from scipy.ndimage import distance_transform_cdt
from scipy.optimize import linear_sum_assignment

from cirq_lgt.compiler.graph import Edge, Node
from cirq_lgt.compiler.layout.cell.tiling import Points

_TURNS_AND_MIRRORS = np.array(
    [
        np.diag(signs)[list(axes)]
        for axes in ((0, 1), (1, 0))
        for signs in itertools.product((1, -1), repeat=2)
    ]
)
# A pattern's middle is tried on this many qubits about the chip's.
_MOST_SHIFTS = 120
# A wire that must leave its place is worse than one that has lost a coupler, or all four.
_PER_STEP_OFF = 5


class Fit(NamedTuple):
    """Points of the chip's grid, and how far they are in all from working qubits."""

    points: Points
    misses: int


class Grid:
    """A chip's qubits as points of the plane. Node i is `qubits[i]`."""

    def __init__(self, qubits: Sequence[cirq.GridQubit], couplers: Iterable[Edge]) -> None:
        points = np.array([(qubit.row, qubit.col) for qubit in qubits])
        self._points = points - points.min(axis=0) + 1
        absent = np.ones(self._points.max(axis=0) + 2, bool)
        absent[*self._points.T] = False
        self._steps_off = distance_transform_cdt(absent, metric="taxicab")
        present = np.pad(~absent, 1).astype(int)
        beside = present[:-2, 1:-1] + present[2:, 1:-1] + present[1:-1, :-2] + present[1:-1, 2:]
        self._dead_couplers = beside * ~absent
        for edge in couplers:
            self._dead_couplers[*self._points[list(edge)].T] -= 1
        remoteness = np.square(self._points - self._points.mean(axis=0)).sum(axis=1)
        self._middles = self._points[np.argsort(remoteness, kind="stable")[:_MOST_SHIFTS]]

    def fit(self, points: Points) -> Fit:
        """The pattern turned, mirrored and shifted to where it meets the fewest faults."""
        centred = points - np.rint(points.mean(axis=0)).astype(int)
        moved = (centred @ _TURNS_AND_MIRRORS)[None] + self._middles[:, None, None]
        moved = moved.reshape(-1, *points.shape)
        inside = moved.clip(0, np.array(self._steps_off.shape) - 1)
        at = inside[..., 0], inside[..., 1]
        misses = self._steps_off[at].sum(axis=1) + np.abs(moved - inside).sum(axis=(1, 2))
        best = (_PER_STEP_OFF * misses + self._dead_couplers[at].sum(axis=1)).argmin()
        return Fit(moved[best], int(misses[best]))

    def nodes(self, fit: Fit) -> list[Node]:
        """A qubit for each point, by the least sum of squared moves.

        So a wire without a qubit pushes a row of others along by one, and none goes far.
        """
        moves = np.square(fit.points[:, None] - self._points).sum(axis=2)
        return list(linear_sum_assignment(moves)[1].tolist())
