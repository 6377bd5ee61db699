"""Names for the array types that pass between Python and the compiled kernels."""

from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
# A kernel is compiled for the types that its annotations name. Each name gives the type of the
# entries, and then the number of axes if there are several. The arrays must be C-contiguous.
Floats = Annotated[NDArray[np.float64], np.float64]
Singles = Annotated[NDArray[np.float32], np.float32]
Ints = Annotated[NDArray[np.int32], np.int32]
Counters = Annotated[NDArray[np.int64], np.int64]
Bytes = Annotated[NDArray[np.int8], np.int8]
UnsignedBytes = Annotated[NDArray[np.uint8], np.uint8]
Flags = Annotated[NDArray[np.bool_], np.bool_]
Floats2D = Annotated[Floats, 2]
Singles2D = Annotated[Singles, 2]
Singles3D = Annotated[Singles, 3]
Ints2D = Annotated[Ints, 2]
Counters2D = Annotated[Counters, 2]
Bytes2D = Annotated[Bytes, 2]

# "No vertex" or "no arc", wherever an index is expected.
NONE = -1


def joined_ranges(starts: Array, lengths: Array) -> tuple[Counters, Counters]:
    """Concatenate the integer ranges that have these starts and lengths.

    Return the index of the range that each entry came from, and the entries. For starts [5, 0] and
    lengths [2, 3], those are [0, 0, 1, 1, 1] and [5, 6, 0, 1, 2].
    """
    owner = np.repeat(np.arange(len(lengths)), lengths)
    return owner, starts[owner] + np.arange(len(owner)) - (np.cumsum(lengths) - lengths)[owner]
