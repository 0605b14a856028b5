import ast
import re

import nbformat
import pytest

import cirq_lgt
from tests.notebooks.execution import NOTEBOOKS, execute

# What each notebook's prose says, in terms of its variables.
CLAIMS = {
    "1-from-a-model-to-a-job": """
assert verdict and not refusal and job.verdict
assert entry.file in str(refusal)
assert not any(label.startswith("site") for label in job.layout.qubits)
assert job.layout.fidelity > job.layout.median_fidelity
""",
    "2-binary-gauss-stabilizers": """
assert [g.is_pauli for g in generators] == [True, False] * 4
assert all(sum(len(op.qubits) > 1 for op in g.operations()) == g.level for g in generators)
assert (stabilized == lawful).all() and stabilized.sum() == 24
assert fired == ["g(5,2)", "g(6,2)"]
assert counts["controlled Zs"].tolist() == counts["paper"].tolist() == [4, 10, 22, 46, 94]
assert set(np.diff(counts["Toffolis with carries"])) == {12}
""",
    "3-choosing-an-encoding": """
assert (encodings["full"].num_qubits, fixed.num_qubits, len(fixed.stabilizers)) == (18, 7, 1)
assert np.allclose(energies, lgt.spectrum(model, count=4))
qubits, depth, detected = table["qubits"], table["depth_per_step"], table["flips_detected"]
assert qubits.idxmin() == detected.idxmin() == "gauge-fixed"
assert table["widest_term"]["gauge-fixed"] > table["widest_term"]["full"]
assert depth["matter-free"] < min(depth["gauge-fixed"], depth["axial"])
assert depth.idxmin() == "full" and detected["full"] == 1 and detected["matter-free"] > 0.5
assert qubits["axial"] <= qubits["gauge-fixed"] + 2
""",
    "4-correcting-bit-flips": """
assert restored.all() and code.num_qubits == lgt.Encoding(model, "full").num_qubits
assert len(np.unique(code.parity_checks.T, axis=0)) == code.num_qubits
rates = outcomes["rounds"].results.firing_rates.groupby("round")["rate"].mean()
assert rates[1] < rates[2]
assert (summary["postselected"] < summary["corrected"]).all()
assert summary["corrected"]["no rounds"] < summary["raw"]["no rounds"]
assert summary["corrected"].idxmax() == summary["raw"].idxmax() == "correcting rounds"
""",
    "5-string-breaking": """
for estimator in ("exact", "mitigated"):
    left = results.values("flux", estimator).iloc[-1].abs()
    assert left[[0, 2, 4]].max() < 0.35 < 0.5 < left[[1, 3]].min()
    charge = results.values("charge", estimator).iloc[-1]
    assert charge[0] > 0.7 and charge[5] < -0.7
assert heavy.values("flux", "exact").abs().min(axis=None) > 0.8
assert errors["mitigated"] < 0.6 * errors["raw"]
assert final.verdict and final.job.source == "virtual"
assert flux.set_index("estimator")["stderr"].idxmax() == "mitigated"
assert (job.path / "report.html").exists()
""",
    "6-a-meson-mass": """
assert experiment.found_vacuum().fidelity > 0.999
assert gaps[0] < gaps[1] - 0.1 and np.isclose(gaps[1], gaps[2]) and gaps[4] > 1.5 * gaps[3]
assert np.allclose([masses["exact"], masses["trotter"]], gaps[3], rtol=0.01)
assert np.isclose(masses["mitigated"], gaps[3], rtol=0.05)
""",
    "7-a-wave-packet-on-the-whole-chip": """
assert job.verdict and expected.last_step == measure_at[-1]
assert (summary["forecast bar"] / summary["bar"]).between(1 / 1.5, 1.5).all()
assert (summary["mitigated error"] < summary["raw error"]).all()
assert (summary["mitigated error"] < 2 * summary["bar"]).all()
assert (summary.loc[[0, 4], "given"] == 1).all()
""",
}
# At its own size, this notebook takes minutes. A small chain must be told to use the same method.
SMALLER = {
    "7-a-wave-packet-on-the-whole-chip": [
        ("68, [0, 4, 8]", "6, [0, 4]"),
        ("tolerance=0.02", "tolerance=0.02, method='tensor-network'"),
    ]
}

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def kinds_of_output(notebook):
    return [
        [output.get("name") or sorted(output.data) for output in cell.outputs]
        for cell in code_cells(notebook)
    ]


def test_every_notebook_is_found():
    assert [path.stem for path in NOTEBOOKS] == list(CLAIMS)


@each_notebook
def test_it_runs_and_its_prose_holds(path, tmp_path):
    fresh = execute(path, tmp_path, then=CLAIMS[path.stem], changes=SMALLER.get(path.stem, ()))
    assert kinds_of_output(fresh) == kinds_of_output(nbformat.read(path, as_version=4))


@each_notebook
def test_it_is_stored_small_with_plots_and_without_local_paths(path):
    notebook = nbformat.read(path, as_version=4)
    outputs = [output for cell in code_cells(notebook) for output in cell.outputs]
    assert path.stat().st_size < 300_000
    # Taken out, since base64 can spell anything.
    images = [output.get("data", {}).pop("image/png", None) for output in outputs]
    assert any(images)
    assert not re.search(r"/(home|root|tmp|Users|var|work)/|\b[A-Z]:\\\\", str(outputs))


@each_notebook
def test_it_uses_only_public_names(path):
    source = "\n".join(cell.source for cell in code_cells(nbformat.read(path, as_version=4)))
    assert set(re.findall(r"\blgt\.(\w+)", source)) <= set(cirq_lgt.__all__)
    assert "cirq_lgt." not in source
    attributes = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Attribute))
    assert not [node.attr for node in attributes if re.match("_[^_]", node.attr)]
