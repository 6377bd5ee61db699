"""Cutting a picture into tiles, which are worked on separately.

Each tile is given a halo of the pixels around it. Tiles bound the working memory, and do not depend
on the number of cores, so the result does not either.
"""

import itertools
import math
from dataclasses import dataclass

from tvgraver.denoising.smoothing.wiener import STRIDE

TILE_ROWS, TILE_COLUMNS, HALO = 512, 1024, 24
Span = tuple[slice, slice]


@dataclass(frozen=True)
class Tile:
    outer: Span  # in the picture, with the halo
    inner: Span  # in the picture
    own: Span  # the same cells, counted from the halo's corner


def tiles_of(shape: tuple[int, ...], halo: int = HALO, shrink: int = 1) -> list[Tile]:
    """`shrink` divides the sides, for work with many arrays that should all stay in the cache."""
    rows, columns = shape[-2:]
    across = math.ceil(shrink * columns / TILE_COLUMNS)
    down = math.ceil(shrink * rows / TILE_ROWS)
    if down * across % 2 and rows >= 8 * halo:
        down += 1  # an even number keeps two cores busy
    return [
        Tile(*zip(upright, level, strict=True))
        for upright, level in itertools.product(
            _cuts(rows, down, halo), _cuts(columns, across, halo)
        )
    ]


def _cuts(length: int, count: int, halo: int) -> list[tuple[slice, slice, slice]]:
    """Tiles start on the Wiener filter's grid, so that neighbours filter the same blocks."""
    step = 2 * STRIDE  # the chroma is filtered on every second row of blocks
    seams = [length * index // count // step * step for index in range(count)] + [length]
    cuts = []
    for first, last in itertools.pairwise(seams):
        low = max(first - halo, 0)
        cuts.append((slice(low, last + halo), slice(first, last), slice(first - low, last - low)))
    return cuts
