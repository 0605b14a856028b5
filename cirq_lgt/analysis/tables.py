"""From a job's files to its tables of results."""

from __future__ import annotations

import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd

from cirq_lgt.analysis.bootstrap import standard_errors
from cirq_lgt.analysis.estimators import Estimate, Estimators
from cirq_lgt.analysis.firing import firing_rates
from cirq_lgt.analysis.notes import Notes
from cirq_lgt.analysis.predictions.storage import measured_steps, predictions_of
from cirq_lgt.analysis.quantities import Quantities
from cirq_lgt.analysis.readout import ReadoutCalibration
from cirq_lgt.analysis.results import (
    COLUMNS,
    FIRING_COLUMNS,
    KEPT_COLUMNS,
    UNCERTAINTY_COLUMNS,
    Results,
)
from cirq_lgt.analysis.samples import Sample
from cirq_lgt.analysis.selection import Rule, are_too_few, passing, preferred_rule
from cirq_lgt.arrays import Reals
from cirq_lgt.encoding.encodings import encoding_of
from cirq_lgt.encoding.words import unsigned
from cirq_lgt.experiment.schedules import UNFOLDED, Role
from cirq_lgt.jobs.folder.job import Job
from cirq_lgt.parsing.arguments import checks_arguments
from cirq_lgt.progress import progress
from cirq_lgt.theory.mps.budget import DEFAULT_SECONDS

# The shots that choose the rule are kept for the estimates, while they are no burden on a laptop.
_MOST_BYTES_HELD = 2**28
# Past this many decimals there is only rounding noise, which differs from machine to machine.
_DECIMALS = 12
_COPIES: tuple[Role, ...] = ("twirl", "reference", "echo", *UNFOLDED)


@checks_arguments
def analyze(
    job: Job | str | os.PathLike[str], *, exact_seconds: float = DEFAULT_SECONDS
) -> Results:
    """Every observable by every estimator that applies, from the job's files alone.

    It changes no file, and the same shots always give the same results.

    Args:
        job: A job, or its folder. It may have only some of its shots, or none.
        exact_seconds: About how long the exact and Trotter curves may take. If a state vector
            needs longer, matrix-product states give the steps that converge in that time. The
            work on the shots comes on top.
    """
    return _Analysis(job if isinstance(job, Job) else Job(job)).results(exact_seconds)


