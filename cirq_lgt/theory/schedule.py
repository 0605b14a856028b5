"""A schedule: what one circuit does, in terms of the theory and with no qubits.

Exact evolution, the compiler and both validators each interpret it in their own way.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from cirq_lgt.theory.configuration import Configuration
from cirq_lgt.theory.operators import Diagonal, Operator, Term, Variable


@dataclass(frozen=True)
class Layer:
    """Operators of one kind that commute with each other, so that their order is free."""

    operators: tuple[Operator, ...]

    def __post_init__(self) -> None:
        if not self.operators or not fit_one_layer(self.operators):
            terms = ", ".join(str(operator.term) for operator in self.operators[:4])
            raise ValueError(f"A layer needs commuting operators of one kind, not [{terms}].")

    @property
    def is_diagonal(self) -> bool:
        return isinstance(self.operators[0], Diagonal)

    def __iter__(self) -> Iterator[Operator]:
        return iter(self.operators)

    def __hash__(self) -> int:
        # Layers are looked up at every step, and their first term tells most of them apart.
        return hash((self.operators[0], len(self.operators)))


def fit_one_layer(operators: Sequence[Operator]) -> bool:
    """Whether they are of one kind, and none reads what another changes."""
    readers: dict[Variable, set[int]] = {}
    for index, operator in enumerate(operators):
        for variable in operator.reads:
            readers.setdefault(variable, set()).add(index)
    return len(set(map(type, operators))) < 2 and all(
        readers.get(variable, set()) <= {index}
        for index, operator in enumerate(operators)
        for variable in operator.changes
    )


def in_layers(groups: Iterable[Sequence[Operator]]) -> tuple[Layer, ...]:
    """A layer for each group of commuting operators. Neighbours that commute share one."""
    joined: list[tuple[Operator, ...]] = []
    for group in filter(None, groups):
        if joined and fit_one_layer(both := (*joined[-1], *group)):
            joined[-1] = both
        else:
            joined.append(tuple(group))
    return tuple(map(Layer, joined))


class Factor(NamedTuple):
    """exp(−i·time·Σ operators), over the operators of a layer."""

    layer: Layer
    time: float


def undone(factors: Sequence[Factor]) -> tuple[Factor, ...]:
    """The inverse of a product."""
    return tuple(Factor(layer, -time) for layer, time in reversed(factors))


def joined(factors: Iterable[Factor]) -> tuple[Factor, ...]:
    """The same product, with neighbouring factors of one layer made one."""
    product: list[Factor] = []
    for layer, time in factors:
        if product and product[-1].layer is layer:
            time += product.pop().time
        product.append(Factor(layer, time))
    return tuple(product)


def count_shared(first: Sequence[Factor], second: Sequence[Factor]) -> int:
    """How many factors two products have in common at their start."""
    differ = (i for i, (a, b) in enumerate(zip(first, second, strict=False)) if a != b)
    return next(differ, min(len(first), len(second)))


@dataclass(frozen=True)
class Round:
    """A measurement of the stabilizers, after so many Trotter steps."""

    after_step: int


Stage = Factor | Round


@dataclass(frozen=True)
class Schedule:
    """Start in a basis state, go through the stages, and read every occupation and flux.

    To read anything else, the last factors turn the basis. `steps` counts the Trotter steps
    among the stages.
    """

    start: Configuration
    stages: tuple[Stage, ...] = ()
    steps: int = 0

    @cached_property
    def factors(self) -> tuple[Factor, ...]:
        """All that acts on a physical state, which rounds leave as it is."""
        return tuple(stage for stage in self.stages if isinstance(stage, Factor))

    @property
    def rounds(self) -> tuple[Round, ...]:
        return tuple(stage for stage in self.stages if isinstance(stage, Round))

    @cached_property
    def layers(self) -> tuple[Layer, ...]:
        """Each distinct layer once."""
        return tuple(dict.fromkeys(factor.layer for factor in self.factors))

    @cached_property
    def operators(self) -> dict[Term, Operator]:
        """Each operator by its name, which no other layer may use."""
        named = {operator.term: operator for layer in self.layers for operator in layer}
        if len(named) < sum(len(layer.operators) for layer in self.layers):
            raise ValueError("Two operators of a schedule have the same name.")
        return named

    def still(self) -> Schedule:
        """The same stages with every time 0. It takes the same gates, and returns its start."""
        stages = (s._replace(time=0.0) if isinstance(s, Factor) else s for s in self.stages)
        return replace(self, stages=tuple(stages))
