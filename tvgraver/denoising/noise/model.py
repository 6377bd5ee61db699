"""The noise model: a spectrum, times a straight line in brightness.

In a block of the picture, the noise's variance at each frequency of the discrete cosine transform
(DCT) is spectrum(frequency) · gain(brightness). The gain is fitted first, to the blocks' finest
detail. The blocks are then divided by it, and the smoothest of them give the spectrum.
"""

from dataclasses import astuple, dataclass, replace

import numpy as np
import scipy

from tvgraver._core.arrays import Array, Floats
from tvgraver.denoising.arrays.neighbours import (
    box_mean,
    finest_detail,
    is_line,
    median_of_nine,
    opposite_pairs,
)
from tvgraver.denoising.noise.blocks import is_clipped
from tvgraver.denoising.noise.spectrum import BAND_MIDDLES, FREQUENCY, Prior, fit_spectrum, ramp
from tvgraver.denoising.smoothing.wiener import SIDE

FINE = 7, 13, 17  # frequencies above which a picture has less and less power of its own
BINS, LEAST_IN_A_BIN = 10, 8
OVERSHOOT_PENALTY = 3  # texture only ever adds power, so the line belongs under the bins
LEAST_FOR_A_SLOPE = 150  # blocks. They overlap, so these cover only about 50 × 50 pixels.
PHOTO_BLACK = 1 / 10  # of white, at most. A microscope's offset can be anything.
MOST_CLIPPED = 0.75
MAD_TO_SIGMA = 1.4826


@dataclass(frozen=True)
class Gain:
    """How the variance follows brightness. It averages 1 over the picture."""

    low: float  # the picture's brightness lies from here
    high: float  # to here, apart from outliers
    at_low: float = 1.0
    slope: float = 0.0
    least: float = 1.0

    def at(self, brightness: Array) -> Array:
        low, high, at_low, slope, least = map(float, astuple(self))  # float32 then stays float32
        return np.asarray(np.maximum(at_low + slope * (brightness.clip(low, high) - low), least))


@dataclass(frozen=True)
class Noise:
    """The noise of one plane, in the plane's own units."""

    power: Floats  # for each band of frequencies
    gain: Gain
    processed: float = 0.0  # from 0 for a sensor's own values, to 1 after a camera's smoothing
    certainty: float = 1.0  # the share of the variance that cannot be the picture's own detail
    photons: float = 0.0  # the mean for each pixel, if there are few, or else 0
    is_counted: bool = False  # `photons` was counted, and is not just an estimate
    leaves_grain: bool = False  # the picture has much more that could be either grain or texture

    def spectrum(self, frequency: Floats = FREQUENCY) -> Floats:
        return np.asarray(np.interp(frequency, BAND_MIDDLES, self.power))

    def scaled(self, factor: float) -> "Noise":
        """With this multiple of the variance."""
        return replace(self, power=factor * self.power)

    @property
    def sigma(self) -> float:
        return float(np.sqrt(self.spectrum().mean()))

    @property
    def is_fine(self) -> bool:
        """Whether its grains are smaller than stars, unlike the blotches that a camera leaves."""
        return bool(self.power[3] <= 10 * self.power[-1])

    @property
    def is_white(self) -> bool:
        return bool(self.power[3] <= 2 * self.power[-1])


def white_noise(sigma: float, low: float = 0.0, high: float = 0.0) -> Noise:
    return Noise(np.full(len(BAND_MIDDLES), sigma**2), Gain(low, high))


