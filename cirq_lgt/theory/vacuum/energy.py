"""The energy of a circuit's state as a function of its angles, and the gradient of that."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property

import numpy as np
from scipy import sparse

from cirq_lgt.arrays import Reals
from cirq_lgt.theory.basis import PhysicalBasis, Vector
from cirq_lgt.theory.exponentials import exponentials_of
from cirq_lgt.theory.hamiltonian import matrix_of
from cirq_lgt.theory.schedule import Layer
from cirq_lgt.theory.vacuum.clusters import Cluster


def _overlap(bra: Vector, ket: object) -> complex:
    return complex(np.vdot(bra, np.asarray(ket)))


class TrialState:
    """The circuit on one cluster. Its energies are counted from that of the start."""

    def __init__(self, cluster: Cluster) -> None:
        model, self.cluster = cluster.model, cluster
        self._basis = PhysicalBasis(model, model.conserved_number(cluster.start))
        self._start = self._basis.state(cluster.start)
        self.hamiltonian = matrix_of(self._basis, cluster.terms)
        self._zero = _overlap(self._start, self.hamiltonian @ self._start).real
        self._turns = [
            (exponentials_of(self._basis, Layer((generator,)))[0], number)
            for generator, number in cluster.rotations
        ]

    @cached_property
    def _generators(self) -> list[sparse.csr_array]:
        return [matrix_of(self._basis, [each]) for each, _ in self.cluster.rotations]

    def state(self, angles: Reals) -> Vector:
        state = self._start.copy()
        for turn, number in self._turns:
            turn(state, angles[number])
        return state

    def energy(self, angles: Reals) -> float:
        state = self.state(angles)
        return _overlap(state, self.hamiltonian @ state).real - self._zero

    def with_gradient(self, angles: Reals) -> tuple[float, Reals]:
        """By the adjoint method: ∂E/∂θ = 2·Im⟨λ|G|ψ⟩, with λ = Hψ taken back to that rotation."""
        state, pushed = self._start.copy(), []
        for (turn, number), generator in zip(self._turns, self._generators, strict=True):
            turn(state, angles[number])
            pushed.append(generator @ state)
        adjoint, gradient = np.asarray(self.hamiltonian @ state), np.zeros(len(angles))
        energy = _overlap(state, adjoint).real - self._zero
        for turn, number in reversed(self._turns):
            gradient[number] += 2 * _overlap(adjoint, pushed.pop()).imag
            turn(adjoint, -angles[number])
        return energy, gradient


class Landscape:
    """The weighted sum of the energies of some clusters."""

    def __init__(self, clusters: Iterable[Cluster]) -> None:
        self.trials = [TrialState(cluster) for cluster in clusters]

    def energy(self, angles: Reals) -> float:
        return sum(trial.cluster.weight * trial.energy(angles) for trial in self.trials)

    def with_gradient(self, angles: Reals) -> tuple[float, Reals]:
        total, slope = 0.0, np.zeros(len(angles))
        for trial in self.trials:
            energy, gradient = trial.with_gradient(angles)
            total += trial.cluster.weight * energy
            slope += trial.cluster.weight * gradient
        return total, slope
