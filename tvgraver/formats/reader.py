"""The reader that every page and command uses. It finds a file's format from its content."""

from __future__ import annotations

import functools
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import BinaryIO

from tvgraver._core.arrays import Array
from tvgraver._core.errors import InputError
from tvgraver._core.writing import PathLike
from tvgraver.formats.contents.picture import (
    Picture,
    first_frame_notice,
)
from tvgraver.formats.contents.stack import Stack
from tvgraver.formats.metadata.colour import chunks_matter, profile_matters
from tvgraver.formats.opening import decoding, is_from_a_decoder, naming, opened, reading
from tvgraver.formats.pictures import npy
from tvgraver.formats.pictures.bitmap_reader import decode_bitmap, has_bitmap_signature
from tvgraver.formats.pictures.netpbm import decode_netpbm
from tvgraver.formats.tables.columns import Columns, as_table_if_it_is_one
from tvgraver.formats.tables.decoding import decode_table
from tvgraver.formats.tables.table import is_mostly_numbers
from tvgraver.formats.tables.text import MAX_TEXT_BYTES, decode_text
from tvgraver.formats.tiff.reader import decode_tiff, is_tiff

# A table whose first heading is P1 or BMI starts with a picture's signature. The delimiter that
# follows tells them apart.
_LABEL_LIKE_A_SIGNATURE = re.compile(rb"(P[1-7fF]|BM|GIF8)[ -~]*[\t,;|]")
_NETPBM_LINE = re.compile(rb"P[1-7fF][ \d]*[#\r\n]")


def read_image(path: PathLike) -> Array:
    """Read a picture or a matrix as a viewer would show it.

    The picture is turned upright. It keeps its type of values, except that 10 or 12 bits are scaled
    to 16, and a 16-bit PPM is reduced to 8. Only the first plane of a stack is read. A warning
    names anything that was converted or left out, such as a colour profile.

    Parameters
    ----------
    path : str or path
        The file to read. Its format is found from its content, not from its name.

    Returns
    -------
    ndarray
        The shape is (rows, columns) or (rows, columns, channels). Alpha is the last channel.

    Raises
    ------
    InputError
        If the file cannot be opened, is damaged, is not in a supported format, or has more than 80
        megapixels, or if a text matrix could be read in two ways.
    """
    picture = read_picture(path)
    notices, metadata = list(picture.notices), picture.metadata
    if profile_matters(metadata.profile, picture.interpretation.rgb) or chunks_matter(metadata):
        notices.append(
            "Its colour profile is left behind, so the array will show different colours. "
            "tvgraver.denoise_file keeps the profile."
        )
    for notice in notices:
        warnings.warn(f"{path}: {notice}", stacklevel=2)
    return picture.pixels


def read_picture(path: PathLike) -> Picture:
    """The first plane, as a viewer would show it."""
    with reading(path) as stream:
        return decode_picture(stream)


def decode_picture(
    stream: BinaryIO, amend: Callable[[Stack], Stack] = lambda stack: stack
) -> Picture:
    """`amend` can add what is known from outside the file, such as a mask that lies beside it."""
    return _first_as_displayed(amend(_decode_stack(stream)))


def is_archive(stream: BinaryIO) -> bool:
    return _head(stream).startswith(b"PK\x03\x04")


@contextmanager
def open_stack(
    path: PathLike, *, as_volume: bool = False, columns: Columns | None = None
) -> Iterator[Stack]:
    with opened(path) as stream:
        yield read_stack(stream, str(path), as_volume=as_volume, columns=columns)


def read_stack(
    stream: BinaryIO, name: str, *, as_volume: bool = False, columns: Columns | None = None
) -> Stack:
    """Open every plane for denoising, with its stored values. The stream must stay open.

    `columns` names the signals of a table, which are otherwise guessed.
    """

    def named(read: Callable[[int], Picture]) -> Callable[[int], Picture]:
        return naming(name)(read)

    with decoding(stream, name):
        if is_archive(stream):
            raise InputError("it is a problem file or an archive, and not a picture or a matrix.")
        stack = _decode_stack(stream, find_tables=True, as_volume=as_volume, columns=columns)
        if stack.truncation:
            raise InputError(f"it is cut short: {stack.truncation}.")
        if stack.array_shape is not None and len(stack.array_shape) <= 2:
            picture = as_table_if_it_is_one(stack.series[0].read(0), columns)
            stack = replace(Stack.of(picture), array_shape=stack.array_shape)
        if columns and not stack.series[0].read(0).interpretation.signals:
            raise InputError("it is not a table, so it has no columns to choose from.")
    return replace(stack, series=[replace(each, read=named(each.read)) for each in stack.series])


def guess_format(stream: BinaryIO) -> str | None:
    """Guess from its first bytes whether a file is "TIFF", "NPY", "PFM", "TEXT" or a "BITMAP".

    Return None for anything else, such as prose or a video. Nothing is decoded, so this is quick.
    """
    head = _head(stream, 2**16)
    if is_tiff(head) or head.startswith(npy.SIGNATURE):
        return "TIFF" if is_tiff(head) else "NPY"
    if _NETPBM_LINE.match(head) and not head[2:3].isdigit():
        return "PFM" if head[1] in b"fF" else "BITMAP"
    if (text := decode_text(head)) is not None:
        return "TEXT" if is_mostly_numbers(text[0]) else None
    return "BITMAP" if has_bitmap_signature(head) else None


def _head(stream: BinaryIO, length: int = 8) -> bytes:
    stream.seek(0)
    head = stream.read(length)
    stream.seek(0)
    return head


def _first_as_displayed(stack: Stack) -> Picture:
    picture = stack.series[stack.main].read(0).as_displayed()
    cut = [f"It is cut short: {stack.truncation}."] if stack.truncation else []
    return replace(picture, notices=[*first_frame_notice(stack.count), *cut, *picture.notices])


def _decode_stack(
    stream: BinaryIO,
    *,
    find_tables: bool = False,
    as_volume: bool = False,
    columns: Columns | None = None,
) -> Stack:
    head = _head(stream, 256)
    if is_tiff(head):
        return decode_tiff(stream)
    if head.startswith(npy.SIGNATURE):
        return npy.decode_npy(stream, as_volume)
    decode_text_file = functools.partial(_decode_text, find_tables=find_tables, columns=columns)
    if _NETPBM_LINE.match(head) and not head[2:3].isdigit():
        return Stack.of(_first_of(stream, _decode_image))
    if decode_text(head) is not None and _LABEL_LIKE_A_SIGNATURE.match(head):
        return Stack.of(_first_of(stream, decode_text_file, _decode_image))
    return Stack.of(_first_of(stream, _decode_image, decode_text_file))


def _first_of(stream: BinaryIO, *decoders: Callable[[BinaryIO], Picture | None]) -> Picture:
    """Return the result of the first decoder that succeeds, or else raise the first error."""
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


def _decode_text(stream: BinaryIO, find_tables: bool, columns: Columns | None) -> Picture | None:
    if (text := decode_text(stream.read(MAX_TEXT_BYTES))) is None:
        return None
    if stream.read(1):
        raise InputError(
            f"it is past the limit of {MAX_TEXT_BYTES >> 20} MiB for text. Save it as .npy."
        )
    return decode_table(*text, columns, to_denoise=find_tables)
