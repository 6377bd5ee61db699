"""Writing pictures as the pages of a TIFF, one at a time, with their metadata."""

import io
import itertools
import struct
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np

from tvgraver._core.arrays import Array
from tvgraver.formats.contents.picture import Picture
from tvgraver.formats.contents.stack import TiffLayout
from tvgraver.formats.metadata.exif import GPS, PHOTO, Exif, encode_tags
from tvgraver.formats.metadata.record import ORIENTATION
from tvgraver.formats.tiff.ome import with_page_numbers
from tvgraver.formats.tiff.pages import DESCRIPTION, EXIF_TEXTS, SOFTWARE, XMP

BYTE, ASCII, SHORT, LONG = 1, 2, 3, 4
_TEXT_TAGS = (DESCRIPTION, SOFTWARE, *EXIF_TEXTS, 269, 316)  # with the document and the computer
_WINDOWS_TAGS = (18246, 18249, *range(40091, 40096))  # EXIF's ratings and captions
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

    has_exif, masks = False, 0
    pages: list[int] = []  # the page number of each picture
    with tifffile.TiffWriter(stream, bigtiff=layout.big, byteorder=layout.byteorder) as writer:
        for picture in pictures:
            pages.append(len(pages) + masks)
            options = _options(picture)
            if exif := picture.metadata.exif:
                options["extratags"] += _write_exif(stream, exif, layout.big)
                has_exif = True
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
            if picture.needs_mask and layout.takes_masks:
                writer.write(picture.valid, tile=options.get("tile"), **_MASK)
                masks += 1
    if layout.ome_images and tuple(pages) != layout.source_pages:
        _correct_page_numbers(stream, layout, pages)
    if has_exif:
        _correct_pointers(stream)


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
        (code, kind, 1, value.encode("latin-1") if kind == ASCII else value, True)
        for code, (kind, value) in tags.items()
        if code in (_TEXT_TAGS if kind == ASCII else _WINDOWS_TAGS) and not isinstance(value, tuple)
    ]


def _write_exif(stream: BinaryIO, exif: Exif, big: bool) -> Iterator[tuple[Any, ...]]:
    """Write the EXIF and GPS directories, and yield pointers to them with codes 1 too high."""
    for code in sorted(exif.tags.keys() & {PHOTO, GPS}):
        stream.write(bytes(stream.seek(0, io.SEEK_END) % 2))
        yield code + 1, 16 if big else LONG, 1, stream.tell(), True
        stream.write(encode_tags(exif.value(code), exif.block[:2], stream.tell(), big))


def _correct_page_numbers(stream: BinaryIO, layout: TiffLayout, pages: list[int]) -> None:
    """OME XML finds planes by their page numbers, which change if a page is added or left out."""
    import tifffile

    by_image: dict[int, list[int]] = {}
    for (series, _), page in sorted(zip(layout.order, pages, strict=True)):
        by_image.setdefault(layout.ome_images[series], []).append(page)
    stream.seek(0)
    with tifffile.TiffFile(stream) as tiff:
        if xml := tiff.ome_metadata:
            tiff.pages.first.tags[DESCRIPTION].overwrite(with_page_numbers(xml, by_image))


def _correct_pointers(stream: BinaryIO) -> None:
    """Give the pointers of `_write_exif` their true codes, which tifffile refuses to write."""
    import tifffile

    stream.seek(0)
    with tifffile.TiffFile(stream) as tiff:
        for tag in [t for page in tiff.pages for t in page.tags if t.code - 1 in (PHOTO, GPS)]:
            stream.seek(tag.offset)
            stream.write(struct.pack(f"{tiff.byteorder}H", tag.code - 1))
