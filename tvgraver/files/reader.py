"""The one reader behind every page and command. It tells formats by content."""

import io
import warnings
from typing import BinaryIO

import numpy as np

from tvgraver.arrays import Array
from tvgraver.errors import InputError
from tvgraver.files.bitmaps import decode_bitmap
from tvgraver.files.matrices import parse_matrix
from tvgraver.files.opening import decoding, reading
from tvgraver.files.picture import Picture, check_dimensions, fill_depth, upright
from tvgraver.files.problems import decode_problem, is_archive
from tvgraver.files.text import MAX_TEXT_BYTES, decode_text
from tvgraver.files.tiffs import decode_tiff, is_tiff
from tvgraver.model.problem import Problem
from tvgraver.writing import PathLike


def read_image(path: PathLike) -> Array:
    """Read a picture or a matrix: upright, and at its own depth.

    The shape is (rows, columns) or (rows, columns, channels), with any alpha last. A warning
    tells of whatever had to be converted or left out, such as later frames.
    """
    picture = read_picture(path)
    for notice in picture.notices:
        warnings.warn(f"{path}: {notice}", stacklevel=2)
    return picture.pixels


def read_picture(path: PathLike) -> Picture:
    with reading(path) as stream:
        return _decode_picture(stream)


def read_source(path: PathLike) -> Picture | Problem:
    with reading(path) as stream:
        return _decode_source(stream)


def read_upload(data: bytes, name: str) -> Picture | Problem:
    stream = io.BytesIO(data)
    with decoding(stream, name):
        return _decode_source(stream)


def _head(stream: BinaryIO) -> bytes:
    head = stream.read(8)
    stream.seek(0)
    return head


def _decode_source(stream: BinaryIO) -> Picture | Problem:
    return decode_problem(stream) if is_archive(_head(stream)) else _decode_picture(stream)


def _decode_picture(stream: BinaryIO) -> Picture:
    head = _head(stream)
    if is_tiff(head):
        return decode_tiff(stream)
    if head.startswith(b"\x93NUMPY"):
        return Picture(_decode_npy(stream), "NPY")
    if (picture := decode_bitmap(stream)) is not None:
        return picture
    stream.seek(0)
    text = decode_text(stream.read(MAX_TEXT_BYTES + 1))
    if text is None:
        raise InputError(
            "it is not a picture or a matrix. Use PNG, JPEG, TIFF, HEIF, AVIF, WebP, BMP, GIF, "
            "PGM, .npy or delimited text."
        )
    return Picture(parse_matrix(text), "TEXT")


def _decode_npy(stream: BinaryIO) -> Array:
    npy = np.lib.format
    is_first_version = npy.read_magic(stream) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    if dtype.kind not in "biuf":
        raise InputError(f"it holds {dtype} values, not real numbers.")
    if len(shape) > 3:
        raise InputError(f"it has {len(shape)} axes, and a picture has two or three.")
    check_dimensions(*(1,) * (2 - len(shape)), *shape)
    stream.seek(0)
    return upright(fill_depth(np.atleast_2d(npy.read_array(stream)), 8 * dtype.itemsize, []), 1)
