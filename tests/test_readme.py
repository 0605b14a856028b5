"""The README's examples, run as they are written, and the links of the whole manual."""

import re
import shlex
from pathlib import Path

import pytest

import cirq_lgt
from cirq_lgt.cli import execute

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    text = (ROOT / page).read_text(encoding="utf-8")
    found = re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
    assert found
    return found


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_first_command_prints_what_the_readme_shows(capsys):
    command = blocks("README.md", "sh")[0].split(" && .venv/bin/cirq-lgt ")[1]
    assert execute(shlex.split(command)) == 0
    (shown,) = blocks("README.md", "text")
    printed = capsys.readouterr().out
    # The digits of sampled values may differ between versions of NumPy and qsim.
    assert re.sub(r"[\d ]", "", printed) == re.sub(r"[\d ]", "", shown)
    assert re.search("^Deepest.*$", shown, re.MULTILINE)[0] in printed
    assert Path("job/report.html").exists()


def test_the_commands_for_a_model_of_ones_own_work_in_turn():
    (session,) = blocks("README.md", "console")
    init, *others = session.splitlines()
    assert execute(shlex.split(init.removeprefix("$ cirq-lgt"), comments=True)) == 0
    # The user edits the file. The test above has run the defaults.
    file = Path("ring.toml")
    file.write_text(file.read_text().replace("[6]", "[2]", 1).replace("steps = 4", "steps = 1"))
    for line in others:
        assert execute(shlex.split(line.removeprefix("$ cirq-lgt"), comments=True)) == 0, line
    assert "mitigated" in Path("ring/observables.csv").read_text(encoding="utf-8")


def test_the_python_example_draws_its_plot():
    exec(*blocks("README.md", "python"), {})
    assert Path("condensate.png").read_bytes().startswith(b"\x89PNG")


def test_the_circuit_without_a_device_keeps_the_gauss_law(capsys):
    exec(*blocks("docs/api.md", "python"), {})
    assert capsys.readouterr().out.startswith("True")


def test_the_toffolis_take_as_many_czs_as_the_manual_says():
    exec(*blocks("docs/compiler.md", "python"), names := {})
    assert sum(len(op.qubits) == 2 for op in names["native"].all_operations()) <= 8


def test_the_api_page_lists_exactly_the_public_names():
    table = (ROOT / "docs/api.md").read_text(encoding="utf-8").split("\n## ")[0]
    cells = re.findall(r"^\| (`.*?) \|", table, re.MULTILINE)
    assert sorted(re.findall(r"`(\w+)`", " ".join(cells))) == sorted(cirq_lgt.__all__)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target
