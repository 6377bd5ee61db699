"""Isolated points: single pixels that lie far above or below their neighbours.

Such a pixel may be a hot or dead pixel of the sensor, or a point source, a photon or a full stop.
One picture cannot say which, so the points are kept unless the user asks to replace them.
"""

from dataclasses import dataclass

import numpy as np

from tvgraver._core.arrays import Array, Flags, Floats
from tvgraver.denoising.arrays.neighbours import is_line, least_step
from tvgraver.denoising.noise.model import Gain, Noise

LEAST_HEIGHT = 5.0  # in standard deviations of the noise
# Light that has passed through a lens raises the four pixels beside its peak above the diagonal
# ones. In a spot that is 1.2 pixels wide at half its height, that is by 0.13 of the peak.
MOST_SHOULDER = 0.11
# How far a point must clear its neighbours, in multiples of their own range: if it has the value of
# a stuck pixel, if it is to be kept, and if it could be nothing else.
STUCK, LIKELY, CLEAR = 0.3, 1.5, 4.0
_ROWS, _COLUMNS = np.indices((5, 5)).reshape(2, -1) - 2
_RING = np.maximum(np.abs(_ROWS), np.abs(_COLUMNS))
_BESIDE = np.abs(_ROWS) + np.abs(_COLUMNS) == 1
_DIAGONAL = (_RING == 1) & ~_BESIDE
Places = tuple[Array, ...]


@dataclass(frozen=True)
class PointTest:
    """How far a pixel must stand out to be an isolated point."""

    sigma: float  # of the noise in one channel
    gain: Gain
    least_height: float  # even where there is no noise
    stuck_at: tuple[float, ...]  # the ends of the range, if the user expects faulty pixels


def point_test(sample: Floats, noises: tuple[Noise, ...], are_expected: bool) -> PointTest:
    sigma = float(np.sqrt(np.mean([noise.sigma**2 for noise in noises])))
    contrast = float(np.ptp(np.quantile(sample, [0.005, 0.995])))
    least = max(LEAST_HEIGHT * least_step(sample), 0 if sigma else contrast / 16)
    stuck_at = (float(sample.min()), float(sample.max())) if are_expected else ()
    return PointTest(sigma, noises[0].gain, least, stuck_at)


def isolated_points(
    values: Array, test: PointTest, clearance: float = LIKELY, among: Flags | None = None
) -> Flags:
    """The pixels that are an isolated point in any of the channels."""
    found = np.zeros(values.shape[1:], np.bool_)
    least = max(LEAST_HEIGHT * test.sigma * test.gain.least**0.5, test.least_height)
    for channel in values if max(values.shape[-2:]) >= 5 else ():
        places = _standing_out(channel, 0.7 * least) if among is None else np.nonzero(among)
        # The gain follows the luma, which for three equal channels is √3 times each.
        is_point = _are_points(_around(channel, places), test, clearance, len(values) ** 0.5)
        found[tuple(index[is_point] for index in places)] = True
    return found


def are_worth_reporting(values: Array, points: Flags, test: PointTest) -> bool:
    """Most pictures have a few specks, so the user is told only if some point is a clear one."""
    clear = isolated_points(values, test, CLEAR, points)
    # At the picture's border, the tip of any shape looks like a point.
    return bool((clear[..., 1:-1] if is_line(values) else clear[..., 1:-1, 1:-1]).any())


def _standing_out(grid: Array, least: float) -> Places:
    """A quick first test: the pixels far above, or far below, most of their nearest neighbours."""
    votes = np.zeros(grid.shape, np.int8)
    for axis in (-1,) if is_line(grid) else (-2, -1):
        values, tally = np.moveaxis(grid, axis, 0), np.moveaxis(votes, axis, 0)
        rise = values[1:] - values[:-1]
        sign = (rise > least).view(np.int8) - (rise < -least).view(np.int8)
        tally[1:] += sign
        tally[:-1] -= sign
        tally[0] -= sign[0]
        tally[-1] += sign[-1]
    found = np.flatnonzero(np.abs(votes) >= (2 if is_line(grid) else 3))
    return np.unravel_index(found, grid.shape)


def _around(grid: Array, places: Places) -> Floats:
    """The 5 × 5 pixels around each place. On a line, they are taken from along it."""
    down, across = _ROWS, _COLUMNS
    if is_line(grid):
        distances = np.where(_BESIDE, 1, _RING + np.abs(_ROWS * _COLUMNS))
        down, across = 0 * _ROWS, np.sign(np.arange(25) - 12) * distances
    rows = _mirrored(places[-2][:, None] + down, grid.shape[-2])
    columns = _mirrored(places[-1][:, None] + across, grid.shape[-1])
    planes = (index[:, None] for index in places[:-2])
    return np.asarray(grid[(*planes, rows, columns)], np.float64)


def _mirrored(index: Array, length: int) -> Array:
    return np.asarray(length - 1 - np.abs(length - 1 - np.abs(index))).clip(0)


def _are_points(around: Floats, test: PointTest, clearance: float, luma_factor: float) -> Flags:
    value = around[:, 12]
    # A missing neighbour takes the value of a typical one.
    around = np.where(np.isnan(around), np.nanmedian(around, axis=1, keepdims=True), around)
    middle = np.median(around[:, _RING == 1], axis=1)
    # Each dark point's surroundings are turned upside down, so that it is tested as a bright one.
    rise = (around - middle[:, None]) * np.sign(value - middle)[:, None]
    height, near, outer = rise[:, 12], np.sort(rise[:, _RING == 1]), np.sort(rise[:, _RING == 2])
    # Photon noise grows on the way up to the point, so it is taken halfway.
    sigma = test.sigma * np.sqrt(test.gain.at(luma_factor * (value + middle) / 2))
    # One neighbour may be a point too, so the highest and the lowest are ignored.
    roughness = np.maximum(near[:, -2] - near[:, 1], (outer[:, -3] - outer[:, 2]) / 1.4)
    diagonal = np.median(rise[:, _DIAGONAL], axis=1)
    shoulder = np.median(rise[:, _BESIDE], axis=1) - diagonal - sigma
    is_stuck = np.isin(value, test.stuck_at)
    if test.stuck_at:
        # A narrow star may be kept as a point, but must not be replaced as one. So any raised
        # neighbour counts, and the noise is no excuse.
        shoulder = np.where(is_stuck, shoulder, rise[:, _BESIDE].mean(axis=1) - diagonal)
    is_high = height > np.maximum(LEAST_HEIGHT * sigma, test.least_height)
    is_alone = height - near[:, -2] > np.where(is_stuck, STUCK, clearance) * roughness
    return np.asarray(is_high & is_alone & (shoulder < MOST_SHOULDER * height))
