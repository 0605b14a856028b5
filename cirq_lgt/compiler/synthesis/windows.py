"""Windows: the stretches of rotations that are each synthesised as a whole."""

from __future__ import annotations

import functools
import itertools
import math
import operator
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from cirq_lgt.circuits.pauli import NEGLIGIBLE, PauliRotation, Rotations, wires_of
from cirq_lgt.circuits.subcircuits import Subcircuit
from cirq_lgt.compiler.graph import Position, Wire

# Fusing more than this many rotations makes the search worse, not better.
_MOST_FUSED = 24
# A host is sought among this many recent windows, which keeps fusing linear in the circuit.
_LOOK_BACK = 8


class Window(NamedTuple):
    """Rotations on the wires in `support`, after which those in `cycle` move as in `Subcircuit`."""

    rotations: Rotations
    cycle: tuple[Wire, ...]
    support: int

    @classmethod
    def of(cls, rotations: Iterable[PauliRotation], cycle: tuple[Wire, ...] = ()) -> Window:
        rotations = tuple(rotations)
        masks = [
            *(rotation.x | rotation.z for rotation in rotations),
            *(1 << wire for wire in cycle),
        ]
        return cls(rotations, cycle, functools.reduce(operator.or_, masks, 0))

    def commutes(self, other: Window) -> bool:
        """Whether the two can change places rotation by rotation, as the validator can check."""
        if self.cycle or other.cycle:
            return not self.support & other.support
        return all(a.commutes(b) for a in self.rotations for b in other.rotations)


def windows_of(subcircuits: Iterable[tuple[Subcircuit, float]]) -> list[Window]:
    """A window for each part or group, less the rotations that merge into earlier ones."""
    return windows_by_chunk([subcircuits])[0]


def windows_by_chunk(chunks: Iterable[Iterable[tuple[Subcircuit, float]]]) -> list[list[Window]]:
    """The windows of consecutive chunks. Rotations merge across their borders too."""
    parts: list[list[PauliRotation]] = []
    cycles: dict[int, tuple[int, ...]] = {}
    borders = [0]
    for chunk in chunks:
        group = None
        for subcircuit, time in chunk:
            if subcircuit.group is None:
                parts += [list(part) for part in subcircuit.timed(time) or [()]]
            else:
                if subcircuit.group != group or (subcircuit.cycle and len(parts) - 1 in cycles):
                    parts.append([])
                parts[-1] += (rotation for part in subcircuit.timed(time) for rotation in part)
            if subcircuit.cycle:
                cycles[len(parts) - 1] = subcircuit.cycle
            group = subcircuit.group
        borders.append(len(parts))
    windows = [Window.of(part, cycles.get(i, ())) for i, part in enumerate(_merged(parts))]
    return [[w for w in windows[a:b] if w.support] for a, b in itertools.pairwise(borders)]


def with_positions(
    windows: Iterable[Window], positions: list[Position]
) -> Iterator[tuple[Window, list[Position]]]:
    """Each window with where the wires are when it starts. `positions` is updated in place."""
    for window in windows:
        yield window, positions
        places = [positions[wire] for wire in window.cycle]
        for wire, place in zip(window.cycle, places[1:] + places[:1], strict=True):
            positions[wire] = place


def _merged(parts: Sequence[Sequence[PauliRotation]]) -> list[list[PauliRotation]]:
    """Adds each rotation to the last one about its string, if all between commute with it.

    That cancels a change of frame against the undoing of the one before.
    """
    alive: dict[int, PauliRotation] = {}
    owners: list[int] = []
    alike: dict[tuple[int, int], list[int]] = defaultdict(list)
    histories: dict[Wire, list[int]] = defaultdict(list)

    def is_free_since(start: int, rotation: PauliRotation, wire: Wire) -> bool:
        for index in reversed(histories[wire]):
            if index <= start:
                break
            if index in alive and not alive[index].commutes(rotation):
                return False
        return True

    for owner, part in enumerate(parts):
        for rotation in part:
            earlier = alike[rotation.x, rotation.z]
            wires = list(wires_of(rotation.x | rotation.z))
            if earlier and all(is_free_since(earlier[-1], rotation, wire) for wire in wires):
                both = alive[earlier[-1]] = alive[earlier[-1]].merged(rotation)
                if both.fixed and abs(math.remainder(both.angle, math.tau)) < NEGLIGIBLE:
                    del alive[earlier.pop()]
                continue
            for record in (earlier, *(histories[wire] for wire in wires)):
                record.append(len(owners))
            alive[len(owners)] = rotation
            owners.append(owner)
    merged: list[list[PauliRotation]] = [[] for _ in parts]
    for index, rotation in alive.items():
        merged[owners[index]].append(rotation)
    return merged


def fused(windows: Sequence[Window]) -> list[Window]:
    """Joins each window to an earlier one that has all its wires and whose gates it can share."""
    result: list[Window] = []
    histories: dict[Wire, list[int]] = defaultdict(list)
    for window in windows:
        wires = list(wires_of(window.support))
        host = None
        if len(wires) > 1 and not window.cycle:
            recent = {i for wire in wires for i in histories[wire][-_LOOK_BACK:]}
            for index in sorted(recent, reverse=True)[:_LOOK_BACK]:
                other = result[index]
                fits = len(other.rotations) + len(window.rotations) <= _MOST_FUSED
                if fits and not window.support & ~other.support and not other.cycle:
                    host = index
                if host is not None or not other.commutes(window):
                    break
        if host is None:
            for wire in wires:
                histories[wire].append(len(result))
            result.append(window)
        else:
            result[host] = Window.of(result[host].rotations + window.rotations)
    return result
