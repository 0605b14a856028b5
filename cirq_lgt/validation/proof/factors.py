"""The proof's third part: from the start, the blocks are the schedule's factors and rounds."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from functools import lru_cache

from cirq_lgt.certificate import Block, Certificate, RoundRecord
from cirq_lgt.theory.operators import Term
from cirq_lgt.theory.schedule import Factor, Round
from cirq_lgt.validation.claim import Claim, UnprovedError
from cirq_lgt.validation.program import Stretch
from cirq_lgt.validation.proof.blocks import Executor
from cirq_lgt.validation.proof.ends import known_after, known_at, shown
from cirq_lgt.validation.proof.symbols import KnownValues, Wires

_executor = lru_cache(maxsize=1)(Executor)


class FactorProof:
    """Follows the blocks through the stretches, whose qubits are the certificate's positions.

    Attributes:
        error: A bound on the norm of the difference from the schedule.
        mislabelled: The data labels that name a qubit which holds something else.
    """

    def __init__(
        self, stretches: Sequence[Stretch], certificate: Certificate, claim: Claim
    ) -> None:
        self._claim, self._encoding = claim, claim.encoding
        self._executor = _executor(claim.encoding)
        self._symbols = symbols = self._executor.symbols
        self._ancillas = (symbols.zero,) * (len(certificate.qubits) - len(symbols.home))
        self._home = self._wires = symbols.home + self._ancillas
        self._terms: list[tuple[Term, float]] = []
        # The steps before a correcting round must carry any flip of the start to it.
        corrects = claim.correcting and claim.rounds
        self._known: KnownValues = frozenset() if corrects else known_at(claim.schedule.start)
        self._operators = claim.schedule.operators
        self._records = iter(claim.rounds)
        # The readings still to come, and the wires that hold a check or held one until it was read.
        self._unread = {
            key: [segment.positions.index(position) for position in at]
            for stretch, segment in zip(stretches, certificate.segments, strict=True)
            for key, at in stretch.readings.items()
        }
        self._held: dict[int, str] = {}
        self.error = 0.0

        read = claim.by_wire(self._unread["data"])
        for stretch, segment in zip(stretches, certificate.segments, strict=True):
            blocks = (block for block in segment.blocks if block.rotations or block.term)
            for checking, group in itertools.groupby(blocks, lambda block: block.checking):
                if checking:
                    self._rounds(list(group), len(stretch.readings.keys() - {"data"}))
                else:
                    self._evolve(list(group))
            self._come_home()
            for key in stretch.readings:
                del self._unread[key]
            for wire in map(segment.positions.index, stretch.resets):
                if wire < len(symbols.home) or self._held.pop(wire, None) in self._unread:
                    raise UnprovedError("A reset wipes out data, or a check before it is read.")
        if record := next(self._records, None):
            raise UnprovedError(f"The certificate has no round for {record.key!r}.")
        self._require_product(None, "The blocks")
        self.mislabelled = [
            label
            for label, wire, value in zip(self._encoding.labels, read, symbols.home, strict=True)
            if not symbols.equal(self._home[wire], value)
        ]

    def _evolve(self, blocks: Sequence[Block]) -> None:
        for block in blocks:
            if block.term:
                if block.term not in self._operators:
                    raise UnprovedError(f"The experiment has no {block.term}.")
                self._terms.append((block.term, block.time))
        self._wires = self._run(blocks, self._wires)

    def _run(self, blocks: Iterable[Block], wires: Wires) -> Wires:
        held = sum(1 << wire for wire in self._held)
        for block in blocks:
            if held and any((x | z) & held for x, z, _ in block.rotations):
                raise UnprovedError("A block acts on a check's ancilla, which has not been reset.")
            operator = self._operators[block.term] if block.term else None
            wires, error = self._executor.apply(block, operator, wires, self._known)
            self.error += error
            if operator:
                self._known = known_after(self._known, operator)
        return wires

    def _come_home(self) -> None:
        if not self._same(self._wires, self._home):
            raise UnprovedError("The blocks' arithmetic leaves the data changed or an ancilla set.")
        self._wires = self._home

    def _same(self, first: Wires, second: Wires) -> bool:
        return all(a == b or self._symbols.equal(a, b) for a, b in zip(first, second, strict=True))

    def _rounds(self, blocks: Sequence[Block], readings: int) -> None:
        """Where H is zero, no term stands between the rounds that one moment reads."""
        size = len(blocks) if self._operators else math.ceil(len(blocks) / max(readings, 1))
        for first in range(0, len(blocks), size):
            self._round(blocks[first : first + size])

    def _round(self, blocks: Sequence[Block]) -> None:
        record = next(self._records, None)
        if record is None or record.key not in self._unread or any(b.term for b in blocks):
            raise UnprovedError("The certificate has a round that no measurement reads.")
        self._come_home()
        self._known = frozenset()
        self._require_product(Round(record.after_step), f"The blocks before round {record.key!r}")
        checks = dict(zip(record.checks, self._unread[record.key], strict=True))
        self._require_checks(blocks, record, checks)
        if self._claim.correcting:
            self._require_correction(blocks, record)
        self._held |= dict.fromkeys(checks.values(), record.key)

    def _require_checks(
        self, blocks: Sequence[Block], record: RoundRecord, checks: dict[str, int]
    ) -> None:
        """On every state of the data, physical or not, each check ends as its stabilizer."""
        before = self._executor.free
        after = self._run(blocks, before + self._ancillas)
        wanted = [*(after[: len(before)] if self._claim.correcting else before), *self._ancillas]
        for stabilizer in self._encoding.stabilizers:
            if (wire := checks.get(stabilizer.name)) is not None:
                # A correction comes after the Pauli checks, and before the others.
                data = before if stabilizer.is_pauli else after
                wanted[wire] = self._symbols.violation(stabilizer, data)
                if wire < len(before) or wire in self._held or after[wire] != wanted[wire]:
                    raise UnprovedError(f"Round {record.key!r} does not measure {stabilizer.name}.")
        if list(after) != wanted:
            raise UnprovedError(f"Round {record.key!r} changes the data or leaves an ancilla set.")

    def _require_correction(self, blocks: Sequence[Block], record: RoundRecord) -> None:
        """Physical states come out as they are, after no flip or any one that is promised."""
        home = self._symbols.home
        for flipped in (None, *self._encoding.coherently_corrected):
            data = tuple(~bit if wire == flipped else bit for wire, bit in enumerate(home))
            if not self._same(self._run(blocks, data + self._ancillas)[: len(home)], home):
                state = "no flip" if flipped is None else self._encoding.labels[flipped]
                raise UnprovedError(f"Round {record.key!r} makes the wrong correction for {state}.")

    def _require_product(self, until: Round | None, subject: str) -> None:
        """The operators so far are those of the schedule up to a round, or up to its end.

        Those that no shot of the start can show are left out of both.
        """
        schedule = self._claim.schedule
        stages = itertools.takewhile(lambda stage: stage != until, schedule.stages)
        factors = (stage for stage in stages if isinstance(stage, Factor))
        layers = {op.term: rank for rank, layer in enumerate(schedule.layers) for op in layer}
        listed = ((op.term, time) for layer, time in factors for op in layer)
        found, wanted = (
            _joined(shown(terms, self._operators, schedule.start), layers)
            for terms in (self._terms, listed)
        )
        if len(found) != len(wanted) or not all(
            a.keys() == b.keys() and all(math.isclose(a[t], b[t], rel_tol=1e-12) for t in a)
            for a, b in zip(found, wanted, strict=True)
        ):
            raise UnprovedError(
                f"{subject} are not the experiment's Trotter steps, in number, order or dt."
            )


def _joined(
    terms: Iterable[tuple[Term, float]], layers: dict[Term, int]
) -> list[dict[Term, float]]:
    """Each term's time in each run of terms from one layer, within which the order is free."""
    joined = []
    for _, group in itertools.groupby(terms, lambda entry: layers[entry[0]]):
        times: dict[Term, float] = {}
        for term, time in group:
            times[term] = times.get(term, 0.0) + time
        joined.append(times)
    return joined
