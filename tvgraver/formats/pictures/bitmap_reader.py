"""Reading PNG, JPEG, GIF, BMP, WebP, AVIF, JPEG 2000 and HEIF.

Pillow decodes most of them. Where it would reduce the values to 8 bits, imagecodecs decodes them.
"""

import io
import math
import re
import struct
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
from PIL import ExifTags, Image, ImageCms, ImageFile, PngImagePlugin, UnidentifiedImageError

from tvgraver._core.arrays import Array
from tvgraver._core.errors import InputError
from tvgraver.formats.contents.picture import (
    Interpretation,
    Picture,
    check_dimensions,
    first_frame_notice,
    is_display_table,
    scale_to_full_range,
    too_large,
    upright,
)
from tvgraver.formats.metadata.colour import COLOUR_CHUNKS, chunks_for_nclx
from tvgraver.formats.metadata.exif import PREFIX, read_exif
from tvgraver.formats.metadata.record import GEOREFERENCING, Metadata, decode_note

# Pillow knows dozens more. They are left out, because some have no signature and would match any
# file, and one runs Ghostscript.
PILLOW_FORMATS = ("PNG", "JPEG", "GIF", "BMP", "WEBP", "AVIF", "PPM", "JPEG2000")
MAX_NOTE_BYTES = 2**25
EXTRA_IMAGES = "extra images, such as a depth or HDR gain map"
_HEIF_BRANDS = (b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx", b"mif1", b"msf1")
_AVIF_BRANDS = (b"avif", b"avis")
_SIGNATURE = re.compile(
    rb"\x89PNG|\xff\xd8\xff|GIF8|BM|P[1-6]\s|RIFF....WEBP|....jP  |\xff\x4f\xff\x51", re.DOTALL
)
_USUAL_SEGMENT = re.compile(rb"JFIF|Exif|ICC_|Adobe|Ducky|MPF|Photoshop|http://ns.adobe.com/xap/")
_BLOCK = re.compile(r"XML:com.adobe.xmp|Raw profile type (exif|APP1|xmp)")  # among a PNG's text
_PNG_NOT_KEPT = {b"pCAL": "calibration", b"sCAL": "pixel size", b"caBX": "content credentials"}
_MAP_IN_JPEG2000 = re.compile(rb"uuid\xb1\x4b\xf8\xbd|gml\.root-instance")
_note_limit = threading.Lock()


def has_bitmap_signature(head: bytes) -> bool:
    # Videos start with "ftyp" too, and differ in the brands that follow.
    is_still = head[4:8] == b"ftyp" and any(b in head[:64] for b in (*_HEIF_BRANDS, *_AVIF_BRANDS))
    return is_still or bool(_SIGNATURE.match(head))


def decode_bitmap(stream: BinaryIO) -> Picture | None:
    """Return None if the content is none of these formats."""
    head = stream.read(64)
    stream.seek(0)
    if head[4:8] == b"ftyp" and head[8:12] in _HEIF_BRANDS and b"avif" not in head:
        return _decode_heif(stream)
    with warnings.catch_warnings(action="ignore"), _long_notes_allowed(head[1:4] == b"PNG"):
        image = _open(stream, head)
        return None if image is None else _decode_image(image, stream)


@contextmanager
def _long_notes_allowed(is_png: bool) -> Iterator[None]:
    """Raise Pillow's limit of 1 MB on a PNG's text. The XMP of a much edited photo can pass it."""
    if not is_png:
        yield
        return
    with _note_limit:
        usual, PngImagePlugin.MAX_TEXT_CHUNK = PngImagePlugin.MAX_TEXT_CHUNK, MAX_NOTE_BYTES
        try:
            yield
        finally:
            PngImagePlugin.MAX_TEXT_CHUNK = usual


def _open(stream: BinaryIO, head: bytes) -> ImageFile.ImageFile | None:
    try:
        image = Image.open(stream, formats=PILLOW_FORMATS)
    except Image.DecompressionBombError as error:
        raise too_large(f"over {2 * (Image.MAX_IMAGE_PIXELS or 0):,}") from error
    except UnidentifiedImageError:
        if head.startswith(b"\xff\xd8\xff"):
            raise InputError(
                "it is a damaged JPEG, or a 12-bit one. Export it as a 16-bit PNG or TIFF."
            ) from None
        if head.startswith((b"\x89PNG", b"GIF8")) or (
            head[4:8] == b"ftyp" and has_bitmap_signature(head)
        ):
            raise InputError("its header is damaged or cut short.") from None
        return None
    check_dimensions(image.height, image.width)
    return image


def _decode_image(image: ImageFile.ImageFile, stream: BinaryIO) -> Picture:
    # The extra frames of a phone's JPEG are previews and depth maps, not an animation.
    kind = "JPEG" if image.format == "MPO" else str(image.format)
    notices = [] if kind == "JPEG" else first_frame_notice(getattr(image, "n_frames", 1))
    image.load()
    stream.seek(0)
    data = stream.read() if kind in ("PNG", "AVIF", "JPEG2000") else b""
    pixels, interpretation = _deep_pixels(image, data, notices) or _plain_pixels(image, notices)
    info = image.info | {"icc_profile": None} if image.mode in ("CMYK", "LAB") else image.info
    metadata = _read_metadata(info, notices)
    if kind == "PNG":
        metadata = _with_png_chunks(metadata, image, data)
    elif kind == "AVIF" and (box := re.search(rb"colrnclx(.{4})", data[: 2**16], re.DOTALL)):
        metadata = _with_nclx(metadata, *struct.unpack(">HH", box[1]))
    elif kind == "JPEG":
        metadata = _with_jpeg_segments(metadata, image)
    elif kind == "JPEG2000" and _MAP_IN_JPEG2000.search(data):
        metadata = replace(metadata, not_kept=[GEOREFERENCING])
    orientation = metadata.orientation
    pixels, metadata = upright(pixels, orientation), metadata.upright(orientation)
    return Picture(pixels, kind, interpretation, metadata, notices, _stored_bits(image, data))


def _stored_bits(image: Image.Image, data: bytes) -> int | None:
    """The bits of each value, as the header states them. None for formats that have only 8."""
    if image.format == "PNG" and image.mode != "P":
        return data[24]
    if image.format == "AVIF" and (box := data.find(b"pixi", 0, 2**16)) > 0:
        return data[box + 9]
    if image.format == "JPEG2000":
        depth = data[data.index(b"\xff\x4f\xff\x51") + 42]
        return depth + 1 if depth < 16 else None  # Pillow shifts signed and deeper values to 16
    return 1 if image.mode == "1" else None


def _plain_pixels(image: Image.Image, notices: list[str]) -> tuple[Array, Interpretation]:
    if image.mode == "P" and not image.has_transparency_data:
        indices, table = np.asarray(image), np.zeros((256, 3), np.uint8)
        colours = np.reshape(image.getpalette("RGB") or [], (-1, 3))
        table[: len(colours)] = colours
        is_plain = (colours == np.arange(len(colours))[:, None]).all()
        if not is_plain and is_display_table(table, indices):
            return indices, Interpretation(table=table)
    pixels = pillow_pixels(image, notices)
    return pixels, Interpretation.usual(pixels)


def _read_metadata(info: Mapping[Any, Any], notices: list[str]) -> Metadata:
    exif = info.get("exif") or _raw_profile(info, "exif") or _raw_profile(info, "APP1")
    exif = exif.removeprefix(PREFIX).removeprefix(PREFIX) if isinstance(exif, bytes) else b""
    xmp, comment = info.get("xmp") or _raw_profile(info, "xmp"), info.get("comment")
    dpi = tuple(map(float, info.get("dpi", ())))
    is_valid_dpi = len(dpi) == 2 and all(0 < each < math.inf for each in dpi)
    return Metadata(
        profile=info.get("icc_profile") or None,
        dpi=(dpi[0], dpi[1]) if is_valid_dpi else None,
        exif=read_exif(io.BytesIO(exif), notices) if exif else None,
        xmp=(xmp.encode() if isinstance(xmp, str) else xmp) or None,
        notes={"Comment": decode_note(comment)} if isinstance(comment, bytes) else {},
    )


def _raw_profile(info: Mapping[Any, Any], name: str) -> bytes:
    """A block that ImageMagick has written in hexadecimal, as a PNG's text."""
    lines = str(info.get(f"Raw profile type {name}", "")).split("\n")
    digits = re.sub(r"[^0-9a-fA-F]", "", "".join(lines[3:]))
    return bytes.fromhex(digits[: len(digits) // 2 * 2])


def _with_png_chunks(metadata: Metadata, image: Any, data: bytes) -> Metadata:
    colour, not_kept, stream = {}, [], io.BytesIO(data[8:])
    chunks = PngImagePlugin.ChunkStream(stream)
    while (chunk := chunks.read())[0] not in (b"IDAT", b"IEND"):
        content = stream.read(chunk[2] + 4)[:-4]
        if chunk[0] in COLOUR_CHUNKS:
            colour[chunk[0]] = content
        elif chunk[0] in _PNG_NOT_KEPT:
            not_kept.append(_PNG_NOT_KEPT[chunk[0]])
    notes = {key: str(text) for key, text in image.text.items() if not _BLOCK.fullmatch(key)}
    aspect = image.info.get("aspect")
    aspect = aspect if isinstance(aspect, tuple) and aspect[0] != aspect[1] else None
    return replace(metadata, colour=colour, notes=notes, aspect=aspect, not_kept=not_kept)


def _with_nclx(metadata: Metadata, primaries: int, transfer: int) -> Metadata:
    if metadata.profile:
        return metadata
    return replace(metadata, colour=chunks_for_nclx(primaries, transfer))


def _with_jpeg_segments(metadata: Metadata, image: Any) -> Metadata:
    not_kept = []
    if 0x0404 in image.info.get("photoshop", {}):
        not_kept.append("IPTC captions")
    if image.format == "MPO":
        not_kept.append(EXTRA_IMAGES)
    for marker, content in image.applist:
        if marker != "COM" and not _USUAL_SEGMENT.match(content):
            not_kept.append("extended XMP data" if b"/xmp/" in content[:35] else "private data")
    # Pillow makes up 72 dpi for a file that states none.
    in_exif = metadata.exif and ExifTags.Base.XResolution in metadata.exif.tags
    stated = image.info.get("jfif_unit") in (1, 2) or in_exif
    return replace(metadata, not_kept=not_kept, dpi=metadata.dpi if stated else None)


def pillow_pixels(image: Image.Image, notices: list[str]) -> Array:
    if image.mode in ("CMYK", "LAB"):
        notices.append(f"Its {image.mode} colours were converted to 8-bit sRGB.")
        return np.asarray(_to_srgb(image))
    if image.mode == "F":
        return np.asarray(image)
    if image.mode.startswith("I"):
        return np.asarray(image).astype(np.uint16)
    grey = image.mode in ("1", "L", "LA")
    if image.mode == "P":
        palette = np.reshape(image.getpalette("RGB") or [], (-1, 3))
        grey = bool((palette == palette[:, :1]).all())
    mode = ("L" if grey else "RGB") + ("A" if image.has_transparency_data else "")
    return np.asarray(image if image.mode == mode else image.convert(mode))


def _to_srgb(image: Image.Image) -> Image.Image:
    if image.mode == "CMYK" and (profile := image.info.get("icc_profile")):
        try:
            converted = ImageCms.profileToProfile(
                image, io.BytesIO(profile), ImageCms.createProfile("sRGB"), outputMode="RGB"
            )
        except ImageCms.PyCMSError:
            converted = None  # the picture is still converted below, without its profile
        if converted is not None:
            return converted
    return image.convert("RGB")


def _deep_pixels(
    image: Image.Image, data: bytes, notices: list[str]
) -> tuple[Array, Interpretation] | None:
    """Decode a picture that Pillow would reduce to 8 bits. Return None for any other."""
    if not data:
        return None
    import imagecodecs

    pixels, white, bits = None, None, _stored_bits(image, data) or 8
    if image.format == "PNG":
        # Pillow also misses the transparent grey of a PNG with fewer than 8 bits.
        if bits == 16 or (data[25] == 0 and "transparency" in image.info):
            pixels = np.asarray(imagecodecs.png_decode(data))
    elif image.format == "AVIF":
        if bits > 8:
            pixels = scale_to_full_range(imagecodecs.avif_decode(data, index=0), bits, notices)
    elif 8 < bits <= 16:
        pixels = np.asarray(imagecodecs.jpeg2k_decode(data))
        if pixels.ndim == 3:
            pixels = scale_to_full_range(pixels, bits, notices)
        elif bits < 16:
            white = 65535 / 2 ** (16 - bits)  # viewers shift such values up to 16 bits
    return None if pixels is None else (pixels, replace(Interpretation.usual(pixels), white=white))


def _decode_heif(stream: BinaryIO) -> Picture:
    try:
        import pi_heif
    except ImportError:
        raise InputError(
            "it is HEIF, and the decoder for that, pi-heif, is not installed. Save it as JPEG or "
            'PNG, or try "pip install pi-heif".'
        ) from None

    # libheif turns the picture upright itself.
    heif = pi_heif.open_heif(stream, convert_hdr_to_8bit=False, hdr_to_16bit=False)
    check_dimensions(heif.size[1], heif.size[0])
    notices = first_frame_notice(len(heif))
    bits = heif.info["bit_depth"]
    pixels = scale_to_full_range(np.array(heif[heif.primary_index]), bits, notices)
    metadata = _read_metadata(heif.info, notices)
    if nclx := heif.info.get("nclx_profile"):
        codes = nclx["color_primaries"], nclx["transfer_characteristics"]
        metadata = _with_nclx(metadata, *codes)
    if heif.info.get("aux") or heif.info.get("depth_images"):
        metadata = replace(metadata, not_kept=[EXTRA_IMAGES])
    metadata = metadata.upright(metadata.orientation)
    return Picture(pixels, "HEIF", Interpretation.usual(pixels), metadata, notices, bits)
