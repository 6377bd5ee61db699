"""Impulse noise: a share of the pixels, chosen at random, has been replaced by unrelated values.

They are replaced only on evidence that content cannot give. Impulses strike without regard to the
picture: they fall on smooth and detailed places alike, at the same rate everywhere, and they err in
both directions. Photons follow the subject, and point sources and printed dots err in one.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from tvgraver._core.arrays import Array, Flags, Floats
from tvgraver.denoising.arrays.neighbours import (
    box_mean,
    is_line,
    least_step,
    median_of_nine,
    opposite_pairs,
)
from tvgraver.denoising.noise.blocks import is_clipped

LEAST_RATE, LEAST_COUNT = 0.004, 15  # rarer outliers are isolated points
MOST_CLUSTERING = 0.2
LEAST_JUMPS, MOST_IMBALANCE = 5, 4  # in the rarer direction, and between the two
TILE_SIDE = 16
BINS = 16


@dataclass(frozen=True)
class Impulses:
    low: float
    high: float
    centre: float  # the picture's median
    contrast: float  # the range of the picture without its impulses
    at_ends: tuple[float, float]  # the shares of pixels that were replaced by `low` and by `high`
    between: Floats  # the shares that were replaced by a value in each of BINS equal intervals
    in_picture: tuple[bool, bool]  # whether the picture itself has pixels at `low`, and at `high`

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
    """`is_expected` skips the tests of evidence."""
    step = least_step(grid)
    smooth = median_of_nine(median_of_nine(grid))
    low, high = float(grid.min()), float(grid.max())
    contrast = float(np.ptp(np.quantile(smooth, [0.001, 0.999]))) or high - low
    is_two_valued = step == high - low
    least = contrast / 2 if is_two_valued else max(contrast / 8, 3.5 * step)
    distance = np.abs(grid - smooth)
    usual = 1.5 * float(np.median(distance))
    if (distance > max(least, 3 * usual)).mean() <= LEAST_RATE:
        return None
    window = (1, 25) if is_line(grid) else (5, 5)
    local = 1.5 * scipy.ndimage.median_filter(distance, window, axes=(-2, -1))
    local = np.maximum(local, usual)
    slope = box_mean(np.maximum.reduce([np.abs(a - b) for a, b in opposite_pairs(smooth)]))
    is_smooth = slope <= max(min(np.median(slope), contrast / 4), contrast / 32)
    if not is_smooth.any():
        return None
    # Clipped noise needs a higher threshold than the first, and strong texture a lower one.
    wide = max(least, (high - low) / 6)
    tests = [
        (np.maximum(4.5 * local, least), LEAST_RATE),
        (np.maximum(4.5 * local, wide), LEAST_RATE),
        (np.maximum(3 * local, wide), 4 * LEAST_RATE),
    ]
    passed = (each for each, rate in tests if _are_random(grid, smooth, is_smooth, each, rate))
    threshold = next(passed, None)
    # Among the strokes of a text, only its exact values tell salt and pepper apart.
    at_ends = np.where(is_clipped(grid), tests[1][0], np.inf)
    is_at_ends = threshold is None and _are_random(grid, smooth, is_smooth, at_ends, LEAST_RATE)
    if threshold is None and (is_expected or is_at_ends):
        threshold = tests[1][0]
    if threshold is None:
        return None
    reach = np.maximum(4.5 * local, least if is_two_valued else 3.5 * step)
    if not is_expected and not _err_both_ways(grid, smooth, reach, is_two_valued):
        return None
    rates = _rates(grid[is_smooth], smooth[is_smooth], threshold[is_smooth], low, high)
    if is_at_ends:
        rates[1:-1] = 0
    for place, end in ((0, low), (-1, high)):
        # The strokes of a text or a drawing lie at an end of the range too, but side by side.
        if _clustering((grid == end) & (distance > threshold), is_smooth) > MOST_CLUSTERING:
            rates[place] = min(rates[place], np.median(rates[1:-1]) / BINS)
    if rates.sum() < LEAST_RATE:
        return None
    ends, centre = (float(rates[0]), float(rates[-1])), float(np.median(smooth))
    low_is_used, high_is_used = (
        bool((grid == end).mean() > 1.15 * rate + 3 * np.sqrt(rate / is_smooth.sum()))
        for end, rate in zip((low, high), ends, strict=True)
    )
    return Impulses(low, high, centre, contrast, ends, rates[1:-1], (low_is_used, high_is_used))


def _err_both_ways(grid: Floats, smooth: Floats, reach: Floats, is_two_valued: bool) -> bool:
    """Whether single pixels jump up and down at similar rates, wherever there is room for a jump.

    A jump counts if it is beyond the noise's `reach`, and at least halfway to the end of the range.
    """
    rows = []
    for sign, end in ((1, grid.max()), (-1, grid.min())):
        room = sign * (end - smooth)
        least = np.maximum(reach, room / 2)
        jumps = sign * (grid - smooth) > least
        is_beside = np.logical_or.reduce([a | b for a, b in opposite_pairs(jumps)])
        rows.append((jumps, jumps & ~is_beside, room > least, (room - least).clip(0)))
    totals, singles, places, rooms = np.array([[each.sum() for each in row] for row in rows]).T
    # Photons form a few bright patches by chance, and the gaps in those pass for jumps down.
    if singles.min() < LEAST_JUMPS or places.min() < 0.1 * totals.max():
        return False
    if is_two_valued:
        # Where one-bit photons form many such patches, a quarter or more of each is gaps.
        return bool((totals / places).max() < min(2 * (totals / places).min(), 0.25))
    # Salt and pepper can strike any place, but a random value must also fall in the room there.
    rates = singles / places, singles / rooms
    return any(MOST_IMBALANCE * min(each) > max(each) for each in rates)


def _are_random(
    grid: Floats, smooth: Floats, is_smooth: Flags, threshold: Floats, least_rate: float
) -> bool:
    """Whether the outliers are impulses, and not stars, strokes, dithering or the noise's tail."""
    deviation = grid - smooth
    far = np.abs(deviation) > threshold
    found = far & is_smooth
    rate, count = found.sum() / max(is_smooth.sum(), 1), found.sum()
    if rate < least_rate or count < LEAST_COUNT:
        return False
    # Photons follow the subject. In a picture of two values, little else tells them from impulses.
    if _unevenness(found, is_smooth) > (0.15 if is_clipped(grid).all() else 0.4):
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
        if shoulders.mean() > 2 * shoulders.std() / math.sqrt(len(heights)):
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
    if count < LEAST_COUNT:
        return False
    waves = np.abs(scipy.fft.rfft2(plane.astype(np.float32)))
    waves[:4, :4] = waves[-3:, :4] = 0
    return bool(waves.max() > max(0.4 * count, 4.5 * math.sqrt(count)))


def _is_even(sizes: Floats) -> bool:
    middle, high = np.quantile(sizes, [0.5, 0.95])
    return bool(0.6 * sizes.max() < high < 2.7 * middle)


def _clustering(flags: Flags, among: Flags) -> float:
    """How much likelier a flagged pixel's neighbour is to be flagged than any pixel is."""
    found = flags & among
    if found.sum() < LEAST_COUNT:
        return 0.0
    beside = max((a[found].mean() + b[found].mean()) / 2 for a, b in opposite_pairs(flags)[:2])
    return float(beside - found.sum() / among.sum())


def _rates(values: Floats, smooth: Floats, threshold: Floats, low: float, high: float) -> Floats:
    """The rate of impulses at `low`, in each bin, and at `high`.

    An impulse shows only where it differs enough from the picture, so each rate is counted among
    such pixels. Where there are too few of them, it is taken from the other rates.
    """
    middles = np.r_[low, low + (np.arange(BINS) + 0.5) * (high - low) / BINS, high]
    places = np.where(
        values == low, 0, np.where(values == high, BINS + 1, bin_of(values, low, high) + 1)
    )
    far, rates = np.abs(values - smooth) > threshold, np.full(BINS + 2, np.nan)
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
