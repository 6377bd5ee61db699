"""Recognising the noise in a group of channels, and choosing the steps that remove it.

Most is decided on a sample of the picture, so the time hardly grows with its size.
"""

from dataclasses import dataclass

import numpy as np

from tvgraver._core.arrays import Array, Floats
from tvgraver._core.stopping import Stop
from tvgraver.denoising.arrays.neighbours import least_step
from tvgraver.denoising.arrays.planes import fill_from_nearest, filled_in, plane_of
from tvgraver.denoising.arrays.samples import sample_of
from tvgraver.denoising.content.marks import Mark, find_marks, marked
from tvgraver.denoising.noise.brightness import is_speckled, photon_counts, single_photons
from tvgraver.denoising.noise.doubt import limited_by_close_pairs
from tvgraver.denoising.noise.measure import Source, noises_of
from tvgraver.denoising.noise.model import Noise, noise_from_differences, ripples_in, white_noise
from tvgraver.denoising.noise.speckle import Speckle, measure_speckle, to_logarithm
from tvgraver.denoising.noise.spectrum import is_dithered
from tvgraver.denoising.outliers.impulses import Impulses, find_impulses
from tvgraver.denoising.outliers.points import (
    CLEAR,
    LIKELY,
    PointTest,
    count_points,
    isolated_points,
    point_test,
)
from tvgraver.denoising.outliers.replacing import without_impulses
from tvgraver.denoising.output import is_harmed_by_rounding
from tvgraver.denoising.smoothing.smoother import CHROMA_FACTOR, Smoothing, no_smoothing
from tvgraver.denoising.smoothing.trial import try_smoothing

LARGE_PHOTO = 10**6  # pixels. So large a picture has smooth parts, where grain can be measured.
SPARE_WEIGHT = 0.01  # of the range, for each unit of strength above 1, where no noise was found
FEW_POINTS, MANY_POINTS = 0.0005, 0.025  # of the pixels
MOST_RIPPLES = 11  # in grey levels: what JPEG of quality 50 leaves around impulses


@dataclass(frozen=True, kw_only=True)
class Steps:
    classes: int = 0  # their number, if the picture is made of a few
    is_dithered: bool
    marks: tuple[Mark, ...] = ()
    impulses: tuple[Impulses | None, ...]  # for each channel
    point_test: PointTest
    point_count: int
    replaces_points: bool
    speckle: Speckle | None = None
    smoothing: Smoothing
    fractions: tuple[float, float] = (1.0, 1.0)  # of the change that is made: unrefined, refined
    spread: float = 0.0  # the range of the values that are smoothed
    mean: float = 0.0  # of the picture
    needs_floats: bool = False

    def weights_at(self, strength: float) -> tuple[float, ...]:
        if any(self.smoothing.weights):
            return tuple(strength * weight for weight in self.smoothing.weights)
        first = max(strength - 1, 0) * SPARE_WEIGHT * self.spread
        return first, *[CHROMA_FACTOR * first] * (len(self.impulses) - 1)

    def fraction_at(self, strength: float, refine: bool) -> float:
        """A strength of 2 overrules any doubt about the noise."""
        return float(np.interp(strength, [1, 2], [self.fractions[refine], 1]))


def steps_for_classes(values: Array, classes: int, noise: str, capacity: Floats) -> Steps:
    """A picture of classes is not smoothed, but its impulses are still replaced."""
    grids = filled_sample(values)
    dithered = is_dithered(grids.mean(axis=0))
    impulses = _impulses_in(grids, noise, dithered)
    smoothing = no_smoothing(len(values), capacity)
    test = point_test(grids, smoothing.noises, LIKELY, noise == "impulse")
    replaces_points = noise == "impulse" and not any(impulses)
    return Steps(
        classes=classes,
        is_dithered=dithered,
        impulses=impulses,
        point_test=test,
        point_count=int(isolated_points(values, test).sum()) if replaces_points else 0,
        replaces_points=replaces_points,
        smoothing=smoothing,
    )


