"""What the start and the readout leave to prove, worked out from the operators alone."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from cirq_lgt.theory.configuration import Configuration
from cirq_lgt.theory.lattice import Lattice
from cirq_lgt.theory.operators import Diagonal, Operator, Term, Variable
from cirq_lgt.validation.proof.symbols import KnownValues


def known_at(start: Configuration) -> KnownValues:
    sites = ((("site", site), value) for site, value in enumerate(start.occupations))
    links = ((("link", link), value) for link, value in enumerate(start.fluxes))
    return frozenset([*sites, *links])


def known_after(known: KnownValues, operator: Operator) -> KnownValues:
    """What still has one value in the whole state, after the operator's exponential."""
    if not known or _is_a_global_phase(operator, known):
        return known
    changed = set(operator.changes)
    return frozenset(entry for entry in known if entry[0] not in changed)


def known_near(known: KnownValues, operator: Operator, lattice: Lattice) -> KnownValues:
    """What is known within a link of an operator. In a plane, a local block uses no more."""
    if not known or len(lattice.shape) == 1:
        return known
    sites: set[int] = set()
    for kind, place in (*operator.reads, *operator.changes):
        sites.update(lattice.links[place][:2] if kind == "link" else (place,))
    links = {leg.link for site in sites for leg in lattice.stars[site]}
    near = {"link": links, "site": {site for link in links for site in lattice.links[link][:2]}}
    return frozenset(entry for entry in known if entry[0][1] in near[entry[0][0]])


def shown(
    terms: Iterable[tuple[Term, float]], operators: Mapping[Term, Operator], start: Configuration
) -> list[tuple[Term, float]]:
    """The exponentials that can change a shot of this start.

    The others are global phases, or diagonal and free to move to the readout.
    """
    known, acting = known_at(start), []
    for term, time in terms:
        if time and not (known and _is_a_global_phase(operators[term], known)):
            acting.append((term, time))
            known = known_after(known, operators[term])
    changed: set[Variable] = set()
    kept: list[tuple[Term, float]] = []
    # What shows at one time also shows at any earlier one.
    showing: set[Term] = set()
    for term, time in reversed(acting):
        if term not in showing:
            operator = operators[term]
            if isinstance(operator, Diagonal) and changed.isdisjoint(operator.reads):
                continue
            changed.update(operator.changes)
            showing.add(term)
        kept.append((term, time))
    return kept[::-1]


def _is_a_global_phase(operator: Operator, known: KnownValues) -> bool:
    """A diagonal operator of known values is one, and a hop between equal sites does nothing."""
    if isinstance(operator, Diagonal):
        return dict(known).keys() >= set(operator.reads)
    return operator.hop is not None and any(
        all((("site", site), value) in known for site in operator.hop) for value in (0, 1)
    )
