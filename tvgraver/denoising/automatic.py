"""Automatic denoising of one group of channels: deciding on the steps, and taking them.

1. Impulses, or hot and dead pixels, are replaced by what their neighbours predict.
2. Speckle is turned into additive noise by taking the logarithm.
3. The remaining noise is measured and smoothed away.
4. Stars and beads get their brightness back.
5. If the check of a trial result failed, only a fraction of the change is made.
6. The total intensity is set to what it was after step 1.
"""

from dataclasses import dataclass

import numpy as np

from tvgraver._core.arrays import Array, Floats
from tvgraver._core.stopping import Stop
from tvgraver._core.threads import for_each
from tvgraver.denoising.brightness import is_speckled, photon_counts
from tvgraver.denoising.hot_pixels import HotPixels, find_hot_pixels, remove_hot_pixels
from tvgraver.denoising.impulses import Impulses, find_impulses, without_impulses
from tvgraver.denoising.measure import Source, choose_smoothing, noises_of
from tvgraver.denoising.noise import ripples_in, white_noise
from tvgraver.denoising.planes import fill_from_nearest, plane_of
from tvgraver.denoising.progress import Report, part_of
from tvgraver.denoising.smoothing import CHROMA_FACTOR, Smoothing
from tvgraver.denoising.speckle import Speckle, from_logarithm, measure_speckle, to_logarithm
from tvgraver.denoising.spectrum import is_dithered
from tvgraver.denoising.tiles import Tile, tiles_of
from tvgraver.denoising.weights import sample_of

LARGE_PHOTO = 10**6  # pixels. So large a picture has smooth parts, where grain can be measured.
SPARE_WEIGHT = 0.01  # of the range, for each unit of strength above 1, where no noise was found
FEW_LEVELS, FEW_LEVELS_OF_NOISE = 32, 4
Outliers = Impulses | HotPixels | None


@dataclass(frozen=True)
class Steps:
    outliers: tuple[Outliers, ...]  # for each channel
    speckle: Speckle | None
    smoothing: Smoothing
    fractions: tuple[float, float]  # of the change, without and with refining
    spread: float  # the range of the values that are smoothed
    mean: float  # of the picture
    is_dithered: bool
    needs_floats: bool

    def weights_at(self, strength: float) -> tuple[float, ...]:
        if any(self.smoothing.weights):
            return tuple(strength * weight for weight in self.smoothing.weights)
        first = max(strength - 1, 0) * SPARE_WEIGHT * self.spread
        return first, *[CHROMA_FACTOR * first] * (len(self.outliers) - 1)

    def fraction_at(self, strength: float, refine: bool) -> float:
        """A strength of 2 overrules the check."""
        return float(np.interp(strength, [1, 2], [self.fractions[refine], 1]))


def choose_steps(
    values: Array, noise: str, dtype: np.dtype, is_colour: bool, capacity: Floats, stop: Stop
) -> Steps:
    """`dtype` is the picture's own type, and `is_colour` says that it has three colours."""
    sample, is_large = sample_of(values), values[0].size >= LARGE_PHOTO
    if np.isnan(sample).all():
        sample = sample_of(np.array([fill_from_nearest(channel) for channel in values]))
    grids = [fill_from_nearest(channel) for channel in sample]
    steps = [_least_step(grid) for grid in grids]
    dithered = is_dithered(plane_of(np.array(grids), 0))
    counts = None if dithered else [photon_counts(*each) for each in zip(grids, steps, strict=True)]
    has_counts = counts is not None and all(counts)
    has_speckle = noise == "speckle" or (
        noise == "auto" and not dithered and not has_counts and all(map(is_speckled, grids))
    )
    outliers: tuple[Outliers, ...] = (None,) * len(values)
    if noise == "impulse" or (noise == "auto" and not dithered and not has_speckle):
        outliers = tuple(
            (None if has_counts else find_impulses(grid, step, noise == "impulse"))
            or find_hot_pixels(channel, grid, step, is_colour)
            for channel, grid, step in zip(values, grids, steps, strict=True)
        )
    if any(outliers):
        values = sample = _without_outliers(sample, outliers, 1.0, stop, lambda fraction: None)
        grids = [fill_from_nearest(channel) for channel in sample]
    low, high = np.nanquantile(sample, [0.0002, 0.9998])
    is_bytes, mean = dtype == np.uint8, float(np.nanmean(sample.clip(low, high)))
    impulses = [each for each in outliers if isinstance(each, Impulses)]
    # A camera's processing would have blurred the impulses, so they did not come through one.
    is_from_camera = (is_colour or (is_bytes and is_large)) and not impulses
    grey_level = 1.0 if is_bytes else (high - low) / 255
    if any(each.is_salt_and_pepper for each in impulses):
        grey_level /= 10  # the other pixels may be exact, so doubtful noise is left in them
    source = Source(dtype.kind != "f", is_colour or is_bytes, is_from_camera, grey_level)
    speckle = measure_speckle(grids, source.is_whole) if has_speckle else None
    if speckle is not None:
        values, sample = (to_logarithm(sample, speckle, 1.0, stop),) * 2
        source = Source(False, False, False, source.grey_level / (high + speckle.offset) * 2)
    is_two_valued = all(step == np.ptp(grid) for grid, step in zip(grids, steps, strict=True))
    if dithered or is_two_valued:
        noises = (white_noise(0.0),) * len(values)
    elif is_bytes and any(each.is_smeared for each in impulses):
        noises = tuple(ripples_in(plane_of(np.array(grids), k)) for k in range(len(grids)))
    elif len(values) == 1 and speckle is None and (own := photon_counts(grids[0], steps[0])):
        noises = (own,)
    else:
        noises = noises_of(values, sample, source)
    smoothing, fractions = choose_smoothing(sample, noises, capacity, source, stop)
    needs_floats = (
        dtype.kind in "iu"
        and min(fractions) == 1
        and noises[0].is_white
        and 0 < noises[0].sigma * (1 if speckle is None else mean) < FEW_LEVELS_OF_NOISE
        and (
            mean < FEW_LEVELS / 4
            or (not is_bytes and np.ptp(np.nanquantile(sample, [0.01, 0.99])) < FEW_LEVELS)
        )
        and (not source.is_photo or high < FEW_LEVELS or noises[0].photons > 0)
    )
    spread = float(np.ptp(np.nanquantile(sample, [0.01, 0.99]))) or high - low
    return Steps(
        outliers, speckle, smoothing, fractions, spread, mean, dithered, bool(needs_floats)
    )


