"""What the compiler and the mitigation plan make must pass, by both methods."""

import pytest

from cirq_lgt.mitigation.plan import mitigation_plan
from cirq_lgt.validation.check import check_readout_circuit
from tests.validation.cases import METHODS, compiled_case

SQUARE = {"shape": (2, 2), "boundary": "open", "plaquette": -0.4}
SMALL = {
    "default": {"shape": 4},
    "matter-free": {"shape": 4, "encoding": "matter-free"},
    "open chain with charges": {
        "shape": 4,
        "group": 8,
        "encoding": "axial",
        "boundary": "open",
        "static_charges": (1, 0, 0, -1),
        "electric_term": "quadratic",
        "order": 2,
        "stabilizers_every": 1,
    },
    "own start": {
        "shape": 2,
        "group": 8,
        "encoding": "full",
        "occupations": (1, 0),
        "fluxes": (3, 2),
    },
    "square": SQUARE | {"encoding": "code", "staggered_phases": True, "order": 2},
    "adders for a plaquette": SQUARE | {"group": 8, "encoding": "matter-free", "steps": 1},
    "cube": {"shape": (2, 2, 2), "group": 2, "boundary": "open", "plaquette": 0.3, "steps": 1},
    "reset": {"shape": 4, "group": 2, "encoding": "full", "stabilizers_every": 1},
    "fresh": {
        "shape": 2,
        "encoding": "matter-free",
        "stabilizers_every": 1,
        "stabilizer_ancillas": "fresh",
        "steps": 3,
    },
    "rounds alone": {
        "shape": 2,
        "group": 2,
        "encoding": "full",
        "mass": 0,
        "hopping": 0,
        "electric": 0,
        "stabilizers_every": 1,
        "stabilizer_ancillas": "fresh",
    },
    "one level corrected": {
        "shape": 3,
        "boundary": "open",
        "encoding": "full",
        "steps": 1,
        "stabilizers_every": 1,
        "coherent_correction": True,
    },
    "sqrt_iswap": {"shape": 4, "group": 2, "device": "weber", "gate": "sqrt_iswap"},
    "syc": {"shape": 4, "group": 2, "encoding": "full", "device": "weber", "gate": "syc"},
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", SMALL)
def test_compiled_circuits_pass(name, method):
    case = compiled_case(**SMALL[name])
    for variant in (case, case.at(0)):
        verdict = variant.check(method)
        assert verdict.passed, verdict
        assert verdict.method == method


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", ["default", "reset", "sqrt_iswap", "syc"])
def test_twirled_decoupled_reference_and_readout_circuits_pass(name, method):
    case = compiled_case(**SMALL[name])
    experiment = case.experiment.replace(measure_at=(2,), twirls=1, echo=False)
    roles = set()
    for plan in mitigation_plan(case.compiler, experiment, case.device):
        if plan.role == "readout":
            verdict = check_readout_circuit(
                plan.circuit, device=case.device, prepared=plan.prepared, measured=plan.measured
            )
        else:
            verdict = case.check(
                method, circuit=plan.circuit, dt=plan.dt, certificate=plan.certificate
            )
        assert verdict.passed, (plan.name, verdict)
        roles.add(plan.role)
    assert roles == {"main", "twirl", "reference", "readout"}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("dt", [0.0, 1e-9, -0.3, 0.7853981633974483, 1.5707963267948966, 100.0])
def test_angles_that_are_zero_tiny_or_clifford_by_chance_pass(dt, method):
    assert compiled_case(**SMALL["default"]).at(2, dt=dt).check(method, dt=dt).passed


def test_a_state_vector_reports_leakage_and_each_stabilizer():
    case = compiled_case(**SMALL["matter-free"])
    verdict = case.check()
    values = {check.name: check.value for check in verdict.checks}
    assert verdict.method == "state vector"
    assert values["leakage"] < 1e-8
    assert values["ancillas"] < 1e-8
    assert values["fidelity"] == pytest.approx(1, abs=1e-8)
    assert values["duration"] == pytest.approx(case.device.duration_ns(case.circuit) / 1000)
    for site in range(4):
        assert values[f"stabilizer g({site},1)"] == pytest.approx(1, abs=1e-8)
