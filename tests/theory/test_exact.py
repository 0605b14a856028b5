import doctest
import math
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from cirq_lgt.errors import InputError, TooLargeError
from cirq_lgt.theory import memory
from cirq_lgt.theory.basis import PhysicalBasis
from cirq_lgt.theory.exact import evolution_seconds, evolve
from cirq_lgt.theory.hamiltonian import hamiltonian
from cirq_lgt.theory.model import Model
from cirq_lgt.theory.spectrum import spectrum
from tests.reference import EDLGT_ENERGY_PER_SITE, EDLGT_MODEL, ROWS, row_id
from tests.theory.oracle import random_state
from tests.theory.stepping import trotter_evolve, trotter_factors


@pytest.mark.parametrize("row", ROWS, ids=row_id)
def test_reference_rows(row):
    model = Model(**row["model"])
    basis = PhysicalBasis(model)
    (state,) = evolve(basis, basis.state(model.vacuum()), [row["time"]])
    weights, cosines = abs(state) ** 2, np.cos(2 * np.pi * basis.fluxes / model.group)
    assert model.dimension == len(basis) == row["dimension"]
    assert spectrum(model, count=1) == pytest.approx([row["ground_energy"]], rel=0, abs=1e-8)
    assert weights @ basis.occupations == pytest.approx(row["occupation"], rel=0, abs=1e-8)
    assert weights @ cosines == pytest.approx(row["electric"], rel=0, abs=1e-8)


@pytest.mark.parametrize("group", [4, 8])
def test_the_schwinger_model_has_edlgts_energy(group):
    energy = spectrum(Model(**EDLGT_MODEL, group=group))[0]
    assert energy / 4 == pytest.approx(EDLGT_ENERGY_PER_SITE, rel=0, abs=1e-12)


def test_the_manuals_example_prints_what_it_shows():
    page = Path(__file__).parents[2] / "docs" / "physics.md"
    failed, attempted = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert attempted
    assert not failed


def test_energies_and_evolution_are_those_of_the_dense_matrix(pair):
    basis, oracle, places = pair
    energies, vectors = np.linalg.eigh(oracle.hamiltonian.toarray())
    np.testing.assert_allclose(spectrum(basis.model, count=7), energies[:7], atol=1e-10)
    state, times = random_state(len(basis)), [0, 1e-9, 0.7, 0.7, -2, 30]
    for time, found in zip(times, list(evolve(basis, state, times)), strict=True):
        expected = vectors @ (np.exp(-1j * energies * time) * (vectors.T @ state[places]))
        np.testing.assert_allclose(found[places], expected, rtol=0, atol=1e-11)


@pytest.mark.parametrize(
    "keys", [{"mass": 0}, {"electric": 0}, {"hopping": 0}, {"mass": 0, "electric": 0}], ids=str
)
def test_iteration_finds_every_copy_of_a_degenerate_level(keys):
    model = Model(shape=10, **keys)
    expected = np.linalg.eigvalsh(hamiltonian(PhysicalBasis(model)).toarray())[:14]
    assert np.diff(expected).min() < 1e-10
    np.testing.assert_allclose(spectrum(model, count=14), expected, rtol=0, atol=1e-9)


def test_a_small_model_gives_all_the_energies_it_has():
    # One fermion on two sites, with no flux to pay for.
    energies = spectrum(Model(shape=2, boundary="open", mass=3, hopping=4, electric=0))
    assert energies == pytest.approx([-5, 5])


def test_with_no_couplings_nothing_moves():
    basis = PhysicalBasis(Model(shape=4, mass=0, hopping=0, electric=0))
    state = random_state(len(basis))
    assert not spectrum(basis.model).any()
    np.testing.assert_array_equal(next(evolve(basis, state, [3])), state)
    np.testing.assert_array_equal(trotter_evolve(basis, state, dt=1, steps=3, order=2), state)


def test_bad_requests_are_refused():
    basis = PhysicalBasis(Model())
    state = basis.state(basis.model.vacuum())
    with pytest.raises(InputError, match="Ask for 1 to 1000"):
        spectrum(basis.model, count=0)
    with pytest.raises(InputError, match="80 states"):
        next(evolve(basis, state[1:], [1]))
    with pytest.raises(InputError, match="time = NaN"):
        next(evolve(basis, state, [math.nan]))
    with pytest.raises(TooLargeError, match="shorter time"):
        next(evolve(basis, state, [1e9]))
    assert evolution_seconds(basis.model, times=[1e9]) == math.inf


def peak_bytes(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("calculate", [PhysicalBasis, partial(spectrum, seconds=0)])
@pytest.mark.parametrize("shape", [20, (4, 4), (10, 10, 10)], ids=str)
def test_what_is_too_large_for_memory_is_refused_before_allocating(calculate, shape, monkeypatch):
    # The ring's basis alone would fit in this, but not its Hamiltonian.
    monkeypatch.setattr(memory, "available_bytes", lambda: 3 * 10**8)
    model = Model(shape=shape)

    def refused():
        with pytest.raises(TooLargeError, match=r"physical states.*0\.3 GB.*smaller shape"):
            calculate(model)

    assert peak_bytes(refused) < 2 * 10**6
    assert (
        evolution_seconds(model, times=[1])
        == evolution_seconds(model, factors=trotter_factors(model, steps=1))
        == math.inf
    )


@pytest.mark.parametrize(
    "model",
    [Model(shape=14), Model(shape=(2, 2), plaquette=1), Model(shape=16, group=2, boundary="open")],
    ids=["ring", "torus", "chain"],
)
def test_the_memory_that_is_asked_for_is_enough_and_not_far_more(model):
    def both_curves():
        basis = PhysicalBasis(model)
        start = basis.state(model.vacuum())
        trotter_evolve(basis, start, dt=0.1, steps=1, order=2)
        next(evolve(basis, start, [0.1]))

    asked = memory.bytes_per_state(model) * model.dimension
    assert 0.4 < peak_bytes(both_curves) / asked <= 1


def test_the_estimate_grows_with_each_thing_that_costs_time():
    model = Model(shape=12)
    exact, trotter = (
        evolution_seconds(model, times=[1]),
        evolution_seconds(model, factors=trotter_factors(model, steps=10)),
    )
    assert evolution_seconds(Model(shape=16), times=[1]) > 10 * exact
    assert evolution_seconds(model, times=[100]) > 10 * exact
    assert evolution_seconds(Model(shape=12, mass=1000), times=[1]) > 10 * exact
    assert evolution_seconds(model, factors=trotter_factors(model, steps=1000)) > 10 * trotter
    assert evolution_seconds(model, factors=trotter_factors(model, steps=10, order=2)) > trotter
