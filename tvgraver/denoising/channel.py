"""Solving one channel: a starting flow, cuts in bands on several threads, then in their seams."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from tvgraver._core.arrays import NONE, Flags, Floats, Ints
from tvgraver._core.stopping import Stop
from tvgraver._core.threads import for_each
from tvgraver.denoising.dual import find_flow
from tvgraver.denoising.field import Field, set_levels
from tvgraver.denoising.planes import fill_from_nearest
from tvgraver.denoising.scale import MOST_LEVELS, narrow_gaps, scale_of, usual_spread
from tvgraver.denoising.zones import right_edges

BAND_CELLS = 2**19
LEAST_BAND_SLABS = 24
# Past this duality gap, in levels, further dual steps cost more than they save the cuts.
GAP, MOST_STEPS = 0.002, 8000
FINEST = 1024  # with more levels than this, the gap is measured on this many, or in weights


def solve_plane(
    plane: Floats,
    weight: float,
    whole: bool,
    impulse: bool,
    stop: Stop,
    report: Callable[[float], object],
) -> None:
    """Replace a plane's values by the optimal ones. `whole` says that they came from integers."""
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
    strength = min(max(strength, 1e-9), plane.size * (scale.top + 1))
    levels = solve_channel(plane, strength, scale.top, impulse, stop, report)
    np.multiply(levels, scale.step, out=plane)
    plane += scale.low
    gaps.widen(plane)


def solve_channel(
    values: Floats,
    weight: float,
    top: int,
    impulse: bool,
    stop: Stop,
    report: Callable[[float], object] = lambda fraction: None,
) -> Ints:
    """The optimal levels from 0 to `top`. Raises `CancelledError` if stopped."""
    grid = as_grid(values)
    shape, missing, filled = grid.shape, np.isnan(grid), fill_from_nearest(grid)
    field = _new_field(grid, weight, top, impulse)
    field.level[missing.ravel()] = filled[missing].clip(0, top)
    flow, slab = field.flow.reshape(len(shape), *shape), grid[0].size
    tolerance = GAP * max(min(top / FINEST, weight), 1)

    def right_band(band: tuple[int, int]) -> None:
        first, last = band
        set_levels(field, first * slab, last * slab)
        right_edges(field, first * slab, last * slab, stop)

    bands = _bands(shape)
    if not impulse:
        find_flow(
            flow, filled, weight, MOST_STEPS, tolerance, stop, lambda done: report(0.7 * done)
        )
        _close_edges_of(flow, missing)
    for_each(right_band, bands, stop, lambda done: report(0.7 + 0.2 * done))
    if len(bands) > 1:
        for_each(
            lambda last: right_edges(field, 0, last, stop), [grid.size], stop, lambda _: report(0.9)
        )
    return field.level.reshape(values.shape)


def _new_field(grid: Floats, weight: float, top: int, impulse: bool) -> Field:
    has_next = np.full(grid.shape, 2**grid.ndim - 1, dtype=np.uint8)
    for axis in range(grid.ndim):
        np.moveaxis(has_next, axis, 0)[-1] -= 1 << axis
    return Field(
        grid.ravel(),
        float(weight),
        impulse,
        top,
        np.array([math.prod(grid.shape[axis + 1 :]) for axis in range(grid.ndim)]),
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
    """A missing cell may have no net inflow."""
    if missing.any():
        for axis, part in enumerate(flow):
            part[missing | np.roll(missing, -1, axis)] = 0


def _bands(shape: tuple[int, ...]) -> list[tuple[int, int]]:
    """These depend on the shape alone, so ties fall the same way on any number of cores."""
    cells = math.prod(shape)
    count = 1 if cells < 2**13 else 2 * math.ceil(cells / (2 * BAND_CELLS))
    count = max(min(count, shape[0] // LEAST_BAND_SLABS), 1)
    return list(itertools.pairwise(np.linspace(0, shape[0], count + 1).astype(int).tolist()))
