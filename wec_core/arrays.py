"""Names for the array shapes that recur throughout the suite."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# The precision is left open because numpy's stubs widen it in ordinary arithmetic.
Vector: TypeAlias = NDArray[np.floating[Any]]
Matrix: TypeAlias = NDArray[np.floating[Any]]
Indices: TypeAlias = NDArray[np.integer[Any]]
ComplexArray: TypeAlias = NDArray[np.complexfloating[Any, Any]]
