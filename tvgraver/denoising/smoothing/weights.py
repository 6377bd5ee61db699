"""Choosing the weight, on a sample of the picture, by Stein's unbiased risk estimate (SURE).

SURE estimates a result's squared error without the clean picture. Up to a constant, it is the mean
squared change plus twice the covariance of the result with the noise. That covariance is measured
by adding a little artificial noise, called the probe, and seeing how much of it comes through.
"""

import functools
from collections.abc import Callable
from typing import TypeVar

import numpy as np
import scipy

from tvgraver._core.arrays import Array, Flags, Floats
from tvgraver._core.stopping import Stop
from tvgraver._core.threads import for_each
from tvgraver.denoising.exact.dual import roughly_smoothed
from tvgraver.denoising.noise.doubt import TrialResult
from tvgraver.denoising.noise.model import Noise
from tvgraver.denoising.smoothing.refine import (
    LEAST_SIDE,
    PLAIN_STEPS,
    pilot_and_filtered,
    step_factor,
)
from tvgraver.denoising.smoothing.wiener import SIDE

TRIED = 0.1 * 1.5 ** np.arange(13)  # in units of the noise's standard deviation
FIRST_TRIED, PROBE = 5, 0.3
CAMERA_SHARE = 0.15  # the pilot and the filter err in different places, so a mixture is better
DEPTH_FACTORS = (1.0, 0.4, 0.12, 0.01)
Result = TypeVar("Result")


class RiskEstimator:
    """SURE for one channel of a sample.

    `gain` is each cell's multiple of the noise's variance. It should follow the cell's own value
    and not that of its surroundings, which makes the estimate unbiased for counts of photons.
    Cells that are not known were filled in, so a change to them is no error.
    """

    def __init__(
        self, grid: Floats, is_known: Flags, noise: Noise, gain: Floats, stop: Stop
    ) -> None:
        probe = _imitation(noise, grid.shape) * np.sqrt(gain)
        self.is_known, self.noise, self.gain, self.stop = is_known, noise, gain, stop
        self.sigma = float(probe.std()) or noise.sigma
        self.noisy = ((grid - np.median(grid)) / self.sigma).astype(np.float32)
        self.probe = (probe / self.sigma).astype(np.float32)
        self.nudged = self.noisy + PROBE * self.probe

    def best_weight(self, capacity: Floats) -> tuple[float, float]:
        """The weight, in the grid's units, and its risk."""

        def risk(weight: float) -> float:
            result, nudged = self._smoothed(weight, capacity)
            passed = (nudged - result) / PROBE
            return _mean(self.is_known * (result - self.noisy) ** 2 + 2 * self.probe * passed)

        weight, least = _least_along(TRIED, risk)
        return self.sigma * weight, least

    def best_weight_and_capacity(self, capacity: Floats) -> tuple[float, Floats]:
        """In a volume, the weight from plane to plane is lowered for as long as that helps."""
        best = np.inf, 0.0, capacity
        for factor in DEPTH_FACTORS if len(capacity) > 2 else DEPTH_FACTORS[:1]:
            tried = np.r_[factor * capacity[:-2], capacity[-2:]]
            weight, risk = self.best_weight(tried)
            if risk >= best[0]:
                break
            best = risk, weight, tried
        return best[1:]

    def try_out(self, weight: float, capacity: Floats) -> tuple[float, list[TrialResult]]:
        """The pilot's best share when refining, and the results without and with refining."""
        plain = self._result(*self._smoothed(weight / self.sigma, capacity))
        if min(self.gain.shape[-2:]) < LEAST_SIDE:
            return 0.0, [plain, plain]
        share, refined = self._refined(weight, capacity)
        return share, [plain, refined]

    def _refined(self, weight: float, capacity: Floats) -> tuple[float, TrialResult]:
        """The pilot's best share is large where the picture consists of flat shapes.

        The risk is a parabola in the share. A camera's noise is known too roughly to minimise it.
        """
        gain, noise = self.gain.clip(self.noise.gain.least), self.noise
        (pilot, filtered), (nudged_pilot, nudged_filtered) = self._on_both(
            lambda grid: pilot_and_filtered(
                grid, weight, capacity, noise, gain, self.sigma, self.stop
            )
        )
        step = self.is_known * (pilot - filtered)
        nudged_step = self.is_known * (nudged_pilot - nudged_filtered)
        passed = (nudged_step - step) / PROBE
        best = _mean((self.noisy - filtered) * step - self.probe * passed) / (_mean(step**2) or 1)
        share = CAMERA_SHARE if noise.processed > 0.5 else float(np.clip(best, 0, 1))
        mixed = self._result(filtered + share * step, nudged_filtered + share * nudged_step)
        return share, mixed

    def _smoothed(self, weight: float, capacity: Floats) -> list[Array]:
        steps = int(PLAIN_STEPS * step_factor(weight * self.sigma, self.noise))
        return self._on_both(
            lambda grid: roughly_smoothed(grid, max(weight, 1e-6), steps, self.stop, 1, capacity)
        )

    def _on_both(self, method: Callable[[Array], Result]) -> list[Result]:
        """Its results without and with the probe, each on a core of its own."""
        grids, results = (self.noisy, self.nudged), {}

        def work(index: int) -> None:
            results[index] = method(grids[index])

        for_each(work, range(2), self.stop, lambda fraction: None)
        return [results[0], results[1]]

    def _result(self, result: Array, nudged: Array) -> TrialResult:
        removed = 1 - _mean(self.probe * (nudged - result)) / PROBE
        result = np.where(self.is_known, result, self.noisy)
        noisy, smooth = (each.astype(np.float64) * self.sigma for each in (self.noisy, result))
        return TrialResult(noisy, smooth, self.sigma**2, removed)


def _mean(values: Array) -> float:
    return float(np.mean(values, dtype=np.float64))


def _imitation(noise: Noise, shape: tuple[int, ...]) -> Floats:
    """Artificial noise with this spectrum in the last two axes."""
    down, across = (np.arange(length) * SIDE / length for length in shape[-2:])
    # An unusual seed, since a simulation's own noise must not be the same as the probe.
    white = np.random.default_rng(8_675_311).normal(size=shape)
    shaped = white * np.sqrt(noise.spectrum(np.hypot(down[:, None], across)))
    return np.asarray(scipy.fft.idctn(shaped, axes=(-2, -1), norm="ortho"))


def _least_along(weights: Floats, risk: Callable[[float], float]) -> tuple[float, float]:
    """Walk downhill among the weights, then fit a parabola through the lowest three risks."""
    risk_at = functools.cache(lambda index: risk(float(weights[index])))
    index = FIRST_TRIED
    for way in (-1, 1):
        while 0 <= index + way < len(weights) and risk_at(index + way) < risk_at(index):
            index += way
    if index in (0, len(weights) - 1):
        return float(weights[index]), risk_at(index)
    left, middle, right = (risk_at(index + way) for way in (-1, 0, 1))
    shift = (left - right) / (2 * (left + right - 2 * middle) or 1)
    least = middle - shift * (left - right) / 4
    return float(weights[index] * (weights[1] / weights[0]) ** shift), least
