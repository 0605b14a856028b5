import math

import pytest

from cirq_lgt.certificate import SkeletonGate
from cirq_lgt.compiler.native.runs import cost
from cirq_lgt.compiler.passes.peephole import simplify
from tests.compiler.skeletons import (
    cnot,
    cz,
    distance,
    free,
    random_skeleton,
    scaled,
    swap,
    unitary,
    zz,
)


def t(position, power=1):
    return SkeletonGate((position,), "Z", power * math.pi / 4)


def hadamard(position):
    return [SkeletonGate((position,), "Y", math.pi / 2), SkeletonGate((position,), "X", math.pi)]


@pytest.mark.parametrize("seed", range(60))
def test_simplifying_keeps_the_unitary_whatever_the_free_angles(seed):
    size = 2 + seed % 4
    gates = random_skeleton(seed, size=size)
    simple = simplify(gates)
    assert distance(unitary(simple, size), unitary(gates, size)) < 1e-12
    assert simplify(scaled(gates, 0)) == scaled(simple, 0)
    assert cost(simple, "cz")[0] <= cost(gates, "cz")[0]


@pytest.mark.parametrize(
    ("gates", "expected"),
    [
        ([cnot(0, 1), cnot(2, 1), free(0, "Z"), cz(0, 2), cnot(0, 1)], 2),
        ([cnot(0, 1), cz(0, 2), *hadamard(1), cz(1, 0)], 1),
        ([cnot(0, 1), cnot(2, 1), cz(0, 2), cz(0, 1)], 3),
        ([cz(0, 1), cz(1, 2), cz(0, 2), *zz(0, 1)], 4),
        ([*zz(0, 1), cz(1, 2), cz(0, 2), cz(0, 1)], 4),
        ([*zz(0, 1), *zz(1, 2), *zz(1, 0), *zz(1, 2)], 4),
        ([cz(0, 1), cz(1, 2), *swap(0, 1)], 3),
        ([cnot(2, 1), *swap(0, 1), free(0, "Y"), *swap(1, 0), cnot(2, 1)], 2),
        ([cnot(2, 1), *swap(0, 1), free(0, "X"), *swap(1, 0), cnot(2, 1)], 0),
        ([cnot(0, 1), t(1), cz(1, 2), t(1, -1), cz(1, 2), cnot(0, 1)], 0),
        ([cnot(0, 1), t(1), t(1), cnot(0, 1)], 1),
        ([cnot(0, 1), cnot(1, 0)] * 3, 0),
        (zz(0, 1, 0.0), 2),
    ],
)
def test_known_savings_are_found(gates, expected):
    simple = simplify(gates)
    assert cost(simple, "cz")[0] == expected
    assert distance(unitary(simple, 3), unitary(gates, 3)) < 1e-12
