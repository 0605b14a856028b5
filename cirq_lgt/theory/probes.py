"""Reading a shift from occupations and fluxes, after a gauge-invariant turn of the basis.

If A joins states in twos, O = c·A + h.c. with |c| = 1 is an X on each pair, and the variable that
tells the two apart is its Z. A quarter turn about the pair's Y, which is i·c·A + h.c., takes one to
the other. The state stays physical, so the shots can still be post-selected.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from cirq_lgt.theory.operators import Shift, Term
from cirq_lgt.theory.schedule import Factor, Layer, fit_one_layer


class Parity(NamedTuple):
    """−1 to the power of the occupations of some sites and the fluxes on some links."""

    sites: tuple[int, ...] = ()
    links: tuple[int, ...] = ()


@dataclass(frozen=True)
class Probe:
    """After exp(−iπ/4·`turn`), a sum of parities with these weights is a part of some `term`."""

    term: Term
    turn: Shift
    parities: tuple[tuple[float, Parity], ...]


def ways_to_probe(shift: Shift, group: int) -> list[list[Probe]]:
    """Each way is a list of probes whose readings add up to the shift."""
    size = abs(shift.coefficient)
    turn = replace(shift, coefficient=1j * shift.coefficient / size)
    if shift.hop:
        source, target = (Parity(sites=(site,)) for site in shift.hop)
        return [[Probe(shift.term, turn, ((size / 2, source), (-size / 2, target)))]]

    # A is the sum of its parts on even and on odd flux of any one leg, and each part pairs states.
    # For Z2 each is the other's adjoint, so that one probe does for both.
    def probe(link: int, odd: int) -> Probe:
        weight = (1 if odd else -1) * (2 * size if group == 2 else size)
        part = replace(turn, only_if=(link, odd))
        return Probe(shift.term, part, ((weight, Parity(links=(link,))),))

    return [[probe(link, odd) for odd in range(min(group - 1, 2))] for link, _ in shift.legs]


def grouped(shifts: Iterable[Shift], group: int) -> list[list[Probe]]:
    """Probes of all the shifts, in few groups whose turns commute, by greedy colouring."""
    shifts = list(shifts)
    changes: dict[int, int] = {}
    for shift in shifts:
        for link, _ in shift.legs:
            changes[link] = changes.get(link, 0) + 1
    groups: list[list[Probe]] = []
    for shift in shifts:
        # A link that few other shifts change is the least likely to stand in their way.
        ways = sorted(ways_to_probe(shift, group), key=lambda way: _crowd(way[0], changes))
        groups = min((_joined(groups, way) for way in ways), key=len)
    return groups


def _crowd(probe: Probe, changes: dict[int, int]) -> int:
    return changes[probe.turn.only_if[0]] if probe.turn.only_if else 0


def _joined(groups: list[list[Probe]], probes: Sequence[Probe]) -> list[list[Probe]]:
    """New groups, with each probe in the first that it fits."""
    groups = list(groups)
    for probe in probes:
        fits = (i for i, own in enumerate(groups) if fit_one_layer([p.turn for p in (*own, probe)]))
        place = next(fits, len(groups))
        groups[place : place + 1] = [[*(groups[place] if place < len(groups) else ()), probe]]
    return groups


def turn_of(probes: Sequence[Probe]) -> Factor:
    """The one factor that turns the basis for a group of probes."""
    turns = (replace(p.turn, term=Term(f"{p.term.kind} readout", p.term.place)) for p in probes)
    return Factor(Layer(tuple(turns)), math.pi / 4)
