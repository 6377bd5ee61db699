"""EXIF data, which is a small TIFF of tags about a photograph.

A block is copied whole where it can be. Where it must change, Pillow builds a new one from its
tags, and each tag keeps its type. The byte order is kept too, since some values depend on it.
"""

import struct
import warnings
from dataclasses import dataclass
from typing import Any, BinaryIO, Literal

from PIL import ExifTags, TiffImagePlugin, TiffTags

# The type and value of each tag, by its code. A pointer's value is the `Tags` that it points to.
Tags = dict[int, tuple[int, Any]]
PHOTO, GPS, INTEROP = ExifTags.IFD.Exif, ExifTags.IFD.GPSInfo, ExifTags.IFD.Interop
PREFIX = b"Exif\0\0"
_POINTERS = {0: (PHOTO, GPS), PHOTO: (INTEROP,)}  # in the main directory, and in PHOTO
_UTF8, _LONGEST_TEXT = 129, 2**20
_MAKER_NOTES = {37500, 50740}
# Tags that would be wrong in another block: offsets, and the picture's size, which turning changes.
_NOT_MOVABLE = {*_MAKER_NOTES, PHOTO, GPS, INTEROP, 273, 324, 330, 513, 256, 257, 40962, 40963}


@dataclass(frozen=True)
class Exif:
    block: bytes
    tags: Tags
    not_movable: list[str]  # names for a notice, of what is in the block but not in `tags`

    def value(self, code: int, default: Any = None) -> Any:
        return self.tags[code][1] if code in self.tags else default


def read_exif(stream: BinaryIO, notices: list[str], page: int | None = None) -> Exif | None:
    """Read a block, or with `page`, the tags at that offset of a TIFF, which have no block."""
    stream.seek(0)
    header, lost = stream.read(8), []

    def tags_at(offset: int, pointer: int) -> Tags:
        directory = _directory(header[:2], big=b"+" in header[2:4])
        stream.seek(offset)
        directory.load(stream)
        if _MAKER_NOTES & set(directory):
            lost.append("camera maker’s notes")
        if not pointer and page is None and directory.next:
            lost.append("thumbnail")
        tags = {c: (directory.tagtype[c], directory[c]) for c in set(directory) - _NOT_MOVABLE}
        for code, text in utf8_texts(stream, offset).items():
            tags[code] = TiffTags.ASCII, text.decode("latin-1")
        for code in set(_POINTERS.get(pointer, ())) & set(directory):
            tags[code] = TiffTags.LONG, tags_at(directory[code], code)
        return tags

    try:
        with warnings.catch_warnings(record=True, action="always") as damage:
            tags = tags_at(page or TiffImagePlugin.ImageFileDirectory_v2(header).next, 0)
            encode_tags(tags, header[:2], 8)
    except Exception:  # Pillow raises all kinds of error on damaged tags
        notices.append("Its EXIF data is damaged, and was left out.")
        return None
    if damage:
        lost.append("damaged tags")
    stream.seek(0)
    return Exif(header if page else stream.read(), tags, lost)


def utf8_texts(stream: BinaryIO, directory: int) -> dict[int, bytes]:
    """The texts of EXIF 3.0's type UTF-8 in the directory at this offset, by their codes.

    Pillow and tifffile skip that type. We write the same bytes as ordinary text, which is how
    most programs store UTF-8.
    """
    stream.seek(0)
    header = stream.read(4)
    if b"+" in header[2:]:
        return {}  # EXIF does not define BigTIFF
    order: Literal["little", "big"] = "little" if header.startswith(b"II") else "big"
    stream.seek(directory)
    entries, texts = stream.read(12 * int.from_bytes(stream.read(2), order)), {}
    layout = "<HHI4s" if order == "little" else ">HHI4s"
    for code, kind, length, value in struct.iter_unpack(layout, entries[: len(entries) // 12 * 12]):
        if kind == _UTF8:
            if length > len(value):
                stream.seek(int.from_bytes(value, order))
                value = stream.read(min(length, _LONGEST_TEXT))
            texts[code] = value[:length].partition(b"\0")[0]
    return texts


def rebuilt(exif: Exif, tags: Tags) -> Exif | None:
    """A block with only these tags, or None if there are none."""
    order = exif.block[:2]
    header = order + (b"*\0\x08\0\0\0" if order == b"II" else b"\0*\0\0\0\x08")
    return Exif(header + encode_tags(tags, order, 8), tags, []) if tags else None


def encode_tags(tags: Tags, order: bytes, start: int, big: bool = False) -> bytes:
    """Encode a directory that will lie at `start`, followed by those that it points to."""
    directory, rest = _directory(order, big), b""
    pointers = [code for code in tags if isinstance(tags[code][1], dict)]
    for code, (kind, value) in tags.items():
        directory.tagtype[code] = TiffTags.LONG8 if big and code in pointers else kind
        # Pillow decodes any text as Latin-1, so this gives back the file's own bytes.
        value = value.encode("latin-1") if isinstance(value, str) else value
        directory[code] = 0 if code in pointers else value
    end = start + len(directory.tobytes(start))
    for code in pointers:
        directory[code] = end + len(rest)
        rest += encode_tags(tags[code][1], order, end + len(rest), big)
    return directory.tobytes(start) + rest


def _directory(order: bytes, big: bool) -> TiffImagePlugin.ImageFileDirectory_v2:
    # Pillow knows no tags in group 0, so it imposes no type or length on them.
    header = b"II+\0" + bytes(12) if big else b"II*\0" + bytes(4)
    return TiffImagePlugin.ImageFileDirectory_v2(header, prefix=order, group=0)
