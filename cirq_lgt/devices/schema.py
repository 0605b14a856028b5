"""The tables and keys of a device file, as records. docs/devices.md describes them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import MISSING, dataclass, field
from decimal import Decimal, InvalidOperation
from math import isfinite, pi
from typing import Any, Literal

from cirq_lgt.errors import InputError
from cirq_lgt.experiment.sections import qubit_places
from cirq_lgt.parsing.records import build, is_list, known_keys, setting, settings
from cirq_lgt.parsing.scalars import as_int
from cirq_lgt.parsing.words import located, match, plain

FORMAT = 1
MAX_ERROR = 0.5
MAX_COORDINATE = 10_000

Place = tuple[int, int]


def _percent(value: Any) -> Any:
    if isinstance(value, str) and plain(value).endswith("%"):
        try:
            return float(Decimal(plain(value)[:-1]).scaleb(-2))
        except (InvalidOperation, OverflowError):
            return value[:-1]
    return value


def _qubits(default: object = MISSING) -> Any:
    return setting(default, minimum=0, maximum=MAX_COORDINATE, parse=qubit_places)


def _error() -> Any:
    return setting(None, minimum=0, maximum=MAX_ERROR, parse=_percent)


def _angle() -> Any:
    return setting(None, minimum=-pi, maximum=pi)


def _time() -> Any:
    return setting(None, minimum=0.001, maximum=10**12)


@dataclass(frozen=True, kw_only=True)
class QubitRates:
    one_qubit_error: float | None = _error()
    readout_error_0: float | None = _error()
    readout_error_1: float | None = _error()
    t1_us: float | None = _time()
    t2_us: float | None = _time()


@dataclass(frozen=True, kw_only=True)
class CouplerRates:
    two_qubit_error: float | None = _error()
    theta_error: float | None = _angle()
    phi_error: float | None = _angle()
    zeta_error: float | None = _angle()
    gamma_error: float | None = _angle()


@dataclass(frozen=True, kw_only=True)
class NoiseTable(CouplerRates, QubitRates):
    """Rates for every qubit and coupler."""


@dataclass(frozen=True, kw_only=True)
class PartTable:
    """One part's own rates. `fault` is an impossible one, which is kept out of the fields."""

    fault: str | None = field(default=None, init=False)


@dataclass(frozen=True, kw_only=True)
class QubitTable(QubitRates, PartTable):
    at: tuple[int, int] = _qubits()


@dataclass(frozen=True, kw_only=True)
class CouplerTable(CouplerRates, PartTable):
    between: tuple[Place, Place] = _qubits()


def _parts(kind: type[PartTable], name: str) -> Any:
    def parse(tables: Any) -> list[PartTable]:
        listed = enumerate(tables if is_list(tables) else [tables])
        return [_part(kind, table, f"[{name}[{place}]]") for place, table in listed]

    return setting((), parse=parse)


def _part(kind: type[PartTable], table: object, place: str) -> PartTable:
    with located(place):
        given = known_keys(table, settings(kind))
        failed = [key for key, value in given.items() if _is_failed_fit(key, value)]
        part = build(kind, {key: value for key, value in given.items() if key not in failed})
    if failed:
        object.__setattr__(part, "fault", f"{failed[0]} = {given[failed[0]]}")
    return part


def _is_failed_fit(key: str, value: Any) -> bool:
    """NaN, infinity, a lifetime of 0 or less, or a negative error. Other slips are refused."""
    try:
        number = float(_percent(plain(value)) if isinstance(value, str) else value)
    except (OverflowError, TypeError, ValueError):
        return False
    if key in ("at", "between") or isinstance(value, bool):
        return False
    is_signed = key.removesuffix("_error") in ("theta", "phi", "zeta", "gamma")
    too_low = number <= 0 if key.endswith("_us") else number < 0 and not is_signed
    return too_low or not isfinite(number)


@dataclass(frozen=True, kw_only=True)
class DurationsTable:
    one_qubit_ns: float | None = _time()
    two_qubit_ns: float | None = _time()
    measurement_ns: float | None = _time()
    reset_ns: float | None = _time()


@dataclass(frozen=True, kw_only=True)
class DeviceFile:
    """What is left out is taken from `base`, or else is perfect and as fast as Willow."""

    format: Literal[1] = setting(FORMAT)
    name: str | None = setting(None)
    base: str | None = setting(None)
    qubits: tuple[Place, ...] | None = _qubits(None)
    couplers: tuple[tuple[Place, Place], ...] | None = _qubits(None)
    dead_qubits: tuple[Place, ...] = _qubits(())
    dead_couplers: tuple[tuple[Place, Place], ...] = _qubits(())
    gate: Literal["cz", "sqrt_iswap", "syc"] | None = setting(None)
    reset: bool | None = setting(None)
    noise_scale: float = setting(1.0, minimum=0, maximum=1000)
    durations: DurationsTable = field(default_factory=DurationsTable)
    noise: NoiseTable = field(default_factory=NoiseTable)
    qubit: tuple[QubitTable, ...] = _parts(QubitTable, "qubit")
    coupler: tuple[CouplerTable, ...] = _parts(CouplerTable, "coupler")

    @classmethod
    def from_tables(cls, tables: Mapping[str, Any]) -> DeviceFile:
        # A newer file has keys that are not known here, and its format is the real complaint.
        for key, value in tables.items():
            if match(key, ["format"]) and (version := as_int(value, "format")) > FORMAT:
                raise InputError(
                    f"format = {version} is newer than this version of cirq-lgt, which reads "
                    f"format {FORMAT}. Upgrade cirq-lgt."
                )
        return build(cls, tables)
