"""The arguments of public functions, read by their annotations as a file's keys are by fields."""

from __future__ import annotations

import functools
import inspect
import math
import numbers
import os
import types
import typing
from collections.abc import Callable, Iterable
from typing import Any, Literal, ParamSpec, TypeVar

from cirq_lgt.errors import InputError
from cirq_lgt.parsing.records import coerce, is_list
from cirq_lgt.parsing.scalars import native
from cirq_lgt.parsing.words import show

P = ParamSpec("P")
T = TypeVar("T")

# How to get one, for the classes that users most often hold a neighbour of.
_WAYS_OUT = {
    "AbstractCircuit": "cirq.Circuit(operations) makes one.",
    "Configuration": "Configuration(occupations=…, fluxes=…) makes one.",
    "Device": "Device.from_cirq(grid_device, calibration) makes one from cirq-google's objects.",
    "Encoding": 'Encoding(model, "gauge-fixed") makes one.',
    "Experiment": "Experiment(model=model) makes one from a model.",
    "Job": "Job(folder) opens one, and run(…).job is one.",
    "Model": "An experiment and an encoding each have one, as .model.",
    "Results": "Use run(…).results or analyze(job).",
    "Sampler": "Give a cirq.Sampler, such as NoisySampler(device).",
}
_NOUNS: dict[object, str] = {str: "text", os.PathLike: "a path", Iterable: "a list"}


def checks_arguments(function: Callable[P, T]) -> Callable[P, T]:
    """Gives each argument its annotated type, or raises InputError before the function starts."""
    positional = [
        name
        for name, parameter in inspect.signature(function).parameters.items()
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD
    ]

    @functools.wraps(function)
    def checked(*args: Any, **kwargs: Any) -> T:
        def read(name: str, value: object) -> Any:
            return argument(value, _annotation(function, name), name)

        values = [*map(read, positional, args), *args[len(positional) :]]
        return function(*values, **{name: read(name, value) for name, value in kwargs.items()})

    return checked


def argument(value: object, hint: Any, key: str) -> Any:
    """The value as the type `hint`: a number, switch, choice, path or class, or a union of such."""
    is_union = typing.get_origin(hint) in (typing.Union, types.UnionType)
    options = typing.get_args(hint) if is_union else (hint,)
    kinds = [typing.get_origin(option) or option for option in options]
    if Any in kinds or (value is None and types.NoneType in kinds):
        return value
    if os.PathLike in kinds and isinstance(value, str | bytes | os.PathLike):
        path = os.fsdecode(value)
        if "\0" in path:
            raise InputError(f"{key} = {show(path)} has a null character. Use / in paths.")
        return value if isinstance(value, os.PathLike) else path
    classes = [k for k in kinds if k not in (bool, int, float, Literal, types.NoneType)]
    if Iterable in kinds and is_list(value):
        (entry,) = typing.get_args(options[kinds.index(Iterable)])
        return [argument(item, entry, f"{key}[{place}]") for place, item in enumerate(value)]
    # An array of no dimensions claims to be iterable, and is not.
    if isinstance(native(value) if Iterable in kinds else value, tuple(classes)):
        return value
    if float in kinds and isinstance(limit := native(value), numbers.Real) and limit == math.inf:
        return math.inf  # As a time limit, it means none.
    if not classes:
        return coerce(value, hint, key)
    *others, last = (_NOUNS.get(kind) or _with_article(kind) for kind in classes)
    wanted = f"{', '.join(others)} or {last}" if others else last
    given = "None" if value is None else _with_article(type(value))
    way_out = " ".join(_WAYS_OUT[kind.__name__] for kind in classes if kind.__name__ in _WAYS_OUT)
    raise InputError(f"Expected {wanted} for {key}, not {given}. {way_out}".strip())


def _with_article(kind: type) -> str:
    name = kind.__name__.removeprefix("Abstract")
    return f"{'an' if name[0] in 'AEIOUaeiou' else 'a'} {name}"


@functools.cache
def _annotation(function: Callable[..., object], name: str) -> Any:
    """Any, if it names a class that is imported only for type checking."""
    own = inspect.unwrap(function)
    alone = types.SimpleNamespace(__annotations__={name: own.__annotations__.get(name, Any)})
    try:
        return typing.get_type_hints(alone, own.__globals__)[name]
    except NameError:
        return Any
