"""The [[prepare]] tables of an experiment, which turn its basis start into the state at time 0."""

from __future__ import annotations

import abc
import copy
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np

from cirq_lgt.errors import InputError
from cirq_lgt.experiment.sections import MAX_DT
from cirq_lgt.parsing.records import build, coerce_fields, is_list, setting, settings, to_table
from cirq_lgt.parsing.scalars import as_choice
from cirq_lgt.parsing.words import located, match, show
from cirq_lgt.theory import preparation
from cirq_lgt.theory.configuration import Configuration
from cirq_lgt.theory.model import Coupling, Model
from cirq_lgt.theory.preparation import Factors
from cirq_lgt.theory.trotter import LayerName, trotter_layers, trotter_product
from cirq_lgt.theory.vacuum import ansatz
from cirq_lgt.theory.vacuum.found import FoundVacuum

MAX_RAMP_STEPS = 1000
MAX_VACUUM_LAYERS = 12
MAX_ANGLE = 1000


class Context(NamedTuple):
    """What a preparation acts on: a model, its basis start, and the order of a step's layers."""

    model: Model
    start: Configuration
    layers: tuple[LayerName, ...] | None


@dataclass(frozen=True, kw_only=True)
class Preparation(abc.ABC):
    """One table. Its `kind` says which subclass it is."""

    kind: ClassVar[str]
    comes_first: ClassVar[bool] = False
    """Whether it is made for the basis start, and so cannot follow another table."""

    def __post_init__(self) -> None:
        coerce_fields(self)

    def check(self, context: Context) -> None:
        """Raises InputError if it does not suit the model."""
        self.factors(context)

    @abc.abstractmethod
    def factors(self, context: Context) -> Factors:
        """Its rotations, earliest first."""

    def to_dict(self) -> dict[str, Any]:
        return {"kind": self.kind, **to_table(self)}


@dataclass(frozen=True, kw_only=True)
class Hops(Preparation):
    """Rotations by a hop along a straight line, which make or move mesons."""

    kind = "hop"
    sites: tuple[int, ...] = setting()
    angle: float | tuple[float, ...] = setting(minimum=-MAX_ANGLE, maximum=MAX_ANGLE)
    length: int = setting(1, minimum=1)
    direction: int = setting(0)
    phase: float = setting(0.0, minimum=-MAX_ANGLE, maximum=MAX_ANGLE)

    def factors(self, context: Context) -> Factors:
        lattice = context.model.lattice
        if context.model.matter == "ising":
            raise InputError('kind = "hop" moves fermions. For Ising matter use kind = "string".')
        require_places("sites", self.sites, "site", lattice.num_sites)
        require_places("direction", [self.direction], "direction", len(lattice.shape))
        angles = self.angle if isinstance(self.angle, tuple) else (self.angle,) * len(self.sites)
        if len(angles) != len(self.sites):
            raise InputError(
                f"angle has {len(angles)} entries, but sites has {len(self.sites)}. "
                "Give one angle, or one for each site."
            )
        turns = zip(self.sites, angles, strict=True)
        return preparation.mesons(
            lattice, turns, length=self.length, direction=self.direction, phase=self.phase
        )


@dataclass(frozen=True, kw_only=True)
class Loops(Preparation):
    """The weight-adjustable loop ansatz."""

    kind = "loops"
    comes_first = True
    angle: float = setting(minimum=-MAX_ANGLE, maximum=MAX_ANGLE)

    def factors(self, context: Context) -> Factors:
        model = context.model
        if model.group != 2:
            raise InputError(f'kind = "loops" is for Z2, not Z{model.group}. Set group = 2.')
        if model.lattice.periodic or sum(extent > 1 for extent in model.shape) != 2:
            raise InputError(
                f'kind = "loops" needs an open plane, not the {model.boundary} shape = '
                f'{show(model.shape)}. Use a shape such as [4, 3] with boundary = "open".'
            )
        return preparation.loops(model.lattice, context.start, self.angle)


@dataclass(frozen=True, kw_only=True)
class String(Preparation):
    """A string of flux, with a charge at each end."""

    kind = "string"
    links: tuple[int, ...] = setting()

    def factors(self, context: Context) -> Factors:
        if context.model.matter != "ising":
            raise InputError(
                'kind = "string" is for Ising matter. Set matter = "ising", or for fermions use '
                'kind = "hop" or give occupations and fluxes.'
            )
        require_places("links", self.links, "link", context.model.lattice.num_links)
        return preparation.string(context.model, self.links)


@dataclass(frozen=True, kw_only=True)
class OtherCouplings(Preparation):
    """A preparation that refers to the model with some couplings changed."""

    mass: Coupling | None = setting(None)
    hopping: Coupling | None = setting(None)
    electric: Coupling | None = setting(None)
    plaquette: Coupling | None = setting(None)
    background: Coupling | None = setting(None)

    @property
    def couplings(self) -> dict[str, Coupling]:
        """Those that are given."""
        values = {key: getattr(self, key) for key in settings(OtherCouplings)}
        return {key: value for key, value in values.items() if value is not None}


