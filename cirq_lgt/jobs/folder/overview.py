"""A job in a few lines: its model, costs, layout and verdict."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import TYPE_CHECKING

from cirq_lgt.encoding.encodings import Encoding
from cirq_lgt.jobs.folder.manifest import Costs

if TYPE_CHECKING:
    from cirq_lgt.jobs.folder.job import Job

GATE_LABELS = {"cz": "CZ", "sqrt_iswap": "√iSWAP", "syc": "SYC"}


def overview(job: Job) -> dict[str, str]:
    model, layout, verdict = job.experiment.model, job.layout, job.verdict
    costs = deepest_costs(job)
    qubits = f"{costs.qubits} qubit{'s' * (costs.qubits != 1)}"
    roles = Counter(entry.role for entry in job.circuits)
    encoding: str = job.experiment.target.encoding
    if encoding == "code":
        encoding = f"code {Encoding(model, encoding).code_parameters}"
    return {
        "Job": str(job.path),
        "Model": f"Z{model.group} on {'×'.join(map(str, model.shape))} sites, {model.boundary}",
        "Target": f"{encoding} on {job.device.name}",
        "Layout": (
            f"{'ideal' if layout.ideal else 'routed'}; predicted fidelity "
            f"{layout.fidelity:.3g}, against {layout.median_fidelity:.3g} for the median placement"
        ),
        "Circuits": ", ".join(f"{count} {role}" for role, count in roles.items()),
        "Deepest": (
            f"step {job.deepest.steps}: {qubits}, {costs.two_qubit_gates:,} "
            f"{GATE_LABELS[job.device.gate]}s, depth {costs.two_qubit_depth:,}, "
            f"{costs.duration_ns / 1000:,.1f} µs"
        ),
        "Verdict": "not validated" if verdict is None else verdict.summary,
    }


def deepest_costs(job: Job) -> Costs:
    """Counted on the file if it is known to be valid, since users edit circuits to shrink them."""
    return Costs.of(job.circuit(job.deepest), job.device) if job.verdict else job.deepest.costs


def aligned(rows: Mapping[str, str]) -> str:
    width = max(map(len, rows))
    return "\n".join(f"{name:<{width}}  {text}" for name, text in rows.items())
