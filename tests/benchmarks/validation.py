"""Speed and sensitivity of validation: `python -m tests.benchmarks.validation [PART ...]`.

The parts are large, faults, agreement and qsim.
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

import cirq
import numpy as np
import qsimcirq

from cirq_lgt.experiment import Experiment
from cirq_lgt.validation.state_vector import expected as reference
from cirq_lgt.workflow.compiling import compile_job
from cirq_lgt.workflow.validating import validate
from tests.benchmarks.measuring import peak_gb, timed
from tests.validation.cases import FAULTS, METHODS, compiled_case, outcome_chances

LARGE = {
    "Z4 matter-free ring of 26": {"shape": 26, "encoding": "matter-free"},
    "Z2 gauge-fixed 4×4 torus": {"shape": (4, 4), "group": 2, "plaquette": -0.4},
    "Z2 full 4×4 torus": {"shape": (4, 4), "group": 2, "plaquette": -0.4, "encoding": "full"},
}
SMALL = [
    {"shape": 6},
    {"shape": 6, "encoding": "matter-free"},
    {"shape": (2, 2), "group": 2, "plaquette": -0.4, "encoding": "full"},
    {"shape": 4, "group": 2, "encoding": "code", "stabilizers_every": 1},
]
WIDE = {
    "Z4 matter-free ring of 12": {"shape": 12, "encoding": "matter-free"},
    "Z2 full ring of 12": {"shape": 12, "group": 2, "encoding": "full"},
    "Z2 gauge-fixed ring of 24": {"shape": 24, "group": 2},
}
NUM_FAULTS = 200


def large():
    print("Whole jobs of 10 steps from their files, with every step's twirls and references")
    for name, keys in LARGE.items():
        with tempfile.TemporaryDirectory() as folder:
            job = compile_job(Experiment.from_keys(**keys, steps=10), Path(folder) / "job")
            verdict, watch = timed(validate, job)
        seconds = f"{watch.cpu:.1f} s CPU, {watch.wall:.1f} s wall"
        print(f"  {name}: {seconds}, {peak_gb():.2f} GB peak so far")
        print(f"    {verdict.summary}")


def seeded_faults(cases):
    rng = np.random.default_rng(6)
    for index in range(NUM_FAULTS):
        case = cases[index // len(FAULTS) % len(cases)]
        fault = FAULTS[index % len(FAULTS)]
        yield case, fault.__name__, fault(case, rng)


def is_harmless(circuit, changed):
    """Whether the two differ only within a few qubits, and there by nothing that shots show.

    Equal operations are peeled off both ends, and Cirq multiplies out what is left.
    """
    rests = [list(each.all_operations()) for each in (circuit, changed)]
    rests = [rest[::-1] for rest in _peeled(*rests)]
    after = rests[0]
    rests = [rest[::-1] for rest in _peeled(*rests)]
    qubits = sorted({qubit for rest in rests for op in rest for qubit in op.qubits})
    if len(qubits) > 10 or not all(cirq.has_unitary(op) for rest in rests for op in rest):
        return False
    old, new = (cirq.Circuit(rest).unitary(qubits) for rest in rests)
    difference = new @ old.conj().T
    if cirq.allclose_up_to_global_phase(difference, np.eye(len(old)), atol=1e-9):
        return True
    later = [op for op in after[::-1] if not any(op is other for other in rests[0])]
    return len(qubits) == 1 and _reaches_readout_as_phase(difference, *qubits, later)


def _peeled(first, second):
    """Both lists without the operations that they begin with alike, qubit by qubit."""
    histories = {}
    for side, ops in enumerate((first, second)):
        for op in ops:
            for qubit in op.qubits:
                histories.setdefault(qubit, ([], []))[side].append(op)
    seen, stopped, kept = Counter(), set(), [[], []]
    for op in first:
        if any(q in stopped or histories[q][1][seen[q] : seen[q] + 1] != [op] for q in op.qubits):
            stopped.update(op.qubits)
            kept[0].append(op)
        else:
            seen.update(op.qubits)
    for op in second:
        if seen[op.qubits[0]]:
            seen.subtract(op.qubits)
        else:
            kept[1].append(op)
    return kept


def _reaches_readout_as_phase(matrix, qubit, later):
    for op in (op for op in later if qubit in op.qubits):
        if len(op.qubits) == 1:
            matrix = cirq.unitary(op) @ matrix @ cirq.unitary(op).conj().T
        elif not cirq.is_diagonal(matrix, atol=1e-9):
            return False
    return True


def faults():
    print(f"{NUM_FAULTS} faults in 10 steps of the {' and the '.join(list(LARGE)[:2])}")
    cases = [compiled_case(**keys, steps=10) for keys in list(LARGE.values())[:2]]
    assert all(case.check("proof").passed for case in cases)
    outcomes = Counter()
    for case, kind, changes in seeded_faults(cases):
        outcome = "refused"
        if case.check("proof", **changes).passed:
            harmless = "circuit" in changes and is_harmless(case.circuit, changes["circuit"])
            outcome = "passed, and is harmless" if harmless else "PASSED, AND MAY MATTER"
        outcomes[kind, outcome] += 1
    for (kind, outcome), count in sorted(outcomes.items()):
        print(f"  {kind:<12}{count:4} {outcome}")


def agreement():
    print(f"{NUM_FAULTS} faults in {len(SMALL)} small jobs, by both methods")
    outcomes, largest = Counter(), 0.0
    for case, _, changes in seeded_faults([compiled_case(**keys) for keys in SMALL]):
        passes = [case.check(method, **changes).passed for method in METHODS]
        outcomes[tuple("passes" if each else "refuses" for each in passes)] += 1
        if any(passes) and "circuit" in changes and not case.compiled.rounds:
            change = outcome_chances(changes["circuit"]) - outcome_chances(case.circuit)
            largest = max(largest, np.abs(change).sum() / 2)
    for (by_vector, by_proof), count in sorted(outcomes.items()):
        print(f"  {count:4} state vector {by_vector}, proof {by_proof}")
    print(f"  Without rounds, those that pass move at most {largest:.1g} of the shots, by Cirq.")


def qsim():
    print("A state vector of 24 qubits, against a bare call of QSimSimulator")
    for name, keys in WIDE.items():
        for steps in (1, 4):
            case = compiled_case(**keys, steps=4).at(steps)
            circuit = case.circuit[:-1]

            def bare(fusion, circuit=circuit):
                options = qsimcirq.QSimOptions(max_fused_gate_size=fusion)
                qsimcirq.QSimSimulator(options).simulate_into_1d_array(circuit)

            times = {size: timed(bare, size)[1].cpu for size in (2, 3, 4)}
            reference.expected.cache_clear()
            verdict, watch = timed(case.check, "state vector")
            ratios = ", ".join(f"{watch.cpu / t:.2f}× fusion {size}" for size, t in times.items())
            print(f"  {name}, {steps} steps: {verdict.status} in {watch.cpu:.1f} s CPU, {ratios}")
            verdict, watch = timed(case.check)
            print(f"    by default: {verdict}, {watch.cpu / times[2]:.2f}× fusion 2")


def main():
    parts = {part.__name__: part for part in (large, faults, agreement, qsim)}
    for name in sys.argv[1:] or parts:
        parts[name]()


if __name__ == "__main__":
    main()
