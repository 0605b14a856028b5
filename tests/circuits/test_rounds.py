import functools
import logging
import re
from collections import Counter

import cirq
import numpy as np
import pytest
import qsimcirq

from cirq_lgt.circuits.operations import to_circuit
from cirq_lgt.circuits.rounds.checks import stabilizer_round
from cirq_lgt.encoding.encodings import ENCODINGS, Encoding
from cirq_lgt.errors import InputError
from cirq_lgt.theory.basis import PhysicalBasis
from cirq_lgt.theory.model import Model
from tests.encoding.oracles import all_bits, random_bits, random_physical

MODELS = {
    "Z4 charged ring of 2": Model(shape=(2,), static_charges=(1, 0)),
    "Z4 ring": Model(shape=(8,)),
    "Z16 ring": Model(shape=(4,), group=16),
    "Z8 chain": Model(shape=(5,), group=8, boundary="open", static_charges=(3, -2, 0, 6, 1)),
    "Z4 torus": Model(shape=(4, 4)),
    "Z16 torus": Model(shape=(2, 2), group=16),
    "Z8 plane": Model(
        shape=(3, 3), group=8, boundary="open", static_charges=(0,) * 4 + (3, 5, 0, 0, 0)
    ),
    "Z8 3-torus": Model(shape=(2, 2, 2), group=8),
}


def wires_of(piece):
    rotations = piece.block().rotations
    mask = functools.reduce(int.__or__, (r.x | r.z for r in rotations))
    return [wire for wire in range(mask.bit_length()) if mask >> wire & 1]


@functools.cache
def permutation(rotations, width):
    """Where a product of Pauli rotations sends each state. It must leave no relative phase."""
    states = np.arange(2**width)
    matrix = np.eye(2**width, dtype=complex)
    for x, z, angle in rotations:
        phases = 1j ** (x & z).bit_count() * (-1.0) ** np.bitwise_count(states & z)
        turned = (phases[:, None] * matrix)[states ^ x]
        matrix = np.cos(angle / 2) * matrix - 1j * np.sin(angle / 2) * turned
    images = abs(matrix).argmax(axis=0)
    assert np.allclose(matrix[images, states] / matrix[images[0], 0], 1)
    assert np.isclose(abs(matrix[images[0], 0]), 1)
    return images


def apply(round_, bits):
    state = np.pad(bits, ((0, 0), (0, round_.num_wires)))
    for piece in round_.subcircuits:
        wires = wires_of(piece)
        assert piece.checking
        assert len(wires) <= 9
        local = tuple(
            (*(sum((mask >> w & 1) << i for i, w in enumerate(wires)) for mask in (x, z)), angle)
            for x, z, angle in piece.block().rotations
        )
        images = permutation(local, len(wires))[state[:, wires] @ 2 ** np.arange(len(wires))]
        state[:, wires] = images[:, None] >> np.arange(len(wires)) & 1
    return state


def make(encoding, **options):
    return stabilizer_round(encoding, first_wire=encoding.num_qubits, **options)


def expected(encoding, round_, before, after):
    """The data, each check's value, and clean work wires."""
    stabilizers = {g.name: g for g in encoding.stabilizers}
    state = np.pad(after, ((0, 0), (0, round_.num_wires)))
    for name, wire in round_.checks:
        g = stabilizers[name]
        state[:, wire] = g.violated(before if g.is_pauli else after)
    return state


# In three dimensions, a carry of a block's solved bits is too wide for the oracle's matrices.
CHECKED = [
    (m, name) for m in MODELS for name in ENCODINGS if (m, name) != ("Z8 3-torus", "block-fixed")
]


@pytest.mark.parametrize(("model", "name"), CHECKED)
def test_each_check_holds_its_stabilizer_on_any_basis_state(model, name):
    encoding = Encoding(MODELS[model], name)
    round_ = make(encoding)
    width = encoding.num_qubits
    bits = all_bits(width) if width <= 12 else random_bits(width, 1000)
    assert [name for name, _ in round_.checks] == [g.name for g in encoding.stabilizers]
    assert np.array_equal(apply(round_, bits), expected(encoding, round_, bits, bits))


@pytest.mark.parametrize("name", ["full", "code", "axial"])
def test_pauli_rounds_need_no_work_wires(name):
    encoding = Encoding(Model(shape=(10,), group=8), name)
    round_, bits = make(encoding, pauli_only=True), random_bits(encoding.num_qubits)
    assert round_.num_wires == len(round_.checks) == len(encoding.parity_checks)
    assert np.array_equal(apply(round_, bits), expected(encoding, round_, bits, bits))


