import inspect
import io
from unittest import mock

import cirq
import cirq_google
import google.auth
import numpy as np
import pytest
from cirq_google.engine import EngineException, engine_client, engine_validator
from cirq_google.engine.engine import EngineContext
from cirq_google.engine.simulated_local_processor import SimulatedLocalProcessor

from cirq_lgt import InputError, Job, JobError, compile_job, fetch, report, submit, validate
from cirq_lgt.cli import execute
from cirq_lgt.jobs.engine import batches, virtual
from cirq_lgt.jobs.engine import calls as engine
from cirq_lgt.jobs.folder.ledger import Address
from cirq_lgt.workflow.running import sample_job
from tests.jobs.folders import contents, edit_circuit, edit_json, unchanged, without_a_cz
from tests.workflow.processors import WILLOW, FlakyProcessor, as_hardware

pytestmark = pytest.mark.usefixtures("shared_compilers")

# Taken on import, before the guard replaces the constructor.
ENGINE_SIGNATURE = inspect.signature(cirq_google.Engine)


def willow_without(qubit):
    spec, name = WILLOW.to_proto(), f"{qubit.row}_{qubit.col}"
    spec.valid_qubits.remove(name)
    for target_set in spec.valid_targets:
        for target in [target for target in target_set.targets if name in target.ids]:
            target_set.targets.remove(target)
    return cirq_google.GridDevice.from_proto(spec)


def test_the_guard_is_in_place():
    for guarded in (
        google.auth.default,
        cirq_google.Engine.__init__,
        engine_client.EngineClient.__init__,
    ):
        assert guarded.__qualname__ == "no_real_engine.<locals>.refuse"
        with pytest.raises(pytest.fail.Exception, match="real Engine"):
            guarded()


def test_the_engine_is_asked_for_as_its_signatures_say(monkeypatch):
    build, context = mock.Mock(), mock.create_autospec(EngineContext)
    build.return_value = mock.create_autospec(cirq_google.Engine, instance=True)
    monkeypatch.setattr(cirq_google, "Engine", build)
    monkeypatch.setattr(cirq_google.engine.engine, "EngineContext", context)
    engine.connect(Address(project="physics", processor="willow"))
    bound = ENGINE_SIGNATURE.bind(*build.call_args.args, **build.call_args.kwargs)
    assert bound.arguments == {"project_id": "physics", "context": context.return_value}
    context.assert_called_once_with(enable_streaming=False)
    build.return_value.get_processor.assert_called_once_with("willow")


def test_the_front_refuses_a_call_that_only_local_processors_take(local):
    with pytest.raises(TypeError, match="device_config_name"):
        as_hardware(local).run_sweep(cirq.Circuit())


def test_the_commands_go_to_hardware_and_back(small_job, local, monkeypatch, capsys):
    addresses = []
    monkeypatch.setattr(engine, "connect", lambda at: addresses.append(at) or as_hardware(local))
    monkeypatch.setattr("sys.stdin", io.StringIO("y\n"))
    job = str(small_job.path)
    local.fail("run_sweep", EngineException("later", 429), skip=1)
    where = ["--project", "physics", "--processor", "flaky"]
    assert execute(["submit", job, *where, "--device-config", "all", "--run-name", "monday"]) == 1
    assert "3 circuits, 150 shots, about" in capsys.readouterr().err
    assert execute(["submit", job, "--yes"]) == 0
    assert "150 are awaited" in capsys.readouterr().out
    assert execute(["fetch", job]) == 0
    assert "150 of 150 hardware shots are in" in capsys.readouterr().out
    assert set(addresses) == {Address(project="physics", processor="flaky")}
    for kept, entry in zip(local.jobs, small_job.circuits, strict=True):
        assert kept.circuit == cirq.read_json(small_job.path / entry.file)
        assert (kept.options["device_config_name"], kept.options["run_name"]) == ("all", "monday")
        assert np.array_equal(Job(job).shots(entry)["data"], kept.bits)


@pytest.mark.parametrize(
    ("answer", "error"), [("\n", JobError), ("no\n", JobError), ("", InputError)]
)
def test_hardware_is_not_used_without_a_yes(small_job, local, monkeypatch, answer, error):
    monkeypatch.setattr("sys.stdin", io.StringIO(answer))
    before = contents(small_job)
    with pytest.raises(error, match="othing was sent"):
        submit(small_job, processor=as_hardware(local))
    assert not local.jobs
    assert contents(small_job) == before


