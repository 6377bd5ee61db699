"""A denoised photograph keeps its colours, EXIF and resolution, or a notice names the loss."""

import io
import re
import struct
import warnings

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms, ImageOps, PngImagePlugin

import tvgraver as tg
from tests.formats.examples import (
    DISC,
    GREEN,
    as_bitmap,
    camera_exif,
    denoised,
    exiftool,
    grainy,
    png_chunks,
)
from tests.pictures import error
from tvgraver.cli.main import main

PHOTO = grainy(np.dstack([DISC, DISC / 2, 220 - DISC]), np.uint8)
XMP = b'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:Description %s/></x:xmpmeta>'
LINEAR = png_chunks(gAMA=struct.pack(">I", 100_000))


@pytest.mark.parametrize("suffix", [".png", ".jpg", ".tif", ".webp"])
@pytest.mark.parametrize("kind", ["JPEG", "PNG", "TIFF"])
@pytest.mark.slow
def test_exif_and_resolution_are_kept_with_the_orientation_reset(tmp_path, kind, suffix):
    data = as_bitmap(PHOTO, kind, exif=camera_exif(6), dpi=(300, 200))
    done = denoised(tmp_path, data, suffix, weight=0)
    (found,) = exiftool(done.path)
    assert (found["Make"], found["DateTimeOriginal"]) == ("Maker", "2020:01:02 03:04:05")
    assert found["GPSLatitude"] == pytest.approx(48.858, abs=1e-3) and "Warning" not in found
    assert found.get("Orientation", 1) == 1
    result = Image.open(done.path)
    assert error(np.asarray(result), ImageOps.exif_transpose(Image.open(io.BytesIO(data)))) < 5
    if suffix == ".webp":
        assert done.notices == ("The .webp file does not keep the source’s resolution.",)
    else:
        assert result.info["dpi"] == pytest.approx((200, 300), abs=0.01) and not done.notices


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "WEBP"])
@pytest.mark.parametrize("exif", [b"Exif\0\0nonsense", b"Exif\0\0II*\0\xff\xff\0\0", b"Exif\0\0MM"])
def test_bad_exif_spoils_no_picture(tmp_path, kind, exif):
    done = denoised(tmp_path, as_bitmap(PHOTO, kind, exif=exif), ".png")
    assert np.asarray(Image.open(done.path)).shape == PHOTO.shape


def test_a_long_xmp_is_read_and_kept(tmp_path):
    info, xmp = PngImagePlugin.PngInfo(), (XMP % b"").decode() + " " * 3_000_000
    info.add_itxt("XML:com.adobe.xmp", xmp, zip=True)
    info.add_text("Title", "Größe")
    data = as_bitmap(PHOTO, "PNG", pnginfo=info)
    text = Image.open(denoised(tmp_path, data, ".png").path).text
    assert text == {"XML:com.adobe.xmp": xmp, "Title": "Größe"}
    assert "XMP data and text notes" in denoised(tmp_path, data, ".jpg").notices[-1]


def test_gamma_stays_a_chunk_or_becomes_a_profile(tmp_path):
    data = as_bitmap(np.full((8, 8, 3), 55, np.uint8), "PNG", pnginfo=LINEAR)
    assert Image.open(denoised(tmp_path, data, ".png").path).info["gamma"] == 1
    jpeg = Image.open(denoised(tmp_path, data, ".jpg").path)
    profile = io.BytesIO(jpeg.info["icc_profile"])
    seen = ImageCms.profileToProfile(jpeg, profile, ImageCms.createProfile("sRGB"))
    assert np.asarray(seen) == pytest.approx(128, abs=1)  # 55 / 255 of the light, in sRGB


def test_hdr_colour_becomes_pngs_own_tag(tmp_path):
    data = bytes(
        imagecodecs.avif_encode(PHOTO * np.uint16(4), bitspersample=10, primaries=9, transfer=16)
    )
    (found,) = exiftool(denoised(tmp_path, data, ".png").path)
    assert (found["ColorPrimaries"], found["TransferCharacteristics"]) == (9, 16)
    assert "colour space" in denoised(tmp_path, data, ".tif").notices[-1]


def test_read_image_warns_of_colours_that_it_leaves_behind(tmp_path):
    wide = imagecodecs.cms_profile("adobergb")
    for options in ({"icc_profile": wide}, {"pnginfo": LINEAR}):
        (tmp_path / "in").write_bytes(as_bitmap(PHOTO, "PNG", **options))
        with pytest.warns(UserWarning, match="profile is left behind"):
            tg.read_image(tmp_path / "in")
    (tmp_path / "in").write_bytes(
        as_bitmap(PHOTO, "PNG", icc_profile=imagecodecs.cms_profile("srgb"))
    )
    with warnings.catch_warnings(action="error"):
        tg.read_image(tmp_path / "in")


