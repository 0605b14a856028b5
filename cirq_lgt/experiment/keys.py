"""Which table each key of an experiment belongs to."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from cirq_lgt.experiment.measurement import Measurement
from cirq_lgt.experiment.mitigation import Mitigation
from cirq_lgt.experiment.sections import Evolution, Sampling, Target
from cirq_lgt.parsing.records import known_pairs, settings
from cirq_lgt.parsing.words import match
from cirq_lgt.theory.model import Model

TABLES: dict[str, type] = {
    "model": Model,
    "evolution": Evolution,
    "measurement": Measurement,
    "target": Target,
    "sampling": Sampling,
    "mitigation": Mitigation,
}
TABLE_OF = {key: table for table, kind in TABLES.items() for key in settings(kind)}


def flat_keys(keys: Mapping[str, Any]) -> dict[str, Any]:
    """Keys of any table in their known spelling. They may carry its name, as in `model.mass`."""
    pairs: list[tuple[str, Any]] = []
    for key, value in keys.items():
        if match(str(key), TABLES) and isinstance(value, Mapping):
            pairs += value.items()
        else:
            table, _, name = str(key).partition(".")
            pairs.append((name if name and match(table, TABLES) else key, value))
    return known_pairs(pairs, TABLE_OF)
