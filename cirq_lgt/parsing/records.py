"""Frozen dataclasses as the schema of a file: their fields say what is read, and how.

A record calls `coerce_fields` in `__post_init__`, so that Python callers get the same coercion
and the same checks as files do.
"""

from __future__ import annotations

import dataclasses
import functools
import types
import typing
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, TypeVar

from cirq_lgt.errors import InputError, TooLargeError
from cirq_lgt.parsing import scalars
from cirq_lgt.parsing.words import fold, located, match, show, suggestion

T = TypeVar("T")

_SCALARS: dict[object, Callable[[object, str], object]] = {
    bool: scalars.as_bool,
    int: scalars.as_int,
    float: scalars.as_float,
    str: scalars.as_text,
}


def setting(
    default: Any = dataclasses.MISSING,
    about: str = "",
    *,
    minimum: float | None = None,
    maximum: float | None = None,
    example: object = None,
    parse: Callable[[Any], object] | None = None,
    per: str | None = None,
) -> Any:
    """A dataclass field that users set.

    Args:
        default: Its value when it is left out. Without one, it is required.
        about: The comment beside it in a template.
        minimum: The least value of a number, or of each number in a list.
        maximum: The greatest such value.
        example: What a template shows, commented out, when the default is None.
        parse: Rewrites spellings of its own, such as "4x4", before the field's type is applied.
        per: What a list of its values has one entry for, such as "link".
    """
    metadata = {
        "about": about,
        "minimum": minimum,
        "maximum": maximum,
        "example": example,
        "parse": parse,
        "per": per,
    }
    return dataclasses.field(default=default, metadata=metadata)


def coerce_fields(record: Any) -> None:
    """Give each field of a frozen dataclass its annotated type, and check its limits."""
    for name in settings(type(record)):
        object.__setattr__(record, name, coerce_field(type(record), name, getattr(record, name)))


def coerce_field(kind: type, name: str, value: object) -> Any:
    """The value that the field `name` of the dataclass `kind` would hold."""
    metadata = settings(kind)[name].metadata
    if value is not None and metadata.get("parse"):
        value = metadata["parse"](value)
    value = coerce(value, hints(kind)[name], name)
    _check_limits(value, name, metadata.get("minimum"), metadata.get("maximum"))
    return value


def build(kind: type[T], table: object) -> T:
    """The dataclass `kind`, from a table whose keys are its fields."""
    values = known_keys(table, settings(kind))
    for name, field in settings(kind).items():
        required = field.default is field.default_factory is dataclasses.MISSING
        if required and name not in values:
            raise InputError(f"The key {show(name)} is missing. Add it.")
    return kind(**{name: coerce_field(kind, name, value) for name, value in values.items()})


def known_keys(table: object, known: Iterable[str]) -> dict[str, Any]:
    """The table with each key in its known spelling. Unknown and repeated keys are refused."""
    if not isinstance(table, Mapping):
        raise InputError(f"{show(table)} is not a table. Write one `key = value` on each line.")
    return known_pairs(table.items(), known)


def known_pairs(pairs: Iterable[tuple[Any, Any]], known: Iterable[str]) -> dict[str, Any]:
    """As `known_keys`, for pairs of a key and its value."""
    known = list(known)
    values: dict[str, Any] = {}
    for key, value in pairs:
        name = key if key in known else match(str(key), known)
        if name is None:
            raise InputError(f"The key {show(key)} is not known. {suggestion(str(key), known)}")
        if name in values:
            raise InputError(f"The key {show(name)} is given twice. Remove one.")
        values[name] = value
    return values


