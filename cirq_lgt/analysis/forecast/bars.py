"""One step's share of shots kept, damping and error bars, from its stand-in shots.

Each role's means and scatter are scaled to any number of shots, and then go through the
analysis's own rescaling. So the bars include the bias as the real ones do.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from cirq_lgt.analysis.bootstrap import MIN_SHOTS, standard_errors
from cirq_lgt.analysis.estimators import LEFT_IN_A_SET, Estimate, Estimators
from cirq_lgt.analysis.features import Features, Mask, Measure
from cirq_lgt.analysis.forecast.frames import LANES
from cirq_lgt.analysis.forecast.shots import StandIns
from cirq_lgt.analysis.rescaling import Rescaling
from cirq_lgt.analysis.selection import Rule, Selection
from cirq_lgt.arrays import Reals
from cirq_lgt.encoding.encodings import Encoding
from cirq_lgt.experiment.mitigation import SET
from cirq_lgt.experiment.schedules import UNFOLDED, Role
from cirq_lgt.jobs.folder.manifest import CircuitEntry
from cirq_lgt.theory.configuration import Configuration
from cirq_lgt.theory.gauss import Integers

# The lanes are cut into so many blocks, whose scatter serves as replicates.
_BLOCKS = 64
# So many sets of means are drawn, since their chance errors pass for bias and widen the bars.
_OUTCOMES = 3
# Roles share their twirls and much of their scatter. This share of a role's error is its own.
_OWN = 0.6
# Fewer lanes than this give no mean, so those that pass the nearby checks stand in for them.
_FEWEST_LANES = 256
# One copy's variance is this share of that of one shot, times λ² and the chance of a coherent fault
# on a qubit, until that saturates. Fitted to `CHOOSING` of tests/benchmarks/mitigation_jobs.py.
_OF_COPY, _SATURATION = 0.8, 0.015


class SitesAndLinks(Features):
    """The features of `occupation` and `electric` alone."""

    def features(self, occupations: Integers, fluxes: Integers) -> Reals:
        return np.hstack([occupations, self._cosines(fluxes)], dtype=np.float32)

    def overlaps(self, occupations: Integers, fluxes: Integers) -> Reals:
        signs = 1 - 2 * (occupations ^ self._start[0])
        return np.hstack([signs, self._cosines(fluxes - self._start[1])], dtype=np.float32)

    def reads(self, of_sites: Mask, of_links: Mask) -> Mask:
        return np.hstack([of_sites, of_links])

    def _cosines(self, fluxes: Integers) -> Reals:
        group = self.model.group
        return np.cos(2 * np.pi * np.arange(group) / group).round(15).astype(np.float32)[fluxes]


class Method:
    """How a job's shots will be selected and mitigated."""

    def __init__(
        self, encoding: Encoding, start: Configuration, rule: Rule, *, with_bias: bool
    ) -> None:
        self.encoding, self.with_bias = encoding, with_bias
        self.features = features = SitesAndLinks(encoding.model, start)
        self.selection = Selection(encoding, features, rule)
        self.nearby = Selection(encoding, features, Rule("local"))
        self.rescaling = Rescaling(encoding, features, self.selection)
        self.estimators = Estimators(encoding, features, rule, np.random.default_rng(0))
        # An occupation lies within ½ of ½, and a cosine within 1 of 0.
        sites = encoding.model.lattice.num_sites
        self.middles = 0.5 * (np.arange(len(features.at_start)) < sites)
        self.scales = 1 - self.middles


class _Moments(NamedTuple):
    """The means of some measures, replicates of how one shot moves them, and the share kept."""

    means: Reals
    scatter: Reals
    kept: Reals


