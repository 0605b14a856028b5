"""Published experiments as files, for `cirq-lgt init --example`. The first line sums each up."""

from __future__ import annotations

from importlib import resources

from cirq_lgt.errors import InputError
from cirq_lgt.parsing.words import match, show

NAMES = ("martinez", "mildenberger", "cochran", "farrell", "theta-quench", "z4-string")


def example(name: str) -> str:
    """The text of an example's file."""
    if (known := match(name, NAMES)) is None:
        raise InputError(f"There is no example {show(name)}. Choose from {', '.join(NAMES)}.")
    return (resources.files(__name__) / f"{known}.toml").read_text(encoding="utf-8")
