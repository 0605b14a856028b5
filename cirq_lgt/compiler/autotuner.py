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
from cirq_lgt.compiler.layout.candidates import Chip, LayoutCandidate, ring_candidates
from cirq_lgt.compiler.layout.interactions import InteractionGraph
from cirq_lgt.compiler.native.runs import cost
from cirq_lgt.compiler.passes.peephole import simplify
from cirq_lgt.compiler.passes.scheduling import schedule
from cirq_lgt.compiler.synthesis.ordering import interleaved
from cirq_lgt.compiler.synthesis.synthesiser import Synthesiser
from cirq_lgt.compiler.synthesis.windows import Window, fused, windows_of, with_positions
from cirq_lgt.encoding.encodings import Encoding
from cirq_lgt.progress import progress

TimedSubcircuits = Sequence[tuple[Subcircuit, float]]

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
class CompileOptions:
    """All that decides a circuit's two-qubit gates."""

    variant: Variant
    fuse: bool
    candidate: LayoutCandidate
    gate: str
    efforts: tuple[int, ...] = (_TRIAL_EFFORT,)

    @cached_property
    def synthesiser(self) -> Synthesiser:
        return Synthesiser(self.candidate.graph, gate=self.gate, efforts=self.efforts)

    def skeleton(self, windows: Sequence[Window], positions: list[int]) -> list[SkeletonGate]:
        """The gates on the blueprint's couplers. `positions` follows each wire that moves."""
        if self.fuse:
            windows = fused(windows)
        placed = with_positions(progress(windows, desc="Synthesising", unit=" terms"), positions)
        gates = [self.synthesiser.gates(*entry) for entry in placed]
        return schedule(simplify(interleaved(windows, gates)), gate=self.gate)


class _SampleCost(NamedTuple):
    gates: int
    depth: int
    patches: int


class Autotuner:
    """Finds a cheap recipe by changing one choice at a time.

    Args:
        sample: The pieces of a short circuit that stands for the experiment, in a given style.
        size: The number of wires.
    """

    def __init__(
        self,
        encoding: Encoding,
        sample: Callable[[Variant], TimedSubcircuits],
        *,
        size: int,
        chip: Chip,
    ) -> None:
        self._encoding, self._chip = encoding, chip
        self._windows = cache(lambda variant: windows_of(sample(variant)))
        self._interactions = cache(lambda variant: InteractionGraph(self._windows(variant), size))
        self._trial = cache(self._new_trial)
        self._gates_left = _TRIAL_GATES

    def best(self) -> CompileOptions:
        chain = len(self._encoding.model.lattice.shape) == 1
        variant = Variant(walk=chain, mass_apart=chain, fourier=True, dressed=chain)
        best = self._laid_out(variant, math.inf)
        assert best is not None
        for other in self._variant(variant, "walk"):
            estimate = self._interactions(variant).cost(best.candidate.graph.distances)
            best = min(best, self._laid_out(other, _MARGIN * estimate) or best, key=self._score)
        effort = min(_FINAL_EFFORT // (self._trial(best).patches + 1), _MOST_EFFORT)
        if effort < 2 * _TRIAL_EFFORT:
            return best
        return self._cheapest(best, [replace(best, efforts=(_TRIAL_EFFORT, effort))])

    def _variant(self, variant: Variant, choice: str) -> list[Variant]:
        """The style with one choice reversed, unless that changes nothing."""
        other = replace(variant, **{choice: not getattr(variant, choice)})
        worthwhile = self._gates_left > 0 and self._windows(other) != self._windows(variant)
        return [other] if worthwhile else []

    def _laid_out(self, variant: Variant, limit: float) -> CompileOptions | None:
        """The best recipe in a style, among blueprints whose estimate is within the limit."""
        interactions, chip = self._interactions(variant), self._chip

        def estimate(candidate: LayoutCandidate) -> int:
            return interactions.cost(candidate.graph.distances)

        rings = (
            [] if chip.pinned else list(ring_candidates(self._encoding, interactions, chip.device))
        )
        perfect = [
            candidate for candidate in rings if estimate(candidate) == interactions.least_cost
        ]
        if ring := self._fitting(variant, perfect):
            return ring
        drawn = chip.candidates(interactions)
        if min(map(estimate, [*rings, drawn[0]])) > limit:
            return None
        tuned = self._tuned(variant, drawn[0])
        others = (replace(tuned, candidate=candidate) for candidate in drawn[1:_ROUTED_TRIALS])
        routed = self._cheapest(tuned, others)
        ring = self._fitting(variant, [b for b in rings if estimate(b) <= 2 * estimate(drawn[0])])
        # A ring pattern is as deep at any size. Never being deeper keeps that promise.
        if ring and self._trial(routed).depth > self._trial(ring).depth:
            return ring
        return min(ring or routed, routed, key=self._score)

    def _fitting(
        self, variant: Variant, candidates: Sequence[LayoutCandidate]
    ) -> CompileOptions | None:
        """The cheapest recipe with a place on the device. Finding one costs more than a trial."""
        recipes = sorted((self._tuned(variant, b) for b in candidates), key=self._score)
        return next((options for options in recipes if any(options.candidate.find())), None)

    def _tuned(self, variant: Variant, candidate: LayoutCandidate) -> CompileOptions:
        best = CompileOptions(
            variant=variant, fuse=False, candidate=candidate, gate=self._chip.device.gate
        )
        for choice in (field.name for field in fields(Variant) if field.name != "walk"):
            others = (replace(best, variant=other) for other in self._variant(best.variant, choice))
            best = self._cheapest(best, others)
        if len(fused(self._windows(best.variant))) == len(self._windows(best.variant)):
            return best
        return self._cheapest(best, [replace(best, fuse=True)])

    def _cheapest(self, best: CompileOptions, others: Iterable[CompileOptions]) -> CompileOptions:
        for other in others:
            if self._gates_left > 0:
                best = min(best, other, key=self._score)
        return best

    def _score(self, options: CompileOptions) -> float:
        trial = self._trial(options)
        return trial.gates + _WAITING_COST * options.candidate.graph.size * trial.depth

    def _new_trial(self, options: CompileOptions) -> _SampleCost:
        positions = list(range(options.candidate.graph.size))
        skeleton = options.skeleton(self._windows(options.variant), positions)
        gates, depth = cost(skeleton, options.gate)
        self._gates_left -= gates
        return _SampleCost(gates, depth, len(options.synthesiser.patches))
