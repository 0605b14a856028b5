"""Parts whose calibration cannot be meant count as dead, and never as perfect.

A failed fit leaves NaN, zero, a negative number or infinity. The layout search would seek out such
a part, and the simulator would give it no noise.
"""

from __future__ import annotations

import logging
import math
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import cirq

from cirq_lgt.devices.calibration import Coupler, CouplerCalibration, QubitCalibration
from cirq_lgt.devices.metrics import DOCUMENTED_NAMES, T1

if TYPE_CHECKING:
    import cirq_google

_PARTS_SHOWN = 8
_READOUT = ("single_qubit_p00_error", "single_qubit_p11_error")
_GATE_ERROR = re.compile(
    r"single_qubit_rb_(pauli|incoherent)_error_per_gate|two_qubit_parallel_.*_pauli_error_per_cycle"
)

_log = logging.getLogger("cirq_lgt")


def is_possible(key: str, value: float) -> bool:
    """Whether a part can have this value for a field of its calibration. NaN fails every test."""
    if key.endswith("_ns"):
        return value > 0
    return 0 <= value < 1 if "error" in key else math.isfinite(value)


def faults_of(calibrations: Mapping[Any, QubitCalibration | CouplerCalibration]) -> dict[Any, str]:
    """The parts that have an impossible value, each with that value."""
    return {
        part: f"{key} = {value:g}"
        for part, calibration in calibrations.items()
        for key, value in vars(calibration).items()
        if not is_possible(key, value)
    }


def screened(calibration: cirq_google.Calibration, name: str) -> cirq_google.Calibration:
    """The calibration less its failed measurements, whose parts then count as uncalibrated.

    This comes before cirq-google's conversion, which divides by T1 and hides a bad dephasing rate.
    """
    import cirq_google

    metrics = {metric: dict(entries) for metric, entries in calibration.items()}
    faults: dict[Any, str] = {}
    for packaged in dict.fromkeys([*DOCUMENTED_NAMES, *metrics]):
        if not (packaged in (T1, *_READOUT) or _GATE_ERROR.fullmatch(packaged)):
            continue
        # Where a calibration has both names, only the documented one is read.
        documented = DOCUMENTED_NAMES.get(packaged, packaged)
        metric = documented if documented in metrics else packaged
        values = {key: _number(entry) for key, entry in metrics.get(metric, {}).items()}
        # A count of misreadings can be 0. A fitted error cannot, unless the whole chip is ideal.
        takes_zero = packaged in _READOUT or (
            metric != T1 and not any(v > 0 for v in values.values())
        )
        limit = math.inf if metric == T1 else 1
        for key, value in values.items():
            if not (0 < value < limit or (value == 0 and takes_zero)):
                faults[key[0] if len(key) == 1 else key] = f"{metric} = {value:g}"
                # A pair may be listed in both orders.
                for order in (key, key[::-1]):
                    metrics[metric].pop(order, None)
    for metric in filter(lambda metric: "_xeb_entangler_" in metric, metrics):
        # As NaN it reaches `Device`, which drops the coupler if it is used with that gate.
        for key, entry in metrics[metric].items():
            metrics[metric][key] = [value if math.isfinite(value := _number(entry)) else math.nan]
    warn_of_dead_parts(name, faults)
    return cirq_google.Calibration(metrics=metrics)


def warn_of_dead_parts(name: str, faults: Mapping[cirq.GridQubit | Coupler, str]) -> None:
    if not faults:
        return
    parts = [
        f"{'–'.join(map(str, part)) if isinstance(part, tuple) else part} has {fault}"
        for part, fault in faults.items()
    ]
    if len(parts) > _PARTS_SHOWN:
        parts[_PARTS_SHOWN:] = [f"and {len(parts) - _PARTS_SHOWN} more"]
    _log.warning(
        "Warning: Parts of %s count as dead, as their calibration cannot be right: %s.",
        name,
        "; ".join(parts),
    )


def _number(entry: Any) -> float:
    """A metric's entry is a list of one number."""
    try:
        return float(entry[0])
    except (IndexError, TypeError, ValueError):
        return math.nan
