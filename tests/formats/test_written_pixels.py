"""With a weight of 0, the written pixels are the source's own, in every depth, layout and format.

Results are read back with libtiff, Pillow or NumPy, and never with our own reader.
"""

import io
import itertools
import struct

import imagecodecs
import numpy as np
import pytest
import rasterio
import tifffile
from PIL import Image, ImageOps

import tvgraver as tg
from tests.formats.examples import as_tiff, denoised

ROWS, COLUMNS = 19, 21  # odd, so that packed rows and tiles need padding
BYTE_ORDERS = pytest.mark.parametrize("order", "<>")


def random_values(dtype, shape, bits=None):
    rng, dtype = np.random.default_rng(0), np.dtype(dtype)
    if dtype.kind == "f":
        return rng.normal(0, 100, shape).astype(dtype)
    highest = np.iinfo(dtype).max if bits is None else 2**bits - 1
    return rng.integers(np.iinfo(dtype).min, highest, shape, dtype, endpoint=True)


def packed(values, bits):
    """Rows of values as TIFF stores them: highest bit first, and each row padded to whole bytes."""
    digits = (values[..., None] >> np.arange(bits)[::-1]) & 1
    return np.packbits(digits.reshape(len(values), -1).astype(np.uint8), axis=1).tobytes()


def packed_tiff(planes, bits, order, channels):
    """A TIFF that no library has touched. Each plane is a strip."""
    strips = [packed(plane, bits) for plane in planes]
    starts = 8 + np.cumsum([0, *map(len, strips)])
    body = b"".join(strips) + bytes(starts[-1] % 2)
    tags = {256: [COLUMNS], 257: [ROWS], 258: [bits] * channels, 259: [1]}
    tags |= {262: [2 if channels == 3 else 1], 273: starts[:-1], 277: [channels], 278: [ROWS]}
    tags |= {279: np.diff(starts), 284: [2 if len(planes) > 1 else 1]}
    directory = struct.pack(f"{order}H", len(tags))
    for code, values in tags.items():
        content = struct.pack(f"{order}{len(values)}H", *values).ljust(4, b"\0")
        if len(content) > 4:
            content, body = struct.pack(f"{order}I", 8 + len(body)), body + content
        directory += struct.pack(f"{order}HHI", code, 3, len(values)) + content
    head = (b"II" if order == "<" else b"MM") + struct.pack(f"{order}HI", 42, 8 + len(body))
    return head + body + directory + bytes(4)


def stored_bytes(path):
    data = path.read_bytes()
    with tifffile.TiffFile(path) as tiff:
        spans = [zip(page.dataoffsets, page.databytecounts, strict=True) for page in tiff.pages]
    return b"".join(data[start : start + size] for start, size in itertools.chain(*spans))


@BYTE_ORDERS
@pytest.mark.parametrize("layout", ["grey", "interleaved", "planar"])
@pytest.mark.parametrize("bits", [9, 10, 11, 12, 13, 14, 15])
def test_packed_counts_keep_every_bit(tmp_path, order, layout, bits):
    shape = {"grey": (1, ROWS, COLUMNS), "interleaved": (1, ROWS, COLUMNS, 3)}
    planes = random_values("u2", shape.get(layout, (3, ROWS, COLUMNS)), bits)
    data = packed_tiff(planes, bits, order, channels=1 if layout == "grey" else 3)
    result = denoised(tmp_path, data, weight=0).path
    assert stored_bytes(result) == b"".join(packed(plane, bits) for plane in planes)
    assert np.array_equal(tifffile.imread(result), planes.squeeze())
    channels_last = np.moveaxis(planes, 0, -1).squeeze()
    assert np.array_equal(np.load(denoised(tmp_path, data, ".npy", weight=0).path), channels_last)


@pytest.mark.parametrize("options", [{}, {"metadata": None}, {"ome": True}])
def test_a_stack_of_packed_counts_keeps_every_bit(tmp_path, options):
    planes = random_values("u2", (5, ROWS, COLUMNS), 12)
    result = denoised(tmp_path, as_tiff(planes, bitspersample=12, **options), weight=0).path
    assert stored_bytes(result) == b"".join(packed(plane, 12) for plane in planes)
    assert np.array_equal(tifffile.imread(result), planes)


