"""Names for the array types that pass between Python and the compiled kernels."""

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
    """Concatenate the integer ranges that have these starts and lengths.

    Return the index of the range that each entry came from, and the entries. For starts [5, 0] and
    lengths [2, 3], those are [0, 0, 1, 1, 1] and [5, 6, 0, 1, 2].
    """
    owner = np.repeat(np.arange(len(lengths)), lengths)
    return owner, starts[owner] + np.arange(len(owner)) - (np.cumsum(lengths) - lengths)[owner]
