"""Start times for jobs that each hold two positions: list scheduling, then justification."""

from __future__ import annotations

import itertools
import operator
from collections import defaultdict
from dataclasses import dataclass, replace

# How many jobs of a group count towards its urgency. All of them would take quadratic time.
_LOOKAHEAD = 12


@dataclass(frozen=True, kw_only=True)
class TaskGraph:
    """Jobs, numbered in a valid order, and for each position its groups of jobs.

    A position runs one job at a time: group after group, and in any order within a group.
    """

    pairs: list[tuple[int, int]]
    durations: list[int]
    wires: dict[int, list[list[int]]]

    def length(self, starts: list[int]) -> int:
        return max(map(operator.add, starts, self.durations), default=0)

    def mirrored(self) -> TaskGraph:
        """The problem with time running backwards. Its jobs keep their numbers."""
        return replace(self, wires={at: wire[::-1] for at, wire in self.wires.items()})

    def mirror(self, starts: list[int]) -> list[int]:
        """The same timetable, as one for the mirrored problem."""
        length = self.length(starts)
        return [length - end for end in map(operator.add, starts, self.durations)]


def start_times(problem: TaskGraph) -> list[int]:
    """The shortest timetable that a forward and a backward attempt find."""
    given = list(range(len(problem.pairs)))
    backward = problem.mirrored()
    tails = _tails(problem, given[::-1])
    bound = max(tails, default=0)
    best = _justify(problem, backward, _Dispatcher(problem, tails).run(), bound)
    if problem.length(best) > bound:
        reverse = _Dispatcher(backward, _tails(backward, given)).run()
        reverse = problem.mirror(_justify(backward, problem, reverse, bound))
        plain = _justify(problem, backward, _pack(problem, given), bound)
        best = min(best, reverse, plain, key=problem.length)
    return best


def _tails(problem: TaskGraph, latest_first: list[int]) -> list[int]:
    """For each job, a lower bound on the time from its start to the end of everything."""
    tails = [0] * len(latest_first)
    unseen = {at: list(wire) for at, wire in problem.wires.items()}
    left = {at: len(wire[-1]) for at, wire in unseen.items() if wire}
    following = dict.fromkeys(unseen, 0)
    for job in latest_first:
        a, b = problem.pairs[job]
        tails[job] = problem.durations[job] + max(following[a], following[b])
        for position in (a, b):
            left[position] -= 1
            if not left[position]:
                wire = unseen[position]
                group = _most_urgent_first(wire.pop(), tails, problem.durations)
                following[position] = _urgency(group, tails, problem.durations)[0]
                left[position] = len(wire[-1]) if wire else 0
    return tails


def _most_urgent_first(group: list[int], tails: list[int], durations: list[int]) -> list[int]:
    return sorted(group, key=lambda job: durations[job] - tails[job])


def _urgency(jobs: list[int], tails: list[int], durations: list[int]) -> tuple[int, int]:
    """The time to the end if one position runs these jobs in turn, and how many decide it."""
    bound = deciding = elapsed = 0
    for index, job in enumerate(jobs):
        if elapsed + tails[job] > bound:
            bound, deciding = elapsed + tails[job], index + 1
        elapsed += durations[job]
    return bound, deciding


