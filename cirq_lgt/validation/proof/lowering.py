"""The proof's first part: the native circuit equals the certificate's skeleton.

Both are walked run by run. The native circuit so far is always the skeleton so far followed by a
residual gate on each qubit, so twirling, decoupling and the choice of native gate do not matter.
"""

from __future__ import annotations

import math
from collections import defaultdict, deque
from collections.abc import Sequence
from functools import lru_cache

import cirq
import numpy as np

from cirq_lgt.arrays import Matrix
from cirq_lgt.certificate import Certificate, SkeletonGate
from cirq_lgt.simulation.kernel import kron
from cirq_lgt.validation.claim import TOLERANCE, UnprovedError
from cirq_lgt.validation.program import FLIP, ONE, MatrixGate, Stretch, runs_of

_PAULIS: dict[str, Matrix] = {str(p): cirq.unitary(p) for p in (cirq.X, cirq.Y, cirq.Z)}


class Lowering:
    """Compares stretches, numbered by the certificate's positions, with its segments.

    Attributes:
        error: A bound on the norm of the difference between the two circuits.
    """

    def __init__(
        self, stretches: Sequence[Stretch], certificate: Certificate, prepared: Sequence[int]
    ) -> None:
        self._qubits = certificate.qubits
        self._residuals = [FLIP if bit else ONE for bit in prepared]
        self._residuals += [ONE] * (len(self._qubits) - len(prepared))
        self.error = 0.0
        for stretch, segment in zip(stretches, certificate.segments, strict=True):
            self._follow(stretch.steps, segment.skeleton)
            measured = [position for at in stretch.readings.values() for position in at]
            for position in range(len(self._qubits)) if stretch is stretches[-1] else measured:
                self._allow(abs(self._residuals[position][0, 1]), "the last gates", position)
            for position in stretch.resets:
                self._residuals[position] = ONE

    def _follow(self, steps: Sequence[MatrixGate], skeleton: tuple[SkeletonGate, ...]) -> None:
        runs, trailing = runs_of(steps)
        queues: defaultdict[int, deque[MatrixGate]] = defaultdict(deque)
        for run in runs:
            for position in run[0]:
                queues[position].append(run)
        residuals = self._residuals
        inverse_runs, inverse_trailing = _inverse_runs(skeleton)
        for (a, b), inverse in inverse_runs:
            if not (queues[a] and queues[b] and queues[a][0] is queues[b][0]):
                raise self._differ("the order of the two-qubit gates", a, b)
            queues[a].popleft()
            rest = queues[b].popleft()[1].dot(kron(residuals[a], residuals[b])).dot(inverse)
            residuals[a], residuals[b], error = nearest_product(rest)
            self._allow(error, "some gates", a, b)
        for queue in filter(None, queues.values()):
            raise self._differ("the number of two-qubit gates", *queue[0][0])
        for at, residual in enumerate(residuals):
            residuals[at] = trailing.get(at, ONE) @ residual @ inverse_trailing.get(at, ONE)

    def _allow(self, error: float, what: str, *positions: int) -> None:
        self.error += error
        if not self.error**2 <= TOLERANCE:
            raise self._differ(what, *positions)

    def _differ(self, what: str, *positions: int) -> UnprovedError:
        qubits = " and ".join(f"q{self._qubits[position]}" for position in positions)
        return UnprovedError(
            f"The circuit differs from its certificate in {what} on {qubits}. "
            "It is wrong, or rewritten beyond its one-qubit gates."
        )


@lru_cache(maxsize=64)
def _inverse_runs(skeleton: tuple[SkeletonGate, ...]) -> tuple[list[MatrixGate], dict[int, Matrix]]:
    runs, trailing = runs_of((g.positions, _matrix(g.paulis, g.angle)) for g in skeleton)
    return [(at, m.conj().T) for at, m in runs], {at: m.conj().T for at, m in trailing.items()}


@lru_cache(maxsize=1 << 12)
def _matrix(paulis: str, angle: float) -> Matrix:
    if len(paulis) == 1:
        return math.cos(angle / 2) * ONE - 1j * math.sin(angle / 2) * _PAULIS[paulis]
    return kron(ONE, ONE) - kron(ONE - _PAULIS[paulis[0]], ONE - _PAULIS[paulis[1]]) / 2


def nearest_product(unitary: Matrix) -> tuple[Matrix, Matrix, float]:
    """A and B with A⊗B near a two-qubit unitary, and the distance. Regrouped, A⊗B has rank one."""
    grouped = unitary.reshape(2, 2, 2, 2).transpose(0, 2, 1, 3).reshape(4, 4)
    first = grouped.dot(grouped[np.abs(grouped).argmax() >> 2].conj())
    first *= math.sqrt(2 / np.vdot(first, first).real)
    second = first.conj().dot(grouped) / 2
    missed = grouped - first[:, None] * second
    return first.reshape(2, 2), second.reshape(2, 2), math.sqrt(np.vdot(missed, missed).real)
