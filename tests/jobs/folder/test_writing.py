import contextlib
import itertools
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import cirq
import cirq_google
import pytest

from cirq_lgt import InputError, Job, JobError, compile_job, report, run, validate
from cirq_lgt.jobs.folder import locking, writing
from cirq_lgt.workflow import compiling
from cirq_lgt.workflow.running import sample_job
from tests.jobs.folders import contents, edit_circuit, edit_json, unchanged

pytestmark = pytest.mark.usefixtures("shared_compilers")


class Killed(BaseException):
    pass


@pytest.mark.parametrize("longest_plain_text", [0, 2**20])
def test_plain_cirq_reads_flat_native_circuits(
    small_experiment, tmp_path, monkeypatch, longest_plain_text
):
    monkeypatch.setattr(writing, "_LONGEST_PLAIN_TEXT", longest_plain_text)
    path = compile_job(small_experiment.replace(mitigate=True, twirls=1), tmp_path / "job").path
    manifest = json.loads((path / "manifest.json").read_text(encoding="utf-8"))
    assert manifest["format"] == 1
    assert [entry["steps"] for entry in manifest["circuits"]] == [0, 1, 2]
    roles = {entry["role"] for entry in manifest["mitigation_circuits"]}
    assert roles == {"twirl", "reference", "echo", "readout"}
    willow = cirq_google.engine.create_device_from_processor_id("willow_pink")
    for entry in manifest["circuits"]:
        assert entry["file"].endswith(".json" if longest_plain_text else ".json.gz")
        read = cirq.read_json if longest_plain_text else cirq.read_json_gzip
        circuit = read(path / entry["file"])
        willow.validate_circuit(circuit)
        (readout,) = circuit[-1]
        assert cirq.measurement_key_name(readout) == "data"
        assert len(readout.qubits) == 4
        assert sorted(entry["data"]) == ["link 0 bit 0", "link 1 bit 0", "site 0", "site 1"]
    assert validate(path)


def test_the_same_input_gives_the_same_bytes_whatever_the_hash_seed(tmp_path):
    (tmp_path / "e.toml").write_text("[model]\nshape = 2\n[evolution]\nsteps = 1\n")
    command = [sys.executable, "-m", "cirq_lgt", "compile", "e.toml", "--out", "there"]
    subprocess.run(command, cwd=tmp_path, env=os.environ | {"PYTHONHASHSEED": "7"}, check=True)
    here = contents(compile_job(tmp_path / "e.toml", tmp_path / "here"))
    assert len(here) > 10
    assert here == contents(tmp_path / "there")


def test_the_code_encoding_exports_its_parity_checks(small_experiment, tmp_path):
    job = compile_job(small_experiment.replace(shape=6, encoding="code", steps=0), tmp_path / "j")
    header, *rows = (job.path / "parity_checks.csv").read_text().splitlines()
    assert header.startswith("stabilizer,site 0,")
    # On a Z2 ring, each Gauss operator is Z on a site and its two links.
    assert [row.split(",")[-12:].count("1") for row in rows] == [3] * 6
    assert "code [12, 6, 3]" in str(job)


@pytest.mark.parametrize("replacing", [False, True])
def test_a_compilation_killed_at_any_rename_leaves_no_half_written_job(
    small_experiment, tmp_path, monkeypatch, replacing
):
    old, new = small_experiment.replace(steps=0), small_experiment.replace(steps=0, seed=2)
    expected = [contents(compile_job(e, tmp_path / f"whole-{i}")) for i, e in enumerate((old, new))]
    for fatal in itertools.count():
        out, renames = tmp_path / f"job-{fatal}", itertools.count()
        if replacing:
            compile_job(old, out)

        def dying(move, renames=renames, fatal=fatal):
            def call(*arguments):
                if next(renames) == fatal:
                    raise Killed
                return move(*arguments)

            return call

        with monkeypatch.context() as patch, contextlib.suppress(Killed):
            patch.setattr(Path, "rename", dying(Path.rename))
            patch.setattr(Path, "replace", dying(Path.replace))
            compile_job(new, out)
            break
        if not replacing:
            assert not out.exists()
        elif contents(out) not in expected:
            with pytest.raises(InputError, match="has not finished"):
                Job(out)
        assert contents(compile_job(new, out)) == expected[1]
    assert fatal >= 4
    assert not list(tmp_path.rglob("*.unfinished"))


