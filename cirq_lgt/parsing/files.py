"""TOML files as editors save them and as people type them."""

from __future__ import annotations

import codecs
import json
import os
import re
import tomllib
from pathlib import Path
from typing import Any

from cirq_lgt.errors import InputError, TooLargeError
from cirq_lgt.parsing.scalars import DOTTED_THOUSANDS
from cirq_lgt.parsing.words import located, plain, show

MAX_FILE_BYTES = 4 * 2**20

_UNDECODED = "\N{REPLACEMENT CHARACTER}"
_TOKENS = re.compile(
    r"""(?P<string>"{3}(?s:.*?)"{3}|'{3}(?s:.*?)'{3}|"(?:[^"\\\n]|\\.)*"|'[^'\n]*')"""
    r"""|[“”„‘’](?P<curly>[^“”„‘’"\n]*)[“”‘’"]"""
    r"|(?P<comment>#.*)"
    r"|(?P<word>[^\s\"'“”„‘’#=,\[\]{}()]+)"
    r"|(?P<blank>[^\S\n])"
)
_ASSIGNMENT = re.compile(r"(?P<key>[\w. -]+)=(?P<value>.*)")


def read_toml(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The tables of a TOML file. Every complaint starts with the file's name."""
    with located(f"{path}:"):
        try:
            with Path(path).expanduser().open("rb") as file:
                content = file.read(MAX_FILE_BYTES + 1)
        except (OSError, ValueError, RuntimeError) as error:
            reason = getattr(error, "strerror", error)
            raise InputError(f"The file cannot be read ({reason}). Check its path.") from None
        if len(content) > MAX_FILE_BYTES:
            raise TooLargeError(
                f"The file is over the limit of {MAX_FILE_BYTES >> 20} MiB. Check its path."
            )
        return parse_toml(_decode(content))


def parse_toml(text: str) -> dict[str, Any]:
    """Valid TOML as it stands, and otherwise after mending the slips that have one meaning."""
    text = re.sub(r"\r+\n|\r", "\n", text)
    for number, line in enumerate(_TOKENS.sub(_without_comment, text).split("\n"), start=1):
        if _UNDECODED in line:
            raise InputError(
                f"Line {number}, {show(line.strip())}, is in an unknown code page. "
                "Save the file as UTF-8."
            )
    try:
        return _loads(text)
    except ValueError:
        lines = _TOKENS.sub(_mend_token, text.rstrip("\x1a")).split("\n")
    try:
        return _loads("\n".join(map(_mend_value, lines)) + "\n")
    except ValueError as error:
        raise InputError(_syntax_message(str(error), text.split("\n"))) from None


def _decode(content: bytes) -> str:
    # UTF-32's mark begins with UTF-16's, so it is tried first.
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif content.count(0) > len(content) // 4:
        encoding = "utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"
    else:
        encoding = "utf-8-sig"
    # A code page cannot be told from the bytes, but in a comment it does not matter.
    text = content.decode(encoding, errors="replace")
    if "\0" in text:
        raise InputError("The file is not text. Save it as plain text, in UTF-8.")
    return text


def _loads(text: str) -> dict[str, Any]:
    def number(digits: str) -> float | str:
        # Kept as text, since only the key's type tells whether "2.000" is ambiguous.
        return digits if DOTTED_THOUSANDS.fullmatch(digits) else float(digits)

    try:
        return tomllib.loads(text, parse_float=number)
    except RecursionError:
        raise ValueError("Brackets are nested too deeply") from None


def _without_comment(token: re.Match[str]) -> str:
    return "" if token["comment"] else token[0]


def _mend_token(token: re.Match[str]) -> str:
    """Typographic quotes, dashes and blanks become ASCII, and comments go."""
    if token["curly"] is not None:
        return json.dumps(token["curly"], ensure_ascii=False)
    if token["word"]:
        return re.sub(r"^([-+]?)\.(?=\d)", r"\g<1>0.", plain(token["word"]))
    return " " if token["blank"] else _without_comment(token)


def _mend_value(line: str) -> str:
    """Quote a bare value, such as Z4, True or 0,5, so that its key can read or refuse it."""
    assignment = _ASSIGNMENT.fullmatch(line)
    if assignment is None:
        return line
    key, value = assignment["key"].strip(), assignment["value"].strip()
    if re.fullmatch(r"[\w -]+", key):
        key = json.dumps(key, ensure_ascii=False)
    if re.fullmatch(r"[\[(][^\"']*[\])]", value):
        value = value.replace("(", "[").replace(")", "]")
    if re.fullmatch(r"\[[^\[\]{}\"']*\]", value):
        items = value[1:-1].strip().removesuffix(",").split(",")
        value = f"[{', '.join(_quoted(item.strip()) for item in items)}]"
    elif not value.startswith(("[", "{", '"', "'")):
        value = _quoted(value)
    return f"{key} = {value}"


def _quoted(bare: str) -> str:
    try:
        _loads(f"key = {bare}")
    except ValueError:
        return json.dumps(bare, ensure_ascii=False) if bare else ""
    return bare


def _syntax_message(complaint: str, lines: list[str]) -> str:
    reason = complaint.partition(" (at ")[0]
    place = re.search(r"at line (\d+)", complaint)
    where = "The file"
    if place and int(place[1]) <= len(lines):
        where = f"Line {place[1]}, {show(lines[int(place[1]) - 1].strip())},"
    if "twice" in reason or "overwrite" in reason:
        return f"{where} repeats a key or a table. Give each only once."
    return (
        f"{where} is not TOML ({reason}). Write `key = value` lines under [table] headings, "
        "close every quote and bracket, and use / in paths."
    )
