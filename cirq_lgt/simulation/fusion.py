"""Groups steps into blocks on a few wires, so that a shot multiplies by a few matrices only.

qsim fuses gates too, but anew for every shot. Here a block's product is taken once, and a shot with
a fault inside a block takes the products before and after the fault.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from cirq_lgt.arrays import Matrix
from cirq_lgt.simulation.kernel import Packed, matrix_seconds, pack
from cirq_lgt.simulation.noisy_circuit import Decay, NoisyGate

_WIDEST = 4
# Bounds the work of multiplying out a part of a block.
_LONGEST = 256


class FusedBlock:
    """Steps on at most four wires. A decay enters the product as its operator of no jump."""

    def __init__(self, wires: tuple[int, ...], steps: list[NoisyGate | Decay]) -> None:
        self.wires, self.steps = wires, steps

    @cached_property
    def whole(self) -> Packed:
        return self.part(0, len(self.steps))

    def part(self, start: int, stop: int) -> Packed:
        """The product of steps[start:stop]."""
        runs = self._runs
        product = None
        while start < stop:
            # The longest run that starts here and ends in time.
            level = (stop - start).bit_length() - 1
            if start:
                level = min(level, (start & -start).bit_length() - 1)
            run = runs[level][start >> level]
            product = run if product is None else run @ product
            start += 1 << level
        assert product is not None
        return pack(self.wires, product)

    @cached_property
    def _runs(self) -> list[Matrix]:
        """At [level][i], the product of the 2^level steps that start at i·2^level."""
        size = 1 << len(self.wires)
        singles = np.zeros((len(self.steps), size * size), complex)
        for single, step in zip(singles, self.steps, strict=True):
            places = tuple([self.wires.index(wire) for wire in step.wires])
            targets = _embedding(len(self.wires), places)
            if isinstance(step, Decay):
                single[targets] = (1, 0, 0, math.sqrt(1 - step.fall))
            else:
                single[targets] = step.unitary.ravel()
        runs: list[Matrix] = [singles.reshape(-1, size, size)]
        while len(runs[-1]) > 1:
            runs.append(runs[-1][1::2] @ runs[-1][:-1:2])
        return runs


def fuse(steps: Sequence[NoisyGate | Decay], num_wires: int) -> list[FusedBlock]:
    """Blocks that, taken in turn, keep the order of the steps on every wire.

    Each is grown around the earliest gate left, to the width that costs least per gate.
    """
    bundles = _bundle(steps)
    wires = [frozenset(wire for step in bundle for wire in step.wires) for bundle in bundles]
    queues: list[list[int]] = [[] for _ in range(num_wires)]
    for index in reversed(range(len(bundles))):
        for wire in wires[index]:
            queues[wire].append(index)

    def reach(span: frozenset[int]) -> tuple[list[int], set[int]]:
        """The bundles that can go next within these wires, and the wires that block the rest."""
        left = {wire: len(queues[wire]) for wire in sorted(span)}
        taken: list[int] = []
        length = 0
        while length < _LONGEST:
            heads = {wire: queues[wire][n - 1] for wire, n in left.items() if n}
            ready = {i for i in heads.values() if all(heads.get(w) == i for w in wires[i])}
            if not ready:
                return taken, {wire for i in heads.values() for wire in wires[i]} - span
            for index in sorted(ready):
                taken.append(index)
                length += len(bundles[index])
                for wire in wires[index]:
                    left[wire] -= 1
        return taken, set()

    def grow(span: frozenset[int]) -> tuple[float, list[int]]:
        taken, neighbours = reach(span)
        options = [(matrix_seconds(num_wires, len(span)) / len(taken), taken)]
        if len(span) < _WIDEST:
            options += [grow(span | {wire}) for wire in sorted(neighbours)]
        return min(options, key=lambda option: option[0])

    blocks = []
    while any(queues):
        _, taken = grow(wires[min(queue[-1] for queue in queues if queue)])
        for index in taken:
            for wire in wires[index]:
                queues[wire].pop()
        span = sorted({wire for index in taken for wire in wires[index]}, reverse=True)
        blocks.append(FusedBlock(tuple(span), [step for index in taken for step in bundles[index]]))
    return blocks


def _bundle(steps: Sequence[NoisyGate | Decay]) -> list[list[NoisyGate | Decay]]:
    """Runs of steps on one pair of wires, or on one wire that no two-qubit gate touches."""
    bundles: list[list[NoisyGate | Decay]] = []
    latest: dict[int, list[NoisyGate | Decay]] = {}
    early: dict[int, list[NoisyGate | Decay]] = {}
    for step in steps:
        a, b = step.wires[0], step.wires[-1]
        if a == b:
            (latest[a] if a in latest else early.setdefault(a, [])).append(step)
        elif a in latest and latest[a] is latest.get(b) and len(latest[a]) < _LONGEST:
            latest[a].append(step)
        else:
            latest[a] = latest[b] = [*early.pop(a, []), *early.pop(b, []), step]
            bundles.append(latest[a])
    return bundles + list(early.values())


@cache
def _embedding(width: int, places: tuple[int, ...]) -> NDArray[np.intp]:
    """Where a gate's entries stand in a block's flat matrix: a row for each state of the rest."""
    rest = [place for place in range(width) if place not in places]
    states = np.arange(1 << width).reshape((2,) * width).transpose([*rest, *places])
    states = states.reshape(1 << len(rest), -1)
    return ((states[:, :, None] << width) + states[:, None, :]).reshape(len(states), -1)
