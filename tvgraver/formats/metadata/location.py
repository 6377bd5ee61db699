"""Leaving the location out of a result.

A place can be written in any free text, and under names that we have never seen. So we do not
search for places. We keep what is known to hold none, and leave out everything else.
"""

import json
import re
from dataclasses import replace
from xml.etree import ElementTree

from PIL import ExifTags, TiffTags

from tvgraver.formats.losses import listed
from tvgraver.formats.metadata import gdal
from tvgraver.formats.metadata.exif import GPS, INTEROP, PHOTO, Tags, rebuilt
from tvgraver.formats.metadata.record import Metadata, TiffPage
from tvgraver.formats.tiff.pages import COLOUR_MAP, DESCRIPTION, NO_DATA, ONLY_IN_TIFF, VALUE_TAGS

# The equipment, its settings, the date and the form of the pixels. A time zone is a rough place.
_PLACELESS_TAGS = {
    *(258, 259, 262, 274, 277, 282, 283, 284, 296, 297),  # layout and resolution
    *(301, 318, 319, 529, 530, 531, 532, 40961, 42240, COLOUR_MAP),  # colour
    *(271, 272, 305, 42034, 42035, 42036),  # the camera, its software and its lens
    *(306, 36867, 36868, 37520, 37521, 37522),  # dates
    *(33434, 33437, 34850, 34855, *range(34864, 34870), *range(37377, 37387)),  # exposure
    *(37396, 41486, 41487, 41488, 41492, 41493, 41495, 41728, 41729, 41730),  # the sensor
    *(*range(41985, 41995), 41996, 42080),  # shooting modes
    *(36864, 37121, 37122, 40960, INTEROP, PHOTO),  # EXIF's own bookkeeping
    *(*VALUE_TAGS, NO_DATA),
}
_PLACELESS_IMAGEJ = re.compile(
    rb"(ImageJ|images|channels|slices|frames|hyperstack|mode|loop|fps|finterval|spacing"
    rb"|[tvyz]?unit|min|max|cf|c\d)=.*"
)
# For each element of OME metadata that is kept, the attributes that it keeps.
_PLACELESS_OME = {
    "OME": r".*schemaLocation",
    "Image": r"ID",
    "Pixels": r"ID|DimensionOrder|(Pixel)?Type|SignificantBits|Interleaved|BigEndian|Size[XYZCT]"
    r"|(PhysicalSize[XYZ]|TimeIncrement)(Unit)?",
    "Channel": r"ID|SamplesPerPixel|Color|(Emission|Excitation)Wavelength(Unit)?",
    "LightPath": r"",
    "TiffData": r"IFD|First[ZCT]|PlaneCount",
    "Plane": r"The[ZCT]|(DeltaT|ExposureTime)(Unit)?",
}
TABLE_NOTICE = "A table’s headings and cells are kept, so check that they do not give a place."


def without_location(metadata: Metadata) -> tuple[Metadata, list[str]]:
    """Return the metadata that is known to hold no place, and notices that name the rest."""
    lost: list[str] = []
    if exif := metadata.exif:
        exif = rebuilt(exif, _placeless_exif(exif.tags, lost))
        lost += metadata.exif.not_movable
    if metadata.xmp:
        lost.append("XMP data")
    if metadata.notes:
        lost.append("text notes")
    if metadata.table and metadata.table.has_comments():
        lost.append("titles and comments")
    kept = Metadata(
        profile=metadata.profile,
        colour=metadata.colour,
        dpi=metadata.dpi,
        aspect=metadata.aspect,
        exif=exif,
        table=metadata.table and replace(metadata.table, keeps_comments=False),
        tiff=metadata.tiff and _placeless_page(metadata.tiff, lost),
        not_kept=metadata.not_kept,
        has_sidecars=metadata.has_sidecars,
    )
    notices = location_notices(lost)
    if kept.table and (kept.table.has_words() or not kept.table.is_matrix):
        notices.append(TABLE_NOTICE)
    return kept, notices


def location_notices(lost: list[str]) -> list[str]:
    return [f"Left out, because it could give the location: {listed(lost)}."] if lost else []


def _tag_name(code: int) -> str:
    name = ExifTags.TAGS.get(code) or TiffTags.TAGS.get(code)
    known = {GPS: "GPS position", **ONLY_IN_TIFF}
    return known.get(code) or (f"{name} tag" if name else f"tag {code}")


def _placeless_exif(tags: Tags, lost: list[str]) -> Tags:
    lost += map(
        _tag_name, sorted(set(tags) - _PLACELESS_TAGS, key=lambda code: (code != GPS, code))
    )
    kept = {code: tags[code] for code in tags.keys() & _PLACELESS_TAGS}
    for pointer in kept.keys() & {PHOTO, INTEROP}:
        kind, inner = kept[pointer]
        # The first two tags of the interoperability directory name a colour space and a version.
        basic = {code: inner[code] for code in inner.keys() & {1, 2}}
        kept[pointer] = kind, basic if pointer == INTEROP else _placeless_exif(inner, lost)
    return kept


def _placeless_page(page: TiffPage, lost: list[str]) -> TiffPage:
    tags = []
    for tag in page.tags:
        if tag[0] in _PLACELESS_TAGS:
            tags.append(tag)
        elif tag[0] not in (DESCRIPTION, gdal.METADATA):
            lost.append(_tag_name(tag[0]))
        elif isinstance(tag[3], bytes):
            keep = _placeless_description if tag[0] == DESCRIPTION else gdal.only_value_scales
            if text := keep(tag[3].rstrip(b"\0"), lost):
                tags.append((tag[0], TiffTags.ASCII, 0, text, True))
    contents = [name for name in page.contents if name not in lost]
    return replace(page, tags=tags, contents=contents)


def _placeless_description(text: bytes, lost: list[str]) -> bytes:
    """Keep what a description says about the axes and the calibration."""
    try:
        if text.startswith(b"ImageJ="):
            lines = list(filter(_PLACELESS_IMAGEJ.fullmatch, text.splitlines()))
            if len(lines) < len(text.strip().splitlines()):
                lost.append("ImageJ properties")
            return b"\n".join(lines) + b"\n"
        if text.rstrip().endswith(b"OME>"):
            return _placeless_ome(text, lost)
        if text.startswith(b"{") and "shape" in (found := json.loads(text)):
            kept = {key: found[key] for key in ("shape", "axes", "truncated") if key in found}
            if kept != found:
                lost.append("text notes")
            return json.dumps(kept).encode()
    except (ValueError, LookupError, ElementTree.ParseError):
        pass  # it only looked like one of these, and so it is free text
    if text:
        lost.append("text notes")
    return b""


def _placeless_ome(text: bytes, lost: list[str]) -> bytes:
    def copy(source: ElementTree.Element) -> ElementTree.Element:
        name = source.tag.rpartition("}")[2]
        own = {k: v for k, v in source.attrib.items() if re.fullmatch(_PLACELESS_OME[name], k)}
        element = ElementTree.Element(name, own)
        element.extend(copy(e) for e in source if e.tag.rpartition("}")[2] in _PLACELESS_OME)
        if len(element) < len(source) or own != source.attrib:
            lost.append("OME names, annotations and stage positions")
        return element

    root = ElementTree.fromstring(text)
    kept = copy(root)
    kept.set("xmlns", root.tag.rpartition("}")[0][1:])
    return bytes(ElementTree.tostring(kept, "UTF-8", xml_declaration=True))
