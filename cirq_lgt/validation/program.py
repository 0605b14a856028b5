"""A circuit as matrices on numbered qubits, cut at its measurements."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

import cirq
import numpy as np

from cirq_lgt.arrays import Matrix
from cirq_lgt.errors import InputError
from cirq_lgt.simulation.kernel import kron
from cirq_lgt.simulation.unitaries import unitary_of

MatrixGate = tuple[tuple[int, ...], Matrix]
"""One or two qubits, and a unitary in which the first is the more significant."""

ONE: Matrix = np.eye(2, dtype=complex)
FLIP: Matrix = ONE[::-1]
_SWAPPED = np.ix_([0, 2, 1, 3], [0, 2, 1, 3])


class UnreadableError(Exception):
    """The circuit holds something that no job's circuit may."""


@dataclass(kw_only=True)
class Stretch:
    """Gates, then measurements by key, then resets."""

    steps: list[MatrixGate] = field(default_factory=list)
    readings: dict[str, tuple[int, ...]] = field(default_factory=dict)
    resets: set[int] = field(default_factory=set)


@dataclass(frozen=True, kw_only=True)
class MatrixCircuit:
    """The last stretch holds the "data" measurement. An inverted reading is an X on either side."""

    qubits: tuple[cirq.Qid, ...]
    stretches: tuple[Stretch, ...]

    @property
    def readout(self) -> tuple[int, ...]:
        return self.stretches[-1].readings["data"]

    @property
    def readings(self) -> dict[str, tuple[int, ...]]:
        return {key: at for stretch in self.stretches for key, at in stretch.readings.items()}

    @property
    def two_qubit_gates(self) -> int:
        return sum(len(at) == 2 for stretch in self.stretches for at, _ in stretch.steps)


def read_program(circuit: cirq.AbstractCircuit) -> MatrixCircuit:
    """Raises UnreadableError unless it is gates, resets, and measurements that end with "data"."""
    reader = _Reader()
    for index, moment in enumerate(circuit.moments):
        try:
            reader.add(moment)
        except UnreadableError as error:
            raise UnreadableError(f"In moment {index}, {error}.") from None
    if not reader.readout:
        raise UnreadableError('No measurement has the key "data".')
    # Nothing acts on the data once it is read, so its reading can wait for any that follow.
    reader.done[-1].readings["data"] = reader.readout
    return MatrixCircuit(qubits=tuple(reader.numbers), stretches=tuple(reader.done))


class _Reader:
    def __init__(self) -> None:
        self.numbers: dict[cirq.Qid, int] = {}
        self.done: list[Stretch] = []
        self.readout: tuple[int, ...] = ()
        self._open = Stretch()
        self._keys: set[str] = set()
        self._known: dict[int, MatrixGate] = {}

    def add(self, moment: cirq.Moment) -> None:
        inverted: list[MatrixGate] = []
        for operation in moment.operations:
            if step := self._known.get(id(operation)):
                self._open.steps.append(step)
            elif not isinstance(operation.gate, cirq.WaitGate | cirq.IdentityGate):
                inverted += self._add(operation)
        if self._open.readings or self._open.resets:
            self._open.steps += inverted
            self.done.append(self._open)
            self._open = Stretch(steps=inverted)
            if readout := self.done[-1].readings.pop("data", ()):
                self.readout = readout
                self._known.clear()

    def _add(self, operation: cirq.Operation) -> list[MatrixGate]:
        at = tuple([self.numbers.setdefault(q, len(self.numbers)) for q in operation.qubits])
        if any(qubit in self.readout for qubit in at):
            raise UnreadableError(f'{operation!r} follows the "data" measurement of its qubit')
        if isinstance(gate := operation.gate, cirq.MeasurementGate):
            return self._measure(gate, at)
        if isinstance(gate, cirq.ResetChannel):
            self._reset(*at)
        elif at:
            step = self._known[id(operation)] = at, _unitary(operation)
            self._open.steps.append(step)
        return []

    def _measure(self, gate: cirq.MeasurementGate, at: tuple[int, ...]) -> list[MatrixGate]:
        if gate.key in self._keys:
            raise UnreadableError(f"the key {gate.key!r} is measured a second time")
        if gate.confusion_map:
            raise UnreadableError(f"{gate.key!r} has a confusion map, which the Engine would drop")
        self._keys.add(gate.key)
        self._open.readings[gate.key] = at
        return [((qubit,), FLIP) for qubit, bit in zip(at, gate.invert_mask, strict=False) if bit]

    def _reset(self, qubit: int) -> None:
        """A reset wipes out one-qubit gates, so it can join the measurements before them."""
        steps = self._open.steps
        if self.done and not any(len(at) == 2 and qubit in at for at, _ in steps):
            steps[:] = [step for step in steps if step[0] != (qubit,)]
            self.done[-1].resets.add(qubit)
        else:
            self._open.resets.add(qubit)


def _unitary(operation: cirq.Operation) -> Matrix:
    try:
        matrix = unitary_of(operation)
    except (InputError, ValueError):
        matrix = None
    if matrix is None or len(matrix) != 2 ** len(operation.qubits) or not np.isfinite(matrix).all():
        raise UnreadableError(f"{operation!r} is no gate on one or two qubits with definite angles")
    return matrix


def runs_of(steps: Iterable[MatrixGate]) -> tuple[list[MatrixGate], dict[int, Matrix]]:
    """Multiplies out each run of gates on one pair, with the one-qubit gates that lead into it.

    Returns:
        The runs in the order in which they start, each with its lower qubit first, and the product
        of each qubit's gates after its last run.
    """
    runs: list[MatrixGate] = []
    latest: dict[int, int] = {}
    waiting: dict[int, Matrix] = {}
    for at, matrix in steps:
        a, b = at[0], at[-1]
        if a == b:
            waiting[a] = matrix.dot(waiting[a]) if a in waiting else matrix
            continue
        if a > b:
            a, b, matrix = b, a, matrix[_SWAPPED]
        if a in waiting or b in waiting:
            matrix = matrix.dot(kron(waiting.pop(a, ONE), waiting.pop(b, ONE)))
        if a in latest and latest[a] == latest.get(b):
            runs[latest[a]] = (a, b), matrix.dot(runs[latest[a]][1])
        else:
            latest[a] = latest[b] = len(runs)
            runs.append(((a, b), matrix))
    return runs, waiting
