"""What a circuit is said to do. Both methods of validation judge it against this."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cirq_lgt.certificate import RoundRecord
from cirq_lgt.encoding.encodings import Encoding
from cirq_lgt.theory.schedule import Schedule

TOLERANCE = 1e-6
"""The most probability that may go astray. A stray rotation of 0.05 rad moves up to 6e-4."""


class UnprovedError(Exception):
    """A step of the proof does not go through. The circuit may be right all the same."""


@dataclass(frozen=True, kw_only=True)
class Claim:
    """The circuit carries out the `schedule`, and reads the labels `data`.

    Attributes:
        rounds: The readings of the stabilizer rounds, earliest first.
        correcting: Whether each round also undoes single bit flips.
    """

    encoding: Encoding
    schedule: Schedule
    data: tuple[str, ...]
    rounds: tuple[RoundRecord, ...]
    correcting: bool

    @property
    def prepared(self) -> list[int]:
        """The start's value on each wire."""
        start = self.schedule.start
        bits = self.encoding.encode(np.array([start.occupations]), np.array([start.fluxes]))
        return list(map(int, bits[0]))

    def by_wire(self, readout: Sequence[int]) -> list[int]:
        """The qubits of the "data" measurement, in the order of the encoding's wires."""
        return [readout[self.data.index(label)] for label in self.encoding.labels]