def coerce(value: object, hint: Any, key: str) -> Any:
    """The value as the type `hint`: a scalar, Literal, union, tuple, mapping or dataclass."""
    value = scalars.native(value)
    if hint in _SCALARS:
        return _SCALARS[hint](value, key)
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin is Literal:
        return scalars.as_choice(value, key, arguments)
    if origin in (typing.Union, types.UnionType):
        return _as_union(value, arguments, key)
    if origin is tuple:
        return _as_tuple(value, arguments, key)
    if origin in (dict, Mapping):
        if not isinstance(value, Mapping):
            raise InputError(f"{key} = {show(value)} is not a table. Write it under [{key}].")
        with located(f"[{key}]"):
            return {
                coerce(name, arguments[0], "key"): coerce(item, arguments[1], str(name))
                for name, item in value.items()
            }
    if dataclasses.is_dataclass(hint) and isinstance(hint, type) and not isinstance(value, hint):
        with located(f"[{key}]"):
            return build(hint, value)
    return value


def to_table(record: Any) -> dict[str, Any]:
    """A record's fields as JSON and TOML hold them: tuples as lists, and None left out."""
    values = {name: getattr(record, name) for name in settings(type(record))}
    return {name: as_lists(value) for name, value in values.items() if value is not None}


def as_lists(value: object) -> object:
    """The value with lists in place of its tuples."""
    return [as_lists(item) for item in value] if isinstance(value, tuple) else value


def is_list(value: object) -> typing.TypeGuard[Iterable[Any]]:
    """Whether the value holds several others, as a list, a range or an array does."""
    is_scalar = isinstance(value, str | bytes | Mapping) or getattr(value, "ndim", None) == 0
    return isinstance(value, Iterable) and not is_scalar


def switches_as_bits(value: object) -> object:
    """A list with 1 and 0 for true and false, for the keys whose entries may be bits."""
    if not is_list(value):
        return value
    return [int(item) if isinstance(item, bool) else item for item in map(scalars.native, value)]


def settings(kind: Any) -> dict[str, dataclasses.Field[Any]]:
    """The fields of a dataclass that its constructor takes, by name."""
    return {field.name: field for field in dataclasses.fields(kind) if field.init}


@functools.cache
def hints(kind: Any) -> dict[str, Any]:
    """The types of a dataclass's fields, by name."""
    return typing.get_type_hints(kind)


def _as_union(value: object, options: tuple[Any, ...], key: str) -> object:
    if value is None and types.NoneType in options:
        return None
    complaints = []
    for option in options:
        if option is not types.NoneType:
            try:
                return coerce(value, option, key)
            except InputError as error:
                complaints.append(error)
    if types.NoneType in options and isinstance(value, str) and fold(value) in ("none", "null"):
        return None
    # The complaint that helps is that of the option which is a list, or not, as the value is.
    lists = [typing.get_origin(option) is tuple for option in options]
    alike = (c for c, own in zip(complaints, lists, strict=False) if own == is_list(value))
    raise next(alike, complaints[0])


def _as_tuple(value: object, items: tuple[Any, ...], key: str) -> tuple[object, ...]:
    any_length = items[-1] is Ellipsis
    if is_list(value):
        values = list(value)
    elif any_length and not (isinstance(value, str) and "," in value):
        return (coerce(value, items[0], key),)
    else:
        raise InputError(
            f"{key} = {show(value)} is not a list. Give it brackets of its own, as in [1, 2]."
        )
    if any_length:
        items = items[:1] * len(values)
    if len(values) != len(items):
        raise InputError(f"{key} = {show(values)} has {len(values)} entries. Give {len(items)}.")
    return tuple(
        coerce(item, hint, f"{key}[{place}]")
        for place, (item, hint) in enumerate(zip(values, items, strict=True))
    )


def _check_limits(value: object, key: str, minimum: float | None, maximum: float | None) -> None:
    if isinstance(value, tuple):
        for place, item in enumerate(value):
            _check_limits(item, f"{key}[{place}]", minimum, maximum)
    elif isinstance(value, int | float):
        if minimum is not None and value < minimum:
            raise InputError(f"{key} = {show(value)} is too small. Use {minimum} or more.")
        if maximum is not None and value > maximum:
            raise TooLargeError(f"{key} = {show(value)} is too large. Use {maximum} or less.")
