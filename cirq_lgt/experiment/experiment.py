"""An experiment: everything that decides a job, checked as a whole."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cirq_lgt.errors import InputError
from cirq_lgt.experiment.keys import TABLE_OF, TABLES, flat_keys
from cirq_lgt.experiment.mitigation import Mitigation
from cirq_lgt.experiment.sections import Evolution, Sampling, Target, is_device_file
from cirq_lgt.experiment.sweep import Sweep
from cirq_lgt.parsing.files import read_toml
from cirq_lgt.parsing.records import as_lists, build, coerce_fields, known_keys, settings, to_table
from cirq_lgt.parsing.words import located, match, show
from cirq_lgt.theory.configuration import Configuration
from cirq_lgt.theory.model import Model


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """One field for each table of the experiment file. Each also takes a dict of its keys."""

    model: Model = field(default_factory=Model)
    evolution: Evolution = field(default_factory=Evolution)
    target: Target = field(default_factory=Target)
    sampling: Sampling = field(default_factory=Sampling)
    mitigation: Mitigation = field(default_factory=Mitigation)
    sweep: Sweep = field(default_factory=Sweep)

    def __post_init__(self) -> None:
        coerce_fields(self)
        if self.evolution.occupations is not None or self.evolution.fluxes is not None:
            with located("[evolution]"):
                self.model.check(self.start)
        with located("[sweep]"):
            object.__setattr__(self, "sweep", Sweep(self.sweep))
        for point in self.sweep.points() if self.sweep else ():
            values = ", ".join(f"{key} = {show(value)}" for key, value in point.items())
            with located(f"[sweep] At {values}:"):
                self.replace(**point)

    @classmethod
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
        for name, table in known_keys(tables, [*TABLES, "sweep"]).items():
            if name != "sweep":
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
        sweep = {"sweep": keys.pop("sweep")} if "sweep" in keys else {}
        changes = flat_keys(keys)
        for name in TABLES:
            if own := {key: value for key, value in changes.items() if TABLE_OF[key] == name}:
                tables[name] = dataclasses.replace(tables.get(name, getattr(self, name)), **own)
        still_swept = {key: values for key, values in self.sweep.items() if key not in changes}
        return dataclasses.replace(self, **{"sweep": still_swept, **sweep, **tables})

    def to_dict(self) -> dict[str, dict[str, Any]]:
        """The tables with every default filled in, ready for JSON."""
        tables = {name: to_table(getattr(self, name)) for name in TABLES}
        if self.sweep:
            tables["sweep"] = {key: as_lists(values) for key, values in self.sweep.items()}
        return tables

    @property
    def start(self) -> Configuration:
        """The state at time 0: the vacuum, but for the occupations and fluxes that are given."""
        occupations, fluxes = self.evolution.occupations, self.evolution.fluxes
        return self.model.check(
            Configuration(
                occupations=self.model.vacuum().occupations if occupations is None else occupations,
                fluxes=self.model.vacuum().fluxes if fluxes is None else fluxes,
            )
        )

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
        if isinstance(default, float) and isinstance(value, list):
            raise InputError(
                f"[{name}] {known} = {show(value)} is not a number. Give one, or move the line "
                "under [sweep] to scan them."
            )
