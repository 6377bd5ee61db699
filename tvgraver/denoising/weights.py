"""Choosing the weight and the pilot's share, by Stein's unbiased risk estimate."""

import functools
from collections.abc import Callable

import numpy as np
import scipy

from tvgraver._core.arrays import Array, Floats
from tvgraver._core.stopping import Stop
from tvgraver.denoising.dual import roughly_smoothed
from tvgraver.denoising.noise import Noise
from tvgraver.denoising.refine import LEAST_SIDE, pilot_and_filtered
from tvgraver.denoising.wiener import SIDE

SAMPLE_CELLS, TILE_CELLS = 2**17, 2**12
TRIED = 0.1 * 1.5 ** np.arange(12)  # in units of the noise's standard deviation
TRIAL_STEPS, PROBE = 64, 0.3
LEAST_PILOT_SHARE = 0.15  # the pilot and the filter err in different places
SHRINK = 0.92  # the probe adds noise of its own, which makes the estimate lean high


def sample_of(pixels: Array) -> Array:
    """Evenly spread tiles of a large grid, side by side. Its channels come last."""
    shape, picks = pixels.shape[:-1], {}
    cells = SAMPLE_CELLS // min(pixels.shape[-1], 2)
    for done, axis in enumerate(np.argsort(shape, kind="stable")):
        length, left = shape[axis], len(shape) - done
        wanted = max(round(cells ** (1 / left)), 1)
        side = min(round(TILE_CELLS ** (1 / min(left + done, 2))), wanted)
        starts = np.linspace(0, length - side, 2 * round(wanted / side) + 1).astype(int)[1::2]
        whole = length <= len(starts) * side
        picks[axis] = np.arange(length) if whole else (starts[:, None] + np.arange(side)).ravel()
        cells //= len(picks[axis])
    return np.asarray(pixels[np.ix_(*(picks[axis] for axis in range(len(shape))))])


class RiskEstimator:
    """A sample, and the same with a little fresh noise, which shows how much noise gets through.

    `gain` is each cell's multiple of the noise's variance. It should follow the cell's own value
    and not its surroundings'. For counts of photons, that is what makes the estimate unbiased.
    """

    def __init__(self, grid: Floats, noise: Noise, gain: Floats) -> None:
        probe = _imitation(noise, grid.shape) * np.sqrt(gain)
        self.noise, self.gain, self.sigma = noise, gain, float(probe.std())
        self.noisy = ((grid - np.median(grid)) / (self.sigma or np.inf)).astype(np.float32)
        self.probe = (probe / (self.sigma or np.inf)).astype(np.float32)
        self.nudged = self.noisy + PROBE * self.probe

    def weight(self, stop: Stop) -> float:
        """In the grid's units."""

        def risk(weight: float) -> float:
            result, nudged = (
                roughly_smoothed(each, weight, TRIAL_STEPS, stop)
                for each in (self.noisy, self.nudged)
            )
            passed = (nudged - result) / PROBE
            return _mean((result - self.noisy) ** 2 + 2 * self.probe * passed)

        return self.sigma and SHRINK * self.sigma * _least_along(TRIED, risk)

    def pilot_share(self, weight: float, stop: Stop) -> float:
        """Of a refined result. It is large where the picture is flat shapes, as the pilot is.

        The risk is a parabola in the share. A camera's noise is known too roughly to trust that.
        """
        if not self.sigma or self.noise.processed > 0.5 or min(self.gain.shape[-2:]) < LEAST_SIDE:
            return LEAST_PILOT_SHARE
        gain = self.gain.clip(self.noise.gain.least)
        (pilot, filtered), (nudged_pilot, nudged_filtered) = (
            pilot_and_filtered(each, weight, self.noise, gain, self.sigma, stop)
            for each in (self.noisy, self.nudged)
        )
        step = pilot - filtered
        passed = (nudged_pilot - nudged_filtered - step) / PROBE
        best = _mean((self.noisy - filtered) * step - self.probe * passed) / (_mean(step**2) or 1)
        return min(max(best, LEAST_PILOT_SHARE), 1.0)


def _mean(values: Array) -> float:
    return float(np.mean(values, dtype=np.float64))


def _imitation(noise: Noise, shape: tuple[int, ...]) -> Floats:
    """Fresh noise with this spectrum in the last two axes."""
    down, across = (np.arange(length) * SIDE / length for length in shape[-2:])
    white = np.random.default_rng(0).normal(size=shape)
    shaped = white * np.sqrt(noise.spectrum(np.hypot(down[:, None], across)))
    return np.asarray(scipy.fft.idctn(shaped, axes=(-2, -1), norm="ortho"))


def _least_along(weights: Floats, risk: Callable[[float], float]) -> float:
    """Walk downhill from the middle, then fit a parabola through the lowest three."""
    risk_at = functools.cache(lambda index: risk(float(weights[index])))
    index = (len(weights) - 1) // 2
    for way in (-1, 1):
        while 0 <= index + way < len(weights) and risk_at(index + way) < risk_at(index):
            index += way
    if index in (0, len(weights) - 1):
        return float(weights[index])
    left, middle, right = (risk_at(index + way) for way in (-1, 0, 1))
    shift = (left - right) / (2 * (left + right - 2 * middle) or 1)
    return float(weights[index] * (weights[1] / weights[0]) ** shift)
