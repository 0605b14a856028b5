"""The physical states, enumerated directly.

The Gauss law fixes the flux on a spanning tree, given the fermions and the flux on the other
links, the chords. So a state is a filling of the sites together with any flux on each chord:

    index = (rank of the filling)·N^chords + (the chords' fluxes, as digits in base N).
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cirq_lgt.errors import InputError
from cirq_lgt.theory.configuration import Configuration
from cirq_lgt.theory.gauss import Integers
from cirq_lgt.theory.memory import require_memory
from cirq_lgt.theory.model import Model
from cirq_lgt.theory.operators import Shift

Vector = NDArray[np.complex128]


class PhysicalBasis:
    """Every configuration of a model that obeys the Gauss law, in a fixed order.

    Given `fermions`, it has only those with that fermion number.

    Attributes:
        model: The theory.
        occupations: One row for each state and one column for each site. Read-only.
        fluxes: One row for each state and one column for each link, in [0, N). Read-only.
    """

    def __init__(self, model: Model, fermions: int | None = None) -> None:
        lattice = model.lattice
        require_memory(model, "an exact calculation", fermions=fermions)
        self.model, self._sector = model, model.sector(fermions)
        size = model.count_states(fermions)
        tree = _spanning_tree(model)
        self._chords = sorted(set(range(lattice.num_links)) - set(tree.values()))
        self._completions = _count_completions(model, self._sector)

        loops = model.group ** len(self._chords)
        fillings = self._fillings(size // loops)
        # Columns are contiguous, since every term reads a few of them whole.
        self.occupations = np.repeat(fillings, loops, axis=1).T
        self.fluxes = np.zeros((size, lattice.num_links), dtype=np.int32, order="F")
        states = np.arange(size, dtype=np.int32)
        for digit, link in enumerate(reversed(self._chords)):
            self.fluxes[:, link] = (states >> model.bits * digit) & (model.group - 1)
        for site, link in tree.items():
            gauss = model.gauss_operators[site]
            self.fluxes[:, link] = gauss.residuals(self.occupations, self.fluxes)
        self.occupations.flags.writeable = self.fluxes.flags.writeable = False

    def __len__(self) -> int:
        return len(self.occupations)

    def index(self, occupations: ArrayLike, fluxes: ArrayLike) -> Integers:
        """The position of each row in the basis. Every row must be physical."""
        if self.model.gauss_residuals(occupations, fluxes).any():
            raise InputError("Only physical states have an index. Post-select on the Gauss law.")
        if not np.isin(np.sum(occupations, axis=-1), self._sector).all():
            raise InputError("Only states with the fermion number of the basis have an index.")
        flux = np.asarray(fluxes)
        index = self._rank(np.asarray(occupations))
        for link in self._chords:
            index = index * self.model.group + flux[..., link].astype(np.int64) % self.model.group
        return index

    def state(self, configuration: Configuration) -> Vector:
        """The state vector of one physical configuration."""
        configuration = self.model.check(configuration)
        vector = np.zeros(len(self), dtype=np.complex128)
        vector[self.index(configuration.occupations, configuration.fluxes)] = 1
        return vector

    def vector(self, state: ArrayLike) -> Vector:
        """A new complex vector with these amplitudes."""
        vector = np.array(state, dtype=np.complex128)
        if vector.shape != (len(self),):
            raise InputError(
                f"The state has shape {vector.shape}, but the basis has {len(self)} states. "
                "Give one amplitude for each, as basis.state(configuration) does."
            )
        return vector

    def shifted(self, shift: Shift) -> tuple[Integers, Integers]:
        """The states on which a shift's A acts, in rising order, and their images."""
        digits = self._shifted_chords({link: -sign for link, sign in shift.legs})
        loops = len(digits)
        fillings = self.occupations[::loops]
        before: Integers = np.arange(len(fillings))
        after = before
        if shift.hop:
            # A hop changes the same two sites in each filling, so it keeps their order: the n-th
            # filling that can hop becomes the n-th that can hop back.
            source, target = (fillings[:, site] for site in shift.hop)
            before, after = np.flatnonzero(source > target), np.flatnonzero(target > source)
        if shift.flips:
            flipped = fillings[after]
            flipped[:, shift.flips] ^= 1
            after = self._rank(flipped)
        sources = np.add.outer(before.astype(np.int32) * loops, np.arange(loops, dtype=np.int32))
        targets = np.add.outer(after.astype(np.int32) * loops, digits)
        if shift.only_if:
            link, parity = shift.only_if
            acts = self.fluxes[sources, link] & 1 == parity
            return sources[acts], targets[acts]
        return sources.ravel(), targets.ravel()

    def _shifted_chords(self, shifts: dict[int, int]) -> NDArray[np.int32]:
        """What each value of the chords' digits becomes."""
        group = self.model.group
        digits = np.zeros(1, dtype=np.int32)
        for link in self._chords:
            shifted = (np.arange(group, dtype=np.int32) + shifts.get(link, 0)) % group
            digits = np.add.outer(digits * group, shifted).ravel()
        return digits

    def _fillings(self, count: int) -> NDArray[np.int8]:
        """The allowed fillings in lexicographic order, one in each column."""
        fillings = np.empty((self.model.lattice.num_sites, count), dtype=np.int8)
        rank, fermions = np.arange(count), np.zeros(count, dtype=np.intp)
        for filled, completions in zip(fillings, self._completions, strict=True):
            if_empty = completions[fermions]
            filled[:] = rank >= if_empty
            rank -= filled * if_empty
            fermions += filled
        return fillings

    def _rank(self, occupations: Integers) -> Integers:
        """How many allowed fillings come before each of these."""
        rank = np.zeros(occupations.shape[:-1], dtype=np.int64)
        fermions = np.zeros_like(rank)
        for site, completions in enumerate(self._completions):
            filled = occupations[..., site] != 0
            rank += filled * completions[fermions]
            fermions += filled
        return rank


def _spanning_tree(model: Model) -> dict[int, int]:
    """For each site but the first, a link that comes in from a lower one. Children come first."""
    incoming = {t: link for link, (s, t, _) in enumerate(model.lattice.links) if s < t}
    return dict(sorted(incoming.items(), reverse=True))


def _count_completions(model: Model, sector: range) -> list[NDArray[np.int64]]:
    """For each site s and count j: the allowed ways to fill the sites after s, given j so far."""
    ways = np.zeros(model.lattice.num_sites + 1, dtype=np.int64)
    ways[sector] = 1
    table = []
    for _ in range(model.lattice.num_sites):
        table.append(ways)
        ways = ways[:-1] + ways[1:]
    return table[::-1]
