"""Choosing the steps that denoise a group of channels, one stage after another.

Most is decided on a sample of the picture, so the time hardly grows with its size.
"""

from dataclasses import dataclass

import numpy as np

from tvgraver._core.arrays import Array, Floats
from tvgraver._core.stopping import Stop
from tvgraver.denoising.arrays.samples import filled_sample, known_sample, without
from tvgraver.denoising.content.classes import class_count
from tvgraver.denoising.content.marks import Mark, find_marks, marked
from tvgraver.denoising.noise.measure import Source
from tvgraver.denoising.noise.recognition import NO_OUTLIERS, recognise
from tvgraver.denoising.noise.speckle import Speckle, to_logarithm
from tvgraver.denoising.noise.spectrum import is_dithered
from tvgraver.denoising.outliers.impulses import Impulses, find_impulses
from tvgraver.denoising.outliers.points import (
    PointTest,
    are_worth_reporting,
    isolated_points,
    point_test,
)
from tvgraver.denoising.outliers.replacing import without_impulses
from tvgraver.denoising.output import is_harmed_by_rounding
from tvgraver.denoising.smoothing.smoother import CHROMA_FACTOR, Smoothing, no_smoothing
from tvgraver.denoising.smoothing.trial import try_smoothing

LARGE_PHOTO = 10**6  # pixels. So large a picture has smooth parts, where grain can be measured.
SPARE_WEIGHT = 0.01  # of the range, for each unit of strength above 1, where no noise was found


@dataclass(frozen=True, kw_only=True)
class Steps:
    classes: int = 0  # their number, if the picture is made of a few
    is_dithered: bool = False
    marks: tuple[Mark, ...] = ()
    impulses: tuple[Impulses | None, ...]  # for each channel
    point_test: PointTest
    point_count: int
    replaces_points: bool
    reports_points: bool = False  # they are kept, and the user is told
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


def _unsmoothed_steps(values: Array, grids: Floats, noise: str, capacity: Floats) -> Steps | None:
    """The steps for a picture of classes or a dithered one, or None if it is neither.

    Neither is smoothed, but impulses among classes are still replaced. `grids` is its sample.
    """
    classes, dithered = class_count(grids), is_dithered(grids.mean(axis=0))
    if not classes and not dithered:
        return None
    # The dots of dithering would pass for impulses.
    noise = "gaussian" if dithered else noise
    impulses, smoothing = _impulses_in(grids, noise), no_smoothing(len(values), capacity)
    replaces_points = noise == "impulse" and not any(impulses)
    test = point_test(grids, smoothing.noises, replaces_points)
    return Steps(
        classes=classes,
        is_dithered=dithered,
        impulses=impulses,
        point_test=test,
        point_count=int(isolated_points(values, test).sum()) if replaces_points else 0,
        replaces_points=replaces_points,
        smoothing=smoothing,
        spread=0.0 if classes else float(np.ptp(grids)),
    )


def choose_steps(
    values: Array, noise: str, dtype: np.dtype, is_colour: bool, capacity: Floats, stop: Stop
) -> Steps:
    """`dtype` is the picture's own type, and `is_colour` says that it has three colours."""
    grids = filled_sample(values)
    if steps := _unsmoothed_steps(values, grids, noise, capacity):
        return steps
    is_large, replaces_points = values[0].size >= LARGE_PHOTO, noise == "impulse"
    impulses = _impulses_in(grids, noise)
    if has_impulses := any(impulses):
        values = without_impulses(known_sample(values), impulses, 1.0, stop, lambda fraction: None)

    marks = find_marks(values, with_single_pixels=not replaces_points)
    measured = without(values, marked(values, marks))
    grids = filled_sample(measured)

    source = _source(grids, dtype, is_colour, is_large, impulses)
    is_smeared = any(each and each.is_smeared for each in impulses)
    found = recognise(measured, grids, noise, source, is_smeared, stop)

    test = point_test(grids, found.noises, replaces_points)
    point_count, reports_points = 0, False
    # A camera's processing has spread every point over several pixels.
    may_have_points = replaces_points or not found.noises[0].processed
    if may_have_points and not has_impulses and found.speckle is None:
        points = isolated_points(values, test)
        point_count, measured = int(points.sum()), without(measured, points)
        reports_points = not replaces_points and are_worth_reporting(values, points, test)

    sample = known_sample(measured)
    if found.speckle is not None:
        sample = to_logarithm(sample, found.speckle, 1.0, stop)
    trial = try_smoothing(sample, found.noises, capacity, found.source, stop)
    return Steps(
        marks=marks,
        impulses=impulses,
        point_test=test,
        point_count=point_count,
        replaces_points=replaces_points,
        reports_points=reports_points,
        speckle=found.speckle,
        smoothing=trial.smoothing,
        fractions=trial.fractions,
        spread=float(np.ptp(np.nanquantile(sample, NO_OUTLIERS))),
        mean=found.mean,
        needs_floats=found.speckle is None and is_harmed_by_rounding(*trial.luma, dtype),
    )


def _impulses_in(grids: Floats, noise: str) -> tuple[Impulses | None, ...]:
    if noise in ("gaussian", "speckle"):
        return (None,) * len(grids)
    found = tuple(find_impulses(grid, is_expected=noise == "impulse") for grid in grids)
    if any(found) and not all(found):  # a dark channel cannot show what the others have shown
        return tuple(find_impulses(grid, is_expected=True) for grid in grids)
    return found


def _source(
    grids: Floats,
    dtype: np.dtype,
    is_colour: bool,
    is_large: bool,
    impulses: tuple[Impulses | None, ...],
) -> Source:
    is_bytes = dtype == np.uint8
    grey_level = 1.0 if is_bytes else float(np.ptp(np.quantile(grids, NO_OUTLIERS))) / 255
    if any(each and each.is_salt_and_pepper for each in impulses):
        grey_level /= 10  # the other pixels may be exact, so doubtful noise is left in them
    return Source(
        grey_level=grey_level,
        is_whole=dtype.kind != "f",
        is_photo=is_colour or is_bytes,
        # A camera's processing would have blurred the impulses, so they did not come through one.
        is_from_camera=(is_colour or (is_bytes and is_large)) and not any(impulses),
    )
