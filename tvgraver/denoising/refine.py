"""Refining: total variation as the pilot of a Wiener filter, tile by tile.

The pilot need not be exact, so it is a few dual steps with no cuts. Each tile is worked with a halo
and on its own, which keeps memory flat and the result the same on any number of cores.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from tvgraver._core.arrays import Array, Floats, Singles
from tvgraver._core.stopping import Stop
from tvgraver.denoising.dual import roughly_smoothed
from tvgraver.denoising.noise import Noise
from tvgraver.denoising.scale import narrow_gaps
from tvgraver.denoising.wiener import STRIDE, wiener_filter

LEAST_SIDE = 8  # a thinner picture has no texture to bring back
TILE_ROWS, TILE_COLUMNS, HALO = 512, 1024, 24
PILOT_STEPS, PILOT_WEIGHT = 32, 0.85  # the filter can remove what the pilot leaves, not the reverse
# The pilot keeps some noise, which the filter would take for signal. More of it stays where a
# camera's smoothing has left the noise uneven.
CAUTION, CAMERA_CAUTION = 1.8, 1.6
WIDEST_GAP = 200  # in standard deviations. Wider ones would cost float32 its digits.

Span = tuple[slice, slice]


@dataclass(frozen=True)
class Tile:
    outer: Span  # in the picture, with the halo
    inner: Span  # in the picture
    own: Span  # the same cells, counted from the halo's corner


def tiles_of(rows: int, columns: int) -> list[Tile]:
    across = math.ceil(columns / TILE_COLUMNS)
    down = math.ceil(rows / TILE_ROWS)
    down += down * across % 2 * (rows >= 8 * HALO)  # an even number keeps two cores busy
    return [
        Tile(*zip(upright, level, strict=True))
        for upright, level in itertools.product(_cuts(rows, down), _cuts(columns, across))
    ]


def _cuts(length: int, count: int) -> list[tuple[slice, slice, slice]]:
    """Tiles start on the grid of blocks, so that neighbours filter the same ones."""
    seams = [length * index // count // STRIDE * STRIDE for index in range(count)] + [length]
    cuts = []
    for first, last in itertools.pairwise(seams):
        low = max(first - HALO, 0)
        cuts.append((slice(low, last + HALO), slice(first, last), slice(first - low, last - low)))
    return cuts


def refined(
    values: Floats, weight: float, noise: Noise, gain: Array, pilot_share: float, stop: Stop
) -> Floats:
    """One channel of a tile, or of a pile of tiles along leading axes. `values` is overwritten."""
    unit = max(noise.sigma, weight / 100)
    gaps = narrow_gaps(values, max(WIDEST_GAP * unit, 5 * values.ndim * weight))
    offset = float(np.median(values[..., ::16, ::16]))
    noisy = ((values - offset) / unit).clip(-1e12, 1e12).astype(np.float32)
    pilot, filtered = pilot_and_filtered(noisy, weight, noise, gain, unit, stop)
    values[...] = filtered + pilot_share * (pilot - filtered)
    values *= unit
    values += offset
    gaps.widen(values)
    return values


def pilot_and_filtered(
    noisy: Singles, weight: float, noise: Noise, gain: Array, unit: float, stop: Stop
) -> tuple[Singles, Singles]:
    """`noisy` and the results are in multiples of `unit`."""
    strength = max(PILOT_WEIGHT * weight / unit, 1e-6)
    pilot = roughly_smoothed(noisy, strength, PILOT_STEPS, stop, threads=1)
    spectrum = noise.spectrum() * (CAUTION * CAMERA_CAUTION**noise.processed / unit**2)
    filtered = pilot.copy()
    for plane in np.ndindex(noisy.shape[:-2]):
        if not stop.due:
            filtered[plane] = wiener_filter(noisy[plane], pilot[plane], spectrum, gain[plane])
    return pilot, filtered