def test_only_what_passed_validation_is_sent(small_job, local):
    def refused(words):
        with pytest.raises(JobError, match=words):
            submit(small_job, processor=local)

    file = edit_circuit(small_job, unchanged)
    refused(f"changed since it was validated, in {file}")
    validate(small_job)
    edit_json(small_job.path / "manifest.json", lambda m: m["circuits"][1]["data"].reverse())
    refused("changed since it was validated, in manifest.json")
    edit_json(small_job.path / "manifest.json", lambda m: m["circuits"][1]["data"].reverse())
    edit_circuit(small_job, without_a_cz)
    validate(small_job)
    refused("did not pass validation")
    (small_job.path / "validation.json").unlink()
    refused("has not been validated")
    assert not local.jobs


@pytest.mark.parametrize("call", ["get_device", "run_sweep"])
def test_a_circuit_edited_during_the_submission_is_not_sent(small_job, local, call):
    def edit(*event):
        if event == (call, "after") and len(local.jobs) < 2:
            edit_circuit(small_job, without_a_cz)

    local.hook = edit
    with pytest.raises(JobError, match=r"step-002\.json has changed"):
        submit(small_job, processor=local)
    assert len(local.jobs) < 3


def test_nothing_is_sent_if_the_specification_has_lost_a_qubit(small_job):
    local = FlakyProcessor(willow_without(small_job.layout.qubits["site 0"]))
    with pytest.raises(JobError, match="current specification of flaky refuses circuits/"):
        submit(small_job, processor=local)
    assert not local.jobs


def test_compile_follows_the_live_specification_and_calibration(small_job, tmp_path):
    dead, noisy = small_job.layout.qubits["site 0"], small_job.layout.qubits["site 1"]
    median = cirq_google.engine.load_median_device_calibration("willow_pink")
    metrics = {name: dict(values) for name, values in median.items()}
    metrics["single_qubit_p11_error"][noisy,] = [0.4]
    calibrations = {1: median, 2: cirq_google.Calibration(metrics=metrics)}
    processor = as_hardware(FlakyProcessor(willow_without(dead), calibrations=calibrations))
    job = compile_job(small_job.experiment, tmp_path / "live", processor=processor)
    assert job.device.name == job.experiment.target.device == "flaky"
    assert job.device.qubit_calibrations[noisy].readout_error_1 == pytest.approx(0.4)
    assert {dead, noisy}.isdisjoint(job.layout.qubits.values())
    assert validate(job)
    submit(job, processor=processor, yes=True)


def test_a_processor_without_a_calibration_is_not_taken_for_perfect(
    small_experiment, local, tmp_path
):
    with pytest.raises(JobError, match="no current calibration"):
        compile_job(small_experiment, tmp_path / "live", processor=local)


def test_rounds_and_long_circuits_are_warned_of(small_experiment, tmp_path, caplog, monkeypatch):
    experiment = small_experiment.replace(
        shape=4, steps=80, measure_at=[80], stabilizers_every=2, stabilizer_ancillas="reset"
    )
    job = compile_job(experiment, tmp_path / "long")
    validate(job)
    monkeypatch.setattr("sys.stdin", io.StringIO("n\n"))
    with pytest.raises(JobError, match="Nothing was sent"):
        submit(job, processor=as_hardware(FlakyProcessor()))
    for words in ("terminal measurement", "40 µs", "no mitigation"):
        assert words in caplog.text


def test_work_is_split_at_the_engines_limit(small_job, local, monkeypatch):
    assert batches.MAX_BATCH_SHOTS == engine_validator.MAX_TOTAL_REPETITIONS
    monkeypatch.setattr(batches, "MAX_BATCH_SHOTS", 20)
    job = fetch(submit(small_job, processor=local), processor=local)
    assert [kept.options["repetitions"] for kept in local.jobs] == [20, 20, 10] * 3
    joined = np.concatenate([kept.bits for kept in local.jobs[:3]])
    assert np.array_equal(job.shots(job.circuits[0])["data"], joined)


def test_two_processors_are_never_mixed(small_job, local):
    submit(small_job, processor=as_hardware(local), yes=True)
    for call in (submit, fetch):
        with pytest.raises(InputError, match="sent to flaky in the project physics"):
            call(small_job, processor=as_hardware(FlakyProcessor(), project="other"))


