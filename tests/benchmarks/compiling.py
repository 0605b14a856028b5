"""The compiler's time and memory: `python -m tests.benchmarks.compiling`."""

import multiprocessing

from cirq_lgt.compiler.compiler import Compiler
from cirq_lgt.devices.files import load_device
from cirq_lgt.experiment import Experiment
from tests.benchmarks.measuring import peak_gb, stopwatch
from tests.benchmarks.rows import ROWS

LARGE = {
    "Z4 ring of 32, full": {"shape": 32, "encoding": "full"},
    "Z4 ring of 90, gauge-fixed": {"shape": 90},
    "Z2 open 6×6, full": {
        "shape": [6, 6],
        "boundary": "open",
        "group": 2,
        "plaquette": -0.4,
        "encoding": "full",
    },
    "Z4 torus of 4×4, full": {"shape": [4, 4], "plaquette": -0.4, "encoding": "full"},
}


def measure(name, experiment):
    device = load_device(experiment.target.device)
    with stopwatch() as watch:
        compiled = Compiler(experiment, device).circuit(experiment.evolution.steps)
    print(
        f"{name:<28}{compiled.steps:4} steps {len(compiled.certificate.qubits):4} qubits "
        f"{compiled.two_qubit_gates:7} CZs {watch.wall:6.1f} s {peak_gb():5.2f} GB",
        flush=True,
    )


def main():
    cases = [(row.name, row.experiment()) for row in ROWS]
    cases += [(name, Experiment.from_keys(**keys, steps=20)) for name, keys in LARGE.items()]
    cases += [
        (
            "Z4 ring of 12, matter-free",
            Experiment.from_keys(shape=12, encoding="matter-free", steps=n),
        )
        for n in (10, 100, 1000)
    ]
    for case in cases:
        # A new process each time, so that no case gains from another's caches.
        process = multiprocessing.get_context("spawn").Process(target=measure, args=case)
        process.start()
        process.join()


if __name__ == "__main__":
    main()
