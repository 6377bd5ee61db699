"""The XML in which an OME-TIFF lists its images, and the pages that hold their planes."""

import re
from typing import Any
from xml.dom import minidom
from xml.etree import ElementTree

import numpy as np

_FILE = re.compile(rb"<(?:\w+:)?UUID\b[^>]*>([^<]*)</(?:\w+:)?UUID>")
_OWN_ID = re.compile(rb"""(<(?:\w+:)?OME\b[^>]*?)\sUUID=["']([^"']*)["']""")


def spans_files(xml: bytes) -> bool:
    own = _OWN_ID.search(xml)
    files = set(_FILE.findall(xml)) | ({own[2]} if own else set())
    return len(files) > 1 or b"BinaryOnly" in xml


def without_file_names(xml: bytes) -> bytes:
    """Remove the references to files, which would make a reader of the copy open the original."""
    return _OWN_ID.sub(rb"\1", _FILE.sub(b"", xml))


def find_images(file: Any) -> list[tuple[int, ElementTree.Element]]:
    """For each series of a `tifffile.TiffFile`, the number and the Pixels element of its image.

    tifffile keeps the images in order, but skips those whose pages it cannot find.
    """
    images = enumerate(ElementTree.fromstring(file.ome_metadata).findall(".//{*}Pixels"))
    found = []
    for series in file.series:
        pages = {page.index for page in series if page is not None}
        for number, pixels in images:
            if pages & {int(data.get("IFD", 0)) for data in pixels.findall("{*}TiffData")}:
                found.append((number, pixels))
                break
    return found


def with_page_numbers(xml: str, pages: dict[int, list[int]]) -> bytes:
    """State anew where the planes are. `pages[image]` has a page number for each of its planes."""
    # Unlike ElementTree, minidom keeps the prefixes of the namespaces, on which readers rely.
    document = minidom.parseString(xml)
    for image, pixels in enumerate(document.getElementsByTagNameNS("*", "Pixels")):
        if not (old := pixels.getElementsByTagNameNS("*", "TiffData")):
            continue
        name = old[0].tagName
        for plane, page in enumerate(pages.get(image, [])):
            data = document.createElement(name)
            for key, value in {"IFD": page, "PlaneCount": 1, **_position(pixels, plane)}.items():
                data.setAttribute(key, str(value))
            pixels.insertBefore(data, old[0])
        if image not in pages:
            absent = document.createElement(name.replace("TiffData", "MetadataOnly"))
            pixels.insertBefore(absent, old[0])
        for data in old:
            pixels.removeChild(data)
    return document.toxml("UTF-8")


def _position(pixels: minidom.Element, plane: int) -> dict[str, int]:
    """Where this plane lies along the axes Z, C and T."""
    sizes = {axis: int(pixels.getAttribute(f"Size{axis}")) for axis in "ZCT"}
    if channels := pixels.getElementsByTagNameNS("*", "Channel"):
        # One page holds all the colours of a channel.
        sizes["C"] //= int(channels[0].getAttribute("SamplesPerPixel") or 1)
    axes = pixels.getAttribute("DimensionOrder")[2:]  # after X and Y, and the fastest first
    indices = np.unravel_index(plane, [sizes[axis] for axis in axes], order="F")
    return {f"First{axis}": int(index) for axis, index in zip(axes, indices, strict=True)}
