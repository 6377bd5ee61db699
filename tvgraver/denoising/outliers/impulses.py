"""Impulse noise: a share of the pixels, chosen at random, has been replaced by unrelated values.

Impulses fall on smooth and detailed places alike, whereas a picture's own small features do not
fall on smooth places. So the rate of impulses, for each value that they take, is counted in the
smooth places. Bayes' rule then gives each pixel the probability that it is an impulse, from that
rate and from how well its neighbours predict it, and the pixel moves that far to the prediction.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from tvgraver._core.arrays import Array, Flags, Floats
from tvgraver.denoising.arrays.neighbours import box_mean, is_line, median_of_nine, opposite_pairs
from tvgraver.denoising.noise.blocks import is_clipped

LEAST_RATE, LEAST_COUNT = 0.004, 15  # rarer impulses are treated as hot pixels
MOST_CLUSTERING = 0.2
TILE_SIDE = 16
BINS, ROUNDS = 16, 3
LEAST_SCALE = 0.002  # of the picture's contrast
LEAST_DENSITY = 1e-3  # of impulses at a pixel's value, below which the pixel is kept
SURE_DENSITY = 5.0  # above which pixels in a row are still impulses, and not a line
MOST_RIPPLE = 0.15  # of the range
Places = Array | slice  # in a flattened array


@dataclass(frozen=True)
class Impulses:
    low: float
    high: float
    centre: float  # the picture's median
    contrast: float  # the range of the picture without its impulses
    at_ends: tuple[float, float]  # the shares of pixels that were replaced by `low` and by `high`
    between: Floats  # the shares that were replaced by a value in each of BINS equal intervals
    in_picture: tuple[bool, bool]  # whether the picture itself has pixels at `low`, and at `high`
    is_two_valued: bool
    has_ripples: bool  # the pixels beside an impulse are noisier than the others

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
        return bool((is_near_ends or self.has_ripples) and not self.is_salt_and_pepper)


def find_impulses(grid: Floats, step: float, is_expected: bool) -> Impulses | None:
    """`step` is the least difference between values. `is_expected` skips the tests of evidence."""
    smooth = median_of_nine(median_of_nine(grid))
    low, high = float(grid.min()), float(grid.max())
    contrast = float(np.ptp(np.quantile(smooth, [0.001, 0.999]))) or high - low
    is_two_valued = step == high - low
    least = contrast / 2 if is_two_valued else max(contrast / 8, 3.5 * step)
    distance = np.abs(grid - smooth)
    usual = 1.5 * float(np.median(distance))
    if (distance > max(least, 3 * usual)).mean() <= (0 if is_expected else LEAST_RATE):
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
    threshold = next(passed, tests[1][0] if is_expected else None)
    if threshold is None:
        return None
    rates = _rates(grid[is_smooth], smooth[is_smooth], threshold[is_smooth], low, high)
    for place, end in ((0, low), (-1, high)):
        # The strokes of a text or a drawing lie at an end of the range too, but side by side.
        if _clustering((grid == end) & (distance > threshold), is_smooth) > MOST_CLUSTERING:
            rates[place] = min(rates[place], np.median(rates[1:-1]) / BINS)
    ends, centre = (float(rates[0]), float(rates[-1])), float(np.median(smooth))
    low_is_used, high_is_used = (
        bool((grid == end).mean() > 1.15 * rate + 3 * np.sqrt(rate / is_smooth.sum()))
        for end, rate in zip((low, high), ends, strict=True)
    )
    far = distance > threshold
    is_beside = np.logical_or.reduce([a | b for a, b in opposite_pairs(far)[:2]])
    near, other = (distance[is_smooth & ~far & (is_beside == each)] for each in (True, False))
    has_ripples = min(near.size, other.size) > 0 and near.mean() > 1.35 * other.mean() + step
    in_picture = low_is_used, high_is_used
    found = Impulses(
        low, high, centre, contrast, ends, rates[1:-1], in_picture, is_two_valued, bool(has_ripples)
    )
    # If most pixels would be impulses, only their values can tell them from a pattern such as a
    # QR code.
    is_plausible = found.share < 0.5 or (found.is_salt_and_pepper and not is_two_valued)
    return found if is_plausible or is_expected else None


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
    # Impulses are independent. Stars and strokes are clustered, and dithered dots keep apart.
    beside = [(a[found].mean() + b[found].mean()) / 2 for a, b in opposite_pairs(far)[:2]]
    chance = 2 * np.sqrt(rate / count)
    if max(beside) > rate + 0.12 + chance or max(beside) < 0.6 * rate - chance:
        return False
    if rate < 0.15 * thin_features(grid, threshold).mean() or _unevenness(found, is_smooth) > 0.7:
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
    excess = ((counts - expected) ** 2 - counts).sum() / (expected**2).sum()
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


def thin_features(grid: Array, height: Array | float) -> Flags:
    """The pixels that stand this far above, or below, both neighbours in a row or a column."""
    standing = [
        np.maximum(grid - np.maximum(a, b), np.minimum(a, b) - grid)
        for a, b in opposite_pairs(grid)[:2]
    ]
    return np.asarray(np.maximum(*standing) > height)


def _rates(values: Floats, smooth: Floats, threshold: Floats, low: float, high: float) -> Floats:
    """The rate of impulses at `low`, in each bin, and at `high`.

    An impulse shows only where it differs enough from the picture, so each rate is counted among
    such pixels. Where there are too few of them, it is taken from the other rates.
    """
    middles = np.r_[low, low + (np.arange(BINS) + 0.5) * (high - low) / BINS, high]
    places = np.where(
        values == low, 0, np.where(values == high, BINS + 1, _bin_of(values, low, high) + 1)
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


def _bin_of(values: Array, low: float, high: float) -> Array:
    return np.asarray(((values - low) * (BINS / (high - low))).clip(0, BINS - 1).astype(np.intp))


def without_impulses(values: Array, impulses: Impulses, strength: float = 1.0) -> Array:
    """A new array. `strength` multiplies the odds that a pixel is an impulse."""
    low, high, contrast = impulses.low, impulses.high, impulses.contrast
    # Between the ends, the rate and the likelihood are both densities. At the ends, where values
    # are clipped, they are both probabilities.
    at_end = (values == low) | (values == high)
    between = impulses.between
    if impulses.is_smeared:
        # The weaker of these were below the threshold at which the rates were counted.
        between = 4 * between + 8 * between[1:-1].mean()
    densities = between * BINS * contrast / (high - low)
    rate = densities.astype(np.float32)[_bin_of(values, low, high)]
    for end, share, is_used in zip((low, high), impulses.at_ends, impulses.in_picture, strict=True):
        # If the picture itself never reaches that value, every such pixel is an impulse.
        rate[values == end] = share * (4 if is_used else 1000)
    rate *= strength / max(1 - impulses.share, 0.1)
    noisy = ((values - impulses.centre) / contrast).clip(-1e6, 1e6).astype(np.float32)
    clean = _first_guess(noisy, rate, impulses.share)
    # With salt and pepper few pixels can be impulses, and it is much faster to look only at those.
    possible = np.flatnonzero(rate > LEAST_DENSITY)
    places: Places = possible if len(possible) < noisy.size / 2 else slice(None)
    own, rate, at_end = noisy.ravel()[places], rate.ravel()[places], at_end.ravel()[places]
    for _ in range(ROUNDS):
        predicted, likelihood = _predict(own, clean, places, at_end)
        chance = rate / (rate + likelihood)
        clean = noisy.copy()
        clean.ravel()[places] = np.where(chance > 0.98, predicted, own + chance * (predicted - own))
    result = values.copy()
    replaced = clean.ravel()[places] * values.dtype.type(contrast) + impulses.centre
    result.ravel()[places] = np.where(chance > 0.05, replaced, result.ravel()[places])
    if any(impulses.in_picture):
        _keep_black_and_white(result, values, impulses)
    if impulses.is_two_valued:
        return np.where(result > (low + high) / 2, high, low).astype(values.dtype)
    return result


def _keep_black_and_white(result: Array, values: Array, impulses: Impulses) -> None:
    """Undo the repairs where the picture itself is at an end of the range.

    Black beside an edge looks like pepper. And JPEG's ripples on black can only go up, so any mean
    of them is grey. A median has neither fault.
    """
    reach = MOST_RIPPLE * (impulses.high - impulses.low) * impulses.is_smeared
    median = median_of_nine(median_of_nine(values))
    for end in (impulses.low, impulses.high):
        is_at_end = (np.abs(median - end) <= reach / 3) & (np.abs(values - end) <= reach)
        if is_at_end.any():
            is_at_end &= box_mean((values == end).astype(np.float32), 3) > 0.2 + impulses.share
            np.copyto(result, median, where=is_at_end)


def _first_guess(noisy: Array, rate: Array, share: float) -> Array:
    """The median, except where no impulse has the pixel's value or the pixel lies on a line."""
    median = median_of_nine(noisy)
    for _ in range(int(share > 0.15) + int(share > 0.3)):
        median = median_of_nine(median)
    is_kept = rate <= LEAST_DENSITY
    if share < 0.3:
        pairs = opposite_pairs(noisy)
        off_line = np.minimum.reduce(
            [np.maximum(np.abs(noisy - a), np.abs(noisy - b)) for a, b in pairs]
        )
        is_kept |= (off_line < 0.4 * np.abs(noisy - median)) & (rate < SURE_DENSITY)
    return np.where(is_kept, noisy, median)


