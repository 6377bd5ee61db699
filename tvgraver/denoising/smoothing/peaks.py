"""Restoring stars, beads and other small bright spots after smoothing.

Total variation takes the same height off every spot, and spreads that light over the background.
Spots cover few pixels, so the error over the whole picture hardly shows it, but a measurement of
their brightness does. Around each spot that stands clear of the noise, we therefore add back what
was removed, blurred just enough to leave most of the noise out.
"""

import functools
import itertools
from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import Array
from tvgraver.denoising.arrays.neighbours import box_mean, opposite_pairs
from tvgraver.denoising.noise.model import Noise


class Size(NamedTuple):
    passes: int  # of the 3 × 3 mean, which blurs the noise but not such a spot
    reach: int  # in pixels, from the spot to its surroundings
    least_height: float  # in standard deviations of the blurred noise


WIDE, NARROW = Size(4, 5, 6.0), Size(1, 2, 3.2)
EVEN_NOISE = 0.7  # the darkest parts have at least this share of the mean variance


def sigma_at_spots(noisy: Array, noise: Noise) -> Array:
    """The standard deviation of the noise that a spot at each pixel must stand clear of.

    Among few photons it is taken at the spot's own brightness, since a chance cluster of them is a
    spot too. Even noise has no such clusters, so there it is taken from the spot's surroundings.
    """
    brightness = box_mean(noisy)
    if noise.gain.slope > 0 and noise.gain.least > EVEN_NOISE and not noise.photons:
        around = itertools.chain(*opposite_pairs(brightness, 3)[:2])
        brightness = np.minimum(brightness, functools.reduce(np.maximum, around))
    return np.asarray(noise.sigma * np.sqrt(noise.gain.at(brightness)))


def restore_peaks(noisy: Array, smooth: Array, sigma: Array) -> None:
    """Change `smooth` in place. `sigma` is the noise's standard deviation at each pixel."""
    if min(noisy.shape[-2:]) <= 2 * WIDE.reach:
        return
    _restore(noisy, smooth, sigma, WIDE)
    peaks = _restore(noisy, smooth, sigma, NARROW)
    core = (3 * box_mean(peaks.astype(np.float32))).clip(peaks, 1)
    smooth += core * (noisy - smooth)


def _restore(noisy: Array, smooth: Array, sigma: Array, size: Size) -> Array:
    """Restore the spots of one size, and return where their peaks are."""
    peaks = _peaks(noisy, sigma, size)
    if peaks.any():
        area = box_mean(_disc_around(peaks, size.reach + 1).astype(np.float32))
        smooth += area * box_mean(noisy - smooth, size.passes)
    return peaks


def _peaks(noisy: Array, sigma: Array, size: Size) -> Array:
    """The pixels that stand above their surroundings in every direction, unlike a ridge."""
    blurred = box_mean(noisy, size.passes)
    around = functools.reduce(np.maximum, itertools.chain(*opposite_pairs(blurred, size.reach)))
    return np.asarray(blurred - around > size.least_height * _noise_left(size.passes) * sigma)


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
