"""Hot and dead pixels: rare single pixels that lie far above or below all their neighbours.

A star or a bead has passed through a lens, so it brightens the pixels beside its peak too. That
rise is called its shoulder here. A sensor's defect has none.
"""

from dataclasses import dataclass, replace

import numpy as np

from tvgraver._core.arrays import Array, Floats
from tvgraver.denoising.arrays.neighbours import finest_detail
from tvgraver.denoising.noise.model import MAD_TO_SIGMA
from tvgraver.denoising.outliers.impulses import TILE_SIDE, is_periodic, thin_features

MOST_SHOULDER = 0.09  # of the peak. A spot that is 1.2 pixels wide at half its height has 0.15.
LEAST_HEIGHT = 5.5  # in standard deviations of the noise
MOST_CANDIDATES = MOST_CROWDING = 0.02  # of the pixels
_ROWS, _COLUMNS = np.indices((5, 5)).reshape(2, -1) - 2
_RING = np.maximum(np.abs(_ROWS), np.abs(_COLUMNS))
_BESIDE = [7, 17, 11, 13]  # above, below, left and right, among the 5 × 5
_DIAGONAL = [6, 8, 16, 18]
Places = tuple[Array, ...]


@dataclass(frozen=True)
class HotPixels:
    least_height: float  # above the neighbours, or below them
    sigma: float  # of the noise
    # On an edge or in texture, a dead or a hot pixel must stand out nearly as far as most of those
    # in smooth places do.
    least_unclear: tuple[float, float]
    count: int
    stuck_at: tuple[float, ...] = ()  # the values that nearly all the defects share, if any


@dataclass(frozen=True)
class _Candidates:
    places: Places
    height: Floats
    value: Floats
    is_bright: Array
    is_likely: Array  # it passes every test, which a pixel with a stuck value need not do
    is_clear: Array  # its surroundings are smooth
    replacement: Floats


def find_hot_pixels(grid: Array, sample: Floats, step: float, is_colour: bool) -> HotPixels | None:
    """`sample` is a part of the grid, and `step` is the least difference between its values."""
    if min(grid.shape[-2:]) < 5:
        return None
    details = np.abs(finest_detail(sample))
    sigma = (
        MAD_TO_SIGMA * float(np.median(details[details > 0])) if (details > 0).mean() > 0.3 else 0.0
    )
    low, high = np.quantile(sample, [0.005, 0.995])
    least = max(LEAST_HEIGHT * sigma, 4.5 * step, (high - low) / 16)
    if grid.size > sample.size and not _candidates(sample, least, sigma).is_clear.any():
        # Searching a large picture is slow. A colour camera has corrected or blurred its defects.
        if is_colour:
            return None
        least *= 2
    found = _candidates(grid, least, sigma)
    heights = found.height[found.is_clear]
    if not heights.size:
        return None
    # In a text or a drawing, single dots come with many strokes that are just as thin and strong.
    is_thin = thin_features(sample, 0.7 * float(np.quantile(heights, 0.75)))
    thin = is_thin.mean() * grid.size
    if is_periodic(is_thin) and heights.max() < 2 * np.median(heights) and thin < 3 * len(heights):
        return None
    # Many outliers that barely pass the threshold are the tail of the noise, such as the single
    # photons of an amplifying camera. Outliers that crowd together are a pattern of dots.
    share = found.is_likely.sum() / grid.size
    is_tail = _crowding(found, grid.shape) > MOST_CROWDING or (
        share > 0.003 and np.median(found.height[found.is_likely]) < 2.2 * least
    )
    if is_tail:
        chosen = HotPixels(max(4 * least, 2 * (high - low)), sigma, (np.inf, np.inf), 0)
    elif len(heights) >= max(3, thin / 10):
        sides = (heights[found.is_bright[found.is_clear] == side] for side in (False, True))
        dead, hot = (0.6 * np.quantile(each, 0.25) if len(each) > 2 else np.inf for each in sides)
        chosen = HotPixels(least, sigma, (dead, hot), 0, _stuck_values(found, sample, sigma))
    elif thin < 10 * len(heights):
        least = max(least, (high - low) / 2, 3 * LEAST_HEIGHT * sigma)
        chosen = HotPixels(least, sigma, (np.inf, np.inf), 0)
    else:
        return None
    count = int(_are_defects(found, chosen).sum())
    return replace(chosen, count=count) if count else None


def remove_hot_pixels(grid: Array, hot: HotPixels) -> None:
    """Replace them in place."""
    if min(grid.shape[-2:]) >= 5:
        found = _candidates(grid, hot.least_height, hot.sigma)
        chosen = _are_defects(found, hot)
        grid[tuple(index[chosen] for index in found.places)] = found.replacement[chosen]


