import io
import socket

import cirq
import cirq_google
import google.auth
import numpy as np
import pytest
from cirq_google.engine.simulated_local_processor import SimulatedLocalProcessor
from google.api_core import exceptions

from cirq_lgt import Device, InputError, Job, JobError, compile_job, fetch, report, submit, validate
from cirq_lgt.cli import execute
from cirq_lgt.jobs.engine import packing, virtual
from cirq_lgt.workflow.running import sample_job
from tests.jobs.folders import contents, edit_circuit, edit_json, unchanged, without_a_cz
from tests.workflow.processors import MEDIANS, WHERE, WILLOW, serving

pytestmark = pytest.mark.usefixtures("shared_compilers")


def test_the_guard_is_in_place():
    assert google.auth.default.__qualname__ == "no_real_engine.<locals>.refuse"
    client = vars(cirq_google.engine.engine_client.EngineClient)["grpc_client"]
    assert client.fget is google.auth.default
    with serving([]):
        for guarded in (google.auth.default, socket.socket):
            with pytest.raises(pytest.fail.Exception, match="neither credentials nor a socket"):
                guarded()


def test_the_commands_go_to_hardware_and_back(small_job, service, monkeypatch, capsys):
    monkeypatch.setattr("sys.stdin", io.StringIO("y\n"))
    job = str(small_job.path)
    service.fail("create_quantum_job", exceptions.ServiceUnavailable("later"))
    assert execute(["submit", job, "--project", "physics", "--processor", "flaky"]) == 1
    assert "snapshot monday, as 1 Engine job: 3 circuits, 150 shots" in capsys.readouterr().err
    assert execute(["submit", job, "--yes"]) == 0
    assert "150 are awaited" in capsys.readouterr().out
    assert execute(["fetch", job]) == 0
    assert "150 of 150 hardware shots are in" in capsys.readouterr().out
    (run,) = service.jobs
    for circuit, bits, entry in zip(run.circuits, run.bits, small_job.circuits, strict=True):
        # The Engine's format keeps angles in single precision.
        assert cirq.approx_eq(circuit, cirq.read_json(small_job.path / entry.file), atol=1e-6)
        assert np.array_equal(Job(job).shots(entry)["data"], bits)


def test_a_mitigated_job_goes_as_one_job_and_each_circuit_gets_its_own_shots(
    small_experiment, tmp_path
):
    job = compile_job(small_experiment.replace(mitigate=True, twirls=2), tmp_path / "job")
    validate(job)
    with serving(job.layout.qubits.values()) as service:
        job = fetch(submit(job, **WHERE, yes=True))
    assert len(service.jobs) == 1 < len({entry.shots for entry in job.circuits})
    sent = [pair for run in service.jobs for pair in zip(run.circuits, run.bits, strict=True)]
    assert len(sent) == len(job.circuits)
    for entry in job.circuits:
        (circuit,) = (c for c, bits in sent if np.array_equal(bits, job.shots(entry)["data"]))
        assert cirq.approx_eq(circuit, job.circuit(entry), atol=1e-6)


@pytest.mark.parametrize(
    ("answer", "error"), [("\n", JobError), ("no\n", JobError), ("", InputError)]
)
def test_hardware_is_not_used_without_a_yes(small_job, service, monkeypatch, answer, error):
    monkeypatch.setattr("sys.stdin", io.StringIO(answer))
    before = contents(small_job)
    with pytest.raises(error, match="othing was sent"):
        submit(small_job, **WHERE)
    assert not service.programs
    assert contents(small_job) == before


def test_only_what_passed_validation_is_sent(small_job, service):
    def refused(words):
        with pytest.raises(JobError, match=words):
            submit(small_job, **WHERE, yes=True)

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
    assert not service.programs


@pytest.mark.parametrize("call", ["get_quantum_processor_config", "get_quantum_job"])
def test_a_circuit_edited_during_the_submission_is_not_sent(small_job, service, call):
    calls = []

    def edit(*event):
        calls.append(event[0])
        if event[0] == call and "get_quantum_processor_config" in calls:
            edit_circuit(small_job, without_a_cz)

    service.hook = edit
    with pytest.raises(JobError, match=r"step-002\.json has changed"):
        submit(small_job, **WHERE, yes=True)
    assert not service.programs


def test_rounds_and_a_job_without_mitigation_are_warned_of(small_experiment, tmp_path, caplog):
    experiment = small_experiment.replace(stabilizers_every=1, stabilizer_ancillas="reset")
    job = compile_job(experiment, tmp_path / "rounds")
    validate(job)
    with serving(job.device.qubits):
        submit(job, **WHERE, yes=True)
    for words in ("terminal measurement", "no mitigation"):
        assert words in caplog.text


