"""Shots packed eight to a byte, one row for each wire, so that NumPy evaluates many at once."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cirq_lgt.encoding.boolean import Bit, evaluate
from cirq_lgt.errors import InputError
from cirq_lgt.parsing.arrays import integer_rows

Bits: TypeAlias = NDArray[np.uint8]
SignedBits: TypeAlias = NDArray[np.int8]
"""Bits as users get them. Like Cirq's they are signed, so that 1 − 2·bits is ±1."""

# Rows transposed at a time: few enough to stay in the processor's cache.
_STRIP = 256


def as_bits(bits: ArrayLike, width: int, what: str = "bits") -> Bits:
    """`bits` as an array of shape (shots, width). A single shot may be a plain sequence."""
    array = integer_rows(bits, what, "the integers 0 or 1")
    if array.ndim != 2 or array.shape[1] != width:
        raise InputError(
            f"The {what} have shape {np.shape(bits)}; give one row of {width} for each shot."
        )
    if array.size and not _only_bits(array):
        raise InputError(f"The {what} must all be the integers 0 or 1.")
    return unsigned(array)


def signed(bits: Bits) -> SignedBits:
    return bits.view(np.int8)


def unsigned(bits: NDArray[np.integer]) -> Bits:
    return bits.view(np.uint8) if bits.dtype == np.int8 else bits.astype(np.uint8, copy=False)


def _only_bits(array: NDArray[np.integer]) -> bool:
    return bool(array.max() <= 1 and (array.dtype.kind != "i" or array.min() >= 0))


def pack(bits: Bits | SignedBits) -> Bits:
    """(shots, wires) → (wires, M) with M = ⌈shots/8⌉. Bit j of column m is shot j·M + m."""
    bits, size = unsigned(bits), -(-len(bits) // 8)
    words = np.empty((bits.shape[1], size), np.uint8)
    for start in range(0, size, _STRIP):
        stop = min(start + _STRIP, size)
        strip = bits[start:stop].copy()
        for j in range(1, 8):
            part = bits[j * size + start : j * size + stop]
            strip[: len(part)] |= part * np.uint8(1 << j)
        words[:, start:stop] = strip.T
    return words


def unpack(words: Bits, shots: int) -> Bits:
    """The inverse of `pack`."""
    width, size = words.shape
    bits = np.empty((8, size, width), np.uint8)
    for start in range(0, size, _STRIP):
        strip = np.ascontiguousarray(words[:, start : start + _STRIP].T)
        for j in range(8):
            bits[j, start : start + _STRIP] = strip >> j & 1
    return bits.reshape(8 * size, width)[:shots]


def ones(words: Bits) -> Bits:
    """The row that is 1 in every shot."""
    return np.full(words.shape[1], 0xFF, np.uint8)


def evaluate_shots(functions: Iterable[Bit], bits: Bits) -> Bits:
    """Each function's value in each shot, with shape (shots, functions)."""
    words = pack(bits)
    rows = list(evaluate(functions, words, ones(words)))
    return unpack(np.array(rows, np.uint8).reshape(len(rows), words.shape[1]), len(bits))


def none_holds(functions: Iterable[Bit], bits: Bits) -> NDArray[np.bool_]:
    """For each shot, whether all the functions are 0."""
    words = pack(bits)
    some = np.zeros(words.shape[1], np.uint8)
    for function in functions:
        # One at a time, so that the carries of each are freed before the next.
        some |= next(evaluate([function], words, ones(words)))
    return np.logical_not(unpack(some[np.newaxis], len(bits))[:, 0])
