"""Reading a TIFF as a stack. tifffile finds the series and axes, and we check for missing data."""

import io
import json
import math
import re
import struct
import sys
import threading
from dataclasses import replace
from typing import Any, BinaryIO
from xml.etree.ElementTree import Element

import numpy as np

from tvgraver._core.arrays import Array, Flags
from tvgraver._core.errors import InputError
from tvgraver.formats.contents.picture import Picture
from tvgraver.formats.contents.stack import MAX_PLANES, PlaneId, Series, Stack, TiffLayout
from tvgraver.formats.tiff import ome
from tvgraver.formats.tiff.channel_names import channel_names
from tvgraver.formats.tiff.pages import (
    ASCII,
    DESCRIPTION,
    PALETTE,
    RAW_DATA,
    check_page,
    converted_picture,
    needs_converting,
    stored_picture,
)
from tvgraver.formats.tiff.segments import decode_page
from tvgraver.formats.tiff.spacing import voxel_spacing

PLAIN_KINDS, DESCRIBED_KINDS = ("generic", "uniform", "geotiff"), ("imagej", "shaped")
# Many cameras' raw files are TIFFs whose ordinary pages are only previews, so we refuse them.
CANON_RAW = b"CR\x02"
RAW_PHOTOMETRICS = (32803, 34892)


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
        self.ome_xml: bytes | None = None  # if it is true of a copy, which has it on its first page
        self.first_place: PlaneId = (0, 0)  # the plane on that page
        self.file = self._open()
        if not self.file.pages:
            raise InputError("it is cut short, or holds no picture.")
        stream.seek(8)
        if self.file.is_dng or stream.read(3) == CANON_RAW:
            raise InputError(RAW_DATA)
        check_page(self.file.pages.first)
        self.is_part = self.file.is_ome and ome.spans_files(self.file.ome_metadata.encode())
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
        levels = self._kept_levels()
        kind, first = levels[0].kind, levels[0].keyframe
        images = self._ome_images(levels) if kind == "ome" else []
        series = [
            self._series(number, level, images[number][1] if images else None)
            for number, level in enumerate(levels)
        ]
        if images and not any(map(self._is_converted, levels)):
            self.ome_xml = ome.without_file_names(self.file.ome_metadata.encode())
        layout = self._layout(levels, series, tuple(number for number, _ in images))
        self.first_place, count = layout.order[0], len(layout.order)
        truncation = self._truncation(levels, count)
        if not truncation and not first.is_mask and len(self.file.pages) > count:
            self._find_masks(can_write=layout.takes_masks)
            if images:
                self._note_unlisted_pages(levels)
        return Stack(series, layout, self.notices, truncation)

    def _kept_levels(self) -> list[Any]:
        """tifffile's series, without masks and smaller copies."""
        levels = [level for series in self.file.series for level in series.levels]
        if not levels:
            raise InputError("it is cut short, or holds no picture.")
        if any(level.keyframe.photometric in RAW_PHOTOMETRICS for level in levels):
            raise InputError(RAW_DATA)
        levels = [level for level in levels if not level.keyframe.is_mask] or levels
        full = [level for level in levels if not level.keyframe.is_reduced] or levels
        full = [level for level in full if not level.keyframe.is_subifd] or full
        if full[0].kind == "ome":
            # The XML may refer to any image that it lists, so those thumbnails stay. They come
            # last, so that they are never taken for the picture.
            listed = [each for each in self.file.series if not each.keyframe.is_mask]
            full += [each for each in listed if each.keyframe.is_reduced and each not in full]
        if len(full) < len(levels):
            self.notices.append("Its thumbnails or smaller copies are not kept.")
        return full

    def _ome_images(self, levels: list[Any]) -> list[tuple[int, Element]]:
        found = zip(self.file.series, ome.find_images(self.file), strict=False)
        images = {id(level): image for series, image in found for level in series.levels}
        if not all(id(level) in images for level in levels):
            raise InputError("its OME metadata does not match its pages.")
        return [images[id(level)] for level in levels]

    def _is_converted(self, level: Any) -> bool:
        """Whether a copy's pages will differ from this series' own in their type or shape."""
        key = level.keyframe
        if key.photometric != PALETTE and not needs_converting(key):
            return bool(key.dtype == np.bool_ or key.imagedepth > 1)
        return not _is_as_stored(self._picture(level, 0), key)

    def _layout(
        self, levels: list[Any], series: list[Series], images: tuple[int, ...]
    ) -> TiffLayout:
        kind, first = levels[0].kind, levels[0].keyframe
        places = [(n, plane) for n, each in enumerate(series) for plane in range(each.count)]
        # Other descriptions rely on the planes of a series being consecutive pages.
        is_any_order = kind in PLAIN_KINDS or self.ome_xml is not None
        pages: tuple[int, ...] = ()
        if is_any_order and len(places) == sum(len(level) for level in levels):
            places.sort(key=lambda place: _page_number(levels, place))
            pages = tuple(_page_number(levels, place) for place in places)
        one_directory = len(levels) == 1 and levels[0].is_truncated
        return TiffLayout(
            places,
            self.file.byteorder,
            self.file.is_bigtiff,
            contiguous=one_directory or (kind == "imagej" and first.is_final),
            one_directory=one_directory,
            takes_masks=is_any_order or len(places) == len(series),
            ome_images=images if self.ome_xml else (),
            source_pages=pages,
        )

    def _note_unlisted_pages(self, levels: list[Any]) -> None:
        listed = {page.index for level in levels for page in level}
        others = [page.aspage() for page in self.file.pages if page.index not in listed]
        if count := sum(not page.is_mask for page in others):
            self.notices.append(
                f"Its OME metadata leaves out {count:,} of its pages, and so does the result."
            )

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

    def _series(self, number: int, level: Any, ome_pixels: Element | None) -> Series:
        page = level.keyframe
        check_page(page)
        size = page.imagelength * page.imagewidth * page.samplesperpixel
        axes, shape = _leading_axes(level, size)
        if not 0 < math.prod(shape) <= MAX_PLANES:
            raise InputError(f"it has no planes, or more than the limit of {MAX_PLANES:,}.")

        def read(plane: int) -> Picture:
            with self.lock:
                picture = self._picture(level, plane)
            if self.ome_xml:
                is_first = (number, plane) == self.first_place
                return _with_ome_xml(picture, self.ome_xml if is_first else None)
            if self.is_part or level.kind not in PLAIN_KINDS:
                leading = (axes, shape) if plane == 0 else None
                return self._with_series_metadata(picture, level, leading)
            return picture

        spacing = voxel_spacing(self.file, level, ome_pixels)
        bits = _measured_bits(level.dtype, ome_pixels)
        series = Series(axes, shape, size, page.dtype, read, spacing, bits=bits)
        return replace(series, names=channel_names(self.file, level, series, ome_pixels))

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
        is_true = level.kind in DESCRIBED_KINDS and _is_as_stored(picture, level.keyframe)
        is_true = is_true and not self.is_part
        tags, not_kept = [t for t in page.tags if t[0] != DESCRIPTION], picture.metadata.not_kept
        if is_true:
            texts = [t[3] for t in page.tags if t[0] == DESCRIPTION]
        elif leading and leading[0] and not self.is_part:
            own = "YXS"[: picture.pixels.ndim]
            shaped = {"shape": [*leading[1], *picture.pixels.shape], "axes": leading[0] + own}
            texts = [
                json.dumps(shaped | {"truncated": True} if level.is_truncated else shaped).encode()
            ]
        else:
            texts = []
        if leading and not self.is_part and not is_true and level.kind != "shaped":
            not_kept = [*not_kept, f"{level.kind.upper()} metadata"]
        tags += [(DESCRIPTION, ASCII, 0, text, True) for text in texts]
        tiff = replace(page, tags=tags, is_imagej=is_true and level.kind == "imagej")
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


