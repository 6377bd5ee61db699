"""A checked image, and its two treatments: the exact minimiser, and the refined result."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tvgraver._core.arrays import Array, Flags
from tvgraver._core.checks import MAX_MAGNITUDE, first_position, one_of, real_number, whole_number
from tvgraver._core.errors import InputError
from tvgraver._core.stopping import Stop
from tvgraver._core.threads import for_each
from tvgraver.denoising.channel import solve_plane
from tvgraver.denoising.estimate import (
    CHROMA_FACTOR,
    NoiseEstimate,
    estimate_impulses,
    estimate_noise,
    has_salt_and_pepper,
    with_planes_last,
)
from tvgraver.denoising.impulse import specks_of
from tvgraver.denoising.noise import Noise, white_noise
from tvgraver.denoising.planes import (
    blend_in,
    channel_of,
    colour_count,
    fill_from_nearest,
    full_range,
    plane_of,
    store,
)
from tvgraver.denoising.refine import LEAST_SIDE, Tile, refined, tiles_of

NOISES = ("auto", "gaussian", "impulse")
COLOUR_SPACES = ("rgb", "luma-chroma")
MAX_CELLS, MAX_AXES = 2**27, 4
USUAL_WEIGHT = 0.7  # in standard deviations of white noise
Report = Callable[[float], object]


@dataclass(frozen=True)
class Task:
    """Weights are in the pixels' own units, with one for each plane."""

    pixels: Array  # channels last, even if there is only one
    channel_axis: int | None
    colours: int  # the channels to denoise, which come first
    impulse: bool
    luma_chroma: bool  # was asked for, and the channels allow it
    unit: float  # turns a weight of `denoise` into the pixels' own units
    source: Array  # the same pixels in their own type, where missing cells are not NaN
    missing: Flags | None  # colour cells that are left out, and written back as they were
    capacity: Array | None = None

    @property
    def opponent(self) -> bool:
        """Mixing the channels would spread an outlier in one of them to the others."""
        return self.luma_chroma and not self.impulse

    def weights_for(self, weight: object) -> list[float]:
        first = real_number("weight", weight, least=0) * self.unit
        chroma = first * (CHROMA_FACTOR if self.opponent else 1)
        return [first, *[chroma] * (self.colours - 1)]

    def estimate(self, stop: Stop, refine: bool = True) -> NoiseEstimate:
        colours = self.pixels[..., : self.colours]
        if self.impulse:
            return estimate_impulses(colours)
        return estimate_noise(colours, self.opponent, self.source.dtype, refine, stop)

    def run(
        self, weights: Sequence[float], estimate: NoiseEstimate | None, stop: Stop, report: Report
    ) -> Array:
        """With an estimate the result is refined. Raises `CancelledError` if stopped."""
        if estimate is None or not any(weights):
            result = self._exact(weights, stop, report)
        elif self.impulse:
            result = self._without_specks(weights, stop, report)
        else:
            result = self._refined(weights, estimate, stop, report)
        if self.missing is not None:
            result = result if self.source.dtype.kind == "f" else np.rint(result)
            result = result.astype(self.source.dtype, copy=False)
            own = np.s_[..., : self.colours]
            np.copyto(result[own], self.source[own], where=self.missing)
        report(1.0)
        if self.channel_axis is None:
            return result[..., 0]
        return np.moveaxis(result, -1, self.channel_axis)

    @functools.cached_property
    def _ranges(self) -> list[tuple[object, object]]:
        channels = (self.pixels[..., channel] for channel in range(self.colours))
        return [(np.nanmin(channel), np.nanmax(channel)) for channel in channels]

    def _exact(self, weights: Sequence[float], stop: Stop, report: Report) -> Array:
        result = np.array(self.pixels, order="C")
        opponent, whole = self.opponent and any(weights), self.source.dtype.kind != "f"
        kept = []
        for index, weight in enumerate(weights):
            plane = plane_of(self.pixels, index, opponent)
            missing = np.isnan(plane)
            if weight > 0 or missing.any():
                share = part_of(report, index / len(weights), 1 / len(weights))
                solve_plane(plane, weight, whole, self.impulse, stop, share, self.capacity)
            if opponent:
                kept.append(plane.astype(np.result_type(self.pixels, np.float32)))
            elif weight > 0:
                store(result[..., index], plane, *self._ranges[index])
            else:
                result[..., index][missing] = plane[missing]
        for channel in range(len(kept)):
            store(result[..., channel], channel_of(kept, channel), *self._ranges[channel])
        return result

    def _refined(
        self, weights: Sequence[float], estimate: NoiseEstimate, stop: Stop, report: Report
    ) -> Array:
        if min(with_planes_last(self.pixels).shape[-3:-1]) < LEAST_SIDE:
            return self._exact(weights, stop, report)
        filled = self._filled()
        result = np.array(filled, order="C")
        source, target, ranges = with_planes_last(filled), with_planes_last(result), self._ranges
        noises = list(map(_noise_for, weights, estimate.weights, estimate.noises))

        def work(tile: Tile) -> None:
            pixels = source[(..., *tile.outer, slice(None))]
            planes, gain = [], np.ones(0)
            for index, (weight, noise) in enumerate(zip(weights, noises, strict=True)):
                plane = plane_of(pixels, index, self.opponent)
                if index == 0 or not self.opponent:
                    gain = noise.gain.at(plane)
                if weight > 0:
                    plane = refined(plane, weight, noise, gain, estimate.pilot_shares[index], stop)
                planes.append(plane[(..., *tile.own)])
            for index, plane in enumerate(planes):
                if self.opponent or weights[index] > 0:
                    values = channel_of(planes, index) if self.opponent else plane
                    store(target[(..., *tile.inner, index)], values, *ranges[index])

        for_each(work, tiles_of(*source.shape[-3:-1]), stop, report)
        return result

    def _filled(self) -> Array:
        """The pixels, with something smooth in place of NaN."""
        if self.pixels.dtype.kind != "f" or not np.isnan(self.pixels[..., : self.colours]).any():
            return self.pixels
        filled = self.pixels.copy()
        for index in range(self.colours):
            missing = np.isnan(filled[..., index])
            filled[..., index] = fill_from_nearest(filled[..., index])
            blend_in(filled[..., index], missing)
        return filled

    def _without_specks(self, weights: Sequence[float], stop: Stop, report: Report) -> Array:
        """Give back every pixel that is no speck, and then treat what noise remains."""
        result = self._exact(weights, stop, part_of(report, 0.0, 0.8))
        for index in range(self.colours):
            noisy, smooth = self.pixels[..., index], result[..., index]
            specks: Flags = specks_of(noisy, smooth)
            plane = np.where(specks, smooth, noisy).astype(np.float64)
            if len(np.unique(plane.ravel()[:: plane.size // 2**12 | 1])) > 2:
                blend_in(plane, specks)  # not in black and white, which has no greys to give
            store(smooth, plane, *self._ranges[index])
        rest = replace(self, pixels=result, impulse=False)
        estimate = rest.estimate(stop)
        return rest._refined(estimate.weights, estimate, stop, part_of(report, 0.8, 0.2))


def _noise_for(weight: float, automatic: float, measured: Noise) -> Noise:
    """The noise for which this weight would be right. The best weight follows the variance."""
    if automatic == 0 or measured.sigma == 0:
        return replace(white_noise(max(weight / USUAL_WEIGHT, 1e-100)), gain=measured.gain)
    return replace(measured, power=measured.power * min(max(weight / automatic, 1e-6), 1e6))


def part_of(report: Report, start: float, share: float) -> Report:
    return lambda done: report(start + share * done)


def prepare(
    array: Array,
    channel_axis: int | None,
    noise: str,
    colour: str,
    has_alpha: bool | None = None,
    missing: Flags | None = None,
) -> Task:
    one_of("noise", noise, NOISES)
    luma_chroma = one_of("colour", colour, COLOUR_SPACES) == "luma-chroma"
    if channel_axis is None:
        pixels = array[..., np.newaxis]
    else:
        channel_axis = whole_number(
            "channel_axis", channel_axis, least=-array.ndim, most=array.ndim - 1
        )
        pixels = np.moveaxis(array, channel_axis, -1)
    if array.size == 0 or not 1 <= pixels.ndim - 1 <= MAX_AXES:
        raise InputError(
            f"image has shape {array.shape}. It needs pixels along 1 to {MAX_AXES} axes, "
            "apart from any channel axis."
        )
    if pixels[..., 0].size > MAX_CELLS:
        raise InputError(f"image is past the limit of {MAX_CELLS:,} pixels. Denoise it in parts.")
    if has_alpha and pixels.shape[-1] == 1:
        raise InputError("has_alpha needs a channel_axis with two or more channels.")
    count, source = colour_count(pixels.shape[-1], has_alpha), pixels
    known = source[..., :count]
    if missing is not None:
        known = np.where(missing, known.dtype.type(0), known)
        pixels = source.astype(np.result_type(source, np.float32))
        # A channel with nothing in it has no NaN to fill, and comes back as it was.
        is_empty = np.broadcast_to(missing, known.shape).reshape(-1, count).all(axis=0)
        np.copyto(pixels[..., :count], np.where(is_empty, 0, np.nan), "unsafe", missing)
    colours, luma_chroma = pixels[..., :count], luma_chroma and count == 3
    if pixels.dtype.kind == "f":
        _check_floats(colours)
        # Mixing the channels would spread a hole in one of them to the others.
        luma_chroma = luma_chroma and bool((np.isnan(colours) == np.isnan(colours[..., :1])).all())
    impulse = has_salt_and_pepper(colours) if noise == "auto" else noise == "impulse"
    unit = 1.0 if impulse else full_range(known)
    return Task(pixels, channel_axis, count, impulse, luma_chroma, unit, source, missing)


def _check_floats(colours: Array) -> None:
    huge = np.abs(colours) > np.float64(MAX_MAGNITUDE)
    if huge.any():
        raise InputError(
            f"image has {colours[huge][0]} at {first_position(huge)[:-1]}. "
            "Use NaN to mark a pixel that should be filled in."
        )
    if any(np.isnan(channel).all() for channel in np.moveaxis(colours, -1, 0)):
        raise InputError("Every pixel of a channel is NaN, so there is nothing to fill it from.")
