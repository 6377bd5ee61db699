"""The optimal flow for a signal, by the taut-string method, in time proportional to its length.

Divide the values by the weight, and take their running sum. The running sum of the minimiser is
the shortest string that has the same ends and stays within 1 of it. The flow is their difference.
"""

import numpy as np

from tvgraver._core.arrays import Floats, Ints, Ints2D
from tvgraver._core.compiled import helper, kernel


def flow_along_line(values: Floats, weight: float) -> Floats:
    """The flow from each sample to the next, from −1 to 1."""
    sums = np.zeros(len(values) + 1)
    np.subtract(values, values.mean(), out=sums[1:])
    sums /= weight
    sums.cumsum(out=sums)
    bends = np.zeros(len(sums), np.int32)
    _find_bends(sums, bends, np.empty((2, len(sums)), np.int32), np.zeros((2, 2), np.int32))
    _subtract_string(sums, bends)
    return sums[1:]


@kernel
def _subtract_string(sums: Floats, bends: Ints) -> None:
    """Turn the sums into the flow. At a bend it is exactly ±1, as a saturated edge's must be."""
    first, start = 0, 0.0
    for last in range(1, len(sums)):
        if bends[last] or last == len(sums) - 1:
            end = sums[last] + bends[last]
            for point in range(first + 1, last):
                string = start + (end - start) * (point - first) / (last - first)
                sums[point] = min(max(sums[point] - string, -1.0), 1.0)
            sums[last], first, start = -bends[last], last, end


@kernel
def _find_bends(sums: Floats, bends: Ints, chains: Ints2D, ends: Ints2D) -> None:
    """Mark where the string bends at the upper bound with 1, and at the lower bound with −1.

    The string is known up to `apex`. From there, `chains[0]` holds the bends of the shortest way to
    the latest upper bound, and `chains[1]` to the lower. Each lies between its two `ends`.
    """
    apex, last = 0, len(sums) - 1
    for point in range(1, last + 1):
        for own in range(2):
            side, other = 1 - 2 * own, 1 - own
            height = sums[point] + (side if point < last else 0)
            # Drop the bends that the new point makes needless.
            while ends[own, 0] < ends[own, 1]:
                bend, is_only = chains[own, ends[own, 1] - 1], ends[own, 1] - ends[own, 0] == 1
                before = apex if is_only else chains[own, ends[own, 1] - 2]
                start = sums[before] + (bends[apex] if is_only else side)
                if side * _turn(before, start, bend, sums[bend] + side, point, height) > 0:
                    break
                ends[own, 1] -= 1
            # If the straight way to it crosses the other chain, that chain's first bend is final.
            while ends[own, 0] == ends[own, 1] and ends[other, 0] < ends[other, 1]:
                bend, start = chains[other, ends[other, 0]], sums[apex] + bends[apex]
                if (
                    bend == point
                    or side * _turn(apex, start, bend, sums[bend] - side, point, height) >= 0
                ):
                    break
                apex, bends[bend] = int(bend), -side
                ends[other, 0] += 1
            chains[own, ends[own, 1]] = point
            ends[own, 1] += 1


@helper
def _turn(x0: int, y0: float, x1: int, y1: float, x2: int, y2: float) -> float:
    """Positive if the third point lies above the line through the first two."""
    return (y2 - y0) * (x1 - x0) - (y1 - y0) * (x2 - x0)