@BYTE_ORDERS
@pytest.mark.parametrize("bits", [1, 2, 4, 6, 20, 28])
def test_other_odd_depths_are_widened(tmp_path, order, bits):
    planes = random_values("u4", (1, ROWS, COLUMNS), bits)
    result = denoised(tmp_path, packed_tiff(planes, bits, order, 1), weight=0).path
    expected = planes[0] if bits > 8 else np.rint(planes[0] * (255 / (2**bits - 1)))
    assert np.array_equal(imagecodecs.tiff_decode(result.read_bytes()), expected)


@BYTE_ORDERS
def test_24_bit_integers_are_refused_and_not_misread(tmp_path, order):
    with pytest.raises(tg.InputError, match="24-bit"):
        denoised(tmp_path, packed_tiff(random_values("u4", (1, ROWS, COLUMNS), 24), 24, order, 1))


RGB, GREY = {"photometric": "rgb"}, {"photometric": "minisblack"}
PLANE, STACK = (ROWS, COLUMNS), (5, ROWS, COLUMNS)
LAYOUTS = {
    "strips": (PLANE, {"rowsperstrip": 4}),
    "tiles": (PLANE, {"tile": (16, 16), "bigtiff": True}),
    "interleaved": ((*PLANE, 3), RGB),
    "planar": ((3, *PLANE), RGB | {"planarconfig": "separate"}),
    "planar tiles": ((3, *PLANE), RGB | {"planarconfig": "separate", "tile": (16, 16)}),
    "pages": (STACK, GREY | {"metadata": None}),
    "shaped": (STACK, GREY),
    "one directory": (STACK, GREY | {"truncate": True}),
    "imagej": (STACK, {"imagej": True}),
    "ome": (STACK, GREY | {"ome": True}),
    **{name: (PLANE, {"compression": name}) for name in ("lzw", "packbits", "lzma", "zstd")},
    "predictor": (PLANE, {"compression": "zlib", "predictor": True}),
    "colour predictor": ((*PLANE, 3), RGB | {"compression": "lzw", "predictor": True}),
    "tiled predictor": (PLANE, {"compression": "zlib", "predictor": True, "tile": (16, 16)}),
}
TYPES = ["u1", "u2", "u4", "u8", "i1", "i2", "i4", "i8", "f2", "f4", "f8"]


@BYTE_ORDERS
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_type_of_tiff_keeps_its_values(tmp_path, order, layout):
    shape, options = LAYOUTS[layout]
    unsupported = {"imagej": "u4 u8 i1 i4 i8 f2 f8", "ome": "u8 i8 f2"}.get(layout, "")
    unsupported += "u8 i8" * ("predictor" in layout)
    for dtype in (each for each in TYPES if each not in unsupported):
        values = random_values(dtype, shape)
        result = denoised(tmp_path, as_tiff(values, byteorder=order, **options), weight=0).path
        if layout == "one directory":  # libtiff would find only the first plane
            found = tifffile.imread(result)
        else:
            found = imagecodecs.tiff_decode(result.read_bytes(), index=None).squeeze()
        assert found.dtype == dtype and np.array_equal(found, values), dtype


def read_elsewhere(path):
    if path.suffix == ".npy":
        return np.load(path)
    if path.suffix in (".csv", ".tsv", ".txt"):
        return np.loadtxt(path, delimiter="," if path.suffix == ".csv" else None)
    if path.suffix == ".tif":
        return imagecodecs.tiff_decode(path.read_bytes())
    if path.suffix in (".pgm", ".ppm"):
        kind, size, highest, body = path.read_bytes().split(b"\n", 3)
        values = np.frombuffer(body, "u1" if int(highest) < 256 else ">u2")
        return values.reshape(*map(int, size.split()[::-1]), *[3] * (kind == b"P6"))
    if path.suffix == ".png" and path.read_bytes()[24] == 16:  # Pillow would drop 8 bits of colour
        return imagecodecs.png_decode(path.read_bytes())
    return np.asarray(Image.open(path))


