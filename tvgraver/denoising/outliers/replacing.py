"""Replacing impulses by what their neighbours predict.

Bayes' rule gives each pixel the probability that it is an impulse, from the rate of impulses at its
value and from how well its neighbours predict it. The pixel moves that far toward the prediction.
"""

import numpy as np

from tvgraver._core.arrays import Array
from tvgraver._core.stopping import Stop
from tvgraver._core.threads import for_each
from tvgraver.denoising.arrays.neighbours import box_mean, is_line, median_of_nine, opposite_pairs
from tvgraver.denoising.arrays.planes import fill_from_nearest
from tvgraver.denoising.arrays.tiles import Tile, tiles_of
from tvgraver.denoising.outliers.impulses import BINS, Impulses, bin_of
from tvgraver.denoising.progress import Report

ROUNDS = 3
LEAST_SCALE = 0.002  # of the picture's contrast
LEAST_DENSITY = 1e-3  # of impulses at a pixel's value, below which the pixel is kept
SURE_DENSITY = 5.0  # above which pixels in a row are still impulses, and not a line
MOST_RIPPLE = 0.15  # of the range
Places = Array | slice  # in a flattened array


def without_impulses(
    values: Array,
    impulses: tuple[Impulses | None, ...],
    strength: float,
    stop: Stop,
    report: Report,
) -> Array:
    """A new array for a group of channels."""
    filled = np.array([fill_from_nearest(channel) for channel in values])
    result = filled.copy()

    def work(tile: Tile) -> None:
        for channel, target, found in zip(filled, result, impulses, strict=True):
            if found is not None:
                clean = _repaired(channel[(..., *tile.outer)], found, strength)
                target[(..., *tile.inner)] = clean[(..., *tile.own)]

    for_each(work, tiles_of(values.shape, halo=8, shrink=3), stop, report)
    result[np.isnan(values)] = np.nan
    return result


def _repaired(values: Array, impulses: Impulses, strength: float) -> Array:
    """A new array. `strength` multiplies the odds that a pixel is an impulse."""
    low, high, contrast = impulses.low, impulses.high, impulses.contrast
    between = impulses.between
    if impulses.is_smeared:
        # The weaker of these were below the threshold at which the rates were counted.
        between = 4 * between + 8 * between[1:-1].mean()
    densities = between * BINS * contrast / (high - low)
    rate = densities.astype(np.float32)[bin_of(values, low, high)]
    for end, share, is_used in zip((low, high), impulses.at_ends, impulses.in_picture, strict=True):
        # If the picture itself never reaches that value, every such pixel is an impulse.
        rate[values == end] = share * (4 if is_used else 1000)
    rate *= strength
    noisy = ((values - impulses.centre) / contrast).clip(-1e6, 1e6).astype(np.float32)
    clean = _first_guess(noisy, rate, impulses.share)
    # With salt and pepper few pixels can be impulses, and it is much faster to look only at those.
    possible = np.flatnonzero(rate > LEAST_DENSITY)
    places: Places = possible if len(possible) < noisy.size / 2 else slice(None)
    own, rate = noisy.ravel()[places], rate.ravel()[places]
    for _ in range(ROUNDS):
        predicted, likelihood = _predict(own, clean, places)
        chance = rate / (rate + likelihood)
        clean = noisy.copy()
        clean.ravel()[places] = np.where(chance > 0.98, predicted, own + chance * (predicted - own))
    result = values.copy()
    replaced = clean.ravel()[places] * values.dtype.type(contrast) + impulses.centre
    result.ravel()[places] = np.where(chance > 0.05, replaced, result.ravel()[places])
    _keep_black_and_white(result, values, impulses)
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


def _predict(own: Array, clean: Array, places: Places) -> tuple[Array, Array]:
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
    total, predicted, density = np.zeros((3, len(own)), np.float32)
    for middle, gap in zip(middles, gaps, strict=True):
        nearby_error = box_mean(np.abs(clean - middle), 2).ravel()[places]
        precision = 1 / (0.4 * nearby_error + 0.1 * gap + LEAST_SCALE)
        weight, guess = np.square(precision * precision), middle.ravel()[places]
        error = np.abs(own - guess) * precision
        # Student's t with two degrees of freedom, with a density that is thinned far out.
        spread = 2 + error * error
        total += weight
        predicted += weight * guess
        density += weight * precision / (spread * np.sqrt(spread)) / (0.9 + 0.05 * spread)
    return predicted / total, density / total + np.float32(1e-30)
