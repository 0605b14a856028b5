"""Start times for tasks that each hold two positions: list scheduling, then justification.

List scheduling takes the tasks in a given order and puts each in the earliest gap that fits it.
Double justification does that again from the end, latest task first, and then from the start.
No task loses by it, and tasks with slack make room for those without.
"""

from __future__ import annotations

import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from cirq_lgt.compiler.graph import Position
from cirq_lgt.compiler.native.runs import Pair


@dataclass(frozen=True, kw_only=True)
class TaskGraph:
    """Tasks, numbered in a valid order, and for each position the sizes of its groups of tasks.

    A position runs one task at a time: group after group, and in any order within a group.
    """

    pairs: list[Pair]
    durations: list[int]
    group_sizes: dict[Position, list[int]]

    def ends(self, starts: Sequence[int]) -> list[int]:
        return list(map(operator.add, starts, self.durations))

    def length(self, starts: Sequence[int]) -> int:
        return max(self.ends(starts), default=0)

    def mirrored(self) -> TaskGraph:
        """The same tasks, with time running backwards."""
        return replace(self, group_sizes={at: s[::-1] for at, s in self.group_sizes.items()})


def start_times(tasks: TaskGraph) -> list[int]:
    """The list schedule of the order given, justified for as long as that shortens it."""
    numbers = range(len(tasks.pairs))
    backward = tasks.mirrored()
    starts = _list_schedule(tasks, numbers)
    while True:
        justified = starts
        for direction in (backward, tasks):
            latest_first = sorted(numbers, key=tasks.ends(justified).__getitem__, reverse=True)
            justified = _list_schedule(direction, latest_first)
        if tasks.length(justified) >= tasks.length(starts):
            return starts
        starts = justified


def _list_schedule(tasks: TaskGraph, order: Iterable[int]) -> list[int]:
    """Each task in turn, in the earliest gap. The order must keep each position's groups apart."""
    timelines = {position: _Timeline(sizes) for position, sizes in tasks.group_sizes.items()}
    starts = [0] * len(tasks.pairs)
    for task in order:
        (a, b), duration = tasks.pairs[task], tasks.durations[task]
        first, second = timelines[a], timelines[b]
        earliest = max(first.opened, second.opened)
        busy = first.busy_from(earliest) | second.busy_from(earliest)
        starts[task] = start = earliest + _first_gap(busy, duration)
        first.book(start, duration)
        second.book(start, duration)
    return starts


class _Timeline:
    """When one position is busy. Its current group of tasks may start from the time `opened`."""

    def __init__(self, group_sizes: Iterable[int]) -> None:
        self._sizes = iter(group_sizes)
        self._left = next(self._sizes, 0)
        self._busy = 0
        self.opened = 0

    def busy_from(self, time: int) -> int:
        """A mask whose bit t says that the position is busy at `time` + t."""
        return self._busy >> (time - self.opened)

    def book(self, start: int, duration: int) -> None:
        """Adds a task. After the last of a group, the next group opens when all have ended."""
        self._busy |= ((1 << duration) - 1) << (start - self.opened)
        self._left -= 1
        if not self._left:
            self.opened += self._busy.bit_length()
            self._busy, self._left = 0, next(self._sizes, 0)


def _first_gap(busy: int, duration: int) -> int:
    """The lowest bit of `busy` from which `duration` bits are clear."""
    cannot_start = busy
    for delay in range(1, duration):
        cannot_start |= busy >> delay
    # Adding 1 carries into the lowest clear bit.
    lowest_clear = (cannot_start + 1) & ~cannot_start
    return lowest_clear.bit_length() - 1
