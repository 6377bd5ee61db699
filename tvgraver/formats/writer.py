"""Writing pictures and matrices. A format that cannot hold the pixels is refused."""

from __future__ import annotations

import io
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from tvgraver._core.arrays import Array
from tvgraver._core.checks import numeric_array
from tvgraver._core.errors import InputError
from tvgraver._core.writing import PathLike, replacing
from tvgraver.formats.contents.picture import (
    MAX_CHANNELS,
    Interpretation,
    Picture,
    channel_count,
    depth_in_words,
    scale_to_full_range,
)
from tvgraver.formats.contents.stack import TiffLayout
from tvgraver.formats.losses import TIFF_SUFFIXES
from tvgraver.formats.pictures.bitmap_writer import (
    EIGHT_BIT,
    LONGEST_SIDE,
    encode_png,
    encode_with_pillow,
)
from tvgraver.formats.pictures.netpbm import encode_netpbm
from tvgraver.formats.tables.rewriting import encode_table
from tvgraver.formats.tiff.writer import write_tiff

_NETPBM = {".pgm": 1, ".ppm": 3}
_TEXT = {".csv": ",", ".tsv": "\t", ".txt": " "}
MATRIX_SUFFIXES = (".npy", *_TEXT)
SUFFIXES = (".png", *TIFF_SUFFIXES, *MATRIX_SUFFIXES, *EIGHT_BIT, *_NETPBM)
DARK = 16  # shades below this look black


def write_image(path: PathLike, image: ArrayLike) -> None:
    """Write an array as a picture or a matrix, in the format that the path's suffix names.

    TIFF and .npy hold values of any type, and PNG holds 8 and 16 bits. JPEG is the only lossy
    format. No metadata is written. To denoise a file and keep its metadata, use `denoise_file`.

    Values are written as they are, so a picture of the levels 0 and 1 looks black. Write
    `result.x > 0` to get black and white, or `result.x * (255 // max_level)` for more levels.

    Parameters
    ----------
    path : str or path
        The file to write. An existing file is replaced only once the new one is complete.
    image : array_like
        The shape is (rows, columns) or (rows, columns, channels). The last of two or four channels
        is alpha. A .npy file takes any shape.

    Raises
    ------
    InputError
        If `image` is not an array of real numbers, if the suffix is unknown, if the format cannot
        hold the array's type, channels or size, or if the file cannot be written.

    Warns
    -----
    UserWarning
        If a picture is written from 64-bit integers, as in a `Result`, that are all below 16.
    """
    pixels = numeric_array("image", image)
    write_pixels(path, pixels)
    is_picture = check_suffix(path) not in (*MATRIX_SUFFIXES, *TIFF_SUFFIXES)
    if is_picture and pixels.dtype == np.int64 and 0 < (highest := pixels.max()) < DARK:
        warnings.warn(
            f"The highest value is {highest} of 255, so the picture will look black. To see the "
            f"levels, write image * {255 // highest}, or use Result.figure().",
            stacklevel=2,
        )


def write_pixels(path: PathLike, pixels: Array) -> None:
    data = encode(pixels, check_suffix(path))
    with replacing(path) as stream:
        stream.write(data)


def check_suffix(path: PathLike) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(
            f"Cannot tell which format to write {path} in. "
            f"End its name in one of {' '.join(SUFFIXES)}."
        )
    return suffix


def lossless_suffix(source_format: str, dtype: np.dtype | None = None) -> str:
    """The suffix of a result whose format was not chosen, and whose type may have been.

    TIFF, .npy and text keep their format. Others become PNG, or TIFF if PNG cannot hold the type.
    """
    own = {"NPY": ".npy", "TEXT": ".csv", "TIFF": ".tif", "PFM": ".tif"}
    return own.get(source_format, ".png" if dtype is None or holds_type(".png", dtype) else ".tif")


def holds_type(suffix: str, dtype: np.dtype) -> bool:
    if suffix in (*TIFF_SUFFIXES, *MATRIX_SUFFIXES):
        return True
    return bool(dtype == np.uint8 or (dtype == np.uint16 and suffix not in EIGHT_BIT))


def fits_jpeg(picture: Picture) -> bool:
    is_small = max(picture.pixels.shape) <= LONGEST_SIDE["JPEG"]
    return is_small and picture.pixels.dtype == np.uint8 and picture.channels in (1, 3)


def encode(pixels: Array, suffix: str) -> bytes:
    """Encode an array that has no metadata. The last of two or four channels is alpha."""
    return encode_picture(Picture(pixels, "", Interpretation.usual(pixels)), suffix)


def encode_picture(picture: Picture, suffix: str) -> bytes:
    """Encode a picture. Call `losses.fit_to_format` first, to learn what the format loses."""
    stream, pixels = io.BytesIO(), picture.pixels
    if suffix == ".npy":
        np.save(stream, pixels, allow_pickle=False)
        return stream.getvalue()
    if pixels.ndim not in (2, 3) or pixels.size == 0 or channel_count(pixels) > MAX_CHANNELS:
        raise InputError(f"An array of shape {pixels.shape} is not a picture. Write it as .npy.")
    channels = channel_count(pixels)
    pixels = pixels.reshape(pixels.shape[:2]) if channels == 1 else pixels
    pixels = np.ascontiguousarray(pixels, pixels.dtype.newbyteorder("="))
    pixels = scale_to_full_range(pixels, 8 * pixels.itemsize, [])
    if suffix in TIFF_SUFFIXES:
        exif = picture.metadata.exif  # its values are right only in their own byte order
        layout = TiffLayout([(0, 0)], ">" if exif and exif.block.startswith(b"MM") else "<")
        write_tiff(stream, iter([replace(picture, pixels=pixels)]), layout)
        return stream.getvalue()
    if suffix in _TEXT and picture.metadata.table:
        return encode_table(pixels, picture.metadata.table, suffix)
    if suffix in _TEXT and channels == 1:
        return "".join(_TEXT[suffix].join(row) + "\n" for row in pixels.astype(str)).encode()
    if suffix == ".png" and channels <= 4:
        return encode_png(_unsigned(pixels, suffix, 16), picture)
    if _NETPBM.get(suffix) == channels:
        comment = picture.metadata.notes.get("Comment", "")
        return encode_netpbm(_unsigned(pixels, suffix, 16), picture.interpretation.white, comment)
    if suffix in EIGHT_BIT and channels in EIGHT_BIT[suffix][1]:
        return encode_with_pillow(_unsigned(pixels, suffix, 8), picture, suffix)
    raise InputError(f"{suffix} cannot hold {channels} channels. Use .png or .tif.")


def _unsigned(pixels: Array, suffix: str, most_bits: int) -> Array:
    """Return uint8 or uint16 values. Other integers get the smaller type that holds them all."""
    if pixels.dtype == np.uint8 or (pixels.dtype == np.uint16 and most_bits == 16):
        return pixels
    if pixels.dtype.kind in "iu" and pixels.dtype != np.uint16 and pixels.min() >= 0:
        narrowest = np.min_scalar_type(pixels.max())
        if 8 * narrowest.itemsize <= most_bits:
            return pixels.astype(narrowest)
    depth = depth_in_words(pixels.dtype)
    raise InputError(f"{suffix} cannot hold these {depth} values. Use .tif or .npy.")
