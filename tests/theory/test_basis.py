import numpy as np
import pytest

from cirq_lgt.errors import InputError
from cirq_lgt.theory.basis import PhysicalBasis
from cirq_lgt.theory.configuration import Configuration
from cirq_lgt.theory.model import Model


def test_the_basis_is_what_a_filter_of_all_states_leaves(pair):
    basis, oracle, places = pair
    assert basis.model.dimension == len(basis) == len(oracle.physical)
    np.testing.assert_array_equal(basis.occupations[places], oracle.occupations)
    np.testing.assert_array_equal(basis.fluxes[places], oracle.fluxes)


@pytest.mark.parametrize(
    "model",
    [
        Model(shape=4, group=2**12),
        Model(shape=(4, 3), group=2, boundary="open"),
        # 100 states among 2^892, which no filter could find.
        Model(shape=100, group=256, boundary="open", static_charges=[49] + [0] * 99),
    ],
    ids=["large-group", "plane", "one-fermion"],
)
def test_states_are_physical_and_each_has_its_own_index(model):
    basis = PhysicalBasis(model)
    assert not model.gauss_residuals(basis.occupations, basis.fluxes).any()
    indices = basis.index(basis.occupations, basis.fluxes)
    np.testing.assert_array_equal(indices, np.arange(model.dimension))


def test_a_configuration_becomes_its_basis_vector():
    basis = PhysicalBasis(Model(shape=4))
    state = basis.state(Configuration(occupations=(0, 0, 1, 1), fluxes=(0, -1, 0, 0)))
    assert (state @ basis.occupations).tolist() == [0, 0, 1, 1]
    assert (state @ basis.fluxes).tolist() == [0, 3, 0, 0]


def test_an_unphysical_state_has_no_index():
    with pytest.raises(InputError, match="Only physical states"):
        PhysicalBasis(Model(shape=2)).index([[0, 1]], [[0, 1]])