@pytest.mark.parametrize("change", [{"mass": 0.1}, {"seed": 2}, {"noise": False}, {"shots": 60}])
def test_another_jobs_shots_are_never_overwritten(small_job, small_experiment, change):
    before = contents(sample_job(small_job))
    with pytest.raises(InputError, match="never overwritten"):
        compile_job(small_experiment.replace(**change), small_job)
    assert contents(small_job) == before


def test_shots_of_an_edited_circuit_are_not_orphaned(small_job, small_experiment):
    edit_circuit(small_job, unchanged)
    validate(small_job)
    sample_job(small_job)
    with pytest.raises(InputError, match="other circuits"):
        compile_job(small_experiment, small_job)


def test_a_job_without_shots_is_replaced_and_the_users_files_stay(small_job, small_experiment):
    (small_job.path / "notes.txt").write_text("mine")
    job = compile_job(small_experiment.replace(steps=1), small_job)
    assert job.verdict is None
    assert sorted(os.listdir(job.path / "circuits")) == ["step-000.json", "step-001.json"]
    assert (job.path / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize("name", ["manifest.json", "report.html", "circuits/mine.json"])
def test_a_folder_of_other_files_is_left_alone(small_experiment, tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("{}")
    with pytest.raises(InputError, match="is not a job"):
        compile_job(small_experiment, tmp_path)
    with pytest.raises(InputError, match="is a file"):
        compile_job(small_experiment, tmp_path / name)
    assert contents(tmp_path) == {name: b"{}"}


def test_without_out_each_experiment_gets_its_own_folder(small_experiment, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    experiments = [small_experiment.replace(steps=0, seed=seed) for seed in (1, 2, 1, 2)]
    assert [str(compile_job(e).path) for e in experiments] == ["job", "job-2", "job", "job-2"]


@pytest.mark.parametrize("file", ["manifest.json", "device.json", "circuits/step-002.json"])
@pytest.mark.parametrize("content", [None, b"", b'{"format": 1', b"[]", b"\x1f\x8b\xff"])
def test_a_damaged_file_is_named(small_job, file, content):
    if content is None:
        (small_job.path / file).unlink()
    else:
        (small_job.path / file).write_bytes(content)
    with pytest.raises(InputError, match=f"damaged: .*{Path(file).name}"):
        validate(small_job.path)


def test_damaged_shots_are_named(small_job):
    sample_job(small_job)
    file = max(small_job.path.rglob("*.npz"))
    file.write_bytes(file.read_bytes()[:40])
    with pytest.raises(InputError, match=r"damaged: .*000\.npz"):
        report(small_job)


def test_compiling_again_mends_a_job_and_keeps_its_shots(small_job, small_experiment):
    before = contents(run(small_experiment, small_job, html=False).job)
    (small_job.path / "manifest.json").write_text("{")
    with pytest.raises(InputError, match="never overwritten"):
        compile_job(small_experiment.replace(mass=0.1), small_job)
    assert contents(run(small_experiment, small_job, html=False).job) == before


def test_a_newer_job_is_neither_read_nor_replaced(small_job, small_experiment):
    edit_json(small_job.path / "manifest.json", lambda manifest: manifest.update(format=2))
    for attempt in (validate, report, lambda path: compile_job(small_experiment, path)):
        with pytest.raises(InputError, match="newer cirq-lgt, in format 2"):
            attempt(small_job.path)


def test_a_manifest_cannot_point_outside_its_folder(small_job):
    edit_json(small_job.path / "manifest.json", lambda m: m["circuits"][0].update(file="../x.json"))
    with pytest.raises(InputError, match="outside the job folder"):
        Job(small_job.path)


def test_racing_compilations_leave_one_whole_job(small_experiment, tmp_path):
    experiments = [small_experiment.replace(steps=steps) for steps in (0, 1, 2)]
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda experiment: compile_job(experiment, tmp_path / "job"), experiments))
    winner = Job(tmp_path / "job")
    assert contents(winner) == contents(compile_job(winner.experiment, tmp_path / "alone"))


def test_a_job_is_locked_by_another_process_until_that_is_killed(small_job, monkeypatch):
    monkeypatch.setattr(locking, "PATIENCE_SECONDS", 0.05)
    script = "import filelock; lock = filelock.FileLock('.lock'); lock.acquire(); print(); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-uc", script], cwd=small_job.path, **pipes) as other:
        other.stdout.readline()
        with pytest.raises(JobError, match="Another command"):
            validate(small_job)
        other.kill()
        other.wait()
    assert validate(small_job)


