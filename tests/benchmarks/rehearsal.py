"""Noisy rehearsals at chip size: python -m tests.benchmarks.rehearsal [jobs] [aer]

`jobs` times the whole mitigated `run` of two chains on all cores, and holds the result against the
Trotter curve. `aer` samples one circuit here and with Qiskit Aer, from the extra `peers`, on one
thread each. Aer's time is in proportion to its shots, so it takes --aer-shots and is scaled up.
"""

import argparse
import contextlib
import math
import sys
import tempfile
import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil

from cirq_lgt import Experiment, load_device, run
from cirq_lgt.compiler.compiler import Compiler
from cirq_lgt.simulation.network.contraction import narrow_order
from cirq_lgt.simulation.network.gates import network_circuit
from cirq_lgt.simulation.noisy_circuit import Decay, flatten
from cirq_lgt.simulation.sampling import plan, sample
from tests.benchmarks.measuring import print_header, print_row, timed

Z2 = Experiment.from_keys(shape=68, group=2, boundary="open", measure_at=[4], shots=10_000)
Z4 = Experiment.from_keys(
    shape=24, boundary="open", encoding="matter-free", steps=3, measure_at=[3], shots=2000
)
JOBS = {"Z2 chain of 68, step 4": (Z2, 240), "Z4 matter-free chain of 24, step 3": (Z4, 600)}
MOST_GB, MOST_RATIO, LEAST_COVERED, WIDEST_BAR, LEAST_GIVEN = 4, 1 / 3, 0.9, 2.5, 0.9
LEAST_SPEED_UP = 50
CZ = np.diag([1, 1, 1, -1 + 0j])


@contextlib.contextmanager
def watched():
    """Polls this process and its workers for their joint peak of memory and their CPU time."""
    me, done, usage, seconds = psutil.Process(), threading.Event(), {"gb": 0.0}, {}

    def poll():
        held = 0
        for process in [me, *me.children(recursive=True)]:
            with contextlib.suppress(psutil.Error):
                held += process.memory_info().rss
                seconds[process.pid] = sum(process.cpu_times()[:2])
        usage["gb"] = max(usage["gb"], held / 1e9)

    def keep_polling():
        while not done.wait(0.25):
            poll()

    poll()
    before = sum(seconds.values())
    threading.Thread(target=keep_polling, daemon=True).start()
    yield usage
    done.set()
    poll()
    usage["cpu"] = sum(seconds.values()) - before


def whole_job(name, experiment, limit, workers):
    with tempfile.TemporaryDirectory() as folder, watched() as usage:
        outcome, watch = timed(run, experiment, Path(folder) / "job", workers=workers)
        circuits, estimated_error = len(outcome.job.circuits), outcome.job.estimated_error
    table = outcome.results.table.query("observable in ['occupation', 'electric']")
    wide = table.pivot(index=["observable", "index"], columns="estimator")
    errors = wide["value"].sub(wide["value"]["trotter"], axis=0).abs()
    given = errors["mitigated"].notna()
    raw, mitigated = errors["raw"][given], errors["mitigated"][given]
    bars = wide["stderr"]["mitigated"][given]
    ratio, covered = mitigated.mean() / raw.mean(), (mitigated <= 2 * bars).mean()
    width = bars.mean() / mitigated.mean()
    print_row(
        name,
        circuits,
        f"{watch.wall:.0f} ({usage['cpu']:.0f})",
        limit,
        f"{usage['gb']:.1f}",
        f"{estimated_error:.4f}",
        f"{raw.mean():.4f}",
        f"{mitigated.mean():.4f}",
        f"{ratio:.2f}",
        f"{given.mean():.0%}",
        f"{covered:.0%}",
        f"{width:.1f}",
    )
    is_cheap = watch.wall <= limit and usage["gb"] <= MOST_GB
    is_honest = covered >= LEAST_COVERED and width <= WIDEST_BAR and given.mean() >= LEAST_GIVEN
    return is_cheap and is_honest and ratio <= MOST_RATIO


def without_coherent_errors(noisy):
    """Plain CZs, with depolarizing noise of the same infidelity in place of the coupler's error.

    Aer refuses a circuit of so many general two-qubit matrices, by its worst case for memory.
    """

    def plain(step):
        if len(step.wires) == 1:
            return step
        infidelity = 1 - abs(np.trace(CZ @ step.unitary) / 4) ** 2
        return step._replace(unitary=CZ, depolarizing=step.depolarizing + infidelity)

    (stage,) = noisy.stages
    return replace(noisy, stages=[replace(stage, steps=list(map(plain, stage.steps)))])


