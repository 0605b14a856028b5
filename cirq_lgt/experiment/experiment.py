"""An experiment: everything that decides a job, checked as a whole."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from cirq_lgt.errors import InputError
from cirq_lgt.experiment.keys import TABLE_OF, TABLES, flat_keys
from cirq_lgt.experiment.measurement import Measurement
from cirq_lgt.experiment.mitigation import Mitigation
from cirq_lgt.experiment.preparation import (
    Context,
    Preparation,
    Vacuum,
    in_table,
    read_preparations,
)
from cirq_lgt.experiment.sections import Evolution, Sampling, Target, is_device_file
from cirq_lgt.experiment.sweep import Sweep
from cirq_lgt.parsing.arguments import checks_arguments
from cirq_lgt.parsing.files import read_toml
from cirq_lgt.parsing.records import (
    as_lists,
    build,
    coerce_fields,
    known_keys,
    setting,
    settings,
    to_table,
)
from cirq_lgt.parsing.words import located, match, show
from cirq_lgt.theory.configuration import Configuration
from cirq_lgt.theory.model import Model
from cirq_lgt.theory.trotter import trotter_layers
from cirq_lgt.theory.vacuum.found import FoundVacuum


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """One field for each table of the experiment file. Each also takes a dict of its keys."""

    model: Model = field(default_factory=Model)
    prepare: tuple[Preparation, ...] = setting((), parse=read_preparations)
    evolution: Evolution = field(default_factory=Evolution)
    measurement: Measurement = field(default_factory=Measurement)
    target: Target = field(default_factory=Target)
    sampling: Sampling = field(default_factory=Sampling)
    mitigation: Mitigation = field(default_factory=Mitigation)
    sweep: Sweep = field(default_factory=Sweep)

    def __post_init__(self) -> None:
        coerce_fields(self)
        with located("[evolution]"):
            if self.model.static_charges == "from start":
                bare = self._overlaid(dataclasses.replace(self.model).vacuum())
                object.__setattr__(self, "model", self.model.started_in(bare))
            if self.evolution.occupations is not None or self.evolution.fluxes is not None:
                self.model.check(self.start)
            if self.evolution.layers is not None:
                trotter_layers(self.model, self.evolution.layers)
        for number, table in enumerate(self.prepare, 1):
            with in_table(number):
                table.check(self.context)
        with located("[measurement]"):
            self.measurement.check(self.model)
        with located("[sweep]"):
            object.__setattr__(self, "sweep", Sweep(self.sweep))
        for point in self.sweep.points() if self.sweep else ():
            values = ", ".join(f"{key} = {show(value)}" for key, value in point.items())
            with located(f"[sweep] At {values}:"):
                self.replace(**point)

    @classmethod
    @checks_arguments
    def load(cls, path: str | os.PathLike[str]) -> Experiment:
        """Read an experiment file. A device file is looked for beside it."""
        tables = read_toml(path)
        folder = Path(path).expanduser().absolute().parent

        def beside(device: str) -> str:
            if not is_device_file(device):
                return device
            return os.path.normpath(folder / os.path.expanduser(device.replace("\\", "/")))

        with located(f"{path}:"):
            experiment = cls.from_dict(tables)
            sweep = dict(experiment.sweep)
            if "device" in sweep:
                sweep["device"] = tuple(map(beside, sweep["device"]))
            return experiment.replace(device=beside(experiment.target.device), sweep=sweep)

    @classmethod
    def from_dict(cls, tables: Mapping[str, Any]) -> Experiment:
        """An experiment from its tables, as a file or `to_dict` gives them."""
        _refuse_misplaced(tables, None)
        for name, table in known_keys(tables, [*TABLES, "prepare", "sweep"]).items():
            if name in TABLES:
                _refuse_misplaced(table, name)
        return build(cls, tables)

    @classmethod
    def from_keys(cls, **keys: Any) -> Experiment:
        """The defaults with some keys changed: `Experiment.from_keys(shape=8, dt=0.1)`."""
        return cls().replace(**keys)

    def replace(self, **keys: Any) -> Experiment:
        """A copy with other values for some keys, or for whole tables such as `model`.

        A key that is given a value is no longer swept.
        """
        tables = {
            name: keys.pop(name) for name, kind in TABLES.items() if type(keys.get(name)) is kind
        }
        lists: dict[str, Any] = {
            name: keys.pop(name) for name in ("prepare", "sweep") if name in keys
        }
        changes = flat_keys(keys)
        for name in TABLES:
            if own := {key: value for key, value in changes.items() if TABLE_OF[key] == name}:
                tables[name] = dataclasses.replace(tables.get(name, getattr(self, name)), **own)
        still_swept = {key: values for key, values in self.sweep.items() if key not in changes}
        fields: dict[str, Any] = {"sweep": still_swept} | lists | tables
        return dataclasses.replace(self, **fields)

    def to_dict(self) -> dict[str, Any]:
        """The tables with every default filled in, ready for JSON."""
        tables: dict[str, Any] = {name: to_table(getattr(self, name)) for name in TABLES}
        if self.prepare:
            tables["prepare"] = [table.to_dict() for table in self.prepare]
        if self.sweep:
            tables["sweep"] = {key: as_lists(values) for key, values in self.sweep.items()}
        return tables

    @cached_property
    def start(self) -> Configuration:
        """The state before any preparation: the vacuum, less the occupations or fluxes given."""
        from_start = self.model.static_charges == "from start"
        # A new copy has seen no start, and so its vacuum has no strings.
        vacuum = (dataclasses.replace(self.model) if from_start else self.model).vacuum()
        return self.model.check(self._overlaid(vacuum))

    def _overlaid(self, vacuum: Configuration) -> Configuration:
        occupations, fluxes = self.evolution.occupations, self.evolution.fluxes
        return Configuration(
            occupations=vacuum.occupations if occupations is None else occupations,
            fluxes=vacuum.fluxes if fluxes is None else fluxes,
        )

    @property
    def context(self) -> Context:
        """What its preparations act on."""
        return Context(self.model, self.start, self.evolution.layers)

    def found_vacuum(self) -> FoundVacuum | None:
        """The angles, energy and fidelity of its table of kind "vacuum", if it has one.

        A job's experiment has them stored. Any other searches for them, which takes seconds.
        """
        first = self.prepare[0] if self.prepare else None
        return first.found(self.context) if isinstance(first, Vacuum) else None

    @property
    def measure_at(self) -> tuple[int, ...]:
        """The numbers of steps after which the state is measured, in rising order."""
        return self.evolution.measure_at or tuple(range(self.evolution.steps + 1))


def _refuse_misplaced(table: object, name: str | None) -> None:
    """Say where a known key belongs, which helps more than the nearest key of this table."""
    for key, value in table.items() if isinstance(table, Mapping) else ():
        known = match(str(key), TABLE_OF)
        if known and TABLE_OF[known] != name:
            place = f"in [{name}]" if name else "before any table"
            raise InputError(f"The key {show(key)} is {place}. Move it under [{TABLE_OF[known]}].")
        default = settings(TABLES[TABLE_OF[known]])[known].default if known else None
        if isinstance(default, float) and isinstance(value, list) and name != "model":
            raise InputError(
                f"[{name}] {known} = {show(value)} is not a number. Give one, or move the line "
                "under [sweep] to scan them."
            )
