"""Reading a TIFF as a stack. tifffile finds the series and axes, and we check for missing data."""

import io
import json
import math
import re
import struct
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, BinaryIO
from xml.etree.ElementTree import ParseError

import numpy as np

from tvgraver._core.arrays import Array, Flags
from tvgraver._core.errors import InputError
from tvgraver.formats.picture import Picture
from tvgraver.formats.stack import MAX_PLANES, PlaneId, Series, Stack, TiffLayout
from tvgraver.formats.tiff.channel_names import channel_names
from tvgraver.formats.tiff.pages import (
    DESCRIPTION,
    RAW_DATA,
    check_page,
    converted_picture,
    needs_converting,
    stored_picture,
)
from tvgraver.formats.tiff.segments import decode_page
from tvgraver.formats.tiff.spacing import ome_pixels, voxel_spacing

PLAIN_KINDS, DESCRIBED_KINDS = ("generic", "uniform"), ("imagej", "ome", "shaped")
# Many cameras' raw files are TIFFs whose ordinary pages are only previews, so we refuse them.
CANON_RAW = b"CR\x02"
RAW_PHOTOMETRICS = (32803, 34892)
_OME_FILE = re.compile(rb"<(?:\w+:)?UUID\b[^>]*>([^<]*)</(?:\w+:)?UUID>")
_OME_OWN_ID = re.compile(rb"""(<(?:\w+:)?OME\b[^>]*?)\sUUID=["']([^"']*)["']""")


def is_tiff(head: bytes) -> bool:
    return head[:4] in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def decode_tiff(stream: BinaryIO) -> Stack:
    """The stream must stay open while planes are read."""
    return _Tiff(stream).stack()


