"""Devices made from a description: perfect ones, and others as a device file changes them."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import Any, TypeVar

import cirq

from cirq_lgt.devices.calibration import (
    ERROR_ANGLES,
    Coupler,
    CouplerCalibration,
    Durations,
    QubitCalibration,
    coupler,
)
from cirq_lgt.devices.device import Device
from cirq_lgt.devices.gates import standard_gateset
from cirq_lgt.devices.schema import MAX_ERROR, DeviceFile, PartTable, Place
from cirq_lgt.devices.screening import warn_of_dead_parts
from cirq_lgt.errors import InputError, TooLargeError
from cirq_lgt.parsing.records import to_table
from cirq_lgt.parsing.words import located, show

MAX_QUBITS = 10_000

_Part = TypeVar("_Part", cirq.GridQubit, Coupler)


def perfect_device(name: str, places: Iterable[Place], gate: str) -> Device:
    """Qubits with no noise, each coupled to all its neighbours."""
    qubits = {cirq.GridQubit(*place) for place in places}
    pairs = [
        (a, b)
        for a in sorted(qubits)
        for b in (cirq.GridQubit(a.row, a.col + 1), cirq.GridQubit(a.row + 1, a.col))
        if b in qubits
    ]
    return Device(
        name=name,
        gate=gate,
        gateset=standard_gateset(gate, can_reset=True),
        durations=Durations(),
        qubit_calibrations=dict.fromkeys(sorted(qubits), QubitCalibration()),
        coupler_calibrations=dict.fromkeys(pairs, CouplerCalibration()),
    )


def check_size(num_qubits: int) -> None:
    if num_qubits > MAX_QUBITS:
        raise TooLargeError(f"The device has {num_qubits} qubits. Use {MAX_QUBITS} or fewer.")


def edited(base: Device, file: DeviceFile, *, name: str) -> Device:
    """The base with the file's rates, then its noise scale, and less the parts that it drops."""
    qubits, couplers = base.qubit_calibrations, base.coupler_calibrations
    kept_qubits, kept_couplers = set(qubits), set(couplers)
    if file.qubits is not None:
        kept_qubits = set(_find("qubits", file.qubits, qubits))
    if file.couplers is not None:
        kept_couplers = set(_find("couplers", file.couplers, couplers))
    kept_qubits -= set(_find("dead_qubits", file.dead_qubits, qubits))
    kept_couplers -= set(_find("dead_couplers", file.dead_couplers, couplers))

    tables: dict[Any, PartTable] = {}
    found = _find("[[qubit]]", [table.at for table in file.qubit], qubits)
    tables.update(zip(found, file.qubit, strict=True))
    pairs = _find("[[coupler]]", [table.between for table in file.coupler], couplers)
    tables.update(zip(pairs, file.coupler, strict=True))
    common, own = to_table(file.noise), {part: to_table(table) for part, table in tables.items()}

    faults = {part: table.fault for part, table in tables.items() if table.fault}
    warn_of_dead_parts(name, faults)
    kept_qubits, kept_couplers = kept_qubits - faults.keys(), kept_couplers - faults.keys()
    if not kept_qubits:
        raise InputError("No working qubit is left. Add to qubits, or shorten dead_qubits.")

    durations = replace(base.durations, **to_table(file.durations))
    if file.durations.two_qubit_ns is not None:
        durations = replace(durations, two_qubit_decay_ns=None)
    can_reset = base.can_reset if file.reset is None else file.reset
    gateset = set(base.gateset) - {"reset"} | ({"reset"} if can_reset else set())
    return Device(
        name=name,
        gate=base.gate,
        gateset=tuple(sorted(gateset)),
        durations=durations,
        qubit_calibrations={
            q: _qubit(q, qubits[q], common | own.get(q, {}), file.noise_scale)
            for q in sorted(kept_qubits)
        },
        coupler_calibrations={
            pair: _coupler(couplers[pair], common | own.get(pair, {}), file.noise_scale)
            for pair in sorted(kept_couplers)
            if kept_qubits.issuperset(pair)
        },
    )


def _find(key: str, places: Iterable[Any], parts: Collection[_Part]) -> list[_Part]:
    """The parts at these places, each of which is a qubit's or a pair of such."""
    found: dict[Any, None] = {}
    for place in places:
        part: object
        if isinstance(place[0], int):
            part, problem = cirq.GridQubit(*place), "is not one of the device's qubits"
        else:
            part = coupler(cirq.GridQubit(*place[0]), cirq.GridQubit(*place[1]))
            problem = "is not a coupler: a coupler joins two neighbouring qubits of the device"
        if part not in parts:
            raise InputError(f"In {key}, {show(place)} {problem}. Check the [row, column].")
        if part in found:
            raise InputError(f"In {key}, {show(place)} appears twice. Give it once.")
        found[part] = None
    return list(found)


def _qubit(
    qubit: cirq.GridQubit, old: QubitCalibration, rates: dict[str, Any], scale: float
) -> QubitCalibration:
    t1_ns, tphi_ns = 1000 * rates["t1_us"] if "t1_us" in rates else old.t1_ns, old.tphi_ns
    if "t2_us" in rates:
        with located(f"For the qubit {show([qubit.row, qubit.col])},"):
            tphi_ns = _dephasing_time_ns(t1_ns, 1000 * rates["t2_us"])
    return QubitCalibration(
        t1_ns=t1_ns / scale if scale else math.inf,
        tphi_ns=tphi_ns / scale if scale else math.inf,
        gate_error=_scaled(rates.get("one_qubit_error", old.gate_error), scale),
        readout_error_0=_scaled(rates.get("readout_error_0", old.readout_error_0), scale),
        readout_error_1=_scaled(rates.get("readout_error_1", old.readout_error_1), scale),
    )


def _dephasing_time_ns(t1_ns: float, t2_ns: float) -> float:
    """Tφ, from 1/T2 = 1/2T1 + 1/Tφ."""
    if t2_ns > 2 * t1_ns:
        raise InputError(
            f"t2_us = {t2_ns / 1000:g} is more than twice t1_us = {t1_ns / 1000:g}, which no "
            f"qubit can have. Give it a t2_us of {t1_ns / 500:g} or less."
        )
    rate = 1 / t2_ns - 1 / (2 * t1_ns)
    return 1 / rate if rate else math.inf


def _coupler(old: CouplerCalibration, rates: dict[str, Any], scale: float) -> CouplerCalibration:
    # An error angle costs fidelity in second order.
    angles = {a: math.sqrt(scale) * rates.get(f"{a}_error", getattr(old, a)) for a in ERROR_ANGLES}
    error = _scaled(rates.get("two_qubit_error", old.gate_error), scale)
    return CouplerCalibration(gate_error=error, **angles)


def _scaled(error: float, scale: float) -> float:
    if scale > 1 and error * scale > MAX_ERROR:
        raise InputError(
            f"noise_scale = {scale:g} takes an error rate of {error:.3g} past the limit of "
            f"{MAX_ERROR}. Use a smaller scale."
        )
    return error * scale
