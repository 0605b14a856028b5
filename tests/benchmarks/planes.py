"""The cost of a step in two and three dimensions: `python -m tests.benchmarks.planes`."""

from typing import NamedTuple

from cirq_lgt.compiler.compiler import Compiler
from cirq_lgt.devices.files import load_device
from cirq_lgt.experiment import Experiment
from cirq_lgt.experiment.schedules import schedule_of
from tests.benchmarks.measuring import print_header, print_row, stopwatch
from tests.published.cases import cochran
from tests.published.test_circuits import verdict_on

PLANE = {"group": 2, "boundary": "open", "encoding": "full", "plaquette": -0.4, "steps": 4}
LARGE = {"device": "square_400"}
ROWS = {
    "Z2 4×4": {"shape": (4, 4)},
    "Z2 5×5": {"shape": (5, 5)},
    "Z2 6×6": {"shape": (6, 6)},
    "Z2 8×8": {"shape": (8, 8), **LARGE},
    "Z2 10×10": {"shape": (10, 10), **LARGE},
    "Z2 5×5, order 2": {"shape": (5, 5), "order": 2, **LARGE},
    "Z2 9×9, order 2": {"shape": (9, 9), "order": 2, **LARGE},
    "Z2 6×6 torus": {"shape": (6, 6), "boundary": "periodic", **LARGE},
    "Z2 10×10 torus": {"shape": (10, 10), "boundary": "periodic", **LARGE},
    "Z2 3×3×3": {"shape": (3, 3, 3), **LARGE},
    "Z2 7×7, `matter-free`": {"shape": (7, 7), "encoding": "matter-free"},
    "Z4 4×4": {"shape": (4, 4), "group": 4},
    "Z4 7×7": {"shape": (7, 7), "group": 4, **LARGE},
}


def score(qubits, czs, depth):
    """The autotuner's measure."""
    return czs + 0.12 * qubits * depth


# Cochran et al. use 17 links and 18 ancillas, with two CZs for each link of each of 18 terms.
GOOGLES_SCORE = score(qubits=35, czs=116, depth=8)


def string_breaking(**keys):
    """The steps of Cochran et al. on their 4×3 sites, without the preparation."""
    experiment = cochran((4, 3), field=0.6, hop=0.25, angle=0.9, steps=4, **keys)
    return experiment.replace(prepare=())


class Measured(NamedTuple):
    """`czs` and `depth` are those of the deepest circuit, over its steps."""

    qubits: int
    links: int
    czs: float
    depth: float
    local: bool
    valid: bool
    seconds: float

    @property
    def score(self):
        return score(self.qubits, self.czs, self.depth)


def measured(experiment, setting=""):
    device, steps = load_device(experiment.target.device), experiment.evolution.steps
    schedule = schedule_of(experiment, steps, setting=setting)
    with stopwatch() as watch:
        compiler = Compiler(experiment, device)
        compiled = compiler.compile(schedule)
    return Measured(
        qubits=len(compiled.certificate.qubits),
        links=experiment.model.lattice.num_links,
        czs=compiled.two_qubit_gates / steps,
        depth=compiled.two_qubit_depth / steps,
        local=bool(compiler.encoding.sign),
        valid=verdict_on(compiler, device, schedule, compiled, "auto").passed,
        seconds=watch.cpu,
    )


def main():
    cases = {name: Experiment.from_keys(**PLANE | keys) for name, keys in ROWS.items()}
    cases["Ising 4×3, `gauge-fixed`"] = string_breaking()
    cases["Ising 4×3"] = string_breaking(encoding="full")
    print_header("Model", "Device", "Qubits", "CZs", "a site", "Depth", "Score", "Valid", "CPU s")
    for name, experiment in cases.items():
        found = measured(experiment)
        per_site = found.czs / experiment.model.lattice.num_sites
        figures = f"{found.czs:.0f}", f"{per_site:.1f}", f"{found.depth:.1f}", f"{found.score:.0f}"
        valid = "yes" if found.valid else "NO"
        device = experiment.target.device
        print_row(name, device, found.qubits, *figures, valid, f"{found.seconds:.0f}")


if __name__ == "__main__":
    main()
