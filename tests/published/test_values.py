"""Exact and Trotter values of whole experiments, against numbers from outside the package."""

import numpy as np
import pytest
from scipy.sparse.linalg import eigsh

from cirq_lgt import Model, spectrum
from cirq_lgt.analysis.predictions import predict
from cirq_lgt.analysis.quantities import Quantities
from cirq_lgt.experiment.schedules import schedule_of
from cirq_lgt.theory.basis import PhysicalBasis
from cirq_lgt.theory.exponentials import final_states
from cirq_lgt.theory.hamiltonian import hamiltonian
from tests.published.cases import NAMES, ROW_OF, assert_values, cochran, experiment_of, farrell


def final_state(experiment, steps):
    model = experiment.model
    basis = PhysicalBasis(model, model.conserved_number(experiment.start))
    return basis, next(final_states(basis, [schedule_of(experiment, steps)]))


@pytest.mark.parametrize("name", NAMES)
def test_every_observable_has_its_reference_value(name):
    row = ROW_OF[name]
    experiment = experiment_of(row)
    quantities = Quantities(experiment)
    curves = predict(experiment, quantities, [1, 4], seconds=100).values
    for estimator in ("exact", "trotter"):
        assert_values(quantities, curves[estimator][-1], row[estimator], 1e-8)


@pytest.mark.parametrize(
    ("keys", "wanted", "digits"), [({}, 0.90196278, 1e-6), ({"layers": None}, 0.90945867, 5e-9)]
)
def test_recirqs_small_lattice_has_its_mean_vertex_operator(keys, wanted, digits):
    """The first value is from ReCirq's own test, which runs in single precision."""
    experiment = cochran([3, 2], field=0.4, hop=0.5, angle=0.625, **keys)
    basis, state = final_state(experiment, 20)
    mean = np.abs(state) ** 2 @ (1 - 2 * basis.occupations).mean(axis=1)
    assert mean == pytest.approx(wanted, abs=digits)


def test_cochrans_pair_of_charges_is_as_likely_and_as_far_apart_as_in_recirq():
    link = Model(shape=[4, 3], boundary="open").lattice.link_from[4, 0]
    experiment = cochran([4, 3], field=0.6, hop=0.25, angle=0.417578, string=[link])
    basis, state = final_state(experiment, 9)
    pairs = basis.occupations.sum(axis=1) == 2
    chances = np.abs(state[pairs]) ** 2
    points = np.array(experiment.model.lattice.coordinates)[np.nonzero(basis.occupations[pairs])[1]]
    distances = np.abs(points[::2] - points[1::2]).sum(axis=1)
    assert chances.sum() == pytest.approx(0.92801, abs=5e-6)
    assert chances @ distances / chances.sum() == pytest.approx(1.98143, abs=5e-6)


@pytest.mark.parametrize(
    ("half", "energy", "fidelity"),
    [(4, -1.17953, 0.9961), (6, -1.83805, 0.9945), (8, -2.49657, 0.9929)],
)
def test_farrells_vacuum_has_its_energy_and_fidelity(half, energy, fidelity):
    """From the Schwinger hadron challenge, whose mass term is larger by a constant."""
    basis, state = final_state(farrell(2 * half, packet=False, group=16), 0)
    matrix = hamiltonian(basis)
    _, ground = eigsh(matrix, k=1, which="SA", v0=state.real)
    assert np.vdot(state, matrix @ state).real + half / 2 == pytest.approx(energy, abs=5e-6)
    assert abs(np.vdot(ground, state)) ** 2 == pytest.approx(fidelity, abs=5e-5)


@pytest.mark.parametrize(
    ("background", "energy"),
    [(0, -2.94472381), (0.25, -2.72079285), (0.5, -2.09457282), (1, -0.44798775)],
)
def test_a_background_field_gives_quspins_lowest_energy(background, energy):
    couplings = dict.fromkeys(["mass", "hopping", "electric"], 0.5)
    model = Model(
        shape=8,
        group=8,
        boundary="open",
        electric_term="quadratic",
        background=background,
        **couplings,
    )
    assert spectrum(model, fermions=4)[0] == pytest.approx(energy, abs=5e-9)
