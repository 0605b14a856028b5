"""A window of Pauli rotations as skeleton gates on the couplers of a graph."""

from __future__ import annotations

import functools
import itertools
import math
import operator
from collections.abc import Mapping, Sequence

from cirq_lgt.certificate import SkeletonGate
from cirq_lgt.circuits.pauli import Pauli, PauliRotation, wires_of
from cirq_lgt.compiler import cliffords
from cirq_lgt.compiler.graph import Graph, Position
from cirq_lgt.compiler.synthesis.beam_search import MOST_ROTATIONS
from cirq_lgt.compiler.synthesis.templates import (
    AngleSlot,
    Patch,
    PatchRotation,
    Template,
    angle_slot,
    one_qubit_start,
    patch_template,
    renumbered,
)
from cirq_lgt.compiler.synthesis.windows import Window


class Synthesiser:
    """Makes each distinct window once, whatever its angles. `patches` are those met so far."""

    def __init__(self, graph: Graph, *, gate: str, efforts: tuple[int, ...]) -> None:
        self._graph, self._likes_runs, self._efforts = graph, gate != "cz", efforts
        self._templates: dict[object, Template] = {}
        self.patches: set[Patch] = set()

    def gates(self, window: Window, positions: Sequence[Position]) -> list[SkeletonGate]:
        """The window's gates, if each wire starts at its entry of `positions`."""
        rotations, cycle = window.rotations, window.cycle
        shape = tuple(
            (t.x, t.z, cliffords.quarter_turns(t.angle) if t.fixed else None) for t in rotations
        )
        key = shape, cycle, tuple(positions[wire] for wire in wires_of(window.support))
        if key not in self._templates:
            pending = [
                PatchRotation(index, renumbered(Pauli(x, z), positions), quarters)
                for index, (x, z, quarters) in enumerate(shape)
            ]
            places = [positions[wire] for wire in cycle]
            self._templates[key] = self._template(
                pending, dict(itertools.pairwise(places + places[:1]))
            )
        return [
            step if isinstance(step, SkeletonGate) else _filled(step, rotations[step.source])
            for step in self._templates[key]
        ]

    def _template(
        self, pending: Sequence[PatchRotation], moved: Mapping[Position, Position]
    ) -> Template:
        """What the search cannot take at once is halved. A single rotation always succeeds."""
        before, pending = one_qubit_start(pending)
        after, pending = one_qubit_start(pending[::-1])
        pending = pending[::-1]
        core = self._whole(pending, moved) if pending or moved else []
        if core is None and pending:
            half = max(len(pending) // 2, 1)
            core = self._template(pending[:half], {}) + self._template(pending[half:], moved)
        elif core is None:
            core = self._swaps(moved)
        ends = (
            s._replace(position=moved.get(s.position, s.position)) for s in map(angle_slot, after)
        )
        return [*map(angle_slot, before), *core, *reversed(list(ends))]

    def _whole(
        self, pending: Sequence[PatchRotation], moved: Mapping[Position, Position]
    ) -> Template | None:
        if len(pending) > MOST_ROTATIONS:
            return None
        masks = [
            *(rotation.string.x | rotation.string.z for rotation in pending),
            *(1 << at for at in moved),
        ]
        nodes = list(wires_of(self._graph.steiner(functools.reduce(operator.or_, masks))))
        local = {node: index for index, node in enumerate(nodes)}
        patch = Patch(
            edges=tuple(self._graph.induced(nodes).edges),
            rotations=tuple(
                PatchRotation(i, renumbered(r.string, local), r.quarters)
                for i, r in enumerate(pending)
            ),
            targets=tuple(local[moved.get(node, node)] for node in nodes),
            likes_runs=self._likes_runs,
        )
        self.patches.add(patch)
        if (template := patch_template(patch, self._efforts)) is None:
            return None
        return [
            step._replace(positions=tuple(nodes[at] for at in step.positions))
            if isinstance(step, SkeletonGate)
            else step._replace(source=pending[step.source].source, position=nodes[step.position])
            for step in template
        ]

    def _swaps(self, moved: Mapping[Position, Position]) -> Template:
        """A cycle of distant positions, as exchanges with its first."""
        first, *others = moved
        template: Template = []
        for other in others:
            edges = list(itertools.pairwise(self._graph.path(first, other)))
            for edge in edges + edges[-2::-1]:
                template += [SkeletonGate(edge, paulis) for paulis in ("ZX", "XZ", "ZX")]
        return template


def _filled(slot: AngleSlot, rotation: PauliRotation) -> SkeletonGate:
    angle = math.remainder(rotation.angle, math.tau) if rotation.fixed else rotation.angle
    angle, offset = slot.sign * angle, slot.sign * rotation.offset
    return SkeletonGate((slot.position,), slot.letter, angle, rotation.fixed, offset)