class _Dispatcher:
    """At each instant, starts a matching of ready jobs that serves the most urgent positions."""

    def __init__(self, problem: TaskGraph, tails: list[int]) -> None:
        self._problem, self._tails = problem, tails
        self._unopened = {position: iter(wire) for position, wire in problem.wires.items()}
        self._open: dict[int, list[int]] = {}
        self._blocked = [2] * len(tails)
        self._ready: dict[int, None] = {}

    def run(self) -> list[int]:
        pairs, durations = self._problem.pairs, self._problem.durations
        starts = [0] * len(pairs)
        free = dict.fromkeys(self._unopened, 0)
        for position in self._unopened:
            self._open_next(position)
        for time in itertools.takewhile(lambda _: self._ready, itertools.count()):
            jobs = [j for j in self._ready if free[pairs[j][0]] <= time >= free[pairs[j][1]]]
            for job in self._choose(jobs):
                starts[job] = time
                del self._ready[job]
                for position in pairs[job]:
                    free[position] = time + durations[job]
                    self._open[position].remove(job)
                    if not self._open[position]:
                        self._open_next(position)
        return starts

    def _open_next(self, position: int) -> None:
        group = next(self._unopened[position], [])
        self._open[position] = _most_urgent_first(group, self._tails, self._problem.durations)
        for job in group:
            self._blocked[job] -= 1
            if not self._blocked[job]:
                self._ready[job] = None

    def _choose(self, jobs: list[int]) -> list[int]:
        pairs, tails = self._problem.pairs, self._tails
        offers: dict[int, dict[int, int]] = defaultdict(dict)
        for job in jobs:
            for position in pairs[job]:
                offers[position][job] = tails[job]
        if len(offers) == 2 * len(jobs):
            return jobs
        # What a job is worth to a position: the bound on the length that starting it lowers.
        for position, worth in offers.items():
            waiting = self._open[position][:_LOOKAHEAD]
            if len(waiting) > 1:
                bound, deciding = _urgency(waiting, tails, self._problem.durations)
                worth.update((job, bound) for job in waiting[:deciding] if job in worth)

        def rank(job: int) -> tuple[int, ...]:
            first, second = (offers[position][job] for position in pairs[job])
            return -max(first, second), -min(first, second), -tails[job], job

        taken: dict[int, int] = {}
        for job in sorted(jobs, key=rank):
            a, b = pairs[job]
            if a not in taken and b not in taken:
                taken[a] = taken[b] = job
        idle = [(-max(worth.values()), at) for at, worth in offers.items() if at not in taken]
        for need, position in sorted(idle):
            if position not in taken:
                self._serve(position, -need, offers, taken, {position})
        return sorted(set(taken.values()))

    def _serve(
        self,
        position: int,
        need: int,
        offers: dict[int, dict[int, int]],
        taken: dict[int, int],
        visited: set[int],
    ) -> bool:
        """Find `position` a job by an alternating path that only less urgent positions lose by."""
        for job, worth in offers[position].items():
            other = sum(self._problem.pairs[job]) - position
            if worth < need or other in visited:
                continue
            visited.add(other)
            if (rival := taken.get(other)) is not None:
                loser = sum(self._problem.pairs[rival]) - other
                held = offers[other][rival]
                if loser in visited or (held >= need and offers[other][job] < held):
                    continue
                visited.add(loser)
                if offers[loser][rival] < need:
                    del taken[loser]
                elif not self._serve(loser, offers[loser][rival], offers, taken, visited):
                    continue
            taken[position] = taken[other] = job
            return True
        return False


def _pack(problem: TaskGraph, order: list[int]) -> list[int]:
    """Each job in turn, in the earliest gap that its groups and its positions allow."""
    starts = [0] * len(order)
    groups = {at: map(len, wire) for at, wire in problem.wires.items()}
    left = {at: next(sizes, 0) for at, sizes in groups.items()}
    opened = dict.fromkeys(groups, 0)
    # Bit t says that the position is busy at t moments after its current group opened.
    busy = dict.fromkeys(groups, 0)
    for job in order:
        a, b = problem.pairs[job]
        start = max(opened[a], opened[b])
        taken = busy[a] >> start - opened[a] | busy[b] >> start - opened[b]
        angle_slot = (1 << problem.durations[job]) - 1
        while clash := taken & angle_slot:
            skip = max(clash.bit_length(), (~taken & taken + 1).bit_length() - 1)
            taken >>= skip
            start += skip
        starts[job] = start
        for position in (a, b):
            busy[position] |= angle_slot << start - opened[position]
            left[position] -= 1
            if not left[position]:
                opened[position] += busy[position].bit_length()
                busy[position], left[position] = 0, next(groups[position], 0)
    return starts


def _justify(problem: TaskGraph, backward: TaskGraph, starts: list[int], bound: int) -> list[int]:
    """Pack the jobs against the end and then against the start, for as long as that helps."""
    while (length := problem.length(starts)) > bound:
        for direction in (backward, problem):
            mirrored = problem.mirror(starts)
            starts = _pack(direction, sorted(range(len(starts)), key=mirrored.__getitem__))
        if problem.length(starts) == length:
            break
    return starts
