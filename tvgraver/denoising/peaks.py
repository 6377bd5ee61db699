"""Restoring stars, beads and other small bright spots after smoothing.

Total variation takes the same height off every spot, and spreads that light over the background.
Spots cover few pixels, so the error over the whole picture hardly shows it, but a measurement of
their brightness does. Around each spot that stands clear of the noise, we therefore add back what
was removed, blurred just enough to leave most of the noise out.
"""

import functools
import itertools

import numpy as np

from tvgraver._core.arrays import Array
from tvgraver.denoising.neighbours import box_mean, opposite_pairs

# For each size of spot: passes of the 3 × 3 mean, and the distance in pixels to its surroundings.
NARROW, WIDE = (1, 2), (4, 5)
LEAST_HEIGHT = 3.5  # in standard deviations of the blurred noise
CORE_SHARE = 0.7  # of what is still missing at the very top of a narrow spot


def restore_peaks(noisy: Array, smooth: Array, sigma: Array) -> None:
    """Change `smooth` in place. `sigma` is the noise's standard deviation at each pixel."""
    if min(noisy.shape[-2:]) <= 2 * WIDE[1]:
        return
    narrow, wide = (_peaks(noisy, sigma, *size) for size in (NARROW, WIDE))
    for peaks, (passes, reach), rounds in ((wide, WIDE, 2), (narrow, NARROW, 1)):
        if peaks.any():
            area = box_mean(_disc_around(peaks, reach + 1).astype(np.float32))
            for _ in range(rounds):
                smooth += area * box_mean(noisy - smooth, passes)
    if narrow.any():
        core = (3 * box_mean(narrow.astype(np.float32))).clip(narrow, 1)
        smooth += CORE_SHARE * core * (noisy - smooth)


def _peaks(noisy: Array, sigma: Array, passes: int, reach: int) -> Array:
    """The pixels that stand above their surroundings in every direction, unlike a ridge."""
    blurred = box_mean(noisy, passes)
    around = functools.reduce(np.maximum, itertools.chain(*opposite_pairs(blurred, reach)))
    return np.asarray(blurred - around > LEAST_HEIGHT * _noise_left(passes) * sigma)


def _noise_left(passes: int) -> float:
    """The standard deviation of unit white noise after this many passes of the 3 × 3 mean."""
    return float((functools.reduce(np.convolve, [np.ones(3) / 3] * passes) ** 2).sum())


def _disc_around(centres: Array, radius: int) -> Array:
    area, places = np.zeros(centres.shape, np.bool_), np.nonzero(centres)
    steps = np.indices((2 * radius + 1,) * 2).reshape(2, -1) - radius
    down, across = steps[:, np.hypot(*steps) <= radius + 0.5]
    rows = (places[-2][:, None] + down).clip(0, centres.shape[-2] - 1)
    columns = (places[-1][:, None] + across).clip(0, centres.shape[-1] - 1)
    area[(*(index[:, None] for index in places[:-2]), rows, columns)] = True
    return area
