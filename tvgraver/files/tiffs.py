"""TIFF, through tifffile, which keeps the stored values of every depth and layout."""

import io
from typing import Any, BinaryIO

import numpy as np
from PIL import Image, UnidentifiedImageError

from tvgraver.arrays import Array
from tvgraver.errors import InputError
from tvgraver.files.bitmaps import ORIENTATION, pillow_pixels
from tvgraver.files.picture import (
    Picture,
    check_dimensions,
    fill_depth,
    first_frame_notice,
    upright,
)

# Values of the photometric tag.
MIN_IS_WHITE, MIN_IS_BLACK, RGB, PALETTE, CMYK, YCBCR, LAB = 0, 1, 2, 3, 5, 6, 8
PREMULTIPLIED_ALPHA = 1
JPEG_COMPRESSIONS = (6, 7)


def is_tiff(head: bytes) -> bool:
    return head[:4] in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def decode_tiff(stream: BinaryIO) -> Picture:
    import tifffile

    length = stream.seek(0, io.SEEK_END)
    stream.seek(0)
    with tifffile.TiffFile(stream) as tiff:
        if not tiff.pages:
            raise InputError("it is cut short, or holds no picture.")
        page = tiff.pages.first
        check_dimensions(page.imagelength * page.imagedepth, page.imagewidth, page.samplesperpixel)
        if any(
            sum(span) > length for span in zip(page.dataoffsets, page.databytecounts, strict=True)
        ):
            raise InputError("it is cut short.")
        notices = first_frame_notice(len(tiff.pages) * page.imagedepth)
        if page.photometric in (CMYK, LAB) or (
            page.photometric == YCBCR and page.compression not in JPEG_COMPRESSIONS
        ):
            return Picture(_converted_pixels(stream, notices), "TIFF", None, notices)
        pixels = upright(_stored_pixels(page, notices), page.tags.valueof(ORIENTATION))
        return Picture(pixels, "TIFF", page.iccprofile, notices)


def _converted_pixels(stream: BinaryIO, notices: list[str]) -> Array:
    """Pillow converts the colours, and turns a TIFF upright as it loads."""
    stream.seek(0)
    try:
        image = Image.open(stream, formats=["TIFF"])
    except UnidentifiedImageError:
        raise InputError("its kind of colour is not supported. Export it as RGB.") from None
    return np.array(pillow_pixels(image, notices))


def _stored_pixels(page: Any, notices: list[str]) -> Array:
    if page.photometric not in (MIN_IS_WHITE, MIN_IS_BLACK, RGB, PALETTE, YCBCR):
        raise InputError("it holds raw sensor data or unusual colours. Export it as RGB or grey.")
    # tifffile's full shape is (planes, depth, rows, columns, interleaved samples).
    planes = page.asarray(squeeze=False)[:, 0]
    pixels: Array = np.moveaxis(planes, 0, -1).reshape(*planes.shape[1:3], -1)
    if pixels.dtype.kind not in "biuf":
        raise InputError(f"its pixels are {pixels.dtype}, not real numbers.")
    if page.photometric == PALETTE:
        colours = page.colormap.T
        # A palette has 16 bits, but nearly always holds 8-bit colours.
        if not (colours % 257).any() or not (colours % 256).any():
            colours = (colours >> 8).astype(np.uint8)
        return np.asarray(colours[pixels[..., 0].astype(np.intp)])
    if isinstance(page.bitspersample, int):
        pixels = fill_depth(pixels, page.bitspersample, notices)
    if page.photometric == MIN_IS_WHITE and pixels.dtype.kind == "u":
        pixels[..., 0] = ~pixels[..., 0]
    if page.extrasamples == (PREMULTIPLIED_ALPHA,) and pixels.dtype.kind == "u":
        top = np.iinfo(pixels.dtype).max
        straight = pixels[..., :-1] * (top / np.maximum(pixels[..., -1:], 1))
        pixels[..., :-1] = np.rint(straight).clip(0, top)
    return pixels[..., 0] if pixels.shape[-1] == 1 else pixels
