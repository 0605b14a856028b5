"""Each argument of each public function gets every near miss, and must work or raise InputError."""

import inspect
import math
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import cirq
import cirq_google
import matplotlib.pyplot as plt
import numpy as np
import pytest

import cirq_lgt as lgt
from cirq_lgt.analysis.report import page
from cirq_lgt.experiment.keys import TABLE_OF

A, B = cirq.GridQubit.rect(1, 2)
MODEL = lgt.Model(shape=2, group=2)
ENCODING = lgt.Encoding(MODEL, "full")
DEVICE = lgt.load_device("grid:2x2")
EXPERIMENT = lgt.Experiment.from_keys(
    model=MODEL, encoding="full", device="grid:2x2", steps=0, shots=20, mitigate=False
)
CIRCUIT = cirq.Circuit(cirq.CZ(A, B), cirq.measure(A, B, key="m"))
BITS = [[0, 1, 0, 0]]
STATE = {"occupations": [0, 1], "fluxes": [0, 0]}

NEAR_MISSES = [
    *(None, True, -1, 1.5, math.nan, math.inf, 1j, np.float32(0), np.array(2), "text", "a\0", b"x"),
    *([], [None], ["text"], [0.5, 1], [[0], [0, 1]], ([0, 1], [0, 0]), np.zeros((1, 1, 4)), {1: 2}),
    *(object(), np.float64, lgt.Model, MODEL, ENCODING, DEVICE, EXPERIMENT, MODEL.vacuum()),
    *(A, cirq.LineQubit(0), cirq.X(A), cirq.Circuit(cirq.CCX(*cirq.LineQubit.range(3)))),
]
# These are no misses. They would run the default experiment, or call on a scheduler at an address.
MEANT = {"experiment": type(None), "scheduler": str}

