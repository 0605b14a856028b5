"""What is known of a device's parts, in the terms of cirq-google's noise model.

The defaults describe a perfect part.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import cirq

from cirq_lgt.errors import InputError

Coupler = tuple[cirq.GridQubit, cirq.GridQubit]
ERROR_ANGLES = ("theta", "zeta", "gamma", "phi")
ADVISED_DURATION_NS = 40_000
"""Google's processors may refuse a circuit that lasts longer."""


def coupler(a: cirq.GridQubit, b: cirq.GridQubit) -> Coupler:
    """The pair in the order under which a device lists it."""
    return (a, b) if a < b else (b, a)


@dataclass(frozen=True, kw_only=True)
class QubitCalibration:
    """A qubit's lifetimes, its Pauli error per gate, and the chances of misreading 0 and 1."""

    t1_ns: float = math.inf
    tphi_ns: float = math.inf
    gate_error: float = 0.0
    readout_error_0: float = 0.0
    readout_error_1: float = 0.0

    def idle_error(self, duration_ns: float) -> float:
        """The Pauli error of waiting: (3 − e^(−t/T1) − 2e^(−t/T2))/4, with 1/T2 = 1/2T1 + 1/Tφ."""
        decay = duration_ns / self.t1_ns
        return (3 - math.exp(-decay) - 2 * math.exp(-decay / 2 - duration_ns / self.tphi_ns)) / 4


@dataclass(frozen=True, kw_only=True)
class CouplerCalibration:
    """A coupler's whole Pauli error per gate, and the angles of its coherent part.

    The angles are those of a `cirq.PhasedFSimGate` that follows each gate, in radians.
    """

    gate_error: float = 0.0
    theta: float = 0.0
    zeta: float = 0.0
    gamma: float = 0.0
    phi: float = 0.0

    @property
    def coherent_error(self) -> cirq.PhasedFSimGate:
        return cirq.PhasedFSimGate(theta=self.theta, zeta=self.zeta, gamma=self.gamma, phi=self.phi)


@dataclass(frozen=True, kw_only=True)
class Durations:
    """How long each kind of operation takes. The defaults are Willow's.

    `two_qubit_decay_ns` is how long qubits decay in a layer of two-qubit gates, where that is not
    the gate's duration: cirq-google's model lets them decay for 32 ns during a SYC of 12 ns.
    """

    one_qubit_ns: float = 25.0
    two_qubit_ns: float = 42.0
    measurement_ns: float = 600.0
    reset_ns: float = 160.0
    physical_z_ns: float = 0.0
    two_qubit_decay_ns: float | None = None

    def __post_init__(self) -> None:
        for key, value in vars(self).items():
            if value is not None and not 0 <= value < math.inf:
                raise InputError(f"{key} is {value}, not a length of time. Give 0 or more.")

    def of(self, operation: cirq.Operation) -> float:
        gate = operation.gate
        if isinstance(gate, cirq.PhasedXZGate):
            return self.one_qubit_ns
        if isinstance(gate, cirq.MeasurementGate):
            return self.measurement_ns
        if isinstance(gate, cirq.ResetChannel):
            return self.reset_ns
        if isinstance(gate, cirq.WaitGate):
            if cirq.is_parameterized(gate):
                raise InputError(f"{operation} has no set length. Resolve its symbols first.")
            return float(gate.duration.total_nanos())
        if isinstance(gate, cirq.IdentityGate) or is_virtual(operation):
            return 0.0
        if isinstance(gate, cirq.ZPowGate):
            return self.physical_z_ns
        return self.one_qubit_ns if len(operation.qubits) == 1 else self.two_qubit_ns

    def of_moment(self, moment: cirq.Moment) -> float:
        """A moment lasts as long as its slowest operation."""
        return max(map(self.of, moment), default=0.0)


def is_virtual(operation: cirq.Operation) -> bool:
    """Whether it is a global phase, or a Z rotation that only shifts the phase of later pulses."""
    if not isinstance(operation.gate, cirq.ZPowGate):
        return not operation.qubits
    import cirq_google

    return cirq_google.PhysicalZTag() not in operation.tags
