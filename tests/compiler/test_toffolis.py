import cirq
import cirq_google
import numpy as np
import pytest
import sympy

from cirq_lgt.compiler.toffolis import decompose_on_grid, transformer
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


class Opaque(cirq.Gate):
    """A gate with a matrix, and with no hash, inverse or power."""

    __hash__ = None

    def __init__(self, matrix):
        self.matrix = matrix

    def _num_qubits_(self):
        return len(self.matrix).bit_length() - 1

    def _unitary_(self):
        return self.matrix


def random_gate(rng):
    """Many of these are equal or inverse to Cirq, or up to a phase, and not under controls."""
    subs = [cirq.X, cirq.Z, cirq.S, cirq.rx(np.pi), cirq.rz(np.pi), cirq.H, CUSTOM]
    subs += [cirq.PhasedXZGate(x_exponent=1, z_exponent=0.5, axis_phase_exponent=0.25)]
    values = [[1, 1], [1, 1], [0, 1], [1, 0], cirq.SumOfProducts([[0, 1], [1, 0]])]
    controlled = cirq.ControlledGate(
        subs[rng.integers(len(subs))], control_values=values[rng.integers(len(values))]
    )
    plain = [cirq.CCZ, cirq.CCX, cirq.CCZ**0.5, cirq.CSWAP, cirq.CZ.controlled(control_values=[0])]
    return controlled if rng.random() < 0.5 else plain[rng.integers(len(plain))]


def random_circuit(rng):
    gate, qubits = random_gate(rng), [A, B, C]
    circuit = cirq.Circuit(gate(*qubits))
    for _ in range(3):
        circuit.append((cirq.X**0.3)(qubits[rng.choice([0, 1, 2, 2, 2, 2])]))
        gate = [gate, cirq.inverse(gate), cirq.inverse(gate), random_gate(rng)][rng.integers(4)]
        if rng.random() < 0.4:
            qubits = [qubits[i] for i in rng.permutation(3)]
        circuit.append(gate(*qubits))
    return circuit


def test_random_circuits_keep_their_unitary(monkeypatch):
    monkeypatch.setattr(transformer, "_EFFORTS", transformer._EFFORTS[:1])
    paired = 0
    for seed in range(80):
        original = random_circuit(np.random.default_rng(seed))
        made = decompose_on_grid(original)
        assert_same_on_couplers(made, original)
        # An identity on every qubit after each moment keeps the gates from pairing.
        if seed < 10:
            apart = cirq.Circuit([moment, cirq.I.on_each(A, B, C)] for moment in original)
            paired += czs(made) < czs(decompose_on_grid(apart))
    assert paired >= 3


def test_a_ccz_pairs_in_any_order_around_the_one_qubit_that_changes():
    original = cirq.Circuit(cirq.CCZ(A, B, C), cirq.H(B), cirq.CCZ(C, B, A))
    made = decompose_on_grid(original)
    assert_same_on_couplers(made, original)
    assert czs(made) <= 8


def test_gates_that_differ_by_a_phase_do_not_pair():
    x, minus_ix = (cirq.ControlledGate(gate, 2)(A, C, B) for gate in (cirq.X, cirq.rx(np.pi)))
    for first, second in (x, minus_ix), (minus_ix, x), (minus_ix, minus_ix):
        original = cirq.Circuit(first, cirq.T(B), second)
        assert_same_on_couplers(decompose_on_grid(original), original)


@pytest.mark.parametrize(
    "operation",
    [
        cirq.Y(C).controlled_by(A, B) ** 0.4,
        cirq.Y.controlled()(B, C).controlled_by(A, control_values=[0]),
        cirq.CCXPowGate(exponent=0.3, global_shift=0.2)(A, B, C),
        cirq.CCX(A, B, C) ** 2,
        cirq.X(C).controlled_by(A, B, control_values=[(0, 1), 1]),
        cirq.ControlledOperation([A, B, C], cirq.global_phase_operation(1j)),
        cirq.ControlledOperation([A, B], cirq.CircuitOperation(cirq.FrozenCircuit(cirq.H(C)))),
        (-cirq.X(C)).controlled_by(A, B),
        cirq.SWAP(A, C).controlled_by(B, control_values=[0]),
        Opaque(cirq.unitary(CUSTOM))(C).controlled_by(A, B),
        Opaque(1j * cirq.unitary(cirq.H.controlled(2, control_values=[0, 0])))(C, A, B),
    ],
    ids=range(11),
)
def test_a_controlled_gate_of_any_class_is_taken(operation):
    original = cirq.Circuit(operation)
    assert_same_on_couplers(decompose_on_grid(original), original)


def test_anything_else_stays_the_same_object():
    others = [
        Opaque(cirq.testing.random_unitary(8, random_state=1))(A, B, C),
        cirq.ISWAP(B, C).controlled_by(A),
        cirq.X(A) * cirq.Y(B) * cirq.Z(C),
        cirq.wait(A, B, C, nanos=10),
        cirq.IdentityGate(3)(A, B, C),
        cirq.depolarize(0.1, n_qubits=3)(A, B, C),
        cirq.bit_flip(0.1)(C).controlled_by(A, B),
        cirq.CCX(A, B, C) ** sympy.Symbol("t"),
        cirq.measure(A, B, C, key="m"),
        cirq.CCX(A, B, C).with_classical_controls("m"),
        cirq.CircuitOperation(cirq.FrozenCircuit(cirq.CCX(A, B, C))),
        cirq.X(C).controlled_by(A, cirq.GridQid(5, 5, dimension=3), control_values=[1, 2]),
    ]
    made = decompose_on_grid(cirq.Circuit(map(cirq.Moment, others)))
    assert list(map(id, made.all_operations())) == list(map(id, others))


def test_the_tags_of_circuits_moments_and_operations_are_kept():
    moment = cirq.Moment(cirq.CCX(A, B, C).with_tags("gate"), cirq.CCZ(D, E, F)).with_tags("moment")
    made = decompose_on_grid(cirq.FrozenCircuit(moment).with_tags("circuit"))
    assert made.tags == ("circuit",)
    assert {moment.tags for moment in made} == {("moment",)}
    rows = {(operation.qubits[0].row, operation.tags) for operation in made.all_operations()}
    assert rows == {(0, ("gate",)), (1, ())}


def test_deep_rewrites_subcircuits_where_they_act():
    line = cirq.LineQubit.range(3)
    inner = cirq.CircuitOperation(cirq.FrozenCircuit(cirq.CCX(*line) ** 0.3, cirq.H(line[0])))
    outer = cirq.CircuitOperation(cirq.FrozenCircuit(inner.repeat(2)).with_tags("body"))
    # It must borrow B or D, which other gates of its moment use.
    mapped = outer.with_qubits(A, E, F).repeat(-1).with_tags("loop")
    kept = cirq.CircuitOperation(cirq.FrozenCircuit(cirq.CCZ(A, B, C))).with_tags("keep")
    original = cirq.Circuit(cirq.Moment(mapped, cirq.H(B), cirq.H(D)))
    context = cirq.TransformerContext(deep=True, tags_to_ignore=("keep",))
    made = decompose_on_grid(original + kept, context=context)
    *_, loop, last = made.all_operations()
    assert last is kept
    assert (loop.tags, loop.untagged.circuit.tags) == (("loop",), ("body",))
    assert loop.untagged.repetitions == -1
    flat = cirq.unroll_circuit_op(made[:-1], deep=True, tags_to_check=None)
    assert_same_on_couplers(flat, original)
