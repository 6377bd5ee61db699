"""Every picture format but TIFF. Pillow reads them, with help where it would drop bits."""

import io
import warnings
from typing import BinaryIO

import numpy as np
from PIL import Image, ImageCms, ImageFile, UnidentifiedImageError

from tvgraver.arrays import Array
from tvgraver.errors import InputError
from tvgraver.files.picture import (
    Picture,
    check_dimensions,
    fill_depth,
    first_frame_notice,
    too_large,
    upright,
)

# Pillow knows dozens more, some with no signature and one that starts Ghostscript.
PILLOW_FORMATS = ("PNG", "JPEG", "GIF", "BMP", "WEBP", "AVIF", "PPM", "JPEG2000")
ORIENTATION = 0x0112
_HEIF_BRANDS = (b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx", b"mif1", b"msf1")


def decode_bitmap(stream: BinaryIO) -> Picture | None:
    """Return None if the content is none of these formats."""
    head = stream.read(64)
    stream.seek(0)
    if head[4:8] == b"ftyp" and head[8:12] in _HEIF_BRANDS and b"avif" not in head:
        return _decode_heif(stream)
    try:
        with warnings.catch_warnings(action="ignore", category=Image.DecompressionBombWarning):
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
    # A phone's JPEG carries previews and depth maps as extra frames, which nobody misses.
    is_photo = image.format == "MPO"
    notices = [] if is_photo else first_frame_notice(getattr(image, "n_frames", 1))
    profile = image.info.get("icc_profile") if image.mode not in ("CMYK", "LAB") else None
    pixels = _deep_pixels(image, stream, notices)
    if pixels is None:
        pixels = pillow_pixels(image, notices)
    kind = "JPEG" if is_photo else str(image.format)
    return Picture(upright(pixels, image.getexif().get(ORIENTATION)), kind, profile, notices)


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


def _deep_pixels(image: ImageFile.ImageFile, stream: BinaryIO, notices: list[str]) -> Array | None:
    """Decode what Pillow would cut to 8 bits, or else return None."""
    if image.format not in ("PNG", "AVIF", "JPEG2000", "PPM"):
        return None
    import imagecodecs

    position = stream.tell()
    stream.seek(0)
    data = stream.read()
    stream.seek(position)
    # Pillow also misses the transparent grey of a PNG with fewer than 8 bits.
    if image.format == "PNG" and (
        data[24] == 16 or (data[25] == 0 and "transparency" in image.info)
    ):
        return np.asarray(imagecodecs.png_decode(data))
    if image.format == "AVIF" and (box := data.find(b"pixi", 0, 2**16)) > 0 and data[box + 9] > 8:
        return fill_depth(imagecodecs.avif_decode(data, index=0), data[box + 9], notices)
    if image.format == "JPEG2000" and image.mode in ("RGB", "RGBA"):
        bits = data[data.index(b"\xff\x4f\xff\x51") + 42] % 128 + 1
        return fill_depth(imagecodecs.jpeg2k_decode(data), bits, notices) if bits > 8 else None
    if image.format == "PPM" and image.mode == "RGB":
        settings = image.tile[0].args
        if isinstance(settings, tuple) and settings[-1] > 255:
            notices.append("Its 16-bit colours were cut to 8 bits. PNG and TIFF keep all 16.")
    return None


def _decode_heif(stream: BinaryIO) -> Picture:
    import pi_heif

    # libheif turns the picture upright itself.
    heif = pi_heif.open_heif(stream, convert_hdr_to_8bit=False, hdr_to_16bit=False)
    check_dimensions(heif.size[1], heif.size[0])
    notices = first_frame_notice(len(heif))
    pixels = fill_depth(np.array(heif), heif.info["bit_depth"], notices)
    return Picture(pixels, "HEIF", heif.info.get("icc_profile"), notices)
