"""A cache for objects that repeat but are slow to hash, such as Cirq's moments and operations."""

from __future__ import annotations

from collections.abc import Callable
from typing import Generic, TypeVar

_Key = TypeVar("_Key")
_Value = TypeVar("_Value")

# A job on a whole chip has about half as many distinct operations.
_MOST_ENTRIES = 1 << 17


class ByIdentity(Generic[_Key, _Value]):
    """Remembers a function's value for each object, which it keeps so that no other gets its id.

    Equal objects stay apart, as they must where their texts differ, like those of CZ and CZ**-1.
    """

    def __init__(self, function: Callable[[_Key], _Value], *, most: int = _MOST_ENTRIES) -> None:
        self._function, self._most = function, most
        self._entries: dict[int, tuple[_Key, _Value]] = {}

    def __call__(self, key: _Key) -> _Value:
        entry = self._entries.get(id(key))
        if entry is None:
            if len(self._entries) >= self._most:
                self._entries.clear()
            entry = self._entries[id(key)] = key, self._function(key)
        return entry[1]
