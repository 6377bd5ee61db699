"""Names for the array types that pass between Python and the kernels, and one array tool."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Floats = NDArray[np.float64]
Ints = NDArray[np.int32]
Counters = NDArray[np.int64]
Bytes = NDArray[np.int8]
Flags = NDArray[np.bool_]

# "No vertex" or "no arc", wherever an index is expected.
NONE = -1


def joined_ranges(starts: Array, lengths: Array) -> tuple[Counters, Counters]:
    """Join the ranges that have these starts and lengths. Return each entry's range, and itself."""
    owner = np.repeat(np.arange(len(lengths)), lengths)
    return owner, starts[owner] + np.arange(len(owner)) - (np.cumsum(lengths) - lengths)[owner]
