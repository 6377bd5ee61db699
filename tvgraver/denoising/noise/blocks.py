"""Choosing the blocks of a picture in which its noise is measured."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tvgraver._core.arrays import Array, Flags, Floats
from tvgraver.denoising.smoothing.wiener import SIDE

MOST_BLOCKS, LEAST_BLOCKS = 3000, 24
FLAT_SIDE = 5  # noise that was enlarged four times, pixel by pixel, still has no such square
MEDIAN_SQUARE = 0.455  # of a standard normal variable
MOST_UNEVENNESS = 2.5
EXTREME_SPREAD = 1000  # times the usual block's: a hot pixel, or a mark for no data


def noisy_blocks(planes: Array) -> Floats | None:
    """Blocks that may hold noise and have no NaN, from (planes, rows, columns, channels).

    They have the shape (channels, blocks, SIDE, SIDE). There are none in a drawing, and None is
    returned if the picture has too few blocks to tell.
    """
    values = _spread_blocks(planes)
    values = values[:, ~np.isnan(values).any(axis=(0, 2, 3))]
    if values.shape[1] < LEAST_BLOCKS:
        return None
    spread = np.ptp(values, axis=(2, 3)).max(axis=0)
    spread[spread < 1e-9 * np.quantile(spread, 0.75)] = 0  # the far tails of computed spots
    usual = np.median(spread[spread > 0]) if spread.any() else 0.0
    varying = (spread > 0) & (spread <= EXTREME_SPREAD * usual)
    values, spread = values[:, varying], spread[varying]
    across = (values[..., 1:] == values[..., :-1]).all(axis=0)
    down = (values[..., 1:, :] == values[..., :-1, :]).all(axis=0)
    is_flat, has_edge = _has_flat_square(across, down), spread > spread.max(initial=0) / 8
    # JPEG flattens the calm parts of a photograph too, but not right beside an edge. Single
    # photons on black are flat between them, but stand alone.
    is_drawn = is_flat & has_edge & ~_has_lone_pixel(across, down)
    if 2 * is_drawn.sum() >= len(is_drawn):
        return values[:, :0]
    is_left_out = is_flat if (~is_flat).sum() >= LEAST_BLOCKS else is_drawn
    values = values[:, ~is_left_out & ~_has_sharp_edge(values.mean(axis=0))]
    if values.shape[1] < LEAST_BLOCKS:
        return None
    is_unclipped = np.mean([is_clipped(channel) for channel in values], axis=(0, 2, 3)) < 0.05
    return values[:, is_unclipped] if is_unclipped.mean() > 0.6 else values


def is_clipped(grid: Array) -> Flags:
    return np.asarray((grid == grid.min()) | (grid == grid.max()))


def _spread_blocks(planes: Array) -> Floats:
    count, rows, columns, channels = planes.shape
    if min(rows, columns) < SIDE:
        return np.empty((channels, 0, SIDE, SIDE))
    windows = sliding_window_view(planes, (SIDE, SIDE), axis=(1, 2))
    # An odd stride meets JPEG's own blocks at every offset.
    stride = max(3, int(math.sqrt(rows * columns / MOST_BLOCKS))) | 1
    down, across = np.meshgrid(*(np.arange(0, n, stride) for n in windows.shape[1:3]))
    places = np.arange(min(down.size * count, max(down.size, MOST_BLOCKS))) % down.size
    which = np.random.default_rng(0).integers(count, size=len(places))
    blocks = windows[which, down.ravel()[places], across.ravel()[places]]
    return np.ascontiguousarray(blocks.swapaxes(0, 1), dtype=np.float64)


def _has_sharp_edge(blocks: Floats) -> Flags:
    """Whether each block holds an edge.

    An edge has power at every frequency, as white noise does, but in only a few of its pixels.
    """
    bends = np.diff(blocks, 2, axis=1)[..., 1:-1] + np.diff(blocks, 2, axis=2)[:, 1:-1]
    squares = bends.reshape(len(blocks), -1) ** 2
    usual = np.median(squares, axis=1) / MEDIAN_SQUARE
    return np.asarray((usual > 0) & (squares.mean(axis=1) > MOST_UNEVENNESS * usual))


def _has_flat_square(across: Flags, down: Flags) -> Flags:
    """Whether each block has one. `across` and `down` say where a pixel equals the next."""
    rows = _all_in(across, FLAT_SIDE, FLAT_SIDE - 1)
    return np.asarray((rows & _all_in(down, FLAT_SIDE - 1, FLAT_SIDE)).any(axis=(1, 2)))


def _has_lone_pixel(across: Flags, down: Flags) -> Flags:
    """Whether each block has a pixel that differs from eight neighbours that are all equal."""
    level, upright = _all_in(across, 1, 2), _all_in(down, 2, 1)
    ring = level[:, :-2] & level[:, 2:] & upright[:, :, :-2] & upright[:, :, 2:]
    return np.asarray((ring & ~level[:, 1:-1]).any(axis=(1, 2)))


def _all_in(flags: Flags, rows: int, columns: int) -> Flags:
    """Whether each window of this size is true throughout."""
    last_row, last_column = flags.shape[1] - rows + 1, flags.shape[2] - columns + 1
    tall = np.logical_and.reduce([flags[:, k : k + last_row] for k in range(rows)])
    wide = np.logical_and.reduce([tall[:, :, k : k + last_column] for k in range(columns)])
    return np.asarray(wide)
