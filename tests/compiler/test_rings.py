import itertools
import random
import statistics
from dataclasses import replace

import networkx as nx
import pytest

from cirq_lgt.compiler.layout.ring.embedding import embed_ring
from cirq_lgt.devices.files import load_device


@pytest.fixture(scope="module")
def willow():
    return load_device("willow_pink")


def assert_valid(placements, device, tails, closed):
    assert placements
    graph = nx.Graph(device.couplers)
    graph.add_nodes_from(device.qubits)
    for placement in placements:
        backbone = placement.backbone
        used = [*backbone, *itertools.chain(*placement.tails)]
        assert len(set(used)) == len(used) == len(tails) + sum(tails)
        assert [len(tail) for tail in placement.tails] == tails
        assert nx.is_path(graph, backbone + backbone[:1] if closed else backbone)
        assert all(
            nx.is_path(graph, (q, *t)) for q, t in zip(backbone, placement.tails, strict=True)
        )
    errors = [placement.error for placement in placements]
    assert errors == sorted(errors)


@pytest.mark.parametrize(
    ("tails", "closed"),
    [
        ([0] * 4, True),
        # 49 of willow_pink's qubits have one colour and 56 the other, so these two are the limits.
        ([0] * 98, True),
        ([1, 0] * 28, True),
        ([1] * 44, True),
        ([2] * 16, True),
        ([3, 0, 0, 1, 0, 2, 0, 0], True),
        ([0], False),
        ([2, 1] * 7 + [3], False),
        ([0] * 99, False),
    ],
)
def test_rings_up_to_the_size_of_the_chip_are_placed(willow, tails, closed):
    assert_valid(embed_ring(willow, tails, closed=closed, seed=1), willow, tails, closed)


def damaged(device, seed):
    rng = random.Random(seed)
    device = device.without(rng.sample(device.qubits, 8))
    live = rng.sample(device.couplers, len(device.couplers) - 10)
    return replace(device, coupler_calibrations={c: device.coupler_calibrations[c] for c in live})


@pytest.mark.parametrize("seed", range(3))
def test_dead_qubits_and_couplers_are_avoided(willow, seed):
    device = damaged(willow, seed)
    assert_valid(embed_ring(device, [1] * 20, closed=True, seed=seed), device, [1] * 20, True)


@pytest.mark.parametrize("seed", range(6))
def test_a_small_ring_is_found_exactly_when_one_exists(seed):
    device = damaged(load_device("grid:7x7"), seed)
    graph = nx.Graph(device.couplers)

    def has_tails(cycle):
        spokes = nx.Graph(nx.edge_boundary(graph, cycle))
        return len(nx.max_weight_matching(spokes)) == len(cycle)

    sizes = {len(cycle) for cycle in nx.simple_cycles(graph, length_bound=12) if has_tails(cycle)}
    assert {n for n in range(4, 13, 2) if embed_ring(device, [1] * n, closed=True)} == sizes


def test_a_ring_can_circle_a_large_hole():
    frame = load_device("grid:6x6").without(itertools.product(range(1, 5), repeat=2))
    assert_valid(embed_ring(frame, [0] * 20, closed=True), frame, [0] * 20, True)
    assert embed_ring(frame, [0] * 8, closed=True) == []


@pytest.mark.parametrize("tails", [[0] * 7, [0] * 100, [1, 0] * 30, [3, 0, 0, 200], []])
def test_what_cannot_fit_gives_nothing(willow, tails):
    assert embed_ring(willow, tails, closed=True) == []


def test_the_best_is_near_the_optimum_and_the_sample_near_the_median(willow):
    def error(cycle):
        edges = zip(cycle, cycle[1:] + cycle[:1], strict=True)
        return sum(willow.coupler_error(a, b) for a, b in edges)

    cycles = nx.simple_cycles(nx.Graph(willow.couplers), length_bound=8)
    everything = sorted(error(cycle) for cycle in cycles if len(cycle) == 8)
    placements = embed_ring(willow, [0] * 8, closed=True)
    median = statistics.median(error(p.backbone) for p in placements if p.sampled)
    assert error(placements[0].backbone) <= everything[len(everything) // 100]
    assert everything[len(everything) // 4] < median < everything[3 * len(everything) // 4]
    assert embed_ring(willow, [0] * 8, closed=True) == placements
