import itertools

import cirq
import numpy as np
import pytest
import scipy.linalg

from cirq_lgt.devices.calibration import Durations
from cirq_lgt.devices.gates import native_gate
from cirq_lgt.mitigation.decoupling import decouple
from cirq_lgt.mitigation.layers import with_slots
from cirq_lgt.mitigation.twirling import twirl

QUBITS = cirq.GridQubit.rect(1, 4)
READOUT = cirq.Moment(cirq.measure(QUBITS, key="data"))
DURATIONS = Durations()


def random_gates(rng, qubits):
    return cirq.Moment(
        cirq.PhasedXZGate(x_exponent=x, z_exponent=z, axis_phase_exponent=axis).on(qubit)
        for qubit, (x, z, axis) in zip(qubits, rng.uniform(-1, 1, (len(qubits), 3)), strict=True)
    )


def random_moments(rng, gate, layers=12):
    """Some one-qubit moments are left out, and qubit 3 waits through the middle."""
    moments = []
    for layer in range(layers):
        first = 2 if layer in (0, layers - 1) else rng.integers(2)
        if qubits := [qubit for qubit in QUBITS[:3] if rng.random() < 0.4]:
            moments.append(random_gates(rng, qubits))
        moments.append(cirq.Moment(native_gate(gate).on(*QUBITS[first : first + 2])))
    return moments


def stretches(moments):
    """The unitary between each two moments of readings."""
    groups = itertools.groupby(moments, cirq.has_unitary)
    return [cirq.Circuit(*group).unitary(QUBITS) for unitary, group in groups if unitary]


def fixed_parts(moments):
    return [m for m in moments if any(not isinstance(op.gate, cirq.PhasedXZGate) for op in m)]


@pytest.mark.parametrize("gate", ["cz", "sqrt_iswap", "syc"])
@pytest.mark.parametrize("seed", range(3))
def test_copies_change_only_one_qubit_gates_and_keep_the_unitary(gate, seed):
    rng = np.random.default_rng(seed)
    check = cirq.Moment(cirq.measure(QUBITS[0], key="round")), cirq.Moment(cirq.reset(QUBITS[0]))
    plain = [*random_moments(rng, gate), *check, *random_moments(rng, gate), READOUT]
    slotted = with_slots(cirq.Circuit(plain))
    twirled = twirl(slotted, seed=[seed], copy=seed)
    decoupled = decouple(twirled, DURATIONS)
    assert slotted != twirled != decoupled
    for copy in (twirled, decoupled):
        assert fixed_parts(copy) == fixed_parts(plain)
        for ours, theirs in zip(stretches(copy), stretches(plain), strict=True):
            cirq.testing.assert_allclose_up_to_global_phase(ours, theirs, atol=1e-10)


@pytest.mark.parametrize(
    ("gate", "generator"),
    [
        *(("cz", generator) for generator in ("ZI", "IZ", "ZZ", "XX", "YY")),
        ("sqrt_iswap", "ZI"),
        ("syc", "IZ"),
    ],
)
def test_four_copies_cancel_a_coherent_error_to_first_order(gate, generator):
    pair, rng = QUBITS[:2], np.random.default_rng(0)
    pauli = cirq.unitary(cirq.DensePauliString(generator))
    slip = cirq.MatrixGate(scipy.linalg.expm(1e-4j * pauli)).on(*pair)
    entangler = cirq.Moment(native_gate(gate).on(*pair))
    plain = [moment for _ in range(8) for moment in (random_gates(rng, pair), entangler)]

    def chances(moments, error):
        faulty = ([m, error] if m == entangler else m for m in moments if m != READOUT)
        return np.abs(cirq.Circuit(faulty).unitary(pair)) ** 2

    slotted = with_slots(cirq.Circuit(*plain, READOUT))
    twirled = np.mean([chances(twirl(slotted, seed=[1], copy=c), slip) for c in range(4, 8)], 0)
    assert np.abs(chances(plain, slip) - chances(plain, [])).max() > 5e-5
    assert np.abs(twirled - chances(plain, [])).max() < 1e-6


@pytest.mark.parametrize(("gate", "paulis"), [("cz", 16 - 3), ("syc", 8), ("sqrt_iswap", 4)])
def test_a_copy_draws_from_every_pauli_pair_that_the_gate_allows(gate, paulis):
    """ZI, IZ and ZZ pass through a CZ, and so give the same circuit as II."""
    slotted = with_slots(cirq.Circuit(native_gate(gate).on(*QUBITS[:2]), READOUT))
    assert len({tuple(twirl(slotted, seed=[seed], copy=0)) for seed in range(200)}) == paulis


@pytest.mark.parametrize("layers", [8, 21, 60])
def test_decoupling_echoes_away_a_steady_detuning(layers):
    idle = QUBITS[3]
    rng = np.random.default_rng(0)
    work = [random_gates(rng, QUBITS[:2]), cirq.Moment(cirq.CZ(*QUBITS[:2]))] * layers
    hadamard = cirq.Moment(cirq.PhasedXZGate.from_matrix(cirq.unitary(cirq.H)).on(idle))
    plain = [hadamard, *work[1:], hadamard, READOUT]

    def lost(moments):
        gates = []
        for moment in moments[1:-2]:
            half = cirq.rz(DURATIONS.of(moment.operations[0]) / (67 * layers)).on(idle)
            gates += [half, moment.operation_at(idle) or [], half]
        return abs(cirq.Circuit(cirq.H(idle), gates, cirq.H(idle)).unitary()[1, 0]) ** 2

    assert lost(plain) > 0.5
    assert lost(decouple(plain, DURATIONS)) < 0.03


def test_a_qubit_gets_no_pulse_before_its_first_gate_or_after_its_last():
    rng = np.random.default_rng(0)
    work = [random_gates(rng, QUBITS[:2]), cirq.Moment(cirq.CZ(*QUBITS[:2]))] * 20
    plain = [*work, random_gates(rng, QUBITS), *work[1:], READOUT]
    assert decouple(plain, DURATIONS) == plain
