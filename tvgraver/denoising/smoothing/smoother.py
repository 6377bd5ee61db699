"""Smoothing a group of channels with known weights: exactly, or with refining.

A group is one channel, or red, green and blue, which are smoothed as brightness (luma) and two
colour differences (chroma). Its values are floats, with the channels first and at least two axes
after them. NaN marks a value to fill in.
"""

from dataclasses import dataclass, replace

import numpy as np

from tvgraver import denoising
from tvgraver._core import compiled
from tvgraver._core.arrays import Array, Floats
from tvgraver._core.stopping import Stop
from tvgraver._core.threads import for_each
from tvgraver.denoising.arrays.planes import channel_of, filled_in, plane_of
from tvgraver.denoising.arrays.tiles import HALO, Tile, tiles_of
from tvgraver.denoising.exact.channel import solve_plane
from tvgraver.denoising.noise.model import Noise, white_noise
from tvgraver.denoising.progress import Report, part_of
from tvgraver.denoising.smoothing.refine import (
    LEAST_SIDE,
    smooth_in_place,
    step_factor,
)
from tvgraver.denoising.smoothing.signals import LEAST_LENGTH, refined_signal

CHROMA_FACTOR = 1.5  # colour carries less detail than brightness, and takes more smoothing
USUAL_WEIGHT = 0.7  # in standard deviations of white noise


@dataclass(frozen=True)
class Smoothing:
    """Each tuple has one entry, or three for luma and chroma."""

    weights: tuple[float, ...]  # in the values' own units
    capacity: Floats  # multiplies the weight along each axis
    noises: tuple[Noise, ...] = ()  # only refining needs these
    pilot_shares: tuple[float, ...] = ()

    def with_weights(self, weights: tuple[float, ...]) -> "Smoothing":
        """The noise is scaled too, so that refining smooths more with a larger weight."""
        noises = tuple(map(_noise_for, weights, self.weights, self.noises))
        return replace(self, weights=weights, noises=noises)

    def exact(
        self,
        values: Array,
        stop: Stop,
        report: Report,
        *,
        whole: bool = False,
        is_impulse: bool = False,
    ) -> Array:
        """The minimiser, among whole numbers if `whole`."""
        planes, capacity = np.empty_like(values), self.capacity[1 - values.ndim :]
        if not any(self.weights) and not np.isnan(values).any():
            return values.copy()
        compiled.load(denoising, check=stop.raise_if_due)
        for index, weight in enumerate(self.weights):
            plane = plane_of(values, index)
            if weight > 0 or np.isnan(plane).any():
                share = part_of(report, index / len(values), 1 / len(values))
                solve_plane(plane, weight, whole, is_impulse, stop, share, capacity)
            planes[index] = plane
        if len(values) > 1:
            for row in np.ndindex(values.shape[1:-1]):  # by rows, which saves memory
                own = (slice(None), *row)
                planes[own] = [channel_of(list(planes[own]), index) for index in range(3)]
        return planes if any(self.weights) else np.where(np.isnan(values), planes, values)

    def approximate(self, values: Array, stop: Stop, report: Report, *, refine: bool) -> Array:
        """A result from dual steps alone, tile by tile, which is much faster than the exact one."""
        if not any(self.weights) or min(values.shape[-2:]) < LEAST_SIDE:
            result = self.exact(values, stop, report)
            return self._refined_line(values, result) if refine else result
        compiled.load(denoising, check=stop.raise_if_due)
        filled, result = filled_in(values), np.empty_like(values)
        capacity = self.capacity[1 - values.ndim :]

        def work(tile: Tile) -> None:
            own = filled[(..., *tile.outer)]
            planes = [plane_of(own, index, own.dtype) for index in range(len(values))]
            gain = self.noises[0].gain.at(planes[0])
            for plane, weight, noise, share in zip(
                planes, self.weights, self.noises, self.pilot_shares, strict=True
            ):
                if weight > 0:
                    chosen, is_luma = share if refine else None, plane is planes[0]
                    smooth_in_place(plane, weight, capacity, noise, gain, chosen, is_luma, stop)
            planes = [plane[(..., *tile.own)] for plane in planes]
            for index in range(len(values)):
                result[(index, ..., *tile.inner)] = channel_of(planes, index)

        halo = HALO * round(step_factor(self.weights[0], self.noises[0]) ** 0.5)
        for_each(work, tiles_of(values.shape, halo), stop, report)
        return result

    def _refined_line(self, values: Array, result: Array) -> Array:
        """A signal has its own refining. A picture that is merely thin has none."""
        if any(self.weights) and values[0].size == values.shape[-1] >= LEAST_LENGTH:
            noisy = np.where(np.isnan(values), result, values)
            planes = [
                refined_signal(plane_of(noisy, i).ravel(), plane_of(result, i).ravel(), noise.sigma)
                for i, noise in enumerate(self.noises)
            ]
            for index in range(len(values)):
                result[index] = channel_of(planes, index)
        return result


def no_smoothing(channels: int, capacity: Floats) -> Smoothing:
    noises = (white_noise(0.0),) * channels
    return Smoothing((0.0,) * channels, capacity, noises, (0.0,) * channels)


def _noise_for(weight: float, automatic: float, measured: Noise) -> Noise:
    """The noise for which this weight would be the best. That weight follows the variance."""
    if automatic == 0 or measured.sigma == 0:
        return replace(white_noise(max(weight / USUAL_WEIGHT, 1e-100)), gain=measured.gain)
    return measured.scaled(min(max(weight / automatic, 1e-6), 1e6))
