"""Recognising the noise in a group of channels, and choosing the steps that remove it.

Nearly everything is decided on a sample of the picture, so the time does not grow with its size.
`automatic.py` takes the steps.
"""

from dataclasses import dataclass

import numpy as np

from tvgraver._core.arrays import Array, Floats
from tvgraver._core.stopping import Stop
from tvgraver.denoising.arrays.planes import fill_from_nearest, plane_of
from tvgraver.denoising.noise.brightness import is_speckled, photon_counts, single_photons
from tvgraver.denoising.noise.doubt import limited_by_close_pairs
from tvgraver.denoising.noise.measure import Source, choose_smoothing, noises_of
from tvgraver.denoising.noise.model import Noise, ripples_in, white_noise
from tvgraver.denoising.noise.speckle import Speckle, measure_speckle, to_logarithm
from tvgraver.denoising.noise.spectrum import is_dithered
from tvgraver.denoising.outliers.impulses import Impulses, find_impulses
from tvgraver.denoising.outliers.points import find_hot_pixels
from tvgraver.denoising.outliers.replacing import Outliers, without_outliers
from tvgraver.denoising.smoothing.smoother import CHROMA_FACTOR, Smoothing
from tvgraver.denoising.smoothing.weights import sample_of

LARGE_PHOTO = 10**6  # pixels. So large a picture has smooth parts, where grain can be measured.
SPARE_WEIGHT = 0.01  # of the range, for each unit of strength above 1, where no noise was found
PALETTE_LEVELS = 8  # a picture with so few was drawn or dithered, unless it counts photons
MOST_RIPPLES = 11  # in grey levels: what JPEG of quality 50 leaves around impulses
FEW_LEVELS, FEW_LEVELS_OF_NOISE = 32, 4


@dataclass(frozen=True)
class Steps:
    outliers: tuple[Outliers, ...]  # for each channel
    speckle: Speckle | None
    smoothing: Smoothing
    fractions: tuple[float, float]  # of the change that is made, without and with refining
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
    if np.isnan(sample[0]).all():
        sample = sample_of(_filled(values))
    grids = _filled(sample)
    step = min(filter(None, map(_least_step, grids)), default=0.0)
    dithered = is_dithered(plane_of(grids, 0))
    if noise == "auto":
        noise = _recognise(grids, step, dithered)
    outliers = tuple(
        _outliers_in(channel, grid, noise, is_colour)
        for channel, grid in zip(values, grids, strict=True)
    )
    if any(outliers):
        values = sample = without_outliers(sample, outliers, 1.0, stop, lambda fraction: None)
        grids = _filled(sample)
    low, high = np.nanquantile(sample, [0.0002, 0.9998])
    mean = float(np.nanmean(sample.clip(low, high)))
    impulses = [each for each in outliers if isinstance(each, Impulses)]
    source = _source(dtype, is_colour, is_large, impulses, high - low)
    speckle = measure_speckle(list(grids), source.is_whole) if noise == "speckle" else None
    if speckle is not None:
        sample = to_logarithm(sample, speckle, 1.0, stop)
        source = Source(False, False, False, 2 * source.grey_level / (high + speckle.offset), True)
        noises = _limited(noises_of(sample, sample, source), sample, step / (mean + speckle.offset))
    elif dithered or all(_least_step(grid) == np.ptp(grid) for grid in grids):
        noises = (white_noise(0.0),) * len(grids)
    elif dtype == np.uint8 and any(each.is_smeared for each in impulses):
        most = MOST_RIPPLES * len(grids) ** 0.5
        noises = tuple(ripples_in(plane_of(grids, index), most) for index in range(len(grids)))
    else:
        noises = _additive_noises(values, sample, step, source)
    smoothing, fractions = choose_smoothing(sample, noises, capacity, source, stop)
    spread = float(np.ptp(np.nanquantile(sample, [0.01, 0.99])) or high - low)
    needs_floats = dtype.kind in "iu" and speckle is None and min(fractions) == 1
    needs_floats = needs_floats and _has_few_levels(
        noises[0], mean, high if source.is_photo else spread, source
    )
    return Steps(outliers, speckle, smoothing, fractions, spread, mean, dithered, needs_floats)


def _filled(values: Array) -> Array:
    return np.array([fill_from_nearest(channel) for channel in values])


def _least_step(grid: Array) -> float:
    """The least difference between two of the values, or 0 if they are all equal."""
    gaps = np.diff(np.unique(grid))
    return float(gaps.min()) if gaps.size else 0.0


def _recognise(grids: Floats, step: float, dithered: bool) -> str:
    """Dithering, photons and speckle all have lone bright pixels, which are no impulses."""
    if dithered:
        return "gaussian"
    if photon_counts(list(grids), step):
        return "photons"
    # Dense impulses on a dark picture grow with the local mean too, since they are most of it.
    has_speckle = all(map(is_speckled, grids)) and not find_impulses(grids[0], step, False)
    return "speckle" if has_speckle else "auto"


def _outliers_in(channel: Array, grid: Floats, noise: str, is_colour: bool) -> Outliers:
    if noise in ("gaussian", "speckle"):
        return None
    step = _least_step(grid)
    impulses = None if noise == "photons" else find_impulses(grid, step, noise == "impulse")
    return impulses or find_hot_pixels(channel, grid, step, is_colour)


def _source(
    dtype: np.dtype, is_colour: bool, is_large: bool, impulses: list[Impulses], spread: float
) -> Source:
    is_bytes = dtype == np.uint8
    # A camera's processing would have blurred the impulses, so they did not come through one.
    is_from_camera = (is_colour or (is_bytes and is_large)) and not impulses
    grey_level = 1.0 if is_bytes else spread / 255
    if any(each.is_salt_and_pepper for each in impulses):
        grey_level /= 10  # the other pixels may be exact, so doubtful noise is left in them
    return Source(dtype.kind != "f", is_colour or is_bytes, is_from_camera, grey_level)


def _additive_noises(
    values: Array, sample: Floats, step: float, source: Source
) -> tuple[Noise, ...]:
    grids = list(_filled(sample))
    if counts := photon_counts(grids, step):
        return (counts,) * len(grids)
    if step > 8 * source.grey_level and len(np.unique(grids[0])) <= PALETTE_LEVELS:
        return (white_noise(0.0),) * len(grids)
    noises = noises_of(values, sample, source)
    if noises[0].is_white:  # a camera flattens the calm parts, which leaves many close pairs
        noises = _limited(noises, sample, step)
    photons = single_photons(grids[0], noises[0]) if len(grids) == 1 else None
    return (photons,) if photons else noises


def _limited(noises: tuple[Noise, ...], sample: Floats, step: float) -> tuple[Noise, ...]:
    return limited_by_close_pairs(noises[0], plane_of(_filled(sample), 0), step), *noises[1:]


def _has_few_levels(noise: Noise, mean: float, span: float, source: Source) -> bool:
    """Whether rounding would add about as much error as denoising leaves."""
    if not noise.is_white or not 0 < noise.sigma < FEW_LEVELS_OF_NOISE:
        return False
    is_dim = 0 <= mean < FEW_LEVELS / 4 and (noise.photons > 0 or not source.is_photo)
    return bool(is_dim or span < FEW_LEVELS)
