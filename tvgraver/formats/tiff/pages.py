"""One page of a TIFF as a picture: its stored values, their interpretation and its metadata."""

import re
import warnings
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
from PIL import Image, UnidentifiedImageError

from tvgraver._core.arrays import Array, Flags
from tvgraver._core.errors import InputError
from tvgraver.formats.contents.picture import (
    Interpretation,
    Picture,
    check_dimensions,
    has_colour,
    is_display_table,
    scale_to_full_range,
    upright,
)
from tvgraver.formats.metadata import gdal
from tvgraver.formats.metadata.exif import GPS, PHOTO, read_exif, rebuilt, utf8_texts
from tvgraver.formats.metadata.record import GEOREFERENCING, ORIENTATION, Metadata, TiffPage
from tvgraver.formats.pictures.bitmap_reader import pillow_pixels

# Values of the PhotometricInterpretation tag, and then of the ExtraSamples tag.
MIN_IS_WHITE, MIN_IS_BLACK, RGB, PALETTE, MASK, CMYK, YCBCR, LAB = 0, 1, 2, 3, 4, 5, 6, 8
PREMULTIPLIED_ALPHA, ALPHA = 1, 2
ASCII, RATIONALS = 2, {5: "u4", 10: "i4"}  # types of tag
JPEG_COMPRESSIONS = (6, 7)
LOSSLESS_COMPRESSIONS, DEFLATE = (1, 5, 8, 32773, 32946, 34925, 50000), 8
RAW_DATA = "it holds raw sensor data or unusual colours. Export it as RGB or grey."

DESCRIPTION, SOFTWARE, COLOUR_MAP, XMP, NO_DATA = 270, 305, 320, 700, 42113
X_RESOLUTION, Y_RESOLUTION, RESOLUTION_UNIT = 282, 283, 296
EXIF_TEXTS = (271, 272, 306, 315, 33432)  # make, model, date, artist and copyright
# Tags that are not copied, because the writer makes them anew.
_REWRITTEN = {254, 255, 256, 257, 258, 259, 262, 266, 273, 274, 277, 278, 279, 282, 283, 284, 288}
_REWRITTEN |= {289, 292, 293, 296, 305, 317, 320, 322, 323, 324, 325, 330, 338, 339, 347, XMP}
_REWRITTEN |= {*range(512, 533), 32997, 32998, 34665, 34675, 34853, 50674}
# Tags about the range or the inks of the values. They are wrong once the values are converted.
VALUE_TAGS = {280, 281, 301, 332, 333, 334, 336, 340, 341}
# Tags that cannot be copied, because they hold offsets into the file or a copy of the noisy pixels.
_NOT_MOVABLE = {
    **dict.fromkeys((33628, 33629, 33630, 33631), "MetaMorph metadata"),
    **dict.fromkeys((400, 40965, 34361, 34362), "private directories"),
    34412: "LSM metadata",
    37724: "Photoshop layers",
}
ONLY_IN_TIFF = {
    **dict.fromkeys((33550, 33922, 34264, 34735, 34736, 34737, 50844), GEOREFERENCING),
    **dict.fromkeys((318, 319), "chromaticities"),
    **dict.fromkeys((269, 285), "document name"),
    gdal.METADATA: "GDAL metadata",
    33723: "IPTC captions",
    34377: "Photoshop data",
    **dict.fromkeys((50838, 50839), "ImageJ labels and colour tables"),
}


def check_page(page: Any) -> None:
    sides = page.imagelength, page.imagewidth, page.samplesperpixel, page.imagedepth
    if not all(isinstance(side, int) and side >= 0 for side in sides):
        raise InputError("its header is damaged.")
    check_dimensions(page.imagelength * page.imagedepth, page.imagewidth, page.samplesperpixel)
    if page.photometric not in (MIN_IS_WHITE, MIN_IS_BLACK, RGB, PALETTE, MASK, CMYK, YCBCR, LAB):
        raise InputError(RAW_DATA)
    if not page.bitspersample or page.dtype is None or page.dtype.kind not in "biuf":
        raise InputError("its pixels are not real numbers, or have an unusual depth.")
    if page.bitspersample == 24 and page.dtype.kind != "f":
        # tifffile returns these with their bytes in the wrong order.
        raise InputError("its 24-bit integers are not supported. Save it with 16 or 32 bits.")


def needs_converting(page: Any) -> bool:
    is_jpeg = page.compression in JPEG_COMPRESSIONS
    return page.photometric in (CMYK, LAB) or (page.photometric == YCBCR and not is_jpeg)


