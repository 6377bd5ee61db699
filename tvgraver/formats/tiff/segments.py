"""Decoding a TIFF page, including two kinds that GDAL writes and tifffile gets wrong."""

from collections.abc import Callable
from typing import Any

import numpy as np

from tvgraver._core.arrays import Array
from tvgraver._core.errors import InputError
from tvgraver.formats.tiff.pages import RGB

JPEG, LERC, SEPARATE_BANDS = 7, 34887, 2


def decode_page(page: Any) -> Array:
    """The values, in tifffile's shape of (bands, depth, rows, columns, interleaved bands)."""
    import imagecodecs

    key = page.keyframe
    if key.compression == LERC and key.dtype.kind == "f":
        stored_type = key.dtype.newbyteorder(page.parent.byteorder)
        return _by_segment(page, lambda data: _decode_lerc(data).view(stored_type))
    if (key.compression, key.photometric, key.planarconfig) == (JPEG, RGB, SEPARATE_BANDS):
        # Each band is a grey JPEG, which tifffile would decode as a colour one.
        return _by_segment(page, lambda data: imagecodecs.jpeg_decode(data, tables=page.jpegtables))
    return np.asarray(page.asarray(squeeze=False))


def _decode_lerc(data: bytes) -> Array:
    """LERC stores NaN as a mask beside the values, and tifffile leaves zeros there."""
    import imagecodecs

    values, valid = imagecodecs.lerc_decode(data, masks=True)
    if valid is None:
        return np.asarray(values)
    values[~valid] = np.nan
    # Interleaved bands whose masks differ are stored one after another.
    return np.asarray(np.moveaxis(values, 0, -1) if valid.ndim == 3 else values)


def _by_segment(page: Any, decode: Callable[[bytes], Array]) -> Array:
    """Decode each strip or tile. One that the file leaves out holds the no-data value."""
    key = page.keyframe
    stored = np.full(key.shaped, key.nodata, key.dtype)
    segments = page.parent.filehandle.read_segments(page.dataoffsets, page.databytecounts)
    for data, index in segments:
        if data:
            _, (band, depth, row, column, _), shape = key.decode(None, index)
            place = stored[band, depth, row : row + shape[1], column : column + shape[2]]
            values = np.atleast_3d(decode(data))[: place.shape[0], : place.shape[1]]
            if values.shape != place.shape:
                raise InputError("its pages are damaged.")
            place[...] = values
    return stored
