"""JSON records that this package wrote, each of which states its format."""

from __future__ import annotations

import json
from collections.abc import Callable
from typing import Any, TypeVar

from cirq_lgt.errors import InputError

T = TypeVar("T")


def read_versioned(
    text: str | bytes, build: Callable[[Any], T], *, version: int, what: str, remedy: str
) -> T:
    """What `build` makes of a record, or an error that tells a damaged one from a newer one."""
    try:
        record = json.loads(text)
        if record["format"] == version:
            return build(record)
    except (AttributeError, LookupError, OverflowError, TypeError, ValueError) as error:
        raise InputError(f"{what} is damaged ({type(error).__name__}: {error}). {remedy}") from None
    raise InputError(
        f"{what} has format {record['format']!r}, and this version of cirq-lgt reads format "
        f"{version}. Upgrade cirq-lgt, or {remedy[0].lower()}{remedy[1:]}"
    )
