"""Telling noise from picture in the spectrum of the calmest blocks.

Their power is fitted as a sum of three parts:

    white     flat                     a sensor's own noise
    grain     exp(−(f / width)²)       noise that demosaicing, JPEG or enlarging has blurred
    picture   f⁻⁴                      slopes and edges

Fine texture has the shape of grain. So grain counts as noise only as far as it is Gaussian, or the
picture has no white floor, which shows that whatever noise it had was blurred.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from tvgraver._core.arrays import Array, Floats
from tvgraver.denoising.wiener import SIDE

# In half waves a block. Below the first edge lie a block's mean and slope.
FREQUENCY = np.hypot(*np.indices((SIDE, SIDE)))
_EDGES = np.array([1.5, 2.5, 3.5, 5, 7, 9, 11, 13, 15.5, 18, 22])
BAND_MIDDLES = (_EDGES[:-1] + _EDGES[1:]) / 2
_IN_BAND = np.digitize(FREQUENCY.ravel(), _EDGES) - 1 == np.arange(len(BAND_MIDDLES))[:, None]
_EVEN = np.indices((SIDE, SIDE)).sum(axis=0).ravel() % 2 == 0
MIDDLE, HIGH = slice(1, 5), slice(6, 8)  # of the bands
WIDTHS = (3, 3.7, 4.5, 5.5, 6.5, 8, 10, 12)
CALM_SHARE = 0.2
CALM_KURTOSIS = 2.92  # of Gaussian noise, in blocks that were chosen for being calm
# A camera smooths the calm parts most, so the rest has more noise than they show. It also leaves
# blotches, which the fit takes for picture.
HIDDEN_NOISE, BLOTCH_SHARE = 2.0, 0.3
# JPEG rounds the chroma of calm blocks to nothing, and leaves its coarse noise everywhere else.
LEAST_CHROMA = 0.5 * (BAND_MIDDLES[0] / BAND_MIDDLES) ** 2  # of the luma's power


@dataclass(frozen=True)
class Spectrum:
    power: Floats  # for each band
    processed: float


def fit_spectrum(coefficients: Array, white: float, luma: Spectrum | None = None) -> Spectrum:
    """From the blocks' DCT, and the picture's white level. Chroma is told what luma showed."""
    calm, activity = _calm_power(coefficients)
    calm = calm.clip(max(1e-12 * calm.max(), 1e-20))
    # Blurring never raises a frequency above a lower one. Such a peak is a weave or a mesh.
    ceiling = np.minimum.accumulate(calm)
    peak = (calm / ceiling).max()
    calm = np.minimum(calm, 2 * ceiling) if luma is None else calm
    floor, grain, picture = _three_parts(calm)
    middle = calm[MIDDLE].sum()
    # The floor is Gaussian, and dilutes the excess kurtosis of the rest by its share squared.
    above_floor = max(1 - floor[MIDDLE].sum() / middle, 0.2)
    excess = (_kurtosis(coefficients, activity) - CALM_KURTOSIS) / above_floor**2
    gaussian = _ramp(excess, 0.4, 0.15) * _ramp(grain[MIDDLE].sum() / middle, 0.2, 0.4)
    gaussian *= _ramp(peak, 4, 2)
    # No floor: the spectrum still falls at its end, or has fallen to almost nothing.
    fall = calm[MIDDLE].mean() / calm[-1]
    floorless = max(_ramp(calm[HIGH].mean() / calm[-1], 1.5, 2.2), _ramp(fall, 40, 80))
    # A camera's smoothing and JPEG distort weak noise only, so strong grain must be Gaussian.
    # An enlarged picture is excused: it has too few independent values in a block to show that.
    strength = np.sqrt((floor + grain)[2:5].mean()) / white
    floorless *= max(gaussian, _ramp(strength, 0.07, 0.045), _ramp(fall, 500, 1500))
    processed = floorless * _ramp(excess, 0.05, 0.15) * _ramp(strength, 0.032, 0.018)
    processed = processed if luma is None else luma.processed
    blotches = BLOTCH_SHARE * picture.clip(0, calm[2 if luma is None else 0])
    power = floor + max(gaussian, floorless) * grain + processed * blotches
    power = power * HIDDEN_NOISE**processed
    if luma is not None:
        power = np.maximum(power, processed * LEAST_CHROMA * luma.power)
    return Spectrum(power, processed)


def _ramp(value: float, zero: float, one: float) -> float:
    """Evidence from 0 to 1, so that no small change in a picture flips its treatment."""
    return float(np.clip((value - zero) / (one - zero), 0, 1))


def _band_means(values: Array, among: Array | bool = True) -> Floats:
    members = _IN_BAND & among
    shares = (members / members.sum(axis=1, keepdims=True)).astype(values.dtype)
    return np.asarray(np.einsum("...k,bk->...b", values, shares), dtype=np.float64)


def _calm_power(coefficients: Array) -> tuple[Floats, Floats]:
    """The power of the calmest blocks in each band, and how busy each block is.

    Half of the coefficients choose the blocks and the other half are measured, and then the other
    way round. So the choice does not favour blocks where the noise happens to be quiet.
    """
    squares = coefficients.reshape(len(coefficients), -1) ** 2
    halves = np.array([_band_means(squares, half) for half in (_EVEN, ~_EVEN)])
    usual = np.median(halves.mean(axis=0), axis=0) + 1e-30
    activity = (halves / usual)[..., : MIDDLE.stop] @ np.array([1, 1, 2, 2, 2])
    calm = np.argsort(activity, kind="stable")[:, : max(int(CALM_SHARE * len(squares)), 8)]
    return (halves[0, calm[1]] + halves[1, calm[0]]).mean(axis=0) / 2, activity.sum(axis=0)


def _three_parts(power: Floats) -> Floats:
    """White, grain and picture. The fit gives their shares, and they add up to `power`."""
    counts, frequency = np.sqrt(_IN_BAND.sum(axis=1)), FREQUENCY.ravel().clip(1)
    fits = []
    for width in WIDTHS:
        shapes = _band_means(
            np.array([frequency**0, np.exp(-((frequency / width) ** 2)), frequency**-4])
        )
        sizes, misfit = scipy.optimize.nnls((shapes * counts * power.max() / power).T, counts)
        fits.append((misfit, sizes[:, None] * shapes))
    parts = min(fits, key=lambda fit: fit[0])[1]
    return np.asarray(parts * power / parts.sum(axis=0))


def _kurtosis(coefficients: Array, activity: Floats) -> float:
    """Of the middle frequencies in the calm blocks, away from their rims."""
    calm = np.argsort(activity, kind="stable")[: max(int(1.5 * CALM_SHARE * len(activity)), 8)]
    passed = (_EDGES[MIDDLE.start] < FREQUENCY) & (_EDGES[MIDDLE.stop] > FREQUENCY)
    values = scipy.fft.idctn(coefficients[calm] * passed, axes=(1, 2), norm="ortho")
    squares = values[:, 2:-2, 2:-2].astype(np.float64) ** 2
    return float(np.mean(squares**2) / (np.mean(squares) ** 2 or 1))
