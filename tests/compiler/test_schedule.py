import random
from collections import Counter

import pytest

from cirq_lgt.compiler.native.runs import cost
from cirq_lgt.compiler.passes.scheduling import schedule
from tests.compiler.skeletons import (
    NATIVE_GATES,
    cnot,
    cz,
    distance,
    free,
    random_skeleton,
    scaled,
    unitary,
    zz,
)


def shuffled(items, seed):
    return random.Random(seed).sample(items, len(items))


@pytest.mark.parametrize("seed", range(60))
def test_scheduling_only_reorders_gates_that_commute(seed):
    size, gate = 3 + seed % 4, NATIVE_GATES[seed % 3]
    gates = random_skeleton(seed, size=size)
    scheduled = schedule(gates, gate=gate)
    assert Counter(scheduled) == Counter(gates)
    assert distance(unitary(scheduled, size), unitary(gates, size)) < 1e-12
    assert schedule(scaled(gates, 0), gate=gate) == scaled(scheduled, 0)
    assert cost(scheduled, gate) <= cost(gates, gate)


@pytest.mark.parametrize(("size", "edges"), [(6, 6), (40, 40), (41, 40), (40, 39)])
def test_layers_of_czs_along_a_ring_or_chain_take_two_moments_each(size, edges):
    layer = [cz(i, (i + 1) % size) for i in range(edges)] + [free(i, "X") for i in range(size)]
    assert cost(layer, "cz") == (edges, edges)
    assert cost(schedule(layer * 3, gate="cz"), "cz") == (3 * edges, 6)


def test_czs_along_the_lines_of_a_grid_take_four_moments():
    gates = [cz(i, i + 6) for i in range(30)] + [cz(i, i + 1) for i in range(36) if i % 6 < 5]
    assert cost(schedule(gates, gate="cz"), "cz") == (60, 4)


def test_a_gate_with_slack_makes_way_for_the_critical_path():
    """In the order given, the first CZ would hold up the chain that follows the second."""
    gates = [cz(0, 1), cz(1, 2), free(2, "X"), cz(2, 3), free(3, "X"), cz(3, 4)]
    assert cost(gates, "cz") == (4, 4)
    assert cost(schedule(gates, gate="cz"), "cz") == (4, 3)


@pytest.mark.parametrize("gate", NATIVE_GATES)
def test_zz_rotations_commute_as_wholes(gate):
    gates = [part for i in range(12) for part in zz(i, (i + 1) % 12)]
    assert cost(gates, gate) == (24, 24)
    assert cost(schedule(gates, gate=gate), gate) == (24, 4)


@pytest.mark.parametrize("seed", range(5))
def test_ladders_that_share_controls_take_the_depth_of_one(seed):
    gates = []
    for target in shuffled(range(0, 12, 2), seed):
        controls = [(target - 1) % 12, target + 1, 12 + target]
        for bit in (0, 1, 0, 2, 0, 1, 0, 2):
            gates += [cnot(controls[bit], target), free(target, "Z")]
    assert cost(gates, "cz")[1] > 8
    assert cost(schedule(gates, gate="cz"), "cz") == (48, 8)


def test_equal_pairs_meet_where_the_native_gate_rewards_it():
    gates = [cnot(0, 1), cnot(2, 1), free(1, "Z"), cnot(0, 1), cnot(2, 1)]
    assert cost(gates, "sqrt_iswap")[0] == 8
    assert cost(schedule(gates, gate="sqrt_iswap"), "sqrt_iswap")[0] == 6


def test_nothing_costs_nothing():
    assert schedule([], gate="cz") == []
    assert cost([free(0, "X")], "cz") == (0, 0)
