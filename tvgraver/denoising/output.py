"""The result's type: checking that it can hold the values, and rounding them to it."""

import numpy as np
from numpy.typing import DTypeLike

from tvgraver._core.arrays import Array
from tvgraver._core.errors import InputError

FEW_LEVELS, FEW_LEVELS_OF_NOISE, LEAST_VALUES = 32, 4, 256


def output_type(dtype: DTypeLike | None, pixels: Array) -> np.dtype:
    if dtype is None:
        return pixels.dtype
    try:
        chosen = np.dtype(dtype)
    except (TypeError, ValueError):
        chosen = np.dtype(object)
    if chosen.kind not in "iuf" and chosen != pixels.dtype:
        raise InputError(
            f"dtype must be a type of integer or float, such as 'float32', not {dtype!r}."
        )
    if not np.can_cast(pixels.dtype, chosen) and (known := pixels[np.isfinite(pixels)]).size:
        limits = np.finfo(chosen.name) if chosen.kind == "f" else np.iinfo(chosen.name)
        low, high = known.min().item(), known.max().item()
        if low < float(limits.min) - 0.5 or high >= float(limits.max) + 0.5:
            raise InputError(
                f"The values run from {low:g} to {high:g}, which {chosen} cannot hold. They are "
                "not rescaled, so choose a wider dtype."
            )
    return chosen


def is_harmed_by_rounding(before: Array, after: Array, dtype: np.dtype) -> bool:
    """Whether whole numbers lose much of a result: it spans few levels, and its noise was small.

    An 8-bit picture is measured from black, since it is meant to be looked at as it is.
    """
    if dtype.kind not in "iu" or after.size < LEAST_VALUES:
        return False
    stride = after.size // 2**16 | 1
    before, after = (each.flat[::stride].astype(np.float64) for each in (before, after))
    is_known = np.isfinite(before)
    if not is_known.any():
        return False
    low, high = np.quantile(after[is_known], [0.01, 0.99])
    change = np.sqrt(np.mean((before - after)[is_known] ** 2))
    span = high if dtype == np.uint8 else high - low
    return bool(0 < change < FEW_LEVELS_OF_NOISE and span < FEW_LEVELS)


def store(target: Array, values: Array, source: Array) -> None:
    """Write one channel in the target's type, within the range of its `source`.

    `values` is overwritten.
    """
    ends = np.array([np.nanmin(source), np.nanmax(source)])
    if target.dtype.kind != "f":
        np.rint(values, out=values)
        ends = np.rint(ends) if ends.dtype.kind == "f" else ends
    if target.itemsize < 8 or target.dtype.kind == "f":
        np.copyto(target, values.clip(*ends.astype(float), out=values), casting="unsafe")
        return
    # A float cannot represent the ends of a 64-bit range, so those are copied and not converted.
    target[...] = np.where(values <= ends[0], *ends)
    np.copyto(target, values, casting="unsafe", where=(values > ends[0]) & (values < ends[1]))
