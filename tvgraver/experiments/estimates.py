"""Estimates from a curve that is known at a few p, with noise. docs/transition.md has the method.

An interval has two parts. Resampling the trials gives the noise. The curve between two values of p
is not known at all, so each resample contributes the whole gap in which its answer lies.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import Floats

RESAMPLES = 400


@dataclass(frozen=True)
class Estimate:
    """A value of p, or a distance in p, with its 95% interval.

    Attributes
    ----------
    value : float
        From the trials as they are.
    low : float
        The interval covers the luck of the trials, and the gaps between the values of p.
    high : float
        Its other end.
    """

    value: float
    low: float
    high: float

    def __str__(self) -> str:
        low, high = np.floor(100 * self.low + 1e-6) / 100, np.ceil(100 * self.high - 1e-6) / 100
        return f"{self.value:.2f} (95% interval {low:.2f} to {high:.2f})"


class Rise(NamedTuple):
    """The largest rise of the logarithm of mean pivots."""

    place: Estimate  # where it is half done
    width: Estimate  # from a quarter done to three quarters
    factor: float
    least_factor: float  # in all but 2.5% of the resamples


def resampled_means(groups: list[Floats]) -> Floats:
    """Row 0 has each group's mean, and every other row that of a resample."""
    columns = []
    for index, group in enumerate(groups):
        means = np.random.default_rng(index).choice(group, (RESAMPLES, len(group))).mean(axis=1)
        columns.append([group.mean(), *means])
    return np.array(columns).T


def largest_rise(values: Floats, pivots: list[Floats]) -> Rise:
    curves = np.log1p(resampled_means(pivots))
    rows, columns = np.arange(len(curves)), np.arange(len(values))
    peak = (curves - np.minimum.accumulate(curves, axis=1)).argmax(axis=1)
    trough = np.where(columns <= peak[:, None], curves, np.inf).argmin(axis=1)
    bottom, rise = curves[rows, trough], curves[rows, peak] - curves[rows, trough]

    def passing(share: float) -> tuple[float, Floats, Floats]:
        """Where the curve is this far up, and for each resample, the ends of the gap."""
        level = bottom + share * rise
        reached = (curves >= level[:, None]) & (columns > trough[:, None])
        above = np.where(reached.any(axis=1), reached.argmax(axis=1), peak.clip(1))
        pair = slice(above[0] - 1, above[0] + 1)
        value = float(np.interp(level[0], curves[0, pair], values[pair]))
        return value, values[above - 1], values[above]

    early, late = passing(0.25), passing(0.75)
    width = late[0] - early[0], (late[1] - early[2]).clip(0), late[2] - early[1]
    factors = np.exp(rise)
    return Rise(
        _estimate(*passing(0.5)), _estimate(*width), factors[0], np.quantile(factors, 0.025)
    )


def least_mean(values: Floats, groups: list[Floats]) -> Estimate:
    """The p with the least mean. It may truly lie anywhere up to the next value on either side."""
    means = resampled_means(groups)
    is_least = means <= means.min(axis=1, keepdims=True) + 1e-9 * np.abs(means[0]).min()
    first, last = is_least.argmax(axis=1), len(values) - 1 - is_least[:, ::-1].argmax(axis=1)
    ends = values[(first - 1).clip(0)], values[(last + 1).clip(max=len(values) - 1)]
    return _estimate(float(values[first[0]]), *ends)


def _estimate(value: float, lows: Floats, highs: Floats) -> Estimate:
    low, high = np.quantile(lows, 0.025, method="lower"), np.quantile(highs, 0.975, method="higher")
    return Estimate(value, float(min(low, lows[0], value)), float(max(high, highs[0], value)))
