"""From a job's files to its forecast, step by step."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from cirq_lgt.analysis.bootstrap import MIN_SHOTS
from cirq_lgt.analysis.forecast.bars import Method, Outlook
from cirq_lgt.analysis.forecast.noise import RewrittenError
from cirq_lgt.analysis.forecast.result import COLUMNS, Forecast
from cirq_lgt.analysis.forecast.seconds import processor_seconds
from cirq_lgt.analysis.forecast.shots import StandIns
from cirq_lgt.analysis.forecast.states import States
from cirq_lgt.analysis.notes import listed_steps
from cirq_lgt.analysis.rescaling import MIN_SIGNAL
from cirq_lgt.analysis.selection import Rule, are_too_few, preferred_rule
from cirq_lgt.encoding.encodings import encoding_of
from cirq_lgt.experiment.schedules import schedule_of
from cirq_lgt.jobs.folder.job import Job, command
from cirq_lgt.jobs.folder.manifest import CircuitEntry
from cirq_lgt.progress import progress
from cirq_lgt.validation.program import UnreadableError

DEFAULT_TARGET = 0.03
MOST_SHOTS = 10**7
"""A target that needs more is said to be out of reach."""

# A step is worth running if this share of its values will be given.
_MOST_VALUES = 0.9
# Steps are followed up to these limits, which is for a few seconds. The others are interpolated.
_MOST_STEPS, _MOST_GATES, _FEWEST_STEPS = 10, 20_000, 3
# A circuit of more would take gigabytes. None that lasts under 40 µs on 105 qubits has as many.
_LONGEST = 50_000
# Halvings of the range of log(shots), which leave it known to 5%.
_BISECTIONS = 8

_log = logging.getLogger("cirq_lgt")


def forecast_of(job: Job, target: float = DEFAULT_TARGET) -> Forecast:
    return _Forecaster(job, target).forecast()


def forecast_if_possible(job: Job) -> Forecast | None:
    """For commands that only show it beside their own work, and must not wait or fail for it."""
    if job.deepest.costs.two_qubit_gates > _MOST_GATES:
        _log.info("A forecast would take a while. %s gives it.", command("forecast", job))
        return None
    try:
        return forecast_of(job)
    except Exception as error:
        _log.warning("Warning: There is no forecast. %s", error)
        _log.debug("The forecast failed.", exc_info=True)
        return None


class _Forecaster:
    def __init__(self, job: Job, target: float) -> None:
        self.job, self.experiment, self.target = job, job.experiment, target
        self.encoding = encoding_of(self.experiment)
        plain = [e for e in job.circuits if e.role == "main" and not e.setting]
        self.mains = {
            e.steps: e for e in sorted(plain, key=lambda e: (e.steps, bool(e.certificate)))
        }
        self.states = States(
            self.experiment.model, schedule_of(self.experiment, max(self.mains, default=0))
        )
        self.method: Method | None = None
        self.rows: dict[int, dict[str, float]] = {}
        # Each step that has no forecast, with the reason.
        self.refused = {
            step: f"has over {_LONGEST:,} two-qubit gates"
            for step, entry in self.mains.items()
            if entry.costs.two_qubit_gates > _LONGEST
        }
        self.refused |= {
            s: "has no certificate" for s, e in self.mains.items() if not e.certificate
        }

    def forecast(self) -> Forecast:
        # The deepest comes first, since it decides the rule of selection for all.
        for step in progress(self.chosen()[::-1], desc="Forecasting", unit="step"):
            self.follow(step)
        while between := self.undecided():
            self.follow(between[len(between) // 2])
        followed = pd.DataFrame.from_dict(self.rows, orient="index", dtype=float)
        table = _filled(followed.reindex(columns=COLUMNS[2:-1]), list(self.mains))
        table.loc[list(self.refused)] = np.nan
        table["shots"] = table["shots"].map(_rounded_up, na_action="ignore")
        table["seconds"] = [self.seconds(step, shots) for step, shots in table["shots"].items()]
        table["time"] = (table.index * self.experiment.evolution.dt).to_numpy().round(12) + 0.0
        return Forecast(
            table=table.rename_axis("step").reset_index()[list(COLUMNS)],
            target=self.target,
            last_step=self.last_step(),
            seconds=processor_seconds(self.job.circuits),
            notes=tuple(self.notes()),
        )

    def chosen(self) -> list[int]:
        """As many steps as the limits allow, evenly spaced, with the first and the last."""
        steps = [step for step in self.mains if step not in self.refused]
        for count in range(min(len(steps), _MOST_STEPS), 0, -1):
            chosen = [steps[round(place)] for place in np.linspace(0, len(steps) - 1, count)]
            gates = sum(self.mains[step].costs.two_qubit_gates for step in chosen)
            if gates <= _MOST_GATES or count <= _FEWEST_STEPS:
                # Step 0 has no references, so nothing can be interpolated from it.
                return sorted({*chosen, *steps[: 2 if steps[0] == 0 else 1]})
        return []

    def last_step(self) -> int | None:
        return max((step for step, row in self.rows.items() if row["is_worth"]), default=None)

    def undecided(self) -> list[int]:
        """The steps between the last that is worth running and the next that was followed."""
        if (last := self.last_step()) is None:
            return []
        following = min((step for step in self.rows if step > last), default=math.inf)
        return [s for s in self.mains if last < s < following and s not in self.refused]

    def follow(self, step: int) -> None:
        entry = self.mains[step]
        try:
            shots = StandIns(self.job, entry, self.encoding, self.states)
        except (RewrittenError, UnreadableError):
            self.refused[step] = "has been rewritten beyond its one-qubit gates"
            return
        self.method = self.method or self.choose_method(entry, shots)
        circuits = [e for e in self.circuits(step) if not e.setting]
        outlook = Outlook(shots, self.method, circuits)
        stderr, given = outlook.bar()
        self.rows[step] = {
            "kept": outlook.kept,
            "damping": outlook.damping,
            "stderr": stderr,
            "floor": outlook.bar(MOST_SHOTS / self.experiment.sampling.shots)[0],
            "shots": self.shots_needed(outlook),
            "is_worth": given >= _MOST_VALUES and outlook.damping >= MIN_SIGNAL,
        }

    def choose_method(self, entry: CircuitEntry, shots: StandIns) -> Method:
        is_current, start = self.job.analysis > 1, self.experiment.start
        rule = preferred_rule(self.experiment, counts_fermions=is_current)
        method = Method(self.encoding, start, rule, with_bias=is_current)
        if self.experiment.mitigation.postselection == "auto":
            passed = entry.shots * shots.kept("main", method.selection).mean()
            if are_too_few(passed, entry.shots):
                return Method(self.encoding, start, Rule("local"), with_bias=is_current)
        return method

    def circuits(self, step: int) -> list[CircuitEntry]:
        """What a job that measured only this step would hold."""
        return [e for e in self.job.circuits if e.steps == step or e.role == "readout"]

    def shots_needed(self, outlook: Outlook) -> float:
        def is_enough(shots: float) -> bool:
            stderr, given = outlook.bar(shots / self.experiment.sampling.shots)
            return stderr <= self.target and given >= _MOST_VALUES

        few, enough = float(MIN_SHOTS), float(MOST_SHOTS)
        if not is_enough(enough):
            return math.nan
        for _ in range(_BISECTIONS):
            middle = math.sqrt(few * enough)
            few, enough = (few, middle) if is_enough(middle) else (middle, enough)
        return enough

    def seconds(self, step: int, shots: float) -> float:
        if math.isnan(shots):
            return math.nan
        return processor_seconds(self.circuits(step), shots / self.experiment.sampling.shots)

    def notes(self) -> Iterator[str]:
        roles = {entry.role for entry in self.job.circuits}
        for reason in dict.fromkeys(self.refused.values()):
            steps = sorted(step for step, own in self.refused.items() if own == reason)
            yield f"There is no forecast of {listed_steps(steps)}, where the circuit {reason}."
        if self.method and self.method.selection.mode == "local":
            yield "Post-selection is local, so the share kept is a mean over sites and links."
        if "reference" not in roles or self.job.analysis == 1:
            yield "This job's error bars leave out the bias that noise causes."
        elif any(math.isnan(row["shots"]) for row in self.rows.values()):
            yield (
                f"Some steps cannot reach {self.target:g} with any shots. What is left at best "
                "is the bias of mitigation, and the scatter between twirls."
            )
        if not self.experiment.sampling.noise:
            yield "The forecast has the device's noise, which noise = false keeps from a rehearsal."
        if len(self.rows) + len(self.refused) < len(self.mains):
            yield f"Steps other than {', '.join(map(str, sorted(self.rows)))} are interpolated."
        yield (
            f"The forecast knows only the calibration of {self.job.device.name}. Drift, leakage "
            "and crosstalk make hardware worse."
        )


def _filled(followed: pd.DataFrame, steps: list[int]) -> pd.DataFrame:
    """With a row for every step. Each column falls or grows about exponentially between two."""
    logs = np.log(followed.sort_index().clip(lower=1e-12))
    between = {
        name: np.exp(np.interp(steps, column.index, column)) if len(column) else math.nan
        for name, column in logs.items()
    }
    return pd.DataFrame(between, index=steps).round(6)


def _rounded_up(shots: float) -> float:
    """To two figures."""
    unit = 10.0 ** (math.floor(math.log10(shots)) - 1)
    return math.ceil(shots / unit) * unit
