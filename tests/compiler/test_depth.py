"""A local encoding is no deeper on a long ring or chain than on a short one."""

import numpy as np
import pytest

from cirq_lgt.compiler.compiler import Compiler
from cirq_lgt.devices.files import load_device
from cirq_lgt.experiment.schedules import schedule_of
from cirq_lgt.validation.check import check_circuit
from tests.compiler.evolving import compiler_for
from tests.published.cases import farrell
from tests.validation.cases import METHODS, compiled_case

LOCAL = [(2, "gauge-fixed"), (2, "full"), (4, "matter-free")]


def drawn(seed):
    """The keys of an experiment on a short lattice, and of the same on a longer one."""
    rng = np.random.default_rng(seed)
    group, encoding = LOCAL[seed % len(LOCAL)]
    keys = {
        "group": group,
        "encoding": encoding,
        "boundary": ("open", "periodic")[rng.integers(2)],
        "order": 1 + int(rng.integers(2)),
        "electric_term": ("cosine", "quadratic")[rng.integers(2)],
        "background": float(rng.choice([0, 0.3])),
        "steps": 3,
        "device": "grid:12x12",
    }
    lengths = [(), (1,), (1, 3)][rng.integers(3)]
    for sites in (12, 2 * int(rng.integers(9, 14))):
        starts = [(n, tuple(range(odd, sites - n, 2))) for n in lengths for odd in (0, 1)]
        prepare = [{"kind": "hop", "sites": at, "length": n, "angle": 0.2} for n, at in starts]
        yield keys | {"shape": sites, "prepare": prepare}


@pytest.mark.parametrize("seed", range(6))
def test_depth_does_not_grow_with_the_lattice(seed):
    short, long = (compiler_for(**keys).circuit(3) for keys in drawn(seed))
    assert long.two_qubit_gates > short.two_qubit_gates
    assert long.two_qubit_depth <= short.two_qubit_depth


@pytest.mark.parametrize(("order", "per_link", "depth"), [(1, 3.5, 7), (2, 5.5, 13)])
@pytest.mark.parametrize(("sites", "boundary"), [(10, "periodic"), (23, "open")])
def test_z2_gauge_fixed_keeps_its_budget(sites, boundary, order, per_link, depth):
    compiler = compiler_for(shape=sites, boundary=boundary, group=2, order=order, steps=8)
    compiled = compiler.circuit(8)
    assert compiled.two_qubit_gates <= 8 * per_link * compiler.encoding.model.lattice.num_links
    assert compiled.two_qubit_depth <= 8 * depth


@pytest.mark.parametrize("boundary", ["open", "periodic"])
def test_a_long_circuit_from_repeated_steps_is_valid_and_no_deeper_a_step(boundary):
    case = compiled_case(shape=8, group=2, boundary=boundary, order=2, steps=13)
    one_step = case.at(4).compiled.two_qubit_depth - case.at(3).compiled.two_qubit_depth
    assert case.compiled.two_qubit_depth <= 13 * one_step + 1
    assert all(case.check(method).passed for method in METHODS)


def test_the_wave_packet_on_68_sites_is_valid_and_within_its_budget():
    experiment, device = farrell(68, group=2, steps=8, order=2, dt=1.0), load_device("willow_pink")
    compiler = Compiler(experiment, device)
    compiled = compiler.circuit(8)
    assert compiled.two_qubit_gates <= 3500
    assert compiled.two_qubit_depth <= 160
    assert check_circuit(
        compiled.circuit,
        encoding=compiler.encoding,
        device=device,
        schedule=schedule_of(experiment, 8),
        data=compiled.data,
        certificate=compiled.certificate,
    ).passed
