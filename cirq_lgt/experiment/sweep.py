"""The [sweep] table of an experiment."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from cirq_lgt.errors import InputError, TooLargeError
from cirq_lgt.experiment.keys import TABLE_OF, TABLES, flat_keys
from cirq_lgt.experiment.preparation import KINDS
from cirq_lgt.parsing.records import coerce_field, is_list, settings
from cirq_lgt.parsing.words import match, show

MAX_POINTS = 10_000


class Sweep(Mapping[str, tuple[Any, ...]]):
    """For each key that is scanned, its values. Every combination of them is one point."""

    def __init__(self, table: object = None) -> None:
        if not isinstance(table, Mapping | None):
            raise InputError(f"{show(table)} is not a table. Write lines like mass = [0.1, 0.2].")
        _refuse_preparations(table or {})
        self._values: dict[str, tuple[Any, ...]] = {}
        for key, given in flat_keys(table or {}).items():
            kind = TABLES[TABLE_OF[key]]
            values = [coerce_field(kind, key, v) for v in (given if is_list(given) else [given])]
            if not values:
                raise InputError(f"{key} = [] has no values. Give some, or remove the key.")
            # Decimal commas are valid TOML in a list, and mostly show as a repeat: [0,25, 0,5].
            value, times = Counter(values).most_common(1)[0]
            if times > 1:
                raise InputError(
                    f"{key} lists {show(value)} more than once. "
                    "Give each value once, and write decimals with a point."
                )
            self._values[key] = tuple(values)
        if (points := math.prod(map(len, self._values.values()))) > MAX_POINTS:
            raise TooLargeError(f"The sweep has {points} points. Use {MAX_POINTS} or fewer.")

    def points(self) -> Iterator[dict[str, Any]]:
        """The keys of each point, for `Experiment.replace`. The last key changes fastest."""
        for values in itertools.product(*self.values()):
            yield dict(zip(self, values, strict=True))

    def __getitem__(self, key: str) -> tuple[Any, ...]:
        return self._values[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __hash__(self) -> int:
        return hash(frozenset(self.items()))

    def __repr__(self) -> str:
        return f"Sweep({self._values})"


def _refuse_preparations(table: Mapping[Any, Any]) -> None:
    own = {key for kind in KINDS.values() for key in settings(kind)} - TABLE_OF.keys()
    for key in table:
        if match(str(key).partition(".")[0], ["prepare", "kind", *own]):
            raise InputError(
                f"{show(key)} belongs to [[prepare]], which cannot be swept. Write a file for "
                "each value, or loop over experiment.replace(prepare=...) in Python."
            )
