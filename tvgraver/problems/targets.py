"""From a picture to the target of an image problem, and from levels back to a picture."""

import numpy as np
from PIL import Image

from tvgraver._core.arrays import Array, Floats
from tvgraver._core.checks import first_position
from tvgraver._core.errors import InputError
from tvgraver._core.pixels import white_level
from tvgraver.formats.contents.picture import Interpretation, Picture

LUMA = (0.299, 0.587, 0.114)


def fitted_shape(shape: tuple[int, ...], side: int) -> tuple[int, int]:
    """The picture's own proportions, with `side` cells along the longer edge."""
    rows, columns = (max(1, round(length * side / max(shape[:2]))) for length in shape[:2])
    return rows, columns


def to_target(picture: Picture, max_level: int, shape: tuple[int, int] | None = None) -> Floats:
    """Turn a picture grey, resize it, and stretch it from 0 to `max_level`, as the paper does.

    A matrix that already lies in that range is taken to be in level units.
    """
    grey = grey_of(picture)
    if not np.isfinite(grey).all():
        row, column = first_position(~np.isfinite(grey))
        raise InputError(
            f"Row {row + 1}, column {column + 1} is NaN or infinite, and every cell needs a "
            "target. Put a number there, or denoise the file first, which fills in missing values."
        )
    if shape is not None and shape != grey.shape:
        grey = _resized(grey, shape)
    grey = grey.astype(np.float64)
    low, high = grey.min(), grey.max()
    if picture.is_matrix and low >= 0 and high <= max_level:
        return grey
    if high - low <= 1e-6 * abs(high):
        return np.full(
            grey.shape, np.clip(low / white_level(picture.pixels.dtype), 0, 1) * max_level
        )
    return np.asarray((grey - low) / (high - low) * max_level)


def thumbnail(picture: Picture, side: int) -> Picture:
    """A small grey copy of the picture, from which targets of up to this size can be made."""
    if max(picture.pixels.shape[:2]) <= side:
        return picture
    grey = _resized(grey_of(picture), fitted_shape(picture.pixels.shape, side))
    white = 1.0 if picture.is_matrix else white_level(picture.pixels.dtype)
    return Picture(grey / white, picture.format, Interpretation(), notices=picture.notices)


def _resized(grey: Array, shape: tuple[int, int]) -> Floats:
    shrinking = shape[0] <= grey.shape[0] and shape[1] <= grey.shape[1]
    method = Image.Resampling.BOX if shrinking else Image.Resampling.BILINEAR
    finite = np.isfinite(grey)
    low = float(grey.min(where=finite, initial=np.inf)) if finite.any() else 0.0
    spread = float(grey.max(where=finite, initial=low)) - low or 1.0
    unit = Image.fromarray(((grey - low) / spread).astype(np.float32, copy=False))
    return np.asarray(unit.resize(shape[::-1], method), dtype=np.float64) * spread + low


def grey_of(picture: Picture) -> Array:
    """Channels other than RGB are averaged, and missing pixels take the lowest measured value."""
    interpretation, pixels = picture.interpretation, picture.pixels
    if (missing := picture.marked_missing()).any():
        measured = pixels[~missing & np.isfinite(pixels)]
        pixels = np.where(missing, measured.min() if measured.size else 0, pixels)
    if interpretation.alpha is None and picture.channels in (2, 4):
        return to_grey(pixels[..., :3]) if interpretation.rgb else np.asarray(pixels.mean(axis=2))
    return to_grey(pixels)


def to_grey(pixels: Array) -> Array:
    """The brightness of each pixel, with a white background behind any transparency."""
    values = pixels.astype(np.result_type(pixels, np.float32))
    if values.ndim == 2:
        return values
    channels = values.shape[2]
    if channels > 4:
        return np.asarray(values.mean(axis=2))
    grey = values[..., 0] if channels < 3 else values[..., :3] @ np.array(LUMA, values.dtype)
    if channels in (2, 4):
        white = white_level(pixels.dtype)
        grey = white + (grey - white) * (values[..., -1] / white)
    return np.asarray(grey)


def levels_to_pixels(x: Array, max_level: int) -> Array:
    """Level 0 is black and `max_level` is white."""
    dtype = np.uint8 if max_level <= 255 else np.uint16
    return np.atleast_2d(np.rint(x * (white_level(dtype) / max(max_level, 1))).astype(dtype))