def measure_noise(blocks: Floats, prior: Prior) -> list[Noise]:
    """One for each channel of the blocks. The first is the brightness of them all."""
    if blocks.shape[1] == 0:
        return [white_noise(0.0)] * len(blocks)
    means = blocks.mean(axis=(2, 3))
    details = blocks - means[..., None, None]
    unit = float(np.median(np.ptp(details, axis=(2, 3)).max(axis=0)))
    if unit < 1e-150:  # its square would be zero
        return [white_noise(0.0)] * len(blocks)
    # A clipped pixel has lost its noise, and the model is of those that have not.
    clipped = is_clipped(blocks[0]).mean(axis=(1, 2), keepdims=True)
    details /= unit * np.sqrt(1 - clipped.clip(0, MOST_CLIPPED))
    coefficients = scipy.fft.dctn(details.astype(np.float32), axes=(2, 3), norm="ortho")
    # The gain is fitted at the highest frequencies that hold noise.
    fine = _power(coefficients[0], FINE[1] if _white_power(coefficients[0]) else FINE[0])
    black = PHOTO_BLACK * prior.white if prior.most_grain else np.inf
    gain = _fit_gain(means[0], (fine + 1e-12) * unit**2, *_span(blocks[0]), black)
    coefficients /= np.sqrt(gain.at(means[0]))[:, None, None].astype(np.float32)
    contrast = float(means[0].std())
    if len(coefficients) > 1:
        prior = _with_colour_evidence(prior, coefficients, unit)
    first = fit_spectrum(coefficients[0], unit, prior, contrast)
    spectra = [
        first,
        *(fit_spectrum(own, unit, prior, contrast, first) for own in coefficients[1:]),
    ]
    return [
        Noise(each.power, gain, each.processed, each.certainty, leaves_grain=each.leaves_grain)
        for each in spectra
    ]


def _with_colour_evidence(prior: Prior, coefficients: Array, unit: float) -> Prior:
    """Compare the chroma with the luma, which is the first channel."""
    fine = np.median(_power(coefficients, FINE[0]), axis=1)
    # A camera smooths the chroma, so white noise there shows that no camera has processed it.
    is_white = all(_white_power(each) > (prior.grey_level / unit) ** 2 for each in coefficients[1:])
    coarse = np.quantile(_power(coefficients, 1.5, 3.5), 0.2, axis=1)
    return replace(
        prior,
        is_from_camera=prior.is_from_camera and not is_white,
        has_smooth_chroma=bool(fine[1] < 0.3 * fine[0]),
        has_colour_blotches=bool(coarse[1] > 0.1 * coarse[0]),
    )


def _white_power(coefficients: Array) -> float:
    """The power of the calmest blocks at the highest frequencies, or 0 if it still falls there."""
    fine, finer, finest = (_power(coefficients, least) for least in FINE)
    calm = fine <= np.quantile(fine, 0.2)
    return float(finest[calm].mean()) if finer[calm].mean() < 1.3 * finest[calm].mean() else 0.0


def _power(coefficients: Array, least: float, most: float = np.inf) -> Floats:
    """Each block's mean power between these frequencies."""
    is_inside = (least <= FREQUENCY) & (most > FREQUENCY)
    shares = (is_inside / is_inside.sum()).astype(np.float32)
    return np.asarray(np.einsum("...ij,...ij,ij", coefficients, coefficients, shares), np.float64)


def _span(values: Floats) -> tuple[float, float]:
    """The range of the blocks' values, without the few that hold an outlier."""
    low = np.quantile(values.min(axis=(1, 2)), 0.02)
    high = np.quantile(values.max(axis=(1, 2)), 0.98)
    reach = high - low
    return max(values.min(), low - reach), min(values.max(), high + reach)


