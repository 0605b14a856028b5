"""A device as JSON, which is what a job keeps in device.json."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Any, TypeVar

import cirq

from cirq_lgt.devices.calibration import (
    Coupler,
    CouplerCalibration,
    Durations,
    QubitCalibration,
    coupler,
)
from cirq_lgt.devices.gates import native_gate
from cirq_lgt.parsing.scalars import as_float
from cirq_lgt.parsing.versions import read_versioned

FORMAT = 1
_Built = TypeVar("_Built")


def write_snapshot(
    *,
    name: str,
    gate: str,
    gateset: tuple[str, ...],
    durations: Durations,
    qubit_calibrations: Mapping[cirq.GridQubit, QubitCalibration],
    coupler_calibrations: Mapping[Coupler, CouplerCalibration],
) -> str:
    """Takes the fields of a `Device`, which `read_snapshot` hands to `build`."""
    snapshot = {
        "format": FORMAT,
        "name": name,
        "gate": gate,
        "gateset": gateset,
        "durations": asdict(durations),
        "qubits": [
            {"at": [q.row, q.col], **_finite(qubit_calibrations[q])}
            for q in sorted(qubit_calibrations)
        ],
        "couplers": [
            {"between": [[q.row, q.col] for q in pair], **asdict(coupler_calibrations[pair])}
            for pair in sorted(coupler_calibrations)
        ],
    }
    return json.dumps(snapshot, allow_nan=False)


def read_snapshot(build: Callable[..., _Built], text: str | bytes) -> _Built:
    return read_versioned(
        text,
        lambda snapshot: build(**_fields(snapshot)),
        version=FORMAT,
        what="The device snapshot",
        remedy="Write it again, with `Device.to_json` or by compiling the job.",
    )


def _finite(calibration: QubitCalibration) -> dict[str, float]:
    """JSON has no infinity, so a lifetime without end is left to the default."""
    return {key: value for key, value in asdict(calibration).items() if math.isfinite(value)}


def _fields(snapshot: dict[str, Any]) -> dict[str, Any]:
    native_gate(snapshot["gate"])  # Refuses an unknown gate now, and not at its first use.
    return {
        "name": snapshot["name"],
        "gate": snapshot["gate"],
        "gateset": tuple(snapshot["gateset"]),
        "durations": Durations(**_durations(snapshot["durations"])),
        "qubit_calibrations": {
            cirq.GridQubit(*record["at"]): QubitCalibration(**_numbers(record, skip="at"))
            for record in snapshot["qubits"]
        },
        "coupler_calibrations": {
            coupler(*(cirq.GridQubit(*at) for at in record["between"])): CouplerCalibration(
                **_numbers(record, skip="between")
            )
            for record in snapshot["couplers"]
        },
    }


def _durations(record: dict[str, Any]) -> dict[str, Any]:
    return {key: as_float(value, key) for key, value in record.items() if value is not None}


def _numbers(record: dict[str, Any], *, skip: str) -> dict[str, Any]:
    """Null and infinity, which are never written, become NaN, for `Device` to drop the part."""
    values = {key: math.nan if v is None else float(v) for key, v in record.items() if key != skip}
    return {key: value if math.isfinite(value) else math.nan for key, value in values.items()}
