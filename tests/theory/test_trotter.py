import gc
import itertools
import weakref

import numpy as np
import pytest

from cirq_lgt.errors import InputError
from cirq_lgt.theory.basis import PhysicalBasis
from cirq_lgt.theory.exact import evolve
from cirq_lgt.theory.model import Model
from cirq_lgt.theory.trotter import trotter_layers, trotter_product
from tests.theory.oracle import random_state
from tests.theory.stepping import layer_terms, trotter_evolve


def test_layers_hold_each_term_once_and_commute_within(pair):
    layers, terms = layer_terms(pair.basis.model), pair.oracle.terms
    assert sorted(itertools.chain(*layers)) == sorted(terms)
    for layer in layers:
        for a, b in itertools.combinations((terms[term] for term in layer), 2):
            assert abs(a @ b - b @ a).max() < 1e-12


def test_a_step_is_even_hops_then_odd_hops_then_diagonal_terms():
    even, odd, diagonal = layer_terms(Model(shape=4, mass=0))
    assert even == (("hop", 0), ("hop", 2))
    assert odd == (("hop", 1), ("hop", 3))
    assert diagonal == tuple(("electric", link) for link in range(4))


def test_second_order_steps_join_their_equal_neighbours():
    layers = trotter_layers(Model())
    product = trotter_product(layers, dt=2, steps=2, order=2)
    assert [(layers.index(terms), time) for terms, time in product] == [
        *[(0, 1), (1, 1), (2, 2), (1, 1)],
        *[(0, 2), (1, 1), (2, 2), (1, 1)],
        (0, 1),
    ]


@pytest.mark.parametrize("order", [1, 2])
def test_steps_are_products_of_the_oracles_exponentials(pair, order):
    basis, oracle, places = pair
    dt, counts, state = 0.9, [0, 1, 3], random_state(len(basis))
    factors = [oracle.exponential(layer, dt / order) for layer in layer_terms(basis.model)]
    if order == 2:
        factors += factors[::-1]
    states = [trotter_evolve(basis, state, dt=dt, steps=n, order=order) for n in counts]
    for steps, found in zip(counts, states, strict=True):
        expected = state[places]
        for factor in factors * steps:
            expected = factor @ expected
        np.testing.assert_allclose(found[places], expected, rtol=0, atol=1e-12)


@pytest.mark.parametrize("order", [1, 2])
def test_halving_dt_shrinks_the_error_at_the_stated_order(pair, order):
    state = random_state(len(pair.basis))
    (exact,) = evolve(pair.basis, state, [0.5])
    coarse, fine = (
        np.linalg.norm(trotter_evolve(pair.basis, state, dt=0.5 / n, steps=n, order=order) - exact)
        for n in (16, 32)
    )
    assert fine > 1e-9  # Commuting terms would make this vacuous.
    assert coarse / fine == pytest.approx(2**order, rel=0.05)


def test_cached_maps_do_not_keep_a_basis_alive():
    basis = PhysicalBasis(Model(shape=(2, 2), group=2, plaquette=1))
    trotter_evolve(basis, random_state(len(basis)), dt=0.1, steps=1, order=1)
    reference = weakref.ref(basis)
    del basis
    gc.collect()
    assert reference() is None


def test_bad_requests_are_refused():
    basis = PhysicalBasis(Model())
    state = random_state(len(basis))
    with pytest.raises(InputError, match="order = 4"):
        trotter_evolve(basis, state, dt=0.1, steps=1, order=4)
