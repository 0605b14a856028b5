"""The search for a vacuum circuit, against exact ground states and whole lattices."""

import numpy as np
import pytest
from scipy import linalg, sparse

from cirq_lgt.theory.basis import PhysicalBasis
from cirq_lgt.theory.eigenvalues import lowest_level
from cirq_lgt.theory.exponentials import apply_factors
from cirq_lgt.theory.hamiltonian import hamiltonian
from cirq_lgt.theory.model import Model
from cirq_lgt.theory.vacuum import search
from cirq_lgt.theory.vacuum.ansatz import generators, rotated
from cirq_lgt.theory.vacuum.clusters import Expansion
from cirq_lgt.theory.vacuum.energy import Landscape
from cirq_lgt.theory.vacuum.search import find_vacuum

QUADRATIC = {"electric_term": "quadratic", "electric": 0.5}
ISING = {"group": 2, "matter": "ising"}


def by_diagonalising(model, found, layers=3):
    """The energies of the start, the circuit's state and the ground state, and the fidelity."""
    start = model.vacuum()
    basis = PhysicalBasis(model, model.conserved_number(start))
    matrix, bare = hamiltonian(basis).toarray(), basis.state(start)
    state = apply_factors(basis, bare, rotated(generators(model, start, layers), found.angles))
    (lowest,), ground = linalg.eigh(matrix, subset_by_index=[0, 0])
    energies = [np.vdot(vector, matrix @ vector).real for vector in (bare, state)]
    return *energies, lowest, abs(np.vdot(ground, state)) ** 2


@pytest.mark.parametrize(
    "keys",
    [
        {"shape": 8, "group": 8, "mass": 0.2},
        {"shape": 8, "boundary": "open", "mass": 0.2, "background": 0.5, **QUADRATIC},
        {"shape": [2, 4], "group": 2, "boundary": "open", "plaquette": -0.4},
        {"shape": [2, 2], "boundary": "open", "plaquette": -0.6},
        {"shape": 7, "mass": 2, "electric": -0.1, **ISING},
        {"shape": 6, "hopping": [1, -0.5, 0, 1, 2, 1], "static_charges": [0, 1, 0, 0, -1, 0]},
    ],
    ids=["ring", "chain", "ladder", "square", "ising", "uneven"],
)
def test_three_layers_leave_little_of_the_excess_energy_and_say_how_much(keys):
    model = Model(**keys)
    found = find_vacuum(model, model.vacuum(), 3)
    bare, energy, lowest, fidelity = by_diagonalising(model, found)
    assert energy - lowest < 0.006 * (bare - lowest)
    reported = found.start_energy, found.energy, found.ground_energy, found.fidelity
    assert reported == pytest.approx((bare, energy, lowest, fidelity), abs=1e-7)


def expansion_and_angles(model, layers, size):
    start = model.vacuum()
    expansion = Expansion(model, start, generators(model, start, layers), reach=1)
    return expansion, np.random.default_rng(1).normal(0, size, len(expansion.stages))


@pytest.mark.parametrize(
    "keys", [{"shape": [2, 2], "boundary": "open"}, {"shape": [3, 2], **ISING}], ids=str
)
def test_the_gradient_is_that_of_finite_differences(keys):
    expansion, angles = expansion_and_angles(Model(plaquette=-0.4, **keys), 2, 0.4)
    landscape, step = Landscape(expansion.clusters(2)), 1e-5 * np.cos(np.arange(len(angles)))
    change = (landscape.energy(angles + step) - landscape.energy(angles - step)) / 2
    assert landscape.with_gradient(angles)[1] @ step == pytest.approx(change, rel=1e-6)


@pytest.mark.parametrize("boundary", ["open", "periodic"])
def test_clusters_that_hold_each_light_cone_give_the_energy_exactly(boundary):
    charges = [0, 0, 1, 0, 0, 0, 0, -1, 0, 0]
    masses = np.linspace(0.2, 1, 10)
    keys = {"mass": masses, "static_charges": charges, "background": 0.3, **QUADRATIC}
    expansion, angles = expansion_and_angles(Model(shape=10, boundary=boundary, **keys), 1, 0.5)
    exact = Landscape([expansion.whole()]).energy(angles)
    assert Landscape(expansion.clusters(5)).energy(angles) == pytest.approx(exact, abs=1e-10)
    assert Landscape(expansion.clusters(2)).energy(angles) != pytest.approx(exact, abs=1e-3)


def test_on_a_plane_the_error_of_the_clusters_falls_with_their_order():
    model = Model(shape=[3, 3], group=2, boundary="open", plaquette=-0.4, staggered_phases=True)
    expansion, angles = expansion_and_angles(model, 1, 0.1)
    exact = Landscape([expansion.whole()]).energy(angles)
    errors = [abs(Landscape(expansion.clusters(n)).energy(angles) - exact) for n in (1, 2, 3, 4)]
    assert errors == sorted(errors, reverse=True)
    assert errors[-1] < 1e-12 < errors[-2] < 1e-3


def test_a_lattice_that_is_too_large_gets_its_angles_and_energy_from_clusters(monkeypatch):
    model = Model(shape=10, boundary="open", static_charges=[0, 0, 0, 1, 0, 0, -1, 0, 0, 0])
    for limit in ("MOST_STATES", "_SEARCH_WORK", "_JUDGING_WORK"):
        monkeypatch.setattr(search, limit, 1)
    found = find_vacuum.__wrapped__(model, model.vacuum(), 2)
    bare, energy, lowest, _ = by_diagonalising(model, found, 2)
    assert found.fidelity is found.ground_energy is None
    assert abs(found.energy - energy) <= found.uncertainty < 1e-3
    assert energy - lowest < 0.006 * (bare - lowest)
    assert "clusters" in str(found)


def test_a_model_with_nothing_to_rotate_keeps_its_start():
    model = Model(shape=40, hopping=0)
    found = find_vacuum(model, model.vacuum(), 3)
    assert not found.angles
    assert found.energy == found.start_energy == pytest.approx(-0.5 * 20 - 1.4 * 40)


def test_a_start_far_from_the_ground_state_is_warned_of(caplog):
    model = Model(shape=6, background=1, mass=2, **QUADRATIC)
    assert find_vacuum.__wrapped__(model, model.vacuum(), 1).fidelity < 0.1
    assert "fluxes nearer the ground state" in caplog.text


def test_the_fidelity_counts_all_of_a_degenerate_level_and_no_other():
    matrix = sparse.csr_array(np.diag([-1.0, -1.0, 0.5, 2.0]))
    assert lowest_level(matrix, np.full(4, 0.5j)) == pytest.approx((-1, 0.5))
    assert lowest_level(matrix, np.array([0, 0, 0.6, 0.8j])) == (-1, 0)
