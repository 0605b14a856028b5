import cirq
import pytest

from cirq_lgt import Experiment, compare, compile_job


@pytest.fixture(scope="module")
def table():
    """Z4 on a ring of 4, on a device with too few qubits for the encodings that keep all 12."""
    experiment = Experiment.from_keys(shape=4, steps=2, device="grid:3x3", stabilizers_every=1)
    return compare(experiment).set_index("encoding")


def test_qubit_counts_follow_the_formulas(table):
    expected = {"full": 12, "matter-free": 8, "gauge-fixed": 5, "code": 12, "axial": 6}
    # Two trees leave two links of two qubits, and one site in each tree.
    assert table["qubits"].to_dict() == expected | {"block-fixed": 6}


def test_an_encoding_that_does_not_fit_gets_a_row_that_says_so(table):
    assert list(table.index[~table["fits"]]) == ["full", "code"]
    assert "12 qubits" in table.loc["full", "note"]
    assert table["gates_per_step"].isna().equals(~table["fits"])


def test_figures_per_step_are_a_quarter_of_four_steps(table, tmp_path):
    experiment = Experiment.from_keys(shape=4, measure_at=[2, 4], device="grid:3x3")
    job = compile_job(experiment, tmp_path / "job")
    two, four = (cirq.read_json(job.path / entry.file) for entry in job.circuits)
    counts = [sum(op.gate == cirq.CZ for op in moment) for moment in four]
    row = table.loc["gauge-fixed"]
    assert row["gates_per_step"] == sum(counts) / 4
    assert row["depth_per_step"] == sum(map(bool, counts)) / 4
    assert row["duration_ns"] == job.device.duration_ns(two)


def test_gauge_fixing_z2_gives_up_all_detection():
    table = compare(Experiment.from_keys(shape=4, group=2)).set_index("encoding")
    assert table.loc[["full", "gauge-fixed"], "flips_detected"].tolist() == [1, 0]
    assert table.loc["full", "widest_term"] == 3
    assert table["predicted_fidelity"].between(0.1, 0.99).all()
