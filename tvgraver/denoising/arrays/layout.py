"""Checking a picture's pixels, and arranging them as floats with their channels first."""

import numpy as np

from tvgraver._core.arrays import Array, Flags
from tvgraver._core.checks import MAX_MAGNITUDE, first_position
from tvgraver._core.errors import InputError

MAX_CELLS, MAX_AXES = 2**27, 4


def check_shape(pixels: Array) -> None:
    if pixels.size == 0 or not 1 <= pixels.ndim - 1 <= MAX_AXES:
        raise InputError(
            f"image has shape {pixels.shape[:-1]}, apart from any channel axis. It needs pixels "
            f"along 1 to {MAX_AXES} axes, and at least one channel."
        )
    if pixels[..., 0].size > MAX_CELLS:
        raise InputError(f"image is past the limit of {MAX_CELLS:,} pixels. Denoise it in parts.")


def check_values(pixels: Array, missing: Flags | None) -> None:
    if pixels.dtype.kind != "f":
        return
    is_used = np.broadcast_to(True if missing is None else ~missing, pixels.shape)
    huge = (np.abs(pixels) > np.float64(MAX_MAGNITUDE)) & is_used
    if huge.any():
        raise InputError(
            f"image has {pixels[huge][0]} at {first_position(huge)[:-1]}. "
            "Use NaN to mark a pixel that should be filled in."
        )
    if missing is None and has_empty_channel(np.moveaxis(pixels, -1, 0)):
        raise InputError("Every pixel of a channel is NaN, so there is nothing to fill it from.")


def arranged(pixels: Array, order: tuple[int, ...]) -> Array:
    """A view with the channels first, and a plane's two axes last. A signal is one row."""
    view = pixels.transpose(len(order), *order)
    return view[:, np.newaxis] if len(order) == 1 else view


def as_floats(
    pixels: Array, missing: Flags | None, order: tuple[int, ...], dtype: np.dtype
) -> Array:
    """An arranged copy, precise enough for `dtype` too, with NaN for the missing values."""
    values = arranged(pixels, order).astype(np.result_type(pixels, dtype, np.float32), order="C")
    if missing is not None:
        values[arranged(np.broadcast_to(missing, pixels.shape), order)] = np.nan
    return values


def index_of(channels: slice, plane: int | None, shape: tuple[int, ...]) -> tuple[slice | int, ...]:
    return channels, *(() if plane is None else map(int, np.unravel_index(plane, shape[1:-2])))


def has_empty_channel(values: Array) -> bool:
    return any(np.isnan(channel.flat[0]) and np.isnan(channel).all() for channel in values)
