"""Long skeletons from short ones, so that a job's Trotter step is optimised only a few times.

Each distinct chunk is made once. So is each distinct seam: the end of one chunk and the start of
the next, optimised together, which recovers what would have cancelled between the two.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from cirq_lgt.certificate import SkeletonGate
from cirq_lgt.compiler.graph import Position
from cirq_lgt.compiler.native.runs import cost
from cirq_lgt.compiler.options import CompileOptions
from cirq_lgt.compiler.synthesis.windows import Window

# A circuit of fewer chunks has nothing to repeat, and is also made as a whole.
_FEWEST_CHUNKS = 3
# Where the best order of gates drifts from step to step, a chunk fits badly after itself. So the
# first long circuit is also made whole, up to this many chunks. If stitching loses more than this
# share of its gates or its depth, all circuits are made whole.
_PROBED_CHUNKS = 4
_LOSS = 0.01
# How far a seam may reach into a chunk. It ends at the middle, so that two seams never overlap.
_SEAM_SHARES = 1 / 4, 1 / 2
# Enough for the first, middle and last chunks of every setting that is compiled in turn.
_REMEMBERED = 128


@dataclass(frozen=True, eq=False)
class _Chunk:
    gates: list[SkeletonGate]
    positions: tuple[Position, ...]

    def cut(self, index: int) -> int:
        """The nearest place from `index` on that lies within no run."""
        pair = None
        for at in range(max(index - 1, 0), len(self.gates)):
            if len(positions := self.gates[at].positions) == 2:
                if pair not in (None, set(positions)):
                    return at
                pair = set(positions)
        return len(self.gates)


class _Seam(NamedTuple):
    """Gates for one chunk from its index `end` on, and for the next up to its index `begin`."""

    end: int
    gates: list[SkeletonGate]
    begin: int


class Stitcher:
    """Makes skeletons with one set of options, and remembers their chunks and seams."""

    def __init__(self, options: CompileOptions) -> None:
        self._options = options
        self._keeps_up: bool | None = None
        self._chunk = lru_cache(_REMEMBERED)(self._new_chunk)
        self._seam = lru_cache(_REMEMBERED)(self._new_seam)

    def skeleton(
        self, windows: Sequence[Sequence[Window]], positions: tuple[Position, ...]
    ) -> tuple[list[SkeletonGate], tuple[Position, ...]]:
        """The gates for the windows of each chunk, and where the wires then are."""
        if len(windows) == 1:
            return self._stitched(windows, positions)
        if len(windows) < _FEWEST_CHUNKS:
            # The passes are greedy, so the parts sometimes come out better than the whole.
            stitches = self._loses_at_most(0, windows, positions)
        else:
            if self._keeps_up is None:
                self._keeps_up = self._loses_at_most(_LOSS, windows[:_PROBED_CHUNKS], positions)
            stitches = self._keeps_up
        return self._stitched(windows if stitches else _as_one(windows), positions)

    def _loses_at_most(
        self, share: float, windows: Sequence[Sequence[Window]], positions: tuple[Position, ...]
    ) -> bool:
        """Whether stitching adds no more than this share to the gates, and to the depth."""
        stitched, whole = (
            cost(self._stitched(each, positions)[0], self._options.gate)
            for each in (windows, _as_one(windows))
        )
        return all(a <= (1 + share) * b for a, b in zip(stitched, whole, strict=True))

    def _stitched(
        self, windows: Sequence[Sequence[Window]], positions: tuple[Position, ...]
    ) -> tuple[list[SkeletonGate], tuple[Position, ...]]:
        chunks = []
        for own in windows:
            chunks.append(self._chunk(tuple(own), positions))
            positions = chunks[-1].positions
        gates: list[SkeletonGate] = []
        begin = 0
        for left, right in itertools.pairwise(chunks):
            end, seam, following = self._seam(left, right)
            gates += left.gates[begin:end] + seam
            begin = following
        return gates + chunks[-1].gates[begin:], positions

    def _new_chunk(self, windows: tuple[Window, ...], positions: tuple[Position, ...]) -> _Chunk:
        moving = list(positions)
        return _Chunk(self._options.skeleton(windows, moving), tuple(moving))

    def _new_seam(self, left: _Chunk, right: _Chunk) -> _Seam:
        """The seam with which the two chunks are shallowest. The passes see only the seam."""

        def seam(share: float) -> _Seam:
            # A first chunk may be long with a preparation, and a last one short.
            reach = int(share * min(len(left.gates), 2 * len(right.gates)))
            end = left.cut(len(left.gates) - reach)
            begin = right.cut(int(share * len(right.gates)))
            gates = self._options.optimised(left.gates[end:] + right.gates[:begin])
            return _Seam(end, gates, begin)

        def total(each: _Seam) -> tuple[int, int]:
            gates = [*left.gates[: each.end], *each.gates, *right.gates[each.begin :]]
            count, depth = cost(gates, self._options.gate)
            return depth, count

        return min(map(seam, _SEAM_SHARES), key=total)


def _as_one(windows: Sequence[Sequence[Window]]) -> list[list[Window]]:
    return [list(itertools.chain.from_iterable(windows))]
