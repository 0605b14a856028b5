"""Experiment files as text: the commented one that `cirq-lgt init` writes, and plain ones."""

from __future__ import annotations

import json
import typing

from cirq_lgt.experiment.experiment import Experiment
from cirq_lgt.experiment.keys import TABLES
from cirq_lgt.parsing.records import hints, settings

_COMMENT_COLUMN = 38
_HEADER = "# An experiment for cirq-lgt. Every key is optional; these are the defaults."
_PREPARE = """\
# To start from a prepared state, add tables of kind "hop", "loops", "string", "ramp" or "vacuum".
# [[prepare]]
# kind = "hop"
# sites = [1, 3]
# angle = 0.3"""
_SWEEP = """\
# To scan keys of any table, list their values. Every combination is run.
# [sweep]
# mass = [0.25, 0.5, 1.0]
"""


def template() -> str:
    """An experiment file with every key at its default, and a comment on each."""
    tables = [
        "\n".join([f"[{table}]", *(_line(kind, key) for key in settings(kind))])
        for table, kind in TABLES.items()
    ]
    return "\n\n".join([_HEADER, *tables, _PREPARE, _SWEEP])


def to_toml(experiment: Experiment) -> str:
    """Numbers, strings and lists are written alike in JSON and in TOML."""
    lines = []
    for name, own in experiment.to_dict().items():
        is_array = isinstance(own, list)
        for table in own if is_array else [own]:
            keys = (f"{key} = {json.dumps(v, ensure_ascii=False)}" for key, v in table.items())
            lines += [f"[[{name}]]" if is_array else f"[{name}]", *keys, ""]
    return "\n".join(lines).rstrip()


def _line(kind: type, key: str) -> str:
    field, hint = settings(kind)[key], hints(kind)[key]
    if field.default is None:
        example = field.metadata.get("example")
        line = f"# {key} = {'...' if example is None else json.dumps(example)}"
    else:
        line = f"{key} = {json.dumps(field.default)}"
    choices = typing.get_args(hint) if typing.get_origin(hint) is typing.Literal else ()
    others = ", ".join(json.dumps(choice) for choice in choices if choice != field.default)
    comment = "; ".join(filter(None, [field.metadata.get("about"), others and f"or {others}"]))
    return f"{line:<{_COMMENT_COLUMN}} # {comment}" if comment else line
