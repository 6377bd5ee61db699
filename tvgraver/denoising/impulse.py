"""Impulse noise: recognising salt and pepper, its weight, and finding the specks."""

import math

import numpy as np
import scipy

from tvgraver._core.arrays import Array, Flags, Floats
from tvgraver.denoising.blocks import is_clipped

LEAST_SHARE = 0.002  # fewer are hot pixels, which do not make the noise impulsive


def outliers(grid: Floats) -> Flags:
    """The cells that are far from their neighbourhood's median."""
    median = scipy.ndimage.median_filter(grid, 3, mode="mirror")
    return np.asarray(np.abs(grid - median) > np.ptp(grid) / 4)


def is_salt_and_pepper(grid: Floats) -> bool:
    """Most outliers lie at the ends of the range, and fall independently, unlike thin lines."""
    extreme = is_clipped(grid)
    if extreme.mean() < LEAST_SHARE:
        return False
    far = outliers(grid)
    specks = far & extreme
    if specks.sum() < max(LEAST_SHARE * grid.size, 2 / 3 * far.sum(), 4):
        return False
    around = scipy.ndimage.uniform_filter(specks.astype(np.float32), 3)[specks].mean()
    cells = math.prod(min(side, 3) for side in grid.shape)
    neighbours = (around * cells - 1) / (cells - 1)
    return bool(neighbours < 1.5 * specks.mean() + 0.04)


def impulse_weight(share: float, axes: int) -> float:
    """A weight from the share of outliers.

    In a picture, a lone outlier goes at weights above 1/4, a pair above 1/3 and a square of four
    above 1/2. The more outliers, the larger their clumps.
    """
    if share == 0:
        return 0.0
    return (0.3 if share < 1e-3 else 0.36 + 0.75 * math.sqrt(share)) * 2 / max(axes, 1)


def specks_of(noisy: Array, smooth: Array) -> Flags:
    """The cells that smoothing rightly changed. It rounds off the picture's own detail too."""
    change = np.abs(noisy.astype(np.float64) - smooth)
    spread = float(np.nanmax(noisy)) - float(np.nanmin(noisy))
    far, extreme = change > spread / 4, is_clipped(noisy)
    if (far & extreme).sum() >= 2 / 3 * far.sum():
        return np.asarray(extreme & (change > 0) | np.isnan(change))
    return np.asarray(~(change <= spread / 8))
