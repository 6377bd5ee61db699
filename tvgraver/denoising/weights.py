"""Choosing the weight from the picture alone."""

import functools
import math
from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tvgraver.arrays import Array, Floats
from tvgraver.denoising.channel import as_grid, fill_from_nearest
from tvgraver.denoising.dual import roughly_smoothed
from tvgraver.denoising.grain import Grain
from tvgraver.stopping import Stop

SAMPLE_CELLS, TILE_CELLS = 2**18, 2**14
PATCH_CELLS, PATCHES = 49, 20_000
# Weights to try, in units of the noise's standard deviation.
TRIED = 0.1 * 1.4 ** np.arange(11)
TRIED_ON_GRAIN = 0.2 * 1.4 ** np.arange(11)
TRIAL_STEPS, PROBE = 96, 0.3
SHRINK = 0.92  # the probe adds noise of its own, which makes the estimate lean high


def sample_of(grid: Array) -> Array:
    """Evenly spread tiles of a large grid, side by side. Any channel axis must not be in it."""
    if grid.size <= SAMPLE_CELLS:
        return grid
    tiles = max(round((SAMPLE_CELLS / TILE_CELLS) ** (1 / grid.ndim)), 1)
    side = round(SAMPLE_CELLS ** (1 / grid.ndim) / tiles)
    picks = []
    for length in grid.shape:
        starts = np.linspace(0, length - side, 2 * tiles + 1).astype(int)[1::2]
        whole = length <= tiles * side
        picks.append(np.arange(length) if whole else (starts[:, None] + np.arange(side)).ravel())
    return np.asarray(grid[np.ix_(*picks)])


def noise_level(grid: Floats) -> float:
    """The noise's standard deviation, by Chen, Zhu and Heng's method.

    The picture lies in a few directions of the space of small patches, and white noise in all of
    them. So we drop the largest eigenvalues of the patches' covariance until the rest are spread
    evenly about their mean.
    """
    side = round(PATCH_CELLS ** (1 / sum(length > 1 for length in grid.shape)))
    while side > 2 and grid.size < 20 * side**grid.ndim * (min(grid.shape) > 1) + 20 * side:
        side -= 1
    window = [min(side, (length + 1) // 2) for length in grid.shape]
    windows = sliding_window_view(grid, window)
    corners = windows.shape[: grid.ndim]
    count = math.prod(corners)
    chosen = np.random.default_rng(0).choice(count, min(count, PATCHES), replace=False)
    patches = windows[np.unravel_index(chosen, corners)].reshape(len(chosen), -1)
    if min(patches.shape) < 2:
        return 0.0
    spread = np.linalg.eigvalsh(
        np.atleast_2d(np.cov(_calm_details(patches, 0.5 + _clipped_share(grid)).T))
    )
    while spread.mean() > np.median(spread) and len(spread) > 2:
        spread = spread[:-1]
    return math.sqrt(max(spread.mean(), 0.0))


def _clipped_share(grid: Floats) -> float:
    return float(np.mean((grid == grid.min()) | (grid == grid.max())))


def _calm_details(patches: Floats, share: float) -> Floats:
    """The weaker directions of the calmer patches, since texture passes for noise.

    Calm is judged in the stronger directions alone, so the choice does not favour quiet noise.
    Where noise is clipped it would, so the caller then asks for a larger share of the patches.
    """
    varying = np.ptp(patches, axis=1) > 0
    if varying.mean() > 0.25 and varying.sum() > 2:
        patches = patches[varying]  # a blown-out sky or a black border says nothing about noise
    parts = (patches - patches.mean(axis=0)) @ np.linalg.eigh(np.cov(patches.T))[1]
    weak = 2 * parts.shape[1] // 3
    activity = (parts[:, weak:-1] ** 2).sum(axis=1)
    calm = np.argsort(activity, kind="stable")[: max(int(share * len(parts)), 2)]
    return np.asarray(parts[calm, :weak])


def gaussian_weight(values: Floats, grain: Grain | None, stop: Stop) -> float:
    """The weight with the least error by Stein's unbiased risk estimate, in the values' units."""
    grid = fill_from_nearest(as_grid(values))
    if grain is None:
        return _white_noise_weight(grid, stop)
    noise = grain.imitation(grid.shape)
    weight = _least_risky(grid, float(noise.std()), noise, TRIED_ON_GRAIN, stop)
    if grain.trust == 1:
        return weight
    return max(grain.trust * weight, _white_noise_weight(grid, stop))


def _white_noise_weight(grid: Floats, stop: Stop) -> float:
    sigma = noise_level(grid) if grid.size > 1 else 0.0
    noise = np.random.default_rng(0).choice([-sigma, sigma], grid.shape)
    # Clipped noise is lopsided, and its long side needs more weight than its variance suggests.
    return (SHRINK + _clipped_share(grid) / 2) * _least_risky(grid, sigma, noise, TRIED, stop)


def _least_risky(grid: Floats, sigma: float, noise: Floats, tried: Floats, stop: Stop) -> float:
    """`noise` is a fresh draw of the kind that the grid has, with standard deviation `sigma`."""
    if sigma <= 1e-6 * np.ptp(grid) or sigma == 0:
        return 0.0
    noisy, probe = (grid - grid.mean()) / sigma, noise / sigma

    def risk(weight: float) -> float:
        # The estimate needs the share of the noise that gets through, which one probe measures.
        result = roughly_smoothed(noisy, weight, TRIAL_STEPS, stop)
        nudged = roughly_smoothed(noisy + PROBE * probe, weight, TRIAL_STEPS, stop)
        return float(np.mean((result - noisy) ** 2 + 2 * probe * (nudged - result) / PROBE))

    return sigma * _least_along(tried, risk)


def _least_along(weights: Floats, risk: Callable[[float], float]) -> float:
    """Walk downhill from the middle, then fit a parabola through the lowest three."""
    risk_at = functools.cache(lambda index: risk(float(weights[index])))
    index = len(weights) // 2
    for way in (-1, 1):
        while 0 <= index + way < len(weights) and risk_at(index + way) < risk_at(index):
            index += way
    if index in (0, len(weights) - 1):
        return float(weights[index])
    left, middle, right = (risk_at(index + way) for way in (-1, 0, 1))
    shift = (left - right) / (2 * (left + right - 2 * middle) or 1)
    return float(weights[index] * (weights[1] / weights[0]) ** shift)


def impulse_weight(values: Floats) -> float:
    """A weight from the share of cells that are far from their neighbourhood's median.

    In a picture, a lone outlier goes at weights above 1/4, a pair above 1/3 and a square of four
    above 1/2. The more outliers, the larger their clumps.
    """
    from scipy.ndimage import median_filter

    grid = fill_from_nearest(as_grid(values))
    share = np.mean(np.abs(grid - median_filter(grid, 3, mode="mirror")) > np.ptp(grid) / 4)
    if share == 0:
        return 0.0
    axes = sum(length > 1 for length in grid.shape)
    return (0.3 if share < 1e-3 else 0.36 + 0.75 * math.sqrt(share)) * 2 / axes
