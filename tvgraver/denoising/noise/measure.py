"""Measuring the noise in a group of channels."""

from dataclasses import dataclass

import numpy as np

from tvgraver._core.arrays import Array, Floats
from tvgraver._core.pixels import white_level
from tvgraver.denoising.arrays.planes import OPPONENT, plane_of
from tvgraver.denoising.noise.blocks import noisy_blocks
from tvgraver.denoising.noise.model import Noise, measure_noise, noise_from_differences, white_noise
from tvgraver.denoising.noise.spectrum import Prior

ROUNDING = 0.6  # in levels. Rounding alone gives 0.29, and the camera model doubles the variance.
FAINTEST = 1e-5  # of the range. Less is the rounding of a computed picture.
MOST_PHOTO_GRAIN = 0.06  # of white


@dataclass(frozen=True, kw_only=True)
class Source:
    """What the picture's type and size suggest about where it came from."""

    grey_level: float  # one level of 255, in the values' units
    is_whole: bool = False  # its values were integers
    is_photo: bool = False  # it is in colour, or has 8 bits
    is_from_camera: bool = False  # it is a colour photograph, or a large grey one
    is_log: bool = False  # the values are the logarithm of speckle


def noises_of(values: Array, sample: Floats, source: Source) -> tuple[Noise, ...]:
    """One for each plane of the group. `sample` is a part of `values`."""
    count = len(values)
    planes = values if values.ndim <= 4 else values[:, values.shape[1] // 2]
    blocks = noisy_blocks(np.moveaxis(planes.reshape(count, -1, *values.shape[-2:]), 0, -1))
    if blocks is None:
        noises = [noise_from_differences(plane_of(sample, index)) for index in range(count)]
    else:
        white = _scale_top(blocks) * np.sqrt(count)
        if count > 1:
            blocks = np.einsum("pc,c...->p...", OPPONENT, blocks)
        most_grain = MOST_PHOTO_GRAIN * white if source.is_photo else 0.0
        prior = Prior(
            white,
            source.grey_level,
            most_grain,
            source.is_from_camera,
            is_speckled=source.is_log,
        )
        noises = measure_noise(blocks, prior)
    return (white_noise(0.0),) * count if _is_negligible(noises, source.is_whole) else tuple(noises)


def _scale_top(values: Floats) -> float:
    """The top of the usual scale that the values lie on, so that their type does not matter."""
    if not values.size:
        return 1.0
    top = float(np.quantile(np.abs(values[:, ::4]).max(axis=(0, -2, -1)), 0.98))
    whites = map(white_level, (np.float32, np.uint8, np.uint16))
    return next((white for white in whites if white / 16 < top <= white), top)


def _is_negligible(noises: list[Noise], is_whole: bool) -> bool:
    span = noises[0].gain.high - noises[0].gain.low
    return max(noise.sigma for noise in noises) <= (ROUNDING if is_whole else FAINTEST * span)
