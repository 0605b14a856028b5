"""Configurations that a perfect processor might read, for the faults to act on.

The forecast needs them only roughly: how far the values lie from those of pure noise, and how
often a flip changes the number of fermions. A small model's come from its state vector. A large
one's come from a random walk, in which each move is as likely as if it were the only one.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cirq_lgt.arrays import Reals
from cirq_lgt.theory.basis import PhysicalBasis
from cirq_lgt.theory.exact import evolution_seconds
from cirq_lgt.theory.exponentials import apply_factors
from cirq_lgt.theory.gauss import Integers
from cirq_lgt.theory.model import Model
from cirq_lgt.theory.operators import Diagonal, Shift
from cirq_lgt.theory.schedule import Factor, Layer, Schedule

EXACT_SECONDS = 0.2
"""The state vector is used if the longest circuit is estimated to take no more."""

# Faults strike all through a circuit, so its state is taken in the middle of so many stretches.
_STRETCHES = 4
# Neighbouring moves block each other, so a repeated one is made at most this often in the end.
_MOST_MOVED = 0.2


class Rows(NamedTuple):
    """A configuration in each row."""

    occupations: Integers
    fluxes: Integers


class States:
    """Draws configurations for schedules up to the `longest`, which all have its start."""

    def __init__(self, model: Model, longest: Schedule) -> None:
        fermions = model.conserved_number(longest.start)
        seconds = evolution_seconds(model, fermions=fermions, factors=longest.factors)
        self._model = model
        self._basis = PhysicalBasis(model, fermions) if seconds <= EXACT_SECONDS else None
        self.are_exact = self._basis is not None

    def draw(self, schedule: Schedule, count: int, rng: np.random.Generator) -> tuple[Rows, Rows]:
        """So many rows from times all through the schedule, and as many from its end."""
        factors = schedule.factors
        stops = [round(len(factors) * (k + 0.5) / _STRETCHES) for k in range(_STRETCHES)]
        parts = [factors[a:b] for a, b in zip([0, *stops], [*stops, None], strict=True)]
        if self._basis is None:
            *on_the_way, end = _walked(self._model, schedule, parts, count, rng)
        else:
            *on_the_way, end = _evolved(self._basis, schedule, parts, count, rng)
        lanes = np.arange(count)
        mixed = (
            np.array(each)[lanes % _STRETCHES, lanes] for each in zip(*on_the_way, strict=True)
        )
        return Rows(*mixed), end


def _evolved(
    basis: PhysicalBasis,
    schedule: Schedule,
    parts: Sequence[Sequence[Factor]],
    count: int,
    rng: np.random.Generator,
) -> Iterator[Rows]:
    state = basis.state(schedule.start)
    for part in parts:
        state = apply_factors(basis, state, part)
        chances = np.abs(state) ** 2
        rows = rng.choice(len(basis), count, p=chances / chances.sum())
        yield Rows(basis.occupations[rows], basis.fluxes[rows])


def _walked(
    model: Model,
    schedule: Schedule,
    parts: Sequence[Sequence[Factor]],
    count: int,
    rng: np.random.Generator,
) -> Iterator[Rows]:
    """Each shift is a two-level system: the start, and the start with that one move made."""
    shifts = [each for each in schedule.operators.values() if isinstance(each, Shift)]
    numbers = {shift.term: number for number, shift in enumerate(shifts)}
    amplitudes = np.array([[1, 0]] * len(shifts), complex).reshape(-1, 2)
    moved = np.full(len(shifts), np.nan)
    rows, detunings = _repeated(schedule, count), _detunings(model, schedule, shifts)
    for part in parts:
        for layer, time in part:
            if layer.is_diagonal:
                amplitudes[:, 1] *= np.exp(-1j * time * detunings[layer])
                continue
            for number in (numbers[operator.term] for operator in layer):
                shift = shifts[number]
                # A cycle of more than two states can be left in either direction.
                ways = 2 if model.group > 2 and not shift.pairs_states else 1
                angle = time * shift.half_width / math.sqrt(ways)
                pair = amplitudes[number]
                pair[:] = math.cos(angle) * pair - 1j * math.sin(angle) * pair[::-1]
                wanted, before = abs(pair[1]) ** 2, moved[number]
                if math.isnan(before):
                    moved[number] = chance = wanted
                elif (wanted := min(wanted, _MOST_MOVED)) > before:
                    moved[number], chance = wanted, (wanted - before) / (1 - 2 * before)
                else:
                    continue
                lanes = np.flatnonzero(rng.random(count) < chance)
                _move(rows, lanes, shift, rng.choice([-1, 1], len(lanes)), model.group)
        yield Rows(rows.occupations.copy(), rows.fluxes.copy())


def _detunings(model: Model, schedule: Schedule, shifts: Sequence[Shift]) -> dict[Layer, Reals]:
    """For each diagonal layer, how much each shift raises its energy, from the start."""
    rows = _repeated(schedule, len(shifts) + 1)
    for number, shift in enumerate(shifts):
        _move(rows, np.array([number]), shift, np.ones(1, int), model.group)
    energies = {
        layer: np.sum([each.values(*rows) for each in layer if isinstance(each, Diagonal)], axis=0)
        for layer in schedule.layers
        if layer.is_diagonal
    }
    return {layer: energy[:-1] - energy[-1] for layer, energy in energies.items()}


def _repeated(schedule: Schedule, count: int) -> Rows:
    start = schedule.start.occupations, schedule.start.fluxes
    return Rows(*(np.tile(np.array(part, np.int32), (count, 1)) for part in start))


def _move(rows: Rows, lanes: Integers, shift: Shift, ways: Integers, group: int) -> None:
    """Applies A or A† to these rows, whichever acts. Where both do, `ways` has 1 or −1."""
    occupations, fluxes = rows
    if shift.hop:
        ways = occupations[lanes, shift.hop[0]] - occupations[lanes, shift.hop[1]]
    elif shift.only_if:
        ways = np.where(fluxes[lanes, shift.only_if[0]] & 1 == shift.only_if[1], 1, -1)
    for site in shift.sites:
        occupations[lanes, site] ^= ways != 0
    for link, sign in shift.legs:
        fluxes[lanes, link] = (fluxes[lanes, link] - sign * ways) % group
