"""A job is compiled for one configuration of a processor, and runs under one snapshot of it."""

import json
import math

import cirq
import cirq_google
import pytest
from google.api_core import exceptions

from cirq_lgt import Device, InputError, Job, JobError, compile_job, fetch, report, submit, validate
from cirq_lgt.cli import execute
from cirq_lgt.jobs.engine import packing
from tests.workflow.processors import CZ_ERROR, MEDIANS, WHERE, WILLOW, Chip, State, serving

pytestmark = pytest.mark.usefixtures("shared_compilers")

PATCH = cirq.GridQubit.rect(3, 3, top=4, left=5)
NIGHTLY = {"device_config_name": "all", "run_name": "nightly"}


@pytest.fixture
def interrupted(small_job, service, monkeypatch):
    """Sends one of the job's two Engine jobs, after which the processor is recalibrated."""

    def interrupt(**options):
        monkeypatch.setattr(packing, "MAX_SHOTS", 100)
        service.fail("create_quantum_program", exceptions.ResourceExhausted("later"), skip=1)
        with pytest.raises(JobError, match="later"):
            submit(small_job, **WHERE, **options, yes=True)
        service.recalibrate()

    return interrupt


def test_the_manuals_commands_work_without_get_current_calibration(
    small_experiment, tmp_path, monkeypatch, capsys
):
    for kind in cirq_google.EngineProcessor.__mro__:
        if "get_current_calibration" in vars(kind):
            monkeypatch.delattr(kind, "get_current_calibration")
    job, file = str(tmp_path / "job"), tmp_path / "experiment.toml"
    file.write_text("[model]\nshape = 2\ngroup = 2\n[evolution]\nsteps = 1\n[sampling]\nshots = 40")
    where = ["--project", "physics", "--processor", "flaky"]
    with serving(PATCH) as service:
        service.snapshots["monday", "corner"] = Chip(PATCH[:6])
        chosen = ["--device-config", "corner", "--run-name", "nightly"]
        assert execute(["compile", str(file), "--out", job, *where, *chosen]) == 0
        assert "T1 is taken to be 70 µs" in capsys.readouterr().err
        assert Job(job).device.qubits == tuple(PATCH[:6])
        assert execute(["validate", job]) == 0
        service.recalibrate()
        service.snapshots["tuesday", "corner"] = Chip(PATCH[:6])
        assert execute(["submit", job, *where, "--yes"]) == 0
        assert "chosen for flaky, configuration corner, snapshot monday" in capsys.readouterr().err
        assert execute(["fetch", job]) == 0
    assert {(run.snapshot, run.config) for run in service.jobs} == {("tuesday", "corner")}
    capsys.readouterr()
    assert execute(["report", job]) == 0
    for text in (capsys.readouterr().out, (tmp_path / "job/report.html").read_text("utf-8")):
        assert "flaky, configuration corner, snapshot tuesday" in text
        assert "T1 is taken to be 70 µs" in text


def test_the_documented_metrics_are_read_as_they_stand():
    metrics = Chip(WILLOW.metadata.qubit_set).metrics
    metrics["sq_rb_pauli_error_ERR"] = metrics["zero_error"]
    metrics["two_qubit_parallel_cz_gate_xeb_pauli_error_per_cycle"] = dict.fromkeys(
        metrics[CZ_ERROR], (0.5,)
    )
    device = Device.from_cirq(WILLOW, cirq_google.Calibration(metrics=metrics))
    assert len(device.couplers) == len(metrics[CZ_ERROR]) == 182
    for pair, (error,) in metrics[CZ_ERROR].items():
        assert device.coupler_error(*pair) == error
    for qubit, found in device.qubit_calibrations.items():
        names = "zero_error", "one_error", "sq_rb_pauli_error"
        values = [found.readout_error_0, found.readout_error_1, found.gate_error]
        assert values == [metrics[name][qubit,][0] for name in names]
        assert found.t1_ns == 70_000
        assert 0 < found.tphi_ns < math.inf


def test_the_packaged_metrics_need_no_default(caplog):
    Device.from_cirq(WILLOW, MEDIANS)
    assert not caplog.text


@pytest.mark.parametrize("value", [None, [math.nan]])
def test_a_listed_part_without_a_calibration_is_dead(value):
    chip = Chip(PATCH)
    pair = next(key for key in chip.metrics[CZ_ERROR] if PATCH[0] not in key)
    for metric, key in ((CZ_ERROR, pair), ("one_error", (PATCH[0],))):
        chip.metrics[metric][key] = value
        if value is None:
            del chip.metrics[metric][key]
    specification = cirq_google.GridDevice.from_proto(chip.specification)
    device = Device.from_cirq(specification, cirq_google.Calibration(metrics=chip.metrics))
    assert device.qubits == tuple(PATCH[1:])
    assert len(device.couplers) == 12 - 2 - 1
    assert tuple(sorted(pair)) not in device.couplers


