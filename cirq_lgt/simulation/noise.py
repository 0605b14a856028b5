"""cirq-google's noise model, as a few numbers for each operation.

A gate is followed by its coupler's coherent error and by depolarizing noise, which makes up what
the gate's Pauli error has beyond decay. Then every qubit decays for the length of the moment.
"""

from __future__ import annotations

import math
from functools import lru_cache

import cirq
import numpy as np

from cirq_lgt.arrays import Matrix
from cirq_lgt.devices.calibration import CouplerCalibration, QubitCalibration


def decay(qubit: QubitCalibration, duration_ns: float) -> tuple[float, float]:
    """The chances that |1⟩ falls to |0⟩ and that the phase flips, in so long."""
    return -math.expm1(-duration_ns / qubit.t1_ns), -math.expm1(-duration_ns / qubit.tphi_ns) / 2


def one_qubit_depolarizing(qubit: QubitCalibration, duration_ns: float) -> float:
    return max(0.0, qubit.gate_error - qubit.idle_error(duration_ns))


@lru_cache(maxsize=4096)
def two_qubit_noise(
    coupler: CouplerCalibration, a: QubitCalibration, b: QubitCalibration, duration_ns: float
) -> tuple[Matrix, float]:
    """The coherent error, and the chance of one of the 15 Pauli errors."""
    coherent = cirq.unitary(coupler.coherent_error)
    infidelity = 1 - float(abs(np.trace(coherent) / 4)) ** 2
    decayed = a.idle_error(duration_ns) + b.idle_error(duration_ns)
    return coherent, max(0.0, coupler.gate_error - decayed - infidelity)


def misreading(qubit: QubitCalibration, fall: float) -> tuple[float, float]:
    """The chances of reading 0 as 1 and 1 as 0, if a 1 first falls with chance `fall`."""
    error_0, error_1 = qubit.readout_error_0, qubit.readout_error_1
    return error_0, (1 - fall) * error_1 + fall * (1 - error_0)
