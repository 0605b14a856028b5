import contextlib
import json
import os
import sys
import threading
import time
from collections import Counter
from concurrent.futures import BrokenExecutor, Executor, Future

import numpy as np
import pandas as pd
import psutil
import pytest

from cirq_lgt.errors import InputError, JobError
from cirq_lgt.experiment import Experiment
from cirq_lgt.jobs.folder.job import Job
from cirq_lgt.workflow.running import run
from cirq_lgt.workflow.sweep.sweeping import sweep

HOST = "127.0.0.1"
BASE = Experiment.from_keys(
    shape=4, group=2, steps=2, shots=200, device="example_16", rescaling=False
)
SCAN = BASE.replace(sweep={"mass": [0.25, 1.0], "encoding": ["gauge-fixed", "matter-free"]})


class Inline(Executor):
    """Runs units at once and counts them. `fault` may raise in place of one."""

    def __init__(self, fault=lambda name, count: None):
        self.fault, self.calls = fault, Counter()

    def submit(self, function, *arguments):
        future = Future()
        self.calls[function.__name__] += 1
        try:
            self.fault(function.__name__, self.calls[function.__name__])
            future.set_result(function(*arguments))
        except Exception as error:
            future.set_exception(error)
        return future


def inline(experiment, out, fault=lambda name, count: None):
    executor = Inline(fault)
    return sweep(experiment, out, executor=executor, workers=1), executor.calls


def shots_of(folder):
    files = sorted(folder.glob("**/shots/virtual/*/*.npz"))
    return {file.relative_to(folder): np.load(file)["data"].tobytes() for file in files}


def points_of(folder):
    return json.loads((folder / "sweep.json").read_text())["points"]


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reference")
    return folder, inline(SCAN, folder)[0]


def assert_same(folder, table, reference):
    assert shots_of(folder)
    assert shots_of(folder) == shots_of(reference[0])
    pd.testing.assert_frame_equal(table, reference[1], check_exact=True)


@contextlib.contextmanager
def killing(folder, choose_pid):
    """Kills a worker of this test as soon as the sweep has stored some shots."""
    before_the_kill, over = [], threading.Event()

    def watch():
        while not over.is_set():
            if stored := list(folder.glob("points/*/shots/virtual/*/*.npz")):
                psutil.Process(choose_pid()).kill()
                before_the_kill.extend(stored)
                return
            time.sleep(0.002)

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield
    finally:
        over.set()
        watcher.join()
    assert 0 < len(before_the_kill) < len(shots_of(folder))


def test_the_table_is_tidy_and_is_the_file(reference):
    folder, table = reference
    assert ",".join(table) == "mass,encoding,step,time,observable,index,estimator,value,stderr"
    assert table.groupby(["mass", "encoding"]).ngroups == 4
    assert not table.duplicated(list(table.columns[:-2])).any()
    on_disk = pd.read_csv(folder / "sweep.csv", float_precision="round_trip")
    pd.testing.assert_frame_equal(table, on_disk, check_exact=True)


def test_a_point_is_what_run_gives_alone(reference, tmp_path):
    folder, table = reference
    point = points_of(folder)[2]
    assert point["keys"] == {"mass": 1.0, "encoding": "gauge-fixed"}
    alone = run(BASE.replace(mass=1.0), tmp_path / "job", html=False)
    assert shots_of(alone.job.path) == shots_of(folder / point["job"])
    assert Job(folder / point["job"]).verdict
    rows = table.query("mass == 1 and encoding == 'gauge-fixed'")
    assert rows["value"].tolist() == alone.results.table["value"].tolist()


def test_an_interrupted_sweep_resumes_with_only_what_is_missing(reference, tmp_path):
    total = len(shots_of(reference[0]))

    def interrupt(name, count):
        if name == "sample_circuit" and count == total - 1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        inline(SCAN, tmp_path, interrupt)
    kept = len(shots_of(tmp_path))
    assert 0 < kept < total
    assert {point["status"] for point in points_of(tmp_path)} == {"done", "not done"}
    table, calls = inline(SCAN, tmp_path)
    assert (calls["sample_circuit"], calls["compile_point"]) == (total - kept, 0)
    assert_same(tmp_path, table, reference)
    assert not inline(SCAN, tmp_path)[1]


def test_a_new_value_or_calibration_adds_points_and_overwrites_none(tmp_path):
    chip, out = tmp_path / "chip.toml", tmp_path / "out"
    chip.write_text('base = "example_16"')
    base = BASE.replace(device=str(chip), steps=1)
    inline(base.replace(sweep={"shape": [[4]]}), out)
    first = shots_of(out)
    table, calls = inline(base.replace(sweep={"shape": [[2], [4]]}), out)
    assert calls["compile_point"] == 1
    assert list(table["shape"].unique()) == ["[2]", "[4]"]
    chip.write_text('base = "example_16"\nnoise_scale = 2')
    assert inline(base.replace(sweep={"shape": [[4]]}), out)[1]["compile_point"] == 1
    assert first.items() < shots_of(out).items()


