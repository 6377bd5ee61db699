"""Checks for arguments. Each returns the value in a standard type, or raises `InputError`.

The `name` that a check takes is what its error message calls the argument.
"""

import math
import numbers
from collections.abc import Callable, Collection
from typing import TypeVar

import numpy as np

from tvgraver._core.arrays import Array, Floats
from tvgraver._core.errors import InputError

# Squares and sums of numbers this large still fit a float64.
MAX_MAGNITUDE = 1e100
Report = TypeVar("Report")


def real_number(name: str, value: object, *, least: float = -math.inf) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, np.floating):
        value = float(value)  # comparing a float32 with the limit would overflow
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(f"{name} must be a number, not {value!r}.")
    if not -MAX_MAGNITUDE <= value <= MAX_MAGNITUDE:  # type: ignore[operator]
        raise InputError(f"{name} must be finite and at most {MAX_MAGNITUDE:g}, not {value}.")
    number = float(value)
    if number < least:
        rule = "not be negative" if least == 0 else f"be at least {least:g}"
        raise InputError(f"{name} must {rule}, but it is {number:g}.")
    return number


def whole_number(name: str, value: object, *, least: int = 0, most: int | None = None) -> int:
    number = real_number(name, value, least=least)
    if not number.is_integer():
        raise InputError(f"{name} must be a whole number, not {number:g}.")
    whole = int(value) if isinstance(value, numbers.Integral) else int(number)
    if most is not None and whole > most:
        raise InputError(f"{name} is {whole:,}, past the limit of {most:,}. Use a smaller value.")
    return whole


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")
    return value


def yes_or_no(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def progress_function(value: Callable[[Report], object] | None) -> Callable[[Report], object]:
    if value is not None and not callable(value):
        raise InputError(f"progress must be a function of one argument, not {value!r}.")
    return value or (lambda report: None)


def numeric_array(name: str, value: object) -> Array:
    """View `value` as an array of real numbers, without copying it."""
    if np.ma.is_masked(value):
        raise InputError(f"{name} has masked entries. Fill them in first.")
    try:
        array = np.asarray(value)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a rectangular array of numbers.") from error
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must hold real numbers, not {array.dtype} values.")
    return array


def finite_array(name: str, value: object) -> Floats:
    """Return a C-ordered float64 copy, so that the caller's array is never shared."""
    array = np.array(numeric_array(name, value), dtype=np.float64, order="C")
    bad = ~(np.abs(array) <= MAX_MAGNITUDE)
    if bad.any():
        found = array[bad][0]
        kind = "NaN" if np.isnan(found) else "infinity" if np.isinf(found) else f"{found:g}"
        raise InputError(
            f"{name} has {kind} at {first_position(bad)}. "
            f"Use finite numbers of at most {MAX_MAGNITUDE:g}."
        )
    return array


def first_position(mask: Array) -> list[int]:
    """The index of the first true entry."""
    return [int(index) for index in np.unravel_index(np.argmax(mask), mask.shape)]
