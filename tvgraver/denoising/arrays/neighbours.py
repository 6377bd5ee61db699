"""Small filters on the last two axes of an array, which mirror it at its borders."""

import numpy as np

from tvgraver._core.arrays import Array

Pair = tuple[Array, Array]
DIRECTIONS = ((0, 1), (1, 0), (1, 1), (1, -1))


def is_line(grid: Array) -> bool:
    """Whether it is too thin for its pixels to have neighbours above and below."""
    return bool(grid.shape[-2] < 3)


def opposite_pairs(grid: Array, reach: int = 1) -> list[Pair]:
    """Each pixel's eight neighbours, as four opposite pairs. On a line they all lie along it."""
    steps = [(0, k) for k in range(1, 5)] if is_line(grid) else list(DIRECTIONS)
    margins = reach * np.abs(steps).max(axis=0)
    padded = np.pad(grid, [(0, 0)] * (grid.ndim - 2) + [(m, m) for m in margins], "reflect")

    def shifted(down: int, across: int) -> Array:
        top, left = margins[0] + reach * down, margins[1] + reach * across
        return padded[..., top : top + grid.shape[-2], left : left + grid.shape[-1]]

    return [(shifted(down, across), shifted(-down, -across)) for down, across in steps]


def median_of_nine(grid: Array) -> Array:
    """The median of each pixel and its neighbours, many times faster than SciPy's filter."""
    (a, b), (c, d), (e, f), (g, h) = opposite_pairs(grid)
    lows, middles, highs = zip(_sorted(a, b, grid), _sorted(c, e, g), _sorted(d, f, h), strict=True)
    return _sorted(_sorted(*lows)[2], _sorted(*middles)[1], _sorted(*highs)[0])[1]


def _sorted(a: Array, b: Array, c: Array) -> tuple[Array, Array, Array]:
    low, high = np.minimum(a, b), np.maximum(a, b)
    return np.minimum(low, c), np.maximum(low, np.minimum(high, c)), np.maximum(high, c)


def box_mean(grid: Array, passes: int = 1) -> Array:
    """The mean over 3 × 3 pixels. Each pass adds 2/3 to the variance of the blur."""
    for _ in range(passes):
        grid = _sum_of_three(_sum_of_three(np.ascontiguousarray(grid), -2), -1)
        grid *= 1 / 9
    return grid


def _sum_of_three(grid: Array, axis: int) -> Array:
    """The array is summed as one long row, which is fastest, and its borders are then corrected."""
    if grid.shape[axis] == 1:
        return np.asarray(3 * grid)
    step, total = 1 if axis == -1 else grid.shape[-1], np.empty(grid.shape, grid.dtype)
    row, inner = grid.ravel(), total.ravel()[step:-step]
    np.add(row[: -2 * step], row[2 * step :], out=inner)
    inner += row[step:-step]
    values, sums = grid.swapaxes(0, axis), total.swapaxes(0, axis)
    sums[0], sums[-1] = 2 * values[0] + values[1], 2 * values[-1] + values[-2]
    return total


def finest_detail(grid: Array, order: int = 2) -> Array:
    """Differences along both axes, scaled so that white noise keeps its standard deviation."""
    size = np.linalg.norm(np.diff(np.eye(order + 1), order))
    for axis in (-2, -1):
        if grid.shape[axis] > order:
            grid = np.diff(grid, order, axis) / size
    return grid


def least_step(values: Array) -> float:
    """The least difference between two of the values, or 0 if they are all equal."""
    gaps = np.diff(np.unique(values[~np.isnan(values)]))
    return float(gaps.min()) if gaps.size else 0.0
