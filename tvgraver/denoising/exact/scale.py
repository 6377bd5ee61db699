"""Mapping a plane's values to the whole levels on which the exact solver works.

A few extreme values would stretch the range, and leave too few levels for the rest. But total
variation moves no cell by more than 2·axes·weight. So where the sorted values have a gap of over
twice that, the cells on either side keep their order, and the gap can be narrowed before solving
and widened afterwards. With impulse noise only the order matters, and any gap may be narrowed.
"""

from dataclasses import dataclass

import numpy as np

from tvgraver._core.arrays import Floats

FLOAT_LEVELS, MOST_LEVELS = 2**16, 2**24
LEVELS_A_WEIGHT = 64
WORTH_NARROWING = 32  # the range, in widest gaps


@dataclass(frozen=True)
class Scale:
    """Level k stands for the value low + k·step."""

    low: float
    step: float
    max_level: int


def scale_of(plane: Floats, whole: bool, weight: float) -> Scale:
    """The answer lies within the range of the values, so the levels need cover no more."""
    low, high = float(np.nanmin(plane)), float(np.nanmax(plane))
    if whole and high - low < MOST_LEVELS:
        return Scale(np.floor(low), 1.0, int(np.ceil(high) - np.floor(low)))
    wanted = LEVELS_A_WEIGHT * (high - low) / weight if weight and not whole else MOST_LEVELS
    max_level = int(min(max(wanted, FLOAT_LEVELS), MOST_LEVELS)) - 1
    return Scale(low, (high - low) / max_level or 1.0, max_level)


@dataclass(frozen=True)
class Gaps:
    """The runs of values that lie between the narrowed gaps."""

    starts: Floats  # the least value of each run
    places: Floats  # where that value is after narrowing
    widest: float

    def widen(self, plane: Floats) -> None:
        """Undo `narrow_gaps`, in place."""
        if len(self.starts) > 1:
            run = np.searchsorted(self.places[1:] - self.widest / 2, plane)
            plane -= self.places[run]
            plane += self.starts[run]


def narrow_gaps(plane: Floats, widest: float) -> Gaps:
    """Narrow every gap between the plane's values to `widest`, in place."""
    none = Gaps(np.zeros(1), np.zeros(1), widest)
    if not 0 < WORTH_NARROWING * widest < np.nanmax(plane) - np.nanmin(plane):
        return none
    values = np.unique(plane)
    values = values[~np.isnan(values)]
    before = np.flatnonzero(np.diff(values) > widest)
    starts, ends = values[np.r_[0, before + 1]], values[np.r_[before, -1]]
    reach = np.cumsum(ends - starts + widest)
    if 2 * reach[-1] > values[-1] - values[0]:
        return none
    places = np.r_[0.0, reach[:-1]]
    run = np.searchsorted(starts[1:], plane, side="right")
    plane -= starts[run]
    plane += places[run]
    return Gaps(starts, places, widest)


def usual_spread(plane: Floats) -> float:
    """The range of the middle half of a sample's distinct values, or of the nearest two."""
    values = np.unique(plane.ravel()[:: plane.size // 2**14 | 1])
    values = values[~np.isnan(values)]
    if len(values) < 8:
        return float(np.diff(values).min()) if len(values) > 1 else 0.0
    return float(values[3 * len(values) // 4] - values[len(values) // 4])