def test_unknown_metrics_are_named_and_hold_no_job_back(small_job, service, tmp_path, caplog):
    chip = service.snapshots["monday", "all"]
    chip.metrics["rb"] = chip.metrics.pop("sq_rb_pauli_error")
    with pytest.raises(InputError, match=r"neither sq_rb_pauli_error .* rb, zero_error"):
        compile_job(small_job.experiment, tmp_path / "live", **WHERE)
    assert fetch(submit(small_job, **WHERE, yes=True)).source == "hardware"
    assert "not checked for dead parts" in caplog.text
    chip.metrics = {}
    with pytest.raises(JobError, match="no current calibration"):
        compile_job(small_job.experiment, tmp_path / "live", **WHERE)


def test_a_configuration_must_exist_and_needs_a_processor(small_job, service, tmp_path):
    wrong = {"device_config_name": "all", "snapshot_id": "sunday"}
    with pytest.raises(InputError, match="flaky has no configuration all, snapshot sunday"):
        submit(small_job, **WHERE, **wrong)
    with pytest.raises(InputError, match="flaky has no configuration all, snapshot sunday"):
        compile_job(small_job.experiment, tmp_path / "live", **WHERE, **wrong)
    with pytest.raises(InputError, match="no processor"):
        compile_job(small_job.experiment, tmp_path / "live", **NIGHTLY)


def test_a_job_compiled_for_a_snapshot_goes_to_it(small_job, service, tmp_path):
    service.recalibrate()
    fixed = {"device_config_name": "all", "snapshot_id": "monday"}
    job = compile_job(small_job.experiment, tmp_path / "live", **WHERE, **fixed)
    validate(job)
    submit(job, **WHERE, yes=True)
    assert {run.snapshot for run in service.jobs} == {"monday"}
    assert report(job, html=False).results.notes[0].startswith("The calibration of flaky lacks")


def test_a_job_compiled_anew_forgets_its_processor(small_job, service):
    compile_job(small_job.experiment, small_job, **WHERE)
    job = compile_job(small_job.experiment, small_job)
    assert "T1" not in str(report(job, html=False))


def test_circuits_are_held_against_the_chosen_configuration(small_job, service):
    """The processor's own specification is all of Willow, and would accept them."""
    service.snapshots["monday", "few"] = Chip(sorted(service.qubits)[1:])
    with pytest.raises(JobError, match="specification of flaky, configuration few, snapshot mon"):
        submit(small_job, **WHERE, device_config_name="few", run_name="nightly", yes=True)
    used = next(op for op in small_job.circuit(small_job.deepest).all_operations() if op.qubits[1:])
    errors = service.snapshots["monday", "all"].metrics[CZ_ERROR]
    del errors[next(pair for pair in errors if set(pair) == set(used.qubits))]
    with pytest.raises(JobError, match=r"current calibration of flaky.* refuses circuits/"):
        submit(small_job, **WHERE, yes=True)
    assert not service.programs


@pytest.mark.parametrize(("first", "again"), [({}, {}), (NIGHTLY, NIGHTLY), ({}, NIGHTLY)])
def test_a_resumed_submit_keeps_its_snapshot(small_job, service, interrupted, first, again):
    interrupted(**first)
    outcome = report(fetch(submit(small_job, **again, yes=True)), html=False)
    assert [run.snapshot for run in service.jobs] == ["monday", "monday"]
    assert json.loads(json.dumps(outcome.to_dict()))["snapshots"] == ["monday"]


def test_a_resumed_submit_refuses_another_snapshot(small_job, service, interrupted):
    interrupted()
    service.snapshots["monday", "few"] = Chip(service.qubits)
    for config, snapshot in (("all", "tuesday"), ("few", "monday")):
        with pytest.raises(JobError, match=rf"monday, and not to .*{snapshot}.* goes on there"):
            submit(small_job, device_config_name=config, snapshot_id=snapshot, yes=True)
    del service.snapshots["monday", "all"]
    with pytest.raises(JobError, match=r"snapshot monday, which no longer .* another folder"):
        submit(small_job, yes=True)
    assert len(service.programs) == 1


def test_where_no_snapshot_is_named_the_calibration_stands_for_it(small_job, service, interrupted):
    service.names_snapshots = False
    interrupted()
    with pytest.raises(JobError, match="run nightly, which no longer has the calibration"):
        submit(small_job, yes=True)
    service.runs["nightly"] = "monday"
    assert "snapshot unknown" in str(report(fetch(submit(small_job, yes=True)), html=False))


def test_a_job_that_gave_no_shots_is_free_to_move_on(small_job, service, interrupted):
    interrupted()
    service.jobs[0].state = State.CANCELLED
    outcome = report(fetch(submit(small_job, yes=True)), html=False)
    assert outcome.to_dict()["snapshots"] == ["tuesday"]
    assert {run.snapshot for run in service.jobs[1:]} == {"tuesday"}
