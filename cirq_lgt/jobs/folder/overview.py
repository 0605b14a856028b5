"""A job in a few lines: its model, costs, layout and verdict."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from cirq_lgt.devices.device import Device
from cirq_lgt.encoding.encodings import Encoding
from cirq_lgt.experiment import Experiment
from cirq_lgt.experiment.preparation import Vacuum
from cirq_lgt.jobs.folder.manifest import Costs, Manifest
from cirq_lgt.validation.verdict import Verdict

GATE_LABELS = {"cz": "CZ", "sqrt_iswap": "√iSWAP", "syc": "SYC"}


def overview_rows(
    path: Path,
    manifest: Manifest,
    device: Device,
    verdict: Verdict | None,
    *,
    steps: int,
    costs: Costs,
) -> dict[str, str]:
    """`steps` and `costs` are those of the deepest circuit."""
    model, layout = manifest.experiment.model, manifest.layout
    qubits = f"{costs.qubits} qubit{'s' * (costs.qubits != 1)}"
    roles = Counter(entry.role for entry in manifest.circuits)
    encoding: str = manifest.experiment.target.encoding
    if encoding == "code":
        encoding = f"code {Encoding(model, encoding).code_parameters}"
    elif encoding == "block-fixed":
        encoding += f" with block = {manifest.experiment.target.block}"
    return {
        "Job": str(path),
        "Model": f"Z{model.group} on {'×'.join(map(str, model.shape))} sites, {model.boundary}",
        **({"Vacuum": vacuum} if (vacuum := describe_vacuum(manifest.experiment)) else {}),
        "Target": f"{encoding} on {device.name}",
        "Layout": (
            f"{'ideal' if layout.ideal else 'routed'}; predicted fidelity "
            f"{layout.fidelity:.3g}, against {layout.median_fidelity:.3g} for the median placement"
        ),
        "Circuits": ", ".join(f"{count} {role}" for role, count in roles.items()),
        "Deepest": (
            f"step {steps}: {qubits}, {costs.two_qubit_gates:,} "
            f"{GATE_LABELS[device.gate]}s, depth {costs.two_qubit_depth:,}, "
            f"{costs.duration_ns / 1000:,.1f} µs"
        ),
        "Verdict": "not validated" if verdict is None else verdict.summary,
    }


def describe_vacuum(experiment: Experiment) -> str | None:
    """How good the state of a table of kind "vacuum" is, if there is such a table."""
    for table in experiment.prepare:
        if isinstance(table, Vacuum):
            own = f" (for its own {' and '.join(table.couplings)})" if table.couplings else ""
            return f"{table.found(experiment.context)}{own}"
    return None


def aligned(rows: Mapping[str, str]) -> str:
    width = max(map(len, rows))
    return "\n".join(f"{name:<{width}}  {text}" for name, text in rows.items())