def _crowding(found: _Candidates, shape: tuple[int, ...]) -> float:
    """The share of the pixels near a typical likely defect that are likely defects too."""
    *planes, rows, columns = (index[found.is_likely] for index in found.places)
    tiles = np.ravel_multi_index((*planes, rows // TILE_SIDE, columns // TILE_SIDE), shape)
    _, own, counts = np.unique(tiles, return_inverse=True, return_counts=True)
    return float(np.median(counts[own]) - 1) / TILE_SIDE**2


def _stuck_values(found: _Candidates, sample: Floats, sigma: float) -> tuple[float, ...]:
    values, counts = np.unique(found.value[found.is_clear], return_counts=True)
    is_shared = (counts >= 3) & ((values == values[0]) | (values == values[-1]))
    if counts[is_shared].sum() < 0.9 * counts.sum():
        return ()
    # On a dark background, dead pixels hardly stand out. But no noise comes near their value.
    low = found.value.min()
    is_apart = not ((sample != low) & (sample < low + sigma)).any() and sigma > 0
    is_dead = is_apart and (found.value == low).sum() >= 3
    return tuple(np.union1d(values[is_shared], [low] if is_dead else []))


def _are_defects(found: _Candidates, hot: HotPixels) -> Array:
    if hot.stuck_at:
        return np.isin(found.value, hot.stuck_at)
    dead_height, hot_height = hot.least_unclear
    least = np.where(found.is_clear, 0, np.where(found.is_bright, hot_height, dead_height))
    return np.asarray(found.is_likely & (found.height > np.maximum(least, hot.least_height)))


def _candidates(grid: Array, least: float, sigma: float) -> _Candidates:
    """The pixels that may be defects, judged by the 5 × 5 pixels around each."""
    places = _standing_out(grid, least / 2)
    rows, columns = (
        _mirrored(index[:, None] + steps, length)
        for index, steps, length in zip(
            places[-2:], (_ROWS, _COLUMNS), grid.shape[-2:], strict=True
        )
    )
    around = grid[(*(index[:, None] for index in places[:-2]), rows, columns)].astype(np.float64)
    middle = np.median(around[:, _RING == 1], axis=1)
    # Turn each dead pixel's surroundings upside down, so that it is tested as a hot one.
    rise = (around - middle[:, None]) * np.sign(grid[places] - middle)[:, None]
    height, near, outer = rise[:, 12], np.sort(rise[:, _RING == 1]), np.sort(rise[:, _RING == 2])
    # One neighbour may be hot too, so the highest is ignored.
    beside = np.sort(rise[:, _BESIDE])
    background = outer[:, 8]
    shoulder = (beside[:, 1] + beside[:, 2]) / 2 - (outer[:, 7] + background) / 2
    # A spot that is centred between pixels raises one side of each axis.
    raised_side = rise[:, _BESIDE].reshape(-1, 2, 2).max(axis=2).min(axis=1) - background
    is_spot = shoulder > MOST_SHOULDER * (height - background)
    is_spot |= raised_side > 0.25 * height + sigma
    # A defect stands further above its neighbours than they differ among themselves.
    near_range, clearance = near[:, -2] - near[:, 1], height - near[:, -2]
    roughness = np.maximum(near_range, (outer[:, -2] - outer[:, 1]) / 1.4)
    is_hot = ~is_spot & (height > least) & (clearance > np.maximum(least / 2, 0.7 * roughness))
    is_hot &= height > 2 * near_range.clip(None, 4 * sigma + least)
    is_clear = is_hot & (height > 5 * roughness) & (near[:, -1] < 0.25 * height)
    # On the flank of a spot some neighbours are raised, but at its peak all four are.
    is_peak = beside[:, 0] - background >= 0.1 * height
    # The peak of a Gaussian spot, times its diagonal neighbours, is the square of its nearest ones.
    nearest, diagonal = (rise[:, each].mean(axis=1) - background for each in (_BESIDE, _DIAGONAL))
    is_peak &= (height - background) * (diagonal - sigma) < 1.6 * nearest**2
    value = grid[places]
    kept = is_hot | ((clearance > least / 4) & ~(is_peak & (value > middle)))
    facts = height, value, value > middle, is_hot, is_clear, np.median(around[:, _BESIDE], axis=1)
    return _Candidates(tuple(index[kept] for index in places), *(each[kept] for each in facts))


def _standing_out(grid: Array, least: float) -> Places:
    """A quick first test: the pixels far above, or far below, most of their four neighbours."""
    votes = np.zeros(grid.shape, np.int8)
    for axis in (-2, -1):
        values, tally = np.moveaxis(grid, axis, 0), np.moveaxis(votes, axis, 0)
        rise = values[1:] - values[:-1]
        sign = (rise > least).view(np.int8) - (rise < -least).view(np.int8)
        tally[1:] += sign
        tally[:-1] -= sign
        tally[0] -= sign[0]
        tally[-1] += sign[-1]
    found = np.flatnonzero(np.abs(votes) >= 2)
    # If there are very many, three votes are needed, to bound the time and the memory.
    found = found[np.abs(votes.ravel()[found]) >= 2 + (len(found) > MOST_CANDIDATES * grid.size)]
    return np.unravel_index(found, grid.shape)


def _mirrored(index: Array, length: int) -> Array:
    return np.asarray(length - 1 - np.abs(length - 1 - np.abs(index)))
