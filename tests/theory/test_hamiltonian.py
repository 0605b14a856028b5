import itertools

import numpy as np
import pytest

from cirq_lgt.theory.basis import PhysicalBasis
from cirq_lgt.theory.hamiltonian import hamiltonian, matrix_of
from cirq_lgt.theory.model import Model
from cirq_lgt.theory.operators import Shift
from cirq_lgt.theory.spectrum import spectrum
from tests.reference import ROWS, row_id
from tests.theory.oracle import COUPLINGS, CUBE, Oracle, oracle_of


def term_matrix(basis, term):
    return matrix_of(basis, (each for each in basis.model.terms if each.term == term))


def distance(matrix, expected, places):
    return abs(matrix[places][:, places] - expected).max()


def test_each_term_and_their_sum_are_the_oracles(pair):
    basis, oracle, places = pair
    for term, expected in oracle.terms.items():
        assert distance(term_matrix(basis, term), expected, places) < 1e-12, term
    assert distance(hamiltonian(basis), oracle.hamiltonian, places) < 1e-12


def test_a_cube_with_staggered_phases_is_the_oracles():
    basis, oracle = PhysicalBasis(Model(**COUPLINGS, **CUBE)), Oracle(**CUBE)
    places = basis.index(oracle.occupations, oracle.fluxes)
    assert distance(hamiltonian(basis), oracle.hamiltonian, places) < 1e-12


@pytest.fixture
def without_strings(monkeypatch):
    monkeypatch.setattr(Shift, "string", range(0))


@pytest.mark.usefixtures("without_strings")
@pytest.mark.parametrize("name", ["Z2-2x2-periodic", "Z4-3x2-open", "Z2-2x2x2-open"])
def test_without_jordan_wigner_strings_the_reference_energy_is_missed(name):
    (row,) = (row for row in ROWS if row_id(row) == name)
    assert abs(spectrum(Model(**row["model"]), count=1)[0] - row["ground_energy"]) > 1e-3


@pytest.mark.usefixtures("without_strings")
def test_without_jordan_wigner_strings_a_rings_seam_has_the_wrong_sign():
    basis, oracle = PhysicalBasis(Model(shape=4, **COUPLINGS)), oracle_of("Z4-ring-4")
    places = basis.index(oracle.occupations, oracle.fluxes)
    assert distance(term_matrix(basis, ("hop", 3)), -oracle.terms["hop", 3], places) < 1e-12


def test_without_electric_energy_a_ring_holds_free_fermions_in_each_wilson_phase():
    sites, group, mass = 10, 4, 0.3
    energies = []
    for phase in np.exp(2j * np.pi * np.arange(group) / group):
        hops = np.roll(np.diag([phase] + [1] * (sites - 1)), 1, axis=0)
        modes = np.linalg.eigvalsh(hops + hops.conj().T + np.diag([mass, -mass] * (sites // 2)))
        for fermions in (1, 5, 9):
            energies += map(sum, itertools.combinations(modes, fermions))
    model = Model(shape=sites, group=group, mass=mass, electric=0)
    np.testing.assert_allclose(spectrum(model, count=12), sorted(energies)[:12], atol=1e-9)


def test_staggered_phases_put_a_flux_of_pi_through_each_plaquette():
    keys = {"shape": (3, 2), "boundary": "open", "group": 4}
    staggered = spectrum(Model(**keys, plaquette=-0.4, staggered_phases=True))
    np.testing.assert_allclose(staggered, spectrum(Model(**keys, plaquette=0.4)), atol=1e-10)
    assert abs(staggered - spectrum(Model(**keys, plaquette=-0.4))).max() > 1e-2
