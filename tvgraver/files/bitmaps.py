"""Pictures in compressed formats. Pillow reads them, with help where it would drop bits."""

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
from tvgraver.files.colour import COLOUR_CHUNKS, chunks_for_nclx
from tvgraver.files.description import (
    ORIENTATION,
    Description,
    checked_exif,
    decode_note,
    load_exif,
)
from tvgraver.files.picture import (
    Look,
    Picture,
    check_dimensions,
    fill_depth,
    first_frame_notice,
    is_display_table,
    too_large,
    upright,
)

# Pillow knows dozens more, some with no signature and one that starts Ghostscript.
PILLOW_FORMATS = ("PNG", "JPEG", "GIF", "BMP", "WEBP", "AVIF", "PPM", "JPEG2000")
MAX_NOTE_BYTES = 2**25
EXTRA_IMAGES = "extra images, such as a depth or HDR gain map"
_HEIF_BRANDS = (b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx", b"mif1", b"msf1")
_XMP_ORIENTATION = re.compile(rb'tiff:Orientation(?:="|>)(\d)')
_note_limit = threading.Lock()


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
    """Pillow refuses a PNG with over 1 MB of XMP, which a long history of edits can leave."""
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
        if head.startswith((b"\x89PNG", b"GIF8")) or head[4:8] == b"ftyp":
            raise InputError("its header is damaged or cut short.") from None
        return None
    check_dimensions(image.height, image.width)
    return image


def _decode_image(image: ImageFile.ImageFile, stream: BinaryIO) -> Picture:
    # A phone's JPEG carries previews and depth maps as extra frames, which are no animation.
    kind = "JPEG" if image.format == "MPO" else str(image.format)
    notices = [] if kind == "JPEG" else first_frame_notice(getattr(image, "n_frames", 1))
    image.load()
    stream.seek(0)
    data = stream.read() if kind in ("PNG", "AVIF", "JPEG2000") else b""
    pixels, look = _deep_pixels(image, data, notices) or _plain_pixels(image, notices)
    info = image.info | {"icc_profile": None} if image.mode in ("CMYK", "LAB") else image.info
    description = _describe(info, notices)
    if kind == "PNG":
        description = _with_png_chunks(description, image, data)
    elif kind == "AVIF" and (box := re.search(rb"colrnclx(.{4})", data[: 2**16], re.DOTALL)):
        description = _with_nclx(description, *struct.unpack(">HH", box[1]))
    elif kind == "JPEG":
        description = _with_jpeg_segments(description, image)
    orientation = _orientation(description)
    return Picture(
        upright(pixels, orientation), kind, look, description.upright(orientation), notices
    )


def _plain_pixels(image: Image.Image, notices: list[str]) -> tuple[Array, Look]:
    if image.mode == "P" and not image.has_transparency_data:
        indices, table = np.asarray(image), np.zeros((256, 3), np.uint8)
        colours = np.reshape(image.getpalette("RGB") or [], (-1, 3))
        table[: len(colours)] = colours
        is_plain = (colours == np.arange(len(colours))[:, None]).all()
        if not is_plain and is_display_table(table, indices):
            return indices, Look(table=table)
    pixels = pillow_pixels(image, notices)
    return pixels, Look.usual(pixels)


def _describe(info: Mapping[Any, Any], notices: list[str]) -> Description:
    exif, xmp, comment = info.get("exif"), info.get("xmp"), info.get("comment")
    if not exif and (spelled := info.get("Raw profile type exif")):  # ImageMagick's way
        digits = re.sub(r"[^\da-fA-F]", "", "".join(str(spelled).split("\n")[3:]))
        exif = bytes.fromhex(digits[: len(digits) // 2 * 2])
    density = tuple(map(float, info.get("dpi", ())))
    is_density = len(density) == 2 and all(0 < each < math.inf for each in density)
    return Description(
        profile=info.get("icc_profile") or None,
        density=(density[0], density[1]) if is_density else None,
        exif=checked_exif(exif if isinstance(exif, bytes) else None, notices),
        xmp=(xmp.encode() if isinstance(xmp, str) else xmp) or None,
        notes={"Comment": decode_note(comment)} if isinstance(comment, bytes) else {},
    )


def _orientation(description: Description) -> object:
    tagged = description.exif and load_exif(description.exif).get(ORIENTATION)
    noted = _XMP_ORIENTATION.search(description.xmp or b"")
    return tagged or (noted and int(noted[1]))


def _with_png_chunks(description: Description, image: Any, data: bytes) -> Description:
    colour, stream = {}, io.BytesIO(data[8:])
    chunks = PngImagePlugin.ChunkStream(stream)
    while (chunk := chunks.read())[0] not in (b"IDAT", b"IEND"):
        content = stream.read(chunk[2] + 4)[:-4]
        if chunk[0] in COLOUR_CHUNKS:
            colour[chunk[0]] = content
    elsewhere = ("XML:com.adobe.xmp", "Raw profile type exif", "Raw profile type APP1")
    notes = {key: str(text) for key, text in image.text.items() if key not in elsewhere}
    aspect = image.info.get("aspect")
    aspect = aspect if isinstance(aspect, tuple) and aspect[0] != aspect[1] else None
    return replace(description, colour=colour, notes=notes, aspect=aspect)


def _with_nclx(description: Description, primaries: int, transfer: int) -> Description:
    if description.profile:
        return description
    return replace(description, colour=chunks_for_nclx(primaries, transfer))


def _with_jpeg_segments(description: Description, image: Image.Image) -> Description:
    unread = ["IPTC captions"] * (0x0404 in image.info.get("photoshop", {}))
    unread += [EXTRA_IMAGES] * (image.format == "MPO")
    # Pillow makes up 72 dpi for a file that states none.
    in_exif = description.exif and ExifTags.Base.XResolution in load_exif(description.exif)
    stated = image.info.get("jfif_unit") in (1, 2) or in_exif
    return replace(description, unread=unread, density=description.density if stated else None)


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
            converted = None  # an unusable profile is no reason to refuse the picture
        if converted is not None:
            return converted
    return image.convert("RGB")


def _deep_pixels(image: Image.Image, data: bytes, notices: list[str]) -> tuple[Array, Look] | None:
    """Decode what Pillow would cut to 8 bits, or else return None."""
    if not data:
        return None
    import imagecodecs

    pixels, white = None, None
    if image.format == "PNG":
        # Pillow also misses the transparent grey of a PNG with fewer than 8 bits.
        if data[24] == 16 or (data[25] == 0 and "transparency" in image.info):
            pixels = np.asarray(imagecodecs.png_decode(data))
    elif image.format == "AVIF":
        if (box := data.find(b"pixi", 0, 2**16)) > 0 and data[box + 9] > 8:
            pixels = fill_depth(imagecodecs.avif_decode(data, index=0), data[box + 9], notices)
    elif 8 < (bits := data[data.index(b"\xff\x4f\xff\x51") + 42] + 1) <= 16:
        pixels = np.asarray(imagecodecs.jpeg2k_decode(data))
        if pixels.ndim == 3:
            pixels = fill_depth(pixels, bits, notices)
        elif bits < 16:
            white = 65535 / 2 ** (16 - bits)  # counts, which are shown shifted left
    return None if pixels is None else (pixels, replace(Look.usual(pixels), white=white))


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
    pixels = fill_depth(np.array(heif[heif.primary_index]), heif.info["bit_depth"], notices)
    description = _describe(heif.info, notices)
    if nclx := heif.info.get("nclx_profile"):
        codes = nclx["color_primaries"], nclx["transfer_characteristics"]
        description = _with_nclx(description, *codes)
    if heif.info.get("aux") or heif.info.get("depth_images"):
        description = replace(description, unread=[EXTRA_IMAGES])
    description = description.upright(_orientation(description))
    return Picture(pixels, "HEIF", Look.usual(pixels), description, notices)
