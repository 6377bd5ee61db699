"""The XML in which GDAL, the library behind most mapping programs, keeps a raster's metadata.

It stands in a TIFF tag, or in a file beside the raster whose name ends in .aux.xml.
"""

import re
from collections.abc import Callable
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

METADATA = 42112  # the TIFF tag


def without_statistics(xml: bytes, lost: list[str]) -> bytes:
    """Remove what describes the noisy values, or the way in which they were stored."""

    def is_statistic(element: Element) -> bool:
        name = element.get("name") or element.get("key") or ""
        return name.upper().startswith("STATISTICS_") or element.tag == "Histograms"

    xml = _without(xml, is_statistic, "statistics (which are no longer true)", lost)
    # The result's own compression is plain to see, so this needs no notice.
    return _without(xml, lambda element: element.get("domain") == "IMAGE_STRUCTURE", "", [])


def only_value_scales(xml: bytes, lost: list[str]) -> bytes:
    """Keep only what says how to interpret the values of each band."""
    roles = ("scale", "offset", "unittype", "colorinterp")

    def is_other(item: Element) -> bool:
        return item.get("role") not in roles and item.get("name") != "NODATA_VALUES"

    return _without(xml, is_other, "GDAL metadata", lost)


def no_data_colour(xml: str, bands: int) -> tuple[float, ...] | None:
    """The values that, if a pixel has them in all its bands, mark it as without a measurement."""
    found = re.search(r"""=["']NODATA_VALUES["'][^>]*>([^<]*)<""", xml)
    try:
        colour = tuple(map(float, found[1].split())) if found else ()
    except ValueError:
        return None
    return colour if len(colour) == bands else None


def no_data_value(xml: bytes, bands: int) -> float | None:
    """The no-data value in an .aux.xml file, if it gives this many bands the same one."""
    try:
        marks = [e.text for e in ElementTree.fromstring(xml).findall("PAMRasterBand/NoDataValue")]
        return float(marks[0] or "") if marks == marks[:1] * bands else None
    except (ValueError, LookupError, ElementTree.ParseError):
        return None


def without_no_data(xml: bytes, lost: list[str]) -> bytes:
    return _without(xml, lambda element: element.tag == "NoDataValue", "no-data value", lost)


def _without(
    xml: bytes, is_unwanted: Callable[[Element], bool], name: str, lost: list[str]
) -> bytes:
    """Return b"" if nothing is left. `name` is added to `lost` if anything is removed."""
    try:
        root = ElementTree.fromstring(xml.decode(errors="replace"))
    except ElementTree.ParseError:
        if xml:
            lost.append("damaged GDAL metadata")
        return b""
    unwanted = [(parent, each) for parent in root.iter() for each in parent if is_unwanted(each)]
    if not unwanted:
        return xml
    for parent, element in unwanted:
        parent.remove(element)
    lost.append(name)
    return ElementTree.tostring(root, "unicode").encode() if len(root) else b""
