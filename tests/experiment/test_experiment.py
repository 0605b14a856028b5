import json
import pickle
import re

import cirq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cirq_lgt.errors import InputError, TooLargeError
from cirq_lgt.experiment import Experiment
from cirq_lgt.experiment.keys import TABLE_OF
from cirq_lgt.theory.configuration import Configuration
from cirq_lgt.theory.model import Model


def test_an_empty_file_gives_the_defaults_that_users_rely_on(load):
    promised = {
        "model": {
            "shape": [6],
            "group": 4,
            "boundary": "periodic",
            "mass": 0.5,
            "hopping": 1.0,
            "electric": -0.7,
            "plaquette": 0.0,
            "electric_term": "cosine",
            "staggered_phases": False,
        },
        "evolution": {"dt": 0.25, "steps": 4, "order": 1},
        "target": {"encoding": "gauge-fixed", "device": "willow_pink"},
        "sampling": {"shots": 2000, "seed": 1, "noise": True},
    }
    experiment = load("")
    for table, keys in promised.items():
        assert keys.items() <= experiment.to_dict()[table].items()
    assert experiment.measure_at == (0, 1, 2, 3, 4)
    assert experiment.start == Configuration(occupations=(0, 1) * 3, fluxes=(0,) * 6)


@pytest.mark.parametrize(
    ("key", "value", "spellings"),
    [
        ("shape", (8,), ["8", '"8"', "8.0", '["8"]']),
        ("shape", (4, 2), ['"4x2"', "4 X 2", '"4×2"', '"4, 2"', "(4, 2)", '"[4, 2]"']),
        ("group", 8, ['"Z8"', "z_8", '" Z(8) "', '"ℤ₈"', '"8"', "8.0"]),
        ("boundary", "open", ['"Open"', "OPEN", "“open”"]),
        ("electric", -1.5, ["−1.5", '"−1.5"', '"-15e-1"', "-1.500"]),
        ("mass", 2.0, ["2", "2.", "2.000"]),
        ("staggered_phases", True, ["True", '"true"', "yes", "1"]),
        ("static_charges", (0, 1, 0, 0, -1, 0), ["[0, +1, 0, 0, −1, 0]"]),
        ("steps", 3, ["3.0", '"3"', "03"]),
        ("order", 2, ['"2"', "2.0"]),
        ("measure_at", (0, 4), ["[4, 0, 4.0]"]),
        ("encoding", "matter-free", ['"matter_free"', '"Matter Free"', "matter–free"]),
        ("device", "weber", ['"Weber"', "weber"]),
        ("exclude", ((4, 5),), ["[[4, 5]]", "[(4, 5)]", '["q(4, 5)"]', '["4_5"]']),
        ("shots", 10_000, ["1e4", "10_000"]),
    ],
)
def test_each_spelling_gives_the_clean_files_result(load, key, value, spellings):
    table = TABLE_OF[key]
    for spelling in spellings:
        for heading, name in [(table, key), (table.title(), key.upper().replace("_", "-"))]:
            experiment = load(f"[{heading}]\n{name} = {spelling}\n")
            assert getattr(getattr(experiment, table), key) == value, spelling
            assert experiment == Experiment.from_keys(**{key: value})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[model]\nmass = 0,5", r"\[model\] mass.*comma.*0\.5"),
        ("[model]\nmass = nan", r"\[model\] mass.*finite"),
        ("[model]\nshape = 1,000", r"shape.*comma"),
        ("[model]\nhoping = 1", r'\[model\].*"hoping".*Did you mean "hopping"'),
        ("[modle]\nmass = 1", 'Did you mean "model"'),
        ("mass = 1", r"Move it under \[model\]"),
        ("[model]\nshots = 1", r"Move it under \[sampling\]"),
        ("[model]\nmass = 1\nMass = 2", '"mass" is given twice'),
        ('[model]\ngroup = "Z3"', "group = 3.*Use 2 or 4"),
        ("[model]\ngroup = 16\nstatic_charges = [8, 0, 0, 0, 0, 0]", "no physical state"),
        ("[evolution]\nsteps = 2.5", "steps.*Write 2 or 3"),
        ("[evolution]\norder = 4", "order.*1, 2"),
        ("[evolution]\nmeasure_at = [5]", "measure_at.*steps = 4"),
        ("[evolution]\nmeasure_at = []", "leave measure_at out"),
        ("[evolution]\noccupations = [0, 1, 0, 0, 0, 1]", r"\[evolution\].*Gauss law at site 3"),
        ("[evolution]\nfluxes = [0, 0]", "fluxes has 2 entries.*6 links"),
        ('[target]\nencoding = "gauge-fix"', 'encoding.*Did you mean "gauge-fixed"'),
        ('[target]\ndevice = ""', "device is empty"),
        ('[target]\ndevice = "chips\\tiny.toml"', "device.*Use / in paths"),
        ("[target]\nlayout = [[1, 2], [1, 2]]", r"layout, \[1, 2\] appears twice"),
        ("[target]\nlayout = [[1, 2]]\nexclude = [[1, 2]]", "also in exclude"),
        ("[sampling]\nshots = 2.000", "shots.*Write 2 or 2000"),
        ("[sampling]\nshots = 0", "shots.*1 or more"),
        ("[sweep]\nmass = [0,25, 0,5]", r"\[sweep\] mass.*decimals with a point"),
        ("[sweep]\nmass = []", r"\[sweep\] mass.*no values"),
        ("[sweep]\nmass = [1]\nmodel.mass = [2]", '"mass" is given twice'),
        ("[sweep]\nshape = [4, 5]", r"\[sweep\] At shape = \[5\].*odd extent"),
    ],
)
def test_a_wrong_file_gets_one_line_with_its_name_the_key_and_the_fix(load, text, message):
    with pytest.raises(InputError, match=rf"^\S+experiment\.toml: .*{message}.*\Z"):
        load(text)


