"""The planes of a group of channels, and filling in their missing values."""

import numpy as np
import scipy
from numpy.typing import DTypeLike

from tvgraver._core.arrays import Array, Flags, Floats

# The opponent colours: brightness, red minus blue, and green against both. The rows are
# orthonormal, so white noise keeps its standard deviation.
OPPONENT = np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]])
FILLING_PASSES = 6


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


def plane_of(values: Array, index: int, dtype: DTypeLike = np.float64) -> Array:
    """A new array with a group's only channel, or with one opponent colour of its three."""
    if len(values) == 1:
        return np.array(values[0], dtype=dtype, order="C")
    return _mixed(list(values), OPPONENT[index], dtype)


def channel_of(planes: list[Array], channel: int) -> Array:
    """The inverse of `plane_of`."""
    if len(planes) == 1:
        return planes[0]
    return _mixed(planes, OPPONENT[:, channel], planes[0].dtype)


def _mixed(planes: list[Array], shares: Floats, dtype: DTypeLike) -> Array:
    total = np.multiply(planes[0], shares[0], dtype=dtype, order="C")
    for plane, share in zip(planes[1:], shares[1:], strict=True):
        if share:
            total += np.multiply(plane, share, dtype=dtype)
    return np.asarray(total)


def filled_in(values: Array) -> Array:
    """A group's values, with something smooth in place of NaN."""
    if not (missing := np.isnan(values)).any():
        return values
    filled = np.array([fill_from_nearest(channel) for channel in values])
    for channel, holes in zip(filled, missing, strict=True):
        blend_in(channel, holes)
    return filled


def fill_from_nearest(grid: Array) -> Array:
    if not (missing := np.isnan(grid)).any():
        return grid
    distance_transform = scipy.ndimage.distance_transform_edt
    nearest = distance_transform(missing, return_distances=False, return_indices=True)
    return np.asarray(grid[tuple(nearest)])


def blend_in(grid: Array, filled: Flags) -> None:
    """Move the filled cells toward the mean of their neighbours, in place."""
    places = np.nonzero(filled)
    around = [
        (*places[:axis], (places[axis] + way).clip(0, length - 1), *places[axis + 1 :])
        for axis, length in enumerate(grid.shape)
        for way in (-1, 1)
    ]
    for _ in range(FILLING_PASSES):
        grid[places] = sum(grid[cells] / len(around) for cells in around)
