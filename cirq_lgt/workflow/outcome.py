"""A job with its results, and the short account of both that commands print."""

from __future__ import annotations

import html
from dataclasses import asdict, dataclass
from typing import Any

from cirq_lgt.analysis.formats import BY_STEP_FORMAT, ROWS_SHOWN, json_records
from cirq_lgt.analysis.results import Results
from cirq_lgt.jobs.engine.batches import describe_shots, snapshots
from cirq_lgt.jobs.folder.job import (
    OBSERVABLES,
    REPORT,
    Job,
    command,
    deepest_costs,
    overview,
    stored_verdict,
)
from cirq_lgt.jobs.folder.overview import aligned
from cirq_lgt.validation.verdict import Verdict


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
        verdict, notes = self._verdict_and_notes()
        return {
            "job": str(self.job.path),
            "device": self.job.device.name,
            "encoding": self.job.experiment.target.encoding,
            **asdict(deepest_costs(self.job, verdict)),
            "verdict": "not validated" if verdict is None else verdict.status,
            "vacuum": (vacuum := self.job.experiment.found_vacuum()) and vacuum.figures,
            "source": self.job.source,
            "snapshots": [*snapshots(self.job).values()] if self.job.source == "hardware" else [],
            "estimated_error": self.job.estimated_error,
            "errors_against": self.results.errors_against,
            "steps": json_records(self.results.by_step()),
            "notes": notes,
        }

    def __str__(self) -> str:
        job, source = self.job, self.job.source
        files = [str(job.path / name) for name in (OBSERVABLES, REPORT)]
        verdict, notes = self._verdict_and_notes()
        rows = overview(job, verdict) | {
            "Shots": describe_shots(job, source) if source else "none yet",
            "Results": ", ".join(files[: 1 + (job.path / REPORT).exists()]),
        }
        footer = "\n".join(f"Note: {note}" for note in notes)
        return "\n\n".join(filter(None, [aligned(rows), self._table_text(), footer]))

    def __repr__(self) -> str:
        return f"<Outcome of {self.job!r}>"

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(str(self))}</pre>"

    def _verdict_and_notes(self) -> tuple[Verdict | None, list[str]]:
        """Both from one reading, as that hashes every file of the job."""
        verdict, changed = stored_verdict(self.job)
        if changed:
            again = command("validate", self.job)
            stale = f"{changed[0]} has changed since the job was validated. Run {again}."
            return None, [stale, *self.results.notes]
        findings = () if verdict is None else (*verdict.problems[:1], *verdict.warnings)
        return verdict, [*findings, *self.results.notes]

    def _table_text(self) -> str:
        table = self.results.by_step()
        if table.empty:
            return ""
        text = table.to_string(**BY_STEP_FORMAT, min_rows=ROWS_SHOWN, col_space=6)
        return f"{self.results.caption}:\n{text}"