@dataclass(frozen=True, kw_only=True)
class Ramp(OtherCouplings):
    """Trotter steps whose couplings go linearly from those given here to the model's."""

    kind = "ramp"
    steps: int = setting(minimum=1, maximum=MAX_RAMP_STEPS)
    dt: float = setting(minimum=-MAX_DT, maximum=MAX_DT)
    order: Literal[1, 2] = setting(1)

    def check(self, context: Context) -> None:
        trotter_layers(context.model.with_couplings(self.couplings), context.layers)

    def factors(self, context: Context) -> Factors:
        model, factors = context.model, Factors()
        for step in range(self.steps):
            share = (step + 0.5) / self.steps
            couplings = {
                key: (1 - share) * np.array(first) + share * np.array(getattr(model, key))
                for key, first in self.couplings.items()
            }
            layers = trotter_layers(model.with_couplings(couplings), context.layers)
            product = trotter_product(layers, dt=self.dt, steps=1, order=self.order)
            factors += preparation.renamed(product, f"step {step + 1}")
        return factors


@dataclass(frozen=True, kw_only=True)
class Vacuum(OtherCouplings):
    """A shallow circuit for the ground state in the start's sector, whose angles are searched."""

    kind = "vacuum"
    comes_first = True
    layers: int = setting(3, minimum=1, maximum=MAX_VACUUM_LAYERS)
    # What a job stored, and for which model and start. It is no key, and so renames nothing.
    _stored: tuple[Model, Configuration, FoundVacuum] | None = field(
        default=None, init=False, repr=False, compare=False
    )

    def check(self, context: Context) -> None:
        self._target(context)

    def _target(self, context: Context) -> tuple[Model, Configuration]:
        return context.model.with_couplings(self.couplings), context.start

    def found(self, context: Context) -> FoundVacuum:
        """The stored angles if they are for this model and start, or else those of a search."""
        target = self._target(context)
        if self._stored and self._stored[:2] == target:
            return self._stored[2]
        # Imported here, as SciPy's optimisers load slowly and checking a file needs none.
        from cirq_lgt.theory.vacuum.search import find_vacuum

        return find_vacuum(*target, self.layers)

    def storing(self, found: FoundVacuum, context: Context) -> Vacuum:
        """A copy that takes these angles in this context. Raises ValueError if they do not fit."""
        model, start = self._target(context)
        needed = ansatz.unturned(model, ansatz.generators(model, start, self.layers))
        for name in {*needed, *found.angles}:
            has, needs = (len(angles.get(name, ())) for angles in (found.angles, needed))
            if has != needs:
                raise ValueError(f"its vacuum has {has} angles for {name!r}, and needs {needs}")
        table = copy.copy(self)
        object.__setattr__(table, "_stored", (model, start, found))
        return table

    def factors(self, context: Context) -> Factors:
        stages = ansatz.generators(*self._target(context), self.layers)
        return ansatz.rotated(stages, self.found(context).angles)


KINDS: dict[str, type[Preparation]] = {
    each.kind: each for each in (Hops, Loops, String, Ramp, Vacuum)
}


def read_preparations(tables: object) -> tuple[Preparation, ...]:
    """The records of a list of tables, or of a single table."""
    records = []
    for number, table in enumerate(tables if is_list(tables) else [tables], 1):
        with in_table(number):
            records.append(table if isinstance(table, Preparation) else _read(table))
            if records[-1].comes_first and number > 1:
                raise InputError(
                    f"kind = {show(records[-1].kind)} acts on the basis start. Make it the first "
                    "[[prepare]] table."
                )
    return tuple(records)


def in_table(number: int) -> AbstractContextManager[None]:
    """A context in which errors name a table, counted from 1."""
    return located(f"[[prepare]] number {number}:")


def _read(table: object) -> Preparation:
    choices = ", ".join(map(show, KINDS))
    if not isinstance(table, Mapping):
        raise InputError(f"{show(table)} is not a table. Give it a kind, out of {choices}.")
    key = next((key for key in table if match(str(key), ["kind"])), None)
    if key is None:
        raise InputError(f'The key "kind" is missing. Add one of {choices}.')
    kind = KINDS[str(as_choice(table[key], "kind", list(KINDS)))]
    return build(kind, {name: value for name, value in table.items() if name != key})


def require_places(key: str, places: Iterable[int], what: str, count: int) -> None:
    """Refuses the number of a site, link or direction that the lattice does not have."""
    if stray := [place for place in places if place not in range(count)]:
        raise InputError(
            f"{key} names {what} {stray[0]}, which the lattice does not have. "
            f"Use numbers from 0 to {count - 1}."
        )
