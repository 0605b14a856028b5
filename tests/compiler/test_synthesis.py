"""Random windows on small graphs, against dense matrices."""

import math
import random

import cirq
import numpy as np
import pytest

from cirq_lgt.circuits.pauli import PauliRotation
from cirq_lgt.circuits.subcircuits import Subcircuit
from cirq_lgt.compiler.graph import Graph
from cirq_lgt.compiler.synthesis import templates
from cirq_lgt.compiler.synthesis.ordering import interleaved
from cirq_lgt.compiler.synthesis.synthesiser import Synthesiser
from cirq_lgt.compiler.synthesis.windows import fused, windows_of, with_positions

SIZE = 5
GRAPHS = (
    Graph(SIZE, [(0, 1), (1, 2), (2, 3), (3, 4)]),
    Graph(SIZE, [(0, 2), (2, 1), (1, 4), (4, 0), (4, 3)]),
)


def matrix(letters):
    return cirq.unitary(cirq.DensePauliString([letters.get(wire, "I") for wire in range(SIZE)]))


def rotation(letters, angle):
    return math.cos(angle / 2) * matrix({}) - 1j * math.sin(angle / 2) * matrix(letters)


def random_subcircuit(rng, strings):
    rotations = [
        PauliRotation(
            *rng.choice(strings), rng.choice([0.3, -0.3, math.pi / 2, math.pi]), rng.random() < 0.7
        )
        for _ in range(rng.randrange(1, 5))
    ]
    return Subcircuit(
        (tuple(rotations),), cycle=tuple(rng.sample(range(SIZE), rng.choice([0, 0, 0, 2, 3])))
    )


def assert_made_exactly(seed):
    rng, graph = random.Random(seed), GRAPHS[seed % 2]
    strings = [
        (rng.getrandbits(SIZE) & rng.getrandbits(SIZE), rng.randrange(1, 32)) for _ in "abcd"
    ]
    subcircuits = [random_subcircuit(rng, strings) for _ in range(5)]
    expected = matrix({})
    for x, z, angle, *_ in (part for subcircuit in subcircuits for part in subcircuit.parts[0]):
        letters = {wire: "IXZY"[(x >> wire & 1) + 2 * (z >> wire & 1)] for wire in range(SIZE)}
        expected = rotation(letters, angle) @ expected

    windows, positions = (
        fused(windows_of((subcircuit, 1.0) for subcircuit in subcircuits)),
        list(range(SIZE)),
    )
    synthesiser = Synthesiser(graph, gate="cz", efforts=(3000,))
    gates = [synthesiser.gates(*entry) for entry in with_positions(windows, positions)]
    made = matrix({})
    for gate in interleaved(windows, gates):
        p, *q = ({at: letter} for at, letter in zip(gate.positions, gate.paulis, strict=True))
        if q:
            assert tuple(sorted(gate.positions)) in graph.edges
            made = (matrix({}) + matrix(p) + matrix(*q) - matrix(p) @ matrix(*q)) / 2 @ made
        else:
            made = rotation(p, gate.angle) @ made
    made = made.reshape((2,) * SIZE + (-1,)).transpose(*positions, SIZE).reshape(expected.shape)
    assert abs(np.vdot(made, expected)) == pytest.approx(2**SIZE)


@pytest.mark.parametrize("seed", range(20))
def test_random_windows_are_made_exactly(seed):
    assert_made_exactly(seed)


@pytest.mark.parametrize("seed", range(100, 110))
def test_windows_too_wide_to_search_are_split(seed, monkeypatch):
    monkeypatch.setattr(templates, "MOST_NODES", 2)
    monkeypatch.setattr(
        "cirq_lgt.compiler.synthesis.synthesiser.patch_template",
        templates.patch_template.__wrapped__,
    )
    assert_made_exactly(seed)
