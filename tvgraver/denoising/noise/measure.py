"""Measuring the noise in a group of channels, and choosing the smoothing that suits it."""

from dataclasses import dataclass, replace

import numpy as np

from tvgraver import denoising
from tvgraver._core import compiled
from tvgraver._core.arrays import Array, Floats
from tvgraver._core.stopping import Stop
from tvgraver.denoising.arrays.planes import OPPONENT, fill_from_nearest, plane_of
from tvgraver.denoising.noise.blocks import is_clipped, noisy_blocks
from tvgraver.denoising.noise.doubt import safe_fraction
from tvgraver.denoising.noise.model import Noise, measure_noise, noise_from_differences, white_noise
from tvgraver.denoising.noise.spectrum import Prior
from tvgraver.denoising.smoothing.refine import Refining
from tvgraver.denoising.smoothing.smoother import CHROMA_FACTOR, Smoothing
from tvgraver.denoising.smoothing.weights import RiskEstimator

ROUNDING = 0.6  # in levels. Rounding alone gives 0.29, and the camera model doubles the variance.
PHOTO_BLACK = 1 / 10  # of white, at most. A microscope's offset can be anything.
FAINTEST = 1e-6  # of the range: float32's own rounding
MOST_PHOTO_GRAIN = 0.06  # of white


@dataclass(frozen=True)
class Source:
    """What the picture's type and size suggest about where it came from."""

    is_whole: bool  # its values were integers
    is_photo: bool  # it is in colour, or has 8 bits
    is_from_camera: bool  # it is a colour photograph, or a large grey one
    grey_level: float  # one level of 255, in the values' units
    is_speckled: bool = False  # the values are the logarithm of speckle


def noises_of(values: Array, sample: Floats, source: Source) -> tuple[Noise, ...]:
    """One for each plane of the group. `sample` is a part of `values`."""
    count = len(values)
    planes = values if values.ndim <= 4 else values[:, values.shape[1] // 2]
    blocks = noisy_blocks(np.moveaxis(planes.reshape(count, -1, *values.shape[-2:]), 0, -1))
    if blocks is None:
        noises = [noise_from_differences(plane_of(sample, index)) for index in range(count)]
    else:
        white = _white_level(blocks.values) * np.sqrt(count)
        if count > 1:
            blocks = replace(blocks, values=np.einsum("pc,c...->p...", OPPONENT, blocks.values))
        most_grain = MOST_PHOTO_GRAIN * white * source.is_photo
        prior = Prior(
            white,
            source.grey_level,
            most_grain,
            source.is_from_camera,
            is_speckled=source.is_speckled,
        )
        noises = measure_noise(blocks, prior, PHOTO_BLACK * white if source.is_photo else np.inf)
    return (white_noise(0.0),) * count if _is_negligible(noises, source.is_whole) else tuple(noises)


def _white_level(values: Floats) -> float:
    """The top of the usual scale that the values lie on, so that their type does not matter."""
    if not values.size:
        return 1.0
    top = float(np.quantile(np.abs(values[:, ::4]).max(axis=(0, -2, -1)), 0.98))
    return next((white for white in (1.0, 255.0, 65535.0) if white / 16 < top <= white), top)


def _is_negligible(noises: list[Noise], is_whole: bool) -> bool:
    # The steps of a drawn gradient are strong in one band, and noise is never in one alone.
    sigma = max(min(noise.sigma, np.sqrt(np.sort(noise.power)[-2])) for noise in noises)
    spread = noises[0].gain.high - noises[0].gain.low
    faintest = FAINTEST if noises[0].is_white and noises[0].certainty > 0.5 else 100 * FAINTEST
    # With only a few counts in all, less than one is still noise.
    return bool(sigma <= (min(ROUNDING, spread / 50) if is_whole else faintest * spread))


def choose_smoothing(
    sample: Floats, noises: tuple[Noise, ...], capacity: Floats, source: Source, stop: Stop
) -> tuple[Smoothing, tuple[float, float]]:
    """The smoothing, and the fractions of its change that are safe without and with refining."""
    count = len(noises)
    if not all(noise.sigma for noise in noises[:1]) or np.isnan(sample).all():
        return Smoothing((0.0,) * count, capacity, noises, (Refining(),) * count), (1.0, 1.0)
    # A grey picture that is stored in colour has no noise at all in its chroma.
    faint = noises[0].scaled(1e-8)
    noises = tuple(noise if noise.sigma > faint.sigma else faint for noise in noises)
    compiled.load(denoising, check=stop.raise_if_due)
    estimators = _estimators(sample, noises, stop)
    first, capacity = estimators[0].best_weight_and_capacity(capacity)
    # JPEG blurs the noise in the chroma so far that blocks can no longer measure it.
    least = first * CHROMA_FACTOR ** noises[0].processed
    weights = first, *(max(each.best_weight(capacity)[0], least) for each in estimators[1:])
    if photons := noises[0].photons:
        # The probe is far smaller than one photon, which makes the chosen weight too high.
        factor = (photons / (photons + 0.9)) ** 0.22
        weights = tuple(factor * weight for weight in weights)
        noises = tuple(noise.scaled(factor) for noise in noises)
        for estimator, noise in zip(estimators, noises, strict=True):
            estimator.noise = noise
    refinings, trials = zip(
        *(each.try_out(weight, capacity) for each, weight in zip(estimators, weights, strict=True)),
        strict=True,
    )
    most_grain = MOST_PHOTO_GRAIN * _white_level(np.nan_to_num(sample)[:, None]) * source.is_photo
    most_grain = np.inf if source.is_speckled else most_grain
    plain, refined = (
        safe_fraction(results, noises, source.grey_level, most_grain)
        for results in zip(*trials, strict=True)
    )
    return Smoothing(weights, capacity, noises, refinings), (plain, refined)


def _estimators(sample: Floats, noises: tuple[Noise, ...], stop: Stop) -> list[RiskEstimator]:
    grids = [fill_from_nearest(plane_of(sample, index)) for index in range(len(noises))]
    line = noises[0].gain
    # Cells that are missing, clipped or extreme carry no noise.
    clipped = is_clipped(sample, axis=tuple(range(1, sample.ndim))) | np.isnan(sample)
    gain = line.at(grids[0]) * (1 if noises[0].photons else 1 - clipped.mean(axis=0))
    reach = 4 * (line.high - line.low)
    estimators = []
    for grid, noise in zip(grids, noises, strict=True):
        middle = (line.low + line.high) / 2 if grid is grids[0] else np.median(grid)
        limited = grid.clip(middle - reach, middle + reach)
        estimators.append(RiskEstimator(limited, noise, gain * (limited == grid), stop))
    return estimators