@pytest.mark.parametrize(
    ("key", "largest", "past"),
    [
        ("shape", [100, 100], [100, 102]),
        ("shape", 10_000, 10**30),
        ("group", 2**16, 2**17),
        ("mass", 10**6, 1e300),
        ("dt", 1000, 1001),
        ("steps", 10_000, 10_001),
        ("shots", 10**7, 10**7 + 1),
        ("seed", 2**63 - 1, 2**63),
    ],
)
def test_the_stated_limits(load, key, largest, past):
    heading = f"[{TABLE_OF[key]}]\n"
    assert load(f"{heading}{key} = {largest}") != Experiment()
    with pytest.raises(TooLargeError, match=f"{key} = .* is too large. Use "):
        load(f"{heading}{key} = {past}")


WORDS = ["", "Z", "x", "4", "0", "1e9", "none", "nan", "true", "open", "1979-05-27", "²", "٤"]
MARKS = [*"[](){},.=\"'−+-_:#\\\n“” ", "[]", "[[", "]]"]


@settings(max_examples=300)
@given(
    key=st.sampled_from(list(TABLE_OF)),
    swept=st.booleans(),
    value=st.lists(st.sampled_from(WORDS + MARKS), max_size=6).map("".join),
)
def test_no_mistyped_value_ends_in_a_traceback(tmp_path_factory, key, swept, value):
    path = tmp_path_factory.getbasetemp() / "mistyped.toml"
    path.write_text(f"[{'sweep' if swept else TABLE_OF[key]}]\n{key} = {value}", "utf-8")
    try:
        outcome = Experiment.load(path)
    except InputError as error:
        outcome = str(error)
    if isinstance(outcome, str):
        assert re.fullmatch(f"{re.escape(str(path))}: .*", outcome)
    else:
        assert Experiment.from_dict(outcome.to_dict()) == outcome


def test_a_start_is_completed_from_the_vacuum():
    assert Experiment.from_keys(shape=2, fluxes=[-1, -1]).start == Configuration(
        occupations=(0, 1), fluxes=(3, 3)
    )


def test_a_device_file_is_looked_for_beside_the_experiment(load, tmp_path):
    experiment = load("[target]\ndevice = 'Chips\\A.toml'\n[sweep]\ndevice = ['b.toml', 'weber']")
    assert experiment.target.device == str(tmp_path / "Chips" / "A.toml")
    assert experiment.sweep["device"] == (str(tmp_path / "b.toml"), "weber")


def test_an_experiment_survives_json_and_pickle():
    experiment = Experiment.from_keys(
        model=Model(shape="2x2", static_charges=[1, -1, 0, 0]),
        measure_at=[1, 3],
        layout=cirq.GridQubit.rect(1, 2),
        sweep={"dt": [0.1, 0.2], "exclude": [[], [[5, 5]]]},
    )
    assert experiment.target.layout == ((0, 0), (0, 1))
    from_json = Experiment.from_dict(json.loads(json.dumps(experiment.to_dict())))
    assert {from_json, pickle.loads(pickle.dumps(experiment))} == {experiment}


def test_replace_changes_keys_together_and_checks_the_result():
    chain = Experiment().replace(shape=5, boundary="open", sampling={"shots": 7})
    assert (chain.model, chain.sampling.shots) == (Model(shape=5, boundary="open"), 7)
    with pytest.raises(InputError, match="odd extent"):
        chain.replace(boundary="periodic")
    with pytest.raises(InputError, match='Did you mean "steps"'):
        chain.replace(step=3)


def test_a_sweep_is_every_combination(load):
    experiment = load('[sweep]\nmodel.shape = [4, "2x2"]\nEncoding = [full, code]\nseed = 5')
    points = [experiment.replace(**point) for point in experiment.sweep.points()]
    assert [(p.model.shape, p.target.encoding, p.sampling.seed) for p in points] == [
        ((4,), "full", 5),
        ((4,), "code", 5),
        ((2, 2), "full", 5),
        ((2, 2), "code", 5),
    ]
    assert not any(point.sweep for point in points)


def test_a_sweep_of_too_many_points_is_refused_before_it_is_listed():
    with pytest.raises(TooLargeError, match=r"1000000000 points\. Use 10000 or fewer"):
        Experiment(sweep=dict.fromkeys(["mass", "hopping", "seed"], range(1000)))
