"""Array types shared by every layer."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def frozen(values: ArrayLike) -> Floats:
    """Return a read-only float copy, so that a frozen value really is frozen."""
    array = np.array(values, dtype=np.float64, order="C")
    array.flags.writeable = False
    return array
