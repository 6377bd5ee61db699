"""The result's type: checking that it can hold the values, and rounding them to it."""

import numpy as np
from numpy.typing import DTypeLike

from tvgraver._core.arrays import Array
from tvgraver._core.errors import InputError

MOST_ROUNDING_LOSS = 0.007  # of the total intensity
# Steps along rows and columns that spread thresholds evenly (Roberts's R2 sequence).
DITHER_STEPS = 0.7548776662, 0.5698402910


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


def store(target: Array, values: Array, source: Array, keeps_total: bool) -> None:
    """Write one channel in the target's type, within the range of its `source`.

    `values` is overwritten. With `keeps_total`, it is dithered if rounding would change its total.
    """
    ends = np.array([np.nanmin(source), np.nanmax(source)])
    if target.dtype.kind != "f":
        values = _rounded(values) if keeps_total else np.rint(values, out=values)
        ends = np.rint(ends) if ends.dtype.kind == "f" else ends
    if target.itemsize < 8 or target.dtype.kind == "f":
        np.copyto(target, values.clip(*ends.astype(float), out=values), casting="unsafe")
        return
    # A float cannot represent the ends of a 64-bit range, so those are copied and not converted.
    target[...] = np.where(values <= ends[0], *ends)
    np.copyto(target, values, casting="unsafe", where=(values > ends[0]) & (values < ends[1]))


def _rounded(values: Array) -> Array:
    """Plain rounding would turn a mean of 0.3 photons into black."""
    rounded, total = np.rint(values), float(values.sum(dtype=np.float64))
    if abs(total) > values.size / (2 * MOST_ROUNDING_LOSS):
        return np.asarray(rounded)
    if abs(rounded.sum(dtype=np.float64) - total) <= MOST_ROUNDING_LOSS * np.abs(values).sum():
        return np.asarray(rounded)
    rows, columns = (np.arange(n) * s for n, s in zip(values.shape[-2:], DITHER_STEPS, strict=True))
    return np.asarray(np.floor(values + (rows[:, None] + columns) % 1))
