from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Literal

import numpy as np
import pytest

from cirq_lgt.errors import InputError, TooLargeError
from cirq_lgt.parsing.records import build, coerce, coerce_fields, setting, to_table
from cirq_lgt.parsing.words import show

Colour = Literal["sea-green", "red"]


@pytest.mark.parametrize(
    ("value", "hint", "expected"),
    [
        (4.0, int, 4),
        (" 1e3 ", int, 1000),
        ("9007199254740993", int, 2**53 + 1),
        (np.uint8(3), int, 3),
        (2, float, 2.0),
        ("−0.5", float, -0.5),
        ("2.000", float, 2.0),
        ("Yes", bool, True),
        (0, bool, False),
        (PurePosixPath("a/b"), str, "a/b"),
        ("Sea_Green", Colour, "sea-green"),
        ("ｒｅｄ", Colour, "red"),
        ("2.0", Literal[1, 2], 2),
        ("None", int | None, None),
        (6, tuple[int, ...], (6,)),
        (np.arange(2.0), tuple[int, ...], (0, 1)),
        ([["1", 2]], tuple[tuple[int, float], ...], ((1, 2.0),)),
        ({"a": "1"}, dict[str, int], {"a": 1}),
    ],
)
def test_values_take_the_type_of_their_key(value, hint, expected):
    assert repr(coerce(value, hint, "key")) == repr(expected)


@pytest.mark.parametrize(
    ("value", "hint", "message"),
    [
        ("0,5", float, "comma.*with a point"),
        ("1,000.5", float, "comma"),
        ("2.000", int, "ambiguous. Write 2 or 2000"),
        (4.5, int, "Write 4 or 5"),
        (float("nan"), float, "not finite"),
        ("-inf", int, "not finite"),
        (10**400, float, "not a number"),
        (True, int, "not a number"),
        (1j, float, "not a number"),
        ("25 ns", float, "no unit"),
        (2, bool, "true or false"),
        (3, str, "not text"),
        ("sea-gren", Colour, 'Did you mean "sea-green"'),
        ("x", Colour, "one of: sea-green, red"),
        ("1, 2", tuple[int, ...], "not a list"),
        ([1, "x"], tuple[int, ...], r'\[1\] = "x"'),
        ([1, 2, 3], tuple[int, int], "3 entries. Give 2"),
        (1, dict[str, int], "not a table"),
    ],
    ids=show,
)
def test_what_is_ambiguous_or_wrong_is_refused_by_its_key(value, hint, message):
    with pytest.raises(InputError, match=f"^key.*{message}"):
        coerce(value, hint, "key")


@dataclass(frozen=True, kw_only=True)
class Box:
    side_lengths: tuple[int, ...] = setting(minimum=1, maximum=9)
    label: str | None = None

    def __post_init__(self):
        coerce_fields(self)


def test_tables_and_constructors_give_the_same_record():
    box = build(Box, {"Side-Lengths": ["1", 9.0]})
    assert box == Box(side_lengths=range(1, 10, 8))
    assert to_table(box) == {"side_lengths": [1, 9]}


@pytest.mark.parametrize(
    ("table", "error", "message"),
    [
        ({}, InputError, '"side_lengths" is missing'),
        ({"side_length": 1}, InputError, 'Did you mean "side_lengths"'),
        ({"side_lengths": 1, "SIDE_LENGTHS": 2}, InputError, "given twice"),
        ({"side_lengths": [1, 0]}, InputError, r"side_lengths\[1\] = 0.*Use 1 or more"),
        ({"side_lengths": 10}, TooLargeError, "Use 9 or less"),
        ([1], InputError, "not a table"),
    ],
)
def test_bad_tables_are_refused(table, error, message):
    with pytest.raises(error, match=message):
        build(Box, table)


def test_input_is_quoted_back_on_one_short_line():
    assert show("a\nb\x1b[2J") == r'"a\nb\u001b[2J"'
    assert len(show(list(range(10_000)))) < 70
