"""Sidecars, which are the files that lie beside a picture and describe it.

A world file gives a map's position, a .prj file its coordinate system, and GDAL's .aux.xml file
either of those, a no-data value and more. These are copied beside the result, as is a .msk mask.
Other sidecars are named in a notice.
"""

import glob
import os
from dataclasses import dataclass, replace
from pathlib import Path

from tvgraver.formats.contents.picture import Picture, has_colour
from tvgraver.formats.contents.stack import Stack
from tvgraver.formats.losses import TIFF_SUFFIXES, listed
from tvgraver.formats.metadata import gdal
from tvgraver.formats.opening import opened
from tvgraver.formats.reader import open_stack
from tvgraver.formats.writer import MATRIX_SUFFIXES

WORLD, PROJECTION, AUXILIARY, MASK = ".wld", ".prj", ".aux.xml", ".msk"
# The endings of sidecars that are not copied. They follow the picture's whole name, or its stem.
_AFTER_NAME = (".ovr", ".msk.ovr", ".aux", ".xml", ".xmp", ".json", ".vat.dbf", ".points")
_AFTER_STEM = (".aux", ".rrd", ".tab", ".rpb", "_rpc.txt", ".imd", ".xmp")


@dataclass(frozen=True)
class SidecarCopy:
    source: Path
    kind: str
    data: bytes

    def path_beside(self, result: Path) -> Path:
        if self.kind in (AUXILIARY, MASK):
            return result.with_name(result.name + self.kind)
        suffix = result.suffix.lower()
        has_own = self.kind == WORLD and suffix not in (".pgm", ".ppm", ".webp")
        return result.with_suffix(_world_suffix(suffix) if has_own else self.kind)


def find_sidecars(picture: Path) -> dict[Path, str]:
    """Each sidecar, with its kind if it is one that we copy, and otherwise ""."""
    if not picture.suffix or picture.suffix.lower() in MATRIX_SUFFIXES:
        return {}
    name, stem, suffix = picture.name, picture.stem, picture.suffix.lower()
    choices = [
        (WORLD, stem, (_world_suffix(suffix), f"{suffix}w", WORLD)),
        (PROJECTION, stem, (PROJECTION,)),
        *((kind, name, (kind,)) for kind in (AUXILIARY, MASK)),
        *(("", name, (ending,)) for ending in _AFTER_NAME),
        *(("", stem, (ending,)) for ending in _AFTER_STEM),
    ]
    found = {}
    for kind, start, endings in choices:
        paths = (picture.with_name(start + case) for end in endings for case in (end, end.upper()))
        # Path.is_file would raise if the longer name were too long for the disk.
        if path := next(filter(os.path.isfile, paths), None):
            found[path] = kind
    return found


def is_shared(sidecar: Path, picture: Path) -> bool:
    """Whether it also describes another file, as map.prj does both map.png and map.shp."""
    own = {picture, *find_sidecars(picture)}
    others = set(picture.parent.glob(f"{glob.escape(picture.stem)}.*")) - own
    return any(sidecar in find_sidecars(other) for other in others)


def _world_suffix(suffix: str) -> str:
    """The first and last letters, and a w, so that .tif gives .tfw."""
    return f".{suffix[1]}{suffix[-1]}w"


def _read(path: Path) -> bytes:
    with opened(path) as stream:
        return stream.read()


def with_missing_pixels(stack: Stack, sidecars: dict[Path, str]) -> Stack:
    """Give the first plane the mask and the no-data value that its sidecars hold."""
    paths = {kind: path for path, kind in sidecars.items()}
    xml, valid = _read(paths[AUXILIARY]) if AUXILIARY in paths else b"", None
    if MASK in paths:
        with open_stack(paths[MASK]) as masks:
            valid = masks.series[0].read(0).pixels != 0
    first, *others = stack.series

    def read(plane: int) -> Picture:
        picture = stored = first.read(plane)
        if plane or picture.metadata.was_turned:
            return picture
        if valid is not None and picture.valid is None and valid.shape == picture.pixels.shape[:2]:
            picture = replace(picture, valid=valid)
        colour = gdal.no_data_colour(xml.decode(errors="replace"), picture.channels)
        if colour and picture.valid is None:
            interpretation = replace(picture.interpretation, no_data_colour=colour)
            has_data = ~has_colour(picture.pixels, colour)
            picture = replace(picture, interpretation=interpretation, valid=has_data)
        if (no_data := _no_data_value(xml, picture)) is not None:
            interpretation = replace(picture.interpretation, no_data=no_data)
            picture = replace(picture, interpretation=interpretation)
        metadata = replace(picture.metadata, has_sidecars=picture is not stored)
        return replace(picture, metadata=metadata)

    return replace(stack, series=[replace(first, read=read), *others]) if sidecars else stack


def _no_data_value(xml: bytes, picture: Picture) -> float | None:
    """None if the values were scaled or the channels converted, which makes the mark untrue."""
    is_whole_bytes = picture.bits in (None, 8 * picture.pixels.itemsize)
    is_unscaled = picture.interpretation.white or picture.interpretation.table is not None
    return gdal.no_data_value(xml, picture.channels) if is_whole_bytes or is_unscaled else None


def sidecar_copies(
    sidecars: dict[Path, str], picture: Picture, suffix: str
) -> tuple[list[SidecarCopy], list[str]]:
    """The copies that are true of a result in this format, and notices about the rest.

    `picture` is the source's first plane.
    """
    is_turned = picture.metadata.was_turned or (
        picture.interpretation.orientation != 1 and suffix not in TIFF_SUFFIXES
    )
    notices: list[str] = []
    left, copies = [], []
    for path, kind in sidecars.items():
        if not kind or is_turned or suffix in MATRIX_SUFFIXES:
            left.append(path.name)
        elif data := _true_auxiliary(path, picture, notices) if kind == AUXILIARY else _read(path):
            copies.append(SidecarCopy(path, kind, data))
    if left:
        reason = ", because the picture was turned upright" if is_turned else ""
        notices.append(f"The result has no copy of {listed(left)}{reason}.")
    return copies, notices


def _true_auxiliary(path: Path, picture: Picture, notices: list[str]) -> bytes:
    lost: list[str] = []
    xml = gdal.without_statistics(_read(path), lost)
    if _no_data_value(xml, picture) is None:
        xml = gdal.without_no_data(xml, lost)
    if lost:
        notices.append(f"The copy of {path.name} does not keep its {listed(lost)}.")
    return xml
