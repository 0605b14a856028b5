import itertools
import math

import cirq
import numpy as np
import pytest

from cirq_lgt.certificate import SkeletonGate
from cirq_lgt.compiler.native.decompositions import decompose, reaches
from cirq_lgt.compiler.native.lowering import lower
from cirq_lgt.compiler.native.runs import cost
from cirq_lgt.compiler.native.weyl import coordinates
from tests.compiler.skeletons import (
    NATIVE_GATES,
    cnot,
    cz,
    distance,
    free,
    hop,
    line,
    random_skeleton,
    scaled,
    swap,
    unitary,
    zz,
)

MATRICES = {
    "cz": cirq.unitary(cirq.CZ),
    "sqrt_iswap": cirq.unitary(cirq.SQRT_ISWAP),
    "syc": cirq.unitary(cirq.FSimGate(math.pi / 2, math.pi / 6)),
}


def error(moments, gates, size):
    native = cirq.Circuit(moments).unitary(line(size), qubits_that_should_be_present=line(size))
    return distance(native, unitary(gates, size))


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("gate", NATIVE_GATES)
def test_moments_alternate_and_equal_the_skeleton(gate, seed):
    size = 2 + seed % 3
    gates = random_skeleton(seed, size=size, length=40)
    moments = lower(gates, line(size), gate=gate)
    assert error(moments, gates, size) < 1e-11
    assert len(moments) % 2 == 1
    for operation in itertools.chain(*moments[::2]):
        assert isinstance(operation.gate, cirq.PhasedXZGate)
        assert distance(cirq.unitary(operation), np.eye(2)) > 1e-15
    for moment in moments[1::2]:
        assert moment
        assert all(np.allclose(cirq.unitary(op), MATRICES[gate]) for op in moment)
    reference = lower(scaled(gates, 0), line(size), gate=gate, like=gates)
    assert reference[1::2] == moments[1::2]
    assert error(reference, scaled(gates, 0), size) < 1e-11


@pytest.mark.parametrize("factor", [0, 1e-12, 1e-8, 1e-5, 1, 2])
@pytest.mark.parametrize(
    ("gates", "counts"),
    [
        ([cnot(1, 0)], (1, 2, 2)),
        (zz(0, 1), (2, 2, 2)),
        (hop(0, 1), (2, 2, 2)),
        ([cz(0, 1), *zz(0, 1)], (2, 2, 2)),
        ([cz(0, 1), *hop(0, 1)], (3, 3, 4)),
        ([cz(0, 1), *swap(0, 1)], (2, 2, 3)),
        (swap(0, 1), (3, 3, 3)),
        ([*swap(0, 1), *zz(0, 1)], (3, 3, 3)),
        ([*hop(0, 1), *zz(0, 1)], (3, 3, 4)),
        ([g._replace(fixed=True) for g in hop(0, 1, math.pi / 4)], (2, 1, 2)),
    ],
)
def test_each_run_takes_the_fewest_gates_at_any_angle(gates, counts, factor):
    gates = scaled(gates, factor)
    for gate, count in zip(NATIVE_GATES, counts, strict=True):
        moments = lower(gates, line(2), gate=gate)
        assert len(moments) // 2 == count
        assert cost(gates, gate) == (count, count)
        assert error(moments, gates, 2) < 1e-11


def test_a_hop_beyond_the_reach_of_two_sycamore_gates_takes_four():
    gates = hop(0, 1, 1.4)
    moments = lower(gates, line(2), gate="syc")
    assert len(moments) // 2 == 4
    assert error(moments, gates, 2) < 1e-11


@pytest.mark.parametrize("gate", NATIVE_GATES)
def test_decompositions_hold_on_the_walls_of_the_weyl_chamber(gate):
    values = [0, 1e-8, math.pi / 24, math.pi / 8, 0.5, math.pi / 4 - 1e-8, math.pi / 4]
    rng = np.random.RandomState(0)
    for z, y, x in itertools.combinations_with_replacement(values, 3):
        target = cirq.unitary(
            cirq.KakDecomposition(
                interaction_coefficients=(x, y, z * rng.choice([1, -1])),
                single_qubit_operations_before=[
                    cirq.testing.random_unitary(2, random_state=rng) for _ in range(2)
                ],
            )
        )
        for count in range(1, 5 if gate == "syc" else 4):
            if reaches(gate, count, coordinates(target)):
                product, *layers = decompose(target, gate, count)
                assert len(layers) == count
                for layer in layers:
                    assert np.abs(cirq.kak_vector(layer)).max() < 1e-7
                    product = layer @ MATRICES[gate] @ product
                assert distance(product, target) < 1e-11


def test_a_qubit_waits_in_zero_until_it_is_needed():
    gates = [free(3, "X"), cz(2, 3), cnot(0, 1), cz(1, 4), cnot(0, 1), cz(1, 2)]
    moments = lower(gates, line(5), gate="cz")
    assert [i for i, moment in enumerate(moments) if line(5)[3] in moment.qubits] == [4, 5]


def test_phases_between_czs_cost_no_gate():
    gates = [cz(0, 1), SkeletonGate((1,), "Z", 0.3), cz(1, 2), free(1, "Z"), cz(0, 1)]
    assert [len(moment) for moment in lower(gates, line(3), gate="cz")[::2]] == [0, 0, 0, 1]
