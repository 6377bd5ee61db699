"""Reading PGM, PPM and PFM, and writing the first two.

Pillow would rescale the stored values, and cannot read a colour PFM.
"""

import re
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from tvgraver._core.arrays import Array
from tvgraver._core.errors import InputError
from tvgraver._core.pixels import white_level
from tvgraver.formats.contents.picture import Interpretation, Picture, check_dimensions, upright
from tvgraver.formats.metadata.record import Metadata, decode_note

_FIELD = rb"(?:\s|#[^\r\n]*[\r\n])+([-+\d.eE]{1,24})"
_HEADER = re.compile(rb"P([2356fF])" + 3 * _FIELD + rb"\s")
_COMMENT = re.compile(rb"# ?([^\r\n]*)")


def decode_netpbm(stream: BinaryIO) -> Picture | None:
    """Return None if the content has no such header."""
    header = _HEADER.match(stream.read(2**16))
    stream.seek(header.end() if header else 0)
    if header is None:
        return None
    try:
        columns, rows, maximum = int(header[2]), int(header[3]), float(header[4])
    except ValueError:
        raise InputError("its header is damaged.") from None
    kind, channels = header[1], 3 if header[1] in b"36F" else 1
    if min(rows, columns) < 0 or not (kind in b"fF" or 1 <= maximum < 2**16):
        raise InputError("its header is damaged.")
    check_dimensions(rows, columns)
    values = _values(stream, kind, rows * columns * channels, maximum)
    pixels = values.reshape((rows, columns, 3) if channels == 3 else (rows, columns))
    pixels = upright(pixels, 4 if kind in b"fF" else 1)  # PFM's rows run upward
    interpretation = Interpretation.usual(pixels)
    if kind not in b"fF" and maximum != white_level(pixels.dtype):
        interpretation = replace(interpretation, white=maximum)
    comment = decode_note(b"\n".join(_COMMENT.findall(header[0])))
    return Picture(
        pixels,
        "PFM" if kind in b"fF" else "PPM",
        interpretation,
        Metadata(notes={"Comment": comment} if comment else {}),
    )


def _values(stream: BinaryIO, kind: bytes, count: int, maximum: float) -> Array:
    floats, counts = "<f4" if maximum < 0 else ">f4", ">u2" if maximum > 255 else "u1"
    dtype = np.dtype(floats if kind in b"fF" else counts)
    if kind in b"23":
        words = _COMMENT.sub(b"", stream.read()).split()[:count]
        if not all(word.isdigit() and len(word) < 9 and int(word) <= maximum for word in words):
            raise InputError(
                "one of its values is not a whole number from 0 to its stated maximum."
            )
        values = np.array(list(map(int, words)), dtype)
    else:
        data = stream.read(count * dtype.itemsize)
        values = np.frombuffer(data, dtype, len(data) // dtype.itemsize)
    if len(values) < count:
        raise InputError("it is cut short.")
    return values


def encode_netpbm(pixels: Array, white: float | None, comment: str) -> bytes:
    maximum = max(int(white or white_level(pixels.dtype)), int(pixels.max()))
    lines = ["P6" if pixels.ndim == 3 else "P5", *(f"# {line}" for line in comment.splitlines())]
    lines += [f"{pixels.shape[1]} {pixels.shape[0]}", f"{maximum}\n"]
    return "\n".join(lines).encode() + pixels.astype(">u2" if maximum > 255 else "u1").tobytes()
