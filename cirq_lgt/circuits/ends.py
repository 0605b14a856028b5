"""A schedule's subcircuits for its own start and readout, which are fewer than its unitary's.

No choice here depends on a time, so a schedule made still keeps its gates and returns its start.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from cirq_lgt.circuits.layers import LayerBuilder, coloured
from cirq_lgt.circuits.start import alternatives, is_idle
from cirq_lgt.circuits.subcircuits import Subcircuit, Timed
from cirq_lgt.theory.configuration import Configuration
from cirq_lgt.theory.operators import Term, Variable
from cirq_lgt.theory.schedule import Factor, Layer, Stage


class _Plan(NamedTuple):
    """What is known before a stage, and those of its operators that no shot can show."""

    known: frozenset[tuple[Variable, int]]
    hidden: frozenset[Term]


class Trimmer:
    """Leaves out what the readout cannot show, and specialises what acts on the start.

    Args:
        cost: Ranks subcircuits by what they take on the layout.
    """

    def __init__(
        self, builder: LayerBuilder, cost: Callable[[Subcircuit], tuple[int, int]]
    ) -> None:
        self._builder, self._cost = builder, cache(cost)
        self._trimmed = cache(self._trim)

    def subcircuits(self, stages: Sequence[Stage], start: Configuration | None) -> Iterator[Timed]:
        """As `LayerBuilder.subcircuits`. Without a start, only the end is trimmed."""
        plans = [
            _Plan(known, idle | unseen)
            for (known, idle), unseen in zip(_forwards(stages, start), _unseen(stages), strict=True)
        ]
        # A layer that is left out must not be built, or its accumulator would count as moved.
        kept = [
            not isinstance(stage, Factor) or len(plan.hidden) < len(stage.layer.operators)
            for stage, plan in zip(stages, plans, strict=True)
        ]
        built = self._builder.subcircuits([s for s, keep in zip(stages, kept, strict=True) if keep])
        for stage, plan, keep in zip(stages, plans, kept, strict=True):
            timed = next(built) if keep else []
            if timed and any(plan) and isinstance(stage, Factor):
                subcircuits = self._trimmed(stage.layer, tuple(each for each, _ in timed), plan)
                timed = [(each, stage.time) for each in subcircuits]
            yield timed

    def _trim(self, layer: Layer, built: tuple[Subcircuit, ...], plan: _Plan) -> list[Subcircuit]:
        plain = [each for each in built if each.term not in plan.hidden]
        # Adders leave other values on the wires than those that are known.
        if not plan.known or not all(each.term for each in plain):
            return plain
        own = {each.term: each for each in plain}
        # Pair shifts gain the most from a fresh link, so they choose first.
        acting = sorted(
            (operator for operator in layer if operator.term in own),
            key=lambda operator: not operator.reads,
        )
        changes: Counter[Variable] = Counter()
        chosen = []
        # An operator counts on nothing that another of its colour changes, or the two would no
        # longer commute, and a whole layer could become a chain.
        for colour in coloured(acting):
            changes.update(variable for operator in colour for variable in operator.changes)
            for operator in colour:
                mine = set(operator.changes)
                known = {v: value for v, value in plan.known if changes[v] == (v in mine)}
                others = alternatives(self._builder.logical, operator, own[operator.term], known)
                chosen.append(min(dict.fromkeys([own[operator.term], *others]), key=self._cost))
        return plain if set(chosen) == set(plain) else chosen


def _forwards(
    stages: Sequence[Stage], start: Configuration | None
) -> Iterator[tuple[frozenset[tuple[Variable, int]], frozenset[Term]]]:
    """For each stage, what is known before it, and the operators that then do nothing."""
    known: dict[Variable, int] = {}
    if start:
        known |= {("site", site): value for site, value in enumerate(start.occupations)}
        known |= {("link", link): value for link, value in enumerate(start.fluxes)}
    for stage in stages:
        if not known or not isinstance(stage, Factor):
            # A round is there to find errors, so from it on nothing is taken for granted.
            known = {}
            yield frozenset(), frozenset()
            continue
        idle = frozenset(operator.term for operator in stage.layer if is_idle(operator, known))
        yield frozenset(known.items()), idle
        changed = {v for op in stage.layer if op.term not in idle for v in op.changes}
        known = {variable: value for variable, value in known.items() if variable not in changed}


def _unseen(stages: Sequence[Stage]) -> list[frozenset[Term]]:
    """For each stage, the diagonal operators of variables that nothing later changes."""
    changed: set[Variable] = set()
    unseen: list[frozenset[Term]] = []
    # Steps repeat, and a layer that has once had its say has nothing to add further back.
    done: set[Layer] = set()
    for stage in reversed(stages):
        terms: frozenset[Term] = frozenset()
        if isinstance(stage, Factor) and stage.layer not in done:
            changed.update(variable for operator in stage.layer for variable in operator.changes)
            if stage.layer.is_diagonal:
                terms = frozenset(op.term for op in stage.layer if changed.isdisjoint(op.reads))
            if not terms:
                done.add(stage.layer)
        unseen.append(terms)
    return unseen[::-1]
