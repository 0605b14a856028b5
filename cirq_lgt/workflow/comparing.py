"""The encodings of one model side by side on one device."""

from __future__ import annotations

import logging
import os
from typing import Any

import pandas as pd

from cirq_lgt.compiler.choice import settled
from cirq_lgt.compiler.compiler import Compiler
from cirq_lgt.devices.device import Device
from cirq_lgt.devices.files import load_device
from cirq_lgt.encoding.detection import detected_share
from cirq_lgt.encoding.encodings import ENCODINGS, encoding_of
from cirq_lgt.errors import InputError
from cirq_lgt.experiment import Experiment
from cirq_lgt.jobs.folder.manifest import Costs
from cirq_lgt.parsing.arguments import checks_arguments
from cirq_lgt.workflow.compiling import as_experiment, named_device

_STEPS = 4
_COLUMNS = {
    "encoding": "object",
    "fits": "bool",
    "qubits": "Int64",
    "gates_per_step": "float64",
    "depth_per_step": "float64",
    "widest_term": "Int64",
    "duration_ns": "float64",
    "predicted_fidelity": "float64",
    "flips_detected": "float64",
    "note": "object",
}

_log = logging.getLogger("cirq_lgt")


@checks_arguments
def compare(
    experiment: Experiment | str | os.PathLike[str] | None = None,
    *,
    device: Device | str | os.PathLike[str] | None = None,
) -> pd.DataFrame:
    """A row for each encoding, compiled without stabilizer rounds or mitigation.

    Columns:
        encoding, fits, qubits: If it does not fit, `note` says why, and it has no costs.
        gates_per_step, depth_per_step: The native two-qubit gates and depth that four steps add
            to the preparation, divided by four, so that what cancels between steps counts.
        widest_term: The most qubits that one term of the Hamiltonian acts on.
        duration_ns, predicted_fidelity: Of the circuit with the preparation and all the steps.
        flips_detected: The share of single bit flips that break one of its constraints.
    """
    plain = as_experiment(experiment).replace(
        sweep={}, stabilizers_every=None, coherent_correction=False
    )
    if device is None:
        device = named_device(plain, experiment)
    device = load_device(device, plain.target.gate)
    rows = [_row(plain, name, device) for name in ENCODINGS]
    return pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)


def _row(experiment: Experiment, name: str, device: Device) -> dict[str, Any]:
    _log.info("Compiling the %s encoding for %s.", name, device.name)
    if name != experiment.target.encoding:
        # A pinned layout lists the qubits of one encoding.
        experiment = experiment.replace(encoding=name, layout=None)
    experiment = settled(experiment, device)
    row: dict[str, Any] = {"encoding": name, "fits": False}
    steps = experiment.evolution.steps
    try:
        row["qubits"] = encoding_of(experiment).num_qubits
        compiler = Compiler(experiment, device)
        lengths = sorted({0, _STEPS, steps})
        costs = {n: Costs.of(compiler.circuit(n).circuit, device) for n in lengths}
    except InputError as error:
        return row | {"note": str(error)}
    return row | {
        "fits": True,
        "qubits": costs[_STEPS].qubits,
        "gates_per_step": (costs[_STEPS].two_qubit_gates - costs[0].two_qubit_gates) / _STEPS,
        "depth_per_step": (costs[_STEPS].two_qubit_depth - costs[0].two_qubit_depth) / _STEPS,
        "widest_term": compiler.widest_term,
        "duration_ns": costs[steps].duration_ns,
        "predicted_fidelity": costs[steps].predicted_fidelity,
        "flips_detected": detected_share(compiler.encoding),
        "note": "" if compiler.is_ideal else "Routed: no pattern fits, or it would cost more.",
    }
