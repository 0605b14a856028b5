"""A first reading of a command's files, so that a typo does not wait for Cirq to be imported."""

from __future__ import annotations

import os
from argparse import Namespace
from pathlib import Path

from cirq_lgt.parsing.files import read_toml
from cirq_lgt.parsing.words import located

_COMPILING = ("run", "compare", "compile", "sweep")


def check_files(arguments: Namespace) -> None:
    """Raises what the command would raise for its experiment file and the devices that it names."""
    if arguments.command not in _COMPILING or arguments.file is None:
        return
    path = os.path.expanduser(arguments.file)
    # A job folder gets advice of its own from the command, and a pipe can be read only once.
    if os.path.exists(path) and not os.path.isfile(path):
        return
    from cirq_lgt.experiment import Experiment

    experiment = Experiment.load(arguments.file)
    if getattr(arguments, "processor", None) is None:
        swept = experiment.sweep.get("device") if arguments.command == "sweep" else None
        with located(f"{arguments.file}: [target]"):
            for device in swept or [experiment.target.device]:
                _check_device(device)


def _check_device(text: str) -> None:
    from cirq_lgt.devices.names import locate
    from cirq_lgt.devices.schema import DeviceFile

    found = locate(text, Path())
    if isinstance(found, Path) and found.suffix.lower() != ".json":
        tables = read_toml(found)
        with located(f"{found}:"):
            DeviceFile.from_tables(tables)
