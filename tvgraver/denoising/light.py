"""Keeping the light of a plane, which is the sum of its values above their background.

A camera adds an offset to every pixel, and in a dim frame the offset is nearly all of the sum. So
a loss is always measured against the light, and never against the sum.
"""

from dataclasses import dataclass

import numpy as np

from tvgraver._core.arrays import Array

BACKGROUND_QUANTILE, SAMPLED_VALUES = 0.1, 2**14
NEGLIGIBLE = 0.002  # of the light
# Refining and clipping move a little light. A greater loss is a failure, which scaling would hide.
MOST_RESTORED = 0.25
# Steps along rows and columns that spread thresholds evenly (Roberts's R2 sequence).
DITHER_STEPS = 0.7548776662, 0.5698402910


@dataclass(frozen=True)
class Balance:
    """Means over the pixels that the input has."""

    mean: float  # of the result
    lost: float  # the input's mean minus the result's
    light: float  # the result's mean distance from its background
    change: float  # the root-mean-square difference between the two
    precision: float  # of a mean, in the values' type


def balance_of(before: Array, after: Array) -> Balance:
    """The background is taken from the result, where noise does not hide it."""
    if np.isnan(wanted := before.mean(dtype=np.float64)):
        is_known = ~np.isnan(before)
        before, after = before[is_known], after[is_known]
        if not before.size:
            return Balance(0.0, 0.0, 0.0, 0.0, 0.0)
        wanted = before.mean(dtype=np.float64)
    mean = float(after.mean(dtype=np.float64))
    stride = before.size // SAMPLED_VALUES | 1
    old, new = (each.ravel()[::stride].astype(np.float64) for each in (before, after))
    light = float(np.abs(new - np.quantile(new, BACKGROUND_QUANTILE)).mean())
    change = float(np.sqrt(np.mean((old - new) ** 2)))
    precision = 4 * float(np.finfo(after.dtype).eps) * float(np.abs(new).mean() + change)
    return Balance(mean, float(wanted) - mean, light, change, precision)


def restore_light(before: Array, after: Array) -> None:
    """Scale a plane in place, above the input's least value, so that it has the input's sum."""
    balance = balance_of(before, after)
    most = MOST_RESTORED * (balance.light + balance.change / 2)
    if NEGLIGIBLE * balance.light < abs(balance.lost) <= most:
        low, high = np.nanmin(before), np.nanmax(before)
        # Scaling toward the end that the values move away from would push some past it.
        end = high if balance.lost > 0 and high - balance.mean < balance.mean - low else low
        if balance.mean != end:
            after += (after - end) * float(balance.lost / (balance.mean - end))
            after.clip(low, high, out=after)


def round_plane(before: Array, after: Array) -> None:
    """Round a plane to whole numbers in place, and keep the input's sum.

    Plain rounding would turn a mean of 0.3 photons into black. Where it loses light, three pixels
    in ten are rounded up instead, in an even pattern.
    """
    rounded = np.rint(after)
    balance = balance_of(before, rounded)
    if abs(balance.lost) > NEGLIGIBLE * balance.light:
        steps = zip(after.shape, DITHER_STEPS, strict=True)
        rows, columns = (np.arange(length) * step for length, step in steps)
        rounded, is_known = np.floor(after), ~np.isnan(before)
        is_free = is_known & (after > rounded)
        urgency = (after - rounded - (rows[:, None] + columns) % 1)[is_free]
        count = round(float((before - rounded)[is_known].sum(dtype=np.float64)))
        raised = np.zeros(len(urgency), after.dtype)
        if (count := min(count, len(urgency))) > 0:
            raised[np.argpartition(urgency, -count)[-count:]] = 1
        rounded[is_free] += raised
    after[...] = rounded
