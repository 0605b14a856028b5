"""Arrays of whole numbers, from any array or list that holds only such."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cirq_lgt.errors import InputError


def integer_rows(values: ArrayLike, what: str, kind: str = "integers") -> NDArray[Any]:
    """Integers or booleans in two dimensions or more. Whole floats become integers."""
    try:
        array = np.atleast_2d(values)
    except ValueError:
        raise InputError(f"The rows of the {what} differ in length. Make them equal.") from None
    if array.dtype.kind == "O" and all(isinstance(v, int | float | np.number) for v in array.flat):
        array = np.array(array.tolist())
    if array.dtype.kind in "biu":
        return array
    # NaN and infinity fail the first test.
    if array.dtype.kind == "f" and (abs(array) < np.float64(2**53)).all() and not (array % 1).any():
        return array.astype(np.int64)
    raise InputError(f"The {what} must all be {kind}. Give an array or a list of them.")
