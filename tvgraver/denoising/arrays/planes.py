"""The planes of a group of channels, and filling in their missing values."""

import numpy as np
import scipy
from numpy.typing import DTypeLike

from tvgraver._core.arrays import Array, Flags, Floats

# The opponent colours: brightness, red minus blue, and green against both. The rows are
# orthonormal, so white noise keeps its standard deviation.
OPPONENT = np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]])
FILLING_PASSES = 6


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
        _blend_in(channel, holes)
    return filled


def fill_from_nearest(grid: Array) -> Array:
    if not (missing := np.isnan(grid)).any():
        return grid
    if missing.mean() < 0.01 and (beside := _filled_from_beside(grid, missing)) is not None:
        return beside
    distance_transform = scipy.ndimage.distance_transform_edt
    nearest = distance_transform(missing, return_distances=False, return_indices=True)
    return np.asarray(grid[tuple(nearest)])


def _filled_from_beside(grid: Array, missing: Flags) -> Array | None:
    """A much faster way for a few small holes. It returns None if some hole is too wide."""
    filled, places = grid.copy(), np.unravel_index(np.flatnonzero(missing), grid.shape)
    for cells in _neighbours_of(places, grid.shape)[::-1] * FILLING_PASSES:
        filled[places] = np.where(np.isnan(filled[places]), filled[cells], filled[places])
    return None if np.isnan(filled[places]).any() else filled


def _neighbours_of(places: tuple[Array, ...], shape: tuple[int, ...]) -> list[tuple[Array, ...]]:
    return [
        (*places[:axis], (places[axis] + way).clip(0, length - 1), *places[axis + 1 :])
        for axis, length in enumerate(shape)
        for way in (-1, 1)
    ]


def _blend_in(grid: Array, filled: Flags) -> None:
    """Move the filled cells toward the mean of their neighbours, in place."""
    places = np.nonzero(filled)
    around = _neighbours_of(places, grid.shape)
    for _ in range(FILLING_PASSES):
        grid[places] = sum(grid[cells] / len(around) for cells in around)
