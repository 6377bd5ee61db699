"""The grain of a photograph: noise that neighbouring pixels share, after demosaicing and JPEG.

Its spectrum is read from the calmest blocks of the picture. Calm is judged at the lowest
frequencies and the noise is measured above them, so the choice does not favour quiet noise.
"""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from tvgraver._core.arrays import Array, Floats

PHOTO_CELLS = 1_000_000  # a smaller picture has too few calm blocks
SIDE, MOST_BLOCKS, LEAST_BLOCKS, CALM_SHARE = 24, 4000, 500, 0.1
# A block's frequencies, in rings. Rings 0 and 1 are its mean and slope.
RING = np.rint(np.hypot(*np.indices((SIDE, SIDE)))).astype(np.int64)
FIRST_NOISE_RING = 4
MEDIAN_SQUARE = 0.455  # of a standard normal variable
MOST_UNEVENNESS = 1.5


@dataclass(frozen=True)
class Grain:
    power: Floats  # the variance at one frequency, for each ring
    trust: float  # 1 if it is as even as noise, and toward 0 the more it looks like texture

    def imitation(self, shape: tuple[int, ...]) -> Floats:
        """Fresh noise with this spectrum."""
        down, across = (np.arange(length) * SIDE / length for length in shape)
        power = np.interp(np.hypot(down[:, None], across), np.arange(len(self.power)), self.power)
        white = np.random.default_rng(0).normal(size=shape)
        return np.asarray(scipy.fft.idctn(white * np.sqrt(power), norm="ortho"))


def blocks_of(pixels: Array) -> Array | None:
    """Blocks from all over a photograph whose channels come last, or None if it is not one."""
    if pixels.ndim != 3 or pixels[..., 0].size < PHOTO_CELLS or min(pixels.shape[:2]) < SIDE:
        return None
    # An odd stride meets JPEG's own blocks at every offset.
    stride = max(SIDE, int(np.sqrt(pixels[..., 0].size / MOST_BLOCKS))) | 1
    windows = sliding_window_view(pixels, (SIDE, SIDE), axis=(0, 1))[::stride, ::stride]
    blocks = np.moveaxis(windows.reshape(-1, pixels.shape[2], SIDE, SIDE), 1, -1)
    blocks = blocks[~np.isnan(blocks).any(axis=(1, 2, 3))]
    # A blown-out sky or a drawn border says nothing about noise.
    blocks = blocks[(blocks != blocks[:, :1, :1]).any(axis=(1, 2, 3))]
    if len(blocks) < LEAST_BLOCKS:
        return None
    clipped = ((blocks == blocks.min()) | (blocks == blocks.max())).mean(axis=(1, 2, 3))
    return np.asarray(blocks[clipped <= max(0.05, np.median(clipped))])


def measure_grain(planes: Floats) -> list[Grain]:
    """`planes` holds the same blocks for each plane of the picture."""
    squares = scipy.fft.dctn(planes, axes=(2, 3), norm="ortho") ** 2
    activity = squares[:, :, (RING > 1) & (RING < FIRST_NOISE_RING)].sum(axis=(0, 2))
    calm = np.argsort(activity, kind="stable")[: int(CALM_SHARE * len(activity))]
    unevenness = _unevenness(squares[0, calm][:, RING >= FIRST_NOISE_RING], planes[0, calm])
    trust = (MOST_UNEVENNESS / max(unevenness, MOST_UNEVENNESS)) ** 2
    # Below the first ring that is measured, the spectrum is taken to be flat.
    rings = np.maximum(np.arange(RING.max() + 1), FIRST_NOISE_RING)
    return [
        Grain(np.array([np.median(own[:, ring == RING]) for ring in rings]) / MEDIAN_SQUARE, trust)
        for own in squares[:, calm]
    ]


def _unevenness(squares: Floats, blocks: Floats) -> float:
    """How much the blocks' energies differ, as a multiple of what chance would give noise.

    A sensor's noise depends on brightness, so each block is set beside the next brightest.
    """
    energy = squares.sum(axis=1)[np.argsort(blocks.mean(axis=(1, 2)), kind="stable")]
    # The calmest blocks of a drawing are flat but for a line.
    if not energy.all() or np.mean(np.diff(blocks) == 0) > 0.5:
        return np.inf
    shares = squares.mean(axis=0) / energy.mean()
    # The log of an energy has variance 2Σshare², and a difference of two has twice that.
    by_chance = np.sqrt(MEDIAN_SQUARE * 4 * (shares**2).sum())
    return float(np.median(np.abs(np.diff(np.log(energy)))) / by_chance)
