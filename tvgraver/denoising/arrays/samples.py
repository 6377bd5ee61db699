"""The sample of a picture on which most decisions are made."""

import numpy as np

from tvgraver._core.arrays import Array, Flags, Floats
from tvgraver.denoising.arrays.neighbours import is_line
from tvgraver.denoising.arrays.planes import fill_from_nearest

SAMPLE_CELLS, TILE_CELLS = 2**17, 2**12


def sample_of(planes: Array) -> Array:
    """Evenly spread tiles of a large grid, side by side. Its channels come first."""
    shape, picks = planes.shape[1:], {}
    cells = SAMPLE_CELLS // min(len(planes), 2)
    tile_side = round(TILE_CELLS**0.5)
    if is_line(planes):
        # The dual steps keep many copies of a row, and a signal is one long row.
        cells, tile_side = cells // 4, TILE_CELLS // 4
    for done, axis in enumerate(np.argsort(shape, kind="stable")):
        length, left = shape[axis], len(shape) - done
        wanted = max(round(cells ** (1 / left)), 1)
        side = min(tile_side, wanted)
        starts = np.linspace(0, length - side, 2 * round(wanted / side) + 1).astype(int)[1::2]
        whole = length <= len(starts) * side
        picks[axis] = np.arange(length) if whole else (starts[:, None] + np.arange(side)).ravel()
        cells //= len(picks[axis])
    index = np.ix_(np.arange(len(planes)), *(picks[axis] for axis in range(len(shape))))
    return np.asarray(planes[index], dtype=np.float64)


def filled_sample(values: Array) -> Floats:
    return np.array([fill_from_nearest(channel) for channel in known_sample(values)])


def known_sample(values: Array) -> Floats:
    """A sample in which every channel has some values."""
    sample = sample_of(values)
    if any(np.isnan(channel).all() for channel in sample):
        return sample_of(np.array([fill_from_nearest(channel) for channel in values]))
    return sample


def without(values: Array, left_out: Flags) -> Array:
    """The values with NaN at these pixels, unless that would leave none."""
    if not left_out.any() or (left_out | np.isnan(values[0])).all():
        return values
    return np.where(left_out, np.nan, values)