def choose_steps(
    values: Array, noise: str, dtype: np.dtype, is_colour: bool, capacity: Floats, stop: Stop
) -> Steps:
    """`dtype` is the picture's own type, and `is_colour` says that it has three colours."""
    is_large = values[0].size >= LARGE_PHOTO
    grids = filled_sample(values)
    step, dithered = least_step(grids), is_dithered(plane_of(grids, 0))
    impulses = _impulses_in(grids, noise, dithered)
    if any(impulses):
        values = without_impulses(_sample(values), impulses, 1.0, stop, lambda fraction: None)

    replaces_points = noise == "impulse"
    marks = find_marks(values, with_single_pixels=not replaces_points)
    is_marked = marked(values, marks)
    measured = _without(values, is_marked)
    grids = filled_sample(measured)
    if noise == "auto" and not dithered and all(map(is_speckled, grids)):
        noise = "speckle"
    low, high = np.quantile(grids, [0.0002, 0.9998])
    mean = float(grids.clip(low, high).mean())
    source = _source(dtype, is_colour, is_large, impulses, high - low)
    speckle = measure_speckle(list(grids), source.is_whole) if noise == "speckle" else None
    if speckle is not None:
        sample = to_logarithm(_sample(measured), speckle, 1.0, stop)
        source = Source(grey_level=2 * source.grey_level / (high + speckle.offset), is_log=True)
        noises = _limited(noises_of(sample, sample, source), sample, step / (mean + speckle.offset))
    elif dithered:
        noises = (white_noise(0.0),) * len(grids)
    elif dtype == np.uint8 and any(each and each.is_smeared for each in impulses):
        most = MOST_RIPPLES * len(grids) ** 0.5
        noises = tuple(ripples_in(plane_of(grids, index), most) for index in range(len(grids)))
    else:
        noises = _additive_noises(measured, step, source, replaces_points)

    clearance = CLEAR if any(impulses) else LIKELY
    test, point_count = (
        point_test(grids, noises, clearance, replaces_points and not any(impulses)),
        0,
    )
    if speckle is None:
        if not dithered and (replaces_points or not any(impulses)):
            points = isolated_points(values, test)
            if point_count := count_points(values, points, test):
                measured = _without(measured, points)
        sample = _sample(measured)
    trial = try_smoothing(sample, noises, capacity, source, stop)
    is_smoothed = speckle is None and noises[0].is_white and min(trial.fractions) == 1
    return Steps(
        is_dithered=dithered,
        marks=marks,
        impulses=impulses,
        point_test=test,
        point_count=point_count,
        replaces_points=replaces_points,
        speckle=speckle,
        smoothing=trial.smoothing,
        fractions=trial.fractions,
        spread=float(np.ptp(np.nanquantile(sample, [0.01, 0.99])) or high - low),
        mean=mean,
        needs_floats=is_smoothed and is_harmed_by_rounding(*trial.luma, dtype),
    )


def filled_sample(values: Array) -> Floats:
    return np.array([fill_from_nearest(channel) for channel in _sample(values)])


def _sample(values: Array) -> Floats:
    """A sample in which every channel has some values."""
    sample = sample_of(values)
    if any(np.isnan(channel).all() for channel in sample):
        return sample_of(np.array([fill_from_nearest(channel) for channel in values]))
    return sample


def _without(values: Array, left_out: Array) -> Array:
    if not left_out.any() or (left_out | np.isnan(values[0])).all():
        return values
    return np.where(left_out, np.nan, values)


def _impulses_in(grids: Floats, noise: str, is_dithered: bool) -> tuple[Impulses | None, ...]:
    if noise in ("gaussian", "speckle") or (is_dithered and noise == "auto"):
        return (None,) * len(grids)
    found = tuple(find_impulses(grid, is_expected=noise == "impulse") for grid in grids)
    if any(found) and not all(found):  # a dark channel cannot show what the others have shown
        return tuple(find_impulses(grid, is_expected=True) for grid in grids)
    return found


def _source(
    dtype: np.dtype,
    is_colour: bool,
    is_large: bool,
    impulses: tuple[Impulses | None, ...],
    spread: float,
) -> Source:
    is_bytes = dtype == np.uint8
    grey_level = 1.0 if is_bytes else spread / 255
    if any(each and each.is_salt_and_pepper for each in impulses):
        grey_level /= 10  # the other pixels may be exact, so doubtful noise is left in them
    return Source(
        grey_level=grey_level,
        is_whole=dtype.kind != "f",
        is_photo=is_colour or is_bytes,
        # A camera's processing would have blurred the impulses, so they did not come through one.
        is_from_camera=(is_colour or (is_bytes and is_large)) and not any(impulses),
    )


def _additive_noises(
    values: Array, step: float, source: Source, has_faults: bool
) -> tuple[Noise, ...]:
    sample, grids = _sample(values), filled_sample(values)
    if counts := photon_counts(list(grids)):
        return (counts,) * len(grids)
    # A few isolated points in the blocks would overstate the noise. Very many are the noise.
    first_test = point_test(grids, (noise_from_differences(sample[0]),), CLEAR, has_faults)
    points = isolated_points(sample, first_test)
    if FEW_POINTS < points.mean() < MANY_POINTS:
        values = sample = np.where(points, filled_in(_without(sample, points)), sample)
    noises = noises_of(values, sample, source)
    if noises[0].is_white:  # a camera flattens the calm parts, which leaves many close pairs
        noises = _limited(noises, sample, step)
    photons = single_photons(grids[0]) if len(grids) == 1 and noises[0].sigma else None
    return (photons,) if photons else noises


def _limited(noises: tuple[Noise, ...], sample: Floats, step: float) -> tuple[Noise, ...]:
    return limited_by_close_pairs(noises[0], plane_of(sample, 0), step), *noises[1:]
