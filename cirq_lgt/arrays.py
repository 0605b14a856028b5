"""Names for the kinds of NumPy array that several layers use."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.intp]
Reals = NDArray[np.floating[Any]]
Matrix = NDArray[np.complexfloating[Any, Any]]
Tensor = NDArray[np.inexact[Any]]
