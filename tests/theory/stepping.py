"""Trotter steps of a model's own H, for tests that need no experiment."""

from cirq_lgt.theory.exponentials import apply_factors
from cirq_lgt.theory.trotter import trotter_layers, trotter_product


def trotter_factors(model, *, dt=0.25, steps, order=1):
    return trotter_product(trotter_layers(model), dt=dt, steps=steps, order=order)


def trotter_evolve(basis, state, **step):
    return apply_factors(basis, state, trotter_factors(basis.model, **step))


def layer_terms(model):
    """The names of the operators in each layer of a step."""
    return [tuple(operator.term for operator in layer) for layer in trotter_layers(model)]
