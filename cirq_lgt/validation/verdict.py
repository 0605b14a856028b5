"""What validation found: for one check, for one circuit, and for a whole job."""

from __future__ import annotations

import html
import json
from collections import Counter
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any, Literal

from cirq_lgt.parsing.versions import read_versioned

Status = Literal["passed", "failed", "not verified"]
VERDICT_FORMAT = 1
_PROBLEMS_SHOWN = 10
_UNITS = {"serialization": " bytes", "engine limits": " moments", "duration": " µs"}


@dataclass(frozen=True, kw_only=True)
class Check:
    """One test of one circuit.

    Attributes:
        name: As "fidelity" or "stabilizer g(3,1)".
        ok: Whether it holds, or None if that could not be decided.
        value: What was measured, if it is a number.
        message: The finding in words.
    """

    name: str
    ok: bool | None
    value: float | None = None
    message: str = ""


@dataclass(frozen=True, kw_only=True)
class CircuitVerdict:
    """All the checks of one circuit, and the `method` that judged its physics."""

    method: str
    checks: tuple[Check, ...]
    warnings: tuple[str, ...] = ()

    @property
    def status(self) -> Status:
        return _status(self.checks)

    @property
    def passed(self) -> bool:
        return self.status == "passed"

    @property
    def problems(self) -> tuple[Check, ...]:
        """The checks that failed, then those that could not be decided."""
        unmet = (check for check in self.checks if not check.ok)
        return tuple(sorted(unmet, key=lambda check: check.ok is None))

    def __str__(self) -> str:
        problems = (f"  {check.name}: {check.message}" for check in self.problems)
        return "\n".join([f"{self.status} ({self.method})", *problems])


@dataclass(frozen=True, kw_only=True)
class FileVerdict:
    """The verdict on a circuit file, which holds only while its bytes have this hash."""

    file: str
    sha256: str
    verdict: CircuitVerdict


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """The verdicts on all the circuits of a job. It is true only if every one passed."""

    circuits: tuple[FileVerdict, ...]

    @property
    def status(self) -> Status:
        statuses = {entry.verdict.status for entry in self.circuits}
        if statuses == {"passed"}:
            return "passed"
        return "failed" if "failed" in statuses else "not verified"

    @property
    def passed(self) -> bool:
        return self.status == "passed"

    def __bool__(self) -> bool:
        return self.passed

    @property
    def hashes(self) -> dict[str, str]:
        """The SHA-256 of each file when it was checked."""
        return {entry.file: entry.sha256 for entry in self.circuits}

    @property
    def warnings(self) -> tuple[str, ...]:
        """Each distinct warning once."""
        return tuple(dict.fromkeys(w for entry in self.circuits for w in entry.verdict.warnings))

    @property
    def problems(self) -> tuple[str, ...]:
        """For each circuit that did not pass, a sentence that names it and the checks."""
        return tuple(
            _problem(entry.file, entry.verdict)
            for entry in self.circuits
            if not entry.verdict.passed
        )

    @property
    def summary(self) -> str:
        """One line, as "passed: 5 circuits by state vector"."""
        methods = Counter(entry.verdict.method for entry in self.circuits)
        counts = [f"{n} circuit{'s' * (n != 1)} by {method}" for method, n in methods.items()]
        if self.problems:
            counts = [f"{len(self.problems)} of {len(self.circuits)} circuits did not pass"]
        return f"{self.status}: {', '.join(counts) or 'no circuits'}"

    def __str__(self) -> str:
        return "\n".join([self.summary, *self._notes()])

    def __repr__(self) -> str:
        return f"<Verdict {self.summary}>"

    def _notes(self) -> list[str]:
        problems = list(self.problems)
        if len(problems) > _PROBLEMS_SHOWN:
            problems[_PROBLEMS_SHOWN:] = [f"… and {len(problems) - _PROBLEMS_SHOWN} more."]
        return [*problems, *(f"Warning: {warning}" for warning in self.warnings)]

    def _repr_html_(self) -> str:
        by_name: dict[str, list[tuple[str, Check]]] = {}
        for entry in self.circuits:
            for check in entry.verdict.checks:
                by_name.setdefault(check.name.split(" g(")[0], []).append((entry.file, check))
        rows = "".join(_row(name, found, len(self.circuits)) for name, found in by_name.items())
        notes = "".join(f"<li>{html.escape(note)}</li>" for note in self._notes())
        return (
            f"<p><strong>{html.escape(self.summary)}</strong></p>"
            f"{f'<ul>{notes}</ul>' if notes else ''}"
            "<table><thead><tr><th>Check</th><th>Circuits</th><th>Result</th><th>Lowest</th>"
            f"<th>Highest</th></tr></thead><tbody>{rows}</tbody></table>"
        )

    def to_json(self) -> str:
        """The text of validation.json."""
        circuits = [
            {"file": entry.file, "sha256": entry.sha256, "status": entry.verdict.status}
            | asdict(entry.verdict)
            for entry in self.circuits
        ]
        record = {"format": VERDICT_FORMAT, "status": self.status, "passed": self.passed}
        return json.dumps(record | {"circuits": circuits}, indent=1, ensure_ascii=False)

    @classmethod
    def from_json(cls, text: str | bytes) -> Verdict:
        """Reads `to_json`. Statuses are derived again from the checks."""
        return read_versioned(
            text,
            lambda record: cls(circuits=tuple(map(_file_verdict, record["circuits"]))),
            version=VERDICT_FORMAT,
            what="The stored verdict",
            remedy="Validate the job again.",
        )


def _status(checks: Iterable[Check]) -> Status:
    outcomes = {check.ok for check in checks}
    if outcomes == {True}:
        return "passed"
    return "failed" if False in outcomes else "not verified"


def _problem(file: str, verdict: CircuitVerdict) -> str:
    if not verdict.problems:
        return f"{file}: not verified, as nothing was checked."
    first, *others = verdict.problems
    names = dict.fromkeys(check.name.split(" g(")[0] for check in others)
    also = f" Also unmet: {', '.join(names)}." if others else ""
    return f"{file}: {verdict.status}, check '{first.name}'. {first.message}{also}"


def _row(name: str, found: list[tuple[str, Check]], circuits: int) -> str:
    files, checks = zip(*found, strict=True)
    values = [check.value for check in checks if check.value is not None]
    unit = _UNITS.get(name, "")
    extremes = [f"{pick(values):.7g}{unit}" if values else "" for pick in (min, max)]
    cells = (name, f"{len(set(files))} of {circuits}", _status(checks), *extremes)
    return f"<tr>{''.join(f'<td>{html.escape(cell)}</td>' for cell in cells)}</tr>"


def _file_verdict(record: dict[str, Any]) -> FileVerdict:
    verdict = CircuitVerdict(
        method=record["method"],
        checks=tuple(Check(**check) for check in record["checks"]),
        warnings=tuple(record["warnings"]),
    )
    return FileVerdict(file=record["file"], sha256=record["sha256"], verdict=verdict)
