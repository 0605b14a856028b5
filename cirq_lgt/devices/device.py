"""A processor: its working qubits and couplers, its native gate, and how good each part is."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import cirq

from cirq_lgt.devices import google
from cirq_lgt.devices.calibration import (
    Coupler,
    CouplerCalibration,
    Durations,
    QubitCalibration,
    coupler,
    is_virtual,
)
from cirq_lgt.devices.gates import native_gate
from cirq_lgt.devices.snapshots import read_snapshot, write_snapshot
from cirq_lgt.errors import InputError

if TYPE_CHECKING:
    import cirq_google


@dataclass(frozen=True, kw_only=True)
class Device:
    """A Google-style processor, used with one of its two-qubit gates.

    Get one from `load_device` or `Device.from_cirq`. It holds only the parts that work: dead,
    uncalibrated and excluded ones are absent. All errors are Pauli errors.
    """

    name: str
    gate: str
    gateset: tuple[str, ...] = field(repr=False)
    durations: Durations = field(repr=False)
    qubit_calibrations: Mapping[cirq.GridQubit, QubitCalibration] = field(repr=False, hash=False)
    coupler_calibrations: Mapping[Coupler, CouplerCalibration] = field(repr=False, hash=False)

    def __post_init__(self) -> None:
        for pair in self.coupler_calibrations:
            if not all(qubit in self.qubit_calibrations for qubit in pair):
                raise InputError(f"The coupler {pair} joins a qubit that {self.name} lacks.")

    @classmethod
    def from_cirq(
        cls,
        grid_device: cirq_google.GridDevice,
        calibration: cirq_google.Calibration | None = None,
        *,
        name: str = "processor",
        gate: str = "auto",
    ) -> Device:
        """The calibrated parts of a `GridDevice`, or all its parts, perfect, with no calibration.

        With `gate="auto"`, the two-qubit gate is the calibrated one that makes the best circuits.
        """
        properties = google.calibrated_properties(grid_device, calibration, name=name)
        return cls(name=name, **google.read_parts(grid_device, properties, name=name, gate=gate))

    @cached_property
    def qubits(self) -> tuple[cirq.GridQubit, ...]:
        return tuple(sorted(self.qubit_calibrations))

    @cached_property
    def couplers(self) -> tuple[Coupler, ...]:
        return tuple(sorted(self.coupler_calibrations))

    @property
    def two_qubit_gate(self) -> cirq.Gate:
        return native_gate(self.gate)

    @property
    def can_reset(self) -> bool:
        return "reset" in self.gateset

    def coupler_error(self, a: cirq.GridQubit, b: cirq.GridQubit) -> float:
        return self.coupler_calibrations[coupler(a, b)].gate_error

    def qubit_error(self, qubit: cirq.GridQubit) -> float:
        return self.qubit_calibrations[qubit].gate_error

    def readout_error(self, qubit: cirq.GridQubit) -> float:
        """The chance of a wrong reading, averaged over 0 and 1."""
        calibration = self.qubit_calibrations[qubit]
        return (calibration.readout_error_0 + calibration.readout_error_1) / 2

    def without(self, qubits: Iterable[cirq.GridQubit | tuple[int, int]]) -> Device:
        """The device less these qubits, each a `GridQubit` or (row, column), and their couplers."""
        gone = {q if isinstance(q, cirq.GridQubit) else cirq.GridQubit(*q) for q in qubits}
        return replace(
            self,
            qubit_calibrations={q: c for q, c in self.qubit_calibrations.items() if q not in gone},
            coupler_calibrations={
                pair: c for pair, c in self.coupler_calibrations.items() if gone.isdisjoint(pair)
            },
        )

    def check(self, circuit: cirq.AbstractCircuit) -> None:
        """Raises ValueError unless the circuit is flat and all its gates are native where they act.

        The judge is cirq-google's `GridDevice`, built from the specification less the parts and
        gates that have no calibration.
        """
        for index, moment in enumerate(circuit):
            for operation in moment:
                try:
                    if isinstance(operation.untagged, cirq.CircuitOperation):
                        # GridDevice does not look at the couplers that a subcircuit uses.
                        raise ValueError("Subcircuits must be unrolled first.")
                    self._grid_device.validate_operation(operation)
                except ValueError as error:
                    raise ValueError(
                        f"{self.name}, used with {self.gate}, refuses moment {index}. {error}"
                    ) from None

    def duration_ns(self, circuit: cirq.AbstractCircuit) -> float:
        """The time of one shot. A moment lasts as long as its slowest operation."""
        return sum(map(self.durations.of_moment, circuit), 0.0)

    def predicted_fidelity(self, circuit: cirq.AbstractCircuit) -> float:
        """∏(1 − error) over all gates, readings and waits: the chance of a shot with no fault.

        A qubit's waits count from its first operation to its last.
        """
        fidelity, now = 1.0, 0.0
        free_since: dict[cirq.Qid, float] = {}
        calibrations: Mapping[Any, QubitCalibration] = self.qubit_calibrations
        for moment in circuit:
            for operation in moment:
                for qubit in operation.qubits:
                    fidelity *= 1 - calibrations[qubit].idle_error(now - free_since.get(qubit, now))
                    waits = isinstance(operation.gate, cirq.WaitGate)
                    free_since[qubit] = now if waits else now + self.durations.of(operation)
                fidelity *= self._fidelity(operation)
            now += self.durations.of_moment(moment)
        return fidelity

    def noise_properties(
        self, qubits: Iterable[cirq.GridQubit] | None = None
    ) -> cirq_google.GoogleNoiseProperties:
        """The noise of these qubits, or all, for `NoiseModelFromGoogleNoiseProperties`."""
        part = self if qubits is None else self.without(set(self.qubits) - set(qubits))
        return google.noise_properties(
            self.gate, self.durations, part.qubit_calibrations, part.coupler_calibrations
        )

    def to_json(self) -> str:
        """A snapshot from which `from_json` rebuilds the checks and the noise in whole."""
        return write_snapshot(**{part.name: getattr(self, part.name) for part in fields(self)})

    @classmethod
    def from_json(cls, text: str | bytes) -> Device:
        """The device of a snapshot. Raises InputError if that is damaged, or of a newer format."""
        return read_snapshot(cls, text)

    def __str__(self) -> str:
        return f"{self.name}: {len(self.qubits)} qubits, {len(self.couplers)} {self.gate} couplers"

    @cached_property
    def _grid_device(self) -> cirq_google.GridDevice:
        return google.grid_device(self.qubits, self.couplers, self.gateset)

    def _fidelity(self, operation: cirq.Operation) -> float:
        qubits: tuple[Any, ...] = operation.qubits
        if isinstance(operation.gate, cirq.MeasurementGate):
            return math.prod(1 - self.readout_error(qubit) for qubit in qubits)
        if isinstance(operation.gate, cirq.WaitGate | cirq.IdentityGate) or is_virtual(operation):
            return 1.0
        return 1 - (self.qubit_error(*qubits) if len(qubits) == 1 else self.coupler_error(*qubits))
