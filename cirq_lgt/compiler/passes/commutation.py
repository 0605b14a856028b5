"""A skeleton as a partial order, in which gates on one pair slide together into runs.

Each position holds a sequence of groups. The members of a group all commute with one Pauli on
that position, so they may go in any order there. A run takes part as a whole: CNOT·Rz·CNOT
commutes with Z on both positions, although its gates do not.

A merge puts a run's neighbours before or after it. Unchecked, such merges link up into a staircase
along the lattice, whose depth grows with its size. So each run has a slot, from its level in the
order given, and runs merge only if a slot lies between all that must precede and follow them.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterable, Sequence

from cirq_lgt.certificate import SkeletonGate
from cirq_lgt.compiler.graph import Position
from cirq_lgt.compiler.native.runs import EMPTY, Pair, RunShape, pair_of

# A longer search for a dependency would make the pass quadratic. Giving up only forgoes a merge.
_SEARCH_LIMIT = 300
# A pass that improves less than this share of the gates is not repeated.
WORTH_A_PASS = 0.005
# One for the runs given, and one for those that merge across two levels. More gain nothing.
_SLOTS_A_LEVEL = 2


class OrderedRun:
    """A run. `rank` is its place in the order given, and `groups` has one entry a position."""

    __slots__ = ("gates", "groups", "pair", "rank", "shape", "slot")

    def __init__(self, pair: Pair, gates: list[SkeletonGate], shape: RunShape) -> None:
        self.pair, self.gates, self.shape = pair, gates, shape
        self.rank = self.slot = 0
        self.groups: dict[Position, CommutingGroup] = {}


class CommutingGroup:
    """Runs and rotations that commute with `letter`. Without a letter, there is one run."""

    __slots__ = ("index", "letter", "nodes", "rotations")

    def __init__(self, letter: str | None, index: int) -> None:
        self.letter, self.index = letter, index
        self.nodes: dict[OrderedRun, None] = {}
        self.rotations: list[SkeletonGate] = []


RunOrRotation = OrderedRun | SkeletonGate
"""A run, or a one-qubit gate outside any run."""


class PartialOrder:
    """The partial order of some items. With a native `gate`, runs merge where that pays."""

    def __init__(self, items: Iterable[RunOrRotation], gate: str | None = None) -> None:
        self.groups_at: dict[Position, list[CommutingGroup]] = defaultdict(list)
        self.nodes: list[OrderedRun] = []
        self.merges = 0
        latest: dict[Pair, OrderedRun] = {}
        for item in items:
            if not isinstance(item, OrderedRun):
                self._last_group(item.positions[0], item.paulis).rotations.append(item)
            elif gate and item.pair in latest and self._merge(latest[item.pair], item, gate):
                self.merges += 1
            else:
                latest[item.pair], item.rank = item, len(self.nodes)
                self.nodes.append(item)
                for position, letter in zip(item.pair, item.shape.letters, strict=True):
                    self._place(item, position, letter)
        # Only merging follows these links. Without them, there is no cycle to collect.
        for node in self.nodes:
            node.groups.clear()

    def items(self, priorities: Sequence[int] | None = None) -> list[RunOrRotation]:
        """The items in a valid order that follows the priorities, least first, where it can."""
        priority = priorities or range(len(self.nodes))
        items: list[RunOrRotation] = []
        blocked = [2] * len(self.nodes)
        left = dict.fromkeys(self.groups_at, 0)
        unopened = {position: iter(groups) for position, groups in self.groups_at.items()}
        ready: list[tuple[int, int]] = []

        def advance(position: Position) -> None:
            for group in unopened[position]:
                items.extend(group.rotations)
                for node in group.nodes:
                    blocked[node.rank] -= 1
                    if not blocked[node.rank]:
                        heapq.heappush(ready, (priority[node.rank], node.rank))
                if group.nodes:
                    left[position] = len(group.nodes)
                    return

        for position in sorted(self.groups_at):
            advance(position)
        while ready:
            node = self.nodes[heapq.heappop(ready)[1]]
            items.append(node)
            for position in node.pair:
                left[position] -= 1
                if not left[position]:
                    advance(position)
        return items

    def by_slot(self) -> list[RunOrRotation]:
        """The items in the order of their slots, so that a merge has seen all earlier runs."""
        return self.items([node.slot for node in self.nodes])

    def levels(self) -> list[int]:
        """For each run, the number of runs on the longest chain that must precede it."""
        openers = {
            (at, next(iter(group.nodes)).rank)
            for at, groups in self.groups_at.items()
            for group in groups
            if group.nodes
        }
        opened, reached = dict.fromkeys(self.groups_at, 0), dict.fromkeys(self.groups_at, 0)
        levels = []
        for node in self.nodes:
            for at in node.pair:
                if (at, node.rank) in openers:
                    opened[at] = reached[at]
            a, b = node.pair
            levels.append(level := max(opened[a], opened[b]))
            reached[a], reached[b] = max(reached[a], level + 1), max(reached[b], level + 1)
        return levels

    def _last_group(self, position: Position, letter: str | None) -> CommutingGroup:
        groups = self.groups_at[position]
        if letter is None or not groups or groups[-1].letter != letter:
            groups.append(CommutingGroup(letter, len(groups)))
        return groups[-1]

    def _place(self, node: OrderedRun, position: Position, letter: str | None) -> None:
        group = node.groups[position] = self._last_group(position, letter)
        group.nodes[node] = None

    def _merge(self, run: OrderedRun, new: OrderedRun, gate: str) -> bool:
        """Append `new` to `run`, if they can meet and that saves gates or constrains nothing."""
        between: list[SkeletonGate] = []
        # Where the two are in different groups, the rest of the first must go before the merged
        # run and the rest of the second after it.
        later: dict[Position, CommutingGroup] = {}
        for position, letter in zip(new.pair, new.shape.letters, strict=True):
            groups, first = self.groups_at[position], run.groups[position].index
            shares = letter is not None and groups[-1].letter == letter
            if shares and first == len(groups) - 1:
                continue
            inside = range(first + 1, len(groups) - shares)
            for index in inside:
                if groups[index].nodes:
                    return False
                between += groups[index].rotations
            later[position] = groups[-1] if shares else CommutingGroup(letter, len(groups))
        shape, slot = run.shape.then(between + new.gates, run.pair), run.slot
        if any(group.nodes or len(run.groups[at].nodes) > 1 for at, group in later.items()):
            apart = run.shape.counts[gate][0] + new.shape.counts[gate][0]
            if not shape.is_local and shape.counts[gate][0] >= apart:
                return False
            before = (n.slot + 1 for at in later for n in run.groups[at].nodes if n is not run)
            after = (n.slot for group in later.values() for n in group.nodes)
            slot = max([slot, *before])
            if not shape.is_local and slot >= min([new.slot, *after]):
                return False
            if len(later) == 2 and self._would_loop(run, later):
                return False
        run.gates += between + new.gates
        run.shape, run.slot = shape, slot
        for position, group in later.items():
            self._regroup(run, position, group)
        return True

    def _would_loop(self, run: OrderedRun, later: dict[Position, CommutingGroup]) -> bool:
        """Whether something that must follow the merged run must also precede it."""
        earlier = {node for group in run.groups.values() for node in group.nodes} - {run}
        stack = [node for group in later.values() for node in group.nodes] if earlier else []
        seen = set(stack)
        while stack:
            node = stack.pop()
            if node in earlier or len(seen) > _SEARCH_LIMIT:
                return True
            for position, group in node.groups.items():
                groups = self.groups_at[position]
                following = (groups[index].nodes for index in range(group.index + 1, len(groups)))
                fresh = [other for other in next(filter(None, following), ()) if other not in seen]
                seen.update(fresh)
                stack += fresh
        return False

    def _regroup(self, run: OrderedRun, position: Position, later: CommutingGroup) -> None:
        groups, old = self.groups_at[position], run.groups[position]
        del old.nodes[run]
        del groups[old.index + bool(old.nodes or old.rotations) :]
        self._place(run, position, run.shape.letters[run.pair.index(position)])
        for node in later.nodes:
            self._place(node, position, later.letter)
        if later.rotations:
            self._last_group(position, later.letter).rotations += later.rotations


def as_items(gates: Iterable[SkeletonGate]) -> list[RunOrRotation]:
    """The gates, with each two-qubit gate as a run of its own."""
    items: list[RunOrRotation] = []
    for gate in gates:
        if len(gate.positions) == 1:
            items.append(gate)
        else:
            pair = pair_of(gate)
            items.append(OrderedRun(pair, [gate], EMPTY.then((gate,), pair)))
    return items


def as_gates(items: Iterable[RunOrRotation]) -> list[SkeletonGate]:
    return [
        gate for item in items for gate in (item.gates if isinstance(item, OrderedRun) else (item,))
    ]


def merge_runs(gates: Iterable[SkeletonGate], gate: str) -> list[RunOrRotation]:
    """The gates, reordered and joined into runs that are cheap in the native `gate`."""
    order = PartialOrder(as_items(gates))
    for node, level in zip(order.nodes, order.levels(), strict=True):
        node.slot = _SLOTS_A_LEVEL * level
    items = order.by_slot()
    while (order := PartialOrder(items, gate)).merges:
        items = order.by_slot()
        if order.merges < WORTH_A_PASS * len(order.nodes):
            break
    return items
