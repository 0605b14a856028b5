"""The parts of the proof against Cirq's matrices, and certificates that tell a false story."""

import math
from dataclasses import replace

import cirq
import numpy as np
import pytest

from cirq_lgt.certificate import Block, Certificate, Rotation, Segment, SkeletonGate
from cirq_lgt.circuits.operations import to_circuit
from cirq_lgt.errors import InputError
from cirq_lgt.theory.operators import Term
from cirq_lgt.validation.claim import UnprovedError
from cirq_lgt.validation.proof.actions import action_of
from cirq_lgt.validation.proof.blocks import Executor
from cirq_lgt.validation.proof.rotations import skeleton_error
from tests.validation.cases import compiled_case

WIRES = cirq.LineQubit.range(3)
ANGLES = [math.pi / 4, -math.pi / 4, math.pi / 2, math.pi, 0.3, -0.3, 0.0]


@pytest.fixture
def case():
    return compiled_case(shape=4)


def unitary(rotations):
    """With wire w as bit w of the index."""
    return to_circuit([Block(rotations=tuple(rotations))]).unitary(WIRES[::-1])


def with_segment(case, **changes):
    certificate = case.compiled.certificate
    return replace(certificate, segments=(replace(certificate.segments[0], **changes),))


def test_a_blocks_table_is_its_matrix():
    rng = np.random.default_rng(0)
    for count in (1, 2, 2, 3, 3, 6):
        masks = rng.integers(1, 8, (count, 2)).tolist()
        rotations = [Rotation(x, z, rng.normal()) for x, z in masks]
        action = action_of(rotations)
        matrix = np.zeros((8, 8), complex)
        for before, after in np.ndindex(8, 8):
            row = sum(((before & m).bit_count() & 1) << j for j, m in enumerate(action.parities))
            if (column := action.column(before ^ after)) is not None:
                matrix[after, before] = action.amplitudes[row, column]
        cirq.testing.assert_allclose_up_to_global_phase(matrix, unitary(rotations), atol=1e-12)


def test_rotations_cancel_only_where_the_matrices_agree():
    rng = np.random.default_rng(0)
    outcomes = []
    for _ in range(60):
        gates = [
            SkeletonGate(
                (int(rng.integers(2)),), str(rng.choice(["X", "Z"])), float(rng.choice(ANGLES))
            )
            for _ in range(5)
        ]
        written, shuffled = (
            [
                Rotation(
                    (g.paulis == "X") << g.positions[0],
                    (g.paulis == "Z") << g.positions[0],
                    g.angle,
                )
                for g in order
            ]
            for order in (gates, [gates[i] for i in rng.permutation(5)])
        )
        blocks = (Block(rotations=tuple(shuffled)),)
        try:
            skeleton_error(Segment(blocks=blocks, skeleton=tuple(gates), positions=(0, 1)), (0, 1))
        except UnprovedError:
            outcomes.append(False)
        else:
            outcomes.append(True)
        assert outcomes[-1] == cirq.allclose_up_to_global_phase(unitary(written), unitary(shuffled))
    assert 12 < sum(outcomes) < 48


def test_three_cnots_move_wires():
    swap = tuple(SkeletonGate((0, 1), paulis) for paulis in ("ZX", "XZ", "ZX"))
    assert skeleton_error(Segment(blocks=(), skeleton=swap, positions=(1, 0)), (0, 1)) < 1e-12
    with pytest.raises(UnprovedError, match="Clifford"):
        skeleton_error(Segment(blocks=(), skeleton=swap, positions=(0, 1)), (0, 1))


