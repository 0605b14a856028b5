"""The matrices of gates, without the overhead that Cirq's protocols have on each of thousands."""

from __future__ import annotations

import cmath
import math
from functools import lru_cache

import cirq
import numpy as np

from cirq_lgt.arrays import Matrix
from cirq_lgt.devices.gates import native_gate
from cirq_lgt.errors import InputError


def unitary_of(operation: cirq.Operation) -> Matrix:
    """The operation's matrix, up to a global phase."""
    gate = operation.gate
    unitary = None
    if isinstance(gate, cirq.PhasedXZGate):
        x, z, axis = gate.x_exponent, gate.z_exponent, gate.axis_phase_exponent
        if isinstance(total := x + z + axis, float | int) and math.isfinite(total):
            return _phased_xz(x, z, axis)
    if isinstance(gate, cirq.EigenGate | cirq.FSimGate) and len(operation.qubits) <= 2:
        unitary = _cached_unitary(gate)
    elif len(operation.qubits) <= 2:
        unitary = cirq.unitary(operation, None)
    if unitary is None or not cmath.isfinite(unitary.sum()):
        raise cannot_sample(operation)
    return unitary


def cannot_sample(operation: cirq.Operation) -> InputError:
    return InputError(
        f"{operation} cannot be sampled. A circuit may hold gates on one or two qubits, waits, "
        "resets and measurements in the Z basis, with no free symbols and no classical control."
    )


def is_calibrated(unitary: Matrix, gate: str) -> bool:
    """Whether a coupler's calibration for the native gate holds for this two-qubit unitary."""
    return _is_calibrated(np.asarray(unitary, np.complex128).tobytes(), gate)


@lru_cache(maxsize=64)
def _is_calibrated(entries: bytes, gate: str) -> bool:
    unitary = np.frombuffer(entries, np.complex128).reshape(4, 4)
    native = cirq.unitary(native_gate(gate))
    forms = (native, native.conj().T) if gate == "sqrt_iswap" else (native,)
    return any(cirq.allclose_up_to_global_phase(unitary, form, atol=1e-6) for form in forms)


@lru_cache(maxsize=256)
def _cached_unitary(gate: cirq.Gate) -> Matrix | None:
    return cirq.unitary(gate, None)


@lru_cache(maxsize=8192)
def _phased_xz(x: float, z: float, axis: float) -> Matrix:
    """Z^z · Z^axis · X^x · Z^−axis."""
    cos, sin = math.cos(math.pi * x / 2), -1j * math.sin(math.pi * x / 2)
    turn, tilt = cmath.exp(1j * math.pi * z), cmath.exp(1j * math.pi * axis)
    return np.array([[cos, sin / tilt], [sin * tilt * turn, cos * turn]])
