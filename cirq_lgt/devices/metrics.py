"""A calibration's metrics, under the names that Google documents or that cirq-google packages."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from cirq_lgt.errors import InputError

Metrics = Mapping[str, Mapping[Any, Any]]

T1 = "single_qubit_idle_t1_micros"
_INCOHERENT = "single_qubit_rb_incoherent_error_per_gate"
_GATE = "single_qubit_rb_pauli_error_per_gate"
_MEASURED = (_GATE, "single_qubit_p00_error", "single_qubit_p11_error")
DOCUMENTED_NAMES = {
    **dict(zip(_MEASURED, ("sq_rb_pauli_error", "zero_error", "one_error"), strict=True)),
    # cirq-google's noise model gives this metric to each CZ, whatever its name says. The
    # documented one is already less the cycle's one-qubit gates, so it goes in unchanged.
    "two_qubit_parallel_cz_gate_xeb_pauli_error_per_cycle": "cz_inferred_gate_error_pauli",
}
# The medians of willow_pink.
_DEFAULT_T1_MICROS = 70.0
_DEFAULT_INCOHERENT_SHARE = 0.56


def packaged_metrics(calibration: Metrics, *, name: str) -> dict[str, dict[Any, Any]]:
    """What cirq-google's noise model reads, for the qubits that have every metric."""
    metrics = dict(calibration)
    for packaged, documented in DOCUMENTED_NAMES.items():
        if documented in calibration:
            metrics[packaged] = calibration[documented]
    for metric in _MEASURED:
        if metric not in metrics:
            raise InputError(
                f"The calibration of {name} has neither {DOCUMENTED_NAMES[metric]} nor {metric}. "
                f"It has {', '.join(sorted(calibration)) or 'no metrics'}. Rename them, and give "
                "the calibration to Device.from_cirq, or give that none."
            )
    errors = metrics[_GATE]
    metrics.setdefault(T1, {key: [_DEFAULT_T1_MICROS] for key in errors})
    metrics.setdefault(
        _INCOHERENT, {key: [_DEFAULT_INCOHERENT_SHARE * float(v[0])] for key, v in errors.items()}
    )
    working = set.intersection(
        *(set().union(*metrics[metric]) for metric in (*_MEASURED, T1, _INCOHERENT))
    )
    return {
        metric: {key: value for key, value in values.items() if working.issuperset(key)}
        for metric, values in metrics.items()
    }


def assumptions(calibration: Metrics, *, name: str) -> list[str]:
    """A sentence on what `packaged_metrics` makes up, if it makes up anything."""
    defaults = {
        T1: f"T1 is taken to be {_DEFAULT_T1_MICROS:g} µs",
        _INCOHERENT: f"{_DEFAULT_INCOHERENT_SHARE:.0%} of a one-qubit gate's error is taken to be "
        "decoherence",
    }
    taken = " and ".join(text for metric, text in defaults.items() if metric not in calibration)
    sentence = (
        f"The calibration of {name} lacks lifetimes, so {taken}, as on willow_pink. "
        "Placement, predicted fidelities and simulated noise rest on that."
    )
    return [sentence] if taken else []
