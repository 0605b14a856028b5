"""Whole experiments through the commands, and what the commands say to a wrong file."""

from pathlib import Path

import numpy as np
import pytest

import cirq_lgt
from cirq_lgt.cli import execute
from cirq_lgt.experiment.writing import to_toml

RING = cirq_lgt.Experiment.from_keys(
    shape=4,
    group=2,
    mass=[0.5, 0.2, 0.4, 0.3],
    background=0.1,
    prepare=[{"kind": "hop", "sites": [1, 2], "angle": [0.5, -0.3], "phase": 0.4}],
    measure_at=[0, 2],
    steps=2,
    observables=["hopping", "current", "energy", "return_probability"],
    response=[1],
    encoding="full",
    device="grid:3x4",
    shots=4000,
)
PLANE = cirq_lgt.Experiment.from_keys(
    shape=[2, 2],
    group=2,
    boundary="open",
    matter="ising",
    plaquette=-0.5,
    prepare=[{"kind": "loops", "angle": 0.7}, {"kind": "string", "links": [1]}],
    measure_at=[0, 2],
    steps=2,
    observables=["hopping", "plaquette", "energy", "return_probability"],
    device="grid:3x4",
    shots=4000,
)


@pytest.mark.parametrize("experiment", [RING, PLANE], ids=["ring", "plane"])
def test_a_file_goes_through_every_stage_to_its_trotter_values(experiment, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("e.toml").write_text(to_toml(experiment))
    stages = "compile e.toml --out job", "validate job", "submit job --virtual", "report job"
    assert [execute(line.split()) for line in stages] == [0] * 4

    results = cirq_lgt.analyze("job")
    table = results.table.set_index(["estimator", "observable", "step", "index"]).sort_index()
    for name in experiment.measurement.observables:
        assert name in Path("job/report.html").read_text("utf-8")
    for name in {*experiment.measurement.observables, *table.loc["trotter"].index.unique(0)}:
        wanted = table.loc["trotter", name]["value"]
        for estimator in ("raw", "postselected"):
            found = table.loc[estimator, name]
            assert found.index.equals(wanted.index), name
            assert np.all(abs(found["value"] - wanted) <= 4.5 * found["stderr"] + 1e-3), name
    assert results.kept["share"].min() == 1  # Every turn of the basis keeps the Gauss law.


@pytest.mark.parametrize(
    ("text", "key", "fix"),
    [
        ("[model]\nhopping = [1, 2]", "hopping has 2 entries", "one for each link"),
        ("[model]\nbackground = [0.5]", "background has 1 entr", "one for each link"),
        ('[model]\nmatter = "ising"', 'matter = "ising"', "Set group = 2"),
        ('[model]\nstatic_charges = "start"', "static_charges", "from start"),
        ('[evolution]\nlayers = ["hop", "mass"]', 'leaves out "electric"', "Add it"),
        ('[evolution]\nlayers = ["even hop", "mass", "electric"]', "layers", '"odd hop"'),
        ("[[prepare]]\nangle = 1", "kind", '"hop"'),
        ('[[prepare]]\nkind = "hops"', "kind", '"hop"'),
        ('[[prepare]]\nkind = "hop"\nsites = [0]', "angle", "missing"),
        ('[[prepare]]\nkind = "hop"\nsites = [6]\nangle = 1', "sites", "0 to 5"),
        ('[[prepare]]\nkind = "hop"\nsites = [0]\nangle = [1, 2]', "angle", "one for each site"),
        ('[[prepare]]\nkind = "hop"\nsites = [0]\nangle = 1\nlength = 6', "length", "5"),
        ('[[prepare]]\nkind = "hop"\nsites = [0]\nangle = 1\ndirection = 1', "direction", "0"),
        (
            '[model]\nboundary = "open"\n[[prepare]]\nkind = "hop"\nsites = [4]\nangle = 1\n'
            "length = 2",
            "length",
            "site 4",
        ),
        ('[[prepare]]\nkind = "loops"\nangle = 1', "loops", "group = 2"),
        ('[model]\ngroup = 2\n[[prepare]]\nkind = "loops"\nangle = 1', "loops", '"open"'),
        ('[[prepare]]\nkind = "string"\nlinks = [0]', "string", 'matter = "ising"'),
        ('[[prepare]]\nkind = "ramp"\nsteps = 2\ndt = 1\nmass = [1]', "mass", "each site"),
        ('[measurement]\nobservables = ["plaquette"]', "plaquette", "two or three dimensions"),
        ('[measurement]\nobservables = ["curent"]', "observables", '"current"'),
        ("[measurement]\nresponse = [6]", "response", "0 to 5"),
        (
            '[model]\ngroup = 2\nmatter = "ising"\n[measurement]\nobservables = ["current"]',
            "current",
            "Take it out",
        ),
    ],
)
def test_a_wrong_key_gets_one_message_with_the_fix(text, key, fix, tmp_path, capsys):
    file = tmp_path / "e.toml"
    file.write_text(text)
    assert execute(["compile", str(file), "--out", str(tmp_path / "job")]) == 2
    (message,) = capsys.readouterr().err.replace(str(file), "").splitlines()
    assert key in message
    assert fix in message
    assert list(tmp_path.iterdir()) == [file]