def converted_picture(page: Any, valid: Flags | None, stream: BinaryIO) -> Picture:
    """Read a CMYK, Lab or YCbCr page as RGB. Pillow also applies the orientation."""
    stream.seek(0)
    try:
        with warnings.catch_warnings(action="ignore"):
            image = Image.open(stream, formats=["TIFF"])
            image.seek(page.index)
            notices: list[str] = []
            pixels = np.array(pillow_pixels(image, notices))
    except UnidentifiedImageError:
        raise InputError("its kind of colour is not supported. Export it as RGB.") from None
    metadata = replace(_read_metadata(page, stream, notices, converted=True), profile=None)
    if (mark := no_data_value(page)) is not None:
        metadata = replace(metadata, not_kept=[*metadata.not_kept, f"no-data value of {mark:g}"])
    metadata = metadata.upright(orientation := page.tags.valueof(ORIENTATION))
    valid = None if valid is None else upright(valid, orientation)
    return Picture(pixels, "TIFF", Interpretation.usual(pixels), metadata, notices, valid=valid)


def stored_picture(
    page: Any, samples: Array, valid: Flags | None, stream: BinaryIO, may_turn: bool
) -> Picture:
    """Make a picture from a page's `samples`, which have the shape (rows, columns, channels).

    The orientation is applied only if `may_turn`. Turning a map or a microscope's stack would make
    its coordinates wrong, so there the orientation is recorded in the interpretation instead.
    """
    notices: list[str] = []
    # A map's values are measurements, and scaling them would make its no-data value wrong.
    if is_map := page.is_geotiff or NO_DATA in page.tags or gdal.METADATA in page.tags:
        samples = samples.astype(np.uint8) if samples.dtype == np.bool_ else samples
    interpretation, converted = _interpretation(page, samples), False
    colour = gdal.no_data_colour(str(page.tags.valueof(gdal.METADATA, "")), samples.shape[-1])
    if colour and valid is None:  # as in GDAL, a mask takes precedence
        interpretation = replace(interpretation, no_data_colour=colour)
        valid = ~has_colour(samples, colour)
    table, bits = (
        interpretation.table,
        page.bitspersample if page.bitspersample in range(1, 8) else None,
    )
    if table is not None and not is_display_table(table, samples[..., 0]):
        notices.append("Its palette was converted to RGB.")
        if interpretation.no_data is not None:
            has_data = samples[..., 0] != interpretation.no_data
            valid = has_data if valid is None else valid & has_data
            notices.append("Its no-data value was converted to a mask.")
        samples, converted = table[samples[..., 0].astype(np.intp)], True
        interpretation = Interpretation(rgb=True)
    elif bits and table is None and is_map and samples.dtype.kind == "u":
        interpretation = replace(interpretation, white=2**bits - 1)
    elif bits and table is None:
        notices.append(f"Its {bits}-bit values were converted to 8 bits.")
        samples, converted = scale_to_full_range(samples, bits, notices), True
        samples = Picture(samples, "TIFF", interpretation).as_displayed().pixels
        interpretation = replace(interpretation, inverted=False, premultiplied=False)
    pixels = samples[..., 0] if samples.shape[-1] == 1 else samples
    metadata = _read_metadata(page, stream, notices, converted)
    orientation = page.tags.valueof(ORIENTATION)
    orientation = int(orientation) if orientation in range(1, 9) else 1
    if may_turn:
        metadata = metadata.upright(orientation)
    else:
        interpretation, orientation = replace(interpretation, orientation=orientation), 1
    picture = Picture(pixels, "TIFF", interpretation, metadata, notices, bits, valid)
    return picture.rearranged(lambda array: upright(array, orientation))


def _interpretation(page: Any, samples: Array) -> Interpretation:
    count, bits, extras = samples.shape[-1], page.bitspersample, list(page.extrasamples)
    if page.photometric == PALETTE:
        return Interpretation(table=_table(page, samples), no_data=no_data_value(page))
    alphas = [kind for kind in extras if kind in (PREMULTIPLIED_ALPHA, ALPHA)]
    alpha = count - len(extras) + extras.index(alphas[0]) if alphas else 0
    rgb = page.photometric in (RGB, YCBCR) and count >= 3
    alpha = alpha if alpha >= (3 if rgb else 1) else 0
    is_narrow = isinstance(bits, int) and 8 < bits < 8 * samples.itemsize
    return Interpretation(
        rgb=rgb,
        alpha=alpha if alpha > 0 else None,
        premultiplied=alpha > 0 and alphas[0] == PREMULTIPLIED_ALPHA,
        white=2**bits - 1 if is_narrow and samples.dtype.kind == "u" else None,
        inverted=page.photometric == MIN_IS_WHITE,
        no_data=no_data_value(page),
    )


def _table(page: Any, indices: Array) -> Array:
    colours = page.colormap
    fits = isinstance(colours, np.ndarray) and colours.ndim == 2 and indices.dtype.kind in "ub"
    if not fits or colours.shape[1] <= indices[..., 0].max():
        raise InputError("its palette is damaged.")
    colours = colours.T.astype(np.uint16)
    # A palette has 16 bits, but nearly always holds 8-bit colours, multiplied by 1, 256 or 257.
    if colours.max() <= 255:
        return np.asarray(colours.astype(np.uint8))
    if not (colours % 257).any() or not (colours % 256).any():
        return np.asarray((colours >> 8).astype(np.uint8))
    return np.asarray(colours)


