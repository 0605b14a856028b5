"""An order for commuting windows in which those on different qubits run side by side."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Sequence

from cirq_lgt.certificate import SkeletonGate
from cirq_lgt.circuits.pauli import wires_of
from cirq_lgt.compiler.synthesis.windows import Window


class _Profile:
    """When a window's two-qubit gates first need each position, and when they leave it."""

    def __init__(self, gates: Sequence[SkeletonGate]) -> None:
        pairs = [gate.positions for gate in gates if len(gate.positions) == 2]
        self.leaves = _finish_times(pairs)
        self.length = max(self.leaves.values(), default=0)
        self.needs = {at: self.length - t for at, t in _finish_times(pairs[::-1]).items()}


def interleaved(
    windows: Sequence[Window], gates: Sequence[Sequence[SkeletonGate]]
) -> list[SkeletonGate]:
    """All the windows' gates. Each next window is one that can start soonest."""
    profiles = [_Profile(own) for own in gates]
    followers, blocked = _dependencies(windows)
    tails = [0] * len(windows)
    for index in reversed(range(len(windows))):
        tails[index] = profiles[index].length + max((tails[f] for f in followers[index]), default=0)
    free: dict[int, int] = defaultdict(int)
    ready = [(0, -tails[index], index) for index, count in enumerate(blocked) if not count]
    heapq.heapify(ready)
    result: list[SkeletonGate] = []
    while ready:
        bound, urgency, index = heapq.heappop(ready)
        profile = profiles[index]
        start = max([0, *(free[at] - time for at, time in profile.needs.items())])
        if start > bound:
            heapq.heappush(ready, (start, urgency, index))
            continue
        result += gates[index]
        free.update((at, start + time) for at, time in profile.leaves.items())
        for follower in followers[index]:
            blocked[follower] -= 1
            if not blocked[follower]:
                heapq.heappush(ready, (0, -tails[follower], follower))
    return result


def _finish_times(pairs: Sequence[tuple[int, ...]]) -> dict[int, int]:
    times: dict[int, int] = {}
    for a, b in pairs:
        times[a] = times[b] = max(times.get(a, 0), times.get(b, 0)) + 1
    return times


def _dependencies(windows: Sequence[Window]) -> tuple[list[list[int]], list[int]]:
    """For each window, those that must follow it and how many must precede it."""
    followers: list[list[int]] = [[] for _ in windows]
    counts = []
    # On each wire: the latest group of commuting windows, and the group before that.
    latest: dict[int, list[int]] = defaultdict(list)
    previous: dict[int, list[int]] = defaultdict(list)
    for index, window in enumerate(windows):
        wires = list(wires_of(window.support))
        met = {other for wire in wires for other in latest[wire]}
        clashing = {other for other in met if not windows[other].commutes(window)}
        leaders: set[int] = set()
        for wire in wires:
            if not clashing.isdisjoint(latest[wire]):
                previous[wire], latest[wire] = latest[wire], []
            latest[wire].append(index)
            leaders.update(previous[wire])
        for leader in leaders:
            followers[leader].append(index)
        counts.append(len(leaders))
    return followers, counts
