"""Writing pictures as the pages of a TIFF, one at a time, with their metadata."""

import io
import itertools
import struct
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np

from tvgraver._core.arrays import Array
from tvgraver.files.exif import GPS, PHOTO, Tags, as_stored, encode_tags
from tvgraver.files.metadata import ORIENTATION
from tvgraver.files.picture import Picture
from tvgraver.files.stack import TiffLayout
from tvgraver.files.tiff_pages import DESCRIPTION, EXIF_TEXTS, SOFTWARE, XMP

BYTE, ASCII, SHORT, LONG = 1, 2, 3, 4
# tifffile refuses to write these two tags. We write a placeholder with the next higher code, which
# sorts into the same position, and overwrite it in `_append_directories`.
POINTERS = (PHOTO, GPS)
# EXIF tags that a TIFF holds among its own. The last ones are Windows's ratings and captions.
_CAPTIONS = (DESCRIPTION, SOFTWARE, *EXIF_TEXTS, 316, 18246, 18249, *range(40091, 40096))
_MASK = {
    "subfiletype": 4,
    "photometric": "mask",
    "compression": "zlib",
    "metadata": None,
    "software": False,
}


def write_tiff(stream: BinaryIO, pictures: Iterator[Picture], layout: TiffLayout) -> None:
    """Write each picture as a page, and any mask after it. The stream must be readable too."""
    import tifffile

    directories: list[tuple[int, int, Tags]] = []  # the page, the pointer and what it points to
    with tifffile.TiffWriter(stream, bigtiff=layout.big, byteorder=layout.byteorder) as writer:
        number = 0
        for picture in pictures:
            options = _options(picture)
            for code in POINTERS:
                if picture.metadata.exif and (tags := picture.metadata.exif.value(code)):
                    directories.append((number, code, tags))
                    options["extratags"].append((code + 1, LONG, 1, 0, True))
            first = _in_layout(picture, options)
            if "bitspersample" in options:
                _write_packed(writer, first, options)
            elif layout.contiguous:
                rest = (_in_layout(each, options) for each in pictures)
                writer.write(
                    itertools.chain([first], rest),
                    shape=(len(layout.order), *first.shape),
                    dtype=first.dtype,
                    truncate=layout.one_directory,
                    **options | {"compression": None, "predictor": None, "tile": None},
                )
            else:
                writer.write(first, **options)
            number += 1
            if picture.valid is not None:
                writer.write(picture.valid, tile=options.get("tile"), **_MASK)
                number += 1
    if directories:
        _append_directories(stream, directories)


def _write_packed(writer: Any, pixels: Array, options: dict[str, Any]) -> None:
    """Write a page of an unusual depth, with one strip for each separately stored channel.

    Packed values are a stream of bits, which is the same in both byte orders. We pack them here,
    because tifffile would first swap the bytes of each value for a big-endian file.
    """
    import imagecodecs

    planes = pixels if options["planarconfig"] == "separate" else pixels[np.newaxis]
    strips = (
        bytes(imagecodecs.packints_encode(plane, options["bitspersample"], runlen=plane[0].size))
        for plane in planes
    )
    rows = planes.shape[1]
    writer.write(strips, shape=pixels.shape, dtype=pixels.dtype, rowsperstrip=rows, **options)


def _in_layout(picture: Picture, options: dict[str, Any]) -> Array:
    is_planar = options["planarconfig"] == "separate"
    return np.ascontiguousarray(np.moveaxis(picture.pixels, 2, 0) if is_planar else picture.pixels)


def _options(picture: Picture) -> dict[str, Any]:
    interpretation, metadata = picture.interpretation, picture.metadata
    extras = [0] * (picture.channels - (3 if interpretation.rgb else 1))
    if interpretation.alpha is not None:
        extras[interpretation.alpha - picture.channels] = 1 if interpretation.premultiplied else 2
    options: dict[str, Any] = {
        "photometric": "rgb"
        if interpretation.rgb
        else "miniswhite"
        if interpretation.inverted
        else "minisblack",
        "planarconfig": "contig" if picture.channels > 1 else None,
        "extrasamples": extras or None,
        "iccprofile": metadata.profile,
        "software": False,
        "metadata": None,
    }
    if interpretation.table is not None:
        options |= {
            "photometric": "palette",
            "colormap": colour_map(interpretation.table, 256**picture.pixels.itemsize),
        }
    if metadata.dpi:
        options |= {"resolution": metadata.dpi, "resolutionunit": "inch"}
    elif metadata.aspect:
        options["resolution"], options["resolutionunit"] = metadata.aspect, "none"
    options |= metadata.tiff.options if metadata.tiff else {}
    if is_packed(picture):
        options["bitspersample"] = int(interpretation.white or 0).bit_length()
    tags = list(metadata.tiff.tags) if metadata.tiff else _tags_from_exif(picture)
    if texts := [tag for tag in tags if tag[0] == DESCRIPTION]:
        tags.remove(texts[0])
        options["description"] = texts[0][3].rstrip(b"\0")
    if metadata.xmp:
        tags.append((XMP, BYTE, len(metadata.xmp), metadata.xmp, True))
    if interpretation.orientation != 1:
        tags.append((ORIENTATION, SHORT, 1, interpretation.orientation, True))
    return options | {"extratags": tags}


def is_packed(picture: Picture) -> bool:
    """Whether values of, say, 12 bits keep that depth. Tiled or compressed pages do not."""
    page, white = picture.metadata.tiff, picture.interpretation.white
    if page is None or white is None or picture.pixels.dtype not in (np.uint8, np.uint16):
        return False
    return page.options.get("compression") == 1 and "tile" not in page.options


def colour_map(table: Array, entries: int) -> Array:
    """A colour lookup table as TIFF stores it."""
    colours = np.zeros((3, entries), np.uint16)
    table = table[: colours.shape[1]]
    colours[:, : len(table)] = table.T.astype(np.uint16) * (257 if table.itemsize == 1 else 1)
    return colours


def _tags_from_exif(picture: Picture) -> list[Any]:
    tags = picture.metadata.exif.tags if picture.metadata.exif else {}
    return [
        (code, kind, 1, as_stored(value), True)
        for code, (kind, value) in tags.items()
        if code in _CAPTIONS
        and isinstance(value, str if code == DESCRIPTION else str | bytes | int)
    ]


def _append_directories(stream: BinaryIO, directories: list[tuple[int, int, Tags]]) -> None:
    """Append the EXIF and GPS directories, and turn each placeholder tag into a pointer to one."""
    import tifffile

    stream.seek(0)
    with tifffile.TiffFile(stream) as tiff:
        order, big = tiff.byteorder, tiff.is_bigtiff
        places = [tiff.pages[page].aspage().tags[code + 1].offset for page, code, _ in directories]
    for place, (_, code, tags) in zip(places, directories, strict=True):
        stream.write(b"\0" * (stream.seek(0, io.SEEK_END) % 2))
        start = stream.tell()
        stream.write(encode_tags(tags, b"II" if order == "<" else b"MM", start, big))
        stream.seek(place)
        stream.write(
            struct.pack(order + ("HHQQ" if big else "HHII"), code, 16 if big else LONG, 1, start)
        )
