"""Writing pictures and matrices. A format that cannot hold the pixels is refused."""

import io
import zlib
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image, PngImagePlugin

from tvgraver.arrays import Array
from tvgraver.checks import numeric_array
from tvgraver.errors import InputError
from tvgraver.files.picture import MAX_CHANNELS, Picture, channel_count, fill_depth
from tvgraver.writing import PathLike, replacing

# For each suffix: Pillow's format, the channel counts that it holds at 8 bits, and its options.
_EIGHT_BIT = {
    ".jpg": ("JPEG", (1, 3), {"quality": 95, "subsampling": 0}),
    ".jpeg": ("JPEG", (1, 3), {"quality": 95, "subsampling": 0}),
    ".webp": ("WEBP", (1, 3, 4), {"lossless": True, "exact": True}),
    ".bmp": ("BMP", (1, 3), {}),
    ".pgm": ("PPM", (1,), {}),
    ".ppm": ("PPM", (3,), {}),
}
_TEXT = {".csv": ",", ".tsv": "\t", ".txt": " "}
MATRIX_SUFFIXES = (".npy", *_TEXT)
SUFFIXES = (".png", ".tif", ".tiff", *MATRIX_SUFFIXES, *_EIGHT_BIT)
_LONGEST_SIDE = {"JPEG": 65_500, "WEBP": 16_383}
_PNG_HEADER_BYTES = 33


def write_image(path: PathLike, image: ArrayLike) -> None:
    """Write (rows, columns) or (rows, columns, channels) pixels in the format of the suffix.

    TIFF and .npy hold any type, and PNG holds 8 and 16 bits. Only JPEG loses anything.
    """
    write_pixels(path, numeric_array("image", image))


def write_pixels(path: PathLike, pixels: Array, profile: bytes | None = None) -> None:
    data = encode(pixels, check_suffix(path), profile)
    with replacing(path) as stream:
        stream.write(data)


def check_suffix(path: PathLike) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(f"Cannot tell how to write {path}. End it in one of {' '.join(SUFFIXES)}.")
    return suffix


def lossless_suffix(picture: Picture) -> str:
    """The format nearest to the picture's own that keeps every bit, and the colour profile."""
    fits_png = picture.pixels.dtype in (np.uint8, np.uint16) and picture.channels <= 4
    own = {"NPY": ".npy", "TEXT": ".csv", "TIFF": ".tif"}
    return own.get(picture.format, ".png" if fits_png else ".tif")


def fits_jpeg(picture: Picture) -> bool:
    is_small = max(picture.pixels.shape) <= _LONGEST_SIDE["JPEG"]
    return is_small and picture.pixels.dtype == np.uint8 and picture.channels in (1, 3)


def encode(pixels: Array, suffix: str, profile: bytes | None = None) -> bytes:
    stream = io.BytesIO()
    if suffix == ".npy":
        np.save(stream, pixels, allow_pickle=False)
        return stream.getvalue()
    if pixels.ndim not in (2, 3) or pixels.size == 0 or channel_count(pixels) > MAX_CHANNELS:
        raise InputError(f"An array of shape {pixels.shape} is not a picture. Write it as .npy.")
    pixels = pixels.reshape(pixels.shape[:2]) if channel_count(pixels) == 1 else pixels
    pixels = np.ascontiguousarray(pixels, pixels.dtype.newbyteorder("="))
    pixels = fill_depth(pixels, 8 * pixels.itemsize, [])
    if suffix in (".tif", ".tiff"):
        _write_tiff(stream, pixels, profile)
    elif suffix in _TEXT and pixels.ndim == 2:
        np.savetxt(stream, pixels, fmt="%s", delimiter=_TEXT[suffix])
    elif suffix == ".png" and channel_count(pixels) <= 4:
        return _encode_png(_unsigned(pixels, suffix, 16), profile)
    elif suffix in _EIGHT_BIT and channel_count(pixels) in _EIGHT_BIT[suffix][1]:
        kind, _, options = _EIGHT_BIT[suffix]
        if max(pixels.shape) > (most := _LONGEST_SIDE.get(kind, np.inf)):
            raise InputError(f"{suffix} holds up to {most:,} pixels a side. Use .png or .tif.")
        image = Image.fromarray(_unsigned(pixels, suffix, 16 if suffix == ".pgm" else 8))
        image.save(stream, kind, icc_profile=profile, **options)  # type: ignore[arg-type]
    else:
        raise InputError(
            f"{suffix} cannot hold {channel_count(pixels)} channels. Use .png or .tif."
        )
    return stream.getvalue()


def _unsigned(pixels: Array, suffix: str, most_bits: int) -> Array:
    """uint8 and uint16 keep their depth. Wider integers take the first that holds their values."""
    if pixels.dtype == np.uint8 or (pixels.dtype == np.uint16 and most_bits == 16):
        return pixels
    if pixels.dtype.kind in "iu" and pixels.dtype != np.uint16 and pixels.min() >= 0:
        narrowest = np.min_scalar_type(pixels.max())
        if 8 * narrowest.itemsize <= most_bits:
            return pixels.astype(narrowest)
    raise InputError(f"{suffix} cannot hold these {pixels.dtype} values. Use .tif or .npy.")


def _encode_png(pixels: Array, profile: bytes | None) -> bytes:
    import imagecodecs

    data = bytes(imagecodecs.png_encode(pixels, level=3))
    chunk = io.BytesIO()
    if profile:
        PngImagePlugin.putchunk(chunk, b"iCCP", b"ICC profile\0\0" + zlib.compress(profile))
    return data[:_PNG_HEADER_BYTES] + chunk.getvalue() + data[_PNG_HEADER_BYTES:]


def _write_tiff(stream: io.BytesIO, pixels: Array, profile: bytes | None) -> None:
    import tifffile

    channels = channel_count(pixels)
    tifffile.imwrite(
        stream,
        pixels,
        photometric="rgb" if channels in (3, 4) else "minisblack",
        planarconfig="contig" if channels > 1 else None,
        extrasamples=["unassalpha"] if channels in (2, 4) else None,
        iccprofile=profile,
        metadata=None,
    )
