"""Fitting the voxel spacing to the axes that are smoothed."""

import math

from tvgraver._core.errors import InputError
from tvgraver.batch.settings import ALONG, NoiseSettings
from tvgraver.formats.contents.stack import DEPTH, Series, Spacing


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
    notice = "The spacing between planes is not used, as each plane is denoised alone."
    if series.count > 1:
        notice += ' Set "along" to "depth" to smooth between planes too.'
    return [notice]


def _joined_axes(series: Series, settings: NoiseSettings) -> list[str]:
    return [axis for axis in series.axes if axis in ALONG[settings.along]]
