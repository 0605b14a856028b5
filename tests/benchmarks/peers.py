"""This compiler beside Cirq, Qiskit and tket: `python -m tests.benchmarks.peers`.

Prints a Markdown table of CZs and CZ depth a step. Each peer's own figures go to standard error.
"""

import argparse
import statistics
import sys
from pathlib import Path
from typing import NamedTuple

from cirq_lgt.compiler.compiler import Compiler
from cirq_lgt.devices.files import load_device
from cirq_lgt.encoding.encodings import encoding_of
from tests.benchmarks.measuring import stopwatch
from tests.benchmarks.peers_circuits import FORMS
from tests.benchmarks.peers_compilers import PEERS
from tests.benchmarks.peers_ends import evolution, from_vacuum_to_readout
from tests.benchmarks.peers_runs import Cache, PeerError, version
from tests.benchmarks.rows import DEVICE, ROWS, STEPS, Row

# No peer recovers from a form with this many times the CNOTs of the leanest.
_HOPELESS = 3


class Figures(NamedTuple):
    """CZs and CZ depth a step, and the compiler that reached them."""

    czs: float
    depth: float
    by: str = ""


class Comparison(NamedTuple):
    row: Row
    ours: Figures
    seconds: float
    peers: list[Figures]


def fair_circuits(experiment):
    """By the name of its form, each checked circuit that is worth compiling."""
    encoding = encoding_of(experiment)
    options = {"dt": experiment.evolution.dt, "steps": STEPS, "order": experiment.evolution.order}
    circuits = {}
    for form in FORMS:
        gates = from_vacuum_to_readout(evolution(form, encoding, **options), encoding)
        if gates not in circuits.values():
            circuits[form.name] = gates
    limit = _HOPELESS * min(map(_cnots, circuits.values()))
    return {name: gates for name, gates in circuits.items() if _cnots(gates) <= limit}


def _cnots(gates):
    """Without ancillas, a Gray code flips a wire under k ≥ 2 controls with 2^(k+1) − 2 CNOTs."""
    return sum(len(on) - 1 if len(on) < 3 else 2 ** len(on) - 2 for _, on, _ in gates)


def measure_peers(row, device, cache, *, seconds):
    """The figures of every attempt that a peer finishes, on any form."""
    index = {qubit: place for place, qubit in enumerate(sorted(device.qubits))}
    couplers = sorted(sorted((index[a], index[b])) for a, b in device.couplers)
    found = []
    for form, gates in fair_circuits(row.experiment()).items():
        width = 1 + max(wire for _, wires, _ in gates for wire in wires)
        problem = {"gates": gates, "width": width, "couplers": couplers}
        for peer in PEERS:
            try:
                attempts, stopped_after = cache.outcome(peer, problem, seconds=seconds)
            except PeerError as error:
                print(f"{row.name}, {form}, {error}", file=sys.stderr)
                continue
            figures = [Figures(czs / STEPS, depth / STEPS, peer) for czs, depth in attempts]
            notes = [f"{czs:g} CZs at depth {depth:g}" for czs, depth, _ in figures]
            notes += [f"stopped after {stopped_after} s"] if stopped_after else []
            print(f"{row.name}, {form}, {peer}: {'; '.join(notes)}", file=sys.stderr)
            found += figures
    return found


def measure_ours(row, device):
    """Our figures, and the seconds of CPU that they took."""
    with stopwatch() as watch:
        compiled = Compiler(row.experiment(), device).circuit(STEPS)
    return Figures(compiled.two_qubit_gates / STEPS, compiled.two_qubit_depth / STEPS), watch.cpu


def table(comparisons):
    """The peers' least CZs and least depth may come from different attempts."""
    header = ["Model", "Encoding", "CZs", "Best peer", "Depth", "Best peer", "CPU seconds"]
    lines = [header, ["---"] * 2 + ["---:"] * 5]
    ratios = {"czs": [], "depth": []}
    for row, ours, seconds, peers in comparisons:
        cells = [row.title, row.encoding]
        for cost, found in ratios.items():
            best = min(((getattr(each, cost), each.by) for each in peers), default=None)
            cells += [f"{getattr(ours, cost):g}", "{:g} ({})".format(*best) if best else "–"]
            found += [getattr(ours, cost) / best[0]] if best else []
        lines.append([*cells, f"{seconds:.1f}"])
    czs, depth = [
        f"**{statistics.geometric_mean(each):.2f}×**" if each else "–" for each in ratios.values()
    ]
    lines.append(["Ours ÷ peer", "geometric mean", "", czs, "", depth, ""])
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def main(arguments=None):
    rows = {row.name: row for row in ROWS}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", nargs="+", choices=rows, default=rows, metavar="ROW")
    parser.add_argument("--seconds", type=int, default=30, help="CPU limit for a peer on a circuit")
    parser.add_argument("--cache", type=Path, help="a JSON file that keeps the peers' results")
    options = parser.parse_args(arguments)
    if options.seconds < 1:
        parser.error(f"--seconds is {options.seconds}. Give 1 or more.")
    try:
        versions = ", ".join(f"{peer} {version(peer)}" for peer in PEERS)
        cache = Cache(options.cache)
    except PeerError as error:
        parser.error(str(error))
    except (OSError, ValueError) as error:
        parser.error(f"{options.cache} is no cache of this benchmark ({error}). Name another file.")
    device = load_device(DEVICE)
    comparisons = [
        Comparison(
            row,
            *measure_ours(row, device),
            measure_peers(row, device, cache, seconds=options.seconds),
        )
        for row in map(rows.get, options.rows)
    ]
    print(table(comparisons))
    print(
        f"\nOn {DEVICE}, {STEPS} steps, divided by {STEPS}. The peers are {versions}, "
        f"with {options.seconds} s of CPU for each circuit."
    )


if __name__ == "__main__":
    main()