def aer_circuit(noisy):
    """The same gates and noise, with the qubits in the order of the chain.

    Decay becomes its Pauli twirl, which Aer can draw without looking at the state, and the
    readout's flips are left to the caller. Both spare Aer work.
    """
    from qiskit import QuantumCircuit
    from qiskit_aer.noise import depolarizing_error, pauli_error

    place = {wire: at for at, wire in enumerate(narrow_order(network_circuit(noisy).graph))}
    circuit, (stage,) = QuantumCircuit(noisy.num_wires, noisy.num_columns), noisy.stages
    for step in stage.steps:
        qubits = [place[wire] for wire in reversed(step.wires)]
        if isinstance(step, Decay):
            flip, coherence = step.fall / 4, math.sqrt(1 - step.fall) * (1 - 2 * step.dephasing)
            phase = max(0.0, (1 - coherence) / 2 - flip)
            chances = flip, flip, phase, 1 - 2 * flip - phase
            circuit.append(pauli_error(list(zip("XYZI", chances, strict=True))), qubits)
            continue
        if len(qubits) == 1:
            circuit.unitary(step.unitary, qubits)
        else:
            circuit.cz(*qubits)
        if step.depolarizing > 0:
            mixed = step.depolarizing / (1 - 4.0 ** -len(qubits))
            circuit.append(depolarizing_error(mixed, len(qubits)), qubits)
    for wire, column, _ in stage.readings:
        circuit.measure(place[wire], column)
    return circuit


def beside_aer(aer_shots):
    from qiskit_aer import AerSimulator

    device, shots = load_device(Z2.target.device), Z2.sampling.shots
    circuit = Compiler(Z2, device).circuit(4).circuit
    ours, watch = timed(sample, circuit, device, shots=shots, seed=1, workers=1)

    noisy = without_coherent_errors(flatten(circuit, device, noisy=True))
    translated = aer_circuit(noisy)
    simulator = AerSimulator(
        method="matrix_product_state",
        # Aer bounds the squares that it drops. This is a singular value of 1e-3, coarser than ours.
        matrix_product_state_truncation_threshold=1e-6,
        max_parallel_threads=1,
        seed_simulator=1,
    )
    (_, few), (result, many) = (
        timed(lambda count: simulator.run(translated, shots=count, memory=True).result(), count)
        for count in (2, aer_shots)
    )
    per_shot = (many.cpu - few.cpu) / (aer_shots - 2)
    speed_up = per_shot * shots / watch.cpu

    theirs = np.array([list(map(int, word[::-1])) for word in result.get_memory()]).mean(axis=0)
    for _, column, (flip_0, flip_1) in noisy.stages[0].readings:
        theirs[column] = flip_0 + theirs[column] * (1 - flip_0 - flip_1)
    alike, _ = plan(noisy, shots, 1, "tensor-network", None).sample(np.random.SeedSequence(1))
    means = alike.mean(axis=0)
    spread = np.sqrt(means * (1 - means) * (1 / shots + 1 / aer_shots))
    deviation = np.sqrt(np.mean(((theirs - means) / spread) ** 2))
    times = "Ours, s", "Aer, ms a shot", "Aer, s", "Speed-up", "Target"
    print_header("Shots", *times, "Our estimated error", "Mean bits apart, in σ")
    print_row(
        f"{shots:,}",
        f"{watch.cpu:.2f}",
        f"{1000 * per_shot:.0f}",
        f"{per_shot * shots:.0f}",
        f"{speed_up:.0f}×",
        f"{LEAST_SPEED_UP}×",
        f"{ours.error:.4f}",
        f"{deviation:.2f}",
    )
    return speed_up >= LEAST_SPEED_UP and deviation < 1.5


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["jobs", "aer"], help="jobs, aer or both")
    parser.add_argument("--aer-shots", type=int, default=300)
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - {"jobs", "aer"}:
        parser.error(f"there is no part {unknown.pop()!r}")
    met = []
    if "jobs" in arguments.parts:
        cost = "Circuits", "Seconds (CPU)", "Limit", "GB", "Estimated error"
        errors = "Raw error", "Mitigated", "Ratio", "Given", "Within 2 bars", "Bar / error"
        print_header("Job", *cost, *errors)
        met += [whole_job(name, *row, arguments.workers) for name, row in JOBS.items()]
    if "aer" in arguments.parts:
        met.append(beside_aer(arguments.aer_shots))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
