"""Every picture in a file: series of planes, which are read one at a time."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from tvgraver.files.picture import Picture

# tifffile's letters. I and Q are pages whose meaning the file does not state.
CHANNEL, DEPTH, TIME, UNNAMED = "C", "Z", "T", "IQ"
PlaneId = tuple[int, int]  # a series, and a plane in it


@dataclass(frozen=True)
class Series:
    """Planes of one size and type, numbered with the last axis fastest."""

    axes: str  # apart from a plane's own
    shape: tuple[int, ...]
    size: int  # of a plane, in bytes
    read: Callable[[int], Picture]
    is_mask: bool = False

    @property
    def count(self) -> int:
        return math.prod(self.shape)

    def planes_along(self, plane: int, axes: str) -> np.ndarray:
        """The numbers of the planes that differ from this one along these axes only."""
        where = zip(self.axes, np.unravel_index(plane, self.shape), strict=True)
        picks = tuple(slice(None) if axis in axes else index for axis, index in where)
        return np.asarray(np.arange(self.count).reshape(self.shape)[picks])

    def planes_of_channel(self, plane: int) -> np.ndarray:
        """The numbers of all the planes in this one's channel."""
        return self.planes_along(plane, self.axes.replace(CHANNEL, "")).ravel()

    def channel_of(self, plane: int) -> int:
        if CHANNEL not in self.axes:
            return 0
        return int(np.unravel_index(plane, self.shape)[self.axes.index(CHANNEL)])


@dataclass(frozen=True)
class TiffLayout:
    """What a TIFF's own descriptions rely on, so that they still hold for a copy."""

    order: list[PlaneId]  # of the pages in the file
    byteorder: str = "<"
    big: bool = False
    contiguous: bool = False  # ImageJ finds planes by their offset from the first
    one_directory: bool = False


@dataclass(frozen=True)
class Stack:
    series: list[Series]
    layout: TiffLayout | None = None
    notices: list[str] = field(default_factory=list)  # what a copy of the whole file leaves out
    missing: str = ""  # if the file is cut short, what that has cost

    @staticmethod
    def of(picture: Picture) -> "Stack":
        return Stack([Series("", (), picture.pixels.nbytes, lambda plane: picture)])

    @property
    def count(self) -> int:
        return sum(series.count for series in self.series)

    @property
    def main(self) -> int:
        """The first series that is not far smaller than the largest, as a preview is."""
        largest = max(series.size for series in self.series)
        return next(n for n, series in enumerate(self.series) if 16 * series.size >= largest)
