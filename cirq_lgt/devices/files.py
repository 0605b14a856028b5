"""Finding a device: Google's virtual processors, ideal grids, and files, shipped or the user's."""

from __future__ import annotations

import itertools
import os
from functools import cache
from pathlib import Path

from cirq_lgt.devices import google
from cirq_lgt.devices.device import Device
from cirq_lgt.devices.edits import check_size, edited, perfect_device
from cirq_lgt.devices.gates import GATE_NAMES, require_calibrated
from cirq_lgt.devices.names import locate
from cirq_lgt.devices.schema import DeviceFile
from cirq_lgt.errors import InputError
from cirq_lgt.experiment.sections import HeldDevice
from cirq_lgt.parsing.arguments import checks_arguments
from cirq_lgt.parsing.files import read_toml
from cirq_lgt.parsing.scalars import as_choice, as_text
from cirq_lgt.parsing.words import located, show

_DEEPEST_BASE = 20


@checks_arguments
def load_device(name_or_path: str | os.PathLike[str] | Device, gate: str = "auto") -> Device:
    """A device by its name, or from a device file or a job's device.json.

    Args:
        name_or_path: "willow_pink", "weber", "rainbow", an ideal grid such as "grid:8x8", the
            name of a shipped device, or a path.
        gate: The two-qubit gate: "cz", "sqrt_iswap", "syc", or "auto" for the device's best.
    """
    gate = str(as_choice(gate, "gate", ("auto", *GATE_NAMES)))
    if isinstance(name_or_path, HeldDevice):
        name_or_path = name_or_path.device
    if isinstance(name_or_path, Device):
        return _with_gate(name_or_path, gate)
    if isinstance(name_or_path, os.PathLike):
        return _from_file(Path(name_or_path), gate, depth=0)
    return _find(as_text(name_or_path, "device"), gate, folder=Path(), depth=0)


def _find(text: str, gate: str, *, folder: Path, depth: int) -> Device:
    found = locate(text, folder)
    if isinstance(found, str):
        return _google_device(found, gate)
    return _from_file(found, gate, depth=depth) if isinstance(found, Path) else _grid(*found, gate)


@cache
def _google_device(name: str, gate: str) -> Device:
    from cirq_google import engine

    specification = engine.create_device_from_processor_id(name)
    properties = engine.load_device_noise_properties(name)
    return Device(name=name, **google.read_parts(specification, properties, name=name, gate=gate))


def _grid(rows: int, columns: int, gate: str) -> Device:
    check_size(rows * columns)
    places = itertools.product(range(rows), range(columns))
    return perfect_device(f"grid:{rows}x{columns}", places, "cz" if gate == "auto" else gate)


def _from_file(path: Path, gate: str, *, depth: int) -> Device:
    if path.suffix.lower() == ".json":
        with located(f"{path}:"):
            return _with_gate(Device.from_json(_read_bytes(path)), gate)
    tables = read_toml(path)
    with located(f"{path}:"):
        file = DeviceFile.from_tables(tables)
        base = _base(file, file.gate or gate, folder=path.parent, depth=depth)
        return _with_gate(edited(base, file, name=file.name or path.stem), gate)


def _base(file: DeviceFile, gate: str, *, folder: Path, depth: int) -> Device:
    if file.base is not None:
        if depth == _DEEPEST_BASE:
            raise _CircularBaseError
        try:
            return _find(file.base, gate, folder=folder, depth=depth + 1)
        except _CircularBaseError:
            if depth:
                raise
            raise InputError(
                f"base = {show(file.base)} leads round in a circle, or through more than "
                f'{_DEEPEST_BASE} files. End the chain with a device such as "grid:8x8".'
            ) from None
    if file.qubits is None:
        raise InputError(
            'The file gives no qubits. Write qubits = [[0, 0], [0, 1]], or base = "grid:8x8".'
        )
    check_size(len(file.qubits))
    return perfect_device("", file.qubits, file.gate or "cz")


class _CircularBaseError(Exception):
    """Passes up through the chain of files, so that the complaint names only the first."""


def _read_bytes(path: Path) -> bytes:
    try:
        return path.expanduser().read_bytes()
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"The file cannot be read ({reason}). Check its path.") from None


def _with_gate(device: Device, gate: str) -> Device:
    require_calibrated(device.name, gate, [device.gate])
    return device
