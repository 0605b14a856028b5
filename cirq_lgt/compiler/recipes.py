"""The choice among styles and blueprints, made by compiling a short circuit in each."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cache, cached_property
from typing import NamedTuple

from cirq_lgt.certificate import SkeletonGate
from cirq_lgt.circuits.subcircuits import Subcircuit
from cirq_lgt.circuits.trotter import Variant
from cirq_lgt.compiler.blueprints import Blueprint, Chip, ring_blueprints
from cirq_lgt.compiler.ordering import interleaved
from cirq_lgt.compiler.peephole import simplify
from cirq_lgt.compiler.runs import cost
from cirq_lgt.compiler.schedule import schedule
from cirq_lgt.compiler.synthesis import Synthesiser
from cirq_lgt.compiler.traffic import Traffic
from cirq_lgt.compiler.windows import Window, fused, windows_of, with_positions
from cirq_lgt.encoding.encodings import Encoding
from cirq_lgt.progress import progress

Pieces = Sequence[tuple[Subcircuit, float]]

# Search efforts, in strings looked at for each gate: in a trial, and over all windows at the end.
_TRIAL_EFFORT = 12_000
_FINAL_EFFORT = 2_000_000
_MOST_EFFORT = 400_000
# On Willow a qubit that waits for one layer loses about an eighth of what a CZ does.
_WAITING_COST = 0.12
_ROUTED_TRIALS = 3
# Once the trials have made this many gates, the first choice stands wherever there is one.
_TRIAL_GATES = 15_000
# A style whose estimate is this much above the best so far is not tried.
_MARGIN = 1.3


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """All that decides a circuit's two-qubit gates."""

    style: Variant
    fuse: bool
    blueprint: Blueprint
    gate: str
    efforts: tuple[int, ...] = (_TRIAL_EFFORT,)

    @cached_property
    def synthesiser(self) -> Synthesiser:
        return Synthesiser(self.blueprint.graph, gate=self.gate, efforts=self.efforts)

    def skeleton(self, windows: Sequence[Window], positions: list[int]) -> list[SkeletonGate]:
        """The gates on the blueprint's couplers. `positions` follows each wire that moves."""
        if self.fuse:
            windows = fused(windows)
        placed = with_positions(progress(windows, desc="Synthesising", unit=" terms"), positions)
        gates = [self.synthesiser.gates(*entry) for entry in placed]
        return schedule(simplify(interleaved(windows, gates)), gate=self.gate)


class _Trial(NamedTuple):
    gates: int
    depth: int
    patches: int


class Trials:
    """Finds a cheap recipe by changing one choice at a time.

    Args:
        sample: The pieces of a short circuit that stands for the experiment, in a given style.
        size: The number of wires.
    """

    def __init__(
        self,
        encoding: Encoding,
        sample: Callable[[Variant], Pieces],
        *,
        size: int,
        chip: Chip,
    ) -> None:
        self._encoding, self._chip = encoding, chip
        self._windows = cache(lambda style: windows_of(sample(style)))
        self._traffic = cache(lambda style: Traffic(self._windows(style), size))
        self._trial = cache(self._new_trial)
        self._gates_left = _TRIAL_GATES

    def best(self) -> Recipe:
        chain = len(self._encoding.model.lattice.shape) == 1
        style = Variant(walk=chain, mass_apart=chain, fourier=True, dressed=chain)
        best = self._laid_out(style, math.inf)
        assert best is not None
        for other in self._variant(style, "walk"):
            estimate = self._traffic(style).cost(best.blueprint.graph.distances)
            best = min(best, self._laid_out(other, _MARGIN * estimate) or best, key=self._score)
        effort = min(_FINAL_EFFORT // (self._trial(best).patches + 1), _MOST_EFFORT)
        if effort < 2 * _TRIAL_EFFORT:
            return best
        return self._cheapest(best, [replace(best, efforts=(_TRIAL_EFFORT, effort))])

    def _variant(self, style: Variant, choice: str) -> list[Variant]:
        """The style with one choice reversed, unless that changes nothing."""
        other = replace(style, **{choice: not getattr(style, choice)})
        worthwhile = self._gates_left > 0 and self._windows(other) != self._windows(style)
        return [other] if worthwhile else []

    def _laid_out(self, style: Variant, limit: float) -> Recipe | None:
        """The best recipe in a style, among blueprints whose estimate is within the limit."""
        traffic, chip = self._traffic(style), self._chip

        def estimate(blueprint: Blueprint) -> int:
            return traffic.cost(blueprint.graph.distances)

        rings = [] if chip.pinned else list(ring_blueprints(self._encoding, traffic, chip.device))
        perfect = [blueprint for blueprint in rings if estimate(blueprint) == traffic.least_cost]
        if ring := self._fitting(style, perfect):
            return ring
        drawn = chip.blueprints(traffic)
        if min(map(estimate, [*rings, drawn[0]])) > limit:
            return None
        tuned = self._tuned(style, drawn[0])
        others = (replace(tuned, blueprint=blueprint) for blueprint in drawn[1:_ROUTED_TRIALS])
        routed = self._cheapest(tuned, others)
        ring = self._fitting(style, [b for b in rings if estimate(b) <= 2 * estimate(drawn[0])])
        # A ring pattern is as deep at any size. Never being deeper keeps that promise.
        if ring and self._trial(routed).depth > self._trial(ring).depth:
            return ring
        return min(ring or routed, routed, key=self._score)

    def _fitting(self, style: Variant, blueprints: Sequence[Blueprint]) -> Recipe | None:
        """The cheapest recipe with a place on the device. Finding one costs more than a trial."""
        recipes = sorted((self._tuned(style, b) for b in blueprints), key=self._score)
        return next((recipe for recipe in recipes if any(recipe.blueprint.find())), None)

    def _tuned(self, style: Variant, blueprint: Blueprint) -> Recipe:
        best = Recipe(style=style, fuse=False, blueprint=blueprint, gate=self._chip.device.gate)
        for choice in (field.name for field in fields(Variant) if field.name != "walk"):
            others = (replace(best, style=other) for other in self._variant(best.style, choice))
            best = self._cheapest(best, others)
        if len(fused(self._windows(best.style))) == len(self._windows(best.style)):
            return best
        return self._cheapest(best, [replace(best, fuse=True)])

    def _cheapest(self, best: Recipe, others: Iterable[Recipe]) -> Recipe:
        for other in others:
            if self._gates_left > 0:
                best = min(best, other, key=self._score)
        return best

    def _score(self, recipe: Recipe) -> float:
        trial = self._trial(recipe)
        return trial.gates + _WAITING_COST * recipe.blueprint.graph.size * trial.depth

    def _new_trial(self, recipe: Recipe) -> _Trial:
        positions = list(range(recipe.blueprint.graph.size))
        skeleton = recipe.skeleton(self._windows(recipe.style), positions)
        gates, depth = cost(skeleton, recipe.gate)
        self._gates_left -= gates
        return _Trial(gates, depth, len(recipe.synthesiser.patches))
