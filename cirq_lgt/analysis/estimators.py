"""The estimators that come from shots: raw, postselected, corrected and mitigated."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cirq_lgt.analysis.bias import combine
from cirq_lgt.analysis.bootstrap import BLOCKS, MIN_SHOTS, Tally, grouped_sums, resample
from cirq_lgt.analysis.features import Features, Measure
from cirq_lgt.analysis.readout import ReadoutCalibration
from cirq_lgt.analysis.rescaling import Rescaled, Rescaling
from cirq_lgt.analysis.samples import RoundShots, Sample, violations
from cirq_lgt.analysis.selection import Rule, Selection
from cirq_lgt.arrays import Reals
from cirq_lgt.encoding.code import locatable_bits
from cirq_lgt.encoding.decoder import Decoder
from cirq_lgt.encoding.encodings import Encoding
from cirq_lgt.encoding.words import unsigned
from cirq_lgt.experiment.schedules import UNFOLDED, Role

FEW_SHOTS = f"fewer than {MIN_SHOTS} shots survive post-selection. Take more shots, or fewer steps"
NOISY_WEIGHTS = "the shots are too few for an error bar. Take more shots"
UNSTABLE = (
    "the reference circuits keep too little signal for a stable rescaling. Take fewer steps or "
    "more shots, or set rescaling = false"
)
DISAGREEMENT = (
    "the ways of mitigating disagree by so much that the bias may pass an eighth of the range. "
    "Take fewer steps, or more twirls"
)

# The copies of a circuit differ mostly in first order of its coherent errors, which cancels in a
# set. On Willow up to 70% of the variance is left. References have no such order to lose.
LEFT_IN_A_SET = 1 / 3


@dataclass(frozen=True, kw_only=True, eq=False)
class Estimate:
    """The features at one step by one estimator.

    Attributes:
        means: The estimate in row 0 and its bootstrap replicates below. NaN where there is none.
        kept: How many of the `shots` count. Under local selection, the mean over sites and links.
        problems: Why some of the means are NaN.
        biased: Like `means`, with replicates that scatter as far as the method's own error may go.
    """

    means: Reals
    shots: int
    kept: int
    problems: tuple[str, ...] = ()
    biased: Reals | None = None


class Estimators:
    """Turns one step's samples in one setting into estimates, under one rule of selection."""

    def __init__(
        self, encoding: Encoding, features: Features, rule: Rule, rng: np.random.Generator
    ) -> None:
        self._encoding, self._features, self._rng = encoding, features, rng
        self._everything = Selection(encoding, features, Rule("none"))
        self._selection = Selection(encoding, features, rule)
        self._rescale = Rescaling(encoding, features, self._selection)
        self.can_correct = bool(locatable_bits(unsigned(encoding.parity_checks)))

    def raw(self, samples: Sequence[Sample]) -> Estimate:
        return self._estimate(samples, self._everything)

    def postselected(self, samples: Sequence[Sample]) -> Estimate:
        return self._estimate(samples, self._selection)

    def corrected(self, samples: Sequence[Sample], *, coherent: bool) -> Estimate:
        """Decodes the final readout, and selects on the flips that nothing has put right.

        Args:
            samples: The shots.
            coherent: Whether the rounds undid the flips that their Pauli checks found.
        """
        pauli = np.array([g.is_pauli for g in self._encoding.stabilizers])

        def unmended(record: RoundShots) -> RoundShots:
            mended = pauli[record.checks] & coherent
            return record._replace(fired=record.fired * ~mended)

        # A flip that the state has evolved with has done harm which no decoding undoes.
        decoded = [
            replace(
                sample,
                bits=unsigned(self._decoder.correct(sample.bits)),
                rounds=tuple(unmended(r) for r in sample.rounds if r.after_step < sample.steps),
            )
            for sample in samples
        ]
        return self._estimate(decoded, self._selection)

    def mitigated(
        self,
        samples: Mapping[Role, Sequence[Sample]],
        calibration: ReadoutCalibration | None,
        *,
        with_bias: bool,
    ) -> Estimate:
        """Readout correction, post-selection, rescaling and extrapolation, as far as there is data.

        Args:
            samples: By role, among which is "twirl".
            with_bias: False gives the values and bars of release 0.1.0.
        """
        plain, overlaps = self._features.features, self._features.overlaps
        found = {
            role: self._estimate(
                own,
                self._selection,
                calibration,
                [plain] if role in ("twirl", "folded") else [plain, overlaps],
                left=LEFT_IN_A_SET if with_bias and role in ("twirl", "folded") else 1.0,
            )
            for role, own in samples.items()
        }
        return self.combined(found, with_bias=with_bias)

    def combined(self, found: Mapping[Role, Estimate], *, with_bias: bool) -> Estimate:
        """The mitigated estimate, from each role's features and each reference's overlaps."""
        measured = found["twirl"]
        rescaled: dict[Role, Rescaled] = {
            role: self._rescale(measured.means, estimate.means)
            for role, estimate in found.items()
            if role in ("reference", "echo")
        }
        if not rescaled:
            return measured
        means = np.mean([each.means for each in rescaled.values()], axis=0)
        scarce = (estimate.problems for role, estimate in found.items() if role not in UNFOLDED)
        problems = next(filter(None, scarce), (UNSTABLE,) * bool(np.isnan(means).any()))
        if not with_bias:
            return replace(measured, means=means, problems=problems)
        extrapolated = None
        for role, unfolded in UNFOLDED.items():
            if unfolded in rescaled and role in found and "folded" in found:
                doubled = self._rescale(found["folded"].means, found[role].means)
                extrapolated = 2 * rescaled[unfolded].means - doubled.means
        combined = combine(
            self._features, measured.means, list(rescaled.values()), extrapolated, self._rng
        )
        disagreement = (np.isnan(combined.means[0]) & ~np.isnan(means[0])).any()
        problems += (DISAGREEMENT,) * bool(disagreement)
        return replace(measured, means=combined.means, biased=combined.biased, problems=problems)

    @cached_property
    def _decoder(self) -> Decoder:
        return Decoder(self._encoding)

    def _estimate(
        self,
        samples: Sequence[Sample],
        selection: Selection,
        calibration: ReadoutCalibration | None = None,
        measures: Sequence[Measure] = (),
        left: float = 1.0,
    ) -> Estimate:
        measures = measures or [self._features.features]
        blocks = max(2, BLOCKS // len(samples))
        tallies = [self._tally(s, selection, calibration, measures, blocks) for s in samples]
        means = resample(tallies, self._rng, left=left)
        shots = sum(len(sample.bits) for sample in samples)
        kept = np.sum([tally.kept for tally in tallies], axis=0)
        few = (kept < MIN_SHOTS) & (kept < shots)
        means[:, np.tile(few, len(measures)) | (shots < 2)] = np.nan
        return Estimate(
            means=means,
            shots=shots,
            kept=round(kept[self._features.local].mean()),
            problems=(FEW_SHOTS if few.any() else NOISY_WEIGHTS,) if np.isnan(means).any() else (),
        )

    def _tally(
        self,
        sample: Sample,
        selection: Selection,
        calibration: ReadoutCalibration | None,
        measures: Sequence[Measure],
        blocks: int,
    ) -> Tally:
        encoding, shots = self._encoding, len(sample.bits)
        blocks = min(blocks, shots)
        # Samplers may return shots sorted by outcome, so blocks are dealt at random.
        block_of = self._rng.permutation(shots) % blocks
        alarms = sample.alarms(len(encoding.stabilizers))
        inverse = calibration.inverse(sample.qubits) if calibration else None
        kept = np.zeros(len(self._features.at_start))
        # One part for each measure, and a last one for the weights, which they all share.
        sums = np.zeros((len(measures) + 1, blocks, len(kept)))
        gradients = np.zeros((len(sums), 2 * encoding.num_qubits, len(kept)))
        for rows in self._features.chunks(shots):
            bits, fired = sample.bits[rows], alarms[rows]
            used, block = np.unique(block_of[rows], return_inverse=True)
            draws = inverse.draw(bits, selection.support, self._rng) if inverse else None
            if draws:
                bits, fired = draws.bits, fired[draws.shots]
            configurations = encoding.decode(bits)
            keeps = selection.keeps(fired | violations(encoding, bits), configurations[0])
            kept += keeps[: len(block)].sum(axis=0)
            weights = keeps * (draws.weights if draws else np.ones(len(kept)))
            values = (weights * measure(*configurations) for measure in measures)
            for part, terms in enumerate(itertools.chain(values, [weights])):
                by_shot = terms
                if draws:
                    by_shot, gradient = draws.by_shot(terms)
                    gradients[part] += gradient
                sums[part, used] += grouped_sums(block, by_shot)
        support = np.tile(selection.support, (2, 1))
        drift = _paired([inverse.drift(g * support) for g in gradients]) if inverse else 0.0
        return Tally(blocks=_paired(list(sums)), kept=kept, drift=drift)


def _paired(parts: list[Reals]) -> Reals:
    """The measures' sums side by side, and below each the weights', as a Tally has them."""
    *values, weights = parts
    return np.hstack(values + [weights] * len(values)).reshape(len(weights), 2, -1)
