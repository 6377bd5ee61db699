"""The noise model: a spectrum, times a straight line in brightness.

The variance of a block's DCT coefficient is spectrum(frequency) · gain(brightness). The line is
fitted first, under the blocks' fine detail. The blocks are then divided by it, and the calmest of
them give the spectrum.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from tvgraver._core.arrays import Array, Floats
from tvgraver.denoising.blocks import Blocks
from tvgraver.denoising.spectrum import BAND_MIDDLES, FREQUENCY, fit_spectrum
from tvgraver.denoising.wiener import SIDE

FINE = FREQUENCY >= 7  # where a picture has little power of its own
BINS, LEAST_IN_A_BIN = 10, 8
OVERSHOOT_COST = 3  # texture only ever adds power, so the line belongs under the bins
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
        above = brightness.clip(self.low, self.high) - self.low
        return np.asarray(np.maximum(self.at_low + self.slope * above, self.least))


@dataclass(frozen=True)
class Noise:
    """The noise of one plane, in the plane's own units."""

    power: Floats  # for each band of frequencies
    gain: Gain
    processed: float = 0.0  # from 0 for a sensor's own values, to 1 after a camera's smoothing

    def spectrum(self, frequency: Floats = FREQUENCY) -> Floats:
        return np.asarray(np.interp(frequency, BAND_MIDDLES, self.power))

    @property
    def sigma(self) -> float:
        return float(np.sqrt(self.spectrum().mean()))

    @property
    def is_white(self) -> bool:
        return bool(self.power[3] <= 2 * self.power[-1])


def white_noise(sigma: float, low: float = 0.0, high: float = 0.0) -> Noise:
    return Noise(np.full(len(BAND_MIDDLES), sigma**2), Gain(low, high))


def measure_noise(blocks: Blocks, white: float, black: float) -> list[Noise]:
    """One for each channel of the blocks. The first is the brightness of them all.

    `white` is that channel's white level, and `black` the most that its black level can be.
    """
    if blocks.values.shape[1] == 0:
        return [white_noise(0.0)] * len(blocks.values)
    means = blocks.values.mean(axis=(2, 3))
    details = blocks.values - means[..., None, None]
    unit = float(np.median(np.ptp(details, axis=(2, 3)).max(axis=0)))
    # A clipped pixel has lost its noise, and the model is of those that have not.
    details /= unit * np.sqrt(1 - blocks.clipped.clip(0, MOST_CLIPPED))[:, None, None]
    coefficients = scipy.fft.dctn(details.astype(np.float32), axes=(2, 3), norm="ortho")
    fine = (coefficients[0][:, FINE] ** 2).mean(axis=1).astype(np.float64)
    gain = _fit_gain(means[0], fine + 1e-12, *_span(blocks.values[0]), black)
    coefficients /= np.sqrt(gain.at(means[0]))[:, None, None].astype(np.float32)
    first = fit_spectrum(coefficients[0], white / unit)
    spectra = [first, *(fit_spectrum(own, white / unit, first) for own in coefficients[1:])]
    return [Noise(each.power * unit**2, gain, each.processed) for each in spectra]


def _span(values: Floats) -> tuple[float, float]:
    """The range of the blocks' values, without the few that hold an outlier."""
    low = np.quantile(values.min(axis=(1, 2)), 0.02)
    high = np.quantile(values.max(axis=(1, 2)), 0.98)
    reach = high - low
    return max(values.min(), low - reach), min(values.max(), high + reach)


def _fit_gain(brightness: Floats, power: Floats, low: float, high: float, black: float) -> Gain:
    """The line through one or two bins that lies best under them all, in relative terms.

    Photon noise falls to nothing at black, so a line that does so above it is following texture.
    """
    x, y, count = _calm_bins(brightness, power)
    first, second = np.triu_indices(len(x))
    run = x[second] - x[first]
    slopes = (y[second] - y[first]) / np.where(run > 0, run, np.inf)
    lines = np.maximum(y[first, None] + slopes[:, None] * (x - x[first, None]), y.min())
    above = np.log(y / lines)
    misfit = np.maximum(above, -OVERSHOOT_COST * above) @ count
    possible = y[first] + slopes * (min(black, x[0]) - x[first]) >= 0
    best = np.argmin(np.where(possible, misfit, np.inf))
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
    """White noise, for a signal or a picture that is too small or too holed to have blocks."""
    details = grid
    for axis in np.argsort(grid.shape)[-2:]:
        if grid.shape[axis] >= 3:
            details = np.diff(details, 2, axis) / np.sqrt(6)
    known = np.abs(details[~np.isnan(details)])
    if details is grid or not known.size:
        return white_noise(0.0)
    sigma = MAD_TO_SIGMA * float(np.median(known))
    low, high = np.nanquantile(grid, [0.1, 0.9])
    reach = high - low + SIDE * sigma
    return white_noise(sigma, low - reach, high + reach)


def describe(noises: Sequence[Noise], whole: bool) -> str:
    """A sentence for the user. `whole` says that the values are grey levels."""
    sigma = float(np.sqrt(np.mean([noise.sigma**2 for noise in noises])))
    if sigma == 0:
        return "No noise found."
    noise = max(noises, key=lambda each: each.sigma)
    dark, bright = noise.gain.at(np.array([noise.gain.low, noise.gain.high]))
    if not noise.is_white:
        kind = "Camera noise"
    else:
        kind = "Noise that grows with brightness" if bright > 4 * dark else "White noise"
    if not whole:
        return f"{kind}, about {sigma:.2g} in the picture’s own units."
    levels = max(round(float(f"{sigma:.2g}")), 1)
    return f"{kind}, about {levels:,} grey level{'s' * (levels > 1)}."