def _fit_gain(brightness: Floats, power: Floats, low: float, high: float, black: float) -> Gain:
    """Of the lines through one or two bins of brightness, the one that best fits below them all.

    Photon noise is zero only at black, so a line that reaches zero above `black` is ruled out.
    """
    x, y, count = _calm_bins(brightness, power)
    first, second = np.triu_indices(len(x))
    run = x[second] - x[first]
    # Blocks that hold a star are a little brighter and a little rougher, which is no evidence.
    has_range = np.ptp(x) > np.sqrt(y.min()) and len(power) >= LEAST_FOR_A_SLOPE
    slopes = has_range * (y[second] - y[first]) / np.where(run > 0, run, np.inf)
    lines = np.maximum(y[first, None] + slopes[:, None] * (x - x[first, None]), y.min())
    above = np.log(y / lines)
    misfit = np.maximum(above, -OVERSHOOT_PENALTY * above) @ count
    is_possible = y[first] + slopes * (min(black, x[0]) - x[first]) >= 0
    best = np.argmin(np.where(is_possible, misfit, np.inf))
    line = np.array([y[first[best]] + slopes[best] * (low - x[first[best]]), slopes[best], y.min()])
    mean = Gain(low, high, *line).at(brightness).mean()
    return Gain(low, high, *(line / mean).tolist())


def _calm_bins(brightness: Floats, power: Floats) -> tuple[Floats, Floats, Floats]:
    """The mean brightness and power of each bin's calmest third, and the bin's size."""
    order = np.argsort(brightness, kind="stable")
    ranks = np.linspace(0, 1, len(order))
    # Half by rank and half by value, so that a few bright cells on black have bins of their own.
    place = ranks + np.interp(brightness[order], np.quantile(brightness, [0.005, 0.995]), [0, 1])
    bins = np.split(order, np.searchsorted(place, 2 * np.arange(1, BINS) / BINS))
    rows = []
    for members in [each for each in bins if len(each) >= LEAST_IN_A_BIN] or [order]:
        calm = members[np.argsort(power[members], kind="stable")[: len(members) // 3 + 1]]
        rows.append((brightness[calm].mean(), power[calm].mean(), len(members)))
    x, y, count = np.array(rows).T
    return x, y, count


def noise_from_differences(grid: Floats) -> Noise:
    """White noise, for a signal, or a picture with too few whole blocks.

    Differences of any order show the same white noise, but less of the picture as the order rises.
    """
    if max(grid.shape[-2:]) < 5:
        return white_noise(0.0)
    sigma, finer = (_robust_size(finest_detail(grid, order)) for order in (2, 4))
    if not sigma:
        return white_noise(0.0)
    low, high = np.nanquantile(grid, [0.1, 0.9])
    reach = high - low + SIDE * sigma
    noise = white_noise(sigma, low - reach, high + reach)
    certainty = ramp((finer or sigma) / sigma, 0.7, 0.9)
    if not is_line(grid) and grid.shape[-1] > 2:
        # A thumbnail is detailed down to its pixels. Unlike noise, that detail is smaller than the
        # steps between neighbours.
        steps = np.mean([_robust_size(np.diff(grid, axis=axis)) for axis in (-2, -1)]) / 2**0.5
        certainty = min(certainty, ramp(sigma / (steps or sigma), 0.6, 0.9))
    return replace(noise, certainty=float(certainty))


def ripples_in(grid: Floats, most: float) -> Noise:
    """The ripples that JPEG leaves around each impulse, as white noise.

    They are missing from the calmest blocks, so they are measured in all the smooth places. A
    picture with none would show too much, so `most` limits their standard deviation.
    """
    smooth = median_of_nine(median_of_nine(grid))
    slope = box_mean(np.hypot(*(a - b for a, b in opposite_pairs(box_mean(smooth))[:2])))
    is_smooth, ripples = slope <= np.median(slope), grid - smooth
    # Near black and white, the ripples have been clipped or flattened.
    is_live = np.minimum(smooth - grid.min(), grid.max() - smooth) > np.ptp(grid) / 20
    if is_live.sum() >= 200 and (is_live & is_smooth).sum() < is_smooth.sum() / 2:
        is_smooth = is_live
    sigma = min(float(ripples[is_smooth].std()), most)
    return white_noise(sigma, float(grid.min()), float(grid.max()))


def _robust_size(details: Floats) -> float:
    known = np.abs(details[~np.isnan(details)])
    return MAD_TO_SIGMA * float(np.median(known)) if known.size else 0.0
