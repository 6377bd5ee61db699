"""Estimating the transition and the best p from trials at a few values of p.

An estimate is uncertain for two reasons: the trials are random, and nothing is measured between
neighbouring values of p. For the first, we repeat the estimate on bootstrap resamples of the
trials. For the second, each resample gives a bracket instead of a single number: the values of p
just below and just above its answer. The 95% interval runs from the 2.5% quantile of the brackets'
lower ends to the 97.5% quantile of their upper ends. See docs/exploring-p.md.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import Floats

RESAMPLES = 400


@dataclass(frozen=True)
class Estimate:
    """An estimated value of p, or width of a range of p, with its 95% confidence interval.

    Attributes
    ----------
    value : float
        The estimate itself, computed from all the trials.
    low : float
        The lower end of the interval. The interval allows both for the randomness of the trials
        and for the spacing of the values of p that were run.
    high : float
        The upper end of the interval.
    """

    value: float
    low: float
    high: float

    def __str__(self) -> str:
        low, high = np.floor(100 * self.low + 1e-6) / 100, np.ceil(100 * self.high - 1e-6) / 100
        return f"{self.value:.2f} (95% interval {low:.2f} to {high:.2f})"


class Rise(NamedTuple):
    """The largest rise in the logarithm of the mean number of pivots, as p increases."""

    midpoint: Estimate  # the p at which half of the rise has happened
    width: Estimate  # the distance in p from a quarter of the rise to three quarters
    factor: float  # by which the pivots rise
    least_factor: float  # the 2.5% quantile of that factor over the resamples


def resampled_means(groups: list[Floats]) -> Floats:
    """One column for each group. Row 0 has the means, and each later row those of a resample."""
    columns = []
    for index, group in enumerate(groups):
        means = np.random.default_rng(index).choice(group, (RESAMPLES, len(group))).mean(axis=1)
        columns.append([group.mean(), *means])
    return np.array(columns).T


def largest_rise(values: Floats, pivots: list[Floats]) -> Rise:
    """`pivots[i]` holds the number of pivots of each trial at p = `values[i]`."""
    curves = np.log1p(resampled_means(pivots))
    rows, columns = np.arange(len(curves)), np.arange(len(values))
    peak = (curves - np.minimum.accumulate(curves, axis=1)).argmax(axis=1)
    trough = np.where(columns <= peak[:, None], curves, np.inf).argmin(axis=1)
    bottom, rise = curves[rows, trough], curves[rows, peak] - curves[rows, trough]

    def crossing(share: float) -> tuple[float, Floats, Floats]:
        """The p at which this share of the rise is reached, and each resample's bracket."""
        height = bottom + share * rise
        reached = (curves >= height[:, None]) & (columns > trough[:, None])
        above = np.where(reached.any(axis=1), reached.argmax(axis=1), peak.clip(1))
        pair = slice(above[0] - 1, above[0] + 1)
        value = float(np.interp(height[0], curves[0, pair], values[pair]))
        return value, values[above - 1], values[above]

    early, late = crossing(0.25), crossing(0.75)
    width = late[0] - early[0], (late[1] - early[2]).clip(0), late[2] - early[1]
    factors = np.exp(rise)
    return Rise(
        _estimate(*crossing(0.5)), _estimate(*width), factors[0], np.quantile(factors, 0.025)
    )


def least_mean(values: Floats, groups: list[Floats]) -> Estimate:
    """The p whose group has the lowest mean. Its bracket reaches to the next p on each side."""
    means = resampled_means(groups)
    is_least = means <= means.min(axis=1, keepdims=True) + 1e-9 * np.abs(means[0]).min()
    first, last = is_least.argmax(axis=1), len(values) - 1 - is_least[:, ::-1].argmax(axis=1)
    ends = values[(first - 1).clip(0)], values[(last + 1).clip(max=len(values) - 1)]
    return _estimate(float(values[first[0]]), *ends)


def _estimate(value: float, lows: Floats, highs: Floats) -> Estimate:
    low, high = np.quantile(lows, 0.025, method="lower"), np.quantile(highs, 0.975, method="higher")
    return Estimate(value, float(min(low, lows[0], value)), float(max(high, highs[0], value)))
