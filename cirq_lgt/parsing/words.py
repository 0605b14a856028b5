"""Matching the words that users type, and quoting their input back to them."""

from __future__ import annotations

import difflib
import json
import os
import re
import shlex
import subprocess
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from cirq_lgt.errors import InputError

DASHES = "\N{MINUS SIGN}\N{HYPHEN}\N{NON-BREAKING HYPHEN}\N{FIGURE DASH}\N{EN DASH}\N{EM DASH}"
_LONGEST_QUOTE = 60


def plain(text: str) -> str:
    """The text with ASCII dashes and spaces, and without invisible marks or outer blanks."""
    visible = "".join(letter for letter in text if unicodedata.category(letter) != "Cf")
    return " ".join(re.sub(f"[{DASHES}]", "-", visible).split())


def fold(word: str) -> str:
    """What is left of a word when case and separators are ignored: `Gauge_Fixed` → `gaugefixed`."""
    return re.sub(r"[-_ ]", "", unicodedata.normalize("NFKC", plain(word))).casefold()


def match(word: str, known: Iterable[str]) -> str | None:
    """The known word that `word` spells, if there is one."""
    folded = fold(word)
    return next((candidate for candidate in known if fold(candidate) == folded), None)


def suggestion(word: str, known: Iterable[str]) -> str:
    """The way out for an unknown word: the nearest known one, or else all of them."""
    spellings = {fold(candidate): candidate for candidate in known}
    if near := difflib.get_close_matches(fold(word), spellings, n=1):
        return f"Did you mean {show(spellings[near[0]])}?"
    return f"Use one of: {', '.join(spellings.values())}."


def show(value: object) -> str:
    """A value much as TOML writes it, on one line and cut short if it is long."""
    try:
        text = json.dumps(value, ensure_ascii=False, default=str)
    except (TypeError, ValueError, RecursionError):
        return f"this {type(value).__name__}"
    return text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]}…"


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place`, such as a file's name, in front of any complaint about the input."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place} {error}") from None


def pasteable(verb: str, path: os.PathLike[str], *options: str) -> str:
    """A command for a message, quoted for this system's shell."""
    name = os.path.join(os.curdir, path) if str(path).startswith("-") else str(path)
    join = subprocess.list2cmdline if os.name == "nt" else shlex.join
    return f"`{join(['cirq-lgt', verb, name, *options])}`"
