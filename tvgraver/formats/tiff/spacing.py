"""Reading the voxel spacing from ImageJ or OME metadata."""

import math
from typing import Any
from xml.etree.ElementTree import Element

from tvgraver.formats.contents.stack import Spacing

_MICROMETRES = {
    "pm": 1e-6,
    **dict.fromkeys(("å", "\\u00c5", "\\u212b", "angstrom"), 1e-4),
    **dict.fromkeys(("nm", "nanometer", "nanometre"), 1e-3),
    **dict.fromkeys(("µm", "μm", "\\u00b5m", "um", "micron", "micrometer", "micrometre"), 1.0),
    **dict.fromkeys(("mm", "millimeter", "millimetre"), 1e3),
    **dict.fromkeys(("cm", "centimeter", "centimetre"), 1e4),
    **dict.fromkeys(("in", "inch", "inche"), 25_400.0),
    **dict.fromkeys(("m", "meter", "metre"), 1e6),
    "km": 1e9,
}
Length = tuple[float | None, str]  # a size, and its unit


def voxel_spacing(file: Any, series: Any, ome_pixels: Element | None) -> Spacing | None:
    """The spacing of one series of a `tifffile.TiffFile`, or None if it is missing or unusable."""
    try:
        if ome_pixels is not None:
            return _in_one_unit(*_ome_lengths(ome_pixels))
        if series.kind == "imagej":
            return _in_one_unit(*_imagej_lengths(file.imagej_metadata, series.keyframe))
    except (ValueError, TypeError, ZeroDivisionError):
        pass  # the pixels can still be denoised, as those of a file with no calibration are
    return None


def _ome_lengths(pixels: Element) -> list[Length]:
    sizes = [pixels.get(f"PhysicalSize{axis}") for axis in "ZYX"]
    units = [pixels.get(f"PhysicalSize{axis}Unit", "µm") for axis in "ZYX"]
    return [(float(size) if size else None, unit) for size, unit in zip(sizes, units, strict=True)]


def _imagej_lengths(metadata: dict[str, Any], page: Any) -> list[Length]:
    unit = str(metadata.get("unit", ""))
    across, down = page.resolution  # in pixels per unit
    # In a calibrated file, ImageJ leaves out a spacing of 1.
    depth = metadata.get("spacing", 1.0 if unit else None)
    return [
        (None if depth is None else abs(float(depth)), str(metadata.get("zunit", unit))),
        (1 / down, str(metadata.get("yunit", unit))),
        (1 / across, unit),
    ]


def _in_one_unit(depth: Length, row: Length, column: Length) -> Spacing | None:
    def converted(size: float | None, unit: str) -> float | None:
        """In the unit of the columns, or None if that is not possible."""
        if size is not None and unit != column[1]:
            size *= _micrometres(unit) / _micrometres(column[1])
        return size if size is not None and 0 < size < math.inf else None

    if (width := converted(*column)) is None:
        return None
    return Spacing(converted(*depth), converted(*row) or width, width)


def _micrometres(unit: str) -> float:
    return _MICROMETRES.get(unit.strip().lower().removesuffix("s"), math.nan)
