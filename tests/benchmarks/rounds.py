"""What stabilizer rounds buy under willow_pink's noise: `python -m tests.benchmarks.rounds`.

An error is the mean over `occupation` and `electric` of the distance from the noiseless Trotter
value. Every estimator is averaged over twirled copies here. In one plain circuit the couplers'
coherent errors add up or cancel by chance, and that would decide the comparison.
"""

import dataclasses
import tempfile
import time
from pathlib import Path

from cirq_lgt.analysis import analyze
from cirq_lgt.compiler.compiler import Compiler
from cirq_lgt.devices.files import load_device
from cirq_lgt.experiment import Experiment
from cirq_lgt.jobs.folder.manifest import JobLayout
from cirq_lgt.jobs.folder.writing import write_job
from cirq_lgt.mitigation.plan import mitigation_plan
from cirq_lgt.workflow.running import sample_job
from cirq_lgt.workflow.validating import validate

RING = Experiment.from_keys(shape=4, shots=10_000, twirls=4, dynamical_decoupling=False)
# The group, the encoding and the steps, then each schedule: rounds how often, and correcting?
CASES = [
    (2, "code", 3, [(None, False), (2, False), (2, True)]),
    (2, "code", 11, [(None, False), (6, False), (3, False), (6, True)]),
    (2, "code", 23, [(None, False), (12, False), (12, True)]),
    (4, "matter-free", 3, [(None, False), (2, False)]),
    (4, "matter-free", 11, [(None, False), (6, False)]),
    (4, "code", 3, [(None, False)]),
]
WIDTHS = 14, 7, 12, 8, 8, 6, 8, 15, 15


def twirled_job(experiment, path):
    device = load_device(experiment.target.device)
    compiler = Compiler(experiment, device)
    circuits = [
        dataclasses.replace(planned, role="main")
        for planned in mitigation_plan(compiler, experiment.replace(rescaling=False), device)
        if planned.role == "twirl"
    ]
    layout = JobLayout(**vars(compiler.layout))
    return write_job(path, experiment=experiment, device=device, layout=layout, circuits=circuits)


def measure(experiment):
    with tempfile.TemporaryDirectory() as folder:
        job = twirled_job(experiment, Path(folder) / "job")
        validate(job)
        results = analyze(sample_job(job, workers=1))
    entry, errors = job.circuits[0], results.errors("trotter").iloc[0]
    kept = results.kept.set_index("estimator")["share"]
    selected = (f"{errors[name]:.3f} ({share:.0%})" for name, share in kept.items())
    costs = entry.costs.qubits, entry.costs.two_qubit_gates
    return len(entry.rounds), *costs, f"{errors['raw']:.3f}", *selected


def show(*cells):
    print("".join(f"{c:>{width}}" for c, width in zip(cells, WIDTHS, strict=False)), flush=True)


def main():
    print("Mean errors on rings of 4, with the share of shots kept")
    show("", "steps", "correcting", "rounds", "qubits", "CZs", "raw", "postselected", "corrected")
    for group, encoding, steps, schedules in CASES:
        ring = RING.replace(group=group, encoding=encoding, steps=steps, measure_at=[steps])
        for every, coherent in schedules:
            row = measure(ring.replace(stabilizers_every=every, coherent_correction=coherent))
            show(f"Z{group} {encoding}", steps, "yes" if coherent else "no", *row)
    print(f"{time.process_time():.0f} s of CPU")


if __name__ == "__main__":
    main()
