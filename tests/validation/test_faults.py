"""Circuits that are wrong must be refused, and those that are only rewritten must not."""

import math
from dataclasses import replace

import cirq
import cirq_google
import numpy as np
import pytest

from cirq_lgt.errors import InputError, TooLargeError
from cirq_lgt.theory.configuration import Configuration
from tests.validation.cases import (
    FAULTS,
    METHODS,
    compiled_case,
    drop_gate,
    gates_of,
    inserted,
    outcome_chances,
    unmet,
    without,
)


@pytest.fixture
def ring():
    return compiled_case(shape=4, encoding="matter-free")


@pytest.fixture
def wide():
    """40 qubits: far too many for a state vector."""
    return compiled_case(shape=20, group=2, encoding="full")


def turn(qubit, *, x=0.0, z=0.0):
    exponents = {"x_exponent": x / math.pi, "z_exponent": z / math.pi, "axis_phase_exponent": 0}
    return cirq.PhasedXZGate(**exponents).on(qubit)


def readout(case):
    return case.circuit[-1].operations[0].qubits


@pytest.mark.parametrize("method", METHODS)
def test_every_dropped_cz_is_refused(method):
    case = compiled_case(shape=4, group=2)
    for index, op in gates_of(case.circuit, 2):
        assert not case.check(method, circuit=without(case.circuit, index, op)).passed


@pytest.mark.parametrize("fault", FAULTS)
def test_a_proof_passes_no_fault_that_a_state_vector_or_the_shots_would_show(ring, fault):
    rng = np.random.default_rng(1)
    refused = 0
    for _ in range(10):
        changes = fault(ring, rng)
        by_vector, by_proof = (ring.check(method, **changes).passed for method in METHODS)
        assert by_vector or not by_proof
        refused += not by_vector
        if by_vector:
            chances = outcome_chances(changes["circuit"])
            np.testing.assert_allclose(chances, outcome_chances(ring.circuit), atol=1e-9)
    assert refused >= 7


def test_leakage_and_stabilizers_have_their_true_values(ring):
    wire = ring.compiled.data.index("link 1 bit 1")
    circuit = inserted(ring.circuit, -1, turn(readout(ring)[wire], x=0.05))
    values = {c.name: c.value for c in ring.check("state vector", circuit=circuit).checks}
    assert values["leakage"] == pytest.approx(math.sin(0.025) ** 2, rel=1e-3)
    means = [values[f"stabilizer g({site},1)"] for site in range(4)]
    assert means == pytest.approx([1, math.cos(0.05), math.cos(0.05), 1], abs=1e-6)