def test_an_edited_circuit_is_validated_again(tmp_path):
    scan = BASE.replace(sweep={"dt": [0.3]})
    inline(scan, tmp_path)
    job = Job(tmp_path / points_of(tmp_path)[0]["job"])
    one, two = (entry for entry in job.circuits if entry.role == "main" and entry.steps)
    (job.path / two.file).write_bytes((job.path / one.file).read_bytes())
    with pytest.raises(JobError, match=r"At dt = 0.3: .* did not pass validation"):
        inline(scan, tmp_path)
    assert pd.read_csv(tmp_path / "sweep.csv").empty


def test_a_point_that_does_not_fit_stops_no_other(tmp_path):
    with pytest.raises(InputError, match=r"1 of 2 points failed(?s:.*)At shape = \[40\]"):
        inline(BASE.replace(steps=1, sweep={"shape": [40, 4]}), tmp_path)
    assert [point["status"] for point in points_of(tmp_path)] == ["failed", "done"]
    assert set(pd.read_csv(tmp_path / "sweep.csv")["shape"]) == {"[4]"}


def test_a_unit_that_always_kills_its_worker_fails_only_its_point(tmp_path):
    class Deadly(Inline):
        def submit(self, function, *arguments):
            if isinstance(arguments[0], Experiment) and arguments[0].model.mass == 1:
                self.calls["deaths"] += 1
                future = Future()
                future.set_exception(BrokenExecutor())
                return future
            return super().submit(function, *arguments)

    executor = Deadly()
    with pytest.raises(JobError, match=r"At mass = 1.0: Its worker died 3 times"):
        sweep(BASE.replace(steps=1, sweep={"mass": [1, 2]}), tmp_path, executor=executor)
    assert executor.calls["deaths"] == 3
    assert set(pd.read_csv(tmp_path / "sweep.csv")["mass"]) == {2}


def test_local_processes_give_the_same_shots_though_one_is_killed(reference, tmp_path):
    earlier = set(psutil.Process().children())

    def workers():
        children = set(psutil.Process().children()) - earlier
        return [child.pid for child in children if "popen_loky" in " ".join(child.cmdline())]

    with killing(tmp_path, lambda: workers()[0]):
        table = sweep(SCAN, tmp_path, workers=1)
    assert_same(tmp_path, table, reference)
    assert not workers()


def test_a_dask_cluster_gives_the_same_shots_though_a_worker_is_killed(reference, tmp_path):
    distributed = pytest.importorskip("distributed")
    # With the host stated, Dask binds to nothing else and has no need to find its own address.
    with (
        distributed.LocalCluster(
            host=HOST,
            protocol="tcp",
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            dashboard_address=None,
            worker_dashboard_address=f"{HOST}:0",  # Older releases would listen everywhere.
            scheduler_kwargs={"dashboard": False, "dashboard_address": f"{HOST}:0"},
            local_directory=str(tmp_path / "dask"),
        ) as cluster,
        distributed.Client(cluster.scheduler_address, set_as_default=False) as client,
    ):
        assert cluster.scheduler_address.startswith(f"tcp://{HOST}:")
        pids = list(client.run(os.getpid).values())
        assert len({*pids, os.getpid()}) == 3
        sockets = [s for pid in pids for s in psutil.Process(pid).net_connections()]
        assert {s.laddr.ip for s in sockets} == {HOST}
        with killing(tmp_path / "out", lambda: pids[0]):
            table = sweep(SCAN, tmp_path / "out", scheduler=cluster.scheduler_address)
    assert_same(tmp_path / "out", table, reference)


def test_without_dask_the_message_names_the_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"cirq-lgt\[dask\]"):
        sweep(SCAN, tmp_path, scheduler=f"tcp://{HOST}:8786")


@pytest.mark.parametrize(
    ("experiment", "options", "message"),
    [
        (BASE, {}, r"no \[sweep\] table"),
        (SCAN, {"workers": 0}, "workers is 0"),
        (SCAN, {"scheduler": " "}, "has no address"),
        (SCAN, {"scheduler": f"tcp://{HOST}:8786", "workers": 2}, "brings its own workers"),
        (BASE.replace(sweep={"device": ["grid:3x3", "wilow"]}), {}, '"wilow" is not known'),
        (BASE.replace(sweep={"device": ["grid:3x3", "grid 3x3"]}), {}, "are the same"),
    ],
)
def test_a_bad_request_is_refused_before_anything_is_written(
    tmp_path, experiment, options, message
):
    with pytest.raises(InputError, match=message):
        sweep(experiment, tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("sweep.csv", "mine", "is not a sweep"),
        ("sweep.json", '{"format": 2}', "newer cirq-lgt"),
        ("sweep.json", "{", "damaged"),
    ],
)
def test_a_foreign_or_newer_folder_is_left_alone(tmp_path, name, content, message):
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=message):
        sweep(SCAN, tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == [content]