@pytest.mark.parametrize(
    "keys",
    [
        {"shape": 4},
        {"shape": (2, 2, 2), "group": 2, "boundary": "open", "plaquette": 0.3, "steps": 1},
    ],
)
def test_each_block_is_its_own_term_and_nothing_near_it(keys):
    case = compiled_case(**keys).at(keys.get("steps", 2), whole=True)
    executor = Executor(case.compiler.encoding)
    operators = {operator.term: operator for operator in case.experiment.model.terms}
    spare = len(case.compiled.certificate.qubits) - len(executor.symbols.home)
    wires = executor.symbols.home + (executor.symbols.zero,) * spare
    for block in case.compiled.certificate.segments[0].blocks:
        (x, z, angle), *rest = block.rotations
        wrong = [replace(block, rotations=(Rotation(x, z, angle + 0.01), *rest))]
        if block.term:
            kind, place = block.term
            wrong += [replace(block, time=-block.time), replace(block, term=Term(kind, place ^ 1))]
        for other in wrong:
            with pytest.raises(UnprovedError):
                executor.apply(other, operators.get(other.term), wires)
        wires, error = executor.apply(block, operators.get(block.term), wires)
        assert error < 1e-12


def test_a_hop_without_its_jordan_wigner_string_is_not_proved():
    case = compiled_case(shape=(2, 2, 2), group=2, boundary="open", plaquette=0.3, steps=1)
    case = case.at(1, whole=True)
    executor = Executor(case.compiler.encoding)
    blocks = case.compiled.certificate.segments[0].blocks
    # With a sign that makes fermions local, only some hops keep a string.
    hop = next(b for b in blocks if b.term and b.term.kind == "hop" and b.rotations[0].z)
    string = hop.rotations[0].z
    bare = tuple(Rotation(x, z ^ string, angle) for x, z, angle in hop.rotations)
    operator = next(each for each in case.experiment.model.terms if each.term == hop.term)
    executor.apply(hop, operator, executor.symbols.home)
    with pytest.raises(UnprovedError, match=str(hop.term)):
        executor.apply(replace(hop, rotations=bare), operator, executor.symbols.home)


def test_a_certificate_is_not_trusted(case):
    """The circuit has dt = 0.3. Each certificate is true up to one link of the chain."""
    other = case.at(2, dt=0.3)
    (wanted,), (actual,) = (c.compiled.certificate.segments for c in (case, other))
    relabelled = tuple(
        replace(block, time=named.time)
        for block, named in zip(actual.blocks, wanted.blocks, strict=True)
    )
    for certificate, reason in (
        (case.compiled.certificate, "differs from its certificate"),
        (with_segment(other, blocks=wanted.blocks), "differ from its blocks"),
        (with_segment(other, blocks=relabelled), "does something else"),
        (other.compiled.certificate, "not the experiment's Trotter steps"),
    ):
        verdict = other.check("proof", certificate=certificate)
        assert verdict.status == "not verified"
        assert reason in str(verdict)


def test_a_certificate_that_means_nothing_is_not_verified(case):
    certificate = case.compiled.certificate
    (segment,) = certificate.segments
    unknown = Block(rotations=(), term=Term("hop", 99), time=0.25)
    gates = [
        SkeletonGate((0, 0), "ZZ"),
        SkeletonGate((-1,), "X"),
        SkeletonGate((0,), "H"),
        SkeletonGate((0,), "X", math.nan),
    ]
    rotations = [Rotation(1 << 99, 0, 1.0), Rotation(-1, 0, 1.0), Rotation(1, 0, math.inf)]
    for damaged in (
        replace(certificate, segments=()),
        replace(certificate, qubits=certificate.qubits[1:]),
        with_segment(case, positions=(0,) * len(segment.positions)),
        with_segment(case, blocks=(unknown, *segment.blocks)),
        *(with_segment(case, skeleton=(gate,)) for gate in gates),
        *(with_segment(case, blocks=(Block(rotations=(rotation,)),)) for rotation in rotations),
    ):
        assert case.check("proof", certificate=damaged).status == "not verified"
        assert case.check(certificate=damaged).passed


def test_a_stored_certificate_proves_its_circuit(case):
    stored = Certificate.from_json(case.compiled.certificate.to_json())
    assert case.check("proof", certificate=stored).passed


@pytest.mark.parametrize(
    ("text", "advice"),
    [("{", "Compile"), ("[]", "Compile"), ('{"format": 1}', "Compile"), ('{"format": 2}', "Upgr")],
)
def test_an_unreadable_certificate_gets_a_clear_error(text, advice):
    with pytest.raises(InputError, match=advice):
        Certificate.from_json(text)