def test_a_fault_that_keeps_the_gauss_law_is_refused():
    case = compiled_case(shape=4, group=2)
    circuit = inserted(case.circuit, len(case.circuit) // 2, turn(readout(case)[0], x=0.05))
    verdict = case.check(circuit=circuit)
    assert verdict.status == "failed"
    assert unmet(verdict) == {"fidelity"}


def test_a_change_that_no_shot_can_show_passes_by_state_vector_alone(ring):
    _, op = next(g for g in gates_of(ring.circuit, 2) if set(g[1].qubits) <= set(readout(ring)))
    for circuit in (
        inserted(ring.circuit, 0, turn(readout(ring)[0], z=0.05)),
        inserted(ring.circuit, -1, op),
    ):
        assert ring.check(circuit=circuit).passed
        assert ring.check("proof", circuit=circuit).status == "not verified"


def test_an_ancilla_that_is_left_set_is_refused(ring):
    spare = min(set(ring.device.qubits) - ring.circuit.all_qubits())
    verdict = ring.check(circuit=inserted(ring.circuit, 3, turn(spare, x=0.05)))
    assert "ancillas" in unmet(verdict)
    assert "leakage" not in unmet(verdict)


@pytest.mark.parametrize("method", METHODS)
def test_a_circuit_for_another_experiment_is_refused(ring, method):
    encoding, evolution = ring.compiler.encoding, ring.experiment.evolution
    models = [replace(encoding.model, **{key: 0.55}) for key in ("mass", "hopping", "electric")]
    for changes in (
        {"dt": 0.26},
        {"steps": 1},
        {"evolution": replace(evolution, order=2)},
        {"start": Configuration(occupations=(0, 1, 0, 1), fluxes=(2, 2, 2, 2))},
        *({"model": model} for model in models),
    ):
        assert not ring.check(method, **changes).passed, changes


def test_a_circuit_that_cirq_resynthesised_passes_without_a_certificate(ring):
    gateset = cirq_google.GoogleCZTargetGateset()
    (index, op), *_ = gates_of(ring.circuit, 2)
    padded = inserted(ring.circuit, index + 9, *[cirq.SWAP(*op.qubits)] * 2)
    circuit = cirq.optimize_for_target_gateset(padded, gateset=gateset)
    assert ring.check(circuit=circuit, certificate=None).passed


@pytest.mark.parametrize("method", METHODS)
def test_phases_that_were_left_to_the_readout_pass(ring, method):
    assert ring.check(method, circuit=cirq.eject_z(ring.circuit)).passed


@pytest.mark.parametrize("method", METHODS)
def test_folded_gates_and_cirqs_decoupling_pass(ring, method):
    index, op = gates_of(ring.circuit, 2)[20]
    circuit = cirq.add_dynamical_decoupling(inserted(ring.circuit, index, op, op))
    assert ring.check(method, circuit=circuit).passed


def test_a_circuit_moved_to_other_qubits_passes_by_state_vector():
    case = compiled_case(shape=4, device="grid:4x4")
    mirrored = case.circuit.transform_qubits(lambda q: cirq.GridQubit(3 - q.row, 3 - q.col))
    assert case.check(circuit=mirrored).passed
    assert case.check("proof", circuit=mirrored).status == "not verified"


@pytest.mark.parametrize("method", METHODS)
def test_an_inverted_reading_counts_as_a_flip(ring, method):
    qubits = readout(ring)
    inverted = ring.circuit[:-1] + cirq.Moment(cirq.measure(qubits, key="data", invert_mask=(1,)))
    assert not ring.check(method, circuit=inverted).passed
    verdict = ring.check(method, circuit=inserted(inverted, -1, cirq.X(qubits[0])))
    assert verdict.passed
    assert "readout correction" in verdict.warnings[0]


def test_wires_that_end_on_other_qubits_are_traced_without_a_certificate(ring):
    _, op = gates_of(ring.circuit, 2)[0]
    a, b = op.qubits
    swap = [*[cirq.H(b), op, cirq.H(b)], *[cirq.H(a), op, cirq.H(a)], *[cirq.H(b), op, cirq.H(b)]]
    stale = inserted(ring.circuit, -1, *swap)
    followed = stale[:-1] + stale[-1:].transform_qubits({a: b, b: a})
    assert ring.check(circuit=followed, certificate=None).passed
    assert not ring.check(circuit=stale, certificate=None).passed


def test_a_wide_circuit_is_proved(wide):
    verdict = wide.check()
    assert (verdict.status, verdict.method) == ("passed", "proof")


def test_a_wide_circuit_that_cannot_be_proved_is_not_verified(wide):
    for changes in ({"certificate": None}, drop_gate(wide, np.random.default_rng(0))):
        verdict = wide.check(**changes)
        assert verdict.status == "not verified"
        assert unmet(verdict) == {"proof", "state vector"}


def test_swapped_labels_fail_in_a_wide_circuit(wide):
    first, second, *rest = wide.compiled.data
    verdict = wide.check(data=[second, first, *rest])
    assert verdict.status == "failed"
    assert "'site 0'" in str(verdict)


def test_a_state_vector_that_does_not_fit_is_refused_before_qsim_is_called(wide):
    with pytest.raises(TooLargeError, match="40 qubits"):
        wide.check("state vector")


def test_an_unknown_method_is_refused(ring):
    with pytest.raises(InputError, match="proof"):
        ring.check("prof")