def no_data_value(page: Any) -> float | None:
    try:
        return float(str(page.tags.valueof(NO_DATA)).replace(",", "."))
    except ValueError:
        return None


def _read_metadata(page: Any, stream: BinaryIO, notices: list[str], converted: bool) -> Metadata:
    codes = {tag.code for tag in page.tags}
    left_out = _REWRITTEN | set(_NOT_MOVABLE) | ({*VALUE_TAGS, NO_DATA} if converted else set())
    if page.photometric == MIN_IS_BLACK and not converted:
        left_out.remove(COLOUR_MAP)  # ImageJ's lookup table for 16-bit and float pictures
    is_pointer = (13, 18)
    tags = [
        _as_stored(t) for t in page.tags if t.code not in left_out and t.dtype not in is_pointer
    ]
    for code, value in utf8_texts(stream, page.offset).items():
        if code not in left_out | codes:
            tags.append((code, ASCII, 0, value, True))
            codes.add(code)
    not_kept = sorted({_NOT_MOVABLE[code] for code in codes & set(_NOT_MOVABLE)})
    for tag in [tag for tag in tags if tag[0] == gdal.METADATA]:
        tags.remove(tag)
        if tag[1] == ASCII and (xml := gdal.without_statistics(tag[3].rstrip(b"\0"), not_kept)):
            tags.append((gdal.METADATA, ASCII, 0, xml, True))
    contents = [ONLY_IN_TIFF[tag[0]] for tag in tags if tag[0] in ONLY_IN_TIFF]
    text, notes = str(page.description), {}
    if text.startswith("ImageJ=") or text.endswith("OME>"):
        contents.append("ImageJ calibration" if text[0] == "I" else "OME metadata")
    elif text and not re.match(r'\{"shape"|shape=', text):
        notes["Description"] = text
    options = {} if converted else _storage(page)
    if isinstance(software := page.tags.valueof(SOFTWARE), str):
        options["software"] = software.encode()
    dpi = _resolution(page, options)
    if converted:
        options["compression"] = DEFLATE
    xmp, profile = page.tags.valueof(XMP), page.iccprofile
    xmp = xmp.encode() if isinstance(xmp, str) else xmp
    exif_tags = codes & {*EXIF_TEXTS, PHOTO, GPS}
    if exif := read_exif(stream, notices, page.offset) if exif_tags else None:
        not_kept += exif.not_movable
        exif = rebuilt(exif, {code: exif.tags[code] for code in exif_tags & set(exif.tags)})
    return Metadata(
        profile=profile if isinstance(profile, bytes) else None,
        dpi=dpi,
        exif=exif,
        xmp=xmp if isinstance(xmp, bytes) else None,
        notes=notes,
        tiff=TiffPage(options, tags, list(dict.fromkeys(contents))),
        not_kept=not_kept,
    )


def _as_stored(tag: Any) -> tuple[int, int, int, Any, bool]:
    """The tag as `TiffWriter.write` takes it, with its value as bytes in the file's byte order."""
    handle = tag.parent.filehandle
    handle.seek(tag.valueoffset)
    value = handle.read(tag.valuebytecount)
    if tag.dtype in RATIONALS:  # as bytes, tifffile would count each fraction twice
        value = np.frombuffer(value, tag.parent.byteorder + RATIONALS[tag.dtype]).tolist()
    return tag.code, int(tag.dtype), tag.count, value, True


def _storage(page: Any) -> dict[str, Any]:
    """Options that store a copy as this page is stored. Deflate replaces a lossy compression."""
    lossless = page.compression in LOSSLESS_COMPRESSIONS
    options = {"compression": page.compression if lossless else DEFLATE}
    if page.is_tiled and not (page.tilelength % 16 or page.tilewidth % 16):
        options["tile"] = page.tilelength, page.tilewidth
    if page.planarconfig == 2 and page.samplesperpixel > 1:
        options["planarconfig"] = "separate"
    if lossless and page.compression != 1 and page.predictor in (2, 3):
        options["predictor"] = 3 if page.dtype.kind == "f" else 2
    if page.subfiletype in (1, 2, 3):  # a thumbnail, one page of several, or both
        options["subfiletype"] = page.subfiletype
    return options


def _resolution(page: Any, options: dict[str, Any]) -> tuple[float, float] | None:
    """Add the stored resolution to `options`. Return it in pixels per inch, if it has a unit."""
    pair = [page.tags.valueof(code) for code in (X_RESOLUTION, Y_RESOLUTION)]
    if not all(isinstance(each, tuple) and len(each) == 2 and each[1] > 0 for each in pair):
        return None
    unit = page.tags.valueof(RESOLUTION_UNIT, 2)
    options |= {"resolution": tuple(pair), "resolutionunit": unit if unit in range(1, 6) else 1}
    inch = {2: 1, 3: 2.54, 4: 25.4, 5: 25_400}.get(options["resolutionunit"], 0)
    across, down = (inch * top / bottom for top, bottom in pair)
    return (across, down) if across > 0 and down > 0 else None
