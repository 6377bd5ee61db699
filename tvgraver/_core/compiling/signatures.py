"""The one signature of each kernel, read from its annotations.

Knowing the types in advance lets us compile a kernel without calling it.
"""

import functools
import typing
from collections.abc import Callable
from typing import Annotated, Any

import numba
import numpy as np
from numba import types
from numba.extending import typeof_impl

_SCALARS = {
    int: types.int64,
    float: types.float64,
    np.float32: types.float32,
    bool: types.boolean,
    np.random.BitGenerator: numba.typeof(np.random.PCG64(0)),
}


def signature(function: Callable[..., Any]) -> tuple[Any, ...]:
    """Return the numba type of each parameter of a function, or of each field of a named tuple."""
    hints = typing.get_type_hints(function, include_extras=True)
    return tuple(_numba_type(hint) for name, hint in hints.items() if name != "return")


def _numba_type(hint: Any) -> Any:
    if typing.get_origin(hint) is Annotated:  # an array, named as in _core/arrays.py
        dtype, *axes = hint.__metadata__
        return types.Array(numba.from_dtype(np.dtype(dtype)), axes[-1] if axes else 1, "C")
    if typing.get_origin(hint) is tuple:
        return types.BaseTuple.from_types([_numba_type(item) for item in typing.get_args(hint)])
    if hint in _SCALARS:
        return _SCALARS[hint]
    if hasattr(hint, "_fields"):
        return _named_tuple_type(hint)
    raise TypeError(f"A kernel cannot take {hint}. Annotate it with a type from _core/arrays.py.")


@functools.cache
def _named_tuple_type(named_tuple: Any) -> Any:
    typeof_impl.register(named_tuple)(_type_of_named_tuple)
    return types.BaseTuple.from_types(signature(named_tuple), named_tuple)


def _type_of_named_tuple(value: Any, context: Any) -> Any:
    """Read-only arrays count as ordinary ones, or a graph would need two versions of a kernel."""
    fields = (typeof_impl(field, context) for field in value)
    writable = [f.copy(readonly=False) if isinstance(f, types.Array) else f for f in fields]
    return types.BaseTuple.from_types(writable, type(value))