class Outlook:
    """What the analysis will make of one step.

    Attributes:
        kept: The share of the plain circuit's shots that pass post-selection.
        damping: The mean λ of the two references, which the job need not have.
    """

    def __init__(self, shots: StandIns, method: Method, circuits: Sequence[CircuitEntry]) -> None:
        """`circuits` are those of the step's plain setting, and the readout circuits."""
        self._shots, self._method = shots, method
        self._planned: dict[Role, list[int]] = {}
        for entry in circuits:
            self._planned.setdefault(entry.role, []).append(max(entry.shots, 1))
        self._calibration = min(self._planned.pop("readout", [math.inf]))
        self._planned.setdefault("twirl", self._planned.pop("main"))
        self.kept = float(shots.kept("main", method.selection).mean())
        self._ideal = self._values(shots.end, [method.features.features])
        roles: dict[Role, None] = dict.fromkeys([*self._planned, "reference", "echo"])
        self._moments = {role: self._measured(role) for role in roles}
        overlaps = [np.hsplit(self._moments[role].means, 2)[1] for role in ("reference", "echo")]
        self._signal = method.rescaling.signal(np.mean(overlaps, axis=0)).clip(1e-3, 1)
        self.damping = float(self._signal.mean())

        # Misread bits cost the shots that they make fail, and add scatter to those that pass.
        read = shots.misread(shots.end)
        passes = shots.passes(read, method.selection)
        errors = self._values(read, [method.features.features]) - self._ideal
        self._read_well = passes.mean(axis=0).clip(1 / LANES)
        self._misread = (errors**2 * passes).mean(axis=0) / self._read_well
        self._normal = np.random.default_rng(0).standard_normal(
            (len(roles), _BLOCKS, len(errors.T))
        )

    def bar(self, factor: float = 1.0) -> tuple[float, float]:
        """With so many times the job's shots: the mean bar, and the share of values given."""
        replicated = {
            role: self._replicated(role, factor, normal)
            for role, normal in zip(self._planned, self._normal, strict=False)
        }
        bars = np.array([self._bars(replicated, outcome) for outcome in range(_OUTCOMES)])
        given = bars[np.isfinite(bars)]
        return float(given.mean()) if len(given) else math.nan, len(given) / bars.size

    def _bars(self, replicated: Mapping[Role, tuple[Reals, Reals]], outcome: int) -> Reals:
        found = {}
        for place, (role, (means, changes)) in enumerate(replicated.items()):
            drawn = means + _OWN * changes[(outcome * len(replicated) + place) % _BLOCKS]
            found[role] = Estimate(means=np.vstack([drawn, drawn + changes]), shots=0, kept=0)
        estimate = self._method.estimators.combined(found, with_bias=self._method.with_bias)
        bias = 0.0 if estimate.biased is None else standard_errors(estimate.biased)
        return np.hypot(standard_errors(estimate.means), bias)

    def _replicated(self, role: Role, factor: float, normal: Reals) -> tuple[Reals, Reals]:
        """A role's means, and replicates of their errors."""
        (means, scatter, kept), method = self._moments[role], self._method
        copies, planned = len(self._planned[role]), factor * sum(self._planned[role])
        # Undoing a misreading takes weights above 1, which cost as many shots again.
        count = planned * self._read_well ** (1 + math.isfinite(self._calibration))
        variance = self._misread / np.maximum(count * kept, 1)
        if len(self._planned) == 1:
            # With a reference, an error of the readout's calibration cancels.
            variance = variance + self._misread / (factor * self._calibration)
        is_copy = UNFOLDED.get(role, role) == "twirl"
        if copies > 1:
            variance = variance + self._between_copies(role) / copies
        more = normal * np.sqrt(variance)
        if not is_copy:
            slopes = method.features.at_start - method.middles
            more = np.hstack([more * slopes, more]) / np.tile(method.scales, 2)
        measures = len(means) // len(kept)
        passed = planned * kept * self._read_well
        are_few = np.tile(passed < min(MIN_SHOTS, planned * (1 - 1e-9)), measures)
        changes = scatter / np.sqrt(np.tile(np.broadcast_to(count, kept.shape), measures)) + more
        return np.where(are_few, np.nan, means), changes

    def _between_copies(self, role: Role) -> Reals:
        """The variance of one copy's means, from the coherent errors that it does not average."""
        noise = 1 + (role in UNFOLDED)
        coherent, signal = noise * self._shots.coherent, self._signal**noise
        if UNFOLDED.get(role, role) != "twirl":
            # A state that returns to a basis state shows them only in second order.
            second_order: Reals = (coherent * signal * self._method.scales) ** 2
            return second_order
        _, scatter, kept = self._moments[role]
        is_balanced = self._method.with_bias and len(self._planned[role]) % SET == 0
        share = _OF_COPY * coherent / (1 + coherent / _SATURATION)
        variance: Reals = share * signal**2 * scatter.var(axis=0) * kept
        return variance * (LEFT_IN_A_SET if is_balanced else 1)

    def _measured(self, role: Role) -> _Moments:
        features, shots = self._method.features, self._shots
        is_copy = UNFOLDED.get(role, role) == "twirl"
        measures = [features.features] if is_copy else [features.features, features.overlaps]
        values = self._values(shots.shown(role), measures).reshape(LANES, len(measures), -1)
        passes = shots.kept(role, self._method.selection)
        kept = np.broadcast_to(passes.mean(axis=0), values.shape[-1])
        if kept.mean() * LANES < _FEWEST_LANES:
            passes = shots.kept(role, self._method.nearby)
        passes = passes | (passes.sum(axis=0) < _FEWEST_LANES / 8)
        weights = passes[:, np.newaxis].astype(np.float32)
        share = weights.mean(axis=0)
        blocks = (weights * values).reshape(_BLOCKS, -1, *values.shape[1:]).sum(axis=1)
        sizes = weights.reshape(_BLOCKS, -1, *weights.shape[1:]).sum(axis=1)
        means = blocks.sum(axis=0, dtype=float) / sizes.sum(axis=0)
        lanes = LANES / _BLOCKS * share * kept.clip(1 / LANES)
        scatter = (blocks - means * sizes) / np.sqrt(lanes)
        if is_copy:
            # Roles keep different lanes, and the chance gap between those would pass for bias.
            kept_ideal = (passes * self._ideal).sum(axis=0, dtype=float) / passes.sum(axis=0)
            means += self._ideal.mean(axis=0, dtype=float) - kept_ideal
        return _Moments(means.ravel(), scatter.reshape(_BLOCKS, -1), kept)

    def _values(self, bits: Integers, measures: Sequence[Measure]) -> Reals:
        configurations = self._method.encoding.decode(bits)
        return np.hstack([measure(*configurations) for measure in measures])
