"""Which bits the faults of a circuit flip, by Pauli-frame simulation of its skeleton.

A Clifford gate takes a Pauli fault to another. A rotation by θ about P leaves a fault that
commutes with P, and turns any other into its product with P with chance sin²θ. That chance is
drawn, so the cost is linear in the gates at any size. It misses interference, which is put back
in two ways:

- The rotations of arithmetic come in pairs that undo each other. Those about the same string, as
  seen from the circuit's start, share their draws, and so they undo each other here too.
- The rotations of the evolution add up in amplitude over a few steps, so their chance is raised.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from cirq_lgt.analysis.features import Mask
from cirq_lgt.analysis.forecast.noise import Faults
from cirq_lgt.analysis.forecast.skeleton import ROUNDING, Gate, Skeleton
from cirq_lgt.arrays import Indices, Reals

LANES = 8192
"""How many shots are followed. A share of them is then known to 0.006."""

# The planes of lanes: the plain circuit, then each half of a copy standing still, and moving.
_PLAIN, _STILL, _MOVING, _PLANES = 0, 1, 3, 5
_DRAWS = 2**16
# Over how many steps amplitudes add up, before the other terms of H have turned their phases.
_COHERENT_STEPS = 1.5


@dataclass(frozen=True, kw_only=True, eq=False)
class Flips:
    """For each lane, the flips of the data and then of each round's bits, in the keys' order.

    A copy's faults are split into those of the first and of the second half of its gates.

    Attributes:
        plain: In the plain circuit, with every time set to 0.
        still: In each half of a twirled copy, likewise.
        moving: The same faults under the real angles.
    """

    plain: Mask
    still: Mask
    moving: Mask


def follow(
    skeleton: Skeleton,
    faults: Faults,
    keys: list[str],
    *,
    plain: Reals,
    copy: Reals,
    steps: int,
    rng: np.random.Generator,
) -> Flips:
    """The flips of the bits under these measurement keys.

    Args:
        plain: The chance of each pair of Paulis after each run of the plain circuit.
        copy: Likewise for a twirled copy.
    """
    frames = _Frames(skeleton.width, min(_COHERENT_STEPS, max(1.0, steps / 2)), rng)
    struck, read = _drawn(skeleton, plain, copy, rng), {}
    for gates, readings, resets in zip(
        skeleton.segments, faults.readings, faults.resets, strict=True
    ):
        for gate in gates:
            if len(gate.positions) == 1:
                frames.rotate(gate)
                continue
            frames.entangle(gate)
            if gate.run is not None:
                frames.bits.ravel()[struck[gate.run]] ^= True
        for key, positions in readings.items():
            read[key] = frames.bits[positions, 0]
        frames.bits[resets] = False
    planes = np.concatenate([read[key] for key in keys]).transpose(1, 2, 0)
    return Flips(plain=planes[_PLAIN], still=planes[_STILL:_MOVING], moving=planes[_MOVING:])


class _Frames:
    """`bits` has the X and the Z part of each position's fault, in each lane of each plane."""

    def __init__(self, width: int, coherence: float, rng: np.random.Generator) -> None:
        self.bits = np.zeros((width, 2, _PLANES, LANES), np.bool_)
        self._coherence, self._rng = coherence, rng
        self._pool = rng.random(_DRAWS + LANES, np.float32)
        self._offsets: dict[tuple[int, ...], int] = {}

    def entangle(self, gate: Gate) -> None:
        (a, b), p, q = gate.positions, gate.paulis[0], gate.paulis[1]
        at_a, at_b = self._clashes(a, p), self._clashes(b, q)
        self._multiply(b, q, at_a)
        self._multiply(a, p, at_b)

    def rotate(self, gate: Gate) -> None:
        (at,), letter = gate.positions, gate.paulis
        chance = math.sin(gate.fixed) ** 2
        if chance > 1 - ROUNDING:
            self._multiply(at, letter, self._clashes(at, letter))
        elif gate.axis and chance > ROUNDING:
            offset = self._offsets.setdefault(gate.axis[:2], self._any_offset())
            self._branch(at, letter, chance, offset, _PLAIN)
        if chance := math.sin(gate.moving) ** 2:
            raised = max(chance, min(0.5, self._coherence * chance))
            self._branch(at, letter, raised, self._any_offset(), _MOVING)

    def _any_offset(self) -> int:
        return int(self._rng.random() * _DRAWS)

    def _branch(self, at: int, letter: str, chance: float, offset: int, first_plane: int) -> None:
        turns = self._pool[offset : offset + LANES] < chance
        self._multiply(at, letter, self._clashes(at, letter)[first_plane:] & turns, first_plane)

    def _clashes(self, at: int, letter: str) -> Mask:
        """The lanes whose fault anticommutes with the letter."""
        x, z = self.bits[at]
        clashes: Mask = z if letter == "X" else x if letter == "Z" else x ^ z
        return clashes

    def _multiply(self, at: int, letter: str, lanes: Mask, first_plane: int = 0) -> None:
        if letter != "Z":
            self.bits[at, 0, first_plane:] ^= lanes
        if letter != "X":
            self.bits[at, 1, first_plane:] ^= lanes


def _drawn(
    skeleton: Skeleton, plain: Reals, copy: Reals, rng: np.random.Generator
) -> list[Indices]:
    """For each run, the places in the flattened frames that its faults flip."""
    counts = rng.poisson(LANES * np.stack([plain, copy], axis=1))
    drawn = np.repeat(np.arange(counts.size), counts.ravel())
    run, is_copy, pauli = np.unravel_index(drawn, (max(len(counts), 1), 2, 16))
    is_late = run >= len(counts) // 2
    planes = np.stack([np.where(is_copy, _STILL + is_late, _PLAIN), _MOVING + is_late], axis=1)
    lanes = planes * LANES + rng.integers(LANES, size=(len(run), 1))
    # The bits of a pair's number, from the highest: z and x of the first, z and x of the second.
    is_set = pauli[:, None] >> np.arange(4)[::-1] & 1 == 1
    pairs = np.array(skeleton.pairs, np.intp).reshape(-1, 2)
    rows = 2 * pairs[run][:, [0, 0, 1, 1]] + [1, 0, 1, 0]
    chosen = is_set[:, :, None] & (np.arange(2) <= is_copy[:, None, None])
    places = (rows[:, :, None] * _PLANES * LANES + lanes[:, None, :])[chosen]
    sizes = np.bincount(run, chosen.sum(axis=(1, 2)), minlength=len(counts)).astype(np.intp)
    return np.split(places, sizes.cumsum()[:-1])