@pytest.mark.parametrize("options", [{}, {"weight": 0.1}, {"weight": 0.1, "refine": True}])
def test_hidden_colour_does_not_bleed(tmp_path, options):
    pixels = np.zeros((48, 48, 4), np.uint8)
    pixels[..., 0], pixels[::6] = 255, 255
    done = denoised(tmp_path, as_bitmap(pixels, "PNG"), ".png", **options)
    assert np.array_equal(tg.read_image(done.path), pixels)


def test_counts_are_not_rescaled(tmp_path):
    counts = grainy(4 * DISC, np.uint16)
    pgm = b"P5\n56 48\n4095\n" + counts.astype(">u2").tobytes()
    for data in (pgm, bytes(imagecodecs.jpeg2k_encode(counts, bitspersample=12))):
        done = denoised(tmp_path, data, ".png")
        assert error(np.asarray(Image.open(done.path)), 4 * DISC) < 3 and "4,095" in done.notices[0]
        with pytest.warns(UserWarning, match="scaled"):
            assert np.array_equal(tg.read_image(tmp_path / "in"), Image.open(tmp_path / "in"))
    assert denoised(tmp_path, pgm, ".pgm", weight=0).path.read_bytes() == pgm


def test_an_indexed_png_of_intensities_keeps_its_table(tmp_path):
    image, stream = Image.fromarray(grainy(DISC, np.uint8)), io.BytesIO()
    image.putpalette((GREEN.T >> 8).astype(np.uint8).tobytes())
    image.save(stream, "PNG")
    result = Image.open(denoised(tmp_path, stream.getvalue(), ".png").path)
    assert result.getpalette() == image.getpalette() and error(np.asarray(result), DISC) < 3


def test_deep_and_floating_formats_are_read_whole(tmp_path):
    floats, deep = PHOTO.astype(np.float32) / 7, PHOTO[..., :2] * np.uint16(255)
    for data, pixels in (
        (b"PF\n56 48\n-1.0\n" + floats[::-1].astype("<f4").tobytes(), floats),
        (b"Pf\n56 48\n1.0\n" + floats[::-1, :, 0].astype(">f4").tobytes(), floats[..., 0]),
        (imagecodecs.jpeg2k_encode(deep), deep),
    ):
        (tmp_path / "in").write_bytes(data)
        found = tg.read_image(tmp_path / "in")
        assert found.dtype == pixels.dtype and np.array_equal(found, pixels)


@pytest.mark.parametrize("shape", [(1000, 3), (5000, 1), (1, 5000), (900, 2, 4)])
def test_noise_of_any_shape_fits_a_png(tmp_path, shape):
    pixels = np.random.default_rng(0).integers(0, 256, shape, dtype=np.uint8)
    tg.write_image(tmp_path / "x.png", pixels)
    assert np.array_equal(Image.open(tmp_path / "x.png"), pixels)


# For each of exiftool's names, the words of a notice that excuse its loss.
KEPT = {
    **dict.fromkeys(("Make", "Model", "DateTimeOriginal", "GPSLatitude", "Artist"), "EXIF"),
    **dict.fromkeys(("Gamma", "WhitePointX", "RedX"), "colour space"),
    **dict.fromkeys(("PixelScale", "ModelTiePoint", "GDALNoData"), "georef"),
    "GDALMetadata": "statistics",
    **dict.fromkeys(("Title", "Author", "Comment", "DocumentName", "Software"), "text notes"),
    **dict.fromkeys(("PixelsPerUnitX", "PixelsPerUnitY"), "resolution"),
    "ProfileDescription": "converted",
}


def test_every_public_file_goes_through_the_command_with_its_metadata(data, tmp_path, capsys):
    files = [*data.glob("images/*/*"), *data.glob("stacks/*.tif")]
    done = {}
    for number, path in enumerate(path for path in files if path.suffix != ".txt"):
        weight = ["--weight", "0"] * (path.stat().st_size > 200_000)
        status = main(["denoise", str(path), "--output", f"{tmp_path}/{number}/", *weight])
        out, told = capsys.readouterr()
        assert status == 0 or "12-bit" in told
        if status == 0:
            done[path] = out.split("\t")[0], told
    before, after = exiftool(*done), exiftool(*(out for out, _ in done.values()))
    assert len(done) > 200
    for (path, (out, told)), old, new in zip(done.items(), before, after, strict=True):
        if old.get("PixelUnits") == 0 and old["PixelsPerUnitX"] == old["PixelsPerUnitY"]:
            del old["PixelsPerUnitX"], old["PixelsPerUnitY"]  # square pixels, of no stated size
        for name in set(KEPT) & set(old):
            # exiftool puts "?" for a byte that is not UTF-8.
            same = re.fullmatch(re.escape(str(old[name])).replace(r"\?", "."), str(new.get(name)))
            assert same or KEPT[name] in told, (path, name)
        if path.suffix.startswith(".tif") and "converted" not in told:
            with tifffile.TiffFile(path) as source, tifffile.TiffFile(out) as result:
                shapes = [[(s.axes, s.shape, s.dtype) for s in t.series] for t in (source, result)]
                assert shapes[0] == shapes[1] and len(source.pages) == len(result.pages), path
