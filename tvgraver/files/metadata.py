"""A file's metadata: its colour profile, resolution, EXIF, XMP, comments and TIFF tags."""

import re
import warnings
from dataclasses import dataclass, field, replace
from typing import Any

from PIL import ExifTags, Image

from tvgraver._core.arrays import Floats

ORIENTATION = ExifTags.Base.Orientation
EXIF_PREFIX = b"Exif\0\0"
DAMAGED_EXIF = "Its EXIF data is damaged, and was left out."
_XMP_ORIENTATION = re.compile(rb"""(tiff:Orientation(?:=["']|>))\d""")
_XMP_LOCATION = re.compile(rb"(?i)GPS(Latitude|Longitude)|:(Latitude|Longitude)\b")


@dataclass(frozen=True)
class Labels:
    """The titles, headings, row labels and notes around the numbers of a text matrix.

    A line above or below the numbers is a string, or a list of cells if it has one for each column.
    """

    above: list[str | list[str]]
    rows: list[str] | None
    below: list[str | list[str]]


@dataclass(frozen=True)
class TableText:
    """The text of a table of signals, so that all but the denoised cells can be written back.

    The number at [i, j] of the picture came from `lines[rows[i]][columns[j]]`.
    """

    lines: list[str | list[str]]  # a comment or a title is a string, and a row is a list of cells
    rows: list[int]
    columns: list[int]
    values: Floats  # as they were read
    delimiter: str
    has_decimal_commas: bool


@dataclass(frozen=True)
class TiffPage:
    """How a page of a TIFF was stored, and the tags that are copied to the result unchanged."""

    options: dict[str, Any]  # of `tifffile.TiffWriter.write`
    tags: list[tuple[int, int, int, Any, bool]]
    contents: list[str]  # names for a notice, of the metadata that no other format can hold
    is_imagej: bool = False


@dataclass(frozen=True)
class Metadata:
    profile: bytes | None = None  # ICC
    colour: dict[bytes, bytes] = field(default_factory=dict)  # as PNG's chunks: gAMA, cICP, ...
    dpi: tuple[float, float] | None = None  # horizontal and vertical
    aspect: tuple[int, int] | None = None  # the ratio of the two, if the file gives no unit
    exif: bytes | None = None
    xmp: bytes | None = None
    notes: dict[str, str] = field(default_factory=dict)
    labels: Labels | None = None
    table: TableText | None = None
    tiff: TiffPage | None = None
    not_kept: list[str] = field(default_factory=list)  # names for a notice, of what we never write

    @property
    def has_location(self) -> bool:
        in_exif = self.exif is not None and bool(_gps_position(load_exif(self.exif)))
        return in_exif or bool(_XMP_LOCATION.search(self.xmp or b""))

    def without_location(self) -> "Metadata":
        """Remove the GPS position.

        If the XMP data mentions a position, all of the XMP is removed, because it may repeat the
        position under names that we do not know.
        """
        kept = self
        if _XMP_LOCATION.search(self.xmp or b""):
            kept = replace(kept, xmp=None, not_kept=[*kept.not_kept, "XMP data"])
        if self.exif is not None and _gps_position(exif := load_exif(self.exif)):
            del exif[ExifTags.IFD.GPSInfo]
            kept = kept._with_exif(exif)
        return kept

    def upright(self, orientation: object) -> "Metadata":
        """Update the metadata for pixels that have been turned by this EXIF orientation."""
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
        """Replace the EXIF data. Maker notes are dropped, as their offsets would now be wrong."""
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
    """Return the EXIF block if Pillow can read it. Otherwise add a notice and return None."""
    if not data:
        return None
    try:
        load_exif(data)
    except Exception:  # Pillow raises all kinds of error on it
        notices.append(DAMAGED_EXIF)
        return None
    return EXIF_PREFIX + data.removeprefix(EXIF_PREFIX)


def save_exif(exif: Image.Exif) -> bytes | None:
    """Encode the EXIF block. Return None if a tag has a value that its type cannot hold."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return exif.tobytes()
    except Exception:  # as in `checked_exif`
        return None