class _Analysis:
    def __init__(self, job: Job) -> None:
        self.job, self.experiment = job, job.experiment
        self.encoding = encoding_of(self.experiment)
        self.quantities = Quantities(self.experiment)
        self.steps = measured_steps(job)
        self.planned = Counter(entry.purpose for entry in job.circuits)
        self.notes = Notes(job)
        self.loaded: dict[int, list[Sample]] = {}
        self.uncertainties: list[pd.DataFrame] = []
        self.is_current = job.analysis > 1
        self.rule = self.choose_rule()
        rng = np.random.default_rng(self.experiment.sampling.seed)
        self.estimators = {
            setting: Estimators(self.encoding, features, self.rule, rng)
            for setting, features in self.quantities.features.items()
        }
        if self.estimators[""].can_correct and self.encoding.correction_obstacle:
            self.notes.remarks.append(self.encoding.correction_obstacle)
        readouts = [(entry, job.shots(entry)) for entry in job.circuits if entry.role == "readout"]
        readings = ((entry, unsigned(shots["data"])) for entry, shots in readouts if shots)
        self.calibration = ReadoutCalibration(readings, rng) if readouts else None

    def results(self, exact_seconds: float) -> Results:
        curves = predictions_of(self.job, self.quantities, seconds=exact_seconds)
        parts, kept = [], []
        firing: list[tuple[object, ...]] = []
        for place, step in enumerate(progress(self.steps, desc="Analysing", unit="step")):
            for name, curve in curves.values.items():
                parts.append(self.rows(step, name, curve[place], curves.errors[name][place]))
            main = self.loaded.pop(step, None) or self.samples("main", step, "")
            firing += firing_rates(self.encoding, main)
            found: dict[str, dict[str, Estimate]] = defaultdict(dict)
            for setting in self.estimators:
                own = self.samples("main", step, setting) if setting else main
                for name, estimate in self.estimates(step, setting, own):
                    found[name][setting] = estimate
            for name, estimates in found.items():
                parts.append(self.measured(step, name, estimates))
                if name != "raw":
                    shots = sum(estimate.shots for estimate in estimates.values())
                    passed = sum(estimate.kept for estimate in estimates.values())
                    kept.append((step, name, shots, passed, passed / shots))
        return Results(
            experiment=self.experiment,
            table=_joined(parts, COLUMNS),
            kept=pd.DataFrame(kept, columns=KEPT_COLUMNS),
            firing_rates=pd.DataFrame(firing, columns=FIRING_COLUMNS),
            notes=(*curves.notes, *self.notes),
            uncertainties=_joined(self.uncertainties, UNCERTAINTY_COLUMNS),
        )

    def measured(self, step: int, name: str, estimates: dict[str, Estimate]) -> pd.DataFrame:
        """The rows of one estimator, from its estimate in each setting."""
        values = self.quantities.derive({setting: e.means for setting, e in estimates.items()})
        missing = np.isnan(values).any(axis=0)
        names = ", ".join(dict.fromkeys(self.quantities.names[missing]))
        what = f"{name} values" if missing.all() else f"some {name} values ({names})"
        for problem in {p: None for e in estimates.values() for p in e.problems if missing.any()}:
            self.notes.gaps[what, problem].append(step)
        statistical = standard_errors(values)
        if name != "mitigated":
            return self.rows(step, name, values[0], statistical)
        # Where nothing was rescaled, the value stands for all its replicates.
        biased = {
            setting: np.broadcast_to(e.means[0], e.means.shape) if e.biased is None else e.biased
            for setting, e in estimates.items()
        }
        bias = standard_errors(self.quantities.derive(biased))
        rows = self.rows(step, name, values[0], np.hypot(statistical, bias))
        parts = {"statistical": statistical, "bias": bias}
        self.uncertainties.append(
            rows.assign(**{key: part[rows.index].round(_DECIMALS) for key, part in parts.items()})
        )
        return rows

    def estimates(
        self, step: int, setting: str, main: list[Sample]
    ) -> Iterator[tuple[str, Estimate]]:
        estimators = self.estimators[setting]
        some = "some " if len(self.estimators) > 1 else ""
        if main:
            yield "raw", estimators.raw(main)
            if self.rule.mode != "none":
                yield "postselected", estimators.postselected(main)
            if estimators.can_correct:
                coherent = self.experiment.evolution.coherent_correction
                yield "corrected", estimators.corrected(main, coherent=coherent)
        else:
            waiting = "there are no shots yet. Submit or fetch the job"
            self.notes.gaps[f"{some}raw values", waiting].append(step)
        if all(role == "main" for role, *_ in self.planned) or self.job.source is None:
            return
        planned = {role: n for role in _COPIES if (n := self.planned[role, step, setting])}
        samples: dict[Role, list[Sample]] = {"twirl": main}
        samples |= {role: self.samples(role, step, setting) for role in planned}
        if not samples["twirl"] or ("reference" in planned and not samples["reference"]):
            problem: str | None = "some circuits have no shots yet. Submit or fetch the job"
        else:
            problem = self.readout_problem([sample for own in samples.values() for sample in own])
        if problem:
            self.notes.gaps[f"{some}mitigated values", problem].append(step)
            return
        if any(len(samples[role]) < count for role, count in planned.items()):
            self.notes.incomplete.append(step)
        self.notes.has_mitigated = True
        at_hand = {role: own for role, own in samples.items() if own}
        estimate = estimators.mitigated(at_hand, self.calibration, with_bias=self.is_current)
        yield "mitigated", estimate

    def readout_problem(self, samples: list[Sample]) -> str | None:
        if self.calibration is None:
            return None
        if any(len(sample.qubits) != self.encoding.num_qubits for sample in samples):
            return 'the manifest does not list the qubits that a circuit "measured". Add them'
        if qubits := self.calibration.lacks(q for sample in samples for q in sample.qubits):
            return (
                f"the readout of qubit {list(qubits[0])} has no calibration shots, or is too poor "
                "to correct. Fetch the readout circuits, or exclude the qubit"
            )
        return None

    def samples(self, role: Role, step: int, setting: str) -> list[Sample]:
        entries = (e for e in self.job.circuits if e.purpose == (role, step, setting))
        found = ((entry, self.job.shots(entry)) for entry in entries)
        return [Sample.of(e, s, self.encoding) for e, s in found if s and len(s["data"])]

    def choose_rule(self) -> Rule:
        """One rule for all steps, so that a curve does not jump where the rule changes."""
        rule = preferred_rule(self.experiment, counts_fermions=self.is_current)
        if self.experiment.mitigation.postselection != "auto":
            return rule
        held = 0
        for step in reversed(self.steps):
            main = self.samples("main", step, "")
            held += sum(s.bits.nbytes + sum(r.fired.nbytes for r in s.rounds) for s in main)
            if held <= _MOST_BYTES_HELD:
                self.loaded[step] = main
            for sample in main:
                passed, shots = passing(self.encoding, sample, rule.fermions), len(sample.bits)
                if are_too_few(passed, shots):
                    self.notes.remarks.append(
                        f"Post-selection is local, as only {passed} of {shots} shots pass "
                        f"every check at step {step}. Each value uses the checks on its own qubits."
                    )
                    return Rule("local")
        return rule

    def rows(self, step: int, estimator: str, values: Reals, errors: Reals | float) -> pd.DataFrame:
        time = float(f"{step * self.experiment.evolution.dt:.{_DECIMALS}g}") + 0.0
        numbers = (np.round(column, _DECIMALS) + 0.0 for column in (values, errors))
        columns = step, time, self.quantities.names, self.quantities.indices, estimator, *numbers
        return pd.DataFrame(dict(zip(COLUMNS, columns, strict=True))).dropna()


def _joined(parts: Iterable[pd.DataFrame], columns: Sequence[str]) -> pd.DataFrame:
    parts = [part[list(columns)] for part in parts if len(part)]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=columns)