@pytest.mark.parametrize("change", [{}, {"steps": 1}])
def test_edited_circuits_are_kept_when_the_job_is_replaced(
    small_job, small_experiment, change, caplog
):
    file = edit_circuit(small_job, unchanged)
    (small_job.path / "circuits/mine.txt").write_text("mine")
    (small_job.path / "validation.json").unlink()
    before = contents(small_job)
    job = compile_job(small_experiment.replace(**change), small_job)
    kept = job.path / "replaced/1"
    assert contents(kept) == before
    assert contents(job).get(file) != before[file]
    assert str(kept) in caplog.text
    assert validate(kept)
    edit_circuit(job, unchanged)
    compile_job(small_experiment, job)
    assert sorted(os.listdir(job.path / "replaced")) == ["1", "2"]
    assert contents(kept).items() >= before.items()


def test_a_job_with_a_device_file_runs_again_after_its_folder_has_moved(small_experiment, tmp_path):
    old, new = tmp_path / "old", tmp_path / "new"
    old.mkdir()
    (old / "chip.toml").write_text('base = "grid:3x3"')
    first = run(small_experiment.replace(device=str(old / "chip.toml")), old / "job", html=False)
    shots = contents(first.job.path / "shots")
    old.rename(new)
    run(small_experiment.replace(device=str(new / "chip.toml")), new / "job", html=False)
    assert contents(new / "job/shots") == shots


def test_what_can_be_refused_is_refused_before_the_search_for_a_layout(
    small_job, small_experiment, monkeypatch
):
    sample_job(small_job)
    monkeypatch.setattr(compiling, "Compiler", None)
    with pytest.raises(InputError, match="never overwritten"):
        compile_job(small_experiment.replace(seed=2), small_job)
    with pytest.raises(InputError, match=r"manifest\.json is a file"):
        compile_job(small_experiment, small_job.path / "manifest.json/job")
    with pytest.raises(InputError, match="Trotter steps in all"):
        compile_job(small_experiment.replace(steps=10_000), small_job.path / "long")


def test_a_damaged_verdict_gives_its_remedy_once(small_job):
    (small_job.path / "validation.json").write_text("{}")
    with pytest.raises(InputError, match=r"validation\.json") as raised:
        report(small_job)
    assert str(raised.value).count("Validate the job again") == 1


def test_a_folder_that_may_not_be_written_is_named(small_experiment, tmp_path, monkeypatch):
    # Permissions do not bind root, which is who runs the tests in many containers.
    monkeypatch.setattr(os, "access", lambda path, mode: path != tmp_path)
    with pytest.raises(InputError, match=f"may not write in .*{tmp_path.name}"):
        compile_job(small_experiment, tmp_path / "new/job")
