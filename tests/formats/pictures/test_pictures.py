import io
import struct
import warnings
import zlib

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms, ImageOps

import tvgraver as tg
from tvgraver.formats.contents.picture import Interpretation, Picture
from tvgraver.formats.metadata.record import Metadata
from tvgraver.formats.reader import read_picture
from tvgraver.formats.writer import encode, encode_picture
from tvgraver.problems.loading import read_upload

NOISE = np.random.default_rng(0).integers(0, 2**16, (24, 31, 4), dtype=np.uint16)
BYTES = (NOISE >> 8).astype(np.uint8)


@pytest.fixture
def images(data):
    return data / "images"


def in_eight_bits(pixels):
    return pixels / np.iinfo(pixels.dtype).max * 255


def test_every_public_file_is_read_or_refused_with_its_cause(images):
    files = [path for path in images.glob("*/*") if path.suffix != ".txt"]
    refused = {}
    for path in files:
        try:
            pixels = read_upload(path.read_bytes(), "wrong.gif").pixels
            assert pixels.ndim in (2, 3) and np.isfinite(pixels).all()
        except tg.InputError as error:
            refused[path.name] = str(error)
    assert len(files) > 200 and list(refused) == ["32x32x12_grayscale.jpg"]
    assert "12-bit" in refused["32x32x12_grayscale.jpg"]


def test_pngs_have_libpngs_pixels_at_full_depth_with_alpha_apart(images):
    paths = list(images.glob("pngsuite/*.png"))
    assert len(paths) > 20
    for path in paths:
        ours = np.atleast_3d(read_picture(path).pixels)
        theirs = np.atleast_3d(imagecodecs.png_decode(path.read_bytes()))
        if ours.shape[2] < 3 <= theirs.shape[2]:  # a palette of greys
            theirs = theirs[..., 2:]
        assert ours.dtype == theirs.dtype and np.array_equal(ours, theirs), path.name


def test_tiffs_keep_their_stored_values(images):
    for kind in ("i8", "i16", "i32", "32f", "64f", "16b", "8b-tiled"):
        paths = list(images.glob(f"tiff_synthetic/seq-?c-{kind}-*"))
        assert paths, kind
        for path in paths:
            ours, stored = tg.read_image(path), tifffile.imread(path)
            assert ours.dtype == stored.dtype and np.array_equal(ours, stored), path.name


@pytest.mark.parametrize(
    ("name", "like", "dtype"),
    [
        ("tiff_flower/flower-rgb-planar-16.tif", "tiff_flower/flower-rgb-contig-08.tif", "uint16"),
        ("tiff_flower/flower-rgb-contig-16.tif", "tiff_flower/flower-rgb-contig-08.tif", "uint16"),
        ("tiff_flower/flower-palette-08.tif", "tiff_flower/flower-rgb-contig-08.tif", None),
        ("tiff_flower/flower-minisblack-12.tif", "tiff_flower/flower-minisblack-08.tif", "uint16"),
        ("tiff_flower/flower-minisblack-32.tif", "tiff_flower/flower-minisblack-08.tif", "uint32"),
        ("hopper/hopper_16bit.pgm", "hopper/hopper_8bit.pgm", "uint16"),
        ("hopper/hopper.Lab.tif", "hopper/hopper.webp", "uint8"),
        ("hopper/hopper_orientation_6.webp", "hopper/hopper.webp", "uint8"),
        ("bmpsuite/rgb16-565.bmp", "bmpsuite/rgb24.bmp", "uint8"),
        *(
            (f"exif_orientation/Portrait_{n}.jpg", "exif_orientation/Portrait_1.jpg", "uint8")
            for n in range(2, 9)
        ),
    ],
)
def test_a_hard_file_looks_like_its_plain_twin(images, name, like, dtype):
    pixels = read_picture(images / name).pixels
    assert dtype in (None, pixels.dtype)
    assert np.abs(in_eight_bits(pixels) - np.asarray(Image.open(images / like))).mean() < 8


