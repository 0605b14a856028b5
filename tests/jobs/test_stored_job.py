"""format_1/ was written by release 0.1.0. Every later release must open it as it is."""

import shutil
from pathlib import Path

import cirq
import pandas as pd
import pytest

from cirq_lgt import Experiment, Job, fetch, report, validate
from cirq_lgt.jobs.folder.job import read_certificate
from cirq_lgt.jobs.folder.ledger import read_ledger
from tests.jobs.folders import contents

STORED = Path(__file__).parent / "format_1"


@pytest.fixture
def job(tmp_path):
    return Job(shutil.copytree(STORED / "job", tmp_path / "job"))


def test_every_part_opens(job):
    assert job.experiment == Experiment.load(STORED / "experiment.toml")
    assert (job.device.name, len(job.device.qubits)) == ("willow_pink", 105)
    assert set(job.layout.qubits.values()) <= set(job.device.qubits)
    assert job.verdict
    assert {entry.role for entry in job.circuits} == {"main", "twirl", "reference", "readout"}
    assert any(entry.rounds for entry in job.circuits)
    for entry in job.circuits:
        read = cirq.read_json_gzip if entry.file.endswith(".gz") else cirq.read_json
        assert job.circuit(entry) == read(job.path / entry.file)
        shapes = {key: bits.shape for key, bits in job.shots(entry).items()}
        assert shapes == {key: (entry.shots, width) for key, width in entry.widths.items()}
        assert entry.role == "readout" or read_certificate(job, entry.certificate).segments
    ledger = read_ledger(job.path, "virtual")
    assert {s.circuit for s in ledger if s.is_fetched(job.path)} == {e.name for e in job.circuits}
    assert contents(fetch(job, virtual=True)) == contents(STORED / "job")


@pytest.mark.parametrize("method", ["state vector", "proof"])
def test_it_still_validates(job, method):
    assert validate(job, method=method)


def test_its_shots_still_give_its_results(job):
    def compared(table):
        table = table[table["estimator"].isin(["exact", "trotter", "raw", "postselected"])]
        return table.set_index(["step", "observable", "index", "estimator"])["value"]

    then = compared(pd.read_csv(job.path / "observables.csv"))
    now = compared(report(job, html=False).results.table)
    assert len(then) > 100
    assert now[then.index].to_numpy() == pytest.approx(then.to_numpy(), abs=1e-9)
