"""A circuit's shots, in the encoding's order of wires and of stabilizers."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cirq_lgt.encoding import words
from cirq_lgt.encoding.encodings import Encoding
from cirq_lgt.encoding.words import Bits, SignedBits
from cirq_lgt.errors import InputError
from cirq_lgt.jobs.folder.manifest import CircuitEntry


class RoundShots(NamedTuple):
    """What a round reported: `fired` has a column for each stabilizer numbered in `checks`."""

    after_step: int
    checks: list[int]
    fired: Bits


@dataclass(frozen=True, kw_only=True, eq=False)
class Sample:
    """The shots of one circuit.

    Attributes:
        bits: The final readout, with a row for each shot and a column for each wire.
        qubits: The (row, column) of the qubit that each wire was read from, if that is known.
    """

    steps: int
    bits: Bits
    qubits: tuple[tuple[int, int], ...] = ()
    rounds: tuple[RoundShots, ...] = ()

    @classmethod
    def of(cls, entry: CircuitEntry, shots: Mapping[str, SignedBits], encoding: Encoding) -> Sample:
        bits = {key: words.unsigned(array) for key, array in shots.items()}
        numbers = {g.name: number for number, g in enumerate(encoding.stabilizers)}
        unknown = {name for record in entry.rounds for name in record.checks} - set(numbers)
        if strays := unknown | set(entry.data) ^ set(encoding.labels):
            raise InputError(
                f"The manifest's entry for {entry.file} and the {encoding.name} encoding disagree "
                f"about {min(strays)!r}. Correct the entry, or compile the job again."
            )
        columns = [entry.data.index(label) for label in encoding.labels]
        return cls(
            steps=entry.steps,
            bits=bits["data"][:, columns],
            qubits=tuple(entry.measured[c] for c in columns if c < len(entry.measured)),
            rounds=tuple(
                RoundShots(r.after_step, [numbers[name] for name in r.checks], bits[r.key])
                for r in entry.rounds
            ),
        )

    def alarms(self, stabilizers: int) -> Bits:
        """For each shot and stabilizer, whether it fired in any round."""
        fired = np.zeros((len(self.bits), stabilizers), np.uint8)
        for record in self.rounds:
            fired[:, record.checks] |= record.fired
        return fired


def violations(encoding: Encoding, bits: Bits) -> Bits:
    """For each row of `bits` and each stabilizer, whether it is violated."""
    packed = words.pack(bits)
    rows = [g.evaluate(packed, words.ones(packed)) for g in encoding.stabilizers]
    return words.unpack(np.array(rows, np.uint8).reshape(len(rows), packed.shape[1]), len(bits))
