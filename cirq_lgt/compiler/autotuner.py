"""The choice of compile options, by coordinate descent on the cost of a short sample circuit.

A trial compiles the sample with some options. The autotuner changes one option at a time and
keeps each change whose trial is cheaper. Trials are paid from one budget, so the choices are tried
in a fixed order: the variant, fusing and the layout; all those again with the other `walk`; and
last a wider beam search. The sign is chosen first, and the calibration has its say before the last.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any

from cirq_lgt.circuits.layers import Variant
from cirq_lgt.compiler.layout.candidates import Chip, LayoutCandidate, ring_candidates
from cirq_lgt.compiler.options import CompileOptions
from cirq_lgt.compiler.proposals import Proposals
from cirq_lgt.compiler.synthesis.beam_search import QUICK_EFFORT
from cirq_lgt.compiler.synthesis.windows import fused
from cirq_lgt.compiler.trials import SampleCircuit, TimedSubcircuits, Trial
from cirq_lgt.encoding.encodings import Encoding

# A trial's time grows with its gates, and this many take some seconds. So a small model has every
# choice tried, and one that fills the chip has a few.
_BUDGET_GATES = 15_000
_CHARGED_SITES = 12
# The interaction graph's estimate knows nothing of cancelling gates, so it only rules out clear
# losers: the other `walk` at 1.3 times the best so far, and a ring pattern, which has its small
# depth to offer, at twice the best routed layout.
_WALK_MARGIN = 1.3
_RING_MARGIN = 2
# The last beam search shares this effort among the distinct patches, so that its time does not
# grow with the lattice. The cap keeps a model with few patches quick.
_FINAL_EFFORT = 2_000_000
_MOST_EFFORT = 400_000

_SWITCHES = tuple(f.name for f in fields(Variant) if f.type == "bool" and f.name != "walk")
"""The choices of a variant that can be flipped while the layout stays."""

_Change = Callable[[CompileOptions], CompileOptions]
"""Alters one option. It returns the options as they are if that would not alter the circuit."""


@dataclass
class _Budget:
    """The two-qubit gates that trials may still make. Only `Autotuner._trial` spends them.

    A local encoding's ring pattern has an account of its own, to which a trial is charged as if
    the lattice had `_CHARGED_SITES`. So the same choices are tried, and its depth is the same, at
    any size.
    """

    is_local: bool
    sites: int
    gates: float = _BUDGET_GATES
    pattern_gates: float = _BUDGET_GATES

    def is_spent(self, candidate: LayoutCandidate) -> bool:
        return (self.pattern_gates if self.is_local and candidate.ideal else self.gates) <= 0

    def pay(self, trial: Trial) -> None:
        self.gates -= trial.gates
        if trial.options.candidate.ideal:
            self.pattern_gates -= trial.gates * _CHARGED_SITES / self.sites


class Autotuner:
    """Finds cheap compile options.

    Args:
        sample: A short circuit that stands for the experiment, in a given variant.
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
        is_plane = sum(extent > 1 for extent in encoding.model.lattice.shape) > 1
        self._sample = SampleCircuit(sample, size, gate=chip.device.gate, is_plane=is_plane)
        self._proposals = Proposals(encoding, self._sample, chip)

    def best(self) -> CompileOptions:
        sample, sites = self._sample, self._encoding.model.lattice.num_sites
        budget = _Budget(is_local=not self._encoding.scheme.spans, sites=sites)
        chain = len(self._encoding.model.lattice.shape) == 1
        variant = Variant(walk=chain, mass_apart=chain, fourier=True, dressed=chain)
        variant = self._proposals.signed(variant)
        best = self._laid_out(variant, budget)
        assert best is not None

        # Walking changes which wires must meet, so it needs layouts of its own.
        other = replace(variant, walk=not variant.walk)
        is_spent = budget.is_spent(best.options.candidate)
        if not is_spent and sample.windows(other) != sample.windows(variant):
            estimate = sample.interactions(variant).cost(best.options.candidate.graph.distances)
            if rival := self._laid_out(other, budget, limit=_WALK_MARGIN * estimate):
                best = _cheaper(best, rival)

        best = self._proposals.calibrated(best)
        effort = min(_FINAL_EFFORT // (len(best.options.synthesiser.patches) + 1), _MOST_EFFORT)
        if not budget.is_spent(best.options.candidate) and effort >= 2 * QUICK_EFFORT:
            wider = replace(best.options, efforts=(QUICK_EFFORT, effort))
            best = _cheaper(best, self._trial(wider, budget))
        return best.options

    def _laid_out(self, variant: Variant, budget: _Budget, limit: float = math.inf) -> Trial | None:
        """The best options from a variant on, or None if no layout's estimate is within `limit`."""
        interactions, chip = self._sample.interactions(variant), self._chip

        def estimate(candidate: LayoutCandidate) -> int:
            return interactions.cost(candidate.graph.distances)

        rings = (
            [] if chip.pinned else list(ring_candidates(self._encoding, interactions, chip.device))
        )
        perfect = [ring for ring in rings if estimate(ring) == interactions.least_cost]
        if ring := self._best_ring(variant, perfect, budget):
            return ring

        layouts = self._proposals.layouts(variant)
        if min(map(estimate, [*rings, layouts[0]])) > limit:
            return None
        highest = _RING_MARGIN * estimate(layouts[0])
        near = [ring for ring in rings if ring not in perfect and estimate(ring) <= highest]
        ring = self._best_ring(variant, near, budget)
        routed = self._descend(variant, layouts, budget)
        if ring is None:
            return routed
        # A ring pattern is as deep at any size. Never being deeper keeps that promise.
        return ring if routed.depth > ring.depth else _cheaper(ring, routed)

    def _best_ring(
        self, variant: Variant, rings: Sequence[LayoutCandidate], budget: _Budget
    ) -> Trial | None:
        """The cheapest pattern with a place on the device. Finding one costs more than a trial."""
        tuned = [self._descend(variant, [ring], budget) for ring in rings]
        tuned.sort(key=lambda trial: trial.score)
        return next((trial for trial in tuned if any(trial.options.candidate.find())), None)

    def _descend(
        self, variant: Variant, candidates: Sequence[LayoutCandidate], budget: _Budget
    ) -> Trial:
        """Tunes the variant and fusing on the first candidate, and then tries the others."""
        changes: list[_Change] = [
            *(partial(self._flipped, choice) for choice in _SWITCHES),
            self._fused,
            # A variant that wins unfused may hide that the first one is the best to fuse.
            lambda o: o if o.variant == variant else self._fused(replace(o, variant=variant)),
            *(partial(replace, candidate=candidate) for candidate in candidates[1:]),
        ]
        # The budget is read before the start is paid for, so a huge sample still gets one rival.
        spent = budget.is_spent(candidates[0])
        best = self._trial(self._sample.untuned(variant, candidates[0]).options, budget)
        for change in changes:
            if not spent and (changed := change(best.options)) != best.options:
                best = _cheaper(best, self._trial(changed, budget))
                spent = budget.is_spent(candidates[0])
        return best

    def _flipped(self, choice: str, options: CompileOptions) -> CompileOptions:
        flip: dict[str, Any] = {choice: not getattr(options.variant, choice)}
        other = replace(options.variant, **flip)
        differs = self._sample.windows(other) != self._sample.windows(options.variant)
        return replace(options, variant=other) if differs else options

    def _fused(self, options: CompileOptions) -> CompileOptions:
        windows = self._sample.windows(options.variant)
        return replace(options, fuse=len(fused(windows)) < len(windows))

    def _trial(self, options: CompileOptions, budget: _Budget) -> Trial:
        """Compiles the sample, and pays for its gates."""
        trial = self._sample.trial(options)
        budget.pay(trial)
        return trial


def _cheaper(holder: Trial, rival: Trial) -> Trial:
    return rival if rival.score < holder.score else holder
