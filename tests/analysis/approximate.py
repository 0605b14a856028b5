"""Matrix-product curves of small experiments, beside those of the state vector."""

import math

import numpy as np

from cirq_lgt.analysis.predictions import state_vector
from cirq_lgt.analysis.predictions.matrix_product import convergence
from cirq_lgt.analysis.quantities import Quantities
from cirq_lgt.theory.basis import PhysicalBasis
from cirq_lgt.theory.mps.budget import Budget

# More than a small lattice can use, and with a cutoff below rounding error.
UNTRUNCATED = 2**20


class Compared:
    def __init__(self, experiment, estimator, steps=None, seconds=math.inf):
        steps, self.quantities = steps or experiment.measure_at, Quantities(experiment)
        basis = PhysicalBasis(experiment.model, experiment.model.conserved_number(experiment.start))
        self.truth = state_vector.curve(experiment, self.quantities, basis, steps, estimator)
        self.runs = convergence(experiment, self.quantities, steps, estimator, Budget(seconds))

    def errors(self, bond=UNTRUNCATED, halvings=0):
        return np.abs(self.runs.values(bond, halvings) - self.truth)

    def stated(self, bond, halvings=0):
        """With room for rounding, which no estimate counts."""
        errors = self.runs.truncation_error(bond, halvings)
        return errors + self.runs.time_step_error(bond, halvings) + 1e-12


def free_fermions(sites, mass, hopping):
    """The one-particle Hamiltonian of an open chain with no electric term."""
    hops = np.eye(sites, k=1) + np.eye(sites, k=-1)
    return np.diag(mass * (-1.0) ** np.arange(sites)) + hopping * hops
