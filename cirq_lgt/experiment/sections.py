"""The [evolution], [target] and [sampling] tables of an experiment."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any, Literal

from cirq_lgt.errors import InputError
from cirq_lgt.parsing.records import coerce_fields, is_list, setting, switches_as_bits
from cirq_lgt.parsing.scalars import drawn_seed
from cirq_lgt.parsing.words import plain, show
from cirq_lgt.theory.trotter import LayerName

MAX_DT = 1000
MAX_STEPS = 10_000
SamplingMethod = Literal["auto", "density", "trajectories", "tensor-network"]
MAX_SHOTS = 10**7

EncodingName = Literal["full", "matter-free", "gauge-fixed", "code", "axial", "block-fixed", "auto"]

_QUBIT_NAME = re.compile(r"(?i)q? ?\(?(\d{1,9}) ?[,_] ?(\d{1,9})\)?")


@dataclass(frozen=True, kw_only=True)
class Evolution:
    """`steps` Trotter steps, each of which approximates exp(−iH·dt), and what is measured when."""

    dt: float = setting(0.25, "time of one Trotter step", minimum=-MAX_DT, maximum=MAX_DT)
    steps: int = setting(4, "number of Trotter steps", minimum=0, maximum=MAX_STEPS)
    order: Literal[1, 2] = setting(1, "order of the Trotter product")
    layers: tuple[LayerName, ...] | None = setting(
        None, "the order within a step", example=["plaquette", "hop", "mass", "electric"]
    )
    measure_at: tuple[int, ...] | None = setting(
        None, "default: at 0 and after every step", minimum=0, example=[0, 2, 4]
    )
    occupations: tuple[int, ...] | None = setting(
        None,
        "a start other than the vacuum: 0 or 1 a site",
        example=[1, 0, 0, 1, 0, 1],
        parse=switches_as_bits,
    )
    fluxes: tuple[int, ...] | None = setting(
        None, "and one integer a link", example=[1, 0, 0, 0, 0, 0], parse=switches_as_bits
    )
    stabilizers_every: int | None = setting(
        None, "measure the stabilizers every so many steps", minimum=1, example=2
    )
    stabilizer_ancillas: Literal["auto", "reset", "fresh"] = setting(
        "auto", "how rounds get ancillas"
    )
    stabilizer_checks: Literal["all", "pauli"] = setting(
        "all", "which stabilizers a round measures"
    )
    coherent_correction: bool = setting(False, "each round also undoes the bit flips it finds")

    def __post_init__(self) -> None:
        coerce_fields(self)
        self._check_layers()
        if self.measure_at is None:
            return
        if not self.measure_at or max(self.measure_at) > self.steps:
            raise InputError(
                f"measure_at = {show(self.measure_at)} must list steps from 0 to steps = "
                f"{self.steps}. Change one of them, or leave measure_at out."
            )
        object.__setattr__(self, "measure_at", tuple(sorted(set(self.measure_at))))

    def _check_layers(self) -> None:
        names = self.layers or ()
        hops = {name for name in names if name.endswith("hop")}
        if len(set(names)) < len(names):
            raise InputError(f"layers = {show(names)} names a layer twice. Name each once.")
        if hops not in (set(), {"hop"}, {"even hop", "odd hop"}):
            raise InputError(
                f'layers = {show(names)} must have either "hop", or both "even hop" and "odd hop". '
                "Change it to one of those."
            )


def qubit_places(value: Any) -> object:
    """Reads GridQubits, or their names as Cirq and Google write them, q(4, 5) or 4_5, as [4, 5]."""
    if is_list(value):
        return [qubit_places(item) for item in value]
    if isinstance(value, str) and (name := _QUBIT_NAME.fullmatch(plain(value))):
        return name.groups()
    return (value.row, value.col) if hasattr(value, "row") else value


def is_device_file(device: str) -> bool:
    """Whether a device is given by a path, and not by a name such as willow_pink or grid:8x8."""
    return bool(PurePath(device).suffix) or "/" in device or "\\" in device


class HeldDevice(str):
    """The name of a `Device` that was given as an object, with that object for `load_device`.

    Files get the name alone. A job has the device itself in its snapshot.
    """

    device: Any


def _held(value: Any) -> object:
    if not hasattr(value, "qubit_calibrations"):
        return value
    # Spelled as it will be read back from a manifest.
    name = HeldDevice(plain(value.name).lower() or "processor")
    name.device = value
    return name


@dataclass(frozen=True, kw_only=True)
class Target:
    """How the theory is put on qubits, and on which."""

    encoding: EncodingName = setting("gauge-fixed")
    block: int | None = setting(
        None, "most sites in a tree of block-fixed; default: chosen", minimum=1, example=3
    )
    device: str = setting(
        "willow_pink", 'or "weber", "rainbow", "grid:8x8", a device file', parse=_held
    )
    gate: Literal["auto", "cz", "sqrt_iswap", "syc"] = setting("auto", "two-qubit gate")
    exclude: tuple[tuple[int, int], ...] = setting(
        (), "qubits to keep off, such as [[4, 5], [6, 2]]", parse=qubit_places
    )
    layout: tuple[tuple[int, int], ...] | None = setting(
        None, "a [row, col] for each data qubit", example=[[4, 5], [4, 6]], parse=qubit_places
    )

    def __post_init__(self) -> None:
        coerce_fields(self)
        if not self.device:
            raise InputError('device is empty. Give a name such as "willow_pink", or a file.')
        if re.search(r"[\0-\x1f]", self.device):
            raise InputError(
                f"device = {show(self.device)} has a backslash that TOML reads as a control "
                "character. Use / in paths."
            )
        if not isinstance(self.device, HeldDevice) and not is_device_file(self.device):
            object.__setattr__(self, "device", self.device.lower())
        taken = set(self.exclude)
        for qubit in self.layout or ():
            if qubit in taken:
                problem = "is also in exclude" if qubit in self.exclude else "appears twice"
                raise InputError(f"In layout, {show(qubit)} {problem}. Choose another qubit.")
            taken.add(qubit)


@dataclass(frozen=True, kw_only=True)
class Sampling:
    """How many shots each measured step gets, and how the virtual device draws them."""

    shots: int = setting(2000, "for each measured step", minimum=1, maximum=MAX_SHOTS)
    seed: int = setting(
        1, "the same seed gives the same shots", minimum=0, maximum=2**63 - 1, parse=drawn_seed
    )
    noise: bool = setting(True, "the device's calibrated noise")
    method: SamplingMethod = setting("auto")
    tolerance: float | None = setting(
        None,
        "of approximate shots; default: by the shots; 0 allows only exact ones",
        minimum=0,
        maximum=0.5,
        example=0.01,
    )

    def __post_init__(self) -> None:
        coerce_fields(self)
        if self.method == "tensor-network" and self.tolerance == 0:
            raise InputError(
                'method = "tensor-network" is approximate, and tolerance = 0 allows only exact '
                "shots. Raise the tolerance, or leave out one of the two."
            )