def test_a_long_circuit_needs_a_flag_and_fails_alone(small_job, service):
    wait = cirq.Moment(cirq.wait(min(service.qubits), micros=41))
    edit_circuit(small_job, lambda circuit: circuit[:-1] + wait + circuit[-1:])
    validate(small_job)
    with pytest.raises(JobError, match=r"step-002 lasts 4\d\.\d µs.*--allow-long"):
        submit(small_job, **WHERE, yes=True)
    assert not service.programs
    where = ["--project", "physics", "--processor", "flaky"]
    assert execute(["submit", str(small_job.path), *where, "--yes", "--allow-long"]) == 0
    with pytest.raises(JobError, match=r"(?s)100 of 150 .*step-002 .*too long.*cannot help"):
        fetch(small_job)


def test_work_is_split_at_the_engines_limit(small_job, service, monkeypatch):
    monkeypatch.setattr(packing, "MAX_SHOTS", 25)
    job = fetch(submit(small_job, **WHERE, yes=True))
    assert [run.shots for run in service.jobs] == [[25]] * 6
    joined = np.concatenate([run.bits[0] for run in service.jobs[:2]])
    assert np.array_equal(job.shots(job.circuits[0])["data"], joined)


def test_two_processors_are_never_mixed(small_job, service):
    submit(small_job, **WHERE, yes=True)
    for call in (submit, fetch):
        with pytest.raises(InputError, match="sent to flaky in the project physics"):
            call(small_job, processor=cirq_google.Engine("other").get_processor("flaky"))


def test_a_refused_first_call_leaves_no_trace(small_job, service):
    before = contents(small_job)
    with pytest.raises(JobError, match="Check the names of the project"):
        submit(small_job, processor="flaky", project="typo", yes=True)
    service.fail("create_quantum_program", exceptions.PermissionDenied("denied"))
    with pytest.raises(JobError, match="denied"):
        submit(small_job, **WHERE, yes=True)
    assert contents(small_job) == before


def test_no_credential_reaches_the_job_folder(small_job, service):
    engine = cirq_google.Engine("physics", service_args={"credentials": "s3cret"})
    service.fail("create_quantum_job", RuntimeError("Bearer s3cret"))
    with pytest.raises(JobError):
        submit(small_job, processor=engine.get_processor("flaky"), yes=True)
    assert not any(b"s3cret" in content for content in contents(small_job).values())


def test_simulated_shots_neither_stand_in_for_hardware_nor_mix_with_it(small_job, service):
    entry = small_job.circuits[2]
    simulated = sample_job(small_job).shots(entry)["data"]
    submit(small_job, **WHERE, yes=True)
    fetch(small_job)
    assert np.array_equal(Job(small_job).shots(entry)["data"], service.jobs[0].bits[2])
    assert np.array_equal(Job(small_job, source="virtual").shots(entry)["data"], simulated)


@pytest.mark.parametrize("way", ["virtual", "sampler", "processor", "hardware"])
def test_every_way_gives_the_physics(small_experiment, tmp_path, way):
    job = compile_job(small_experiment.replace(shots=2000, noise=False), tmp_path / "job")
    edit_json(job.path / "manifest.json", lambda m: m["circuits"][0].update(shots=2001))
    validate(job)
    if way == "processor":
        stock = SimulatedLocalProcessor(
            processor_id="stock", device=WILLOW, sampler=cirq.Simulator(seed=1)
        )
        job = fetch(submit(job, processor=stock), processor=stock)
    elif way == "hardware":
        with serving(job.layout.qubits.values()) as service:
            run = cirq.Simulator(seed=1).run
            service.sample = lambda c, shots: run(c, repetitions=shots).measurements["data"]
            job = fetch(submit(job, **WHERE, yes=True))
    else:
        job = submit(job, **{way: cirq.Simulator(seed=1) if way == "sampler" else True})
    assert job.source == ("sampler" if way == "processor" else way)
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


def test_a_rehearsals_results_point_to_the_hardwares(small_job, service):
    def notes(source=None):
        return " ".join(report(Job(small_job, source=source), html=False).results.notes)

    sample_job(small_job)
    assert "hardware" not in notes()
    submit(small_job, **WHERE, yes=True)
    assert "The hardware's are awaited" in notes()
    fetch(small_job)
    assert "hardware" not in notes()
    assert "--source hardware" in notes("virtual")


def test_a_local_processor_is_compiled_for_by_its_latest_calibration(small_experiment, tmp_path):
    def local(**options):
        return SimulatedLocalProcessor(processor_id="local", device=WILLOW, **options)

    with pytest.raises(JobError, match="no current calibration"):
        compile_job(small_experiment, tmp_path / "job", processor=local())
    processor = local(calibrations={1: MEDIANS})
    job = compile_job(small_experiment, tmp_path / "job", processor=processor)
    assert job.device == Device.from_cirq(WILLOW, MEDIANS, name="local")
