"""One page of a TIFF as a picture: its stored values, their interpretation and its metadata."""

import re
import warnings
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
from PIL import ExifTags, Image, UnidentifiedImageError

from tvgraver._core.arrays import Array
from tvgraver._core.errors import InputError
from tvgraver.files.bitmaps import pillow_pixels
from tvgraver.files.metadata import (
    DAMAGED_EXIF,
    ORIENTATION,
    Metadata,
    TiffPage,
    save_exif,
)
from tvgraver.files.picture import (
    Interpretation,
    Picture,
    check_dimensions,
    is_display_table,
    scale_to_full_range,
    upright,
)

# Values of the PhotometricInterpretation tag, and then of the ExtraSamples tag.
MIN_IS_WHITE, MIN_IS_BLACK, RGB, PALETTE, MASK, CMYK, YCBCR, LAB = 0, 1, 2, 3, 4, 5, 6, 8
PREMULTIPLIED_ALPHA, ALPHA = 1, 2
JPEG_COMPRESSIONS = (6, 7)
LOSSLESS_COMPRESSIONS, DEFLATE = (1, 5, 8, 32773, 32946, 34925, 50000), 8
RAW_DATA = "it holds raw sensor data or unusual colours. Export it as RGB or grey."

DESCRIPTION, SOFTWARE, COLOUR_MAP, XMP, NO_DATA = 270, 305, 320, 700, 42113
X_RESOLUTION, Y_RESOLUTION, RESOLUTION_UNIT = 282, 283, 296
EXIF_TEXTS = (271, 272, 306, 315, 33432)  # make, model, date, artist and copyright
# Tags that are not copied, because the writer makes them anew.
_REWRITTEN = {254, 255, 256, 257, 258, 259, 262, 266, 273, 274, 277, 278, 279, 282, 283, 284, 288}
_REWRITTEN |= {289, 292, 293, 296, 305, 317, 320, 322, 323, 324, 325, 330, 338, 339, 347, XMP}
_REWRITTEN |= {*range(512, 533), 32997, 32998, 34665, 34675, 34853}
# Tags about the range or the inks of the values. They are wrong once the values are converted.
VALUE_TAGS = {280, 281, 301, 332, 333, 334, 336, 340, 341}
# Tags that cannot be copied, because they hold offsets into the file or a copy of the noisy pixels.
_NOT_MOVABLE = {
    **dict.fromkeys((33628, 33629, 33630, 33631), "MetaMorph metadata"),
    **dict.fromkeys((400, 40965, 34361, 34362), "private directories"),
    34412: "LSM metadata",
    37724: "Photoshop layers",
}
_ONLY_IN_TIFF = {
    **dict.fromkeys((33550, 33922, 34264, 34735, 50844), "georeferencing"),
    **dict.fromkeys((318, 319), "chromaticities"),
    **dict.fromkeys((269, 285), "document name"),
    42112: "band descriptions",
    33723: "IPTC captions",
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


def converted_picture(page: Any, stream: BinaryIO) -> Picture:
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
    metadata = metadata.upright(page.tags.valueof(ORIENTATION))
    return Picture(pixels, "TIFF", Interpretation.usual(pixels), metadata, notices)


def stored_picture(page: Any, samples: Array, stream: BinaryIO, may_turn: bool) -> Picture:
    """Make a picture from a page's `samples`, which have the shape (rows, columns, channels).

    The orientation is applied only if `may_turn`. Turning a map or a microscope's stack would make
    its coordinates wrong, so there the orientation is recorded in the interpretation instead.
    """
    notices: list[str] = []
    interpretation, converted = _interpretation(page, samples), False
    if interpretation.table is not None and not is_display_table(
        interpretation.table, samples[..., 0]
    ):
        samples, interpretation, converted = (
            interpretation.table[samples[..., 0].astype(np.intp)],
            Interpretation(rgb=True),
            True,
        )
        notices.append("Its palette was converted to RGB.")
    elif isinstance(bits := page.bitspersample, int) and bits < 8 and interpretation.table is None:
        notices.append(f"Its {bits}-bit values were converted to 8 bits.")
        samples = scale_to_full_range(samples, bits, notices)
        samples = (
            Picture(samples, "TIFF", replace(interpretation, orientation=1)).as_displayed().pixels
        )
        interpretation, converted = (
            replace(interpretation, inverted=False, premultiplied=False),
            True,
        )
    pixels = samples[..., 0] if samples.shape[-1] == 1 else samples
    metadata = _read_metadata(page, stream, notices, converted)
    orientation = page.tags.valueof(ORIENTATION)
    orientation = int(orientation) if orientation in range(1, 9) else 1
    if may_turn:
        metadata = metadata.upright(orientation)
    else:
        interpretation, orientation = replace(interpretation, orientation=orientation), 1
    bits = page.bitspersample if page.bitspersample in range(1, 8) else None
    return Picture(upright(pixels, orientation), "TIFF", interpretation, metadata, notices, bits)


def _interpretation(page: Any, samples: Array) -> Interpretation:
    count, bits, extras = samples.shape[-1], page.bitspersample, list(page.extrasamples)
    if page.photometric == PALETTE:
        return Interpretation(table=_table(page, samples), no_data=_no_data(page))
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
        no_data=_no_data(page),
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


def _no_data(page: Any) -> float | None:
    try:
        return float(str(page.tags.valueof(NO_DATA)).replace(",", "."))
    except ValueError:
        return None


def _read_metadata(page: Any, stream: BinaryIO, notices: list[str], converted: bool) -> Metadata:
    codes = {tag.code for tag in page.tags}
    left_out = _REWRITTEN | set(_NOT_MOVABLE) | (VALUE_TAGS if converted else set())
    if page.photometric == MIN_IS_BLACK and not converted:
        left_out.remove(COLOUR_MAP)  # ImageJ's lookup table for 16-bit and float pictures
    is_pointer = (13, 18)
    tags = [
        _as_stored(t) for t in page.tags if t.code not in left_out and t.dtype not in is_pointer
    ]
    contents = [_ONLY_IN_TIFF[code] for code in sorted(codes & set(_ONLY_IN_TIFF))]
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
    return Metadata(
        profile=profile if isinstance(profile, bytes) else None,
        dpi=dpi,
        exif=_exif(page, stream, notices),
        xmp=xmp if isinstance(xmp, bytes) else None,
        notes=notes,
        tiff=TiffPage(options, tags, list(dict.fromkeys(contents))),
        not_kept=sorted({_NOT_MOVABLE[code] for code in codes & set(_NOT_MOVABLE)}),
    )


def _as_stored(tag: Any) -> tuple[int, int, int, bytes, bool]:
    """The tag as `TiffWriter.write` takes it, with its value as bytes in the file's byte order."""
    handle = tag.parent.filehandle
    handle.seek(tag.valueoffset)
    return tag.code, int(tag.dtype), tag.count, handle.read(tag.valuebytecount), True


def _storage(page: Any) -> dict[str, Any]:
    """Options that store a copy as this page is stored. Deflate replaces a lossy compression."""
    lossless = page.compression in LOSSLESS_COMPRESSIONS
    options = {"compression": page.compression if lossless else DEFLATE}
    if page.is_tiled and not (page.tilelength % 16 or page.tilewidth % 16):
        options["tile"] = page.tilelength, page.tilewidth
    if page.planarconfig == 2 and page.samplesperpixel > 1:
        options["planarconfig"] = "separate"
    if lossless and page.compression != 1 and page.predictor in (2, 3):
        options["predictor"] = True
    if page.subfiletype in (2, 4, 6):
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


def _exif(page: Any, stream: BinaryIO, notices: list[str]) -> bytes | None:
    exif, source = Image.Exif(), Image.Exif()
    for code in EXIF_TEXTS:
        if isinstance(text := page.tags.valueof(code), str) and text:
            exif[code] = text
    pointers = [code for code in (ExifTags.IFD.Exif, ExifTags.IFD.GPSInfo) if code in page.tags]
    if pointers:
        source.endian, source.bigtiff = page.parent.byteorder, page.parent.is_bigtiff
        try:
            with warnings.catch_warnings(action="ignore"):
                source.load_from_fp(stream, page.offset)
                for code in pointers:
                    exif[code] = source.get_ifd(code)
                    exif[code].pop(ExifTags.IFD.Interop, None)
        except Exception:  # Pillow raises all kinds of error on a bad directory
            notices.append(DAMAGED_EXIF)
    data = save_exif(exif) if len(exif) else None
    if len(exif) and data is None:
        notices.append(DAMAGED_EXIF)
    return data
