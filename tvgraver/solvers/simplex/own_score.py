"""A user's own score, in place of r / w(ΔH, p).

The function is compiled by itself, and the simplex calls it through its address. So the simplex is
not compiled again, and its cached machine code serves every score.
"""

import ctypes
import functools
import inspect
import math
from collections.abc import Callable
from types import CodeType
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic, overload

from tvgraver._core.compiled import OPTIONS
from tvgraver._core.errors import InputError

ScoreFunction = Callable[[float, float, int, float], float]
_SIGNATURE = numba.float64(numba.float64, numba.float64, numba.int64, numba.float64)
_C_FUNCTION = ctypes.CFUNCTYPE(
    ctypes.c_double, ctypes.c_double, ctypes.c_double, ctypes.c_int64, ctypes.c_double
)
_FORM = "a plain function of four numbers, (r, budget_change, size, p), that returns one number"


class CompiledScore:
    """The machine code of a score, which stays at `address` for as long as this object lives."""

    def __init__(self, function: ScoreFunction) -> None:
        self.function, self.name = function, function.__name__
        try:
            compiled = numba.njit(_SIGNATURE, boundscheck=True)(function)
        except Exception as error:  # numba raises many kinds, for bytecode, types and lowering
            raise InputError(
                f"numba cannot compile the score {self.name}. It must be {_FORM}, and may use "
                f"arithmetic, if, math and NumPy. numba says: {error}"
            ) from None

        def nan_on_error(r: float, budget_change: float, size: int, p: float) -> Any:
            try:
                return compiled(r, budget_change, size, p)
            except Exception:  # a C function cannot raise it, and would return 0
                return math.nan

        self._code = numba.cfunc(_SIGNATURE)(nan_on_error)
        self.address: int = self._code.address

    def __reduce__(self) -> tuple[object, ...]:
        return CompiledScore, (self.function,)


def checked_score(score: object) -> CompiledScore | None:
    if score is None or isinstance(score, CompiledScore):
        return score
    function = getattr(score, "py_func", score)  # if the user has applied numba.njit
    if not inspect.isfunction(function) or function.__code__.co_argcount != 4:
        raise InputError(f"score must be {_FORM}, not {score!r}.")
    constants = _constants(function)
    return CompiledScore(function) if constants is None else _cached(function, constants)


@functools.lru_cache(maxsize=32)
def _cached(function: ScoreFunction, constants: tuple[object, ...]) -> CompiledScore:
    return CompiledScore(function)


def _constants(function: ScoreFunction) -> tuple[object, ...] | None:
    """The outer variables that the function reads, or None if we could not see them change.

    numba fixes their values when it compiles, so the code may be reused only while they stay.
    """
    outer = inspect.getclosurevars(function)
    values = *outer.nonlocals.values(), *outer.globals.values()
    are_plain = all(isinstance(one, int | float) or one is math or one is np for one in values)
    has_inner_function = any(isinstance(one, CodeType) for one in function.__code__.co_consts)
    return (function.__code__, *map(repr, values)) if are_plain and not has_inner_function else None


def call_score(address: int, r: float, budget_change: float, size: int, p: float) -> float:
    """Call a compiled score. In a kernel, the overload below makes the same call."""
    return float(_C_FUNCTION(int(address))(r, budget_change, size, p))


@overload(call_score, jit_options=OPTIONS | {"forceinline": True})
def _compiled_call_score(address, r, budget_change, size, p):  # type: ignore[no-untyped-def]
    return lambda address, r, budget_change, size, p: _call(address, r, budget_change, size, p)


@intrinsic
def _call(typing_context, address, r, budget_change, size, p):  # type: ignore[no-untyped-def]
    def generate(context, builder, signature, arguments):  # type: ignore[no-untyped-def]
        target, *values = arguments
        function_type = ir.FunctionType(ir.DoubleType(), [value.type for value in values])
        return builder.call(builder.inttoptr(target, function_type.as_pointer()), values)

    return numba.float64(numba.int64, *_SIGNATURE.args), generate
