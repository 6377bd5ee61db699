"""Limiting the change where the measured noise may really be fine detail.

Let R be the root-mean-square change that denoising makes, and C the mean product of that change
with the true noise. Making only a fraction t of the change adds t²R² − 2tC to the squared error.
C is known only as well as the noise is, so we compute it for the part of the noise that is certain.

Limits on that part come from the picture and the result alone, whatever the noise model said.
Noise that is independent from pixel to pixel cannot be predicted from the neighbours, so it is no
larger than the error of such a prediction (as in Batson and Royer's Noise2Self, 2019). Noise that
neighbours share, such as a camera's grain, is small beside the picture's own contrast.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tvgraver._core.arrays import Array
from tvgraver.denoising.arrays.neighbours import box_mean, opposite_pairs
from tvgraver.denoising.arrays.planes import fill_from_nearest
from tvgraver.denoising.noise.blocks import is_clipped
from tvgraver.denoising.noise.model import Gain, Noise
from tvgraver.denoising.smoothing.wiener import SIDE

TOLERANCE = 0.85  # in grey levels. Rounding the result takes the rest of one level.
LOWER_QUARTILE = 0.319  # of the absolute value of a standard normal variable
# The factor by which taking differences multiplies the power at each frequency of a block.
DIFFERENCING = 4 * np.sin(np.pi / 2 * (np.arange(SIDE) + 0.5) / SIDE) ** 2
MOST_GRAIN = 0.5  # of the standard deviation of the result


@dataclass(frozen=True)
class TrialResult:
    """One channel of a sample, in the picture's units."""

    noisy: Array
    smooth: Array
    noise_variance: float  # according to the model
    noise_removed: float  # the share of such noise that smoothing takes out

    @property
    def change(self) -> float:
        return float(np.mean((self.noisy - self.smooth) ** 2))

    @property
    def risk(self) -> float:
        """Stein's estimate of the mean squared error, if the model is right."""
        return self.change + (1 - 2 * self.noise_removed) * self.noise_variance


def safe_fraction(
    trials: Sequence[TrialResult], noises: Sequence[Noise], grey_level: float, most_grain: float
) -> float:
    """The fraction of the change that leaves the error within a grey level of the input's.

    Grain up to `most_grain` is accepted even in a picture with no contrast.
    """
    change = float(np.mean([trial.change for trial in trials]))
    contrast = float(np.mean([trial.smooth.var() for trial in trials]))
    may_be_grain = change <= max(MOST_GRAIN**2 * contrast, most_grain**2)
    variances = []
    for trial, noise in zip(trials, noises, strict=True):
        variance = noise.certainty * trial.noise_variance
        if noise.gain.slope < 0 and not noise.processed:
            # Foliage and shadows pass for noise that is strongest in the dark. Unless a camera's
            # tone curve explains that, no more is certain than the bright parts show.
            variance *= min(noise.gain.least, 1)
        if noise.is_white or not may_be_grain:
            variance = min(variance, prediction_error(trial.noisy) ** 2 * 1.1)
        variances.append(variance)
    certain = float(np.mean(variances))
    product = float(np.mean(np.multiply(variances, [trial.noise_removed for trial in trials])))
    tolerance = TOLERANCE * grey_level
    if certain + change - 2 * product <= (np.sqrt(certain) + tolerance) ** 2:
        return 1.0
    return float(min(max(product, 0) / change + tolerance / np.sqrt(change), 1.0))


def limited_by_close_pairs(noise: Noise, grid: Array, step: float) -> Noise:
    """Scale the noise down if far too many differences between neighbours are too small for it.

    Small print has a flat spectrum in every block, but the paper between its strokes is smooth.
    So is a wrapped phase between its jumps, which only the second differences show. The values
    were rounded to multiples of `step`.
    """
    if not noise.sigma:
        return noise
    is_known = box_mean(np.isnan(grid).astype(np.float32)) == 0
    grid = fill_from_nearest(grid)
    # Dark strokes pass for noise that is strongest in the dark, so such a gain is not believed.
    line = noise.gain if noise.gain.slope > 0 else Gain(noise.gain.low, noise.gain.high)
    size = np.sqrt(line.at(grid))
    # Clipped pixels and blank areas have no noise, whatever the rest of the picture has.
    activity = box_mean(np.abs(grid - box_mean(grid)), 2)
    is_live = is_known & ~is_clipped(grid) & (activity > 1e-6 * noise.sigma)
    if line.slope:
        # Nor have the darkest parts of a picture of photons, where most pixels received none.
        is_live &= line.at(box_mean(grid)) > line.least
    ratio = 1.0
    for a, b in opposite_pairs(grid)[:2] if is_live.sum() >= 100 else ():
        for order, differences in enumerate((a - grid, a + b - 2 * grid), start=1):
            found = np.quantile((np.maximum(np.abs(differences), step / 2) / size)[is_live], 0.25)
            expected = LOWER_QUARTILE * np.sqrt(np.mean(noise.spectrum() * DIFFERENCING**order))
            ratio = min(ratio, found / expected)
    return replace(noise.scaled(max(ratio, 1e-3) ** 2), gain=line) if ratio < 0.6 else noise


def prediction_error(grid: Array) -> float:
    """The root-mean-square error of the best linear prediction of a pixel from its neighbours."""
    values = grid - grid.mean()
    pairs = opposite_pairs(values) + opposite_pairs(values, 2)[:2]
    known = np.array([(a + b).ravel() for a, b in pairs], dtype=np.float64)
    factors = np.linalg.lstsq(known @ known.T, known @ values.ravel())[0]
    return float(np.sqrt(np.mean((values.ravel() - factors @ known) ** 2)))
