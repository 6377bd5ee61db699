"""Limiting the change where the measured noise may really be fine detail.

Let R be the root-mean-square change that denoising makes, and C the mean product of that change
with the true noise. Making only a fraction t of the change adds t²R² − 2tC to the squared error.
C is known only as well as the noise is, so we compute it for the part of the noise that is certain.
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


def safe_fraction(
    trials: Sequence[TrialResult], noises: Sequence[Noise], grey_level: float
) -> float:
    """The fraction of the change that leaves the error within a grey level of the input's."""
    change = float(np.mean([trial.change for trial in trials]))
    variances = []
    for trial, noise in zip(trials, noises, strict=True):
        variance = noise.certainty * trial.noise_variance
        if noise.gain.slope < 0 and not noise.processed:
            # Foliage and shadows pass for noise that is strongest in the dark. Unless a camera's
            # tone curve explains that, no more is certain than the bright parts show.
            variance *= min(noise.gain.least, 1)
        variances.append(variance)
    certain = float(np.mean(variances))
    product = float(np.mean(np.multiply(variances, [trial.noise_removed for trial in trials])))
    tolerance = TOLERANCE * grey_level
    if certain + change - 2 * product <= (np.sqrt(certain) + tolerance) ** 2:
        return 1.0
    return float(np.clip(product / change + tolerance / np.sqrt(change), 0, 1))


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
    # Clipped pixels have no noise, whatever the rest of the picture has.
    is_live = is_known & ~is_clipped(grid)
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
