"""The shipped examples, run as written: `python -m tests.benchmarks.examples [NAME ...]`.

Each is to take under five minutes on two cores. `--out FOLDER` keeps the jobs.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time

from cirq_lgt.examples import NAMES
from tests.benchmarks.measuring import print_header, print_row


def command(*arguments, folder):
    line = [sys.executable, "-m", "cirq_lgt", *arguments]
    return subprocess.run(line, cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout


def measure(name, folder, options):
    command("init", f"{name}.toml", "--example", name, folder=folder)
    start, before = time.perf_counter(), os.times()
    output = command("run", f"{name}.toml", "--out", name, "--json", "-q", *options, folder=folder)
    wall, cpu = time.perf_counter() - start, sum(os.times()[2:4]) - sum(before[2:4])
    outcome = json.loads(output)
    last = outcome["steps"][-1]
    errors = (
        f"{last[key]:.3f}" if last.get(key) else "–" for key in ("trotter", "raw", "mitigated")
    )
    costs = outcome["qubits"], outcome["two_qubit_gates"], outcome["two_qubit_depth"]
    print_row(f"`{name}`", *costs, outcome["verdict"], *errors, f"{wall:.0f}", f"{cpu:.0f}")


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("names", nargs="*", default=NAMES)
    parser.add_argument("--out")
    parser.add_argument("--workers")
    arguments = parser.parse_args()
    options = ["--workers", arguments.workers] if arguments.workers else []
    print("The errors are those of the last step, against the exact values.")
    errors = "Trotter error", "Raw error", "Mitigated error"
    print_header("Example", "Qubits", "CZs", "Depth", "Verdict", *errors, "Wall (s)", "CPU (s)")
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.names:
            measure(name, arguments.out or scratch, options)


if __name__ == "__main__":
    main()