def test_a_refused_first_call_does_not_tie_the_job_to_that_project(small_job, local):
    local.fail("run_sweep", EngineException("denied", 403))
    with pytest.raises(JobError, match="denied"):
        submit(small_job, processor=as_hardware(local, project="typo"), yes=True)
    submit(small_job, processor=as_hardware(local), yes=True)
    assert len(local.jobs) == 3


def test_no_credential_reaches_the_job_folder(small_job, local):
    processor = as_hardware(local)
    processor.context = {"credentials": "s3cret"}
    local.fail("run_sweep", RuntimeError("Bearer s3cret"), skip=1)
    with pytest.raises(JobError):
        submit(small_job, processor=processor, yes=True)
    assert not any(b"s3cret" in content for content in contents(small_job).values())


def test_simulated_shots_neither_stand_in_for_hardware_nor_mix_with_it(small_job, local):
    entry = small_job.circuits[2]
    simulated = sample_job(small_job).shots(entry)["data"]
    submit(small_job, processor=as_hardware(local), yes=True)
    fetch(small_job, processor=as_hardware(local))
    assert np.array_equal(Job(small_job).shots(entry)["data"], local.jobs[2].bits)
    assert np.array_equal(Job(small_job, source="virtual").shots(entry)["data"], simulated)


@pytest.mark.parametrize("way", ["virtual", "sampler", "processor"])
def test_every_way_gives_the_physics(small_experiment, tmp_path, way):
    job = compile_job(small_experiment.replace(shots=2000, noise=False), tmp_path / "job")
    validate(job)
    if way == "processor":
        stock = SimulatedLocalProcessor(
            processor_id="stock", device=WILLOW, sampler=cirq.Simulator(seed=1)
        )
        job = fetch(submit(job, processor=stock), processor=stock)
    else:
        job = submit(job, **{way: cirq.Simulator(seed=1) if way == "sampler" else True})
    assert job.source == ("virtual" if way == "virtual" else "sampler")
    results = report(job, html=False).results
    raw, trotter = (results.values("occupation", name) for name in ("raw", "trotter"))
    assert np.ptp(trotter[0]) > 0.1
    np.testing.assert_allclose(raw, trotter, atol=4 * 0.5 / np.sqrt(2000))


def test_an_interrupted_rehearsal_goes_on(small_job, monkeypatch):
    run_sweep, fates = virtual.NoisySampler.run_sweep, iter([None, KeyboardInterrupt])

    def interrupted(*arguments, **options):
        if fate := next(fates, None):
            raise fate
        return run_sweep(*arguments, **options)

    monkeypatch.setattr(virtual.NoisySampler, "run_sweep", interrupted)
    with pytest.raises(KeyboardInterrupt):
        submit(small_job, virtual=True)
    first = small_job.shots(small_job.circuits[0])["data"]
    with pytest.raises(JobError, match=r"(?s)50 of 150 .*submit .* --virtual"):
        fetch(small_job, virtual=True)
    job = fetch(submit(small_job, virtual=True), virtual=True)
    assert np.array_equal(job.shots(job.circuits[0])["data"], first)
    assert [len(job.shots(entry)["data"]) for entry in job.circuits] == [50, 50, 50]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"virtual": True, "sampler": cirq.Simulator()}, "only one"),
        ({"virtual": True, "run_name": "monday"}, "together with"),
        ({"virtual": True, "device_config_name": "all"}, "together with"),
        ({"sampler": "willow_pink"}, "Give a cirq.Sampler"),
        ({"processor": cirq.Simulator()}, "goes in `sampler`"),
    ],
)
def test_options_that_do_not_fit_are_refused(small_job, options, words):
    with pytest.raises(InputError, match=words):
        submit(small_job, **options)


def test_there_is_nothing_to_fetch_before_a_submission(small_job):
    with pytest.raises(InputError, match="has been submitted"):
        fetch(small_job, virtual=True)


def test_a_rehearsals_results_point_to_the_hardwares(small_job, local):
    def notes(source=None):
        return " ".join(report(Job(small_job, source=source), html=False).results.notes)

    sample_job(small_job)
    assert "hardware" not in notes()
    submit(small_job, processor=as_hardware(local), yes=True)
    assert "The hardware's are awaited" in notes()
    fetch(small_job, processor=as_hardware(local))
    assert "hardware" not in notes()
    assert "--source hardware" in notes("virtual")
