"""Running a kernel as plain Python, so that a small problem need not wait for the compiler.

It is the kernel's own source that runs, a few hundred times more slowly. Its arrays become
memoryviews, whose entries are Python's integers and floats. Those behave as numba's 64-bit ones
do, where NumPy would keep to each array's own width. A kernel must allow for three differences:
it cannot assign one number to a slice, store a float in an array of integers, or divide by zero.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from tvgraver._core.arrays import Array

# With arrays up to this size, such as those of a 16 × 16 grid, a call ends long before a compile.
MOST_ENTRIES = 1100


def is_suitable(value: Any) -> bool:
    """Whether these arguments are small, and free of float32, which Python cannot compute in."""
    if isinstance(value, tuple):
        return all(map(is_suitable, value))
    if isinstance(value, np.ndarray | np.generic) and not value.dtype.names:  # a log may be long
        return value.size <= MOST_ENTRIES and value.dtype != np.float32
    return True


def run(function: Callable[..., Any], *args: Any) -> Any:
    """Only with NUMBA_DISABLE_JIT=1 do arguments in float32 get here. They keep NumPy's types."""
    with np.errstate(all="ignore"):
        return function(*(args if _has_singles(args) else map(_plain_value, args)))


def _has_singles(value: Any) -> bool:
    if isinstance(value, tuple):
        return any(map(_has_singles, value))
    return isinstance(value, np.ndarray | np.generic) and value.dtype == np.float32


def _plain_value(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple.__new__(type(value), map(_plain_value, value))
    if isinstance(value, np.ndarray) and not value.dtype.names:
        return value.data if value.ndim == 1 else _Rows(value)
    return value.item() if isinstance(value, np.generic) else value


class _Rows:
    """An array of several axes. A memoryview gives its entries, but cannot give its rows."""

    def __init__(self, array: Array) -> None:
        self._array, self._entries, self.shape = array, array.data, array.shape

    def __len__(self) -> int:
        return len(self._array)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, tuple):
            return self._entries[index]
        return _plain_value(self._array[index])

    def __setitem__(self, index: Any, value: Any) -> None:
        self._entries[index] = value
