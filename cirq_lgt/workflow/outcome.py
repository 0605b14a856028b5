"""A job with its results, and the short account of both that commands print."""

from __future__ import annotations

import html
import json
from dataclasses import asdict, dataclass
from typing import Any

from cirq_lgt.analysis.results import Results
from cirq_lgt.jobs.engine.batches import describe_shots
from cirq_lgt.jobs.folder.job import OBSERVABLES, REPORT, Job, command, stored_verdict
from cirq_lgt.jobs.folder.overview import aligned, deepest_costs, overview
from cirq_lgt.validation.verdict import Verdict

_ROWS_SHOWN = 25


@dataclass(frozen=True, kw_only=True, repr=False)
class Outcome:
    """What `run` and `report` give. Printed, it is the table that their commands show."""

    job: Job
    results: Results

    @property
    def verdict(self) -> Verdict | None:
        return self.job.verdict

    def to_dict(self) -> dict[str, Any]:
        """The printed figures, ready for JSON."""
        verdict = self.verdict
        return {
            "job": str(self.job.path),
            "device": self.job.device.name,
            "encoding": self.job.experiment.target.encoding,
            **asdict(deepest_costs(self.job)),
            "verdict": "not validated" if verdict is None else verdict.status,
            "source": self.job.source,
            "errors_against": self.results.errors_against,
            "steps": json.loads(
                self.results.by_step().to_json(orient="records", double_precision=15)
            ),
            "notes": self._notes,
        }

    def __str__(self) -> str:
        job, source = self.job, self.job.source
        files = [str(job.path / name) for name in (OBSERVABLES, REPORT)]
        rows = overview(job) | {
            "Shots": describe_shots(job, source) if source else "none yet",
            "Results": ", ".join(files[: 1 + (job.path / REPORT).exists()]),
        }
        notes = "\n".join(f"Note: {note}" for note in self._notes)
        return "\n\n".join(filter(None, [aligned(rows), self._table_text(), notes]))

    def __repr__(self) -> str:
        return f"<Outcome of {self.job!r}>"

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(str(self))}</pre>"

    @property
    def _notes(self) -> list[str]:
        verdict, changed = stored_verdict(self.job)
        findings = () if verdict is None else (*verdict.problems[:1], *verdict.warnings)
        if changed:
            again = command("validate", self.job)
            findings = (f"{changed[0]} has changed since the job was validated. Run {again}.",)
        return [*findings, *self.results.notes]

    def _table_text(self) -> str:
        table = self.results.by_step()
        if table.empty:
            return ""
        text = table.to_string(
            index=False,
            max_rows=_ROWS_SHOWN,
            min_rows=_ROWS_SHOWN,
            na_rep="-",
            float_format="{:.4f}".format,
            formatters={"time": "{:g}".format, "kept": "{:.0%}".format},
            col_space=6,
        )
        return f"{self.results.caption}:\n{text}"
