"""A forecast, and how it is shown."""

from __future__ import annotations

import html
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from cirq_lgt.analysis.formats import ROWS_SHOWN, json_records
from cirq_lgt.simulation.sampling import describe_seconds

COLUMNS = ("step", "time", "kept", "damping", "stderr", "floor", "shots", "seconds")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Forecast:
    """What a job is expected to give on its device. Printed, it is the command's table.

    Attributes:
        table: A row for each measured `step`, with its `time`. `kept` is the share of shots that
            pass post-selection, and `damping` the share of the signal that is left in those.
            `stderr` is the mean error bar of mitigated `occupation` and `electric`, and `floor`
            what is left of it with any number of shots. `shots` is the value of that key which
            would bring it to the target, and `seconds` the processor's time for that step alone
            with those shots. What cannot be had is NaN.
        target: The error bar that `shots` and `seconds` are for.
        last_step: The last measured step that is worth running, if any is.
        seconds: The processor's time for the whole job as it stands.
        notes: What was assumed or left out.
    """

    table: pd.DataFrame
    target: float
    last_step: int | None
    seconds: float
    notes: tuple[str, ...] = ()

    @property
    def advice(self) -> str:
        """One sentence that names the last step worth running."""
        known = self.table.dropna(subset="kept").set_index("step")
        if known.empty:
            return "No step of this job can be forecast."
        if self.last_step is None:
            return "No measured step is worth running: too few shots or too little signal survive."
        kept, damping, stderr = known.loc[self.last_step, ["kept", "damping", "stderr"]]
        final = known.index.max()
        return (
            f"The last step worth running is {self.last_step}"
            f"{', the last of the job' if self.last_step == final else f', of {final}'}. "
            f"It keeps {kept:.0%} of its shots and {damping:.0%} of its signal, "
            f"with error bars of about {stderr:.2g}."
        )

    def shown(self) -> pd.DataFrame:
        """The table as text, under its headings."""
        styles: dict[str, tuple[str, Callable[[float], str]]] = {
            "step": ("Step", "{:,.0f}".format),
            "time": ("Time", "{:g}".format),
            "kept": ("Kept", "{:.0%}".format),
            "damping": ("Damping", "{:.2f}".format),
            "stderr": ("Error bar", "{:.4f}".format),
            "floor": ("At best", "{:.4f}".format),
            "shots": (f"Shots for {self.target:g}", "{:,.0f}".format),
            "seconds": ("Their time", lambda seconds: describe_seconds(max(seconds, 1))),
        }
        return pd.DataFrame(
            {
                title: ["-" if math.isnan(value) else write(value) for value in self.table[name]]
                for name, (title, write) in styles.items()
            }
        )

    def to_dict(self) -> dict[str, Any]:
        """The printed figures, ready for JSON."""
        needs = self.table[["step", "floor", "shots", "seconds"]].astype({"shots": "Int64"})
        return {
            "steps": json_records(self.table[["step", "kept", "damping", "stderr"]]),
            "last_step": self.last_step,
            "seconds": self.seconds,
            "target": {"stderr": self.target, "steps": json_records(needs)},
            "notes": list(self.notes),
        }

    def summary(self) -> str:
        """The table and the advice."""
        table = self.shown().to_string(index=False, max_rows=ROWS_SHOWN, min_rows=ROWS_SHOWN)
        return f"{table}\n\n{self.advice}"

    def __str__(self) -> str:
        seconds = describe_seconds(max(self.seconds, 1))
        cost = f"As it stands, the job takes about {seconds} of a processor's time."
        return "\n".join([self.summary(), cost, "", *(f"Note: {note}" for note in self.notes)])

    def __repr__(self) -> str:
        return f"<Forecast of {len(self.table)} steps, worth running up to {self.last_step}>"

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(str(self))}</pre>"
