"""The Pauli rotations of controlled gates, less the phases that cancel between a pair."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Mapping
from typing import TypeVar

import cirq
import numpy as np

from cirq_lgt.circuits import pauli
from cirq_lgt.circuits.pauli import Pauli, PauliRotation, Rotations
from cirq_lgt.circuits.subcircuits import Subcircuit
from cirq_lgt.compiler.graph import Node
from cirq_lgt.compiler.synthesis.windows import windows_of
from cirq_lgt.compiler.toffolis.controlled import Controlled

_Key = TypeVar("_Key")


def paired_rotations(
    operations: Iterable[tuple[_Key, cirq.Operation, Controlled | None]],
    nodes: Mapping[cirq.Qid, Node],
) -> dict[_Key, Rotations]:
    """The rotations of each controlled gate among a circuit's operations, which come in order.

    A gate's rotations on its controls alone are diagonal. They commute with all that leaves the
    controls alone, and so cancel against those of a later gate that undoes it.
    """
    rotations: dict[_Key, Rotations] = {}
    waiting: list[tuple[_Key, Controlled]] = []
    for key, operation, gate in operations:
        readings = list(gate.readings()) if gate else []
        undone = next((w for w in waiting if any(own.undoes(w[1]) for own in readings)), None)
        # This also ends the wait of a gate that is now undone.
        waiting = [w for w in waiting if w[1].controls.isdisjoint(operation.qubits)]
        if undone:
            earlier, reading = undone
            targets = sum(1 << nodes[qubit] for qubit in reading.targets)
            kept = tuple(r for r in _rotations(reading, nodes) if (r.x | r.z) & targets)
            rotations[earlier], rotations[key] = kept, pauli.inverse(kept)
        elif gate:
            rotations[key] = _rotations(gate, nodes)
            waiting += [(key, reading) for reading in readings]
    return rotations


def _rotations(gate: Controlled, nodes: Mapping[cirq.Qid, Node]) -> Rotations:
    patterns = [
        [Pauli(z=1 << nodes[qubit], sign=2 * value - 1) for qubit, value in pattern]
        for pattern in sorted(map(sorted, gate.patterns))
    ]

    def phase(angle: float, *bits: Pauli) -> Rotations:
        """exp(i·angle) where the controls match and these further bits are 1."""
        terms: list[tuple[float, Pauli]] = []
        for controls in patterns:
            projectors = map(pauli.projector, [*controls, *bits])
            terms += functools.reduce(pauli.times, projectors, [(-angle, pauli.ONE)])
        return pauli.exponential(terms, fixed=True)

    mask = sum(1 << nodes[qubit] for qubit in gate.targets)
    if len(gate.targets) == 2:
        return phase(math.pi, Pauli(x=mask), Pauli(z=mask))
    eigenvalues, vectors = cirq.unitary_eig(gate.matrix.astype(complex), check_preconditions=False)
    if abs(eigenvalues[1] - 1) < abs(eigenvalues[0] - 1):
        eigenvalues, vectors = eigenvalues[::-1], vectors[:, ::-1]
    first, second, _ = cirq.deconstruct_single_qubit_matrix_into_angles(vectors.conj().T)
    frame = PauliRotation(0, mask, first), PauliRotation(mask, mask, second)
    common, relative = np.angle([eigenvalues[0], eigenvalues[1] / eigenvalues[0]]).tolist()
    body = phase(common) if abs(common) > pauli.NEGLIGIBLE else ()
    body += phase(relative, Pauli(z=mask)) if abs(relative) > pauli.NEGLIGIBLE else ()
    windows = windows_of([(Subcircuit((frame + body + pauli.inverse(frame),)), 0.0)])
    return tuple(rotation for window in windows for rotation in window.rotations)
