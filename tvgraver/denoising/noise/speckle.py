"""The logarithm, which turns speckle into noise of one size everywhere, and its inverse."""

from dataclasses import dataclass

import numpy as np

from tvgraver._core.arrays import Array, Floats
from tvgraver._core.errors import InputError
from tvgraver._core.stopping import Stop
from tvgraver.denoising.arrays.planes import fill_from_nearest
from tvgraver.denoising.exact.dual import roughly_smoothed
from tvgraver.denoising.noise.brightness import speckle_contrast

LIFT = 0.5
GUIDE_WEIGHT, GUIDE_STEPS = 1.5, 48


@dataclass(frozen=True)
class Speckle:
    offset: float  # added before taking the logarithm, so that a zero does not become −∞
    contrast: float  # the standard deviation over the mean


def measure_speckle(grids: list[Floats], is_whole: bool) -> Speckle:
    positive = np.concatenate([grid[grid > 0] for grid in grids])
    offset = 0.5 if is_whole or not positive.size else 0.01 * float(np.quantile(positive, 0.01))
    return Speckle(offset, float(np.mean([speckle_contrast(grid) for grid in grids])))


def check_not_negative(pixels: Array) -> None:
    if (pixels < 0).any():
        raise InputError(
            f"Speckle multiplies intensities, but the image has the value {np.nanmin(pixels):g}. "
            "If it is in decibels, its speckle is already additive: choose gaussian noise."
        )


def to_logarithm(values: Array, speckle: Speckle, strength: float, stop: Stop) -> Array:
    """Strong speckle has many values near zero, whose logarithms would be deep pits.

    So a fraction of a roughly smoothed picture is added first. A `strength` of 0 gives the plain
    logarithm.
    """
    lifted = values.clip(0) + speckle.offset
    if share := LIFT * min(speckle.contrast**2, 1) * min(strength, 1):
        for channel in lifted:
            rough = np.log(fill_from_nearest(channel))
            weight = GUIDE_WEIGHT * speckle.contrast
            channel += share * np.exp(roughly_smoothed(rough, weight, GUIDE_STEPS, stop))
    return np.asarray(np.log(lifted, out=lifted))


def from_logarithm(smooth: Array, values: Array, speckle: Speckle) -> Array:
    """Smoothing a logarithm changes the mean, so the result is scaled to restore it."""
    result = np.exp(smooth)
    for after, before in zip(result, values, strict=True):
        after *= np.nanmean((before.clip(0) + speckle.offset) / after, dtype=np.float64)
    return np.asarray(result - speckle.offset)
