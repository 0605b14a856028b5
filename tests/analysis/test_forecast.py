"""The forecast, against exact noisy sampling and against the compiler's own records."""

import gzip
import io
import json
import math
from pathlib import Path

import cirq
import numpy as np
import pytest

import cirq_lgt as lgt
from cirq_lgt.analysis.forecast import states, steps
from cirq_lgt.analysis.forecast.seconds import processor_seconds
from cirq_lgt.analysis.forecast.skeleton import read_skeleton
from cirq_lgt.analysis.report import page
from cirq_lgt.cli import execute
from cirq_lgt.experiment.schedules import schedule_of
from cirq_lgt.jobs.engine.batches import missing_batches
from cirq_lgt.jobs.engine.packing import Footprint, Packer
from cirq_lgt.jobs.folder.job import read_certificate
from tests.benchmarks.forecast import BAR_WITHIN, KEPT_WITHIN, compared, measured

STORED = Path(__file__).parents[1] / "jobs"
job_of = lgt.Experiment.from_keys
SAMPLED = {
    "Z4": job_of(shape=3, boundary="open", encoding="matter-free", measure_at=[0, 8], steps=8),
    "SYC": job_of(shape=4, group=2, device="weber", measure_at=[2]),
    "rounds": job_of(shape=2, group=2, encoding="full", stabilizers_every=2, measure_at=[3]),
}


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("forecast")
    return {name: lgt.run(e, folder / name, workers=1, html=False) for name, e in SAMPLED.items()}


@pytest.mark.parametrize("exact_seconds", [math.inf, 0], ids=["state vector", "walk"])
@pytest.mark.parametrize("name", SAMPLED)
def test_it_foresees_the_share_kept_and_the_bar(outcomes, name, exact_seconds, monkeypatch):
    monkeypatch.setattr(states, "EXACT_SECONDS", exact_seconds)
    real = measured(outcomes[name].results)
    found = compared(outcomes[name].job, real)
    assert real["kept"].min() < 1 - KEPT_WITHIN
    assert found["off"].abs().le(KEPT_WITHIN).all()
    assert found["ratio"].between(1 / BAR_WITHIN, BAR_WITHIN).all()


def test_a_perfect_device_leaves_only_shot_noise(tmp_path):
    experiment = job_of(shape=4, group=2, device="grid:3x3", measure_at=[3], shots=400)
    job = lgt.compile_job(experiment, tmp_path / "job")
    results = lgt.analyze(job)
    filled, cosine = (
        results.values(name, "trotter").iloc[0] for name in ("occupation", "electric")
    )
    spread = np.sqrt([*(filled * (1 - filled)), *(1 - cosine**2)]).mean()
    (row,) = lgt.forecast(job, target=0.01).table.itertuples()
    assert (row.kept, row.damping) == (1, 1)
    assert row.stderr == pytest.approx(spread / 20, rel=0.1)
    assert row.shots == pytest.approx((spread / 0.01) ** 2, rel=0.25)


def test_a_long_job_names_where_its_signal_ends(tmp_path, monkeypatch):
    (device := tmp_path / "poor.toml").write_text(
        'format = 1\nbase = "example_16"\nnoise_scale = 10'
    )
    experiment = job_of(shape=4, group=2, device=device, steps=8, mitigate=False)
    job = lgt.compile_job(experiment, tmp_path / "job")
    monkeypatch.setattr(steps, "_MOST_STEPS", 3)
    expected = lgt.forecast(job)
    damping = expected.table.set_index("step")["damping"]
    assert damping[expected.last_step] >= 0.1 > damping[expected.last_step + 1]
    assert damping.is_monotonic_decreasing
    assert any("interpolated" in note for note in expected.notes)


