"""Qubits as users name them."""

from __future__ import annotations

from typing import TypeAlias

import cirq

from cirq_lgt.errors import InputError
from cirq_lgt.experiment.sections import qubit_places
from cirq_lgt.parsing.records import coerce, is_list

QubitLike: TypeAlias = cirq.GridQubit | tuple[int, int] | str
"""A `GridQubit`, its (row, column), or its name, as "4_5" or "q(4, 5)"."""


def as_qubit(value: object) -> cirq.GridQubit:
    if isinstance(value, cirq.GridQubit):
        return value
    try:
        return cirq.GridQubit(*coerce(qubit_places(value), tuple[int, int], "qubit"))
    except InputError:
        raise InputError(
            f'{value!r} is not a qubit of a grid. Give a cirq.GridQubit, (row, column) or "4_5".'
        ) from None


def as_qubits(values: object) -> set[cirq.GridQubit]:
    """Some qubits, or a single one that is no list."""
    return set(map(as_qubit, values if is_list(values) else [values]))
