"""A circuit and its noise, flattened to the steps that every sampling method takes.

Wire i is the circuit's i-th qubit in sorted order, and bit i of a basis state's index.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import cirq
import numpy as np

from cirq_lgt.arrays import Matrix
from cirq_lgt.devices.calibration import QubitCalibration, coupler, is_virtual
from cirq_lgt.devices.device import Device
from cirq_lgt.errors import InputError
from cirq_lgt.simulation import noise
from cirq_lgt.simulation.unitaries import cannot_sample, is_calibrated, unitary_of


class NoisyGate(NamedTuple):
    """A unitary on one or two wires, then with chance `depolarizing` a random Pauli error."""

    wires: tuple[int, ...]
    unitary: Matrix
    depolarizing: float


class Decay(NamedTuple):
    """Amplitude damping of strength `fall` on one wire, and a Z with chance `dephasing`."""

    wires: tuple[int]
    fall: float
    dephasing: float


class Reading(NamedTuple):
    """A measurement of one wire into a column of the shots, or a reset, which has no column.

    `flips` are the chances that a 0 and a 1 change as they are read. As in cirq-google's model,
    the qubit is left in the state that was reported.
    """

    wire: int
    column: int | None
    flips: tuple[float, float]


@dataclass(kw_only=True)
class NoisyStage:
    """Gates and decay, then readings of distinct wires."""

    steps: list[NoisyGate | Decay] = field(default_factory=list)
    readings: list[Reading] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class NoisyCircuit:
    """The stages in order, and for each measurement its key, columns and invert mask."""

    num_wires: int
    num_columns: int
    stages: list[NoisyStage]
    measurements: list[tuple[str, slice, tuple[bool, ...]]]

    @property
    def is_noisy(self) -> bool:
        """Whether anything in it is random but the measurements. On an ideal device, nothing is."""
        steps = (step for stage in self.stages for step in stage.steps)
        readings = (r for stage in self.stages for r in stage.readings if r.column is not None)
        return any(isinstance(step, Decay) or step.depolarizing for step in steps) or any(
            any(reading.flips) for reading in readings
        )


def flatten(circuit: cirq.AbstractCircuit, device: Device, *, noisy: bool) -> NoisyCircuit:
    if any(isinstance(op.untagged, cirq.CircuitOperation) for op in circuit.all_operations()):
        circuit = cirq.unroll_circuit_op(circuit, deep=True, tags_to_check=None)
    builder = _Builder(circuit, device, noisy)
    for index, moment in enumerate(circuit):
        builder.add_moment(index, moment)
    return builder.finish()


class _Builder:
    """Decay is owed until a wire's next operation, so that each wait is a single step."""

    def __init__(self, circuit: cirq.AbstractCircuit, device: Device, noisy: bool) -> None:
        self.device, self.noisy = device, noisy
        self.last_moment = {q: i for i, moment in enumerate(circuit) for q in moment.qubits}
        qubits: list[Any] = sorted(self.last_moment)
        for qubit in qubits:
            if qubit not in device.qubit_calibrations:
                raise InputError(f"{device.name} has no working qubit {qubit!r}.")
        self.wires = {qubit: wire for wire, qubit in enumerate(qubits)}
        self.calibrations = [
            device.qubit_calibrations[q] if noisy else QubitCalibration() for q in qubits
        ]
        self.now_ns = 0.0
        # A wire is absent while it is known to be |0⟩, which does not decay.
        self.waiting_since: dict[int, float] = {}
        self.stages = [NoisyStage()]
        self.last_readings: list[Reading] = []
        self.measurements: list[tuple[str, slice, tuple[bool, ...]]] = []
        self.num_columns = 0

    def add_moment(self, index: int, moment: cirq.Moment) -> None:
        durations = self.device.durations
        readings: list[Reading] = []
        after_reset: list[NoisyGate] = []
        measured: list[int] = []
        length_ns = 0.0
        for operation in moment:
            gate = operation.gate
            wires = tuple([self.wires[qubit] for qubit in operation.qubits])
            if isinstance(gate, cirq.MeasurementGate):
                readings += self._measure(index, operation, gate)
                measured += wires
            elif isinstance(gate, cirq.ResetChannel):
                readings.append(Reading(wires[0], None, (0.0, 1.0)))
                self.waiting_since.pop(wires[0], None)
                error = noise.one_qubit_depolarizing(
                    self.calibrations[wires[0]], durations.reset_ns
                )
                if error:
                    after_reset.append(NoisyGate(wires, np.eye(2, dtype=complex), error))
            elif isinstance(gate, cirq.WaitGate):
                if cirq.is_parameterized(gate):
                    raise cannot_sample(operation)
            elif wires and not isinstance(gate, cirq.IdentityGate):
                self._add_gate(self._gate(operation, wires))
                if len(wires) == 2 and durations.two_qubit_decay_ns is not None:
                    length_ns = max(length_ns, durations.two_qubit_decay_ns)
            length_ns = max(length_ns, durations.of(operation))
        if readings:
            self.stages[-1].readings = readings
            self.stages.append(NoisyStage())
        for step in after_reset:
            self._add_gate(step)
        self.now_ns += length_ns
        # The errors of a reading include the decay during it.
        self.waiting_since.update(dict.fromkeys(measured, self.now_ns))

    def finish(self) -> NoisyCircuit:
        if not self.measurements:
            raise InputError("The circuit has no measurement, so there is nothing to sample.")
        self.stages[-1].readings = self.last_readings
        return NoisyCircuit(
            num_wires=len(self.wires),
            num_columns=self.num_columns,
            stages=self.stages,
            measurements=self.measurements,
        )

    def _gate(self, operation: cirq.Operation, wires: tuple[int, ...]) -> NoisyGate:
        unitary = unitary_of(operation)
        if not self.noisy or is_virtual(operation):
            return NoisyGate(wires, unitary, 0.0)
        duration_ns = self.device.durations.of(operation)
        qubits = [self.calibrations[wire] for wire in wires]
        if len(wires) == 1:
            return NoisyGate(wires, unitary, noise.one_qubit_depolarizing(qubits[0], duration_ns))
        pair: tuple[Any, ...] = operation.qubits
        calibration = self.device.coupler_calibrations.get(coupler(*pair))
        if calibration is None or not is_calibrated(unitary, self.device.gate):
            raise InputError(
                f"{self.device.name} has no calibration for {operation}, so its noise is unknown. "
                f"Compile the circuit to {self.device.gate} gates on the device's couplers."
            )
        coherent, depolarizing = noise.two_qubit_noise(calibration, *qubits, duration_ns)
        return NoisyGate(wires, coherent @ unitary, depolarizing)

    def _add_gate(self, gate: NoisyGate) -> None:
        steps = self.stages[-1].steps
        for wire in gate.wires:
            fall, dephasing = self._take_decay(wire)
            if fall or dephasing:
                steps.append(Decay((wire,), fall, dephasing))
        steps.append(gate)

    def _take_decay(self, wire: int) -> tuple[float, float]:
        waited_ns = self.now_ns - self.waiting_since.get(wire, self.now_ns)
        self.waiting_since[wire] = self.now_ns
        return noise.decay(self.calibrations[wire], waited_ns)

    def _measure(
        self, index: int, operation: cirq.Operation, gate: cirq.MeasurementGate
    ) -> list[Reading]:
        """The readings that must be made now. That of a wire not used again waits for the end."""
        if gate.confusion_map:
            raise InputError(
                f"The measurement {gate.key!r} has a confusion map, which a processor would "
                "ignore. Put readout errors in the device."
            )
        first = self.num_columns
        now: list[Reading] = []
        for qubit in operation.qubits:
            wire = self.wires[qubit]
            flips = noise.misreading(self.calibrations[wire], self._take_decay(wire)[0])
            readings = self.last_readings if self.last_moment[qubit] == index else now
            readings.append(Reading(wire, self.num_columns, flips))
            self.num_columns += 1
        columns = slice(first, self.num_columns)
        self.measurements.append((gate.key, columns, gate.full_invert_mask()))
        return now
