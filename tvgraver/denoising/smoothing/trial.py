"""Trying the smoothing on a sample, to choose its weights and to see how much of it is safe."""

from dataclasses import dataclass, replace

import numpy as np

from tvgraver import denoising
from tvgraver._core import compiled
from tvgraver._core.arrays import Floats
from tvgraver._core.stopping import Stop
from tvgraver.denoising.arrays.planes import fill_from_nearest, plane_of
from tvgraver.denoising.noise.doubt import safe_fraction
from tvgraver.denoising.noise.measure import Source
from tvgraver.denoising.noise.model import Noise
from tvgraver.denoising.smoothing.smoother import CHROMA_FACTOR, Smoothing, no_smoothing
from tvgraver.denoising.smoothing.weights import RiskEstimator


@dataclass(frozen=True)
class Trial:
    smoothing: Smoothing
    fractions: tuple[float, float]  # of its change that are safe, without and with refining
    luma: tuple[Floats, Floats]  # the sample's brightness before and after


def try_smoothing(
    sample: Floats, noises: tuple[Noise, ...], capacity: Floats, source: Source, stop: Stop
) -> Trial:
    count = len(noises)
    if not noises[0].sigma:
        none = replace(no_smoothing(count, capacity), noises=noises)
        return Trial(none, (1.0, 1.0), (sample, sample))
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
    shares, trials = zip(
        *(each.try_out(weight, capacity) for each, weight in zip(estimators, weights, strict=True)),
        strict=True,
    )
    plain, refined = (
        safe_fraction(results, noises, source.grey_level) for results in zip(*trials, strict=True)
    )
    luma, middle = trials[0][1], np.nanmedian(plane_of(sample, 0))
    before, after = ((each + middle) / count**0.5 for each in (luma.noisy, luma.smooth))
    return Trial(Smoothing(weights, capacity, noises, shares), (plain, refined), (before, after))


def _estimators(sample: Floats, noises: tuple[Noise, ...], stop: Stop) -> list[RiskEstimator]:
    grids = [fill_from_nearest(plane_of(sample, index)) for index in range(len(noises))]
    line = noises[0].gain
    # Cells that are missing or extreme carry no noise.
    is_known, estimators = ~np.isnan(sample[0]), []
    gain = line.at(grids[0]) * is_known
    reach = 4 * (line.high - line.low)
    for grid, noise in zip(grids, noises, strict=True):
        middle = np.median(grid)
        limited = grid.clip(middle - reach, middle + reach)
        estimators.append(RiskEstimator(limited, is_known, noise, gain * (limited == grid), stop))
    return estimators
