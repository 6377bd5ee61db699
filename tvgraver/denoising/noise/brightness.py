"""Two kinds of noise that their growth with brightness identifies: photon counts and speckle.

A count of photons has a variance equal to its mean. Speckle multiplies the picture, so its variance
grows as the square of the mean. Both are measured in windows of 3 × 3 pixels, which fit inside
small bright objects.
"""

from dataclasses import dataclass

import numpy as np

from tvgraver._core.arrays import Floats
from tvgraver.denoising.arrays.neighbours import box_mean, finest_detail, least_step, median_of_nine
from tvgraver.denoising.noise.model import Gain, Noise, white_noise
from tvgraver.denoising.outliers.evidence import is_periodic

BINS, LEAST_IN_A_BIN = 8, 60
LEAST_GAIN = 0.02  # even a black part of the frame may receive a photon
LEAST_SPECKLE, MOST_SPECKLE = 0.16, 2  # standard deviation over mean. A single look gives 1.


@dataclass(frozen=True)
class Curve:
    """The variance of the finest detail, in bins of brightness."""

    means: Floats
    variances: Floats
    sizes: Floats


def _curve(grid: Floats) -> Curve | None:
    if grid.shape[-1] < 3:
        return None
    squares = finest_detail(grid).ravel() ** 2
    means = box_mean(grid)[..., slice(1, -1) if grid.shape[-2] > 2 else slice(None), 1:-1].ravel()
    squares, means = squares[means > 0], means[means > 0]
    if len(means) < 4 * LEAST_IN_A_BIN:
        return None
    low, high = np.log(np.quantile(means, [0.02, 0.998]))
    bins = ((np.log(means) - low) * BINS / (high - low or 1)).astype(int).clip(-1, BINS)
    members = [bins == index for index in range(BINS)]
    rows = [
        (means[each].mean(), squares[each].mean(), each.sum())
        for each in members
        if each.sum() >= LEAST_IN_A_BIN
    ]
    return Curve(*np.array(rows).T) if rows else None


def photon_counts(grids: list[Floats]) -> Noise | None:
    """The noise in each plane of a group, if it counts so few photons that some pixels have none.

    The least difference between values is then one photon.
    """
    if any((each == each.min()).mean() < 0.01 for each in grids):
        return None
    # A sum of counts is a count, and luma is a multiple of that sum.
    grid = sum(grids[1:], grids[0]) / len(grids) ** 0.5
    step = least_step(np.array(grids)) / len(grids) ** 0.5
    low, high = float(grid.min()), float(np.quantile(grid, 0.9999))
    if not 1.5 * step < grid.max() - low < 1e12 * step:
        return None
    curve = _curve((grid - low) / step)
    if curve is None:
        return None
    # Edges in the picture only add variance, so a bin may lie above the mean but not below it.
    ratios = curve.variances / curve.means
    if (
        ratios.min() < 0.6
        or not 0.8 < np.exp(np.average(np.log(ratios), weights=curve.sizes)) < 1.25
    ):
        return None
    mean = float(grid.clip(low, high).mean() - low)
    if mean == 0:
        return None
    power = white_noise(np.sqrt(step * mean)).power
    gain = Gain(low, high, 0.0, 1 / mean, LEAST_GAIN * step / mean)
    return Noise(power, gain, photons=mean / step, is_counted=True)


def single_photons(grid: Floats) -> Noise | None:
    """The noise, if it is mostly single photons that stand above a camera's read noise.

    The calmest blocks hold few photons, so the noise that they show would be too even and too
    small. It is measured in the whole picture instead.
    """
    if min(grid.shape[-2:]) < 16:
        return None
    sigma, finer = (float(np.sqrt(np.mean(finest_detail(grid, k) ** 2))) for k in (1, 4))
    dark, high = np.quantile(grid, [0.4, 0.9999])
    mean = float(grid.mean())
    if finer < 0.96 * sigma:
        return None
    if mean <= dark or grid.min() < dark - 2 * finer or (grid > dark + 2 * finer).mean() < 0.03:
        return None
    # Photons make the bright pixels rough. The inside of a bright shape with sharp edges is smooth.
    is_bright = grid > dark + 2 * finer
    roughness = np.abs(grid - median_of_nine(grid))[is_bright]
    if np.mean(roughness > finer) < 0.3 or is_periodic(is_bright):
        return None
    read = float(np.clip(np.mean((grid[grid <= dark] - dark) ** 2) / finer**2, LEAST_GAIN, 0.9))
    gain = Gain(dark, high, read, (1 - read) / (mean - dark), read)
    return Noise(white_noise(finer).power, gain, photons=((mean - dark) / finer) ** 2)


def speckle_contrast(grid: Floats) -> float:
    """The noise's standard deviation over the mean brightness."""
    curve = _curve(grid.clip(0))
    return 0.0 if curve is None else float(np.median(np.sqrt(curve.variances) / curve.means))


def is_speckled(grid: Floats) -> bool:
    curve = _curve(grid) if grid.min() >= 0 else None
    if curve is None or len(curve.means) < 3 or not curve.variances.all():
        return False
    exponent = np.polyfit(np.log(curve.means), np.log(curve.variances), 1, w=curve.sizes**0.25)[0]
    contrasts = np.sqrt(curve.variances) / curve.means
    logs = np.log(contrasts)
    unevenness = np.sqrt(np.cov(logs, aweights=curve.sizes, ddof=0))
    if not 1.7 < exponent < 2.4 or unevenness > 0.15:
        return False
    # Over a narrow range, photon noise above a camera's offset grows just as fast, but is weaker.
    # Amplified photons on black are stronger.
    return bool(LEAST_SPECKLE < contrasts.min() < MOST_SPECKLE)
