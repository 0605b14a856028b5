"""Shots that carry their own estimated error, wherever they are passed on to."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from numpy.typing import NDArray


class Sampled(dict[str, NDArray[Any]]):
    """Bits under each measurement key.

    Attributes:
        error: None if the shots have exactly the circuit's distribution. If they come from a tensor
            network, the estimated error in the chance of any outcome on a few neighbouring qubits.
    """

    def __init__(self, bits: Mapping[str, NDArray[Any]], error: float | None) -> None:
        super().__init__(bits)
        self.error = error


def error_of(bits: Mapping[str, NDArray[Any]]) -> float | None:
    return bits.error if isinstance(bits, Sampled) else None
