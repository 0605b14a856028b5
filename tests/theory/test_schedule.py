"""Operators of every form, against Kronecker products, and the schedules made of them."""

import numpy as np
import pytest
from scipy import linalg

from cirq_lgt.experiment import Experiment
from cirq_lgt.experiment.schedules import schedule_of
from cirq_lgt.theory.basis import PhysicalBasis
from cirq_lgt.theory.eigenvalues import lowest_eigenvalues
from cirq_lgt.theory.exact import evolve
from cirq_lgt.theory.exponentials import apply_factors, final_states
from cirq_lgt.theory.hamiltonian import matrix_of
from cirq_lgt.theory.model import Model
from cirq_lgt.theory.schedule import Factor, Layer, Round, Schedule
from tests.theory.operators import every_form
from tests.theory.oracle import random_state


def test_each_form_has_the_oracles_matrix_and_exponential(pair):
    basis, oracle, places = pair
    state = random_state(len(basis))
    for operator in every_form(basis.model):
        expected = oracle.matrix(operator).toarray()
        found = matrix_of(basis, [operator]).toarray()[np.ix_(places, places)]
        np.testing.assert_allclose(found, expected, atol=1e-12, err_msg=str(operator))
        if len(basis) <= 130:
            after = apply_factors(basis, state, [Factor(Layer((operator,)), 0.8)])
            wanted = linalg.expm(-0.8j * expected) @ state[places]
            np.testing.assert_allclose(after[places], wanted, atol=1e-12, err_msg=str(operator))


def test_a_complex_hamiltonian_has_its_levels_and_its_evolution():
    model = Model(shape=10)
    vars(model)["terms"] = (*model.terms, *every_form(model))
    basis = PhysicalBasis(model)
    matrix = matrix_of(basis, model.terms)
    energies, vectors = linalg.eigh(matrix.toarray())
    assert abs(matrix.imag).max() > 0.1
    np.testing.assert_allclose(lowest_eigenvalues(matrix, 3), energies[:3], atol=1e-9)
    state = random_state(len(basis))
    wanted = vectors @ (np.exp(-0.7j * energies) * (vectors.conj().T @ state))
    np.testing.assert_allclose(next(evolve(basis, state, [0.7])), wanted, atol=1e-10)


@pytest.mark.parametrize("terms", [("hop", 0, "hop", 1), ("hop", 0, "electric", 3), ()], ids=str)
def test_a_layer_refuses_operators_that_do_not_commute_or_differ_in_kind(terms):
    named = {operator.term: operator for operator in Model().terms}
    with pytest.raises(ValueError, match="commuting operators of one kind"):
        Layer(tuple(named[term] for term in zip(terms[::2], terms[1::2], strict=True)))


def test_a_name_stands_for_one_operator():
    first, second = (Layer(Model(mass=mass).terms[:1]) for mass in (1, 2))
    with pytest.raises(ValueError, match="same name"):
        _ = Schedule(Model().vacuum(), (Factor(first, 1), Factor(second, 1))).operators


def test_states_of_successive_schedules_are_those_of_each_alone():
    experiment = Experiment.from_keys(order=2, steps=5, stabilizers_every=2, encoding="full")
    meson = experiment.replace(occupations=[1, 0, 0, 1, 0, 1], fluxes=[1, 0, 0, 0, 0, 0])
    schedules = [schedule_of(experiment, steps) for steps in (0, 1, 3, 5, 4, 1)]
    schedules += [schedule_of(meson, 2), schedule_of(meson, 2, "reference")]
    assert schedules[3].rounds == (Round(2), Round(4))
    basis = PhysicalBasis(experiment.model)
    for schedule, state in zip(schedules, final_states(basis, schedules), strict=True):
        alone = apply_factors(basis, basis.state(schedule.start), schedule.factors)
        np.testing.assert_allclose(state, alone, atol=1e-13)
    np.testing.assert_allclose(state, basis.state(meson.start), atol=1e-13)
