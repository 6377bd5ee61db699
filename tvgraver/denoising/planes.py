"""An image as separate planes of floats, and the way back to its own type."""

import numpy as np
import scipy

from tvgraver._core.arrays import Array, Flags, Floats

# Brightness, red against blue, and green against both. Orthonormal, so noise keeps its size.
OPPONENT = np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]])
FILLING_PASSES = 6


def colour_count(channels: int, has_alpha: bool | None = None) -> int:
    """Unless told, the last of two or four channels is alpha."""
    return channels - (channels in (2, 4) if has_alpha is None else has_alpha)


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


def channel_of(planes: list[Array], channel: int) -> Floats:
    """A new array with one of red, green and blue, from the three opponent colours."""
    return np.asarray(sum(OPPONENT[index, channel] * plane for index, plane in enumerate(planes)))


def store(target: Array, values: Array, low: object, high: object) -> None:
    """Write one channel in its own type, and within the range that it came with."""
    ends = np.array([low, high], target.dtype)
    if target.dtype.kind != "f":
        values = np.rint(values, out=values)
    if target.itemsize < 8 or target.dtype.kind == "f":
        np.copyto(target, values.clip(*ends.astype(float), out=values), casting="unsafe")
        return
    # A float cannot name the ends of a 64-bit range, so those are copied and not converted.
    target[...] = np.where(values <= ends[0], *ends)
    np.copyto(target, values, casting="unsafe", where=(values > ends[0]) & (values < ends[1]))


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
