import json
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import cirq_lgt
from cirq_lgt.cli import execute
from tests.jobs.folders import edit_circuit, with_a_stray_rotation, without_a_cz

pytestmark = pytest.mark.usefixtures("shared_compilers")

SMALL = """
[model]
shape = 2
group = 2
[evolution]
steps = 1
[sampling]
shots = 100
noise = false
"""


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder that holds small.toml, and gives both its outputs."""
    monkeypatch.chdir(tmp_path)
    Path("small.toml").write_text(SMALL)

    def call(line, status=0):
        found = execute(shlex.split(line))
        output = capsys.readouterr()
        assert found == status, output.err
        assert "Traceback" not in output.err
        return output

    return call


def test_help_imports_nothing_heavy():
    script = (
        "import sys; from cirq_lgt.cli import execute; execute(['--help']); print(*sys.modules)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert "usage: cirq-lgt" in done.stdout
    assert {"cirq", "numpy", "pandas", "scipy"}.isdisjoint(done.stdout.split())


def test_every_public_name_is_there_and_documented():
    assert all(getattr(cirq_lgt, name).__doc__ for name in cirq_lgt.__all__)
    assert {"Experiment", "run", "sweep", "decompose_on_grid"} <= set(dir(cirq_lgt))


def test_the_stages_one_by_one(cli):
    assert "`cirq-lgt validate 'my job'`" in cli("compile small.toml --out 'my job'").out
    assert "has not been validated" in cli("submit 'my job' --virtual", 1).err
    assert cli("validate 'my job' --method state-vector").out.startswith("passed")
    assert "2 circuits, 200 shots" in cli("submit 'my job' --virtual").err
    assert "200 of 200 virtual shots" in cli("fetch 'my job' --virtual").out
    assert "against exact" in cli("report 'my job'").out
    assert {"observables.csv", "report.html"} <= {path.name for path in Path("my job").iterdir()}


def test_results_go_to_stdout_and_progress_to_stderr(cli):
    output = cli("run small.toml --json")
    assert "Validating" in output.err
    figures = json.loads(output.out)
    assert (figures["job"], figures["qubits"], figures["verdict"]) == ("job", 2, "passed")
    output = cli("report job --json --quiet")
    assert (json.loads(output.out), output.err) == (figures, "")
    assert json.loads(cli("validate job --json --method proof").out)["passed"] is True
    circuits = json.loads(cli("compile small.toml --out job --json").out)["circuits"]
    assert circuits[-1]["two_qubit_gates"] == figures["two_qubit_gates"]


def test_init_writes_the_defaults_and_overwrites_nothing(cli):
    cli("init new/e.toml")
    assert cirq_lgt.Experiment.load("new/e.toml") == cirq_lgt.Experiment()
    assert "exists already" in cli("init small.toml", 2).err
    assert Path("small.toml").read_text() == SMALL


def test_spectrum_gives_the_edlgt_energy(cli):
    Path("e.toml").write_text(
        '[model]\nshape = 4\nboundary = "open"\nmass = 1\nhopping = 0.5\nelectric = 0.5\n'
        'electric_term = "quadratic"'
    )
    found = json.loads(cli("spectrum e.toml --json --count 3").out)
    assert (found["dimension"], len(found["energies"])) == (6, 3)
    assert found["energies"][0] / 4 == pytest.approx(-0.5691411466075982)
    assert "-2.2765645864" in cli("spectrum e.toml").out


def test_compare_prints_a_row_for_each_encoding(cli):
    Path("small.toml").write_text(SMALL + '[target]\ndevice = "grid:1x3"')
    rows = json.loads(cli("compare small.toml --json").out)
    assert [row["fits"] for row in rows] == [False, True, True, False, True, True]
    assert rows[0]["gates_per_step"] is None
    assert cli("compare small.toml").out.count("does not fit") == 2


def test_sweep_gives_one_table(cli):
    Path("small.toml").write_text(SMALL + "[sweep]\nmass = [0.1, 0.2]")
    rows = json.loads(cli("sweep small.toml --out scan --workers 1 --json").out)
    assert {row["mass"] for row in rows} == {0.1, 0.2}
    assert len(Path("scan/sweep.csv").read_text().splitlines()) == 1 + len(rows)


def test_devices_lists_names_that_load(cli):
    assert "willow_pink: 105 qubits" in cli("devices").out
    assert json.loads(cli("devices --json").out)[0]["qubits"] == 105


@pytest.mark.parametrize("edit", [without_a_cz, with_a_stray_rotation])
def test_a_broken_circuit_is_named_with_its_check(cli, small_job, edit):
    file = edit_circuit(small_job, edit)
    assert f"{file}: failed, check '" in cli("validate job", 1).err
    assert json.loads(Path("job/validation.json").read_text())["passed"] is False


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[model]\ngroup = 3", "power of two"),
        ("[model]\nshape = 5", "even"),
        ("[evolution]\nfluxes = [0, 0, 1, 0, 0, 0]", "site 2"),
        ("[model]\nshape = 200", "qubits"),
        ("[model]\nmas = 1", "mass"),
        ("[model]\nmass = [0.1, 0.2]", "[sweep]"),
        ('[target]\ndevice = "willow"', "e.toml: [target]"),
    ],
)
def test_bad_input_gets_one_message_and_leaves_nothing(cli, text, words):
    Path("e.toml").write_text(text)
    output = cli("run e.toml --out job --quiet", 2)
    (message,) = output.err.splitlines()
    assert words in message
    assert not output.out
    assert sorted(path.name for path in Path().iterdir()) == ["e.toml", "small.toml"]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("", "COMMAND"),
        ("run missing.toml", "missing.toml"),
        ("run small.toml --workers 0", "at least 1"),
        ("compile small.toml --out ''", "empty"),
        ("compile small.toml --out small.toml/job", "small.toml"),
        ("compile small.toml --out job --project physics", "--processor"),
        ("validate small.toml", "no job at small.toml"),
        ("report .", "no manifest.json"),
        ("fetch job --virtual --timeout nan", "timeout"),
    ],
)
def test_a_bad_command_line_is_explained(cli, line, words):
    assert words in cli(line, 2).err
    assert [path.name for path in Path().iterdir()] == ["small.toml"]


@pytest.mark.parametrize(
    ("error", "status", "words"),
    [
        (KeyboardInterrupt(), 130, "Interrupted"),
        (MemoryError(), 2, "memory"),
        (OSError(28, "No space left on device"), 2, "No space"),
        (ZeroDivisionError("oops"), 1, "--debug"),
    ],
)
def test_nothing_ends_in_a_traceback(cli, monkeypatch, error, status, words):
    def fail(*arguments, **options):
        raise error

    monkeypatch.setattr(cirq_lgt, "run", fail)
    assert words in cli("run", status).err


def test_a_job_given_for_a_file_is_told_what_samples_it(cli, small_job):
    assert "submit job --virtual" in cli("run job", 2).err


@pytest.mark.parametrize(
    ("table", "line", "words"),
    [
        ("[model]", 'electric_term = "quadratic"', "positive"),
        ("[evolution]", "coherent_correction = true", "no effect"),
        ("[evolution]", "stabilizers_every = 2", "no round"),
    ],
)
def test_a_likely_slip_gets_a_warning(cli, table, line, words):
    text = f'{SMALL}[target]\nencoding = "full"'
    Path("e.toml").write_text(text)
    assert not cli("compile e.toml --out job --quiet").err
    Path("e.toml").write_text(text.replace(table, f"{table}\n{line}"))
    assert words in cli("compile e.toml --out job --quiet").err
    assert (words in cli("spectrum e.toml").err) == (table == "[model]")


def test_fetch_says_when_there_was_only_a_rehearsal(cli, small_job):
    cli("submit job --virtual")
    assert "Nothing of job was sent to hardware" in cli("fetch job").err
    assert not cli("fetch job --virtual").err


def test_report_says_which_file_withdrew_the_verdict(cli, small_job):
    file = edit_circuit(small_job, without_a_cz)
    assert f"Note: {file} has changed" in cli("report job").out
