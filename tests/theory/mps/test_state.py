import math

import numpy as np
import pytest

from cirq_lgt.theory.basis import PhysicalBasis
from cirq_lgt.theory.exponentials import apply_factors
from cirq_lgt.theory.model import Model
from cirq_lgt.theory.mps.budget import Budget
from cirq_lgt.theory.mps.line import Line
from cirq_lgt.theory.mps.marginals import Marginals
from cirq_lgt.theory.mps.state import MatrixProductState
from cirq_lgt.theory.mps.truncation import Truncation
from cirq_lgt.theory.operators import Diagonal, Term
from cirq_lgt.theory.schedule import Factor, Layer
from tests.theory.stepping import trotter_factors

MODEL = Model(shape=8)


def evolved(factors, bond):
    start = MatrixProductState(Line(MODEL), MODEL.vacuum(), Truncation.at(bond), Budget(math.inf))
    return start.after(factors)


def test_a_diagonal_term_may_read_any_sites_and_links():
    table = tuple(np.random.default_rng(0).normal(size=16).tolist())
    term = Diagonal(term=Term("far", 0), sites=(5, 1), links=(7,), table=table)
    step = trotter_factors(MODEL, steps=1)
    factors = [*step, Factor(Layer((term,)), 0.8), *step]
    basis = PhysicalBasis(MODEL)
    chances = abs(apply_factors(basis, basis.state(MODEL.vacuum()), factors)) ** 2
    found = Marginals(evolved(factors, 2**20)).occupations
    assert found == pytest.approx(chances @ basis.occupations, abs=1e-11)


def test_truncation_keeps_the_bond_dimension_and_the_norm():
    state = evolved(trotter_factors(MODEL, steps=4), 6)
    widths = [{key[2]: block.shape[1] for key, block in own.items()} for own in state.tensors]
    assert max(sum(own.values()) for own in widths) == 6
    assert state.discarded > 1e-3
    assert Marginals(state).fluxes.sum(axis=1) == pytest.approx(np.ones(8))
