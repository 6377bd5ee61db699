"""An image as separate planes on a scale of levels, and the way back to its own type."""

from dataclasses import dataclass

import numpy as np

from tvgraver.arrays import Array, Floats

FLOAT_LEVELS, MOST_INTEGER_LEVELS = 2**16, 2**24
# Brightness, red against blue, and green against both. Orthonormal, so noise keeps its size.
OPPONENT = np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]])


@dataclass(frozen=True)
class Scale:
    """Level k stands for the value low + k·step."""

    low: float
    step: float
    top: int


def colour_count(channels: int) -> int:
    """The last of two or four channels is alpha."""
    return channels - (channels in (2, 4))


def full_range(image: Array) -> float:
    """What a weight of 1 means in the image's own units.

    32- and 64-bit integers are seldom chosen for their range: NumPy makes them from any list of
    whole numbers. They count as the narrowest type that holds their values.
    """
    if image.dtype.kind in "fb":
        return 1.0
    if image.itemsize <= 2:
        return 2.0 ** (8 * image.itemsize) - 1
    spread = max(int(image.max()), 0) - min(int(image.min()), 0)
    return next(2.0**bits - 1 for bits in (8, 16, 32, 64) if spread < 2**bits)


def plane_of(pixels: Array, index: int, opponent: bool) -> Floats:
    """A new array with one channel, or one opponent colour, of pixels whose channels come last."""
    if not opponent:
        return np.array(pixels[..., index], dtype=np.float64, order="C")
    plane = np.zeros(pixels.shape[:-1])
    for channel, share in enumerate(OPPONENT[index]):
        plane += share * pixels[..., channel]
    return plane


def scale_of(plane: Floats, whole: bool) -> Scale:
    """The answer lies within the range of the values, so the levels need cover no more."""
    low, high = float(np.nanmin(plane)), float(np.nanmax(plane))
    if whole and high - low < MOST_INTEGER_LEVELS:
        return Scale(np.floor(low), 1.0, int(np.ceil(high) - np.floor(low)))
    top = (MOST_INTEGER_LEVELS if whole else FLOAT_LEVELS) - 1
    return Scale(low, (high - low) / top or 1.0, top)


def store(target: Array, values: Array, source: Array) -> None:
    """Write one channel in its own type, and within the range that it came with."""
    low, high = np.nanmin(source), np.nanmax(source)
    if target.dtype.kind != "f":
        values = np.rint(values, out=values)
    # A float cannot name the ends of a 64-bit range, so those are copied and not converted.
    inside = (values > low) & (values < high)
    target[...] = np.where(values <= low, low, high)
    np.copyto(target, values, casting="unsafe", where=inside)
