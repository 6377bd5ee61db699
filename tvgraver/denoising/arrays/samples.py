"""The sample of a picture on which most decisions are made."""

import numpy as np

from tvgraver._core.arrays import Array

SAMPLE_CELLS, TILE_CELLS = 2**17, 2**12


def sample_of(planes: Array) -> Array:
    """Evenly spread tiles of a large grid, side by side. Its channels come first."""
    shape, picks = planes.shape[1:], {}
    cells = SAMPLE_CELLS // min(len(planes), 2)
    for done, axis in enumerate(np.argsort(shape, kind="stable")):
        length, left = shape[axis], len(shape) - done
        wanted = max(round(cells ** (1 / left)), 1)
        side = min(round(TILE_CELLS ** (1 / min(left + done, 2))), wanted)
        starts = np.linspace(0, length - side, 2 * round(wanted / side) + 1).astype(int)[1::2]
        whole = length <= len(starts) * side
        picks[axis] = np.arange(length) if whole else (starts[:, None] + np.arange(side)).ravel()
        cells //= len(picks[axis])
    index = np.ix_(np.arange(len(planes)), *(picks[axis] for axis in range(len(shape))))
    return np.asarray(planes[index], dtype=np.float64)
