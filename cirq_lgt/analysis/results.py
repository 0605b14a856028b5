"""What a job measured, as tidy tables."""

from __future__ import annotations

import html
from dataclasses import dataclass, field

import pandas as pd

from cirq_lgt.analysis.formats import BY_STEP_FORMAT
from cirq_lgt.errors import InputError
from cirq_lgt.experiment import Experiment
from cirq_lgt.parsing.arguments import checks_arguments
from cirq_lgt.parsing.scalars import as_choice

COLUMNS = ("step", "time", "observable", "index", "estimator", "value", "stderr")
UNCERTAINTY_COLUMNS = ("step", "time", "observable", "index", "statistical", "bias")
KEPT_COLUMNS = ("step", "estimator", "shots", "kept", "share")
FIRING_COLUMNS = ("step", "round", "after_step", "stabilizer", "rate", "stderr")

PREDICTIONS = ("exact", "trotter")
MEASUREMENTS = ("raw", "postselected", "corrected", "mitigated")
ESTIMATORS = (*PREDICTIONS, *MEASUREMENTS)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Results:
    """Observables against time by every estimator that applies, and how the shots fared.

    Attributes:
        experiment: What was run.
        table: The rows of observables.csv: step, time, observable, index, estimator, value and
            stderr. Where no number can be trusted there is no row, and a note says why.
        kept: For each step and each estimator that selects shots: shots, kept and share.
        firing_rates: How often each stabilizer was violated: step (the circuit's), round,
            after_step, stabilizer, rate and stderr. Rounds count from 1, and a circuit's last
            round is its final readout.
        notes: What was left out or needs care, in sentences.
        uncertainties: The two parts of each mitigated value's stderr, which add in quadrature:
            step, time, observable, index, statistical and bias.
    """

    experiment: Experiment
    table: pd.DataFrame
    kept: pd.DataFrame
    firing_rates: pd.DataFrame
    notes: tuple[str, ...] = ()
    uncertainties: pd.DataFrame = field(
        default_factory=lambda: pd.DataFrame(columns=UNCERTAINTY_COLUMNS)
    )

    @checks_arguments
    def values(self, observable: str, estimator: str) -> pd.DataFrame:
        """One observable by one estimator, with a column for each index.

        The rows are the measured steps in order, whatever the sign of dt, labelled by their times.
        """
        rows = select_rows(self.table, observable, estimator)
        return rows.pivot(index=["step", "time"], columns="index", values="value").droplevel("step")

    def errors(self, against: str = "exact") -> pd.DataFrame:
        """Mean |value − `against`| over `occupation` and `electric`, by step and estimator.

        It is NaN where an estimator lacks some of those values, as the rest would flatter it.
        """
        against = str(as_choice(against, "against", ESTIMATORS))
        rows = self.table[self.table["observable"].isin(["occupation", "electric"])]
        wide = rows.pivot(
            index=["step", "observable", "index"], columns="estimator", values="value"
        )
        others = [name for name in ESTIMATORS if name in wide and name != against]
        if against not in wide:
            return wide.iloc[:0, :0]
        errors = wide[others].sub(wide[against], axis=0).abs()
        return errors.groupby("step").mean().mask(errors.isna().groupby("step").any())

    @property
    def errors_against(self) -> str | None:
        """The prediction with the most steps: "exact" if they tie, "trotter" or None."""
        steps = self.table.groupby("estimator")["step"].nunique()
        return max((name for name in PREDICTIONS if name in steps), key=steps.get, default=None)

    def by_step(self) -> pd.DataFrame:
        """For each step: its time, the share of shots kept, and each estimator's mean error.

        With no prediction to compare with, it has the mean of `electric` in place of the error.
        """
        table, kept = self.table, self.kept
        steps = table[["step", "time"]].drop_duplicates().set_index("step").sort_index()
        shares = kept[kept["estimator"] == "postselected"].set_index("step")["share"]
        if len(shares):
            steps["kept"] = shares
        if self.errors_against:
            return steps.join(self.errors(self.errors_against)).reset_index()
        electric = table[table["observable"] == "electric"]
        means = electric.groupby(["step", "estimator"])["value"].mean().unstack()
        return steps.join(means[[name for name in MEASUREMENTS if name in means]]).reset_index()

    @property
    def caption(self) -> str:
        """What the estimators' columns of `by_step` hold."""
        if self.errors_against:
            return f"Mean error of occupation and electric, against {self.errors_against}"
        return "Mean of electric over the links"

    def __repr__(self) -> str:
        names = [name for name in ESTIMATORS if name in set(self.table["estimator"])]
        return f"<Results at {self.table['step'].nunique()} steps: {', '.join(names) or 'none'}>"

    def _repr_html_(self) -> str:
        table = self.by_step().to_html(**BY_STEP_FORMAT)
        notes = "".join(f"<p>Note: {html.escape(note)}</p>" for note in self.notes)
        return f"<p>{self.caption}:</p>{table}{notes}"


def select_rows(table: pd.DataFrame, observable: str, estimator: str | None) -> pd.DataFrame:
    """The rows of one observable, by one estimator or by all, or a message on what there is."""
    for column, wanted in (("observable", observable), ("estimator", estimator)):
        if wanted is None:
            continue
        if wanted not in (present := list(table[column].unique())):
            choice = f"Choose from {', '.join(present)}." if present else "They are empty."
            raise InputError(f"These results have no {column} {wanted!r}. {choice}")
        table = table[table[column] == wanted]
    return table
