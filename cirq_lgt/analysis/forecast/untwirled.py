"""The chances of faults in a circuit that is not twirled, which depend on its state.

A qubit in 0 does not decay, and coherent errors that flip the same bits add up in amplitude. Both
are worked out to first order in the noise, on a few configurations that are typical of the state.
Between two errors, a diagonal rotation turns the phase of the flipped configuration, and any other
that anticommutes with the error takes some of its amplitude away.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cirq_lgt.analysis.forecast.noise import Faults
from cirq_lgt.analysis.forecast.skeleton import SignedString, Skeleton, product
from cirq_lgt.arrays import Indices, Matrix, Reals
from cirq_lgt.encoding.words import Bits

_CONFIGURATIONS = 64
# Smaller amplitudes are left to add up in chance.
_FAINT = 1e-3
# A rotation by θ leaves (cos θ)^this of an amplitude: over 1, as those of several steps add up.
_FADING = 2.0
_ROWS_AT_ONCE = 1024


class _Strings(NamedTuple):
    """Pauli strings, with a row for each."""

    x: Reals
    z: Reals
    powers: Indices

    @classmethod
    def of(cls, strings: Sequence[SignedString], width: int) -> _Strings:
        def bits(part: int) -> Reals:
            size = (width + 7) // 8
            joined = b"".join(string[part].to_bytes(size, "little") for string in strings)
            rows = np.frombuffer(joined, np.uint8).reshape(-1, size)
            return np.unpackbits(rows, axis=1, count=width, bitorder="little").astype(np.float32)

        return cls(bits(0), bits(1), np.array([string[2] for string in strings], np.intp))

    def phases(self, configurations: Reals) -> Matrix:
        """The factor with which each takes each configuration to another."""
        signs = 1 - 2 * _odd(self.z @ configurations.T)
        phases: Matrix = np.array([1, 1j, -1, -1j], np.complex64)[self.powers, None] * signs
        return phases


def untwirled_chances(skeleton: Skeleton, faults: Faults, states: Bits) -> Reals:
    """As `faults.chances`, for a state of which `states` has samples of the data's bits."""
    chances = faults.chances
    if not chances.any():
        return chances
    configurations = np.zeros((_CONFIGURATIONS, skeleton.width), np.float32)
    configurations[:, : states.shape[1]] = states[:_CONFIGURATIONS]
    strings = [string for images in skeleton.images for string in _pairs_of_paulis(*images)]
    numbers: dict[int, int] = {0: 0}
    flips = np.array([numbers.setdefault(x, len(numbers)) for x, _, _ in strings]).reshape(-1, 16)

    # Within a run, errors that flip the same bits interfere, and share the result by their chances.
    amplitudes = np.where((np.abs(faults.amplitudes) > _FAINT) & (flips > 0), faults.amplitudes, 0)
    rest = faults.processes - amplitudes[:, :, None] * amplitudes[:, None, :].conj()
    alone = np.zeros_like(chances)
    for first in range(0, len(chances), _ROWS_AT_ONCE):
        runs = slice(first, first + _ROWS_AT_ONCE)
        own = _Strings.of(strings[16 * runs.start : 16 * runs.stop], skeleton.width)
        phases = own.phases(configurations).reshape(-1, 16, _CONFIGURATIONS)
        overlaps = phases @ phases.conj().transpose(0, 2, 1) / _CONFIGURATIONS
        alike = flips[runs, :, None] == flips[runs, None, :]
        summed = np.stack([(rest[runs] * overlaps * alike).real.sum(axis=2), chances[runs]], axis=2)
        found, twirled = np.moveaxis(alike @ summed, 2, 0)
        alone[runs] = chances[runs] * found.clip(0) / np.where(twirled > 0, twirled, 1)

    places = np.flatnonzero(amplitudes)
    places = places[np.argsort(flips.flat[places], kind="stable")]
    errors = _Strings.of([strings[place] for place in places], skeleton.width)
    terms = amplitudes.flat[places][:, None] * errors.phases(configurations)
    groups, squares = flips.flat[places], np.abs(amplitudes.flat[places]) ** 2
    added = _added(terms, groups, _carried(skeleton, errors, places // 16, configurations))
    gains = np.bincount(groups, added).clip(0)[groups] / np.bincount(groups, squares)[groups]
    alone.flat[places] += gains * squares
    # A fault that flips nothing shows only through later gates, as it would in a twirled copy.
    return np.where(flips > 0, alone, chances)


def _pairs_of_paulis(
    x_a: SignedString, z_a: SignedString, x_b: SignedString, z_b: SignedString
) -> list[SignedString]:
    first, second = ([(0, 0, 0), x, z, product(x, z, 1)] for x, z in ((x_a, z_a), (x_b, z_b)))
    return [product(a, b) for a in first for b in second]


def _carried(skeleton: Skeleton, errors: _Strings, runs: Indices, configurations: Reals) -> Matrix:
    """For each error, the factor that the evolution has put on an amplitude since the last."""
    columns: dict[tuple[int, int], int] = {}
    turns, done, order = [], 0, np.zeros(len(skeleton.pairs), np.intp)
    for gate in (gate for gates in skeleton.segments for gate in gates):
        if gate.run is not None:
            order[gate.run] = done = done + 1
        elif gate.axis and gate.moving:
            x, z, power = gate.axis
            fading = _FADING * np.log(max(abs(np.cos(gate.moving)), 1e-3))
            size = fading if x else gate.moving * (1 - power)
            turns.append((done + 1, columns.setdefault((x, z), len(columns)), size))
    totals = np.zeros((done + 2, len(columns)), np.float32)
    for row, column, size in turns:
        totals[row, column] += size
    totals = totals.cumsum(axis=0)

    axes = _Strings.of([(x, z, 0) for x, z in columns], skeleton.width)
    is_diagonal = np.array([not x for x, _ in columns], np.bool_)
    signs = axes.phases(configurations).real * is_diagonal[:, None]
    now, before = order[runs], np.roll(order[runs], 1)
    factors = np.zeros((len(runs), _CONFIGURATIONS), np.complex64)
    for first in range(0, len(runs), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        clashes = _odd(errors.x[rows] @ axes.z.T + errors.z[rows] @ axes.x.T)
        since = clashes * (totals[now[rows]] - totals[before[rows]])
        faded = np.abs(since[:, ~is_diagonal]).sum(axis=1, keepdims=True)
        factors[rows] = np.exp(1j * (since @ signs) - faded)
    return factors


def _added(terms: Matrix, groups: Indices, carried: Matrix) -> Reals:
    """What each term adds to the mean |sum|² of its group, which it follows in the rows."""
    earlier = np.zeros_like(terms)
    ranks = np.arange(len(groups)) - np.searchsorted(groups, groups)
    for rank in range(1, ranks.max(initial=0) + 1):
        rows = np.flatnonzero(ranks == rank)
        earlier[rows] = carried[rows] * (earlier[rows - 1] + terms[rows - 1])
    added: Reals = (terms.conj() * (terms + 2 * earlier)).real.mean(axis=1)
    return added


def _odd(counts: Reals) -> Reals:
    return (counts.astype(np.int16) & 1).astype(np.float32)
