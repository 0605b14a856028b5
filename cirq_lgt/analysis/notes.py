"""What an analysis leaves out or is unsure of, in sentences."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator

from cirq_lgt.analysis.bootstrap import MIN_SHOTS
from cirq_lgt.jobs.folder.job import Job


class Notes:
    """Gathers them step by step, and says each thing once.

    Attributes:
        remarks: Whole sentences, which come first.
        gaps: By what is left out and why, the steps.
        incomplete: The steps that were mitigated with only some of their circuits.
        has_mitigated: Whether any step was.
    """

    def __init__(self, job: Job) -> None:
        self._job = job
        self.remarks: list[str] = []
        self.gaps: dict[tuple[str, str], list[int]] = defaultdict(list)
        self.incomplete: list[int] = []
        self.has_mitigated = False

    def __iter__(self) -> Iterator[str]:
        yield from self.remarks
        if (error := self._job.estimated_error) is not None:
            yield (
                "These shots are approximate, from a tensor network. The chance of an outcome on "
                f"neighbouring qubits is off by up to an estimated {error:.2g}, which the error "
                "bars leave out. The tolerance under [sampling] trades time for accuracy."
            )
        if self._job.experiment.sampling.shots < MIN_SHOTS:
            yield f"With fewer than {MIN_SHOTS} shots, the error bars are only a rough guide."
        yield from self._on_mitigation()
        for (what, problem), steps in self.gaps.items():
            yield f"At {listed_steps(steps)}, {what} are left out: {problem}."

    def _on_mitigation(self) -> Iterator[str]:
        settings = self._job.experiment.mitigation
        if self.incomplete:
            yield (
                f"At {listed_steps(self.incomplete)}, some twirled copies have no shots, so "
                "mitigated values keep coherent errors that their bars may miss. Submit or fetch "
                "the rest."
            )
        if self.has_mitigated and not settings.rescaling:
            yield "Without rescaling, the bars of mitigated values leave out the bias."
        elif self.has_mitigated and self._job.analysis == 1:
            yield (
                "This job was compiled by release 0.1.0, so the bars of its mitigated values leave "
                "out the bias of rescaling, which in a deep circuit can reach several bars. "
                "Compile and run it again for bars that include it."
            )
        is_rescaled = any(entry.role == "reference" for entry in self._job.circuits)
        if is_rescaled and settings.twirls < 2:
            yield (
                "Without several twirls, coherent errors differ between a circuit and its "
                "reference, and rescaling can make them worse. Set twirls to 4 or more."
            )


def listed_steps(steps: Iterable[int]) -> str:
    first, *others = dict.fromkeys(steps)
    if len(others) > 5:
        return f"{len(others) + 1} steps from {first} to {others[-1]}"
    return f"steps {', '.join(map(str, (first, *others)))}" if others else f"step {first}"
