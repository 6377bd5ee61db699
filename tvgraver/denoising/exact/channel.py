"""The exact minimiser for one channel.

`dual.py` finds a nearly optimal flow, and `repair.py` makes it optimal by minimum cuts: first
within bands of the grid, on several threads, and then across the boundaries between the bands.
For a signal, `line.py` finds the flow.
"""

import itertools
import math
from collections.abc import Callable

import numpy as np

from tvgraver._core.arrays import NONE, Flags, Floats, Ints
from tvgraver._core.stopping import Stop
from tvgraver._core.threads import for_each
from tvgraver.denoising.arrays.planes import fill_from_nearest
from tvgraver.denoising.exact.dual import find_flow
from tvgraver.denoising.exact.line import flow_along_line
from tvgraver.denoising.exact.repair import repair_edges
from tvgraver.denoising.exact.scale import MOST_LEVELS, narrow_gaps, scale_of, usual_spread
from tvgraver.denoising.exact.state import GridState, set_levels

BAND_CELLS = 2**19
LEAST_BAND_SLABS = 24
# Past this duality gap, in levels, further dual steps take longer than the cuts that they avoid.
GAP, MOST_STEPS = 0.002, 8000
FINEST = 1024  # with more levels, the gap is relative to the range over this, or to the weight


def solve_plane(
    plane: Floats,
    weight: float,
    whole: bool,
    impulse: bool,
    stop: Stop,
    report: Callable[[float], object],
    capacity: Floats | None = None,
) -> None:
    """Replace a plane's values by the optimal ones.

    `whole` restricts them to whole numbers. `capacity` multiplies the weight along each axis.
    """
    capacity = np.ones(plane.ndim) if capacity is None else capacity
    # Impulse weights have no unit. With no weight at all, only holes are being filled.
    reach = usual_spread(plane) / 16 if impulse or weight == 0 else weight
    widest = 5 * plane.ndim * reach
    fits = whole and np.nanmax(plane) - np.nanmin(plane) < MOST_LEVELS
    gaps = narrow_gaps(plane, 0.0 if fits else 2 * math.ceil(widest) + 2.0 if whole else widest)
    scale = scale_of(plane, whole, reach)
    plane -= scale.low
    plane /= scale.step
    strength = weight if impulse else weight / scale.step
    # Outside these limits the answer no longer changes, and the arithmetic would suffer.
    strength = min(max(strength, 1e-9), plane.size * (scale.max_level + 1))
    levels = solve_channel(plane, strength, scale.max_level, impulse, capacity, stop, report)
    np.multiply(levels, scale.step, out=plane)
    plane += scale.low
    gaps.widen(plane)


def solve_channel(
    values: Floats,
    weight: float,
    max_level: int,
    impulse: bool,
    capacity: Floats,
    stop: Stop,
    report: Callable[[float], object] = lambda fraction: None,
) -> Ints:
    """The optimal levels from 0 to `max_level`. Raises `CancelledError` if stopped."""
    grid = as_grid(values)
    shape, missing, filled = grid.shape, np.isnan(grid), fill_from_nearest(grid)
    # The dual steps use float32, and a saturated edge must equal its capacity exactly.
    capacity = capacity[np.array(values.shape) > 1].astype(np.float32).astype(np.float64)
    capacity = np.r_[np.ones(grid.ndim - len(capacity)), capacity]
    state = _new_state(grid, weight, max_level, impulse, capacity)
    state.level[missing.ravel()] = filled[missing].clip(0, max_level)
    flow, slab = state.flow.reshape(len(shape), *shape), grid[0].size
    tolerance = GAP * max(min(max_level / FINEST, weight), 1)

    def repair_band(band: tuple[int, int]) -> None:
        first, last = band
        set_levels(state, first * slab, last * slab)
        repair_edges(state, first * slab, last * slab, stop)

    bands = _bands(shape)
    if not impulse and len(grid) == 1:
        np.multiply(flow_along_line(filled[0], weight * capacity[1]), capacity[1], out=flow[1, 0])
        _close_edges_of(flow, missing)
    elif not impulse:
        find_flow(
            flow,
            filled,
            weight,
            MOST_STEPS,
            tolerance,
            stop,
            lambda done: report(0.7 * done),
            capacity=capacity,
        )
        _close_edges_of(flow, missing)
    for_each(repair_band, bands, stop, lambda done: report(0.7 + 0.2 * done))
    if len(bands) > 1:
        for_each(
            lambda last: repair_edges(state, 0, last, stop),
            [grid.size],
            stop,
            lambda _: report(0.9),
        )
    return state.level.reshape(values.shape)


def _new_state(
    grid: Floats, weight: float, max_level: int, impulse: bool, capacity: Floats
) -> GridState:
    has_next = np.full(grid.shape, 2**grid.ndim - 1, dtype=np.uint8)
    for axis in range(grid.ndim):
        np.moveaxis(has_next, axis, 0)[-1] -= 1 << axis
    return GridState(
        grid.ravel(),
        float(weight),
        impulse,
        max_level,
        np.array([math.prod(grid.shape[axis + 1 :]) for axis in range(grid.ndim)]),
        capacity,
        has_next.ravel(),
        np.zeros((grid.ndim, grid.size)),
        np.empty(grid.size, dtype=np.int32),
        np.full(grid.size, NONE, dtype=np.int32),
    )


def as_grid(values: Floats) -> Floats:
    """Drop the axes of length 1, but keep at least two."""
    sides = [side for side in values.shape if side > 1]
    return values.reshape(sides if len(sides) > 1 else (1, -1))


def _close_edges_of(flow: Floats, missing: Flags) -> None:
    """Set the flow to zero on the edges of missing cells, which must have no net inflow."""
    if missing.any():
        for axis, part in enumerate(flow):
            part[missing | np.roll(missing, -1, axis)] = 0


def _bands(shape: tuple[int, ...]) -> list[tuple[int, int]]:
    """The bands depend on the shape alone, so the result is the same on any number of cores."""
    cells = math.prod(shape)
    count = 1 if cells < 2**13 else 2 * math.ceil(cells / (2 * BAND_CELLS))
    count = max(min(count, shape[0] // LEAST_BAND_SLABS), 1)
    return list(itertools.pairwise(np.linspace(0, shape[0], count + 1).astype(int).tolist()))
