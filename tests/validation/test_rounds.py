"""On physical states an idle round looks like a good one, so these faults need errors to show."""

from dataclasses import replace

import cirq
import pytest

from tests.validation.cases import METHODS, compiled_case, gates_of, inserted, unmet, without


@pytest.fixture
def case():
    return compiled_case(shape=4, group=2, encoding="full", stabilizers_every=1)


@pytest.fixture
def correcting():
    keys = {"stabilizers_every": 1, "coherent_correction": True}
    return compiled_case(shape=4, group=2, encoding="code", **keys)


def reading(circuit, key):
    return next(
        (index, op)
        for index, moment in enumerate(circuit)
        for op in moment
        if cirq.measurement_key_names(op) == {key}
    )


def test_mid_circuit_measurement_passes_with_a_warning(case):
    verdict = case.check()
    assert verdict.passed
    assert "terminal measurement" in verdict.warnings[0]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("which", [0, 1])
def test_swapped_check_labels_are_refused(case, method, which):
    rounds = list(case.compiled.rounds)
    rounds[which] = replace(rounds[which], checks=rounds[which].checks[::-1])
    assert not case.check(method, rounds=rounds).passed


@pytest.mark.parametrize("method", METHODS)
def test_a_check_that_reads_an_idle_qubit_is_refused(case, method):
    index, op = reading(case.circuit, "round_1")
    spare = min(set(case.device.qubits) - case.circuit.all_qubits())
    circuit = without(case.circuit, index, op)
    circuit[index] += op.with_qubits(spare, *op.qubits[1:])
    verdict = case.check(method, circuit=circuit)
    assert unmet(verdict) == {"detection" if method == "state vector" else "proof"}


@pytest.mark.parametrize("method", METHODS)
def test_a_missing_reset_is_refused(case, method):
    index = reading(case.circuit, "round_1")[0] + 1
    circuit = without(case.circuit, index, case.circuit[index].operations[0])
    assert not case.check(method, circuit=circuit).passed


@pytest.mark.parametrize("method", METHODS)
def test_a_reset_of_data_is_refused(case, method):
    data = reading(case.circuit, "data")[1].qubits[0]
    circuit = inserted(case.circuit, reading(case.circuit, "round_1")[0] + 1, cirq.reset(data))
    assert not case.check(method, circuit=circuit).passed


@pytest.mark.parametrize("method", METHODS)
def test_a_check_that_fires_on_physical_states_is_refused(case, method):
    index, op = reading(case.circuit, "round_1")
    circuit = inserted(case.circuit, index, cirq.rx(0.05).on(op.qubits[0]))
    assert not case.check(method, circuit=circuit).passed


def test_a_round_at_another_step_is_not_proved(case):
    rounds = [replace(record, after_step=record.after_step - 1) for record in case.compiled.rounds]
    assert "before round 'round_1'" in str(case.check("proof", rounds=rounds))


@pytest.mark.parametrize("method", METHODS)
def test_rounds_out_of_order_or_after_the_last_step_are_refused(case, method):
    first, last = case.compiled.rounds
    exchanged = {first.key: last.key, last.key: first.key}
    for changes in (
        {"rounds": [replace(first, after_step=2), last]},
        {"rounds": [first, replace(last, after_step=3)]},
        {"circuit": cirq.with_measurement_key_mapping(case.circuit, exchanged)},
    ):
        assert unmet(case.check(method, **changes)) == {"readout labels"}


@pytest.mark.parametrize("method", METHODS)
def test_a_correcting_round_passes(correcting, method):
    assert correcting.at(1).check(method).passed


def test_only_a_proof_passes_several_correcting_rounds(correcting):
    assert correcting.check().passed
    assert correcting.check("state vector").status == "not verified"


@pytest.mark.parametrize("method", METHODS)
def test_a_round_that_should_correct_and_does_not_is_refused(case, method):
    evolution = replace(case.experiment.evolution, coherent_correction=True)
    assert "correction" in str(case.at(1, whole=True).check(method, evolution=evolution))


def test_a_proof_misses_no_gate_of_a_correcting_round(correcting):
    case = correcting.at(1)
    for index, op in gates_of(case.circuit, 2)[::4]:
        assert not case.check("proof", circuit=without(case.circuit, index, op)).passed