def _page_number(levels: list[Any], place: PlaneId) -> int:
    """A plane that the file lacks comes after all others."""
    page = levels[place[0]][place[1]]
    return sys.maxsize if page is None else int(page.index)


def _is_as_stored(picture: Picture, page: Any) -> bool:
    return bool(picture.pixels.size == page.size and picture.pixels.dtype == page.dtype)


def _measured_bits(dtype: np.dtype, ome_pixels: Element | None) -> int | None:
    """A microscope stores 12-bit values in 16 bits, and says so in its OME metadata."""
    if ome_pixels is None or dtype.kind != "u":
        return None
    stated = ome_pixels.get("SignificantBits")
    return next((n for n in range(1, 8 * dtype.itemsize) if str(n) == stated), None)


def _with_ome_xml(picture: Picture, xml: bytes | None) -> Picture:
    """Put the XML on the copy's first page and on no other, wherever the source had it."""
    page = picture.metadata.tiff
    assert page is not None
    tags = [t for t in page.tags if t[0] != DESCRIPTION or b"OME>" not in t[3]]
    if xml:
        contents = list(dict.fromkeys([*page.contents, "OME metadata"]))
        page = replace(page, contents=contents)
        tags.insert(0, (DESCRIPTION, ASCII, 0, xml, True))
    return replace(picture, metadata=replace(picture.metadata, tiff=replace(page, tags=tags)))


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
