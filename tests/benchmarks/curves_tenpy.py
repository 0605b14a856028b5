"""The same Trotter steps in TeNPy: `python -m tests.benchmarks.curves_tenpy`.

It needs `pip install physics-tenpy`. TeNPy gets the same order of sites and the same truncation.
On the ring, a site holds a fermion and the link that leaves it, and each Gauss law is a Z_N charge,
so that the tensors have the same blocks as ours. The chain has no electric term, and so needs no
links. No hop has a string: the one that closes the ring passes an even number of fermions.
"""

import math

import numpy as np
from scipy.linalg import expm
from tenpy.linalg import np_conserved as npc
from tenpy.linalg.truncation import svd_theta
from tenpy.networks.mps import MPS
from tenpy.networks.site import Site

from cirq_lgt import Model
from cirq_lgt.theory.mps.budget import Budget
from cirq_lgt.theory.mps.line import Line
from cirq_lgt.theory.mps.marginals import Marginals
from cirq_lgt.theory.mps.state import MatrixProductState
from cirq_lgt.theory.mps.truncation import Truncation
from tests.benchmarks.measuring import print_header, print_row, timed
from tests.theory.stepping import trotter_factors

DT = 0.25


def ours(model, steps, truncation):
    start = MatrixProductState(Line(model), model.vacuum(), truncation, Budget(math.inf))
    return Marginals(start.after(trotter_factors(model, dt=DT, steps=steps))).occupations


def sites_of(model, group):
    count = model.lattice.num_sites
    laws = count if group > 1 else 0
    info = npc.ChargeInfo([group] * laws + [1])
    filled, flux = np.divmod(np.arange(2 * group), group)
    for site in range(count):
        charges = np.zeros((2 * group, laws + 1), int)
        charges[:, -1] = filled
        if laws:
            charges[:, site], charges[:, (site + 1) % count] = flux - filled, -flux
        leg = npc.LegCharge.from_qflat(info, info.make_valid(charges))
        energy = model.mass * (-1) ** site * filled + model.electric * model.flux_energy(flux)
        phases = np.diag(np.exp(-1j * DT * energy))
        yield Site(leg, sort_charge=False, f=np.diag(filled), phases=phases)


def theirs(model, steps, truncation):
    order, group = Line(model).sites, model.group if model.lattice.periodic else 1
    sites = list(sites_of(model, group))
    state = MPS.from_product_state(
        [sites[s] for s in order],
        [group * (s % 2) for s in order],
        dtype=complex,
        unit_cell_width=1,
    )
    options = {"chi_max": truncation.bond, "svd_min": math.sqrt(truncation.cutoff)}
    lower = np.array([[0, 1], [0, 0]])
    hop = np.kron(np.kron(lower, np.roll(np.eye(group), -1, 0)), np.kron(lower.T, np.eye(group)))
    matrix = expm(-1j * DT * model.hopping * (hop + hop.T)).reshape([2 * group] * 4)
    gates = {}
    for source, target, _ in model.lattice.links:
        legs = [sites[source].leg, sites[target].leg]
        labels = ["p0", "p1"][:: 1 if order.index(source) < order.index(target) else -1]
        gates[source, target] = npc.Array.from_ndarray(
            matrix,
            [*legs, *(leg.conj() for leg in legs)],
            labels=labels + [f"{p}*" for p in labels],
        )
    for _ in range(steps):
        for (source, target), gate in sorted(gates.items(), key=lambda item: item[0][0] % 2):
            first, last = sorted(map(order.index, (source, target)))
            if last > first + 1:
                state.swap_sites(first + 1, swap_op=None, trunc_par=options)
            update_bond(state, first, gate, options)
            if last > first + 1:
                state.swap_sites(first + 1, swap_op=None, trunc_par=options)
        for position in range(len(order)):
            state.apply_local_op(position, "phases", unitary=True)
    return state.expectation_value("f")[np.argsort(order)]


def update_bond(state, at, gate, options):
    """A two-site update in the right-canonical form, as in TeNPy's own TEBD."""
    pair = npc.tensordot(gate, state.get_theta(at, 2, formL=0.0), (["p0*", "p1*"], ["p0", "p1"]))
    theta = pair.scale_axis(state.get_SL(at), "vL")
    theta = theta.combine_legs([("vL", "p0"), ("p1", "vR")], new_axes=[0, 1], qconj=[+1, -1])
    total = [state.get_B(at, None).qtotal, None]
    _, values, right, _, norm = svd_theta(theta, options, total, inner_labels=["vR", "vL"])
    pair = pair.combine_legs(("p1", "vR"), pipes=theta.legs[1])
    left = npc.tensordot(pair, right.conj(), ["(p1.vR)", "(p1*.vR*)"]) / norm
    state.set_SR(at, values)
    state.set_B(at, left.ireplace_labels(["vL*", "p0"], ["vR", "p"]))
    state.set_B(at + 1, right.split_legs(1).ireplace_label("p1", "p"))


def main():
    cases = {
        "Free chain of 68, 8 steps": (Model(shape=68, group=2, boundary="open", electric=0), 8, 64),
        "Z4 ring of 26, 6 steps": (Model(shape=26), 6, 128),
    }
    print_header("Model", "Bond dimension", "CPU s", "TeNPy", "Ratio", "Occupations differ by")
    for name, (model, steps, bond) in cases.items():
        (own, watch), (other, its) = (
            timed(method, model, steps, Truncation.at(bond)) for method in (ours, theirs)
        )
        times = f"{watch.cpu:.2f}", f"{its.cpu:.2f}", f"{its.cpu / watch.cpu:.1f}"
        print_row(name, bond, *times, f"{abs(own - other).max():.0e}")


if __name__ == "__main__":
    main()
