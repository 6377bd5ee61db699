"""The record of a file's metadata: its colour profile, resolution, EXIF, XMP, notes and tags."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

from PIL import TiffTags

from tvgraver.formats.metadata.exif import GPS, Exif, rebuilt
from tvgraver.formats.tables.rewriting import TableText

ORIENTATION, GEOREFERENCING = 274, "georeferencing"
_XMP_ORIENTATION = re.compile(rb"""(tiff:Orientation(?:=["']|>))(\d)""")
_PLACE_IN_TEXT = re.compile(
    rb"(?i)latitude|longitude|:(city|country|location)|\x1c\x02[\x5a\x5c\x65]"  # or IPTC's codes
)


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
    exif: Exif | None = None
    xmp: bytes | None = None
    notes: dict[str, str] = field(default_factory=dict)
    table: TableText | None = None
    tiff: TiffPage | None = None
    not_kept: list[str] = field(default_factory=list)  # names for a notice, of what we never write
    was_turned: bool = False  # the pixels no longer lie as they did in the file
    has_sidecars: bool = False  # its mask and no-data value come from files beside it

    @property
    def has_location(self) -> bool:
        """Whether it plainly gives a place. Free text can give one that this does not find."""
        texts = [self.xmp, *(f"{key} {text}".encode() for key, text in self.notes.items())]
        texts += [tag[3] for tag in self.tiff.tags] if self.tiff else []
        return bool(
            (self.exif and set(self.exif.value(GPS, {})) - {0})  # tag 0 is only a version number
            or (self.tiff and GEOREFERENCING in self.tiff.contents)
            or any(isinstance(text, bytes) and _PLACE_IN_TEXT.search(text) for text in texts)
        )

    @property
    def orientation(self) -> object:
        noted = _XMP_ORIENTATION.search(self.xmp or b"")
        return (self.exif and self.exif.value(ORIENTATION)) or (noted and int(noted[2]))

    def upright(self, orientation: object) -> "Metadata":
        """Update the metadata for pixels that have been turned by this EXIF orientation."""
        kept = replace(self, xmp=self.xmp and _XMP_ORIENTATION.sub(rb"\g<1>1", self.xmp))
        if orientation not in range(2, 9):
            return kept
        if is_sideways := orientation in (5, 6, 7, 8):
            dpi, aspect = self.dpi, self.aspect
            kept = replace(kept, dpi=dpi and dpi[::-1], aspect=aspect and aspect[::-1])
        if is_sideways and self.tiff and (pair := self.tiff.options.get("resolution")):
            options = self.tiff.options | {"resolution": pair[::-1]}
            kept = replace(kept, tiff=replace(self.tiff, options=options))
        if self.exif:
            swapped = {282: 283, 283: 282} if is_sideways else {}  # the two resolutions
            tags = {swapped.get(code, code): tag for code, tag in self.exif.tags.items()}
            exif = rebuilt(self.exif, tags | {ORIENTATION: (TiffTags.SHORT, 1)})
            kept = replace(kept, exif=exif, not_kept=[*self.not_kept, *self.exif.not_movable])
        return replace(kept, was_turned=True)


def decode_note(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("latin-1")
