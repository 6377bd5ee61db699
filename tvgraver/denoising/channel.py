"""Solving one channel: a starting flow, cuts in bands on several threads, then in their seams."""

import itertools
import math
from collections.abc import Callable
from concurrent.futures import CancelledError

import numpy as np

from tvgraver.arrays import NONE, Flags, Floats, Ints
from tvgraver.denoising.dual import find_flow
from tvgraver.denoising.field import Field, set_levels
from tvgraver.denoising.zones import right_edges
from tvgraver.stopping import Stop, core_count
from tvgraver.threads import in_parallel

BAND_CELLS = 2**19
LEAST_BAND_SLABS = 24
# Past this duality gap, in levels, further dual steps cost more than they save the cuts.
GAP, MOST_STEPS = 0.002, 8000
FINEST = 1024  # with more levels than this, the gap is measured on this many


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
    tolerance = GAP * max(top / FINEST, 1)

    def right_band(first: int, last: int) -> None:
        set_levels(field, first * slab, last * slab)
        right_edges(field, first * slab, last * slab, stop)

    bands = _bands(shape)
    if not impulse:
        find_flow(
            flow, filled, weight, MOST_STEPS, tolerance, stop, lambda done: report(0.7 * done)
        )
        _close_edges_of(flow, missing)
    _each(right_band, bands, stop, lambda done: report(0.7 + 0.2 * done))
    if len(bands) > 1:
        _each(
            lambda first, last: right_edges(field, first, last, stop),
            [(0, grid.size)],
            stop,
            lambda _: report(0.9),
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


def fill_from_nearest(grid: Floats) -> Floats:
    if not (missing := np.isnan(grid)).any():
        return grid
    from scipy.ndimage import distance_transform_edt

    nearest = distance_transform_edt(missing, return_distances=False, return_indices=True)
    return np.asarray(grid[tuple(nearest)])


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


def _each(
    task: Callable[[int, int], object],
    spans: list[tuple[int, int]],
    stop: Stop,
    report: Callable[[float], object],
) -> None:
    waiting, done = iter(spans), []

    def work(_: int) -> None:
        for span in waiting:
            if not stop.due:
                done.append(task(*span))

    in_parallel(work, min(core_count(), len(spans)), stop, lambda: report(len(done) / len(spans)))
    if stop.due:
        raise CancelledError
