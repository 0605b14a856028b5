"""Gate counts and depths, as ceilings."""

import pytest

from cirq_lgt.compiler.compiler import Compiler
from cirq_lgt.devices.files import load_device
from cirq_lgt.experiment.schedules import schedule_of
from cirq_lgt.validation.check import check_circuit
from tests.benchmarks.rows import DEVICE, ROWS, STEPS
from tests.compiler.evolving import compiler_for

BUDGETS = {
    (2, "gauge-fixed"): (4, 8),
    (2, "full"): (4, 7),
    (4, "matter-free"): (12, 22),
    (4, "full"): (14, 26),
}

# CZs and CZ depth in four steps.
CEILINGS = {
    "z2-16-gauge-fixed": (160, 20),
    "z2-8-full": (120, 23),
    "z4-6-full": (225, 41),
    "z4-12-full": (450, 41),
    "z4-12-matter-free": (420, 62),
    "z4-6-gauge-fixed": (195, 141),
    "z4-12-gauge-fixed": (354, 231),
    "z8-6-gauge-fixed": (366, 283),
    "z8-4-full": (312, 83),
    "z4-6-code": (187, 68),
    "z2-2x2-full": (301, 128),
    "z4-2x2-full": (1076, 377),
    "z2-4x4-full": (2354, 394),
    "z2-16-open-gauge-fixed": (131, 23),
    "z2-16-order2-gauge-fixed": (304, 38),
    "z4-12-open-order2-matter-free": (554, 101),
    "z4-12-open-block-fixed": (241, 74),
    "z2-3x3-open-full": (389, 96),
}


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row.name)
def test_benchmark_rows_are_valid_and_no_dearer_than_before(row):
    experiment, device = row.experiment(), load_device(DEVICE)
    compiler = Compiler(experiment, device)
    compiled = compiler.circuit(STEPS)
    czs, depth = CEILINGS[row.name]
    assert compiled.two_qubit_gates <= czs
    assert compiled.two_qubit_depth <= depth
    verdict = check_circuit(
        compiled.circuit,
        encoding=compiler.encoding,
        device=device,
        schedule=schedule_of(experiment, STEPS),
        data=compiled.data,
        certificate=compiled.certificate,
    )
    assert verdict.passed, verdict


@pytest.mark.parametrize("sites", [2, 4, 10, 26])
@pytest.mark.parametrize(("group", "encoding"), BUDGETS)
def test_rings_keep_their_budgets_and_no_qubit_moves(group, encoding, sites):
    compiler = compiler_for(shape=sites, group=group, encoding=encoding, steps=3)
    per_link, depth = BUDGETS[group, encoding]
    assert compiler.layout.ideal
    for steps in (1, 3):
        compiled = compiler.circuit(steps)
        assert compiled.two_qubit_gates <= per_link * sites * steps
        assert compiled.two_qubit_depth <= depth * steps
        (readout,) = compiled.circuit[-1]
        assert list(readout.qubits) == list(compiler.layout.qubits.values())
    assert compiled.two_qubit_gates > 0


@pytest.mark.parametrize("gate", ["sqrt_iswap", "syc"])
def test_the_xx_plus_yy_of_a_hop_costs_no_more_than_one_cz(gate):
    """A CZ takes two of either gate, so a hop made CZ by CZ would take eight."""
    compiler = compiler_for(shape=6, group=2, encoding="full", device="weber", gate=gate)
    assert compiler.circuit(4).two_qubit_gates <= 6 * 6 * 4


def test_a_gauge_fixed_step_grows_linearly_with_the_ring():
    small, large = (compiler_for(shape=n, steps=2).circuit(2).two_qubit_gates for n in (16, 32))
    assert large < 2.05 * small
