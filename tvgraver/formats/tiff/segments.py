"""Decoding a TIFF page, whose values are stored in segments: strips of rows, or tiles.

tifffile does the work, except for some kinds of page that GDAL writes and that it gets wrong.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from tvgraver._core.arrays import Array
from tvgraver._core.errors import InputError
from tvgraver.formats.tiff.pages import LOSSLESS_COMPRESSIONS, RGB, no_data_value

JPEG, LERC, SEPARATE_BANDS, LOWEST_BIT_FIRST = 7, 34887, 2, 2
DAMAGED = "its pages are damaged."


def decode_page(page: Any) -> Array:
    """The values, in tifffile's shape of (bands, depth, rows, columns, interleaved bands)."""
    import imagecodecs

    key = page.keyframe
    if key.is_contiguous and all(page.dataoffsets):
        return np.asarray(page.asarray(squeeze=False))
    _check_lengths(page)
    if key.compression == LERC and key.dtype.kind == "f":
        stored_type = key.dtype.newbyteorder(page.parent.byteorder)
        return _by_segment(page, lambda data, _: _decode_lerc(data).view(stored_type))
    tables = page.jpegtables
    if (key.compression, key.photometric, key.planarconfig) == (JPEG, RGB, SEPARATE_BANDS):
        # Each band is a grey JPEG, which tifffile would decode as a colour one.
        return _by_segment(page, lambda data, _: imagecodecs.jpeg_decode(data, tables=tables))
    if not all(page.databytecounts):
        # tifffile would fill the missing segments with 0 if the no-data value is near -3.4e38.
        return _by_segment(page, lambda data, n: key.decode(data, n, jpegtables=tables)[0][0])
    return np.asarray(page.asarray(squeeze=False))


def _segments(page: Any) -> Iterator[tuple[int, bytes]]:
    """The number and the stored bytes of each segment. A sparse file leaves some out."""
    handle, count = page.parent.filehandle, math.prod(page.keyframe.chunked)
    spans = list(zip(page.dataoffsets, page.databytecounts, strict=False))
    if len(spans) < count:
        raise InputError(DAMAGED)
    for index, (offset, length) in enumerate(spans[:count]):
        if offset and length:
            handle.seek(offset)
            yield index, handle.read(length)


def _check_lengths(page: Any) -> None:
    """Refuse a segment with too few values, which recent versions of tifffile pad with black."""
    import imagecodecs
    import tifffile

    key = page.keyframe
    if key.compression not in LOSSLESS_COMPRESSIONS:
        return  # the other codecs store the shape of each segment
    decompress = tifffile.TIFF.DECOMPRESSORS[key.compression]
    bits = key.bitspersample
    pixel_bits = sum(bits) if isinstance(bits, tuple) else bits * key.shaped[-1]
    for index, data in _segments(page):
        _, (_, _, row, column, _), (_, height, width, _) = key.decode(None, index)
        rows = min(height, key.imagelength - row)
        whole = rows * math.ceil(width * pixel_bits / 8)
        # Some programs store only the part of a tile that lies within the picture.
        cropped = rows * math.ceil(min(width, key.imagewidth - column) * pixel_bits / 8)
        if key.fillorder == LOWEST_BIT_FIRST:
            data = bytes(imagecodecs.bitorder_decode(data))
        length = len(decompress(data, out=math.prod(key.chunks) * key.dtype.itemsize))
        if length < whole and length != cropped:
            raise InputError("it is damaged, for a strip or a tile of its pixels is cut short.")


def _decode_lerc(data: bytes) -> Array:
    """LERC stores NaN as a mask beside the values, and tifffile leaves zeros there."""
    import imagecodecs

    values, valid = imagecodecs.lerc_decode(data, masks=True)
    if valid is None:
        return np.asarray(values)
    values[~valid] = np.nan
    # Interleaved bands whose masks differ are stored one after another.
    return np.asarray(np.moveaxis(values, 0, -1) if valid.ndim == 3 else values)


def _by_segment(page: Any, decode: Callable[[bytes, int], Array]) -> Array:
    key = page.keyframe
    stored = np.full(key.shaped, _fill_value(key), key.dtype)
    for index, data in _segments(page):
        _, (band, depth, row, column, _), shape = key.decode(None, index)
        place = stored[band, depth, row : row + shape[1], column : column + shape[2]]
        values = np.atleast_3d(decode(data, index))[: place.shape[0], : place.shape[1]]
        if values.shape != place.shape:
            raise InputError(DAMAGED)
        place[...] = values
    return stored


def _fill_value(page: Any) -> float:
    """What a missing segment holds: the no-data value, or the nearest that the type has."""
    mark: float = no_data_value(page) or 0
    if page.dtype.kind == "f":
        highest = float(np.finfo(page.dtype).max)
        return float(np.clip(mark, -highest, highest)) if math.isfinite(mark) else mark
    if page.dtype.kind == "b" or math.isnan(mark):
        return 0
    return int(min(max(mark, np.iinfo(page.dtype).min), np.iinfo(page.dtype).max))
