"""Noisy sampling beside the stock virtual machine: python -m tests.benchmarks.sampling

Both sample the same compiled circuit in one process on one thread. The stock machine is slow:
--shots and --qubits shorten the wait.
"""

import argparse
import sys

import qsimcirq
from cirq_google import engine

from cirq_lgt.compiler.compiler import Compiler
from cirq_lgt.devices.files import load_device
from cirq_lgt.experiment import Experiment
from cirq_lgt.simulation.noisy_circuit import flatten
from cirq_lgt.simulation.sampling import plan, sample
from tests.benchmarks.measuring import print_header, print_row, timed
from tests.benchmarks.rows import DEVICE
from tests.simulation.oracle import outcomes, two_sample_p_value

# By their qubits: encodings of the default model, each with the speed-up that it must reach.
ROWS = {7: ("gauge-fixed", 10), 12: ("matter-free", 10), 18: ("full", 2)}
LEAST_P_VALUE = 1e-3


def measure(encoding, target, shots):
    device, experiment = load_device(DEVICE), Experiment.from_keys(encoding=encoding)
    compiled = Compiler(experiment, device).circuit(experiment.evolution.steps)
    circuit = compiled.circuit
    machine = engine.create_default_noisy_quantum_virtual_machine(
        DEVICE, simulator_class=qsimcirq.QSimSimulator, seed=1
    )
    ours, watch = timed(sample, circuit, device, shots=shots, seed=1, workers=1, tolerance=0)
    stock, stock_watch = timed(machine.get_sampler(DEVICE).run, circuit, repetitions=shots)
    ideal = sample(circuit, device, shots=shots, seed=1, noise=False, tolerance=0)
    agreement, control = (
        two_sample_p_value(outcomes(bits), outcomes(stock.measurements)) for bits in (ours, ideal)
    )
    estimate = plan(flatten(circuit, device, noisy=True), shots, 1, "auto", 0).seconds
    speed_up = stock_watch.cpu / watch.cpu
    print_row(
        encoding,
        len(circuit.all_qubits()),
        compiled.two_qubit_gates,
        f"{stock_watch.wall:.1f} ({stock_watch.cpu:.1f})",
        f"{watch.wall:.2f} ({watch.cpu:.2f})",
        f"{estimate:.2f}",
        f"{stock_watch.wall / watch.wall:.1f}× ({speed_up:.1f}×)",
        f"{target}×",
        f"{agreement:.2g}",
        f"{control:.2g}",
    )
    return speed_up >= target and agreement > LEAST_P_VALUE > control


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shots", type=int, default=10_000)
    parser.add_argument("--qubits", type=int, nargs="+", choices=ROWS, default=list(ROWS))
    arguments = parser.parse_args()
    shots = arguments.shots
    print(f"{shots:,} shots of four steps of a Z4 ring of 6, on {DEVICE}.")
    print("Times are in seconds by the clock, and in brackets of CPU.")
    times = "Stock", "Ours", "Our estimate", "Speed-up", "Target"
    print_header("Encoding", "Qubits", "CZs", *times, "p, same distribution", "p, with no noise")
    met = [measure(*ROWS[qubits], shots) for qubits in arguments.qubits]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