class _Tiff:
    def __init__(self, stream: BinaryIO) -> None:
        self.stream, self.lock = stream, threading.Lock()
        self.length = stream.seek(0, io.SEEK_END)
        self.notices: list[str] = []
        self.masks: dict[int, Any] = {}  # the page of each mask, by the offset of the page it masks
        self.file = self._open()
        if not self.file.pages:
            raise InputError("it is cut short, or holds no picture.")
        stream.seek(8)
        if self.file.is_dng or stream.read(3) == CANON_RAW:
            raise InputError(RAW_DATA)
        check_page(self.file.pages.first)
        self.is_part = self.file.is_ome and _spans_files(self.file.ome_metadata.encode())
        if self.is_part:
            self.notices.append("Its OME metadata refers to other files, so it is not kept.")
            self.file = self._open(is_ome=False, is_imagej=False)

    def _open(self, **flags: bool) -> Any:
        import tifffile

        self.stream.seek(0)
        # For Micro-Manager's two formats tifffile would open other files. We read them as OME or
        # as plain pages instead.
        return tifffile.TiffFile(self.stream, is_mmstack=False, is_ndtiff=False, **flags)

    def stack(self) -> Stack:
        levels = [level for series in self.file.series for level in series.levels]
        if any(level.keyframe.photometric in RAW_PHOTOMETRICS for level in levels):
            raise InputError(RAW_DATA)
        levels = [level for level in levels if not level.keyframe.is_mask] or levels
        full = [level for level in levels if not level.keyframe.is_reduced] or levels
        full = [level for level in full if not level.keyframe.is_subifd] or full
        if not full:
            raise InputError("it is cut short, or holds no picture.")
        if len(full) < len(levels):
            self.notices.append("Its thumbnails or smaller copies are not kept.")
        series = [self._series(level) for level in full]
        kind, first = full[0].kind, full[0].keyframe
        places = [(n, plane) for n, each in enumerate(series) for plane in range(each.count)]
        if kind in (*PLAIN_KINDS, "ome") and len(places) == sum(len(level) for level in full):
            places.sort(key=lambda place: _position(full, place))
        one_directory = len(full) == 1 and full[0].is_truncated
        layout = TiffLayout(
            places,
            self.file.byteorder,
            self.file.is_bigtiff,
            contiguous=one_directory or (kind == "imagej" and first.is_final),
            one_directory=one_directory,
        )
        truncation = self._truncation(full, len(places))
        if not truncation and not first.is_mask and len(self.file.pages) > len(places):
            self._find_masks(can_write=not layout.contiguous or len(places) == 1)
        return Stack(series, layout, self.notices, truncation)

    def _find_masks(self, can_write: bool) -> None:
        """A mask is a page that tells which pixels of the last picture before it hold data."""
        owner = self.file.pages.first
        for page in (frame.aspage() for frame in self.file.pages):
            if page.is_reduced:
                continue
            if not page.is_mask:
                owner = page
            elif can_write and page.shaped == (1, 1, owner.imagelength, owner.imagewidth, 1):
                check_page(page)
                self.masks[owner.offset] = page
            else:
                self.notices.append(
                    "Its mask is of an unusual kind, so it is neither used nor kept."
                )

    def _valid(self, page: Any) -> Flags | None:
        if (mask := self.masks.get(page.offset)) is None:
            return None
        if self._is_cut(mask):
            raise InputError("it is cut short.")
        return np.asarray(decode_page(mask)[0, 0, ..., 0] != 0)

    def _series(self, level: Any) -> Series:
        page = level.keyframe
        check_page(page)
        size = page.imagelength * page.imagewidth * page.samplesperpixel
        axes, shape = _leading_axes(level, size)
        if not 0 < math.prod(shape) <= MAX_PLANES:
            raise InputError(f"it has no planes, or more than the limit of {MAX_PLANES:,}.")
        read = self._reader(level, axes, shape)
        spacing = voxel_spacing(self.file, level)
        series = Series(
            axes, shape, size, page.dtype, read, spacing, bits=self._measured_bits(level)
        )
        return replace(series, names=channel_names(self.file, level, series))

    def _measured_bits(self, level: Any) -> int | None:
        """A microscope stores 12-bit values in 16 bits, and says so in its OME metadata."""
        stated = ""
        if level.kind == "ome" and level.dtype.kind == "u":
            with suppress(IndexError, ParseError):
                stated = ome_pixels(self.file, level).get("SignificantBits", "")
        return next((n for n in range(1, 8 * level.dtype.itemsize) if str(n) == stated), None)

    def _reader(self, level: Any, axes: str, shape: tuple[int, ...]) -> Callable[[int], Picture]:
        def read(plane: int) -> Picture:
            with self.lock:
                picture = self._picture(level, plane)
            if self.is_part or level.kind not in PLAIN_KINDS:
                return self._with_series_metadata(
                    picture, level, (axes, shape) if plane == 0 else None
                )
            return picture

        return read

    def _picture(self, level: Any, plane: int) -> Picture:
        key = level.keyframe
        number, depth = divmod(plane, key.imagedepth)
        frame = key if level.is_truncated else level[number]
        if frame is None or self._is_cut(frame):
            raise InputError("it is cut short.")
        # A frame has no tags of its own, and some have no directory to read them from.
        page = key if frame.is_frame and frame.is_virtual else frame.aspage()
        check_page(page)
        if page.shaped != key.shaped:
            raise InputError("its pages are damaged.")
        if needs_converting(key):
            return converted_picture(page, self._valid(page), self.stream)
        stored = self._by_offset(level, number) if level.is_truncated else decode_page(frame)
        if stored.shape != key.shaped:
            raise InputError("its pages are damaged.")
        # tifffile's full shape is (planes, depth, rows, columns, interleaved samples).
        samples = np.moveaxis(stored[:, depth], 0, -1).reshape(*stored.shape[2:4], -1)
        may_turn = level.kind in PLAIN_KINDS and not key.is_geotiff
        return stored_picture(page, samples, self._valid(page), self.stream, may_turn)

    def _by_offset(self, level: Any, number: int) -> Array:
        key = level.keyframe
        start = key.dataoffsets[0] + number * key.nbytes
        if start + key.nbytes > self.length:
            raise InputError("it is cut short.")
        self.file.filehandle.seek(start)
        values = self.file.filehandle.read_array(self.file.byteorder + key.dtype.char, key.size)
        return np.asarray(values).reshape(key.shaped)

    def _is_cut(self, page: Any) -> bool:
        spans = zip(page.dataoffsets, page.databytecounts, strict=False)
        is_whole = (all(isinstance(n, int) for n in s) and sum(s) <= self.length for s in spans)
        return not all(is_whole)

    def _with_series_metadata(
        self, picture: Picture, level: Any, leading: tuple[str, tuple[int, ...]] | None
    ) -> Picture:
        """Give the picture an ImageDescription tag that states the axes of the result truly.

        The source's own tag is kept if it still applies. `leading` holds the axes and shape of the
        series, and is given only for its first plane.
        """
        page = picture.metadata.tiff
        assert page is not None
        is_unconverted = picture.pixels.size == level.keyframe.size and not self.is_part
        is_unconverted = is_unconverted and picture.pixels.dtype == level.keyframe.dtype
        tags, not_kept = [t for t in page.tags if t[0] != DESCRIPTION], picture.metadata.not_kept
        if is_unconverted and level.kind in DESCRIBED_KINDS:
            texts = [_without_file_names(t[3]) for t in page.tags if t[0] == DESCRIPTION]
        elif leading and leading[0] and not self.is_part:
            own = "YXS"[: picture.pixels.ndim]
            shaped = {"shape": [*leading[1], *picture.pixels.shape], "axes": leading[0] + own}
            texts = [
                json.dumps(shaped | {"truncated": True} if level.is_truncated else shaped).encode()
            ]
        else:
            texts = []
        if leading and not self.is_part and not (is_unconverted and level.kind in DESCRIBED_KINDS):
            not_kept = (
                [*not_kept, f"{level.kind.upper()} metadata"]
                if level.kind != "shaped"
                else not_kept
            )
        tags += [(DESCRIPTION, 2, 0, text, True) for text in texts]
        tiff = replace(page, tags=tags, is_imagej=is_unconverted and level.kind == "imagej")
        not_kept = list(dict.fromkeys(not_kept))
        return replace(picture, metadata=replace(picture.metadata, tiff=tiff, not_kept=not_kept))

    def _truncation(self, levels: list[Any], count: int) -> str:
        """Say what a truncated file lacks, or return "". tifffile itself only logs a warning."""
        declared = max(self._declared_planes(), count)
        found = sum(map(self._whole_planes, levels))
        if found < declared:
            return f"only {found:,} of its {declared:,} planes are there"
        form = self.file.tiff
        self.stream.seek(self.file.pages.next_page_offset)
        link = self.stream.read(form.offsetsize)
        if (
            len(link) == form.offsetsize
            and struct.unpack(form.offsetformat, link)[0] >= self.length
        ):
            return f"the pages after the first {len(self.file.pages):,} are missing"
        return ""

    def _whole_planes(self, level: Any) -> int:
        key = level.keyframe
        if level.is_truncated:
            room = (self.length - key.dataoffsets[0]) // key.nbytes
            return int(min(level.size // key.size, room) * key.imagedepth)
        return int(sum(p is not None and not self._is_cut(p) for p in level) * key.imagedepth)

    def _declared_planes(self) -> int:
        first = self.file.pages.first
        if self.file.is_imagej and (images := re.search(r"^images=(\d+)", first.description, re.M)):
            # ImageJ counts each colour of a planar page as an image.
            return int(images[1]) // (first.samplesperpixel if first.planarconfig == 2 else 1)
        if self.file.is_shaped and (
            shape := re.search(r'"shape": \[([\d, ]+)\]', first.description)
        ):
            cells = math.prod(map(int, re.findall(r"\d+", shape[1])))
            return 0 if first.is_reduced else int(cells // max(first.size, 1))
        return 0


def _position(levels: list[Any], place: PlaneId) -> float:
    page = levels[place[0]][place[1]]
    return math.inf if page is None else float(page.index)


def _leading_axes(level: Any, plane_size: int) -> tuple[str, tuple[int, ...]]:
    """The letters and lengths of the axes of the series, without those within a plane."""
    count = level.size // plane_size
    for end in range(len(level.shape) + 1):
        if math.prod(level.shape[:end]) == count:
            kept = [
                pair for pair in zip(level.axes[:end], level.shape, strict=False) if pair[1] > 1
            ]
            return "".join(axis for axis, _ in kept), tuple(int(side) for _, side in kept)
    return "I", (count,)


def _spans_files(xml: bytes) -> bool:
    own = _OME_OWN_ID.search(xml)
    files = set(_OME_FILE.findall(xml)) | ({own[2]} if own else set())
    return len(files) > 1 or b"BinaryOnly" in xml


def _without_file_names(text: bytes) -> bytes:
    """Remove OME's file references, which would make a reader of the copy open the original."""
    return _OME_OWN_ID.sub(rb"\1", _OME_FILE.sub(b"", text))
