"""Numbers, switches and words, from any spelling that has only one meaning."""

from __future__ import annotations

import math
import numbers
import os
import re
from collections.abc import Sequence
from decimal import Decimal

from cirq_lgt.errors import InputError
from cirq_lgt.parsing.words import fold, match, plain, show, suggestion

# "2.000" is two to some writers and two thousand to others.
DOTTED_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.000")
_SWITCHES = {
    **dict.fromkeys(["true", "yes", "on", "1"], True),
    **dict.fromkeys(["false", "no", "off", "0"], False),
}


def native(value: object) -> object:
    """NumPy's arrays and scalars as Python's lists and numbers, and anything else as it is."""
    return value.tolist() if hasattr(value, "tolist") and not isinstance(value, type) else value


def drawn_seed(value: object) -> object:
    """A whole number drawn from one of NumPy's random generators, and anything else as it is."""
    import numpy as np

    if isinstance(value, np.random.SeedSequence | np.random.BitGenerator):
        value = np.random.default_rng(value)
    if isinstance(value, np.random.Generator | np.random.RandomState) or value is np.random:
        return int.from_bytes(value.bytes(7))
    return value


def as_float(value: object, key: str) -> float:
    """A finite number."""
    value = native(value)
    if isinstance(value, str) and re.fullmatch(r"[-+]?[\d. ]*(,[\d. ]+)+(e.*)?", plain(value)):
        raise InputError(
            f"{key} = {show(value)} has a comma, which could mark decimals or thousands. "
            "Write decimals with a point (0.5), and thousands with no mark (2000)."
        )
    try:
        if isinstance(value, bool) or not isinstance(value, str | numbers.Real | Decimal):
            raise ValueError
        number = float(plain(value) if isinstance(value, str) else value)
    except (ValueError, OverflowError):
        raise InputError(
            f"{key} = {show(value)} is not a number. Write it in digits, with no unit or formula."
        ) from None
    if not math.isfinite(number):
        raise InputError(f"{key} = {show(value)} is not finite. Give a finite number.")
    return number


def as_int(value: object, key: str) -> int:
    """A whole number, which may be written as 4.0, "4" or 1e3."""
    value = native(value)
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return int(value)
    if isinstance(value, str) and DOTTED_THOUSANDS.fullmatch(text := plain(value)):
        raise InputError(
            f"{key} = {text} is ambiguous. Write {text[:-4]} or {text.replace('.', '')}."
        )
    number = as_float(value, key)
    # A float would round a long seed.
    exact = Decimal(plain(value)) if isinstance(value, str) else number
    if exact != int(exact):
        raise InputError(
            f"{key} = {show(value)} is not a whole number. "
            f"Write {math.floor(exact)} or {math.ceil(exact)}."
        )
    return int(exact)


def as_bool(value: object, key: str) -> bool:
    """A switch: true or false, yes or no, on or off, 1 or 0."""
    value = native(value)
    if isinstance(value, float) and value in (0, 1):
        return bool(value)
    if isinstance(value, str | int) and (word := plain(str(value)).casefold()) in _SWITCHES:
        return _SWITCHES[word]
    raise InputError(f"{key} = {show(value)} is not a switch. Write true or false.")


def as_text(value: object, key: str) -> str:
    """Text, or a path, without outer blanks."""
    if isinstance(value, str | os.PathLike):
        text = os.fsdecode(value)
        # Stripping would turn a subclass of str, which may carry more, into a plain one.
        return text if text == text.strip() else text.strip()
    raise InputError(f"{key} = {show(value)} is not text. Give a name in quotes.")


def as_choice(value: object, key: str, choices: Sequence[object]) -> object:
    """One of a few words or whole numbers, whatever its case and separators."""
    words = [choice for choice in choices if isinstance(choice, str)]
    if not words and (number := as_int(value, key)) in choices:
        return number
    if isinstance(value, str) and (word := match(value, words)):
        return word
    way_out = suggestion(fold(str(value)) if words else "", map(str, choices))
    raise InputError(f"{key} = {show(value)} is not known. {way_out}")
