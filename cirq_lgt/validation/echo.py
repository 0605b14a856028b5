"""The proof that an echo returns its start. It needs no certificate, and works at any size.

An echo's gates cancel from the middle outwards. So each two-qubit gate is multiplied into the run
before it on its pair, and a run that no longer entangles gives way to one-qubit gates. In the end
only those may be left, and they must prepare the start.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable

from cirq_lgt.arrays import Matrix
from cirq_lgt.simulation.kernel import kron
from cirq_lgt.validation.claim import TOLERANCE, Claim
from cirq_lgt.validation.program import ONE, MatrixCircuit, MatrixGate, runs_of
from cirq_lgt.validation.proof.lowering import nearest_product
from cirq_lgt.validation.verdict import Check

_NAME = "echo"
# A run this near a product is one, but for rounding. The distance is counted all the same.
_ROUNDING = 1e-9


def echo_check(program: MatrixCircuit, claim: Claim) -> Check:
    """Whether every shot of a perfect processor would read the start."""
    if len(program.stretches) > 1:
        return Check(name=_NAME, ok=False, message="An echo may measure only at its end.")
    left, singles, error = _cancelled(program.stretches[0].steps)
    if left:
        a, b = (program.qubits[at] for at in left[-1])
        message = f"Its gates on {a} and {b} do not cancel. Compile the job again."
        return Check(name=_NAME, ok=None, message=message)
    pairs = zip(claim.by_wire(program.readout), claim.prepared, strict=True)
    amplitude = math.prod(float(abs(singles[at][bit, 0])) for at, bit in pairs)
    chance = max(0.0, amplitude - error) ** 2
    message = f"It returns its start with probability {chance:.7f}."
    return Check(name=_NAME, ok=chance >= 1 - TOLERANCE, value=chance, message=message)


def _cancelled(
    steps: Iterable[MatrixGate],
) -> tuple[list[tuple[int, ...]], dict[int, Matrix], float]:
    """The pairs that stay entangled, each qubit's gate after them, and a bound on what is lost."""
    runs, trailing = runs_of(steps)
    # For each qubit, the runs on it so far. A run is shared by its two qubits' stacks.
    stacks: dict[int, list[MatrixGate]] = defaultdict(list)
    singles: dict[int, Matrix] = defaultdict(lambda: ONE)
    error = 0.0
    for (a, b), unitary in runs:
        product = unitary.dot(kron(singles.pop(a, ONE), singles.pop(b, ONE)))
        if stacks[a] and stacks[b] and stacks[a][-1] is stacks[b][-1]:
            stacks[a].pop()
            product = product.dot(stacks[b].pop()[1])
        first, second, distance = nearest_product(product)
        if distance < _ROUNDING:
            singles[a], singles[b], error = first, second, error + distance
        else:
            run = (a, b), product
            stacks[a].append(run)
            stacks[b].append(run)
    for at, gate in trailing.items():
        singles[at] = gate.dot(singles[at])
    return [stack[-1][0] for stack in stacks.values() if stack], singles, error
