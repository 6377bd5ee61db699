"""What the type of a picture's values says about their scale."""

import numpy as np
from numpy.typing import DTypeLike

from tvgraver._core.arrays import Array

STRAY_SHARE = 0.001  # of the values, at each end of their range


def white_level(dtype: DTypeLike) -> float:
    """The value of white: the highest value of an integer type, and 1 for floats and booleans."""
    dtype = np.dtype(dtype)
    return float(np.iinfo(dtype.name).max) if dtype.kind in "iu" else 1.0


def full_range(image: Array) -> float:
    """The distance from black to white, for which a weight of 1 stands.

    32- and 64-bit integers are seldom chosen for their range: NumPy makes them from any list of
    whole numbers. They count as the narrowest type that holds all but a few stray values.
    """
    if image.dtype.kind not in "iu":
        return 1.0
    widths = [np.dtype(f"u{size}") for size in (1, 2, 4, 8)]
    if image.itemsize <= 2:
        return white_level(f"u{image.itemsize}")
    low = np.quantile(image, STRAY_SHARE, method="higher")
    high = np.quantile(image, 1 - STRAY_SHARE, method="lower")
    spread = max(int(high), 0) - min(int(low), 0)
    return next(white_level(width) for width in widths if spread <= white_level(width))
