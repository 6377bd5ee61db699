"""Running a kernel as plain Python, so that a small problem need not wait for the compiler.

It is the kernel's own source that runs, a few hundred times more slowly. Its arrays become
memoryviews, whose entries are Python's integers and floats. Those behave as numba's 64-bit ones
do, where NumPy would keep to each array's own width. A kernel must allow for three differences:
it cannot assign one number to a slice, store a float in an array of integers, or divide by zero.
"""

import functools
import sys
from collections.abc import Callable
from types import FunctionType
from typing import Any

import numpy as np
from numba.core.dispatcher import Dispatcher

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


def run(function: Callable[..., Any], args: tuple[Any, ...]) -> Any:
    with np.errstate(all="ignore"):
        return _plain_function(function)(*map(_plain_value, args))


@functools.cache
def _plain_function(function: Callable[..., Any]) -> Callable[..., Any]:
    return FunctionType(function.__code__, _plain_namespace(function.__module__))


@functools.cache
def _plain_namespace(module: str) -> dict[str, Any]:
    """A copy of a module's globals, in which each helper is its own Python function."""
    namespace = dict(vars(sys.modules[module]))
    for name, value in list(namespace.items()):
        if isinstance(value, Dispatcher):
            function = value.py_func
            is_own = function.__module__ == module
            namespace[name] = (
                FunctionType(function.__code__, namespace) if is_own else _plain_function(function)
            )
    return namespace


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
