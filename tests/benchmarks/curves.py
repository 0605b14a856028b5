"""Reference curves by matrix-product states: `python -m tests.benchmarks.curves [PART …]`."""

import itertools
import sys

import numpy as np

from cirq_lgt import Experiment, Model, spectrum
from cirq_lgt.analysis.predictions import predict
from cirq_lgt.analysis.quantities import Quantities
from cirq_lgt.theory.mps.convergence import WORST_ERROR
from tests.analysis.approximate import Compared, free_fermions
from tests.benchmarks.measuring import peak_gb, print_header, print_row, timed
from tests.published.cases import NAMES, ROW_OF, cochran, experiment_of, farrell

# 2|⟨n_s⟩| of the packet less that of the vacuum at sites 31 to 33, from a separate program.
PACKET = {2: [0.487954, 0.504706, 0.007923], 4: [0.491871, 0.505890, -0.000017]}
PLANE = {"group": 2, "boundary": "open", "plaquette": -0.4}
ISING = {"field": 0.6, "hop": 0.25, "angle": 0.4}


def predicted(experiment):
    """What `report` computes by default, with the columns of occupation and electric."""
    quantities = Quantities(experiment)
    found, watch = timed(predict, experiment, quantities, experiment.measure_at, seconds=120)
    return found, quantities.names, watch.cpu


def agreement():
    print_header("Experiment", "`trotter` is off by", "`exact` is off by")
    for name in NAMES:
        experiment = experiment_of(ROW_OF[name])
        trotter, exact = (Compared(experiment, own, [4]) for own in ("trotter", "exact"))
        print_row(name, f"{trotter.errors().max():.0e}", f"{exact.errors(halvings=5).max():.0e}")


def coverage():
    keys = Experiment.from_keys
    energy = {"observables": ["hopping", "energy"]}
    cases = {
        "Farrell's packet on 16 sites": farrell(16, dt=1, order=2, steps=8, **energy),
        "Z4 ring of 14": keys(shape=14, steps=8),
        "Z2 chain of 16, response": keys(shape=16, group=2, boundary="open", steps=8, response=[7]),
        "Ising ring of 13": keys(shape=13, group=2, matter="ising", hopping=0.6, steps=8, **energy),
        "Z2 plane of 4×3": keys(shape=[4, 3], steps=3, **PLANE),
        "Ising plane of 4×3": cochran([4, 3], steps=6, **ISING),
    }
    print_header("Experiment", "Estimator", "Values", "Covered", "Worst true/stated", "Median")
    for (name, experiment), estimator in itertools.product(cases.items(), ("trotter", "exact")):
        if estimator == "exact" and "plane" in name:
            continue
        compared, ratios, largest = Compared(experiment, estimator), [], []
        local = np.isin(compared.quantities.names, ["occupation", "electric"])
        for bond in (4, 8, 16, 32, 64, 128)[: 6 if estimator == "trotter" else 4]:
            errors, stated = compared.errors(bond), compared.stated(bond)
            # Steps with far larger errors are never shown.
            shown = stated[:, local].max(axis=1) < 5 * WORST_ERROR
            ratios += (errors / stated)[shown].ravel().tolist()
            largest += (errors / stated)[shown & (stated.max(axis=1) > 1e-9)].max(axis=1).tolist()
        figures = f"{np.mean(np.less_equal(ratios, 1)):.2%}", f"{max(ratios):.2f}"
        print_row(name, estimator, f"{len(ratios):,}", *figures, f"{np.median(largest):.2f}")


def packet():
    print_header("Farrell's 68 sites", "Off by", "Stated", "CPU s: packet, vacuum")
    for group, wanted in PACKET.items():
        profiles, stated, seconds = [], 0.0, []
        for has_packet in (True, False):
            experiment = farrell(68, packet=has_packet, group=group, dt=1, order=2, steps=8)
            found, names, cpu = predicted(experiment)
            profiles.append(2 * abs(found.values["trotter"][-1, names == "charge"][31:34]))
            stated += 2 * found.errors["trotter"][-1, names == "charge"].max()
            seconds.append(f"{cpu:.0f}")
        error = abs(profiles[0] - profiles[1] - wanted).max()
        print_row(f"Z{group}", f"{error:.0e}", f"{stated:.0e}", ", ".join(seconds))


def reach(cases):
    print_header("Experiment", "Steps", "`trotter`: last step, stderr", "`exact`", "CPU s")
    for name, experiment in cases.items():
        found, names, cpu = predicted(experiment)
        cells = dict.fromkeys(["trotter", "exact"], "none")
        for estimator, errors in found.errors.items():
            local = errors[:, np.isin(names, ["occupation", "electric"])].max(axis=1)
            last = np.flatnonzero(~np.isnan(local))[-1]
            cells[estimator] = f"{experiment.measure_at[last]}, {local[last]:.0e}"
        print_row(name, experiment.evolution.steps, *cells.values(), f"{cpu:.0f}")


def ring():
    reach({"Z4 ring of 26": Experiment.from_keys(shape=26, steps=6)})


def others():
    keys = Experiment.from_keys
    reach(
        {
            "Z2 chain of 100": keys(shape=100, group=2, boundary="open", steps=10),
            "Z2 ring of 52": keys(shape=52, group=2, steps=10),
            "Ising plane of 6×5": cochran([6, 5], steps=6, **ISING),
            "Z2 plane of 5×5": keys(shape=[5, 5], steps=4, **PLANE),
            "Z2 plane of 8×8": keys(shape=[8, 8], steps=4, **PLANE),
        }
    )


def dmrg():
    print_header("6 lowest energies", "Off by", "Stated", "CPU s")
    modes = np.linalg.eigvalsh(free_fermions(100, 0.5, 1.0))
    # Z2 lets two particles or holes be made, and both have the same energies.
    pairs = sorted(map(sum, itertools.combinations([*modes[50:56]] * 2, 2)))
    for electric, wanted in ((0, modes[:50].sum() + np.array([0, *pairs[:5]])), (-0.7, None)):
        model = Model(shape=100, group=2, boundary="open", electric=electric)
        (energies, errors), watch = timed(spectrum, model, return_stderr=True)
        off = "" if wanted is None else f"{abs(energies - wanted).max():.0e}"
        name = f"Z2 chain of 100, `electric` = {electric}"
        print_row(name, off, f"{errors.max():.0e}", f"{watch.cpu:.0f}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (agreement, coverage, packet, ring, others, dmrg)}
    for name in sys.argv[1:] or parts:
        parts[name]()
    print(f"\nPeak memory: {peak_gb():.2f} GB")
