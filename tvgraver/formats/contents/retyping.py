"""Giving a picture values of another type, with metadata that is still true of them.

The values keep their units, so that a count of 3 becomes 3.0. Alpha is the exception: it is scaled,
so that an opaque pixel stays opaque.
"""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from tvgraver._core.arrays import Array
from tvgraver._core.errors import InputError
from tvgraver._core.pixels import white_level
from tvgraver.formats.contents.picture import Picture, is_no_data
from tvgraver.formats.metadata.record import TiffPage
from tvgraver.formats.tiff.pages import COLOUR_MAP, DESCRIPTION, VALUE_TAGS
from tvgraver.formats.tiff.writer import SHORT, colour_map

_OME_TYPES = {"float32": "float", "float64": "double"} | {
    f"{sign}int{bits}": f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32)
}
_OME_TYPE = re.compile(rb"""(<(?:\w+:)?Pixels\b[^>]*?\s(?:Pixel)?Type=["'])[\w-]+""")
_OME_BITS = re.compile(rb"""\sSignificantBits=["']\d+["']""")
# ImageJ applies this function of the values to 8- and 16-bit pictures only.
_IMAGEJ_VALUE_CALIBRATION = re.compile(rb"(?m)^(cf|c\d|vunit)=.*\n?")


def cast_values(picture: Picture, values: Array, dtype: np.dtype) -> Array:
    """Convert values whose channels are last and are those of `picture`."""
    if values.dtype == dtype:
        return values.copy()
    wide, alpha = values.astype(np.float64), picture.interpretation.alpha
    if alpha is not None:
        wide[..., alpha] *= white_level(dtype) / white_level(values.dtype)
    if (mark := picture.interpretation.no_data) is not None and (
        marked := is_no_data(values, mark)
    ).any():
        if dtype.kind != "f" and not mark.is_integer():
            raise InputError(
                f"The type {dtype} cannot hold this file’s no-data value, {mark:g}. Choose float32."
            )
        if dtype.kind == "f" and dtype.itemsize > values.itemsize:
            wide[marked] = mark  # the narrower type may have rounded it
    limits: Any = np.finfo(dtype) if dtype.kind == "f" else np.iinfo(dtype)
    if dtype.kind != "f":
        np.rint(wide, out=wide)
    known = wide[np.isfinite(wide)] if dtype.kind == "f" else wide
    if not ((known >= float(limits.min)) & (known <= float(limits.max))).all():
        found = "NaN" if np.isnan(known).any() else f"from {known.min():g} to {known.max():g}"
        raise InputError(
            f"The type {dtype} cannot hold this file’s values ({found}), which are never rescaled. "
            "Choose a wider type, such as float64."
        )
    return wide.astype(dtype)


def with_pixels(picture: Picture, pixels: Array) -> Picture:
    """Replace the pixels. If their type differs, update whatever describes the old type."""
    if pixels.dtype == picture.pixels.dtype:
        return replace(picture, pixels=pixels)
    interpretation, metadata = picture.interpretation, picture.metadata
    lost, page = list(metadata.not_kept), metadata.tiff
    if page is not None:
        page = _for_type(page, pixels.dtype, lost)
    if (table := interpretation.table) is not None:
        if page is not None and len(table) == 256 and page.is_imagej:
            tag = COLOUR_MAP, SHORT, 768, colour_map(table, 256).ravel().tolist(), True
            page = replace(page, tags=[*page.tags, tag])
        else:
            lost.append("colour lookup table")
    return replace(
        picture,
        pixels=pixels,
        bits=None,
        interpretation=replace(interpretation, white=None, table=None),
        metadata=replace(metadata, tiff=page, not_kept=lost),
    )


def _for_type(page: TiffPage, dtype: np.dtype, lost: list[str]) -> TiffPage:
    tags = [
        (*tag[:2], 0, _description_for(tag[3], dtype, lost), True) if tag[0] == DESCRIPTION else tag
        for tag in page.tags
        if tag[0] not in VALUE_TAGS
    ]
    # Many programs cannot read the predictor that floats would get.
    options = {key: value for key, value in page.options.items() if key != "predictor"}
    return replace(page, tags=tags, options=options)


def _description_for(text: bytes, dtype: np.dtype, lost: list[str]) -> bytes:
    if text.startswith(b"ImageJ=") and dtype.itemsize > 2 and b"\ncf=" in text:
        lost.append("ImageJ calibration of the values")
        return _IMAGEJ_VALUE_CALIBRATION.sub(b"", text)
    if not _OME_TYPE.search(text):
        return text
    if dtype.name not in _OME_TYPES:
        raise InputError(f"An OME-TIFF cannot hold {dtype} values. Choose float32 or float64.")
    return _OME_BITS.sub(b"", _OME_TYPE.sub(rb"\g<1>" + _OME_TYPES[dtype.name].encode(), text))
