"""The cost of a step on rings and chains: `python -m tests.benchmarks.chains`."""

import itertools

from cirq_lgt.experiment import Experiment
from tests.benchmarks.measuring import print_header, print_row
from tests.benchmarks.planes import measured

STEPS = 8
# A group, an encoding and a Trotter order, with the numbers of sites to try.
FAMILIES = {
    (2, "gauge-fixed", 1): (8, 30, 68, 96),
    (2, "gauge-fixed", 2): (8, 30, 68, 96),
    (4, "block-fixed", 1): (4, 8, 14, 30, 46, 60, 72),
}


def main():
    print_header("Model", "Sites", "Qubits", "CZs a link", "Depth", "Valid", "CPU s")
    cases = itertools.product(FAMILIES.items(), ("periodic", "open"))
    for ((group, encoding, order), sizes), boundary in cases:
        keys = {"group": group, "encoding": encoding, "order": order, "boundary": boundary}
        for sites in sizes:
            found = measured(Experiment.from_keys(**keys, shape=sites, steps=STEPS))
            name = f"Z{group} `{encoding}`, {boundary}, order {order}"
            costs = f"{found.czs / found.links:.1f}", f"{found.depth:.1f}"
            valid = "yes" if found.valid else "NO"
            print_row(name, sites, found.qubits, *costs, valid, f"{found.seconds:.0f}")


if __name__ == "__main__":
    main()
