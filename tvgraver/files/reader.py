"""The one reader behind every page and command. It tells formats by content."""

import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from tvgraver._core.arrays import Array
from tvgraver._core.errors import InputError
from tvgraver._core.writing import PathLike
from tvgraver.files.bitmaps import decode_bitmap
from tvgraver.files.colour import chunks_matter, profile_matters
from tvgraver.files.matrices import parse_table
from tvgraver.files.metadata import Metadata
from tvgraver.files.netpbm import decode_netpbm
from tvgraver.files.opening import decoding, is_from_a_decoder, naming, opened, reading
from tvgraver.files.picture import (
    Interpretation,
    Picture,
    channel_count,
    check_dimensions,
    first_frame_notice,
    scale_to_full_range,
    upright,
)
from tvgraver.files.stack import Stack
from tvgraver.files.text import MAX_TEXT_BYTES, decode_text
from tvgraver.files.tiffs import decode_tiff, is_tiff

# A table whose first label is P1 or BMI starts as a picture does, but goes on with a delimiter.
_LABEL_LIKE_A_SIGNATURE = re.compile(rb"(P[1-7fF]|BM|GIF8)[ -~]*[\t,;|]")
_NETPBM_LINE = re.compile(rb"P[1-7fF][ \d]*[#\r\n]")


def read_image(path: PathLike) -> Array:
    """Read a picture or a matrix as it is meant to be seen: upright, and at its own depth.

    A warning tells of whatever had to be converted or left out, such as later frames or a colour
    profile. `denoise_file` keeps those.

    Parameters
    ----------
    path : str or path
        The format is found from the content.

    Returns
    -------
    ndarray
        (rows, columns) or (rows, columns, channels), with any alpha last.
    """
    picture = read_picture(path)
    notices, metadata = list(picture.notices), picture.metadata
    if profile_matters(metadata.profile, picture.interpretation.rgb) or chunks_matter(metadata):
        notices.append(
            "Its colour profile is left behind, so the array alone looks different. "
            "tvgraver.denoise_file keeps it."
        )
    for notice in notices:
        warnings.warn(f"{path}: {notice}", stacklevel=2)
    return picture.pixels


def read_picture(path: PathLike) -> Picture:
    """The first plane, as it is meant to be seen."""
    with reading(path) as stream:
        return decode_picture(stream)


def decode_picture(stream: BinaryIO) -> Picture:
    return _first_as_displayed(_decode_stack(stream))


def is_archive(stream: BinaryIO) -> bool:
    return _head(stream).startswith(b"PK\x03\x04")


@contextmanager
def open_stack(path: PathLike) -> Iterator[Stack]:
    with opened(path) as stream:
        yield read_stack(stream, str(path))


def read_stack(stream: BinaryIO, name: str) -> Stack:
    """Every plane with its stored values, to be read while the stream is open."""

    def named(read: Callable[[int], Picture]) -> Callable[[int], Picture]:
        return naming(name)(read)

    with decoding(stream, name):
        if is_archive(stream):
            raise InputError("it is a problem file or an archive, and not a picture or a matrix.")
        stack = _decode_stack(stream)
        if stack.missing:
            raise InputError(f"it is cut short: {stack.missing}.")
    return replace(stack, series=[replace(each, read=named(each.read)) for each in stack.series])


def _head(stream: BinaryIO, length: int = 8) -> bytes:
    stream.seek(0)
    head = stream.read(length)
    stream.seek(0)
    return head


def _first_as_displayed(stack: Stack) -> Picture:
    picture = stack.series[stack.main].read(0).as_displayed()
    cut = [f"It is cut short: {stack.missing}."] if stack.missing else []
    return replace(picture, notices=[*first_frame_notice(stack.count), *cut, *picture.notices])


def _decode_stack(stream: BinaryIO) -> Stack:
    head = _head(stream, 256)
    if is_tiff(head):
        return decode_tiff(stream)
    if head.startswith(b"\x93NUMPY"):
        pixels = _decode_npy(stream)
        return Stack.of(Picture(pixels, "NPY", Interpretation(rgb=channel_count(pixels) in (3, 4))))
    if _NETPBM_LINE.match(head) and not head[2:3].isdigit():
        return Stack.of(_first_of(stream, _decode_image))
    if decode_text(head) is not None and _LABEL_LIKE_A_SIGNATURE.match(head):
        return Stack.of(_first_of(stream, _decode_text, _decode_image))
    return Stack.of(_first_of(stream, _decode_image, _decode_text))


def _first_of(stream: BinaryIO, *decoders: Callable[[BinaryIO], Picture | None]) -> Picture:
    """The first that can read the content. If none can, the first that knew it says why."""
    refusals: list[Exception] = []
    for decode in decoders:
        stream.seek(0)
        try:
            if (picture := decode(stream)) is not None:
                return picture
        except Exception as error:
            if not (isinstance(error, InputError) or is_from_a_decoder(error)):
                raise
            refusals.append(error)
    if refusals:
        raise refusals[0]
    raise InputError(
        "it is not a picture or a matrix. Use PNG, JPEG, TIFF, HEIF, AVIF, WebP, BMP, GIF, "
        "PGM, .npy or delimited text."
    )


def _decode_image(stream: BinaryIO) -> Picture | None:
    return decode_netpbm(stream) or decode_bitmap(stream)


def _decode_text(stream: BinaryIO) -> Picture | None:
    text = decode_text(stream.read(MAX_TEXT_BYTES + 1))
    if text is None:
        return None
    matrix, labels = parse_table(text)
    return Picture(matrix, "TEXT", Interpretation(), Metadata(labels=labels))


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
    return upright(
        scale_to_full_range(np.atleast_2d(npy.read_array(stream)), 8 * dtype.itemsize, []), 1
    )
