"""Voxel spacing: reading it from ImageJ or OME metadata, and fitting it to the smoothed axes."""

import math
from typing import Any
from xml.etree import ElementTree

from tvgraver._core.errors import InputError
from tvgraver.files.settings import ALONG, NoiseSettings
from tvgraver.files.stack import DEPTH, Series, Spacing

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


def spacing_for(series: Series, settings: NoiseSettings) -> tuple[float, ...] | None:
    """A distance for each axis that is smoothed, or None if they are all equal or unknown.

    The distances of the joined axes come first, and those of the rows and columns last. A joined
    axis with no known distance, such as time, is smoothed as strongly as the rows and columns.
    """
    axes, given = _joined_axes(series, settings), settings.spacing
    if given is not None and len(given) == 3 and series.planes_last:
        given = given[2], given[0], given[1]  # it was given in the order of the array's axes
    if given is None:
        spacing = series.spacing or Spacing(None, 1.0, 1.0)
    elif len(given) == len(axes) + 2:
        return given
    elif len(given) == 1:
        raise InputError("The spacing of a picture needs a distance for its rows and its columns.")
    else:
        spacing = Spacing(given[-3] if len(given) > 2 else None, given[-2], given[-1])
    distances = [min(spacing.row, spacing.column)] * len(axes) + [spacing.row, spacing.column]
    if spacing.depth is not None and DEPTH in axes:
        distances[axes.index(DEPTH)] = spacing.depth
    elif spacing.depth is not None and given is not None and axes:
        distances[len(axes) - 1] = spacing.depth
    return None if math.isclose(min(distances), max(distances), rel_tol=1e-3) else tuple(distances)


def spacing_notices(series: Series, settings: NoiseSettings) -> list[str]:
    axes = _joined_axes(series, settings)
    if settings.spacing is None or len(settings.spacing) <= len(axes) + 2:
        return []
    if axes:
        return [
            "The first distance of the spacing is not used, as only one axis is smoothed along."
        ]
    return [
        "The spacing between planes is not used, as each plane is denoised alone."
        + ' Set "along" to "depth" to smooth between planes too.' * (series.count > 1)
    ]


def _joined_axes(series: Series, settings: NoiseSettings) -> list[str]:
    return [axis for axis in series.axes if axis in ALONG[settings.along]]


def voxel_spacing(file: Any, series: Any) -> Spacing | None:
    """The spacing of one series of a `tifffile.TiffFile`, or None if it is missing or unusable."""
    try:
        if series.kind == "ome":
            return _in_one_unit(*_ome_lengths(file, series))
        if series.kind == "imagej":
            return _in_one_unit(*_imagej_lengths(file.imagej_metadata, series.keyframe))
    except (ValueError, TypeError, IndexError, ZeroDivisionError, ElementTree.ParseError):
        pass  # the pixels can still be denoised, as those of a file with no calibration are
    return None


def ome_pixels(file: Any, series: Any) -> ElementTree.Element:
    """The element of the OME metadata that describes this series."""
    number = next(n for n, each in enumerate(file.series) if any(series is s for s in each.levels))
    return ElementTree.fromstring(file.ome_metadata).findall(".//{*}Pixels")[number]


def _ome_lengths(file: Any, series: Any) -> list[Length]:
    pixels = ome_pixels(file, series)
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