def _least_step(grid: Floats) -> float:
    gaps = np.diff(np.unique(grid))
    return float(gaps.min()) if gaps.size else 0.0


def take_steps(
    values: Array,
    steps: Steps,
    strength: float,
    refine: bool,
    is_part: bool,
    stop: Stop,
    report: Report,
) -> Array:
    """The denoised values. A part of a picture need not keep its own total intensity."""
    if any(steps.outliers) and strength > 0:
        share = 0.6 if any(isinstance(each, Impulses) for each in steps.outliers) else 0.05
        values = _without_outliers(
            values, steps.outliers, strength, stop, part_of(report, 0, share)
        )
        report = part_of(report, share, 1 - share)
    smoothing = steps.smoothing.with_weights(steps.weights_at(strength))
    if not any(smoothing.weights):
        return smoothing.exact(values, False, False, stop, report)
    noisy = values if steps.speckle is None else to_logarithm(values, steps.speckle, strength, stop)
    if refine:
        result = smoothing.refined(noisy, stop, report)
    else:
        result = smoothing.exact(noisy, False, False, stop, report)
    noise = steps.smoothing.noises[0]
    if noise.sigma and noise.is_white:
        steps.smoothing.restore_peaks(noisy, result, stop)
    if steps.speckle is not None:
        result = from_logarithm(result, values, steps.speckle)
    fraction = steps.fraction_at(strength, refine)

    def finish(index: int) -> None:
        before, after = values[index], result[index]
        if fraction < 1:
            after += (1 - fraction) * np.nan_to_num(before - after)
        after.clip(np.nanmin(before), np.nanmax(before), out=after)
        if not is_part:
            _keep_totals(before, after)

    for_each(finish, range(len(values)), stop, lambda fraction: None)
    return result


def _without_outliers(
    values: Array, outliers: tuple[Outliers, ...], strength: float, stop: Stop, report: Report
) -> Array:
    filled = np.array([fill_from_nearest(channel) for channel in values])
    result = filled.copy()

    def work(tile: Tile) -> None:
        for channel, target, found in zip(filled, result, outliers, strict=True):
            if isinstance(found, Impulses):
                clean = without_impulses(channel[(..., *tile.outer)], found, strength)
                target[(..., *tile.inner)] = clean[(..., *tile.own)]

    for_each(work, tiles_of(values.shape, halo=8, shrink=3), stop, report)
    for target, found in zip(result, outliers, strict=True):
        if isinstance(found, HotPixels):
            remove_hot_pixels(target, found)
    result[np.isnan(values)] = np.nan
    return result


def _keep_totals(before: Array, after: Array) -> None:
    """Scale each plane of `after`, above its least value, to the total of that plane before."""
    for index in np.ndindex(before.shape[:-2]):
        old, new = before[index], after[index]
        is_known = ~np.isnan(old) if np.isnan(old.sum()) else True
        if np.any(is_known):
            low = float(np.nanmin(old))
            wanted, found = (each.mean(dtype=np.float64, where=is_known) for each in (old, new))
            if abs(wanted - found) > 1e-4 * abs(wanted) and found > low:
                new += (new - low) * min((wanted - found) / (found - low), 1)
