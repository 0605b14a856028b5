"""The form of an experiment that is hashed to name its sweep points and its submissions."""

from __future__ import annotations

from typing import Any

from cirq_lgt.experiment import Experiment

# Release 0.1.0 hashed these keys even at their defaults. Never add to them.
_ALWAYS_HASHED = {
    "model": (
        "shape",
        "group",
        "boundary",
        "mass",
        "hopping",
        "electric",
        "plaquette",
        "electric_term",
        "staggered_phases",
    ),
    "evolution": (
        "dt",
        "steps",
        "order",
        "stabilizer_ancillas",
        "stabilizer_checks",
        "coherent_correction",
    ),
    "target": ("encoding", "device", "gate", "exclude"),
    "sampling": ("shots", "seed", "noise"),
    "mitigation": (
        "twirls",
        "dynamical_decoupling",
        "readout_correction",
        "rescaling",
        "postselection",
    ),
}


def identity(experiment: Experiment) -> dict[str, Any]:
    """The experiment's tables, less any newer key that is at its default.

    So a release that adds a key renames nothing: sweeps resume, and no shots are paid for twice.
    """
    defaults = Experiment().to_dict()
    tables: dict[str, Any] = {}
    for name, table in experiment.to_dict().items():
        if name == "prepare":
            tables[name] = table
            continue
        for key, value in table.items():
            if key in _ALWAYS_HASHED.get(name, ()) or value != defaults.get(name, {}).get(key):
                tables.setdefault(name, {})[key] = value
    return tables
