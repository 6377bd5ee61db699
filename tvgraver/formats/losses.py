"""What each format can keep of a picture's metadata, and notices that name what it cannot."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from tvgraver.formats.contents.picture import Interpretation, Picture, straight_alpha, upright
from tvgraver.formats.metadata.colour import chunks_matter, profile_for_chunks
from tvgraver.formats.pictures.bitmap_writer import INCH
from tvgraver.formats.tables.rewriting import FORMULA_NOTICE
from tvgraver.formats.tiff.writer import is_packed

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
TIFF_SUFFIXES = (".tif", ".tiff")
JPEG_SUFFIXES = (".jpg", ".jpeg")
_WITH_EXIF = (".png", ".webp", *JPEG_SUFFIXES, *TIFF_SUFFIXES)
_WITH_DENSITY = (".png", ".bmp", *JPEG_SUFFIXES, *TIFF_SUFFIXES)
_WITH_COMMENT = (*JPEG_SUFFIXES, ".pgm", ".ppm")
JPEG_SEGMENT_BYTES, JPEG_DENSITY = 65_500, 65_535
PNG_DENSITY = 2**31 * INCH


def fit_to_format(picture: Picture, suffix: str) -> tuple[Picture, list[str]]:
    """Return the picture without what this format cannot hold, and notices that name the losses."""
    lost = list(picture.metadata.not_kept)
    picture = _fit_interpretation(_fit_metadata(picture, suffix, lost), suffix, lost)
    notices = [f"The {suffix} file does not keep the source’s {listed(lost)}."] if lost else []
    if suffix in TEXT_SUFFIXES and picture.metadata.table and picture.metadata.table.has_formulas:
        notices.append(FORMULA_NOTICE)
    keeps_white = suffix in (".pgm", ".ppm", ".npy", *TEXT_SUFFIXES)
    if (
        picture.interpretation.white
        and not keeps_white
        and not (suffix in TIFF_SUFFIXES and is_packed(picture))
    ):
        notices.append(
            f"Its values, up to {int(picture.interpretation.white):,}, are stored unscaled "
            f"in {8 * picture.pixels.itemsize} bits, so an ordinary viewer shows it darker."
        )
    return picture, notices


def listed(names: Iterable[str]) -> str:
    """Join names as in "a, b and c", without repeats."""
    *others, last = dict.fromkeys(names)
    return f"{', '.join(others)} and {last}" if others else last


def _fit_metadata(picture: Picture, suffix: str, lost: list[str]) -> Picture:
    kept, is_tiff = picture.metadata, suffix in TIFF_SUFFIXES
    room = JPEG_SEGMENT_BYTES if suffix in JPEG_SUFFIXES else np.inf if suffix in _WITH_EXIF else 0
    if suffix != ".png" and chunks_matter(kept):
        profile = profile_for_chunks(
            kept, picture.interpretation.rgb or picture.interpretation.table is not None
        )
        kept = replace(kept, profile=profile or kept.profile)
        if profile is None:
            lost.append("colour space (the colours will look different)")
    if kept.profile and not room:
        lost.append("colour profile")
    if kept.exif and len(kept.exif.block) > room:
        kept = replace(kept, exif=None)
        lost.append("EXIF data")
    if kept.exif and is_tiff:
        lost += kept.exif.not_movable
    if kept.xmp and len(kept.xmp) > room:
        kept = replace(kept, xmp=None)
        lost.append("XMP data")
    most = JPEG_DENSITY if suffix in JPEG_SUFFIXES else PNG_DENSITY
    if kept.dpi and not (is_tiff and kept.tiff):
        fits = suffix in _WITH_DENSITY and 1 <= min(kept.dpi) <= max(kept.dpi) <= most
        if not fits:
            kept = replace(kept, dpi=None)
            lost.append("resolution")
    if kept.aspect and suffix != ".png" and not is_tiff:
        lost.append("pixel aspect ratio")
    is_comment = suffix in _WITH_COMMENT and set(kept.notes) == {"Comment"}
    is_comment = is_comment and len(kept.notes["Comment"].encode()) < JPEG_SEGMENT_BYTES
    if kept.notes and not (suffix == ".png" or is_comment or (is_tiff and kept.tiff)):
        kept = replace(kept, notes={})
        lost.append("text notes")
    if kept.table and suffix not in TEXT_SUFFIXES and kept.table.has_words():
        lost.append("headings and other text")
    if kept.tiff and not is_tiff:
        lost += kept.tiff.contents
    return replace(picture, metadata=kept)


def _fit_interpretation(picture: Picture, suffix: str, lost: list[str]) -> Picture:
    interpretation, pixels = picture.interpretation, picture.pixels
    if suffix in TIFF_SUFFIXES:
        return picture
    table = interpretation.table
    if interpretation.inverted and pixels.dtype == np.uint8 and pixels.ndim == 2:
        table = np.arange(255, -1, -1, dtype=np.uint8).repeat(3).reshape(-1, 3)
    if suffix not in (".png", ".bmp") or pixels.dtype != np.uint8:
        if interpretation.table is not None:
            lost.append("colour lookup table")
        table = None
    if interpretation.inverted and table is None:
        lost.append("white-is-zero setting (it will look like a negative)")
    if not picture.metadata.has_sidecars:
        if picture.valid is not None:
            lost.append("mask of missing pixels")
        if interpretation.no_data is not None:
            lost.append(f"no-data value of {interpretation.no_data:g}")
    usual = Interpretation.usual(pixels)
    if suffix != ".npy" and usual.alpha is not None and interpretation.alpha is None:
        lost.append("channel types (other programs will take the last channel for transparency)")
    pixels = upright(straight_alpha(pixels, interpretation), interpretation.orientation)
    metadata = picture.metadata.upright(interpretation.orientation)
    interpretation = replace(usual, white=interpretation.white, table=table)
    return replace(
        picture, pixels=pixels, interpretation=interpretation, metadata=metadata, valid=None
    )
