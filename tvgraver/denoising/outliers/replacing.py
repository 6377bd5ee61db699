"""Replacing the impulses, or the hot and dead pixels, in a group of channels."""

import numpy as np

from tvgraver._core.arrays import Array
from tvgraver._core.stopping import Stop
from tvgraver._core.threads import for_each
from tvgraver.denoising.arrays.planes import fill_from_nearest
from tvgraver.denoising.arrays.tiles import Tile, tiles_of
from tvgraver.denoising.outliers.impulses import Impulses, without_impulses
from tvgraver.denoising.outliers.points import HotPixels, remove_hot_pixels
from tvgraver.denoising.progress import Report

Outliers = Impulses | HotPixels | None


def without_outliers(
    values: Array, outliers: tuple[Outliers, ...], strength: float, stop: Stop, report: Report
) -> Array:
    filled = np.array([fill_from_nearest(channel) for channel in values])
    result = filled.copy()

    def work(tile: Tile) -> None:
        for channel, target, found in zip(filled, result, outliers, strict=True):
            if isinstance(found, Impulses):
                clean = without_impulses(channel[(..., *tile.outer)], found, strength)
                target[(..., *tile.inner)] = clean[(..., *tile.own)]

    for_each(work, tiles_of(values.shape, halo=8, shrink=3), stop, report)
    for target, found in zip(result, outliers, strict=True):
        if isinstance(found, HotPixels):
            remove_hot_pixels(target, found)
    result[np.isnan(values)] = np.nan
    return result