def _predict(own: Array, clean: Array, places: Places, at_end: Flags) -> tuple[Array, Array]:
    """The values at `places` as their neighbours predict them, and the likelihood of `own`.

    Each opposite pair of neighbours predicts its mean. A prediction counts for more the better it
    does on the pixels nearby. Its error has tails much heavier than a Gaussian's.
    """
    pairs = opposite_pairs(clean)
    middles = [(a + b) * 0.5 for a, b in pairs]
    gaps = [np.abs((a - b).ravel()[places]) for a, b in pairs]
    if not is_line(clean):
        # This combination is exact on a smooth peak.
        middles.append(middles[0] + middles[1] - (middles[2] + middles[3]) * 0.5)
        gaps.append((gaps[0] + gaps[1]) * 0.2)
    total, predicted, density, tail = np.zeros((4, len(own)), np.float32)
    for middle, gap in zip(middles, gaps, strict=True):
        nearby_error = box_mean(np.abs(clean - middle), 2).ravel()[places]
        precision = 1 / (0.4 * nearby_error + 0.1 * gap + LEAST_SCALE)
        weight, guess = np.square(precision * precision), middle.ravel()[places]
        error = np.abs(own - guess) * precision
        # Student's t with two degrees of freedom, with a density that is thinned far out.
        spread = 2 + error * error
        root = np.sqrt(spread)
        total += weight
        predicted += weight * guess
        density += weight * precision / (spread * root) / (0.9 + 0.05 * spread)
        tail += weight / (spread + root * error)
    return predicted / total, np.where(at_end, tail, density) / total + np.float32(1e-30)


def impulse_weight(share: float, axes: int) -> float:
    """The weight at which the exact minimiser removes impulses of this share.

    In a picture, a lone outlier goes at weights above 1/4, a pair above 1/3 and a square of four
    above 1/2. The more outliers there are, the larger their clumps.
    """
    return (0.3 if share < 1e-3 else 0.36 + 0.65 * math.sqrt(share)) * 2 / max(axes, 1)


def changed_impulses(noisy: Array, smooth: Array) -> Flags:
    """The impulses among the pixels that the exact minimiser changed. It alters detail too."""
    change = np.abs(noisy.astype(np.float64) - smooth)
    spread = float(np.nanmax(noisy)) - float(np.nanmin(noisy))
    far, extreme = change > spread / 4, is_clipped(noisy)
    if (far & extreme).sum() >= 2 / 3 * far.sum():
        return np.asarray(extreme & (change > 0) | np.isnan(change))
    return np.asarray(~(change <= spread / 8))
