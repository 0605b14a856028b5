import cirq
import cirq_google
import pytest

from cirq_lgt.compiler.toffolis import decompose_on_grid
from cirq_lgt.devices.files import load_device
from cirq_lgt.errors import InputError

A, B, C, D, E, F = cirq.GridQubit.rect(2, 3)
CUSTOM = cirq.MatrixGate(cirq.testing.random_unitary(2, random_state=5))


def czs(circuit):
    return sum(operation.gate == cirq.CZ for operation in circuit.all_operations())


def assert_same_on_couplers(made, original):
    qubits = sorted(made.all_qubits() | original.all_qubits())
    cirq.testing.assert_allclose_up_to_global_phase(
        made.unitary(qubits, qubits), original.unitary(qubits, qubits), atol=1e-9
    )
    for operation in made.all_operations():
        assert len(operation.qubits) == 1 or cirq.GridQubit.is_adjacent(*operation.qubits)


@pytest.mark.parametrize(
    ("operation", "most"),
    [
        (cirq.CCX(A, C, B), 8),
        (cirq.CCX(A, B, C), 8),
        (cirq.CCZ(A, B, E) ** 0.3, 8),
        (cirq.CCX(A, C, E), 16),
        (cirq.CSWAP(A, B, C), 10),
        (cirq.X(B).controlled_by(A, C, E), 18),
        (cirq.Y(A).controlled_by(B, D, E, control_values=[0, 1, 0]), 18),
        (cirq.CZ(A, B).controlled_by(D, E, C), 40),
        (CUSTOM(B).controlled_by(A, C), 8),
        (cirq.rz(0.4).on(B).controlled_by(A, C), 4),
    ],
    ids=str,
)
def test_controlled_gates_become_few_czs_on_couplers(operation, most):
    original = cirq.Circuit(operation)
    made = decompose_on_grid(original)
    assert_same_on_couplers(made, original)
    assert czs(made) <= most
    assert all(op.gate in cirq.Gateset(cirq.CZ, cirq.PhasedXZGate) for op in made.all_operations())


def test_a_toffoli_that_is_undone_drops_its_phases_unless_a_control_changes():
    toffoli = cirq.CCX(A, C, B)
    undone = cirq.Circuit(toffoli, cirq.CZ(B, E) ** 0.5, toffoli)
    disturbed = cirq.Circuit(toffoli, cirq.H(A), toffoli)
    for original, count in (undone, 8), (disturbed, 16):
        made = decompose_on_grid(original)
        assert_same_on_couplers(made, original)
        assert czs(made) == count


def test_a_moment_of_gates_that_borrow_each_others_qubits():
    original = cirq.Circuit(cirq.Moment(cirq.CCX(A, C, E), cirq.CCZ(B, D, F)), cirq.H(A))
    assert_same_on_couplers(decompose_on_grid(original), original)


def test_other_operations_and_ignored_tags_stay():
    original = cirq.Circuit(cirq.CCX(A, B, C).with_tags("keep"), cirq.measure(A, B, C, key="m"))
    context = cirq.TransformerContext(tags_to_ignore=("keep",))
    assert decompose_on_grid(original, context=context) == original


def test_the_result_is_valid_on_a_device_with_a_hole():
    a, hole, b, c = (cirq.GridQubit(6, column) for column in range(5, 9))
    original = cirq.Circuit(cirq.CCX(a, b, c))
    device = load_device("willow_pink").without([hole])
    made = decompose_on_grid(original, device=device)
    device.check(made)
    assert_same_on_couplers(made, original)
    willow = cirq_google.engine.create_device_from_processor_id("willow_pink")
    willow.validate_circuit(decompose_on_grid(original, device=willow))


def test_what_cannot_be_placed_is_refused():
    with pytest.raises(InputError, match="GridQubits"):
        decompose_on_grid(cirq.Circuit(cirq.CCX(*cirq.LineQubit.range(3))))
    target, *controls = cirq.GridQubit.rect(2, 5)
    with pytest.raises(InputError, match="9 controls"):
        decompose_on_grid(cirq.Circuit(cirq.X(target).controlled_by(*controls)))
