"""The lowest energies of a chain, by two-site DMRG that targets all of them at once."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from cirq_lgt.arrays import Reals
from cirq_lgt.progress import progress
from cirq_lgt.theory.model import Model
from cirq_lgt.theory.mps.blocks import Enlarged, Growth
from cirq_lgt.theory.mps.budget import Budget, OutOfTimeError, deserved_share
from cirq_lgt.theory.mps.line import Label, Line
from cirq_lgt.theory.mps.superblock import Superblock
from cirq_lgt.theory.mps.truncation import Array, Truncation

# Targeted above those that are asked for, so that a level which comes down from there is not lost.
_SPARE_LEVELS = 2
_FIRST_BOND = 16
_BOND_GROWTH = 1.4
# The weight of the perturbation, in cutoffs.
_PERTURBATION = 1e3
# What the start takes for each label of each bond. A hopeless size is refused by this at once.
_LEAST_SECONDS_PER_LABEL = 3e-4
# A level this many errors above the highest that is wanted is taken to stay above it.
_MARGIN = 3


class Level(NamedTuple):
    energy: float
    error: float
    fermions: int | None


class _Stored(NamedTuple):
    """An enlarged block, and the states that were kept of it."""

    block: Enlarged
    states: dict[Label, Array]


def lowest_levels(model: Model, count: int, fermions: int | None, budget: Budget) -> list[Level]:
    """As well as the budget allows, which may be with infinite errors, or with no level at all.

    Without `fermions`, it starts at the vacuum's number and goes outwards until a sector has
    nothing to add. So it takes the lowest energy to be convex in the fermion number.
    """
    sites = model.lattice.num_sites
    labels = (1 if model.matter == "ising" else sites / 4) * model.group**model.lattice.periodic
    if sites * labels * _LEAST_SECONDS_PER_LABEL > budget.seconds:
        return []
    line, sectors, levels = Line(model), dict[int | None, _Sector](), list[Level]()
    allowed = () if model.matter == "ising" else model.sector(fermions)
    wanted = {model.conserved_number(model.vacuum()) if fermions is None else fermions}
    with contextlib.suppress(OutOfTimeError), progress(desc="DMRG", unit=" sweeps") as bar:
        while True:
            for number in sorted(wanted - sectors.keys(), key=str):
                sectors[number] = _Sector(line, count, number, budget)
            found = (level for sector in sectors.values() for level in sector.levels())
            found_levels = sorted(found, key=lambda level: level.energy)[:count]
            top = found_levels[-1].energy if len(found_levels) == count else math.inf
            rivals = {n: s for n, s in sectors.items() if s.energies[0] - _MARGIN * s.error <= top}
            worst = max(rivals.values(), key=lambda sector: sector.error)
            if math.isfinite(worst.error):
                near = {(n or 0) + sign * model.group for n in rivals for sign in (-1, 1)}
                wanted |= near.intersection(allowed)
            if wanted <= sectors.keys():
                levels = [level._replace(error=worst.error) for level in found_levels]
                share = deserved_share(worst.error / energy_scale(model))
                if budget.spent + worst.last_seconds >= share * budget.seconds:
                    break
                worst.refine()
                bar.update()
    return levels


def energy_scale(model: Model) -> float:
    """The size of a typical term of H."""
    return float(np.median([term.half_width for term in model.terms] or 1.0)) or 1.0


class _Sector:
    """The sweeps for one fermion number.

    Attributes:
        energies: The lowest so far. Each is an upper bound.
        error: How much further they may fall.
    """

    def __init__(self, line: Line, count: int, fermions: int | None, budget: Budget) -> None:
        self._count, self._fermions, self._budget = count, fermions, budget
        self._targets = min(count + _SPARE_LEVELS, line.model.count_states(fermions))
        self._scale, self._discarded = energy_scale(line.model), 0.0
        self._bond = max(_FIRST_BOND, 3 * self._targets)
        self._growths = Growth(line, fermions, budget), Growth(line.mirror, fermions, budget)
        self._ahead = self._warmed_up(len(line))
        self._vectors: dict[Label, Array] | None = None
        self.energies = self._sweep(self._growths[0])
        self.error = self._fall = math.inf
        self.last_seconds = 0.0

    def levels(self) -> list[Level]:
        return [Level(energy, self.error, self._fermions) for energy in self.energies.tolist()]

    def refine(self) -> None:
        """Sweeps there and back, with more states than the last time."""
        before, self._bond = self._budget.spent, round(_BOND_GROWTH * self._bond)
        sweeps = [self._sweep(growth) for growth in reversed(self._growths)]
        energies = np.min([self.energies, *sweeps], axis=0)
        fall = float(np.max(self.energies - energies))
        # If the falls shrink slowly, those to come add up to more than the last.
        ratio = min(fall / self._fall, 0.9) if self._fall else 0.0
        self.energies, self._fall = energies, fall
        self.error = fall / (1 - ratio) + self._discarded * self._targets * self._scale
        self.last_seconds = self._budget.spent - before

    def _warmed_up(self, sites: int) -> list[_Stored]:
        """Blocks from the far end that keep the lowest states of every label, as Wilson's do.

        So the first sweep sees every flux and every way to share out the fermions.
        """
        growth, stored = self._growths[1], []
        enlarged = growth.first()
        for position in range(1, sites):
            lowest = {}
            for label, matrix in enlarged.hamiltonian.items():
                self._budget.decompose(*matrix.shape)
                lowest[label] = np.linalg.eigh(matrix)[1][:, : max(self._targets, 8)]
            block, states = enlarged.restricted(lowest, self._budget)
            stored.append(_Stored(enlarged, states))
            enlarged = growth.enlarged(block, position)
        return stored

    def _sweep(self, growth: Growth) -> Reals:
        """From one end to the other. It gives the lowest that each level came to on the way."""
        truncation, budget = Truncation.at(self._bond), self._budget
        ahead, behind, self._discarded = self._ahead, list[_Stored](), 0.0
        left, vectors = growth.first(), self._vectors
        lowest: Reals = np.full(self._targets, np.inf)
        while True:
            right = ahead.pop().block
            superblock = Superblock(left, right, budget)
            energies, vectors = superblock.lowest(self._targets, vectors, truncation.cutoff**0.5)
            lowest = np.minimum(lowest, energies)
            wanted = _perturbed(vectors, left, _PERTURBATION * truncation.cutoff)
            bases, lost = truncation.bases(wanted, budget)
            self._discarded += lost
            block, states = left.restricted(bases, budget)
            behind.append(_Stored(left, states))
            if not ahead:
                break
            left = growth.enlarged(block, len(behind))
            kept = {m: states[m].conj().T @ vectors[m] for m in vectors if m in states}
            vectors = _moved_on(kept, left, right, ahead[-1].states)
        self._ahead, self._vectors = behind, {label: own.mT for label, own in vectors.items()}
        return lowest[: self._count]


def _perturbed(vectors: Mapping[Label, Array], left: Enlarged, weight: float) -> dict[Label, Array]:
    """For each label, the left states to keep: the vectors', and a little of what H makes of them.

    This is White's correction. Without it, a folded ring cannot regain a state that it has dropped.
    """
    own = {label: np.hstack(list(parts)) for label, parts in vectors.items()}
    columns = {label: [matrix] for label, matrix in own.items()}
    for parts in left.ends.values():
        for label, (new, part) in parts.items():
            if label in own:
                columns.setdefault(new, []).append(math.sqrt(weight) * part @ own[label])
    return {label: np.hstack(matrices) for label, matrices in columns.items()}


def _moved_on(
    vectors: Mapping[Label, Array], left: Enlarged, right: Enlarged, states: Mapping[Label, Array]
) -> dict[Label, Array]:
    """White's prediction: the vectors at the next bond, with a site moved from right to left."""
    moved: dict[Label, Array] = {}
    for label, own in vectors.items():
        for key, columns in right.rows[label].items():
            if (rows := left.rows.get(key[0], {}).get(key[::-1])) is not None:
                basis = states[key[0]]
                shape = len(own), len(left.hamiltonian[key[0]]), len(basis)
                whole = moved.setdefault(key[0], np.zeros(shape, own.dtype))
                whole[:, rows] = own[:, :, columns] @ basis.T
    return moved
