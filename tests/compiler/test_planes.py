"""Two and three dimensions: unit cells, local fermions and layouts fitted to a calibration."""

import itertools
import json
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import cirq_lgt as lgt
from cirq_lgt.compiler import proposals
from cirq_lgt.compiler.compiler import Compiler
from cirq_lgt.compiler.layout import annealing
from cirq_lgt.compiler.layout.cell.search import cell_vectors, tree_lengths
from cirq_lgt.devices.files import load_device
from cirq_lgt.errors import InputError
from cirq_lgt.experiment import Experiment
from tests.benchmarks.planes import GOOGLES_SCORE, PLANE, measured, string_breaking

# The CZs and the depth of a step, from four steps. The benchmark has the larger rows.
CEILINGS = {(4, 4): (230, 35), (5, 5): (430, 45)}


@pytest.mark.parametrize("shape", CEILINGS)
def test_open_planes_are_valid_and_within_their_ceilings(shape):
    found = measured(Experiment.from_keys(**PLANE, shape=shape))
    assert found.valid
    assert found.local
    assert found.czs <= CEILINGS[shape][0]
    assert found.depth <= CEILINGS[shape][1]


def test_string_breaking_costs_no_more_than_in_googles_layout():
    found = measured(string_breaking())
    assert found.valid
    assert found.score <= GOOGLES_SCORE


def drawn(seed):
    """An experiment on a plane that has a bulk, and the same on one with over twice the sites."""
    rng = np.random.default_rng(seed)
    keys = PLANE | {
        "matter": ("staggered", "ising")[seed % 2],
        "encoding": ("full", "matter-free")[seed % 2 and rng.integers(2)],
        "order": 1 + int(rng.integers(2)),
        "plaquette": float(rng.choice([0, -0.4, 0.3])),
        "observables": ["hopping", "plaquette"],
        "steps": 2,
        "device": "square_400",
    }
    for rows, cols in (4, 5), rng.integers(6, 8, size=2).tolist():
        sites = [row * cols + col for row in range(0, rows - 1, 2) for col in range(cols)]
        prepare = [] if seed % 2 else [{"kind": "hop", "sites": sites, "angle": 0.2}]
        yield Experiment.from_keys(**keys, shape=(rows, cols), prepare=prepare)


@pytest.mark.parametrize("seed", range(2))
def test_depth_does_not_grow_with_the_plane(seed, monkeypatch):
    """The edge, where terms are narrower, leaves a small plane somewhat cheaper than the bulk."""
    # Annealing takes half the time, and would hide a poor cell on lattices as small as these.
    monkeypatch.setattr(annealing, "_MOST_MOVES", 1)
    small, large = (measured(experiment, setting="basis-1") for experiment in drawn(seed))
    assert large.valid
    assert large.depth <= 1.2 * small.depth
    assert large.czs / large.links <= 1.2 * small.czs / small.links


def test_a_job_records_its_sign_and_is_valid_under_no_other(tmp_path):
    keys = PLANE | {"shape": (2, 3), "steps": 2, "measure_at": [2], "twirls": 2}
    job = lgt.compile_job(Experiment.from_keys(**keys), tmp_path / "job")
    assert lgt.Job(job.path).layout.sign == job.layout.sign != frozenset()
    assert lgt.validate(job, method="state vector")
    assert lgt.validate(job, method="proof")

    file = job.path / "manifest.json"
    manifest = json.loads(file.read_text())
    manifest["layout"]["sign"] = []
    file.write_text(json.dumps(manifest))
    assert not lgt.validate(job.path, method="proof")
    manifest["layout"]["sign"] = ["7"]
    file.write_text(json.dumps(manifest))
    with pytest.raises(InputError, match="pairs links 0 and 7, of 7"):
        lgt.validate(job.path)


def test_a_routed_layout_keeps_off_poor_couplers_that_no_shift_could_avoid(monkeypatch):
    device = load_device("square_400")
    device = device.without(q for q in device.qubits if q.row > 3 or q.col > 3)
    couplers = dict(device.coupler_calibrations)
    for pair in device.couplers[2::4]:
        couplers[pair] = replace(couplers[pair], gate_error=0.08)
    device = replace(device, coupler_calibrations=couplers)
    experiment = Experiment.from_keys(**PLANE | {"shape": (2, 3), "steps": 2})
    fitted = Compiler(experiment, device).layout
    monkeypatch.setattr(proposals, "calibrated", lambda *_, **__: [])
    assert fitted.fidelity > 1.2 * Compiler(experiment, device).layout.fidelity


def test_tree_lengths_are_near_those_of_the_shortest_steiner_trees():
    grid = nx.grid_2d_graph(3, 4)
    sets = np.random.default_rng(0).permuted(np.tile(np.arange(12), (40, 1)), axis=1)[:, :4]
    points = np.array(list(grid), np.int16)[sets]

    def shortest(terminals):
        others = sorted(grid.nodes - terminals)
        extras = (c for n in range(len(others)) for c in itertools.combinations(others, n))
        return next(3 + len(c) for c in extras if nx.is_connected(grid.subgraph({*terminals, *c})))

    missed = tree_lengths(points) - [shortest(set(map(tuple, each))) for each in points.tolist()]
    assert np.abs(missed).max() <= 1
    assert np.count_nonzero(missed) <= 4


def test_no_cells_vectors_are_a_turn_or_mirror_of_anothers():
    found = [tuple(vectors.ravel()) for vectors in cell_vectors(3)]
    assert (2, 0, 0, 2) in found
    for a, b, c, d in found:
        images = {
            image
            for s, t in itertools.product((1, -1), repeat=2)
            for image in ((s * a, t * b, s * c, t * d), (s * b, t * a, s * d, t * c))
        }
        assert images & set(found) == {(a, b, c, d)}
