"""Trotter circuits on logical qubits, against the theory in the integer basis."""

import cirq
import numpy as np
import pytest

from cirq_lgt.circuits.layers import LayerBuilder, Variant
from cirq_lgt.circuits.trotter import trotter_circuit
from cirq_lgt.encoding.encodings import ENCODINGS, Encoding
from cirq_lgt.errors import InputError
from cirq_lgt.theory.basis import PhysicalBasis
from cirq_lgt.theory.configuration import Configuration
from cirq_lgt.theory.model import Model
from tests.theory.stepping import trotter_evolve, trotter_factors

MESON = Configuration(occupations=(1, 0, 0, 1), fluxes=(1, 0, 0, 0))


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("name", ENCODINGS)
def test_the_circuit_prepares_a_start_and_applies_the_trotter_product(name, order):
    encoding = Encoding(Model(shape=4), name)
    basis = PhysicalBasis(encoding.model)
    circuit = trotter_circuit(encoding, dt=0.3, steps=2, order=order, start=MESON)
    bits = encoding.encode(basis.occupations, basis.fluxes)
    made = cirq.final_state_vector(circuit).reshape((2,) * encoding.num_qubits)[tuple(bits.T)]
    expected = trotter_evolve(basis, basis.state(MESON), dt=0.3, steps=2, order=order)
    assert abs(np.vdot(made, expected)) == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("name", ["full", "code"])
def test_a_step_keeps_the_syndrome_of_unphysical_states(name):
    encoding = Encoding(Model(shape=4), name)
    size = encoding.num_qubits
    circuit = trotter_circuit(encoding, dt=0.4)
    for start in np.random.default_rng(0).integers(2, size=(4, size)):
        state = cirq.final_state_vector(circuit, initial_state=tuple(start.tolist()))
        reached = np.argwhere(np.abs(state.reshape((2,) * size)) > 1e-4)
        assert not ((reached ^ start) @ encoding.parity_checks.T % 2).any()


def test_a_start_that_breaks_the_gauss_law_names_the_site():
    start = Configuration(occupations=(1, 0, 0, 1), fluxes=(0, 0, 0, 0))
    with pytest.raises(InputError, match="site 0"):
        trotter_circuit(Encoding(Model(shape=4), "full"), dt=0.1, start=start)


def rotations_in_a_step(**keys):
    model = Model(**keys)
    steps = LayerBuilder(Encoding(model, "gauge-fixed"), Variant())
    layers = steps.subcircuits(trotter_factors(model, steps=1))
    return sum(len(part) for layer in layers for each, _ in layer for part in each.parts)


def test_a_gauge_fixed_step_is_linear_in_the_sites():
    assert rotations_in_a_step(shape=40, group=16) < 2.1 * rotations_in_a_step(shape=20, group=16)


def test_the_arithmetic_of_a_gauge_fixed_step_is_quadratic_in_the_bits():
    """With the cosine term, the phases on the flux come on top: up to N/2 a link."""
    small, large = (
        rotations_in_a_step(shape=20, group=2**bits, electric_term="quadratic") for bits in (8, 16)
    )
    assert large < 4.5 * small


def test_the_widest_term_of_each_encoding():
    model = Model(shape=8)
    widths = {
        name: max(map(LayerBuilder(Encoding(model, name), Variant()).width, model.terms))
        for name in ENCODINGS
    }
    assert widths["full"] == widths["matter-free"] == 4
    # Halfway round, the flux depends on the five lowest bits up to there and on link 0's top bit.
    assert widths["gauge-fixed"] == 6
