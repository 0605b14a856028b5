"""The time that a calculation may take, counted from the sizes of its matrices.

No clock is read, so that a result does not depend on how fast or how busy the machine is.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cirq_lgt.arrays import Reals

DEFAULT_SECONDS = 120.0

# An error above the second figure is worth the first, as a share of the time, to reduce.
_EFFORT = ((1.0, 1e-3), (0.25, 1e-5), (0.05, 1e-9))

# Fitted to the CPU time of chains, rings and planes on one core of an AMD EPYC.
_SECONDS_PER_BLOCK = 4e-6
_SECONDS_PER_MULTIPLICATION = 2e-10
_SECONDS_PER_DECOMPOSITION = 3e-5
_SECONDS_PER_DECOMPOSED_ENTRY = 5e-8


class OutOfTimeError(Exception):
    """The budget is spent."""


@dataclass
class Budget:
    """So many `seconds` of one core, of which some are `spent`."""

    seconds: float
    spent: float = 0.0

    @classmethod
    def of(cls, seconds: float) -> Budget:
        """No limit stands for the default, as a matrix-product state could use up any time."""
        return cls(DEFAULT_SECONDS if math.isinf(seconds) else seconds)

    def multiply(self, blocks: int, multiplications: float) -> None:
        """Pays for handling some blocks, and for so many complex multiplications."""
        self.spent += blocks * _SECONDS_PER_BLOCK + multiplications * _SECONDS_PER_MULTIPLICATION
        if self.spent > self.seconds:
            raise OutOfTimeError

    def decompose(self, rows: int, columns: int) -> None:
        """Pays for a QR or an eigenvalue decomposition, before it is made."""
        least = min(rows, columns)
        self.spent += _SECONDS_PER_DECOMPOSITION + rows * least * _SECONDS_PER_DECOMPOSED_ENTRY
        self.multiply(0, 4 * rows * columns * least)


def deserved_share(errors: ArrayLike) -> Reals:
    """How much of the time may go into reducing each error. A small one is worth no wait."""
    return np.select([np.greater(errors, e) for _, e in _EFFORT], [share for share, _ in _EFFORT])