@pytest.mark.parametrize(
    ("model", "name"),
    [
        *((Model(shape=(sites,), group=8), "code") for sites in range(4, 15, 2)),
        *((MODELS[key], "code") for key in ("Z8 chain", "Z4 torus", "Z8 plane")),
        (Model(shape=(6,), group=2), "full"),
        (Model(shape=(4, 4, 4), group=2), "full"),
        (Model(shape=(6,)), "full"),
        (MODELS["Z8 chain"], "full"),
    ],
)
def test_coherent_correction_undoes_each_flip_that_it_covers(model, name):
    encoding = Encoding(model, name)
    round_ = make(encoding, correct=True)
    clean = encoding.encode(*random_physical(model, encoding.num_qubits + 1))
    flipped = clean ^ np.eye(*clean.shape, dtype=np.uint8)
    covered = [name == "code" or not re.search("bit [1-9]", label) for label in encoding.labels]
    corrected = np.where(covered, clean, flipped)
    assert encoding.coherently_corrected == tuple(np.flatnonzero(covered))
    assert np.array_equal(apply(round_, flipped), expected(encoding, round_, flipped, corrected))


@pytest.mark.parametrize(("name", "correct"), [("code", True), ("full", False), ("axial", False)])
def test_in_qsim_a_superposition_survives_a_round(name, correct):
    model = Model(shape=(4,)) if name != "axial" else Model(shape=(6,), group=8)
    encoding, basis = Encoding(model, name), PhysicalBasis(model)
    round_ = make(encoding, correct=correct, pauli_only=correct)
    qubits = cirq.LineQubit.range(encoding.num_qubits + round_.num_wires)
    circuit = to_circuit([piece.block() for piece in round_.subcircuits])
    amplitudes = cirq.testing.random_superposition(len(basis), random_state=1)

    def vector(bits):
        state = np.zeros(2 ** len(qubits), np.complex64)
        state[bits @ 2 ** np.arange(len(qubits))[::-1][: bits.shape[1]]] = amplitudes
        return state

    clean = encoding.encode(basis.occupations, basis.fluxes)
    flipped = clean.copy()
    flipped[:, 5] ^= correct
    result = qsimcirq.QSimSimulator().simulate(
        circuit + cirq.I.on_each(qubits), qubit_order=qubits, initial_state=vector(flipped)
    )
    wanted = vector(expected(encoding, round_, flipped, clean))
    assert abs(np.vdot(wanted, result.final_state_vector)) == pytest.approx(1, abs=1e-4)


def depth(round_):
    reached = Counter()
    for wires in map(wires_of, round_.subcircuits):
        finish = 1 + max(reached[wire] for wire in wires)
        for wire in wires:
            reached[wire] = finish
    return max(reached.values())


@pytest.mark.parametrize("name", ["full", "matter-free", "code"])
def test_depth_on_a_ring_does_not_grow(name):
    def depths(sizes):
        encodings = (Encoding(Model(shape=(size,), group=8), name) for size in sizes)
        return [depth(make(encoding, correct=name == "code")) for encoding in encodings]

    assert depths([18, 20, 22]) == depths([48, 50, 52])


def test_high_levels_in_a_plane_cost_linearly_and_share_their_work_wires():
    rounds = [make(Encoding(Model(shape=(4, 4), group=2**b), "full")) for b in (3, 4, 5)]
    assert np.diff([len(r.subcircuits) for r in rounds], 2) == 0
    assert [r.num_wires - len(r.checks) for r in rounds] == [2, 4, 6]


def test_ancillas_start_at_the_first_wire():
    round_ = stabilizer_round(Encoding(Model(group=8), "gauge-fixed"), first_wire=20)
    used = {wire for piece in round_.subcircuits for wire in wires_of(piece)}
    assert used == {0, 3, 4, 5, 6, 7, 20, 21, 22}
    assert (round_.checks, round_.num_wires) == ((("g(0,1)", 20), ("g(0,2)", 21)), 3)


def test_what_cannot_work_is_refused_with_what_can():
    with pytest.raises(InputError, match=r"extent of 2.*coherent_correction = false"):
        make(Encoding(Model(shape=(2, 4)), "code"), correct=True)
    with pytest.raises(InputError, match="no stabilizer to measure"):
        make(Encoding(Model(group=2), "gauge-fixed"))
    with pytest.raises(InputError, match='stabilizer_checks = "all"'):
        make(Encoding(Model(), "matter-free"), pauli_only=True)
    for name in ("matter-free", "gauge-fixed", "axial"):
        with pytest.raises(InputError, match=r'cannot locate them\. Set encoding = "code"'):
            make(Encoding(Model(), name), correct=True)


def test_partial_correction_is_announced(caplog):
    with caplog.at_level(logging.WARNING, "cirq_lgt"):
        make(Encoding(Model(), "full"), correct=True)
    assert "12 of the 18" in caplog.text
