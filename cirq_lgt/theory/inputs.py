"""The keys of a model and of its start: their other spellings, and what is refused."""

from __future__ import annotations

import math
import re

from cirq_lgt.errors import InputError, TooLargeError
from cirq_lgt.parsing.words import fold, plain, show
from cirq_lgt.theory.configuration import Configuration
from cirq_lgt.theory.lattice import Lattice

MAX_SITES = 10_000


def read_extents(value: object) -> object:
    """Read "4x4" or "4, 4" as [4, 4]. A comma that could mark thousands is left to be refused."""
    if not isinstance(value, str):
        return value
    return re.split(r"[x×*]|,(?!\d{3})", plain(value).lower().strip("[]()"))


def read_group(value: object) -> object:
    """Read "Z4", "Z_4" or "Z(4)" as 4."""
    name = re.fullmatch(r"z[({]?(\d+)[)}]?", fold(value)) if isinstance(value, str) else None
    return name[1] if name else value


def check_group(group: int) -> None:
    if group.bit_count() != 1:
        above = 1 << group.bit_length()
        raise InputError(
            f"group = {group} is not a power of two, which binary Gauss stabilizers need. "
            f"Use {above // 2} or {above}."
        )


def check_matter(matter: str, group: int, *, staggered_phases: bool) -> None:
    if matter == "ising" and group != 2:
        raise InputError(
            f'matter = "ising" is for Z2, but group = {group}. Set group = 2, or '
            'matter = "staggered".'
        )
    if matter == "ising" and staggered_phases:
        raise InputError('staggered_phases is for fermions. Leave it out with matter = "ising".')


def check_shape(extents: tuple[int, ...], *, periodic: bool, ising: bool) -> None:
    shape = f"shape = {show(extents)}"
    if not 1 <= len(extents) <= 3:
        raise InputError(f"{shape} has {len(extents)} dimensions. Give 1, 2 or 3 extents.")
    if math.prod(extents) > MAX_SITES:
        raise TooLargeError(f"{shape} is too large. Use {MAX_SITES} sites or fewer.")
    if math.prod(extents) == 1:
        raise InputError(f"{shape} has one site and no link. Use at least 2 sites.")
    odd = [extent for extent in extents if extent % 2]
    if ising:
        odd = [extent for extent in odd if extent == 1]
    if odd and periodic:
        way_out = "Leave it out" if odd[0] == 1 else f"Use {odd[0] - 1} or {odd[0] + 1}"
        need = "staggered fermions need periodic extents to be even"
        if ising:
            need = "a link cannot join a site to itself"
        raise InputError(
            f'{shape} has the odd extent {odd[0]}, but {need}. {way_out}, or set boundary = "open".'
        )


def check_entries(configuration: Configuration, lattice: Lattice, group: int) -> None:
    occupations, fluxes = configuration.occupations, configuration.fluxes
    for key, values, place, count, allowed in (
        ("occupations", occupations, "site", lattice.num_sites, range(2)),
        ("fluxes", fluxes, "link", lattice.num_links, range(1 - group, group)),
    ):
        if len(values) != count:
            raise InputError(
                f"{key} has {len(values)} entries, but the lattice has {count} {place}s. "
                f"Give one for each {place}."
            )
        for index, value in enumerate(values):
            if value not in allowed:
                raise InputError(
                    f"{key} has {show(value)} at {place} {index}. "
                    f"Use a whole number from {allowed[0]} to {allowed[-1]}."
                )
