"""All the pictures in a file.

A plane is one two-dimensional picture. A series is a set of planes of one size and type, arranged
along axes such as depth, time and channel. A stack is all the series of a file. An ordinary
photograph is a stack with one series of one plane.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tvgraver.formats.contents.picture import Picture

# tifffile's letters for axes. I and Q are axes whose meaning the file does not state.
CHANNEL, DEPTH, TIME, UNNAMED = "C", "Z", "T", "IQ"
MAX_PLANES = 10**6
PlaneId = tuple[int, int]  # the index of a series, and that of a plane in it


class Spacing(NamedTuple):
    """The distances between neighbouring planes, rows and columns, all in the same unit."""

    depth: float | None
    row: float
    column: float


@dataclass(frozen=True)
class Series:
    """Planes of one size and type. They are numbered with the last axis changing fastest."""

    axes: str  # a letter for each axis along which the planes are arranged
    shape: tuple[int, ...]  # the lengths of those axes
    size: int  # the number of values in a plane
    dtype: np.dtype
    read: Callable[[int], Picture]  # decodes one plane, so that the whole file is never in memory
    spacing: Spacing | None = None
    planes_last: bool = False  # it is an array of shape (rows, columns, planes)
    names: tuple[str, ...] = ()  # of the channels along the C axis, or else of those in a plane
    bits: int | None = None  # that the camera measured, if the file says that it stores more

    @property
    def count(self) -> int:
        return math.prod(self.shape)

    def channel_title(self, channel: int) -> str:
        """The file's name for this channel along the C axis, or "Channel 1" and so on."""
        return _title(self.names if CHANNEL in self.axes else (), channel)

    def band_title(self, band: int) -> str:
        """The same for a channel within a plane, which is the last axis of its pixels."""
        return _title(() if CHANNEL in self.axes else self.names, band)

    def planes_along(self, plane: int, axes: str) -> np.ndarray:
        """The numbers of the planes that differ from this one only along the given axes."""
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


def _title(names: tuple[str, ...], index: int) -> str:
    name = names[index] if index < len(names) else ""
    if name and names.count(name) > 1:
        return f"{name} ({index + 1})"
    return name or f"Channel {index + 1}"


@dataclass(frozen=True)
class TiffLayout:
    """How a TIFF's pages are stored. A copy must match, or its metadata would be wrong."""

    order: list[PlaneId]  # of the pages in the file
    byteorder: str = "<"
    big: bool = False  # BigTIFF
    contiguous: bool = False  # ImageJ finds planes by their offset from the first
    one_directory: bool = False  # only the first plane has tags, as in ImageJ's largest files
    takes_masks: bool = True  # a page may be followed by its mask, without breaking a series
    ome_images: tuple[int, ...] = ()  # for each series, the number of its image in the OME XML
    source_pages: tuple[int, ...] = ()  # for each of `order`, the page that the OME XML names


@dataclass(frozen=True)
class Stack:
    series: list[Series]
    layout: TiffLayout | None = None
    notices: list[str] = field(default_factory=list)  # what a copy of the whole file leaves out
    truncation: str = ""  # if the file is cut short, a phrase that says what is missing
    array_shape: tuple[int, ...] | None = None  # of a .npy file

    @staticmethod
    def of(picture: Picture) -> "Stack":
        return Stack([Series("", (), picture.pixels.size, picture.pixels.dtype, lambda _: picture)])

    @property
    def count(self) -> int:
        return sum(series.count for series in self.series)

    @property
    def main(self) -> int:
        """The index of the first series that is not a preview, which would be far smaller."""
        sizes = [series.size * series.dtype.itemsize for series in self.series]
        return next(index for index, size in enumerate(sizes) if 16 * size >= max(sizes))
