"""A model's lowest energies: from the matrix of H, or for a long chain or ring by DMRG."""

from __future__ import annotations

from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from cirq_lgt.arrays import Reals
from cirq_lgt.errors import InputError, TooLargeError
from cirq_lgt.parsing.arguments import checks_arguments
from cirq_lgt.theory.basis import PhysicalBasis
from cirq_lgt.theory.eigenvalues import is_dense, lowest_eigenvalues
from cirq_lgt.theory.hamiltonian import hamiltonian
from cirq_lgt.theory.memory import require_memory
from cirq_lgt.theory.model import Model
from cirq_lgt.theory.mps.budget import DEFAULT_SECONDS, Budget
from cirq_lgt.theory.mps.dmrg import Level, energy_scale, lowest_levels

MAX_ENERGIES = 1000
MAX_DMRG_ENERGIES = 50

# In units of a typical term of H: the error past which DMRG's levels are refused, and the one
# below which they are as good as the matrix's.
_WORST_ERROR, _EXACT_ENOUGH = 1e-2, 1e-8
# From here on the matrix takes minutes, and DMRG on an open chain a few seconds.
_MANY_STATES = 10**6


@overload
def spectrum(
    model: Model, *, count: int = ..., fermions: int | None = ..., seconds: float = ...
) -> Reals: ...
@overload
def spectrum(
    model: Model,
    *,
    count: int = ...,
    fermions: int | None = ...,
    seconds: float = ...,
    return_fermions: bool = ...,
    return_stderr: bool = ...,
) -> Any: ...
@checks_arguments
def spectrum(
    model: Model,
    *,
    count: int = 6,
    fermions: int | None = None,
    seconds: float = DEFAULT_SECONDS,
    return_fermions: bool = False,
    return_stderr: bool = False,
) -> Reals | tuple[NDArray[Any], ...]:
    """The lowest energies in rising order, with a degenerate level repeated.

    There are `count` of them, or as many as there are states if that is less.

    Args:
        fermions: Keep to the states with this fermion number.
        seconds: What DMRG may take, for a chain or ring that is too long for exact work.
        return_fermions: Also give the fermion number of each level, as a second array.
        return_stderr: Also give each level's estimated error, as the last array. It is 0 unless
            the levels are from DMRG.
    """
    count = min(count, model.count_states(fermions))
    if not 1 <= count <= MAX_ENERGIES:
        raise InputError(f"count = {count} is out of range. Ask for 1 to {MAX_ENERGIES} energies.")
    if return_fermions and model.matter == "ising":
        raise InputError("Ising matter keeps no fermion number. Leave return_fermions out.")
    energies, errors, numbers = map(
        np.array, zip(*_levels(model, count, fermions, seconds), strict=True)
    )
    extras = [*[numbers] * return_fermions, *[errors] * return_stderr]
    return (energies, *extras) if extras else energies


def _levels(model: Model, count: int, fermions: int | None, seconds: float) -> list[Level]:
    sectors = [None] if model.matter == "ising" else list(model.sector(fermions))
    # The middle sector is the largest, and is the one to be refused before any work is done.
    middle = min(sectors, key=lambda number: abs(2 * (number or 0) - model.lattice.num_sites))
    size = model.count_states(middle)
    vectors = 2 * size if is_dense(size, count) else 5 * count + 40
    try:
        require_memory(model, "its spectrum", fermions=middle, real_vectors=vectors)
    except TooLargeError as error:
        if model.lattice.plaquettes:
            raise
        if levels := _by_dmrg(model, count, fermions, seconds, _WORST_ERROR):
            return levels
        raise TooLargeError(
            f"{error} DMRG gives up to {MAX_DMRG_ENERGIES} energies, and does not find {count} "
            f"within its limit of {seconds:g} s. Ask for fewer, or raise --seconds."
        ) from None
    is_long_chain = size > _MANY_STATES and not (model.lattice.periodic or model.lattice.plaquettes)
    if is_long_chain and (levels := _by_dmrg(model, count, fermions, seconds, _EXACT_ENOUGH)):
        return levels
    found = (
        Level(energy, 0.0, number)
        for number in sectors
        for energy in lowest_eigenvalues(hamiltonian(PhysicalBasis(model, number)), count).tolist()
    )
    return sorted(found, key=lambda level: level.energy)[:count]


def _by_dmrg(
    model: Model, count: int, fermions: int | None, seconds: float, tolerance: float
) -> list[Level]:
    """The levels, or none if they do not converge."""
    if count > MAX_DMRG_ENERGIES:
        return []
    levels = lowest_levels(model, count, fermions, Budget.of(seconds))
    return levels if levels and levels[0].error <= tolerance * energy_scale(model) else []
