"""Controlled gates, recognised by their matrices and described by their qubits' roles.

Cirq's equality will not do: it ignores the order of symmetric qubits and global phases, and both
matter under controls.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import cirq
import numpy as np

from cirq_lgt.arrays import Matrix
from cirq_lgt.errors import InputError

# Each control doubles the rotations, and eight already take hundreds of CZs.
MOST_CONTROLS = 8
# Above the rounding error of a matrix that Cirq multiplies out, and far below any gate's error.
TOLERANCE = 1e-11

_SWAP = cirq.unitary(cirq.SWAP)
_X = cirq.unitary(cirq.X)

Pattern = frozenset[tuple[cirq.Qid, int]]
"""A value for each control."""
_Layer = tuple[Sequence[cirq.Qid], cirq.ops.AbstractControlValues]


@dataclass(frozen=True, eq=False)
class Controlled:
    """`matrix` on the targets, where the controls match one of the patterns.

    There is one target, or there are two and the matrix is SWAP's.
    """

    patterns: frozenset[Pattern]
    targets: tuple[cirq.Qid, ...]
    matrix: Matrix

    @property
    def controls(self) -> set[cirq.Qid]:
        return {qubit for qubit, _ in next(iter(self.patterns))}

    def undoes(self, other: Controlled) -> bool:
        same_roles = self.patterns == other.patterns and set(self.targets) == set(other.targets)
        return same_roles and _close(self.matrix @ other.matrix, np.eye(len(self.matrix)))

    def readings(self) -> Iterator[Controlled]:
        """Itself and, for a phase on one basis state such as CCZ, each other choice of target."""
        yield self
        moved = np.argwhere(abs(self.matrix - np.eye(len(self.matrix))) > TOLERANCE).tolist()
        if len(self.patterns) == 1 and moved in ([[0, 0]], [[1, 1]]):
            (pattern,), bit = self.patterns, moved[0][0]
            for control in sorted(pattern):
                others = pattern - {control} | {(self.targets[0], bit)}
                matrix = self.matrix if control[1] == bit else _X @ self.matrix @ _X
                yield Controlled(frozenset([others]), (control[0],), matrix)


def as_controlled(operation: cirq.Operation) -> Controlled | None:
    """The roles in a controlled one-qubit unitary or SWAP on three or more qubits, if it is one."""
    if len(operation.qubits) < 3 or any(qubit.dimension != 2 for qubit in operation.qubits):
        return None
    layers, inner = _peel(operation.untagged)
    found = _from_matrix(inner, is_under_controls=bool(layers))
    if found is None:
        return None
    if (count := len(operation.qubits) - len(found.targets)) > MOST_CONTROLS:
        raise InputError(
            f"{operation} has {count} controls, and each one doubles the CZs. Split it into "
            f"gates with at most {MOST_CONTROLS}, as cirq.decompose_multi_controlled_x does."
        )
    outer = (
        {frozenset(zip(qubits, row, strict=True)) for row in values.expand()}
        for qubits, values in layers
    )
    choices = itertools.product(found.patterns, *outer)
    return replace(found, patterns=frozenset(own.union(*rest) for own, *rest in choices))


def _peel(operation: cirq.Operation) -> tuple[list[_Layer], cirq.Operation]:
    """The controls that Cirq lists as such, and what is inside them, which has a qubit at least."""
    layers: list[_Layer] = []
    while isinstance(operation, cirq.ControlledOperation | cirq.GateOperation):
        if isinstance(operation, cirq.ControlledOperation):
            values, inner = operation.control_values, operation.sub_operation.untagged
        elif isinstance(gate := operation.gate, cirq.ControlledGate):
            values = gate.control_values
            inner = gate.sub_gate.on(*operation.qubits[gate.num_controls() :])
        else:
            break
        if not inner.qubits:
            break
        layers.append((operation.qubits[: -len(inner.qubits)], values))
        operation = inner
    return layers, operation


def _from_matrix(operation: cirq.Operation, *, is_under_controls: bool) -> Controlled | None:
    """The roles, if the matrix is the identity but for two basis states."""
    qubits = operation.qubits
    is_subcircuit = isinstance(operation, cirq.CircuitOperation) and not is_under_controls
    if is_subcircuit or len(qubits) > MOST_CONTROLS + 1:
        return None
    unitary = cirq.unitary(operation, None)
    if unitary is None or not np.isfinite(unitary).all():
        return None
    if len(qubits) == 1:
        return Controlled(frozenset([frozenset()]), qubits, unitary)
    # A global phase is free only outside controls. If there is one, one of three entries shows it.
    phases = [1] if is_under_controls else [p for p in unitary.diagonal()[:3] if _close(abs(p), 1)]
    for phase in phases:
        matrix = unitary / phase
        states = np.flatnonzero((abs(matrix - np.eye(len(matrix))) > TOLERANCE).any(axis=1))
        if not len(states) and not (
            is_under_controls or isinstance(operation.gate, cirq.EigenGate)
        ):
            return None  # A wait or an identity is no Toffoli, but CCX**2 is.
        if len(states) <= 2:
            return _on_states(qubits, matrix, states.tolist() or [0])
    return None


def _on_states(qubits: Sequence[cirq.Qid], matrix: Matrix, states: list[int]) -> Controlled | None:
    low, high = states if len(states) == 2 else (states[0] & ~1, states[0] | 1)
    block = matrix[np.ix_([low, high], [low, high])]
    first, second = (cirq.big_endian_int_to_bits(s, bit_count=len(qubits)) for s in (low, high))
    values = list(zip(qubits, first, second, strict=True))
    patterns = frozenset([frozenset((qubit, a) for qubit, a, b in values if a == b)])
    targets = tuple(qubit for qubit, a, b in values if a != b)
    if len(targets) == 1:
        return Controlled(patterns, targets, block)
    is_swap = len(targets) == 2 and sum(first) == sum(second) and _close(block, _X)
    return Controlled(patterns, targets, _SWAP) if is_swap else None


def _close(a: Matrix | float, b: Matrix | float | np.ndarray) -> bool:
    return bool(np.allclose(a, b, rtol=0, atol=TOLERANCE))