# For each name, the function and the arguments with which it works, given a job with its results.
ROWS = {
    "Configuration": lambda _: (lgt.Configuration, STATE),
    "Decoder": lambda _: (lgt.Decoder, {"encoding": ENCODING}),
    "Decoder.correct": lambda _: (lgt.Decoder(ENCODING).correct, {"bits": BITS}),
    "Decoder.flips": lambda _: (lgt.Decoder(ENCODING).flips, {"syndromes": [0, 0]}),
    "Decoder.syndromes": lambda _: (lgt.Decoder(ENCODING).syndromes, {"bits": BITS}),
    "Device": lambda _: (lgt.Device, DEVICE.__getstate__()),
    "Device.check": lambda _: (DEVICE.check, {"circuit": CIRCUIT}),
    "Device.coupler_error": lambda _: (DEVICE.coupler_error, {"a": A, "b": B}),
    "Device.duration_ns": lambda _: (DEVICE.duration_ns, {"circuit": CIRCUIT}),
    "Device.from_cirq": lambda _: (lgt.Device.from_cirq, {"grid_device": DEVICE._grid_device}),
    "Device.from_json": lambda _: (lgt.Device.from_json, {"text": DEVICE.to_json()}),
    "Device.noise_properties": lambda _: (DEVICE.noise_properties, {}),
    "Device.predicted_fidelity": lambda _: (DEVICE.predicted_fidelity, {"circuit": CIRCUIT}),
    "Device.qubit_error": lambda _: (DEVICE.qubit_error, {"qubit": A}),
    "Device.readout_error": lambda _: (DEVICE.readout_error, {"qubit": A}),
    "Device.without": lambda _: (DEVICE.without, {"qubits": [A]}),
    "Encoding": lambda _: (lgt.Encoding, {"model": MODEL, "name": "full"}),
    "Encoding.decode": lambda _: (ENCODING.decode, {"bits": BITS}),
    "Encoding.encode": lambda _: (ENCODING.encode, STATE),
    "Encoding.hamiltonian": lambda _: (ENCODING.hamiltonian, {}),
    "Encoding.is_physical": lambda _: (ENCODING.is_physical, {"bits": BITS}),
    "Encoding.link_operators": lambda _: (ENCODING.link_operators, {"link": 0}),
    "Encoding.wire": lambda _: (ENCODING.wire, {"label": "site 0"}),
    "Experiment": lambda _: (lgt.Experiment, {}),
    "Experiment.from_dict": lambda _: (lgt.Experiment.from_dict, {"tables": {}}),
    "Experiment.from_keys": lambda _: (lgt.Experiment.from_keys, {}),
    "Experiment.load": lambda own: (lgt.Experiment.load, {"path": own.file}),
    "Job": lambda own: (lgt.Job, {"path": own.job}),
    "Job.circuit": lambda own: (own.job.circuit, {"entry": own.job.deepest}),
    "Job.shots": lambda own: (own.job.shots, {"entry": own.job.deepest}),
    "Model": lambda _: (lgt.Model, {"shape": 2}),
    "Model.check": lambda _: (MODEL.check, {"configuration": MODEL.vacuum()}),
    "Model.count_states": lambda _: (MODEL.count_states, {}),
    "Model.gauss_residuals": lambda _: (MODEL.gauss_residuals, STATE),
    "NoisySampler": lambda _: (lgt.NoisySampler, {"device": DEVICE}),
    "NoisySampler.run_sweep": lambda _: (
        lgt.NoisySampler(DEVICE).run_sweep,
        {"program": CIRCUIT, "params": None},
    ),
    "Results.errors": lambda own: (own.results.errors, {}),
    "Results.values": lambda own: (own.results.values, {"observable": "flux", "estimator": "raw"}),
    "analyze": lambda own: (lgt.analyze, {"job": own.job}),
    "binary_stabilizers": lambda _: (lgt.binary_stabilizers, {"model": MODEL}),
    "binary_stabilizers.violated": lambda _: (ENCODING.stabilizers[0].violated, {"bits": BITS}),
    "compare": lambda _: (lgt.compare, {"experiment": EXPERIMENT.replace(device="grid:1x1")}),
    "compile_job": lambda _: (lgt.compile_job, {"experiment": EXPERIMENT}),
    "decompose_on_grid": lambda _: (lgt.decompose_on_grid, {"circuit": CIRCUIT}),
    "detected_share": lambda _: (lgt.detected_share, {"encoding": ENCODING}),
    "fetch": lambda own: (lgt.fetch, {"job": own.job}),
    "forecast": lambda own: (lgt.forecast, {"job": own.job}),
    "load_device": lambda _: (lgt.load_device, {"name_or_path": "grid:2x2"}),
    "plots.firing_rates": lambda own: (lgt.plots.firing_rates, {"results": own.results}),
    "plots.lattice": lambda own: (lgt.plots.lattice, {"subject": own.results}),
    "plots.layout": lambda own: (lgt.plots.layout, {"job": own.job}),
    "plots.observable": lambda own: (lgt.plots.observable, {"results": own.results}),
    "plots.profile": lambda own: (lgt.plots.profile, {"results": own.results}),
    "plots.space_time": lambda own: (lgt.plots.space_time, {"results": own.results}),
    "report": lambda own: (lgt.report, {"job": own.job, "html": False}),
    "run": lambda own: (lgt.run, {"experiment": EXPERIMENT, "out": own.job, "html": False}),
    "spectrum": lambda _: (lgt.spectrum, {"model": MODEL}),
    "submit": lambda own: (lgt.submit, {"job": own.job, "virtual": True}),
    "sweep": lambda own: (
        lgt.sweep,
        {
            "experiment": EXPERIMENT.replace(sweep={"mass": [1]}),
            "out": "s",
            "executor": own.threads,
        },
    ),
    "trotter_circuit": lambda _: (lgt.trotter_circuit, {"encoding": ENCODING, "dt": 0.1}),
    "validate": lambda own: (lgt.validate, {"job": own.job}),
}
ONLY_RETURNED_OR_RAISED = {
    "Forecast",
    "InputError",
    "JobError",
    "Outcome",
    "TooLargeError",
    "Verdict",
}


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    folder = tmp_path_factory.mktemp("near_misses")
    (folder / "empty.toml").touch()
    outcome = lgt.run(EXPERIMENT, folder / "job", workers=1, html=False)
    with ThreadPoolExecutor(1) as threads:
        yield SimpleNamespace(**vars(outcome), file=folder / "empty.toml", threads=threads)


def test_every_public_name_has_a_row():
    public = {*lgt.__all__, *(f"plots.{name}" for name in lgt.plots.__all__)}
    covered = {*ROWS, *(name.partition(".")[0] for name in ROWS)}
    assert public - covered == ONLY_RETURNED_OR_RAISED


@pytest.mark.parametrize("name", ROWS)
def test_a_near_miss_works_or_raises_input_error(name, own, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(cirq_google, "Engine", lambda *_: pytest.fail("It reached the Engine."))
    monkeypatch.setattr(page, "write_report", lambda *_: None)  # It takes seconds.
    function, good = ROWS[name](own)
    function(**good)
    parameters = inspect.signature(function).parameters
    faults = []
    for key in [*TABLE_OF, "prepare", "sweep"] if "keys" in parameters else parameters:
        for value in NEAR_MISSES:
            is_default = key in parameters and value is parameters[key].default
            if is_default or isinstance(value, MEANT.get(key, ())):
                continue
            try:
                function(**good | {key: value})
            except lgt.InputError:
                pass
            except Exception as error:
                faults.append(f"{key}={value!r:.40}: {error!r:.100}")
    plt.close("all")
    assert not faults, "\n".join(faults)
