import json

import cirq
import cirq_google
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from cirq_lgt.jobs.folder.circuit_json import circuit_from_json, circuit_to_json

A, B, C = cirq.GridQubit.rect(1, 3)
CIRCUITS = {
    "empty": cirq.Circuit(),
    "empty moment": cirq.Circuit(cirq.Moment(), cirq.Moment(cirq.CZ(A, B))),
    "equal gates": cirq.Circuit(cirq.CZ(A, B), cirq.CZ(B, C) ** -1, cirq.CZ(B, A)),
    "sycamore": cirq.Circuit(cirq_google.SYC(A, B), cirq.SQRT_ISWAP_INV(B, C)),
    "round": cirq.Circuit(cirq.measure(C, A, key='a "b"', invert_mask=(True,)), cirq.reset(A)),
    "tags": cirq.Circuit(cirq.Z(A).with_tags(cirq_google.PhysicalZTag()), cirq.CZ(A, B)),
    "other gates": cirq.Circuit(cirq.H(A), cirq.wait(B, nanos=10), cirq.X(cirq.LineQubit(0))),
    "symbol": cirq.Circuit(
        cirq.PhasedXZGate(x_exponent=sympy.Symbol("t"), z_exponent=0, axis_phase_exponent=0)(A)
    ),
    "subcircuit": cirq.Circuit(cirq.CircuitOperation(cirq.FrozenCircuit(cirq.CZ(A, B)))),
}


@pytest.mark.parametrize("circuit", CIRCUITS.values(), ids=CIRCUITS)
def test_we_and_cirq_read_each_others_json(circuit):
    assert repr(cirq.read_json(json_text=circuit_to_json(circuit))) == repr(
        cirq.read_json(json_text=cirq.to_json(circuit))
    )
    assert circuit_from_json(cirq.to_json(circuit)) == circuit
    assert circuit_from_json(circuit_to_json(circuit).encode()) == circuit


@given(st.lists(st.floats(-4, 4), min_size=3, max_size=3))
def test_angles_are_written_as_cirq_writes_them(angles):
    x, z, axis = angles
    circuit = cirq.Circuit(
        cirq.PhasedXZGate(x_exponent=x, z_exponent=z, axis_phase_exponent=axis)(A)
    )
    assert json.loads(circuit_to_json(circuit)) == json.loads(cirq.to_json(circuit))


def test_a_moment_that_uses_a_qubit_twice_is_refused():
    record = json.loads(circuit_to_json(cirq.Circuit(cirq.CZ(A, B))))
    record["moments"][0]["operations"] *= 2
    with pytest.raises(ValueError, match="Overlapping"):
        circuit_from_json(json.dumps(record))


def test_json_that_is_no_circuit_is_refused():
    with pytest.raises(ValueError, match="not a circuit"):
        circuit_from_json(cirq.to_json(A))


def test_only_exact_repeats_of_an_operation_become_one_object():
    written = cirq.Circuit(cirq.CZ(A, B), cirq.CZ(A, B), cirq.CZ(A, B) ** -1, cirq.CZ(B, A))
    first, *others = circuit_from_json(circuit_to_json(written)).all_operations()
    assert [other is first for other in others] == [True, False, False]
