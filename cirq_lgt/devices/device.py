"""A processor: its working qubits and couplers, its native gate, and how good each part is."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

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
from cirq_lgt.devices.gates import GATE_NAMES, native_gate
from cirq_lgt.devices.memo import ByIdentity
from cirq_lgt.devices.qubits import QubitLike, as_qubit, as_qubits
from cirq_lgt.devices.screening import faults_of, screened, warn_of_dead_parts
from cirq_lgt.devices.snapshots import read_snapshot, write_snapshot
from cirq_lgt.devices.unrolling import as_run
from cirq_lgt.errors import InputError
from cirq_lgt.parsing.arguments import argument, checks_arguments
from cirq_lgt.parsing.scalars import as_choice

if TYPE_CHECKING:
    import cirq_google


class _Effect(NamedTuple):
    """An operation's qubits by number, its length, how long they are busy, and its fidelity."""

    qubits: list[int]
    duration_ns: float
    busy_ns: float
    fidelity: float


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
        object.__setattr__(self, "gate", as_choice(self.gate, "gate", GATE_NAMES))
        argument(self.durations, Durations, "durations")
        qubits = argument(self.qubit_calibrations, Mapping, "qubit_calibrations")
        couplers = argument(self.coupler_calibrations, Mapping, "coupler_calibrations")
        for parts, kind in (qubits, QubitCalibration), (couplers, CouplerCalibration):
            if not all(isinstance(calibration, kind) for calibration in parts.values()):
                raise InputError(f"A part of {self.name} has no {kind.__name__}. Give each one.")
        for pair in couplers:
            if not all(qubit in qubits for qubit in pair):
                raise InputError(f"The coupler {pair} joins a qubit that {self.name} lacks.")
        faults = faults_of(qubits) | faults_of(couplers)
        warn_of_dead_parts(self.name, faults)
        for key, working in self._less(faults).items():
            object.__setattr__(self, key, working)

    @classmethod
    @checks_arguments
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
        import cirq_google

        gate = str(as_choice(gate, "gate", ("auto", *GATE_NAMES)))
        if calibration is not None:
            argument(calibration, cirq_google.Calibration, "calibration")
            calibration = screened(calibration, name)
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

    def coupler_error(self, a: QubitLike, b: QubitLike) -> float:
        pair = coupler(as_qubit(a), as_qubit(b))
        if (calibration := self.coupler_calibrations.get(pair)) is None:
            raise InputError(
                f"{self.name} has no working coupler between {pair[0]} and {pair[1]}. Use a pair "
                "in its `couplers`."
            )
        return calibration.gate_error

    def qubit_error(self, qubit: QubitLike) -> float:
        return self._calibration(qubit).gate_error

    def readout_error(self, qubit: QubitLike) -> float:
        """The chance of a wrong reading, averaged over 0 and 1."""
        calibration = self._calibration(qubit)
        return (calibration.readout_error_0 + calibration.readout_error_1) / 2

    def without(self, qubits: Iterable[QubitLike]) -> Device:
        """The device less these qubits and their couplers."""
        return replace(self, **self._less(as_qubits(qubits)))

    @checks_arguments
    def check(self, circuit: cirq.AbstractCircuit) -> None:
        """Raises InputError unless the circuit is flat and all its gates are native where they act.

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
                    raise InputError(
                        f"{self.name}, used with {self.gate}, refuses moment {index}. {error}"
                    ) from None

    @checks_arguments
    def duration_ns(self, circuit: cirq.AbstractCircuit) -> float:
        """The time of one shot. A moment lasts as long as its slowest operation, once unrolled."""
        return sum(map(ByIdentity(self.durations.of_moment), as_run(circuit)), 0.0)

    @checks_arguments
    def predicted_fidelity(self, circuit: cirq.AbstractCircuit) -> float:
        """∏(1 − error) over all gates, readings and waits: the chance of a shot with no fault.

        A qubit's waits count from its first operation to its last.
        """
        fidelity, now = 1.0, 0.0
        free_since: dict[int, float] = {}
        waiting = cache(lambda at, ns: 1 - self._calibration(self.qubits[at]).idle_error(ns))
        for moment in as_run(circuit):
            effects = list(map(self._effect, moment.operations))
            for effect in effects:
                for at in effect.qubits:
                    fidelity *= waiting(at, now - free_since.get(at, now))
                    free_since[at] = now + effect.busy_ns
                fidelity *= effect.fidelity
            now += max((effect.duration_ns for effect in effects), default=0.0)
        return fidelity

    def noise_properties(
        self, qubits: Iterable[QubitLike] | None = None
    ) -> cirq_google.GoogleNoiseProperties:
        """The noise of these qubits, or all, for `NoiseModelFromGoogleNoiseProperties`."""
        part = self if qubits is None else self.without(set(self.qubits) - as_qubits(qubits))
        return google.noise_properties(
            self.gate, self.durations, part.qubit_calibrations, part.coupler_calibrations
        )

    def to_json(self) -> str:
        """A snapshot from which `from_json` rebuilds the checks and the noise in whole."""
        return write_snapshot(**self.__getstate__())

    @classmethod
    @checks_arguments
    def from_json(cls, text: str | bytes) -> Device:
        """The device of a snapshot. Raises InputError if that is damaged, or of a newer format."""
        return read_snapshot(cls, text)

    def __getstate__(self) -> dict[str, Any]:
        """The fields alone, as a cached `GridDevice` is large and is quickly made again."""
        return {part.name: getattr(self, part.name) for part in fields(self)}

    def __str__(self) -> str:
        return f"{self.name}: {len(self.qubits)} qubits, {len(self.couplers)} {self.gate} couplers"

    @cached_property
    def _grid_device(self) -> cirq_google.GridDevice:
        return google.grid_device(self.qubits, self.couplers, self.gateset)

    def _calibration(self, qubit: object) -> QubitCalibration:
        if (calibration := self.qubit_calibrations.get(as_qubit(qubit))) is None:
            raise InputError(f"{self.name} has no working qubit {qubit}. Use one of its `qubits`.")
        return calibration

    def _less(self, parts: Collection[object]) -> dict[str, Any]:
        """The fields that remain without these qubits and couplers."""
        return {
            "qubit_calibrations": {
                qubit: c for qubit, c in self.qubit_calibrations.items() if qubit not in parts
            },
            "coupler_calibrations": {
                pair: c
                for pair, c in self.coupler_calibrations.items()
                if not any(part in parts for part in (pair, *pair))
            },
        }

    @cached_property
    def _effect(self) -> Callable[[cirq.Operation], _Effect]:
        """The circuits of a job share their operations, so each is looked up once."""
        numbers: dict[cirq.Qid, int] = {qubit: number for number, qubit in enumerate(self.qubits)}

        def effect(operation: cirq.Operation) -> _Effect:
            for qubit in operation.qubits:
                self._calibration(qubit)
            duration_ns = self.durations.of(operation)
            busy_ns = 0.0 if isinstance(operation.gate, cirq.WaitGate) else duration_ns
            qubits = [numbers[qubit] for qubit in operation.qubits]
            return _Effect(qubits, duration_ns, busy_ns, self._fidelity(operation))

        return ByIdentity(effect)

    def _fidelity(self, operation: cirq.Operation) -> float:
        qubits: tuple[Any, ...] = operation.qubits
        if isinstance(operation.gate, cirq.MeasurementGate):
            return math.prod(1 - self.readout_error(qubit) for qubit in qubits)
        if isinstance(operation.gate, cirq.WaitGate | cirq.IdentityGate) or is_virtual(operation):
            return 1.0
        return 1 - (self.qubit_error(*qubits) if len(qubits) == 1 else self.coupler_error(*qubits))
