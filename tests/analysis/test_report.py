import base64
import dataclasses
import json
import tomllib
from html.parser import HTMLParser
from xml.etree import ElementTree

import cirq
import matplotlib
import pytest

from cirq_lgt import Experiment, Job, analyze, compile_job, run, validate
from cirq_lgt.analysis.report.page import write_report


class Page(HTMLParser):
    """A report's tags, and its text and table rows by section."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.text, self.rows, self.listings = [], {"": ""}, {}, []
        self._section = self._open = ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))
        self._open = tag
        if tag == "section":
            self._section = dict(attrs)["id"]
            self.text[self._section], self.rows[self._section] = "", []
        elif tag == "tr":
            self.rows[self._section].append([])

    def handle_endtag(self, tag):
        self._open = ""

    def handle_data(self, data):
        self.text[self._section] += data
        if self._open in ("td", "th"):
            self.rows[self._section][-1].append(data)
        elif self._open == "pre":
            self.listings.append(data)

    @property
    def images(self):
        return {attrs["alt"]: attrs["src"] for tag, attrs in self.tags if tag == "img"}


def page_of(job, **options):
    return Page(write_report(job, analyze(job, **options)))


def edit_last_circuit(job, edit):
    entry = job.circuits[-1]
    cirq.to_json(edit(job.circuit(entry)), job.path / entry.file)
    return entry.file


@pytest.fixture(scope="module")
def outcome(small_experiment, tmp_path_factory):
    experiment = small_experiment.replace(occupations=[1, 0], fluxes=[1, 0])
    return run(experiment, tmp_path_factory.mktemp("report") / "job", workers=1)


@pytest.fixture(scope="module")
def page(outcome):
    return Page(outcome.job.path / "report.html")


def test_the_verdict_comes_first(page):
    assert list(page.rows) == [
        "verdict",
        "costs",
        "layout",
        "forecast",
        "results",
        "notes",
        "reproduce",
    ]
    assert "Verdict: passed" in page.text["verdict"]
    assert "state vector" in page.text["verdict"]


def test_it_needs_no_other_file_and_does_not_tell_where_it_was_made(page, outcome):
    assert len(page.images) == 6
    for source in page.images.values():
        kind, _, content = source.partition(",")
        assert kind == "data:image/svg+xml;base64"
        assert ElementTree.fromstring(base64.b64decode(content)).tag.endswith("svg")
    assert all(tag == "img" or not {"src", "href"} & set(attrs) for tag, attrs in page.tags)
    assert str(outcome.job.path.parent) not in "".join(page.text.values())


def test_its_figures_are_those_of_the_job(page, outcome):
    job, results = outcome.job, outcome.results
    gates = [
        sum(op.gate == cirq.CZ for op in job.circuit(entry).all_operations())
        for entry in job.circuits
    ]
    assert [int(row[2]) for row in page.rows["costs"][1:]] == gates
    for fidelity in (job.layout.fidelity, job.layout.median_fidelity):
        assert f"{fidelity:.3f}" in page.text["layout"]
    header, *_, last = page.rows["results"][-4:]
    shown = dict(zip(header, last, strict=True))
    assert float(shown["Raw"]) == pytest.approx(results.errors().loc[2, "raw"], abs=1e-4)
    assert "simulated" in page.text["results"]


def test_the_listing_is_a_file_for_the_same_experiment(page, outcome):
    assert Experiment.from_dict(tomllib.loads(page.listings[0])) == outcome.job.experiment
    assert all(digest in page.listings[1] for digest in outcome.verdict.hashes.values())


def test_the_same_job_gives_the_same_bytes_whatever_the_users_settings(outcome):
    before = (outcome.job.path / "report.html").read_bytes()
    with matplotlib.rc_context({"text.usetex": True, "axes.facecolor": "black"}):
        assert write_report(outcome.job, outcome.results).read_bytes() == before
        assert matplotlib.rcParams["text.usetex"]


def test_a_job_with_no_verdict_shots_or_curves_says_so(small_job):
    (small_job.path / "validation.json").unlink()
    page = page_of(small_job, exact_seconds=0)
    assert "Verdict: not validated" in page.text["verdict"]
    assert "no shots yet" in page.text["results"]
    assert "no exact or trotter curve" in page.text["notes"]
    assert list(page.images) == ["Where the qubits start"]


def test_an_edit_voids_the_verdict_and_a_failure_names_the_circuit(small_job):
    qubit = small_job.layout.qubits["site 0"]
    file = edit_last_circuit(small_job, lambda c: c[:-1] + cirq.Moment(cirq.X(qubit)) + c[-1:])
    stale = page_of(small_job, exact_seconds=0).text["verdict"]
    assert "Verdict: not validated" in stale
    assert file in stale
    validate(small_job)
    failed = page_of(small_job)
    assert "Verdict: failed" in failed.text["verdict"]
    assert f"{file}: failed" in failed.text["verdict"]
    assert ("details", {"open": None}) in failed.tags
    assert "predictions" in failed.text["results"]


def test_the_costs_are_those_of_a_circuit_as_the_user_edited_it(small_job):
    twice = [cirq.Moment(cirq.CZ(*small_job.circuit(small_job.circuits[-1])[1].qubits))] * 2
    edit_last_circuit(small_job, lambda circuit: cirq.Circuit(twice) + circuit)
    assert validate(small_job)
    gates = page_of(small_job, exact_seconds=0).rows["costs"][-1][2]
    assert int(gates) == small_job.circuits[-1].costs.two_qubit_gates + 2


def test_a_routed_layout_is_called_so(small_job):
    path = small_job.path / "manifest.json"
    manifest = json.loads(path.read_text(encoding="utf-8"))
    for ideal in (True, False):
        manifest["layout"]["ideal"] = ideal
        path.write_text(json.dumps(manifest))
        text = page_of(Job(small_job), exact_seconds=0).text["layout"]
        assert ("routed" in text) == (not ideal)


def test_users_text_stays_text(small_job, small_experiment, tmp_path):
    text = r'<u id="mine">R&amp;D $\x{$ {{ 7 * 7 }}'
    name = text.replace("\\", "")
    device = dataclasses.replace(small_job.device, name=text)
    experiment = small_experiment.replace(device=f"{name}.toml")
    job = compile_job(experiment, tmp_path / "R&amp;D", device=device)
    page = Page(
        write_report(job, dataclasses.replace(analyze(job, exact_seconds=0), notes=(text,)))
    )
    assert "u" not in dict(page.tags)
    assert text in page.text[""]
    assert "Job R&amp;D" in page.text[""]
    assert text in page.text["notes"]
    assert tomllib.loads(page.listings[0])["target"]["device"] == f"{name}.toml"


@pytest.mark.parametrize("keys", [{"steps": 0}, {"dt": 0}, {"dt": -0.1, "steps": 30}])
def test_unusual_times_are_drawn_and_long_tables_are_thinned(small_experiment, tmp_path, keys):
    experiment = small_experiment.replace(device="grid:2x2", **keys)
    page = page_of(compile_job(experiment, tmp_path / "job"))
    assert "Flux in space and time" in page.images
    steps = [int(row[0]) for row in page.rows["costs"][1:]]
    assert (steps[0], steps[-1]) == (0, experiment.evolution.steps)
    assert len(steps) <= 12


@pytest.mark.parametrize("path", ["/home/private/Chip.toml", r"C:\private\Chip.toml"])
def test_a_device_file_is_named_without_its_folder(small_job, small_experiment, tmp_path, path):
    job = compile_job(
        small_experiment.replace(device=path), tmp_path / "j", device=small_job.device
    )
    page = page_of(job, exact_seconds=0)
    assert "private" not in "".join(page.text.values())
    assert tomllib.loads(page.listings[0])["target"]["device"] == "Chip.toml"
