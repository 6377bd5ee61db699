"""`denoise`: check the image, choose the weights, and solve plane by plane."""

import functools
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tvgraver.arrays import Array
from tvgraver.checks import (
    MAX_MAGNITUDE,
    first_position,
    numeric_array,
    one_of,
    real_number,
    whole_number,
)
from tvgraver.denoising.channel import solve_channel
from tvgraver.denoising.grain import Grain, blocks_of, measure_grain
from tvgraver.denoising.planes import OPPONENT, colour_count, full_range, plane_of, scale_of, store
from tvgraver.denoising.weights import gaussian_weight, impulse_weight, sample_of
from tvgraver.errors import InputError
from tvgraver.stopping import Stop

NOISES = ("gaussian", "impulse")
COLOUR_SPACES = ("rgb", "luma-chroma")
MAX_CELLS, MAX_AXES = 2**27, 4
CHROMA_FACTOR = 1.5  # colour carries less detail than brightness, and takes more smoothing


def denoise(
    image: ArrayLike,
    weight: float | None = None,
    *,
    channel_axis: int | None = None,
    noise: str = "gaussian",
    colour: str = "rgb",
    progress: Callable[[float], object] | None = None,
) -> Array:
    """Return the exact minimiser of ½Σ(x − image)² + weight·TV(x), in the image's shape and type.

    TV adds up |difference| over neighbours along every axis but `channel_axis`. As in
    scikit-image's Chambolle method, integers are scaled to 0–1 by their type, and floats keep
    their units. Floats are solved on 65,536 levels. `weight=None` chooses the weight.

    `noise="impulse"` puts Σ|x − image| for the first term. NaN marks a pixel to fill in. Of two
    or four channels, the last is alpha and is not touched. `colour="luma-chroma"` smooths
    brightness and colour apart, which is better for photographs with Gaussian noise.

    `progress` is called with the fraction done. Ctrl-C, or an exception from it, ends the work.
    """
    array = numeric_array("image", image)
    if (
        channel_axis is None
        and array.ndim == 3
        and 2 <= array.shape[2] <= 4 <= max(array.shape) // 2
    ):
        warnings.warn(
            f"The last axis of shape {array.shape} was taken for colour. Say so with "
            "channel_axis=-1, or for a volume, put its shortest axis first.",
            stacklevel=2,
        )
        channel_axis = -1
    task = prepare(array, channel_axis, noise, colour)
    stop = Stop()
    weights = task.automatic_weights(stop) if weight is None else task.weights_for(weight)
    return task.run(weights, stop, progress or (lambda fraction: None))


@dataclass(frozen=True)
class Task:
    """A checked image, and how to treat it. Weights are in the convention of `denoise`."""

    pixels: Array  # channels last, even if there is only one
    channel_axis: int | None
    impulse: bool
    opponent: bool
    unit: float  # turns a weight into the pixels' own units

    @property
    def planes(self) -> range:
        return range(colour_count(self.pixels.shape[-1]))

    def weights_for(self, weight: object) -> list[float]:
        first = real_number("weight", weight, least=0)
        return [first * (CHROMA_FACTOR if self.opponent and plane else 1) for plane in self.planes]

    def automatic_weights(self, stop: Stop) -> list[float]:
        sample = np.stack([sample_of(self.pixels[..., index]) for index in self.planes], axis=-1)
        weights = []
        for index, grain in zip(self.planes, self._grains(), strict=True):
            plane = plane_of(sample, index, self.opponent)
            if np.isnan(plane).all():
                weights.append(0.0)
            elif self.impulse:
                weights.append(impulse_weight(plane))
            else:
                weights.append(gaussian_weight(plane, grain, stop))
        # JPEG blurs the noise in the chroma, so that it can no longer be measured there.
        least = weights[0] if self.opponent else 0.0
        return [max(weight, least) / self.unit for weight in weights]

    def _grains(self) -> Sequence[Grain | None]:
        blocks = None if self.impulse else blocks_of(self.pixels[..., : len(self.planes)])
        if blocks is None:
            return [None] * len(self.planes)
        return measure_grain(np.stack([plane_of(blocks, i, self.opponent) for i in self.planes]))

    def run(self, weights: Sequence[float], stop: Stop, report: Callable[[float], object]) -> Array:
        """Raises `CancelledError` if stopped."""
        result = np.array(self.pixels, order="C")
        opponent = self.opponent and any(weights)
        kept = []
        for index, weight in zip(self.planes, weights, strict=True):
            plane = plane_of(self.pixels, index, opponent)
            missing = np.isnan(plane)
            if weight > 0 or missing.any():
                share = functools.partial(_report_part, report, index, len(self.planes))
                self._smooth(plane, weight, stop, share)
            if opponent:
                kept.append(plane.astype(np.result_type(self.pixels, np.float32)))
            elif weight > 0:
                store(result[..., index], plane, self.pixels[..., index])
            else:
                result[..., index][missing] = plane[missing]
        for channel in range(len(kept)):
            values = sum(OPPONENT[index, channel] * plane for index, plane in enumerate(kept))
            store(result[..., channel], np.asarray(values), self.pixels[..., channel])
        report(1.0)
        if self.channel_axis is None:
            return result[..., 0]
        return np.moveaxis(result, -1, self.channel_axis)

    def _smooth(
        self, plane: Array, weight: float, stop: Stop, report: Callable[[float], object]
    ) -> None:
        scale = scale_of(plane, whole=self.pixels.dtype.kind != "f")
        plane -= scale.low
        plane /= scale.step
        strength = weight if self.impulse else weight * self.unit / scale.step
        # Outside these limits the answer no longer changes, and the arithmetic would suffer.
        strength = min(max(strength, 1e-9), plane.size * (scale.top + 1))
        levels = solve_channel(plane, strength, scale.top, self.impulse, stop, report)
        np.multiply(levels, scale.step, out=plane)
        plane += scale.low


def _report_part(report: Callable[[float], object], index: int, count: int, done: float) -> None:
    report((index + done) / count)


def prepare(array: Array, channel_axis: int | None, noise: str, colour: str) -> Task:
    impulse = one_of("noise", noise, NOISES) == "impulse"
    opponent = one_of("colour", colour, COLOUR_SPACES) == "luma-chroma"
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
    colours = pixels[..., : colour_count(pixels.shape[-1])]
    # Mixing the channels would spread an outlier, or a hole in one of them, to the others.
    opponent = opponent and colours.shape[-1] == 3 and not impulse
    if array.dtype.kind == "f":
        _check_floats(colours)
        opponent = opponent and bool((np.isnan(colours) == np.isnan(colours[..., :1])).all())
    return Task(pixels, channel_axis, impulse, opponent, 1.0 if impulse else full_range(colours))


def _check_floats(colours: Array) -> None:
    huge = np.abs(colours) > np.float64(MAX_MAGNITUDE)
    if huge.any():
        raise InputError(
            f"image has {colours[huge][0]} at {first_position(huge)[:-1]}. "
            "Use NaN to mark a pixel that should be filled in."
        )
    if any(np.isnan(channel).all() for channel in np.moveaxis(colours, -1, 0)):
        raise InputError("Every pixel of a channel is NaN, so there is nothing to fill it from.")
