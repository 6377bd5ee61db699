"""The names that a TIFF gives its channels, in its OME, ImageJ or GDAL metadata."""

import re
from typing import Any
from xml.etree import ElementTree

from tvgraver.formats.contents.stack import CHANNEL, Series

# Bio-Formats labels each plane with its position and the file's title, as in "c:1/2 z:3/9 - cells".
_POSITION = re.compile(r"c:\d+/\d+")


def channel_names(
    file: Any, level: Any, series: Series, ome_pixels: ElementTree.Element | None
) -> tuple[str, ...]:
    """A name, or "", for each channel along the C axis, or else for each channel of a plane.

    `file` is a `tifffile.TiffFile`, and `level` is its series from which `series` was made.
    """
    has_axis, samples = CHANNEL in series.axes, level.keyframe.samplesperpixel
    count = series.shape[series.axes.index(CHANNEL)] if has_axis else samples
    try:
        if ome_pixels is not None:
            names = [each.get("Name", "") for each in ome_pixels.findall("{*}Channel")]
        elif level.kind == "imagej":
            names = _imagej_names(file.imagej_metadata.get("Labels", []), series, count)
        else:
            names = [] if has_axis else _gdal_names(level.keyframe.tags.valueof(42112), count)
    except (ValueError, TypeError, IndexError, ElementTree.ParseError):
        return ()  # the pixels can still be denoised
    return tuple(" ".join(name.split()) for name in names) if len(names) == count else ()


def _imagej_names(labels: list[str] | str, series: Series, count: int) -> list[str]:
    """ImageJ labels planes. A label names a channel if all of that channel's planes have it."""
    if isinstance(labels, str) or len(labels) != series.count or CHANNEL not in series.axes:
        return []
    found: list[set[str]] = [set() for _ in range(count)]
    for plane, label in enumerate(labels):
        found[series.channel_of(plane)].add(label.partition("\n")[0])
    names = [each.pop() if len(each) == 1 else "" for each in found]
    return ["" if _POSITION.match(name) else name for name in names]


def _gdal_names(xml: str | None, count: int) -> list[str]:
    items = ElementTree.fromstring(xml).findall("Item[@role='description']") if xml else []
    names = {item.get("sample"): item.text or "" for item in items}
    return [names.get(str(band), "") for band in range(count)]
