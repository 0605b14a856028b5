"""The file that `init` writes, and the manual's page, stay true to the records."""

import json
import re
import tomllib
from pathlib import Path

from cirq_lgt.experiment import Experiment, template
from cirq_lgt.experiment.keys import TABLE_OF, TABLES
from cirq_lgt.parsing.records import settings

MANUAL = Path(__file__).parents[2] / "docs" / "experiment-file.md"


def test_the_template_is_plain_toml_with_the_defaults(load):
    assert template().isascii()
    assert tomllib.loads(template()) == Experiment().to_dict()
    assert load(template()) == Experiment()


def test_the_template_comments_on_every_key():
    commented = re.findall(r"(?m)^(?:# )?(\w+) = .* # \S", template())
    assert commented == list(TABLE_OF)


def test_each_example_in_the_template_loads_once_uncommented(load):
    lines = re.sub(r"(?m)^# (\w+ = |\[)", r"\1", template()).splitlines()
    # The example of a start is physical without the example of static charges.
    for left_out in ("static_charges", ("occupations", "fluxes")):
        experiment = load("\n".join(line for line in lines if not line.startswith(left_out)))
        assert experiment.start != Experiment().start
        assert len(experiment.sweep["mass"]) == 3
        assert len(experiment.prepare) == 1


def test_the_manual_lists_every_key_with_its_default():
    listed = dict(re.findall(r"(?m)^\| `(\w+)` \| (.*?) \|", MANUAL.read_text("utf-8")))
    for kind in TABLES.values():
        for key, field in settings(kind).items():
            assert key in listed
            assert field.default is None or listed[key] == f"`{json.dumps(field.default)}`"


def test_the_manuals_examples_load(load):
    examples = re.findall(r"(?s)```toml\n(.*?)```", MANUAL.read_text("utf-8"))
    assert examples
    for example in examples:
        assert load(example) != Experiment()
