import dataclasses
import itertools
import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cirq_lgt.errors import InputError, TooLargeError
from cirq_lgt.theory.basis import PhysicalBasis
from cirq_lgt.theory.configuration import Configuration
from cirq_lgt.theory.model import Model
from tests.theory.oracle import CASES, oracle_of


@pytest.mark.parametrize("shape", [(2,), (12,), (4, 2), (4, 4), (2, 2, 4)])
@pytest.mark.parametrize("group", [2, 4, 8, 32])
def test_the_dimension_is_the_papers_sum_over_characters(shape, group):
    sites, links = math.prod(shape), math.prod(shape) * len(shape)
    characters = (2 + 2 * np.cos(2 * np.pi * np.arange(group) / group)) ** (sites // 2)
    expected = group ** (links - sites) * round(characters.sum())
    assert Model(shape=shape, group=group).dimension == expected


@pytest.mark.parametrize("case", ["Z4-ring-4-charged", "Z4-chain-5", "Z2-torus"])
def test_gauss_operators_on_every_state(case):
    model, oracle = Model(**CASES[case]), oracle_of(case)
    states = np.array(list(np.ndindex(*oracle.sizes.values())))
    occupations, fluxes = np.hsplit(states, [len(oracle.points)])
    for gauss, expected in zip(model.gauss_operators, oracle.gauss, strict=True):
        np.testing.assert_allclose(gauss.eigenvalues(occupations, fluxes), expected, atol=1e-12)
    residuals = model.gauss_residuals(occupations.astype(np.uint8), fluxes.astype(np.uint8))
    phases = np.exp(-2j * np.pi * residuals.T / model.group)
    np.testing.assert_allclose(phases, oracle.gauss, atol=1e-12)


def test_gauss_operators_print():
    operators = Model(shape=4, static_charges=[2, 0, 0, -2]).gauss_operators
    assert [str(gauss) for gauss in operators[:3]] == [
        "G[0] = ω^(f[0] + 2) P†[0] P[3]",
        "G[1] = ω^(f[1] − 1) P[0] P†[1]",
        "G[2] = ω^f[2] P[1] P†[2]",
    ]


def test_rows_of_the_wrong_width_are_refused():
    with pytest.raises(InputError, match="rows of 6 sites"):
        Model().gauss_residuals(np.zeros((3, 6)), np.zeros((3, 7)))


def test_the_vacuum_fills_odd_sites():
    vacuum = Model(shape=(2, 3), boundary="open").vacuum()
    assert vacuum == Configuration(occupations=(0, 1, 0, 1, 0, 1), fluxes=(0,) * 7)


@pytest.mark.parametrize(
    ("charges", "fluxes"),
    [
        ([0, 1, 0, -1, 0, 0, 0, 0], (0, 1, 1, 0, 0, 0, 0, 0)),
        ([0, -1, 0, 1, 0, 0, 0, 0], (0, 3, 3, 0, 0, 0, 0, 0)),
        ([-1, 0, 0, 0, 0, 0, 1, 0], (0, 0, 0, 0, 0, 0, 1, 1)),
    ],
)
def test_a_string_joins_static_charges_the_short_way_round(charges, fluxes):
    vacuum = Model(shape=8, static_charges=charges).vacuum()
    assert vacuum == Configuration(occupations=(0, 1) * 4, fluxes=fluxes)


def test_a_lone_charge_is_screened_where_it_sits():
    vacuum = Model(shape=6, boundary="open", static_charges=[0, 0, 0, 1, 0, 0]).vacuum()
    assert vacuum == Configuration(occupations=(0, 1, 0, 0, 0, 1), fluxes=(0,) * 5)


@pytest.mark.parametrize("group", [2, 4])
def test_no_strings_between_four_charges_are_shorter(group):
    def length(fluxes):
        return np.minimum(fluxes, group - np.array(fluxes)).sum(axis=-1)

    for sites in itertools.combinations(range(6), 4):
        charges = np.zeros(6, dtype=int)
        charges[list(sites)] = [1, 1, -1, -1]
        model = Model(shape=(3, 2), boundary="open", group=group, static_charges=charges)
        basis, vacuum = PhysicalBasis(model), model.vacuum()
        rivals = basis.fluxes[(basis.occupations == model.lattice.parities).all(axis=1)]
        assert length(vacuum.fluxes) == length(rivals).min()


@given(
    shape=st.sampled_from([(2,), (4,), (2, 4), (2, 2, 2)]),
    boundary=st.sampled_from(["open", "periodic"]),
    group=st.sampled_from([2, 4, 16, 256]),
    data=st.data(),
)
def test_any_charges_have_a_physical_vacuum_or_no_state_at_all(shape, boundary, group, data):
    sites = math.prod(shape)
    charges = data.draw(st.lists(st.integers(-5, 5), min_size=sites, max_size=sites))
    keys = {"shape": shape, "boundary": boundary, "group": group, "static_charges": charges}
    if any((sum(charges) + fermions - sites // 2) % group == 0 for fermions in range(sites + 1)):
        model = Model(**keys)
        assert model.check(model.vacuum()) == model.vacuum()
    else:
        with pytest.raises(InputError, match="no physical state"):
            Model(**keys)


@pytest.mark.parametrize(
    ("keys", "error", "message"),
    [
        ({"group": 6}, InputError, "not a power of two.*Use 4 or 8"),
        ({"group": 2**17}, TooLargeError, "Use 65536 or less"),
        ({"shape": 5}, InputError, 'odd extent 5.*Use 4 or 6, or set boundary = "open"'),
        ({"shape": (4, 1)}, InputError, "odd extent 1.*Leave it out"),
        ({"shape": 1, "boundary": "open"}, InputError, "at least 2 sites"),
        ({"shape": (2, 2, 2, 2)}, InputError, "1, 2 or 3 extents"),
        ({"shape": (10**9,) * 3}, TooLargeError, "10000 sites or fewer"),
        ({"static_charges": [1, -1]}, InputError, "2 entries.*6 sites"),
        (
            {"shape": (100, 100), "group": 2**16, "static_charges": [1] * 10_000},
            InputError,
            "add up to 10000.*no physical state.*from -5000 to 5000",
        ),
    ],
)
def test_impossible_models_are_refused(keys, error, message):
    with pytest.raises(error, match=message):
        Model(**keys)


@pytest.mark.parametrize(
    ("occupations", "fluxes", "message"),
    [
        ((0, 1, 1, 0), (0, 0, 0, 0), "Gauss law at site 2.*link 1 or 2"),
        ((0, 1, 0), (0, 0, 0, 0), "3 entries.*4 sites"),
        ((0, 2, 0, 1), (0, 0, 0, 0), "2 at site 1"),
        ((0, 1, 0, 1), (4, 4, 4, 4), "4 at link 0.*from -3 to 3"),
    ],
)
def test_unphysical_configurations_are_refused(occupations, fluxes, message):
    with pytest.raises(InputError, match=message):
        Model(shape=4).check(Configuration(occupations=occupations, fluxes=fluxes))


def test_negative_flux_is_taken_modulo_the_group():
    start = Configuration(occupations=[0, 0, 1, 1], fluxes=[0, -1, 0, 0])
    assert Model(shape=4).check(start).fluxes == (0, 3, 0, 0)


def test_models_are_values():
    model = Model(shape="4x2", group="Z8", mass=np.float32(0.5))
    assert model.dimension  # Fills the caches, which must not count.
    assert {model, pickle.loads(pickle.dumps(model))} == {Model(shape=(4, 2), group=8)}


def test_a_model_shows_its_terms_and_size_in_a_notebook():
    page = Model(shape=(100, 100), mass=0, plaquette=-0.4)._repr_html_()
    assert "1 Σ (ψ†Qψ + h.c.) − 0.7 Σ (P + P†) − 0.4 Σ (W + W†)" in page
    assert "about 10^9031" in page


def test_a_model_is_rebuilt_from_its_fields_and_differs_by_its_starts_charges():
    model = Model(shape=4, group=2, static_charges="from start")
    assert {Model(**dataclasses.asdict(model))} == {model}
    start = Configuration(occupations=(1, 1, 0, 1), fluxes=(0, 0, 0, 0))
    assert model.started_in(start) == model.started_in(start) != model
