"""The tensor network's stated error beside its true one: python -m tests.benchmarks.truncation

The true error is the largest difference from exact shots in the chance of an event on a coupler's
qubits and their neighbours. It includes the noise of the shots, shown alone under "Exact".
"""

import sys

from cirq_lgt import Experiment, load_device
from cirq_lgt.compiler.compiler import Compiler
from cirq_lgt.simulation.sampling import sample
from tests.benchmarks.measuring import print_header, print_row
from tests.simulation.oracle import local_error

SHOTS = 500_000
TOLERANCES = 0.3, 0.1, 0.03
CHAIN = {"boundary": "open", "encoding": "matter-free"}
ROWS = {
    "Z2 chain of 10, 12 steps": {"shape": 10, "group": 2, "steps": 12, **CHAIN},
    "The same, 40 steps of 0.01": {"shape": 10, "group": 2, "steps": 40, "dt": 0.01, **CHAIN},
    "The same, 4 steps on weber": {"shape": 10, "group": 2, "device": "weber", **CHAIN},
    "Z4 chain of 6, 3 steps": {"shape": 6, "steps": 3, **CHAIN},
    "Z8 chain of 4, 2 steps": {"shape": 4, "group": 8, "steps": 2, **CHAIN},
    "Z2 ring of 10, 8 steps of 0.6": {"shape": 10, "group": 2, "steps": 8, "dt": 0.6},
    "Z2 `full` ring of 4, 4 steps": {"shape": 4, "group": 2, "encoding": "full"},
    "Z4 ring of 6, 3 steps": {"shape": 6, "steps": 3},
    "Z2 open 2×3, 2 steps": {"shape": (2, 3), "group": 2, "steps": 2, **CHAIN},
}


def measure(name, keys):
    experiment = Experiment.from_keys(**keys)
    device = load_device(experiment.target.device)
    circuit = Compiler(experiment, device).circuit(experiment.evolution.steps).circuit
    exact, again = (sample(circuit, device, shots=SHOTS, seed=s, method="density") for s in (1, 2))
    pairs = []
    for tolerance in TOLERANCES:
        shots = sample(
            circuit, device, shots=SHOTS, seed=3, method="tensor-network", tolerance=tolerance
        )
        pairs.append((shots.error, local_error(circuit, exact, shots)))
    cells = (f"{stated:.3f} / {true:.3f}" for stated, true in pairs)
    print_row(name, *cells, f"{local_error(circuit, exact, again):.3f}")
    return all(true <= stated for stated, true in pairs)


def main():
    print_header("Stated / true error", *(f"Tolerance {t}" for t in TOLERANCES), "Exact")
    covered = [measure(name, keys) for name, keys in ROWS.items()]
    return 0 if all(covered) else 1


if __name__ == "__main__":
    sys.exit(main())
