"""Impulse noise: a share of the pixels, chosen at random, has been replaced by unrelated values.

This module measures that share for each value, once `evidence.py` has shown that there are any.
"""

import math
from dataclasses import dataclass

import numpy as np

from tvgraver._core.arrays import Array, Flags, Floats
from tvgraver.denoising.arrays.neighbours import opposite_pairs
from tvgraver.denoising.noise.blocks import is_clipped
from tvgraver.denoising.outliers.evidence import (
    LEAST_JUMPS,
    LEAST_RATE,
    Outliers,
    are_random,
    err_both_ways,
    outliers_in,
)

MOST_CLUSTERING = 0.2
BINS = 16


@dataclass(frozen=True)
class Impulses:
    low: float
    high: float
    centre: float  # the picture's median
    contrast: float  # the range of the picture without its impulses
    at_ends: tuple[float, float]  # the shares of pixels that were replaced by `low` and by `high`
    between: Floats  # the shares that were replaced by a value in each of BINS equal intervals
    in_picture: tuple[bool, ...]  # whether the picture itself has pixels at `low`, and at `high`

    @property
    def share(self) -> float:
        return float(sum(self.at_ends) + self.between.sum())

    @property
    def is_salt_and_pepper(self) -> bool:
        return bool(sum(self.at_ends) > 0.9 * self.share)

    @property
    def is_smeared(self) -> bool:
        """Whether it was salt and pepper until JPEG moved it off the ends of the range."""
        is_near_ends = self.between[4:-4].sum() < 0.15 * self.share
        return bool(is_near_ends and not self.is_salt_and_pepper)


def find_impulses(grid: Floats, is_expected: bool) -> Impulses | None:
    """The impulses in one channel, or None if there is no evidence of them."""
    outliers = outliers_in(grid)
    if outliers is None or (suspects := _suspects(outliers, is_expected)) is None:
        return None
    rates, low, high = _rates(outliers, suspects), float(grid.min()), float(grid.max())
    in_picture = []
    for place, end in ((0, low), (-1, high)):
        # The strokes of a text or a drawing lie at an end of the range too, but side by side.
        if _clustering((grid == end) & outliers.is_far, outliers.is_calm) > MOST_CLUSTERING:
            rates[place] = np.median(rates[1:-1]) / BINS
        by_chance = 3 * math.sqrt(rates[place] / outliers.is_calm.sum())
        in_picture.append(bool((grid == end).mean() > 1.15 * rates[place] + by_chance))
    if rates.sum() < LEAST_RATE:
        return None
    centre, at_ends = float(np.median(outliers.smooth)), (float(rates[0]), float(rates[-1]))
    return Impulses(low, high, centre, outliers.contrast, at_ends, rates[1:-1], tuple(in_picture))


def _suspects(outliers: Outliers, is_expected: bool) -> Flags | None:
    """The pixels that have a value which impulses take, or None if there are no impulses.

    Salt and pepper lies at the ends of the range, and random values lie between them. Each kind
    must be random and err both ways. If the user expects impulses, one of the two is enough.
    """
    at_ends, is_enough = is_clipped(outliers.grid), any if is_expected else all
    tests = are_random, err_both_ways
    if is_enough(test(outliers, ~at_ends) for test in tests):
        return np.ones_like(at_ends)
    if is_enough(test(outliers, at_ends) for test in tests):
        return at_ends | are_random(outliers, ~at_ends)  # JPEG moves some of it off the ends
    return None


def _clustering(flags: Flags, among: Flags) -> float:
    """How much likelier a flagged pixel's neighbour is to be flagged than any pixel is."""
    found = flags & among
    beside = max(a[found].sum() for a, _ in opposite_pairs(flags)[:2])
    return float((beside - LEAST_JUMPS) / max(found.sum(), 1) - found.sum() / among.sum())


def _rates(outliers: Outliers, suspects: Flags) -> Floats:
    """The rate of impulses at `low`, in each bin, and at `high`.

    An impulse shows only where it differs enough from the picture, so each rate is counted among
    such pixels. Where there are too few of them, it is taken from the other rates.
    """
    low, high, calm = outliers.grid.min(), outliers.grid.max(), outliers.is_calm
    values, smooth, threshold = outliers.grid[calm], outliers.smooth[calm], outliers.threshold[calm]
    middles = np.r_[low, low + (np.arange(BINS) + 0.5) * (high - low) / BINS, high]
    places = np.where(
        values == low, 0, np.where(values == high, BINS + 1, bin_of(values, low, high) + 1)
    )
    far, rates = (suspects & outliers.is_far)[calm], np.full(BINS + 2, np.nan)
    for place, middle in enumerate(middles):
        visible = np.abs(middle - smooth) > threshold
        if visible.mean() > 0.1:
            rates[place] = (far & (places == place))[visible].mean()
    for group in (rates[:: BINS + 1], rates[1:-1]):
        known = group[~np.isnan(group)]
        group[np.isnan(group)] = np.median(known) if known.size else 0.0
    return rates


def bin_of(values: Array, low: float, high: float) -> Array:
    return np.asarray(((values - low) * (BINS / (high - low))).clip(0, BINS - 1).astype(np.intp))


def impulse_weight(share: float, axes: int) -> float:
    """The weight at which the exact minimiser removes impulses of this share.

    In a picture, a lone outlier goes at weights above 1/4, a pair above 1/3 and a square of four
    above 1/2. The more outliers there are, the larger their clumps.
    """
    return (0.3 if share < 1e-3 else 0.36 + 0.65 * math.sqrt(share)) * 2 / max(axes, 1)