FORMATS = [
    *((".png", dtype, count) for dtype in ("u1", "u2") for count in (1, 3, 4)),
    (".png", "u1", 2),
    *((suffix, "u1", 3) for suffix in (".webp", ".bmp", ".ppm")),
    *((suffix, "u1", 1) for suffix in (".bmp", ".pgm")),
    *((".webp", "u1", 4), (".pgm", "u2", 1), (".ppm", "u2", 3)),
    *((suffix, dtype, 3) for suffix in (".npy", ".tif") for dtype in ("u2", "i4", "f4")),
    *((suffix, dtype, 1) for suffix in (".csv", ".tsv", ".txt") for dtype in ("i2", "f8")),
]


@BYTE_ORDERS
@pytest.mark.parametrize(("suffix", "dtype", "channels"), FORMATS)
def test_every_format_gets_the_values(tmp_path, order, suffix, dtype, channels):
    values = random_values(dtype, (*PLANE, channels)).squeeze()
    stored, as_npy = values.astype(order + dtype), io.BytesIO()
    np.save(as_npy, np.asfortranarray(stored))
    kind = (RGB if channels > 2 else GREY) | ({} if channels % 2 else {"extrasamples": [2]})
    for data in (as_npy.getvalue(), as_tiff(values, byteorder=order, **kind)):
        result = denoised(tmp_path, data, suffix, weight=0).path
        assert np.array_equal(read_elsewhere(result), values)
    tg.write_image(tmp_path / f"array{suffix}", stored)
    assert np.array_equal(read_elsewhere(tmp_path / f"array{suffix}"), values)


def test_a_jpeg_is_close(tmp_path):
    ramp = np.add.outer(np.arange(ROWS), 5 * np.arange(COLUMNS))
    values = np.dstack([ramp, 200 - ramp, ramp // 2]).astype(np.uint8)
    result = denoised(tmp_path, as_tiff(values), ".jpg", weight=0).path
    assert np.abs(read_elsewhere(result) - values.astype(int)).max() <= 3


def decoded_by_a_library(path):
    """The stored values of a TIFF or an array, and otherwise the picture as Pillow shows it."""
    if path.suffix == ".npy":
        return [np.load(path)]
    if path.suffix in (".tif", ".tiff"):
        with tifffile.TiffFile(path) as tiff:
            if all(tiff.pages.first.databytecounts):
                return [series.asarray() for series in tiff.series]
        with rasterio.open(path) as sparse:  # tifffile can put 0 in place of the no-data value
            return [sparse.read().squeeze()]
    image = ImageOps.exif_transpose(Image.open(path))
    return [np.asarray(image if image.mode.startswith(("I", "F")) else image.convert("RGBA"))]


@pytest.mark.filterwarnings("ignore")
def test_every_outside_picture_keeps_its_pixels(data, tmp_path):
    compared = 0
    for path in sorted(path for path in data.rglob("*") if path.is_file()):
        try:
            seen = tg.read_image(path)
        except tg.InputError:
            continue
        own_format = path.suffix if path.suffix in (".pgm", ".ppm") else "/"
        done = tg.denoise_file(path, f"{tmp_path}/result{own_format}", weight=0)
        written, is_known = tg.read_image(done.path), ~np.isnan(seen)  # a NaN is filled in
        assert written.shape == seen.shape, path
        assert np.array_equal(written[is_known], seen[is_known]), path
        is_converted = any("converted" in text or "scaled" in text for text in done.notices)
        # Pillow misreads a PNG's transparent colour. test_pictures.py compares those with libpng.
        is_beyond_pillow = path.suffix in (".heif", ".csv", ".txt", ".tfw") or path.match("tb*.png")
        if not is_converted and not is_beyond_pillow:
            pairs = zip(decoded_by_a_library(path), decoded_by_a_library(done.path), strict=True)
            assert all(np.array_equal(*pair, equal_nan=True) for pair in pairs), path
            compared += 1
        done.path.unlink()
    assert compared > 350
