"""What a file says about its picture, apart from the values."""

import re
import warnings
from dataclasses import dataclass, field, replace
from typing import Any

from PIL import ExifTags, Image

ORIENTATION = ExifTags.Base.Orientation
EXIF_PREFIX = b"Exif\0\0"
DAMAGED_EXIF = "Its EXIF data is damaged, and was left out."
_XMP_ORIENTATION = re.compile(rb"""(tiff:Orientation(?:=["']|>))\d""")
_XMP_LOCATION = re.compile(rb"(?i)GPS(Latitude|Longitude)|:(Latitude|Longitude)\b")


@dataclass(frozen=True)
class Labels:
    """The words around a text matrix. A line is text, or a row of cells."""

    above: list[str | list[str]]
    rows: list[str] | None
    below: list[str | list[str]]


@dataclass(frozen=True)
class TiffPage:
    """How a TIFF's page was stored, and its other tags, to be written back as they are."""

    options: dict[str, Any]  # of `tifffile.TiffWriter.write`
    tags: list[tuple[int, int, int, Any, bool]]
    contents: list[str]  # in words, what only a TIFF can hold


@dataclass(frozen=True)
class Metadata:
    profile: bytes | None = None  # ICC
    colour: dict[bytes, bytes] = field(default_factory=dict)  # as PNG's chunks: gAMA, cICP, ...
    dpi: tuple[float, float] | None = None  # pixels for each inch, across and down
    aspect: tuple[int, int] | None = None  # the same with no unit, where they differ
    exif: bytes | None = None
    xmp: bytes | None = None
    notes: dict[str, str] = field(default_factory=dict)
    labels: Labels | None = None
    tiff: TiffPage | None = None
    not_kept: list[str] = field(default_factory=list)  # in words, what no writer can put back

    @property
    def has_location(self) -> bool:
        in_exif = self.exif is not None and bool(_gps_position(load_exif(self.exif)))
        return in_exif or bool(_XMP_LOCATION.search(self.xmp or b""))

    def without_location(self) -> "Metadata":
        """XMP that holds one goes whole, since any program may have put it there under any name."""
        kept = self
        if _XMP_LOCATION.search(self.xmp or b""):
            kept = replace(kept, xmp=None, not_kept=[*kept.not_kept, "XMP data"])
        if self.exif is not None and _gps_position(exif := load_exif(self.exif)):
            del exif[ExifTags.IFD.GPSInfo]
            kept = kept._with_exif(exif)
        return kept

    def upright(self, orientation: object) -> "Metadata":
        """For pixels to which this orientation has been applied."""
        kept = replace(self, xmp=self.xmp and _XMP_ORIENTATION.sub(rb"\g<1>1", self.xmp))
        turned = orientation in (5, 6, 7, 8)
        if turned:
            dpi, aspect = self.dpi, self.aspect
            kept = replace(kept, dpi=dpi and dpi[::-1], aspect=aspect and aspect[::-1])
        if turned and self.tiff and (pair := self.tiff.options.get("resolution")):
            options = self.tiff.options | {"resolution": pair[::-1]}
            kept = replace(kept, tiff=replace(self.tiff, options=options))
        if self.exif is None or (exif := load_exif(self.exif)).get(ORIENTATION, 1) == 1:
            return kept
        exif[ORIENTATION] = 1
        if turned:
            _swap(exif, ExifTags.Base.XResolution, ExifTags.Base.YResolution)
            _swap(exif, ExifTags.Base.ImageWidth, ExifTags.Base.ImageLength)
            sides = ExifTags.Base.ExifImageWidth, ExifTags.Base.ExifImageHeight
            _swap(exif.get_ifd(ExifTags.IFD.Exif), *sides)
        return kept._with_exif(exif)

    def _with_exif(self, exif: Image.Exif) -> "Metadata":
        """A maker's notes point into the old block, so they cannot move to a new one."""
        moved = exif.get_ifd(ExifTags.IFD.Exif).pop(ExifTags.IFD.MakerNote, None) is not None
        data = save_exif(exif)
        lost = ["EXIF data"] if data is None else ["camera maker’s notes"] * moved
        return replace(self, exif=data, not_kept=[*self.not_kept, *lost])


def _gps_position(exif: Image.Exif) -> set[int]:
    return set(exif.get_ifd(ExifTags.IFD.GPSInfo)) - {ExifTags.GPS.GPSVersionID}


def _swap(tags: Any, first: int, second: int) -> None:
    if first in tags and second in tags:
        tags[first], tags[second] = tags[second], tags[first]


def decode_note(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("latin-1")


def load_exif(data: bytes) -> Image.Exif:
    exif = Image.Exif()
    with warnings.catch_warnings(action="ignore"):
        exif.load(data)
        dict(exif)  # Pillow reads lazily, and would fail later
        for pointer in (ExifTags.IFD.Exif, ExifTags.IFD.GPSInfo):
            if pointer in exif:
                exif.get_ifd(pointer)
    return exif


def checked_exif(data: bytes | None, notices: list[str]) -> bytes | None:
    """The block if Pillow can read it. A bad one is no reason to refuse the picture."""
    if not data:
        return None
    try:
        load_exif(data)
    except Exception:  # Pillow raises all kinds of error on it
        notices.append(DAMAGED_EXIF)
        return None
    return EXIF_PREFIX + data.removeprefix(EXIF_PREFIX)


def save_exif(exif: Image.Exif) -> bytes | None:
    """None if some tag has a value that its type cannot hold."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return exif.tobytes()
    except Exception:  # as in `checked_exif`
        return None
