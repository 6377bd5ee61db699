"""Telling noise from picture in the spectrum of the calmest (smoothest) blocks.

Their power at frequency f is fitted as a sum of three parts:

    floor     flat                     a sensor's own white noise
    grain     exp(−(f / width)²)       noise that demosaicing, JPEG or enlarging has blurred
    picture   f⁻⁴                      slopes and edges

Fine texture has the same shape as grain. So grain counts as noise only if its values are Gaussian,
or if the picture has no floor, which shows that any noise it had was blurred. Even then it may be
texture, so the fit also reports what share of the noise is certain. `doubt.py` limits the change
that is made on account of the rest.

Clouds, terrain and rough surfaces are Gaussian too. But they have detail of every size (they are
fractal), so their power follows a power law. What such a law explains better is not certain noise.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from tvgraver._core.arrays import Array, Floats
from tvgraver.denoising.smoothing.wiener import SIDE

# Frequencies are in half waves across a block, and are grouped in bands.
# Below the first edge lie a block's mean and slope.
FREQUENCY = np.hypot(*np.indices((SIDE, SIDE)))
_EDGES = np.array([1.5, 2.5, 3.5, 5, 7, 9, 11, 13, 15.5, 18, 22])
BAND_MIDDLES = (_EDGES[:-1] + _EDGES[1:]) / 2
_IN_BAND = np.digitize(FREQUENCY.ravel(), _EDGES) - 1 == np.arange(len(BAND_MIDDLES))[:, None]
_WAVES = FREQUENCY.ravel().clip(1)
_EVEN = np.indices((SIDE, SIDE)).sum(axis=0).ravel() % 2 == 0
MIDDLE, HIGH = slice(1, 5), slice(6, 8)  # of the bands
WIDTHS = (3, 3.7, 4.5, 5.5, 6.5, 8, 10, 12)
FRACTAL_EXPONENTS = np.arange(1, 3.6, 0.25)
CALM_SHARE = 0.2
CALM_KURTOSIS = 2.92  # of Gaussian noise, in blocks that were chosen for being calm
# A camera smooths the calm parts most, so the rest has about twice the variance that they show.
# It also leaves blotches, which the fit counts as picture.
HIDDEN_NOISE, BLOTCH_SHARE = 2.0, 0.3
# JPEG rounds the chroma of calm blocks to nothing, and leaves its coarse noise everywhere else.
LEAST_CHROMA = 0.5 * (BAND_MIDDLES[0] / BAND_MIDDLES) ** 2  # of the luma's power


@dataclass(frozen=True)
class Prior:
    """What is known of the picture beforehand, in its own units."""

    white: float  # the value of white
    grey_level: float
    most_grain: float  # the standard deviation of grain that is plausible at any contrast
    is_from_camera: bool
    has_smooth_chroma: bool = False
    has_colour_blotches: bool = False  # as strong camera noise has, and fur or cloth has not
    is_speckled: bool = False


@dataclass(frozen=True)
class Spectrum:
    power: Floats  # of the noise, in each band
    processed: float  # from 0 to 1: how surely a camera has smoothed the noise
    certainty: float  # the share of the variance that cannot be picture
    trust: float  # from 0 to 1: how surely the grain is noise
    has_grain: bool  # the power includes it
    leaves_grain: bool = False  # much that may be grain was left out


@dataclass(frozen=True)
class _Fit:
    """The power of the calm blocks in each band, and its parts."""

    calm: Floats
    floor: Floats
    grain: Floats
    picture: Floats
    excess: float  # the kurtosis above a Gaussian's, of all but the floor
    strength: float  # of the floor and the grain at middle frequencies, as a share of white
    fractal: float  # from 0 to 1: how surely a power law over a floor fits better than these parts
    sure_floor: float  # the share of the floor that such a power law does not explain

    @property
    def steepness(self) -> float:
        """The fall in amplitude across the low frequencies, where noise is nearly flat."""
        return float(np.sqrt(self.calm[1] / self.calm[3]))


def fit_spectrum(
    coefficients: Array, unit: float, prior: Prior, contrast: float, luma: Spectrum | None = None
) -> Spectrum:
    """The noise in blocks whose DCT is given in multiples of `unit`.

    `contrast` is the standard deviation of the picture. Chroma follows what was found in `luma`.
    """
    fit = _fit(coefficients, unit, prior.white)
    calm, floor = fit.calm, fit.floor
    if prior.is_speckled and calm[5] > 1.5 * calm[-1] and fit.steepness < 1.7:
        # Radar samples its speckle finely, so neighbours share it. Its logarithm is far from
        # Gaussian, and the calmest blocks understate it.
        return Spectrum(calm.clip(0, calm[1]), processed=0, certainty=1, trust=1, has_grain=True)
    # With no floor, the spectrum still falls at its end. A camera does that to weak noise only.
    blurred = ramp(calm[HIGH].mean() / calm[-1], 1.5, 2.2) * ramp(fit.strength, 0.06, 0.045)
    processed = blurred * prior.is_from_camera
    if not prior.has_colour_blotches:
        processed *= 1 - 0.7 * ramp(fit.strength, 0.023, 0.03)
    if luma is not None:
        processed = luma.processed
    blotches = BLOTCH_SHARE * fit.picture.clip(0, calm[2 if luma is None else 0])
    power = floor + max(ramp(fit.excess, 0.4, 0.15), blurred) * fit.grain + processed * blotches
    power = power * HIDDEN_NOISE**processed
    if luma is None:
        trust = _trust_in_grain(fit, np.sqrt(_variance(power - floor)), processed, contrast, prior)
        # Doubtful grain is left out if the picture has a floor, or is too steep for noise.
        has_floor = calm[-3] < 1.5 * calm[-1] or _variance(floor) > (2 * prior.grey_level) ** 2
        has_grain = trust >= 0.5 or not (has_floor or fit.steepness > 2.5)
    else:
        power = np.maximum(power, processed * LEAST_CHROMA * luma.power)
        trust, has_grain = luma.trust, luma.has_grain
    is_much = _variance(power - floor) > max(_variance(floor), (2 * prior.grey_level) ** 2)
    leaves_grain = bool(is_much and not has_grain and fit.steepness < 2.5)
    power = power if has_grain else floor
    # A floor that is reached only in the last bands may be the tail of a texture's spectrum.
    floor_chance = fit.sure_floor * ramp(calm[5] / calm[-1], 3.4, 2.2)
    if calm[-3:].mean() >= 2 * calm[MIDDLE].min():
        floor_chance = 0.0
    if prior.has_smooth_chroma and not processed:
        # A sensor's white noise is in the chroma too, so a faint floor in luma alone may be detail.
        floor_chance *= ramp(np.sqrt(_variance(floor)) / prior.grey_level, 3, 4)
    certain = max(floor_chance, trust) * floor + trust * (power - floor)
    certainty = _variance(certain) / (_variance(power) or 1)
    return Spectrum(power, processed, certainty, trust, bool(has_grain), leaves_grain)


def _fit(coefficients: Array, unit: float, white: float) -> _Fit:
    calm, activity = _calm_power(coefficients)
    calm = calm.clip(max(1e-12 * calm.max(), 1e-20)) * unit**2
    # Blurring never raises a frequency above a lower one. Such a peak is a weave or a mesh.
    calm = np.minimum(calm, 2 * np.minimum.accumulate(calm))
    (floor, grain, picture), misfit = _three_parts(calm)
    fractals = (_mixture(calm, _WAVES**-exponent) for exponent in FRACTAL_EXPONENTS)
    (other_floor, _), other_misfit = min(fractals, key=lambda fit: fit[1])
    fractal = ramp(other_misfit / (misfit or 1), 1.2, 0.7)
    left = _variance(other_floor) / (_variance(floor) or 1)
    # Where the power law explains most of the floor, the rest is within the error of the fit.
    sure_floor = 1 - fractal * (1 - ramp(left, 0.25, 0.9))
    # The floor is Gaussian, and dilutes the excess kurtosis of the rest by its share squared.
    above_floor = max(1 - floor[MIDDLE].sum() / calm[MIDDLE].sum(), 0.2)
    excess = (_kurtosis(coefficients, activity) - CALM_KURTOSIS) / above_floor**2
    strength = np.sqrt((floor + grain)[2:5].mean()) / white
    return _Fit(calm, floor, grain, picture, excess, strength, fractal, sure_floor)


def _trust_in_grain(
    fit: _Fit, sigma: float, processed: float, contrast: float, prior: Prior
) -> float:
    """From 0 to 1: how surely grain with this standard deviation is noise and not texture.

    Noise is Gaussian, flat at low frequencies, and weak beside the picture. A camera's processing
    relaxes the first two, but less so the stronger the noise is.
    """
    gaussian_chance = ramp(fit.excess, 0.3, 0.2) * ramp(fit.steepness, 2.5, 2.1)
    flat_chance = ramp(fit.excess, 1.15, 0.9) * ramp(fit.steepness, 1.55, 1.35)
    # Clipping and JPEG make the grain of a photograph less Gaussian.
    trust = max(gaussian_chance, flat_chance) if prior.most_grain else gaussian_chance
    trust *= 1 - fit.fractal
    camera_chance = ramp(fit.excess, 2.1, 1.7) * ramp(fit.excess * fit.strength, 0.03, 0.022)
    camera_chance *= ramp(fit.steepness * fit.strength, 0.072, 0.062)
    # Faint stars make a night sky far from Gaussian, but no texture is this flat.
    camera_chance = max(camera_chance, ramp(fit.steepness, 1.25, 1.15))
    trust = max(trust, camera_chance * ramp(processed, 0.1, 0.25))
    # With no picture under it, grain cannot be told from a texture that fills the frame.
    limits = (0.7, 0.5) if sigma > prior.most_grain else (3, 2)
    trust *= ramp(sigma / (contrast or 1e-300), *limits)
    return ramp(trust, 0.3, 0.7)


def is_dithered(grid: Floats) -> bool:
    """Whether the power rises with frequency in many blocks. That of noise never does."""
    rows, columns = (side // SIDE for side in grid.shape[-2:])
    if rows * columns < 4:
        return False
    blocks = grid[..., : rows * SIDE, : columns * SIDE].reshape(-1, SIDE, columns, SIDE)
    squares = scipy.fft.dctn(blocks.swapaxes(1, 2), axes=(2, 3), norm="ortho") ** 2
    power = _band_means(squares.reshape(-1, SIDE**2))
    power = power[power[:, -1] > 1e-6 * power[:, -1].max()]  # a plain background tells nothing
    if not len(power):
        return False
    # Where the tone is near a level, dithering leaves scattered dots, which look like noise. So a
    # few clear blocks are enough, unless they are far stronger than the rest, as a mesh would be.
    fine = power[:, 5:].mean(axis=1)
    is_clear = (fine > 3 * power[:, 1:4].mean(axis=1)) & (fine < 8 * np.median(fine))
    return bool(is_clear.sum() >= 0.035 * len(power) + 1)


def _variance(power: Floats) -> float:
    return float(np.average(power, weights=_IN_BAND.sum(axis=1)))


def ramp(value: float, zero: float, one: float) -> float:
    """Evidence from 0 to 1, so that similar pictures get similar results."""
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


def _three_parts(power: Floats) -> tuple[Floats, float]:
    """Floor, grain and picture, which add up to `power`, and the misfit of their shapes."""
    fits = (_mixture(power, np.exp(-((_WAVES / width) ** 2)), _WAVES**-4) for width in WIDTHS)
    parts, misfit = min(fits, key=lambda fit: fit[1])
    return parts * power / parts.sum(axis=0), misfit


def _mixture(power: Floats, *shapes: Floats) -> tuple[Floats, float]:
    """The multiples of a floor and of these shapes whose sum fits `power` best, and its misfit."""
    counts, means = np.sqrt(_IN_BAND.sum(axis=1)), _band_means(np.array([_WAVES**0, *shapes]))
    sizes, misfit = scipy.optimize.nnls((means * counts * power.max() / power).T, counts)
    return power.max() * sizes[:, None] * means, misfit


def _kurtosis(coefficients: Array, activity: Floats) -> float:
    """The kurtosis of the middle frequencies in the calm blocks, away from their rims."""
    calm = np.argsort(activity, kind="stable")[: max(int(1.5 * CALM_SHARE * len(activity)), 8)]
    passed = (_EDGES[MIDDLE.start] < FREQUENCY) & (_EDGES[MIDDLE.stop] > FREQUENCY)
    values = scipy.fft.idctn(coefficients[calm] * passed, axes=(1, 2), norm="ortho")
    squares = values[:, 2:-2, 2:-2].astype(np.float64) ** 2
    return float(np.mean(squares**2) / (np.mean(squares) ** 2 or 1))
