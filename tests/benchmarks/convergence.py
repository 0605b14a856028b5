"""The order at which compiled circuits converge: `python -m tests.benchmarks.convergence [QUBITS]`.

A random physical state evolves to t = 1 in 8 and in 16 steps on willow_pink's layout. The ratio
of the two distances from the exact state should be 2 at first order and 4 at second.
"""

import itertools
import math
import sys

from cirq_lgt.compiler.capacity import qubit_counts
from cirq_lgt.encoding.encodings import ENCODINGS
from cirq_lgt.theory.model import Model
from tests.compiler.evolving import compiler_for, errors_against_exact


def main(most_qubits=20):
    orders = {1: [], 2: []}
    for sites, group, encoding in itertools.product((2, 4, 6, 8), (2, 4, 8, 16), ENCODINGS):
        qubits = qubit_counts(Model(shape=sites, group=group))[encoding]
        if qubits > int(most_qubits):
            continue
        for order, found in orders.items():
            compiler = compiler_for(
                shape=sites, group=group, encoding=encoding, order=order, steps=2
            )
            coarse, fine = errors_against_exact(compiler, time=1.0, steps=(8, 16))
            found.append(math.log2(coarse / fine))
        both = " and ".join(f"{found[-1]:.2f}" for found in orders.values())
        print(f"V = {sites}, N = {group:2}, {encoding:<12}{qubits:3} qubits: {both}", flush=True)
    for order, found in orders.items():
        print(f"Order {order}: {min(found):.2f} to {max(found):.2f} in {len(found)} cases")


if __name__ == "__main__":
    main(*sys.argv[1:])
