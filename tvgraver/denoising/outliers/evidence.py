"""Evidence that a picture's outliers are impulses, of a kind that content cannot give.

Impulses strike without regard to the picture: they fall on smooth and detailed places alike, at the
same rate everywhere, and they err in both directions. Photons follow the subject, and point sources
and printed dots err in one.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from tvgraver._core.arrays import Flags, Floats
from tvgraver.denoising.arrays.neighbours import (
    box_mean,
    least_step,
    median_of_nine,
    opposite_pairs,
)

LEAST_RATE = 0.004  # rarer outliers are isolated points
LEAST_HEIGHT, LEAST_REACH = 1 / 6, 1 / 20  # of the range
REACH = 6.75  # times the median deviation, which is 4.5 standard deviations of Gaussian noise
LEAST_JUMPS, MOST_IMBALANCE = 3, 4  # in the rarer direction, and between the two
TILE_SIDE = 16


@dataclass(frozen=True)
class Outliers:
    """A channel, beside what it would roughly be without its outliers."""

    grid: Floats
    smooth: Floats
    contrast: float  # the range of `smooth`
    is_calm: Flags  # the smoother half of the picture, where its own detail gives few outliers
    reach: Floats  # the furthest that the noise and texture around each pixel could move it
    threshold: Floats  # an outlier lies further than this from `smooth`
    is_far: Flags
    is_two_valued: bool


def outliers_in(grid: Floats) -> Outliers | None:
    """Returns None if they are too rare to be impulses."""
    smooth, span = median_of_nine(median_of_nine(grid)), float(np.ptp(grid))
    distance = np.abs(grid - smooth)
    if (distance > LEAST_HEIGHT * span).mean() < LEAST_RATE:
        return None
    contrast = float(np.ptp(np.quantile(smooth, [0.001, 0.999]))) or span
    slope = box_mean(np.maximum.reduce([np.abs(a - b) for a, b in opposite_pairs(smooth)]))
    is_calm = slope <= max(np.median(slope), contrast / 32)
    usual = scipy.ndimage.median_filter(distance, 5, axes=(-2, -1)).clip(np.median(distance))
    # A few photons differ by whole steps, however calm their surroundings are.
    step = least_step(grid)
    least = max(LEAST_REACH * span, 0 if step == span else 3.5 * step)
    reach = np.maximum(REACH * usual, least)
    threshold = np.maximum(reach, LEAST_HEIGHT * span)
    return Outliers(
        grid, smooth, contrast, is_calm, reach, threshold, distance > threshold, step == span
    )


def err_both_ways(outliers: Outliers, suspects: Flags) -> bool:
    """Whether single pixels jump up and down at similar rates, wherever there is room for a jump.

    A jump must clear all its neighbours but one, which the rim of a shape does not. It must also be
    too large for the noise, and go at least halfway to the end of the range.
    """
    sides = []
    for grid in (outliers.grid, -outliers.grid):
        high = np.sort([each for pair in opposite_pairs(grid) for each in pair], axis=0)[-2]
        room = grid.max() - high
        # The noise has already raised such a neighbour, so less of its reach remains.
        least = np.maximum(0.6 * outliers.reach, room / 2)
        sides.append((suspects & (grid - high > least), room > least, (room - least).clip(0)))
    counts = np.array([[each.sum() for each in side] for side in sides]).T
    jumps, places, _ = counts
    if jumps.min() < LEAST_JUMPS:
        return False
    if outliers.is_two_valued:
        # Where one-bit photons form bright patches, a quarter or more of each is gaps.
        return bool((jumps / places).max() < min(1.3 * (jumps / places).min(), 0.25))
    # Fine detail may supply the jumps in one direction, so the calm places must agree too.
    calm = np.array([[each[outliers.is_calm].sum() for each in side] for side in sides]).T
    return _are_balanced(counts, 0) and _are_balanced(calm, LEAST_JUMPS)


def _are_balanced(counts: Floats, chance: int) -> bool:
    """Whether the rates up and down are similar, if each count may be off by `chance`.

    Salt and pepper can strike any place, but a random value must also fall in the room there.
    """
    jumps, places, rooms = counts
    most, least = jumps + chance, jumps - chance
    return any(
        (MOST_IMBALANCE * most * each[::-1] >= least[::-1] * each).all() for each in (places, rooms)
    )


def are_random(outliers: Outliers, suspects: Flags) -> bool:
    """Whether the outliers are impulses, and not stars, strokes, dithering or the noise's tail."""
    grid, threshold = outliers.grid, outliers.threshold
    deviation = grid - outliers.smooth
    found = suspects & outliers.is_calm & outliers.is_far
    if (count := found.sum()) <= LEAST_RATE * outliers.is_calm.sum() + LEAST_JUMPS:
        return False
    # Photons follow the subject. In a picture of two values, little else tells them from impulses.
    if _unevenness(found, outliers.is_calm) > (0.15 if outliers.is_two_valued else 0.4):
        return False
    if is_periodic(found) or _have_shoulders(grid, found, deviation[found]):
        return False
    # The tail of any noise thins out with distance, where impulses reach both ends of the
    # range, or at least have evenly spread sizes.
    margin = np.ptp(grid) / 8
    ends = grid[found] <= grid.min() + margin, grid[found] >= grid.max() - margin
    if min(each.mean() for each in ends) > 0.07:
        return True
    sides = ((sign * deviation - threshold)[found] for sign in (-1, 1))
    beyond = [side[side > 0] for side in sides]
    return any(4 * len(each) >= count and _is_even(each) for each in beyond)


def _have_shoulders(grid: Floats, found: Flags, heights: Floats) -> bool:
    """Whether the outliers' nearest neighbours, or their diagonal ones, deviate the same way.

    That is so for thin lines and for grains of texture. An impulse tells nothing of its neighbours.
    """
    sums = [a[found] + b[found] for a, b in opposite_pairs(grid - box_mean(grid, 6))]
    for around in (sums[0] + sums[1], sums[2] + sums[3]):
        shoulders = np.sign(heights) * around
        if shoulders.mean() > 3 * shoulders.std() / math.sqrt(len(heights)):
            return True
    return False


def _unevenness(found: Flags, among: Flags) -> float:
    """How much the rate varies from tile to tile beyond chance, as a share of the rate."""
    starts = [np.arange(0, side, TILE_SIDE) for side in found.shape[-2:]]
    counts, sizes = (
        np.add.reduceat(np.add.reduceat(each, starts[0], -2, int), starts[1], -1)
        for each in (found, among)
    )
    expected = sizes * counts.sum() / sizes.sum()
    squares = (expected**2).sum()
    excess = (((counts - expected) ** 2 - counts).sum() - 2 * math.sqrt(2 * squares)) / squares
    return math.sqrt(max(excess, 0))


def is_periodic(flags: Flags) -> bool:
    """Whether the flagged pixels of the last two axes form a lattice, as no defects do."""
    plane = flags.reshape(-1, *flags.shape[-2:])[0]
    count = int(plane.sum())
    waves = np.abs(scipy.fft.rfft2(plane.astype(np.float32)))
    waves[:4, :4] = waves[-3:, :4] = 0
    return bool(waves.max() > max(0.4 * count, 4.5 * math.sqrt(count)))


def _is_even(sizes: Floats) -> bool:
    middle, high = np.quantile(sizes, [0.5, 0.95])
    return bool(0.6 * sizes.max() < high < 2.7 * middle)