@pytest.mark.parametrize(
    ("pattern", "notice"),
    [
        ("tiff_synthetic/*multipage*", "only the first"),
        ("avif/colors-animated*", "only the first"),
        ("cmyk_photoshop/*.jpg", "CMYK"),
        ("heif/L_10*", "10-bit"),
    ],
)
def test_what_was_left_out_or_converted_is_told(images, pattern, notice):
    with pytest.warns(UserWarning, match=notice):
        tg.read_image(next(images.glob(pattern)))


def test_heif_and_avif_keep_their_alpha(images):
    assert tg.read_image(images / "heif/RGBA_8__29x100.heif").shape == (100, 29, 4)
    assert tg.read_image(images / "avif/abc_color_irot_alpha_irot.avif").shape[2] == 4


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("kind", ["PNG", "TIFF"])
def test_every_orientation_is_pillows(orientation, kind):
    image, stream = Image.fromarray(NOISE[..., 0]), io.BytesIO()
    image.getexif()[0x0112] = orientation
    image.save(stream, kind, exif=image.getexif())
    expected = ImageOps.exif_transpose(image)
    assert np.array_equal(read_upload(stream.getvalue(), "x").pixels, expected)


@pytest.mark.parametrize(
    ("suffix", "pixels"),
    [
        *((".png", p[..., :count].squeeze()) for p in (NOISE, BYTES) for count in (1, 2, 3, 4)),
        *((".tif", NOISE.astype(kind)[..., :3]) for kind in ("f4", "f8", "i2", "u4")),
        *((suffix, NOISE[..., 0] / 7) for suffix in (".npy", ".csv", ".tsv", ".txt")),
        (".webp", BYTES),
        (".bmp", BYTES[::-1, :, :3]),
        (".pgm", NOISE[..., 0]),
    ],
)
def test_what_is_written_comes_back(tmp_path, suffix, pixels):
    tg.write_image(tmp_path / f"x{suffix}", pixels)
    back = tg.read_image(tmp_path / f"x{suffix}")
    assert back.dtype == pixels.dtype and np.array_equal(back, pixels)


@pytest.mark.parametrize("suffix", [".png", ".tif", ".jpg"])
def test_the_colour_profile_is_kept(suffix):
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    data = encode_picture(
        Picture(BYTES[..., :3], "", Interpretation(rgb=True), Metadata(profile)), suffix
    )
    assert Image.open(io.BytesIO(data)).info["icc_profile"] == profile
    assert read_upload(data, "x").metadata.profile == profile


@pytest.mark.parametrize(("name", "pixels"), [("x.jpg", NOISE[..., 0]), ("x.png", NOISE / 2)])
def test_a_format_that_would_lose_bits_is_refused_and_spares_the_old_file(tmp_path, name, pixels):
    (tmp_path / name).write_bytes(b"old")
    with pytest.raises(tg.InputError, match="cannot hold"):
        tg.write_image(tmp_path / name, pixels)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


@pytest.mark.parametrize("suffix", [".png", ".tif", ".jpg", ".webp", ".bmp", ".ppm", ".npy"])
def test_an_empty_or_truncated_file_gets_one_line(suffix):
    data = encode(BYTES[..., :3], suffix)
    for length in (0, 1, 5, 20, 60, len(data) // 2, len(data) - 40):
        with warnings.catch_warnings(action="ignore"), pytest.raises(tg.InputError) as refusal:
            read_upload(data[:length], "cut")
        assert str(refusal.value).startswith("Cannot read cut: ") and "\n" not in str(refusal.value)


@pytest.mark.parametrize("side", [9000, 60_000])
def test_a_huge_picture_is_refused_from_its_header(side):
    data = encode(BYTES, ".png")
    header = b"IHDR" + struct.pack(">II", side, side) + data[24:29]
    with pytest.raises(tg.InputError, match="80 megapixels"):
        read_upload(data[:12] + header + struct.pack(">I", zlib.crc32(header)) + data[33:], "x")


@pytest.mark.parametrize(("suffix", "width"), [(".jpg", 65_501), (".webp", 16_384)])
def test_a_picture_too_wide_for_its_format_is_refused(tmp_path, suffix, width):
    with pytest.raises(tg.InputError, match="pixels a side"):
        tg.write_image(tmp_path / f"wide{suffix}", np.zeros((1, width), dtype=np.uint8))
    assert not list(tmp_path.iterdir())
