"""What the type of a picture's values says about their scale."""

import numpy as np
from numpy.typing import DTypeLike


def white_level(dtype: DTypeLike) -> float:
    """The value of white: the highest value of an integer type, and 1 for floats and booleans."""
    dtype = np.dtype(dtype)
    return float(np.iinfo(dtype.name).max) if dtype.kind in "iu" else 1.0
