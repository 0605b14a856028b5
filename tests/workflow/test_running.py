import re
import shutil
from types import SimpleNamespace

import cirq
import numpy as np
import pandas as pd
import pytest

from cirq_lgt import (
    Experiment,
    InputError,
    Job,
    JobError,
    Model,
    TooLargeError,
    compile_job,
    report,
    run,
    validate,
)
from cirq_lgt.workflow import compiling, drawing, running
from tests.jobs.folders import contents, edit_circuit, edit_json, unchanged

pytestmark = pytest.mark.usefixtures("shared_compilers")


def test_a_noiseless_run_agrees_with_the_trotter_curve(tmp_path):
    outcome = run(Experiment.from_keys(shape=4, steps=2, noise=False), tmp_path / "job")
    table = pd.read_csv(tmp_path / "job" / "observables.csv")
    assert ",".join(table) == "step,time,observable,index,estimator,value,stderr"
    table = table[table["observable"].isin(["occupation", "electric"])]
    wide = table.pivot(index=["step", "observable", "index"], columns="estimator")
    deviation = (wide["value"]["raw"] - wide["value"]["trotter"]).abs()
    assert len(deviation) == 3 * 8
    assert (deviation <= 4 * wide["stderr"]["raw"] + 1e-3).all()
    assert deviation.max() > 0
    assert (outcome.results.kept["share"] == 1).all()
    assert outcome.verdict
    assert (tmp_path / "job" / "report.html").exists()


def test_the_printed_table_has_the_figures_of_the_circuit_on_disk(small_job, small_experiment):
    outcome = run(small_experiment.replace(shots=1000), small_job, html=False)
    circuit = cirq.read_json(small_job.path / "circuits/step-002.json")
    counts = [sum(op.gate == cirq.CZ for op in moment) for moment in circuit]
    assert f"4 qubits, {sum(counts)} CZs, depth {np.count_nonzero(counts)}," in str(outcome)
    figures = outcome.to_dict()
    assert (figures["verdict"], figures["errors_against"]) == ("passed", "exact")
    last = figures["steps"][-1]
    assert 0.5 < last["kept"] < 1
    assert f"{last['kept']:.0%}" in str(outcome)
    assert f"{last['postselected']:.4f}" in str(outcome)


def test_a_second_run_samples_only_what_is_missing(small_job, small_experiment, monkeypatch):
    before = contents(run(small_experiment, small_job, html=False).job)
    shutil.rmtree(next(small_job.path.glob("shots/virtual/step-001.*")))
    drawn, sample = [], drawing.sample
    monkeypatch.setattr(drawing, "sample", lambda c, *a, **k: drawn.append(c) or sample(c, *a, **k))
    assert contents(run(small_experiment, small_job, html=False).job) == before
    assert drawn == [small_job.circuit(small_job.circuits[1])]


def test_another_seed_gives_other_shots(small_experiment, tmp_path):
    jobs = [
        run(small_experiment.replace(seed=s), tmp_path / f"{s}", html=False).job for s in (1, 2)
    ]
    assert not np.array_equal(*(job.shots(job.circuits[2])["data"] for job in jobs))


def test_a_wrong_circuit_is_never_sampled(small_experiment, tmp_path, monkeypatch):
    plan = compiling.mitigation_plan
    wrong = small_experiment.replace(mass=0.7)
    monkeypatch.setattr(
        compiling,
        "mitigation_plan",
        lambda compiler, _, device: plan(compiler, wrong, device),
    )
    with pytest.raises(JobError, match=r"step-002\.json: failed, check 'fidelity"):
        run(small_experiment, tmp_path / "job")
    assert Job(tmp_path / "job").source is None


def test_a_job_too_large_to_sample_is_left_ready_for_hardware(tmp_path):
    experiment = Experiment.from_keys(shape=48, group=2, steps=1, device="grid:6x8", tolerance=0)
    with pytest.raises(TooLargeError, match=r"48 qubits .*validated: `cirq-lgt submit '.*my job'"):
        run(experiment, tmp_path / "my job")
    assert Job(tmp_path / "my job").verdict


def test_a_job_too_slow_to_sample_says_how_to_insist(small_job, small_experiment, monkeypatch):
    monkeypatch.setattr(running, "MAX_SAMPLING_SECONDS", 0)
    with pytest.raises(TooLargeError, match=r"would take about .* --virtual"):
        run(small_experiment, small_job)


def test_a_long_run_is_announced_with_its_estimate(small_job, monkeypatch, caplog):
    monkeypatch.setattr(drawing, "plan", lambda *_: SimpleNamespace(seconds=np.float64(600)))
    with caplog.at_level("INFO", logger="cirq_lgt"):
        running.sample_job(small_job)
    assert re.search(r"Sampling 150 shots .* about 1\d minutes", caplog.text)


def test_a_report_goes_on_without_the_exact_curve(small_job):
    running.sample_job(small_job)
    outcome = report(small_job, exact_seconds=0)
    assert {"raw", "exact", "trotter"} & set(outcome.results.table["estimator"]) == {"raw"}
    assert "Mean of electric" in str(outcome)
    assert any("exact" in note and note in str(outcome) for note in outcome.results.notes)


def test_a_report_needs_neither_shots_nor_a_verdict(small_job):
    (small_job.path / "validation.json").unlink()
    text = str(report(small_job))
    assert "none yet" in text
    assert "not validated" in text


def test_an_edit_withdraws_the_verdict_until_the_next_validation(small_job):
    hashes = small_job.verdict.hashes
    file = edit_circuit(small_job, unchanged)
    assert small_job.verdict is None
    assert validate(small_job)
    assert [name for name in hashes if small_job.verdict.hashes[name] != hashes[name]] == [file]


def test_shots_of_a_circuit_are_not_used_for_its_edited_version(small_job):
    running.sample_job(small_job)
    edit_circuit(small_job, unchanged)
    assert not small_job.shots(small_job.circuits[2])
    assert "50 more are kept but not used" in str(report(small_job, html=False))


def test_a_users_own_pass_is_validated_without_a_certificate(small_job):
    def optimise(circuit):
        circuit = cirq.optimize_for_target_gateset(circuit[:-1], gateset=cirq.CZTargetGateset())
        return circuit + small_job.circuit(small_job.circuits[2])[-1:]

    edit_circuit(small_job, optimise)
    shutil.rmtree(small_job.path / "certificates")
    assert validate(small_job)


def test_a_readout_on_other_qubits_than_listed_is_warned_of(small_job):
    edit_json(small_job.path / "manifest.json", lambda m: m["circuits"][1]["measured"].reverse())
    assert any("step-001.json reads out other" in w for w in validate(small_job).warnings)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"steps": 10_000}, "50,005,000 Trotter steps"),
        ({"steps": 200, "shots": 10**7}, "limit of 1,000,000,000"),
        ({"sweep": {"mass": [0, 1]}}, "cirq-lgt sweep"),
    ],
)
def test_what_one_job_cannot_hold_is_refused(small_experiment, tmp_path, keys, words):
    with pytest.raises(InputError, match=words):
        compile_job(small_experiment.replace(**keys), tmp_path / "job")
    assert not list(tmp_path.iterdir())


def test_a_model_is_not_taken_for_an_experiment():
    with pytest.raises(InputError, match=r"Experiment\(model=model\)"):
        run(Model())


def test_a_users_text_stays_text_in_a_notebook(small_job):
    job = Job(small_job.path.rename(small_job.path.with_name("a&b")))
    for shown in (job, report(job, html=False)):
        assert "a&amp;b" in shown._repr_html_()
