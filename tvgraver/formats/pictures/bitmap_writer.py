"""Writing PNG, JPEG, WebP and BMP, with the metadata that each can hold."""

import io
import struct
import zlib
from typing import Any

import numpy as np
from PIL import Image, PngImagePlugin

from tvgraver._core.arrays import Array
from tvgraver._core.errors import InputError
from tvgraver.formats.contents.picture import Picture, eight_bit_table
from tvgraver.formats.metadata.exif import PREFIX
from tvgraver.formats.metadata.record import Metadata

# For each suffix: Pillow's format, the channel counts that it holds at 8 bits, and its options.
EIGHT_BIT: dict[str, tuple[str, tuple[int, ...], dict[str, Any]]] = {
    ".jpg": ("JPEG", (1, 3), {"quality": 95, "subsampling": 0}),
    ".jpeg": ("JPEG", (1, 3), {"quality": 95, "subsampling": 0}),
    ".webp": ("WEBP", (1, 3, 4), {"lossless": True, "exact": True}),
    ".bmp": ("BMP", (1, 3), {}),
}
LONGEST_SIDE = {"JPEG": 65_500, "WEBP": 16_383}
INCH = 0.0254  # in metres
_PNG_HEADER_BYTES = 33


def _as_image(pixels: Array, table: Array | None) -> Image.Image:
    image = Image.fromarray(pixels)
    if table is not None:
        image.putpalette(eight_bit_table(table).tobytes())
    return image


def encode_with_pillow(pixels: Array, picture: Picture, suffix: str) -> bytes:
    (kind, _, options), metadata = EIGHT_BIT[suffix], picture.metadata
    if max(pixels.shape) > (most := LONGEST_SIDE.get(kind, np.inf)):
        raise InputError(f"{suffix} holds up to {most:,} pixels a side. Use .png or .tif.")
    described = {
        "icc_profile": metadata.profile,
        "exif": metadata.exif and PREFIX + metadata.exif.block,
        "xmp": metadata.xmp,
        "dpi": metadata.dpi,
        "comment": metadata.notes.get("Comment"),
    }
    stream, given = io.BytesIO(), {key: value for key, value in described.items() if value}
    _as_image(pixels, picture.interpretation.table).save(stream, kind, **options, **given)
    return stream.getvalue()


def encode_png(pixels: Array, picture: Picture) -> bytes:
    import imagecodecs

    stream = io.BytesIO()
    if picture.interpretation.table is not None:
        _as_image(pixels, picture.interpretation.table).save(stream, "PNG", compress_level=3)
        data = stream.getvalue()
    else:
        # The encoder's own buffer is too small for narrow pictures, as each row has an extra byte.
        room = int(1.01 * (pixels.nbytes + len(pixels))) + 1024
        data = bytes(imagecodecs.png_encode(pixels, level=3, out=room))
    chunks = io.BytesIO()
    for name, content in _png_chunks(picture.metadata):
        PngImagePlugin.putchunk(chunks, name, content)
    return data[:_PNG_HEADER_BYTES] + chunks.getvalue() + data[_PNG_HEADER_BYTES:]


def _png_chunks(metadata: Metadata) -> list[tuple[bytes, bytes]]:
    chunks = list(metadata.colour.items())
    if metadata.profile:
        chunks.append((b"iCCP", b"ICC profile\0\0" + zlib.compress(metadata.profile)))
    if metadata.dpi:
        per_metre = (round(each / INCH) for each in metadata.dpi)
        chunks.append((b"pHYs", struct.pack(">IIB", *per_metre, 1)))
    elif metadata.aspect:
        chunks.append((b"pHYs", struct.pack(">IIB", *metadata.aspect, 0)))
    if metadata.exif:
        chunks.append((b"eXIf", metadata.exif.block))
    texts = {key.encode("latin-1"): text.encode() for key, text in metadata.notes.items()}
    if metadata.xmp:
        texts[b"XML:com.adobe.xmp"] = metadata.xmp
    return chunks + [(b"iTXt", key + bytes(5) + text) for key, text in texts.items()]
