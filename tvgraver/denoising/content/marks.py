"""Holes and marks: pixels of one exact value that is no measurement.

Examples are the zeros of a depth map, the empty border of a radar scene, and a scale bar. Noise
never leaves a region exactly flat. Clipping does, and so does a lack of photons, but the picture
then approaches that value gradually. So a mark is known by its abrupt border.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy

from tvgraver._core.arrays import Array, Flags, Floats
from tvgraver.denoising.arrays.neighbours import least_step
from tvgraver.denoising.arrays.samples import sample_of

FAR = 5  # times the usual difference between neighbours
LEAST_REGION = 9  # pixels
RUN = 4  # pixels on each side of a border


@dataclass(frozen=True)
class Mark:
    colour: Floats  # a value for each channel
    roughness: float  # the usual difference between neighbours in the rest of the picture
    is_end: bool  # the colour is at an end of the picture's range
    is_apart: bool  # no other value comes near it, so even a single such pixel is a mark


def find_marks(values: Array, with_single_pixels: bool) -> tuple[Mark, ...]:
    """Try both ends of the range, and the colour that is most often exactly flat."""
    axes = tuple(range(1, values.ndim))
    ends = np.nanmin(values, axis=axes), np.nanmax(values, axis=axes)
    colours = np.unique([*ends, *_flattest_colours(values)], axis=0)
    sample, marks = sample_of(values), []
    for colour in colours:
        is_end = bool(((colour == ends[0]) | (colour == ends[1])).all())
        region = _has(values, colour)
        if (count := np.count_nonzero(region)) < 2:
            continue
        others = np.where(_has(sample, colour), np.nan, sample)
        roughness, distance = _roughness(others), np.abs(others.T - colour).max(axis=-1)
        is_apart = 20 * (distance <= FAR * roughness).mean() < count / values[0].size
        mark = Mark(colour, roughness, is_end, with_single_pixels and bool(is_apart))
        # The rest of a text or a drawing is all edges, which must not be measured as noise.
        is_drawing = (FAR + 1) * roughness > (ends[1] - ends[0]).max()
        if not is_drawing and _marked_in(values, region, mark).any():
            marks.append(mark)
    return tuple(marks)


def marked(values: Array, marks: tuple[Mark, ...]) -> Flags:
    """The pixels that are holes or marks."""
    found = np.zeros(values.shape[1:], np.bool_)
    for mark in marks:
        found |= _marked_in(values, _has(values, mark.colour), mark)
    return found


def _marked_in(values: Array, region: Flags, mark: Mark) -> Flags:
    """`region` has the mark's colour. A piece of it is a mark if most of its border is abrupt."""
    if mark.is_apart:
        return region
    found = np.zeros(region.shape, np.bool_)
    borders, is_abrupt = map(np.concatenate, zip(*_borders(values, region, mark), strict=True))
    if is_abrupt.sum() >= LEAST_REGION:
        labels, count = scipy.ndimage.label(region)
        votes = np.bincount(labels.ravel()[borders], is_abrupt - 0.5, count + 1)
        is_mark = (votes > 0) & (np.bincount(labels[region]) >= LEAST_REGION)
        found[region] = is_mark[labels[region]]
    return found


def _has(values: Array, colour: Floats) -> Flags:
    found = np.asarray(values[0] == colour[0])
    for channel, value in zip(values[1:], colour[1:], strict=True):
        found &= channel == value
    return found


def _flattest_colours(values: Array) -> list[Floats]:
    """The most common colour among short runs of equal pixels, if there are any."""
    starts = np.s_[..., ::RUN, : max(values.shape[-1] - RUN + 1, 0) : RUN]
    first = values[starts]
    runs = [values[..., ::RUN, k::RUN][..., : first.shape[-1]] == first for k in range(1, RUN)]
    flat = first[:, np.logical_and.reduce(runs).all(axis=0)]
    colours, counts = np.unique(flat[:, :: flat.shape[1] // 4096 + 1], axis=1, return_counts=True)
    return [colours[:, counts.argmax()]] if counts.size else []


def _roughness(sample: Floats) -> float:
    differences = np.abs(np.diff(sample)).max(axis=0)
    known = differences[~np.isnan(differences)]
    return max(float(np.median(known)) if known.size else 0.0, least_step(sample))


def _borders(values: Array, region: Flags, mark: Mark) -> Iterator[tuple[Array, Flags]]:
    """For each direction, the region's pixels that have a border there, and whether it is abrupt.

    A border is abrupt if the next pixel is far from the mark's colour. At an end of the range, it
    is also abrupt if the colour stops at once: RUN pixels have it, and the next RUN do not.
    """
    inside, channels = region.ravel(), values.reshape(len(values), -1)
    for axis in (-2, -1):
        stride = region.shape[-1] if axis == -2 else 1
        changes = np.flatnonzero(inside[stride:] != inside[:-stride])
        if axis == -1:
            changes = changes[(changes + 1) % region.shape[-1] != 0]
        outward = np.where(inside[changes], stride, -stride)
        border = np.where(inside[changes], changes, changes + stride)
        jump = np.abs(channels[:, border + outward] - mark.colour[:, None]).max(axis=0)
        stops = mark.is_end & (jump > 2 * mark.roughness / FAR)
        for step in range(1 - RUN, RUN + 1):
            stops &= inside.take(border + step * outward, mode="clip") == (step <= 0)
        is_known = ~np.isnan(jump)
        yield border[is_known], (stops | (jump > FAR * mark.roughness))[is_known]
