"""Trials: a short sample circuit, compiled with some options to see what they cost."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from cirq_lgt.certificate import SkeletonGate
from cirq_lgt.circuits.bridges import shared_wires
from cirq_lgt.circuits.layers import Variant
from cirq_lgt.circuits.subcircuits import Subcircuit
from cirq_lgt.compiler.layout.candidates import LayoutCandidate
from cirq_lgt.compiler.layout.interactions import InteractionGraph
from cirq_lgt.compiler.native.runs import cost
from cirq_lgt.compiler.options import CompileOptions
from cirq_lgt.compiler.synthesis.windows import windows_of

TimedSubcircuits = Sequence[tuple[Subcircuit, float]]

# On Willow a qubit that waits for one layer loses about an eighth of what a CZ does.
_WAITING_COST = 0.12


class Trial(NamedTuple):
    """The sample's skeleton under some options, with its two-qubit gates and their depth."""

    options: CompileOptions
    skeleton: Sequence[SkeletonGate]
    gates: int
    depth: int

    @property
    def score(self) -> float:
        """The two-qubit gates, and waiting in their units."""
        return self.gates + _WAITING_COST * self.options.candidate.graph.size * self.depth


class SampleCircuit:
    """A short circuit on `size` wires that stands for the experiment, in any variant.

    Its windows, interaction graphs and trials are each made once. Only the terms of a plane are
    wide enough to gain by bridges.
    """

    def __init__(
        self,
        subcircuits: Callable[[Variant], TimedSubcircuits],
        size: int,
        *,
        gate: str,
        is_plane: bool,
    ) -> None:
        self._subcircuits, self._size = cache(subcircuits), size
        self._gate, self.is_plane = gate, is_plane
        self.windows = cache(lambda variant: windows_of(self._subcircuits(variant)))
        self.interactions = cache(self._interactions)
        self.trial = cache(self._trial)

    def untuned(self, variant: Variant, candidate: LayoutCandidate) -> Trial:
        """The trial with all other options as they are at first."""
        options = CompileOptions(variant=variant, fuse=False, candidate=candidate, gate=self._gate)
        return self.trial(options)

    def _interactions(self, variant: Variant, *, shared: bool = False) -> InteractionGraph:
        return InteractionGraph(self.windows(_unbridged(variant)), self._size, shared=shared)

    def _trial(self, options: CompileOptions) -> Trial:
        if (variant := self._bridged(options)) != options.variant:
            return self.trial(replace(options, variant=variant))
        positions = list(range(options.candidate.graph.size))
        skeleton = options.skeleton(self.windows(variant), positions)
        return Trial(options, skeleton, *cost(skeleton, options.gate))

    def _bridged(self, options: CompileOptions) -> Variant:
        """The variant with the bridges that its layout offers. Wires that walk get none."""
        graph, variant = options.candidate.graph, _unbridged(options.variant)
        subcircuits = [subcircuit for subcircuit, _ in self._subcircuits(variant)]
        if not self.is_plane or graph.size == self._size or any(s.cycle for s in subcircuits):
            return variant
        masks = {shared_wires(part) for each in subcircuits for part in each.parts} - {0}
        idle = ((mask, graph.steiner(mask) >> self._size << self._size) for mask in masks)
        return replace(variant, bridges=frozenset(pair for pair in idle if pair[1]))


def _unbridged(variant: Variant) -> Variant:
    return replace(variant, bridges=frozenset())