def test_the_angles_that_stay_at_time_0_are_those_of_the_reference(outcomes):
    job = outcomes["Z4"].job
    main, still = (
        read_certificate(
            job, next(e for e in job.circuits if e.purpose == (role, 8, "")).certificate
        )
        for role in ("main", "reference")
    )
    (gates,) = read_skeleton(main).segments
    assert any(gate.moving for gate in gates)
    # A half turn is a Pauli gate, which no fault notices.
    found, meant = [g.fixed for g in gates], [g.angle for g in still.segments[0].skeleton]
    assert np.sin(np.subtract(found, meant)) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("matter", ["staggered", "ising"])
def test_the_walk_keeps_the_gauss_law_and_starts_as_the_state_does(matter, monkeypatch):
    group = 2 if matter == "ising" else 4
    experiment = job_of(shape=[2, 2], boundary="open", group=group, matter=matter, plaquette=0.5)
    schedule, ends = schedule_of(experiment, 1), []
    for seconds in (math.inf, 0):
        monkeypatch.setattr(states, "EXACT_SECONDS", seconds)
        _, end = states.States(experiment.model, schedule).draw(
            schedule, 4000, np.random.default_rng(1)
        )
        assert not experiment.model.gauss_residuals(*end).any()
        ends.append((end.fluxes != 0).mean())
    assert ends[1] == pytest.approx(ends[0], rel=0.2)


def test_the_time_is_what_submit_would_say(outcomes):
    job = outcomes["Z4"].job
    packer = Packer({e.name: Footprint.of(job.circuit(e), duration_ns=0) for e in job.circuits})
    seconds = sum(map(packer.seconds, packer.pack(missing_batches(job, "hardware"))))
    assert processor_seconds(job.circuits) == pytest.approx(seconds, rel=0.05)
    assert processor_seconds(job.circuits, 1000) > 10 * seconds


@pytest.mark.parametrize("stored", ["format_1", "format_1_rounds"])
def test_a_job_of_the_first_release_has_one(stored):
    job = lgt.Job(STORED / stored / "job")
    real = lgt.analyze(job).by_step()["kept"]
    three_errors = 1.5 / math.sqrt(job.experiment.sampling.shots)
    assert (lgt.forecast(job).table["kept"] - real).abs().le(three_errors).all()


def test_the_command_prints_a_table_or_json(small_job, capsys):
    job, before = str(small_job.path), sorted(small_job.path.rglob("*"))
    assert execute(["forecast", job, "--target", "0.02"]) == 0
    assert "Shots for 0.02" in capsys.readouterr().out
    assert execute(["forecast", job, "--json"]) == 0
    figures = json.loads(capsys.readouterr().out)
    assert [list(row) for row in figures["steps"]] == [["step", "kept", "damping", "stderr"]] * 3
    assert figures["last_step"] == 2
    assert execute(["forecast", job, "--target", "0"]) == 2
    assert sorted(small_job.path.rglob("*")) == before


def test_a_rewritten_circuit_has_none(small_job):
    entry = small_job.deepest
    circuit = small_job.circuit(entry)
    circuit.insert(
        0, cirq.Moment(next(op for op in circuit.all_operations() if op.gate == cirq.CZ))
    )
    text = cirq.to_json(circuit).encode()
    (small_job.path / entry.file).write_bytes(gzip.compress(text) if ".gz" in entry.file else text)
    expected = lgt.forecast(small_job)
    assert expected.table["kept"].isna().tolist() == [False, False, True]
    assert "no forecast of step 2" in expected.notes[0]


@pytest.mark.parametrize("fails", [False, True])
def test_report_and_submit_show_it_and_outlive_it(small_job, service, monkeypatch, capsys, fails):
    if fails:
        monkeypatch.setattr(steps, "forecast_of", lambda job: 1 / 0)
    monkeypatch.setattr("sys.stdin", io.StringIO("y\n"))
    monkeypatch.setattr(page, "draw_figures", lambda *_: {})
    lgt.submit(small_job, project="physics", processor="flaky")
    lgt.report(small_job)
    asked, _ = capsys.readouterr().err.split("Send them?")
    for text in (asked, (small_job.path / "report.html").read_text()):
        assert ("The last step worth running is 2" in text) != fails
