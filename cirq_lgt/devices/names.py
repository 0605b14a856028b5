"""What a device's name stands for. This needs no Cirq, so a typo is reported at once."""

from __future__ import annotations

import os
import re
from pathlib import Path

from cirq_lgt.errors import InputError
from cirq_lgt.experiment.sections import is_device_file
from cirq_lgt.parsing.words import fold, match, show, suggestion

GOOGLE_DEVICES = ("willow_pink", "weber", "rainbow")

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the checkout's devices/ inside the package.
_SHIPPED = (_PACKAGE / "shipped_devices", _PACKAGE.parent / "devices")


def device_names() -> tuple[str, ...]:
    """Google's virtual processors, then the shipped devices."""
    return (*GOOGLE_DEVICES, *_shipped())


def locate(text: str, folder: Path) -> str | tuple[int, int] | Path:
    """The name of a virtual processor, the rows and columns of an ideal grid, or a file."""
    name = match(text, device_names())
    if name is not None:
        return name if name in GOOGLE_DEVICES else _shipped()[name]
    if fold(text).startswith("grid:") or re.fullmatch(r"grid[\dx×*]*", fold(text)):
        return _grid_size(text)
    path = folder / os.path.expanduser(text.replace("\\", "/"))
    if is_device_file(text) or os.path.isfile(path):
        return path
    raise InputError(
        f"The device {show(text)} is not known. {suggestion(text, device_names())} An ideal grid "
        'is written "grid:8x8", and a device file by its path.'
    )


def _shipped() -> dict[str, Path]:
    folder = next(filter(Path.is_dir, _SHIPPED), _SHIPPED[0])
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def _grid_size(text: str) -> tuple[int, int]:
    # A dash is no mere separator here: it may be a minus sign.
    size = re.fullmatch(r"grid:?0*([1-9]\d{0,8})[x×*]0*([1-9]\d{0,8})", fold(text))
    if size is None or re.search(r"[:x×*]\s*[-−]|\d[-_ ]+\d", text):
        raise InputError(f'The device {show(text)} needs rows and columns, as in "grid:8x8".')
    return int(size[1]), int(size[2])
