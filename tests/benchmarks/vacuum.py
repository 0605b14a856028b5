"""The energy of prepared vacua, and the time to find them: `python -m tests.benchmarks.vacuum`.

Three layers are to leave under 0.6% of the bare vacuum's excess energy, and 68 sites are to take
under a minute. Name "small", "limits" or "large" to run only that table.
"""

import itertools
import sys

import numpy as np

from cirq_lgt import Experiment
from tests.benchmarks.measuring import print_header, print_row, timed

QUADRATIC = {"electric_term": "quadratic"}
COUPLINGS = {
    "Z2, cosine −0.7": {"group": 2},
    "Z4, cosine −0.7": {"group": 4},
    "Z8, cosine −0.7": {"group": 8},
    "Z2, cosine −0.1": {"group": 2, "electric": -0.1},
    "Z4, quadratic 0.5": {"electric": 0.5, **QUADRATIC},
    "Z4, quadratic 0.045, hopping 0.5": {"electric": 0.045, "hopping": 0.5, **QUADRATIC},
}
PLANE = {"group": 2, "boundary": "open", "plaquette": -0.4}
CHAIN = {"shape": 68, "boundary": "open", "mass": 0.2}
OTHERS = {
    "Open Z2 2×4, plaquette −0.4": PLANE | {"shape": [2, 4]},
    "Open Z2 2×4, plaquette −1": PLANE | {"shape": [2, 4], "plaquette": -1},
    "Z4 ring of 8, mass 0.2, quadratic 0.05": {"shape": 8, "mass": 0.2, "electric": 0.05}
    | QUADRATIC,
    "Z4 ring of 8, mass 0.2, quadratic 0.5, background ½": QUADRATIC
    | {"shape": 8, "mass": 0.2, "electric": 0.5, "background": 0.5},
}
LARGE = {
    "Z4 chain of 68": CHAIN,
    "Z4 ring of 68": CHAIN | {"boundary": "periodic"},
    "Z4 chain of 68, random masses": CHAIN | {"mass": np.random.default_rng(0).uniform(0.2, 1, 68)},
    "Open Z2 6×6, plaquette −0.4": PLANE | {"shape": [6, 6]},
}


def search(**keys):
    return timed(Experiment.from_keys(prepare={"kind": "vacuum"}, **keys).found_vacuum)


def small():
    print("The worst of chains and rings of 8, 10 and 12 sites, each at mass 0.2 and 1.")
    print_header("Couplings", "Excess left", "Fidelity", "CPU (s)")
    for name, keys in COUPLINGS.items():
        cases = itertools.product([8, 10, 12], ["open", "periodic"], [0.2, 1])
        runs = [search(shape=n, boundary=ends, mass=mass, **keys) for n, ends, mass in cases]
        excess = max(found.excess_left for found, _ in runs)
        fidelity = min(found.fidelity for found, _ in runs)
        print_row(name, f"{excess:.2%}", f"{fidelity:.3f}", f"{max(w.cpu for _, w in runs):.1f}")


def limits():
    print_header("Model", "Excess left", "Fidelity", "CPU (s)")
    for name, keys in OTHERS.items():
        found, watch = search(**keys)
        print_row(name, f"{found.excess_left:.2%}", f"{found.fidelity:.3f}", f"{watch.cpu:.1f}")


def large():
    print_header("Model", "Energy gained", "Uncertainty", "CPU (s)")
    for name, keys in LARGE.items():
        found, watch = search(**keys)
        gain = found.start_energy - found.energy
        print_row(name, f"{gain:.4f}", f"{max(found.uncertainty, 1e-9):.0e}", f"{watch.cpu:.1f}")


if __name__ == "__main__":
    for table in sys.argv[1:] or ("small", "limits", "large"):
        {"small": small, "limits": limits, "large": large}[table]()
