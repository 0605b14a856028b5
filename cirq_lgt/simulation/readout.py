"""Drawing basis states, and turning them into the bits that a noisy readout reports."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from cirq_lgt.arrays import Indices
from cirq_lgt.encoding.words import Bits
from cirq_lgt.simulation.kernel import QsimVector
from cirq_lgt.simulation.noisy_circuit import Reading

_ROW_LENGTH = 1024


def draw(weights: NDArray[np.floating], count: int, rng: np.random.Generator) -> Indices:
    """Independent draws of an index, with chances in proportion to the weights."""
    running = weights.cumsum(dtype=np.float64)
    drawn: Indices = running.searchsorted(rng.random(count) * running[-1], side="right")
    return drawn


def draw_from_state(state: QsimVector, count: int, rng: np.random.Generator) -> Indices:
    """Independent draws of a basis state.

    The vector is cut into rows. A row is drawn and then an entry in it, which takes one pass over
    the amplitudes and no second array of their size.
    """
    if len(state) <= _ROW_LENGTH:
        return draw(np.abs(state) ** 2, count, rng)
    rows = state.reshape(-1, _ROW_LENGTH)
    parts = rows.view(np.float32)
    drawn = draw(np.vecdot(parts, parts), count, rng)
    for row, members in group(drawn):
        drawn[members] = row * _ROW_LENGTH + draw(np.abs(rows[row]) ** 2, len(members), rng)
    return drawn


def group(labels: Indices) -> list[tuple[int, Indices]]:
    """Each distinct label with the places where it stands, the commonest last."""
    if len(labels) == 1:
        return [(int(labels[0]), np.zeros(1, np.intp))]
    order = labels.argsort(kind="stable")
    members = np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)
    return [(int(labels[places[0]]), places) for places in sorted(members, key=len)]


def read(drawn: Indices, readings: Sequence[Reading], rng: np.random.Generator) -> Indices:
    """The basis states as they are reported, and left, after the readings' flips."""
    reported = drawn.copy()
    for wire, _, flips in readings:
        if any(flips):
            chances = np.where(drawn >> wire & 1, flips[1], flips[0])
            reported[rng.random(len(drawn)) < chances] ^= 1 << wire
    return reported


def record(bits: Bits, shots: Indices, reported: Indices, readings: Sequence[Reading]) -> None:
    for wire, column, _ in readings:
        if column is not None:
            bits[shots, column] = reported >> wire & 1


def wire_mask(readings: Sequence[Reading]) -> int:
    return sum(1 << reading.wire for reading in readings)
