"""Counts are not rounded away, and a result of another type has metadata that is true of it."""

import io

import numpy as np
import pytest
import tifffile
from PIL import Image

import tvgraver as tg
from tests.formats.examples import DISC, GREEN, as_bitmap, as_tiff, denoised, grainy
from tests.pictures import error

LIGHT = np.kron(DISC, np.ones((2, 2))) / 250
PHOTONS = np.random.default_rng(0).poisson(LIGHT).astype(np.uint8)
BRIGHT = grainy(250 * LIGHT, np.uint8)


@pytest.mark.parametrize("suffix", [".tif", ".npy"])
def test_a_few_photons_get_floats(tmp_path, suffix):
    done = denoised(tmp_path, as_tiff(PHOTONS), suffix)
    result = tg.read_image(done.path)
    assert result.dtype == np.float32 and "floating-point" in " ".join(done.notices)
    assert result.mean() == pytest.approx(PHOTONS.mean(), rel=0.01)
    assert error(result, LIGHT) < 0.25 * error(PHOTONS, LIGHT)


@pytest.mark.parametrize(
    ("suffix", "options"), [(".png", {}), (".tif", {"dtype": "input"}), (".tif", {"weight": 0.01})]
)
def test_rounding_a_few_photons_gets_a_notice(tmp_path, suffix, options):
    done = denoised(tmp_path, as_bitmap(PHOTONS, "PNG"), suffix, **options)
    assert tg.read_image(done.path).dtype == np.uint8 and "float32" in " ".join(done.notices)


def test_an_ordinary_picture_keeps_its_type(tmp_path):
    done = denoised(tmp_path, as_tiff(BRIGHT))
    assert tg.read_image(done.path).dtype == np.uint8 and not done.notices


@pytest.mark.parametrize("kind", ["imagej", "ome", "shaped"])
def test_one_dim_plane_makes_a_stack_floats_with_true_metadata(tmp_path, kind):
    stack = np.stack([BRIGHT, PHOTONS])
    options = {
        "imagej": {"imagej": True, "colormap": GREEN, "metadata": {"axes": "TYX", "finterval": 2}},
        "ome": {"ome": True, "metadata": {"axes": "TYX", "SignificantBits": 8}},
        "shaped": {"compression": "zlib", "predictor": True, "metadata": {"axes": "TYX"}},
    }[kind]
    with tifffile.TiffFile(denoised(tmp_path, as_tiff(stack, **options)).path) as tiff:
        (series,) = tiff.series
        assert (series.kind, series.axes, series.dtype) == (kind, "TYX", np.float32)
        assert series.asarray().mean(axis=(1, 2)) == pytest.approx(
            stack.mean(axis=(1, 2)), rel=0.01
        )
        if kind == "ome":
            assert 'Type="float"' in tiff.ome_metadata and "Significant" not in tiff.ome_metadata
        if kind == "imagej":
            assert np.array_equal(tiff.pages.first.colormap, GREEN)
            assert tiff.imagej_metadata["finterval"] == 2


@pytest.mark.parametrize("dtype", [np.float32, "float64", np.dtype("i4"), "uint8"])
@pytest.mark.parametrize("options", [{}, {"bitspersample": 12}, {"byteorder": ">"}])
def test_a_chosen_type_keeps_the_units(tmp_path, dtype, options):
    data = as_tiff(BRIGHT.astype(np.uint16), **options)
    result = tifffile.imread(denoised(tmp_path, data, dtype=dtype, weight=0).path)
    assert result.dtype == dtype and np.array_equal(result, BRIGHT)


def test_a_weight_means_the_same_in_any_type(tmp_path):
    result = tifffile.imread(denoised(tmp_path, as_tiff(BRIGHT), dtype="f4", weight=0.05).path)
    assert np.abs(result - tg.denoise(BRIGHT, 0.05)).max() < 0.51 and (result % 1).any()


def test_an_opaque_pixel_stays_opaque(tmp_path):
    data = as_bitmap(np.dstack([BRIGHT, np.full_like(BRIGHT, 255)]), "PNG")
    for dtype, opaque in (("uint16", 65535), ("float32", 1)):
        result = tifffile.imread(denoised(tmp_path, data, dtype=dtype, weight=0).path)
        assert np.array_equal(result[..., 0], BRIGHT) and (result[..., 1] == opaque).all()


def test_in_a_folder_floats_become_a_tiff(tmp_path):
    Image.fromarray(BRIGHT).save(tmp_path / "a.png")
    assert tg.denoise_file(tmp_path / "a.png", tmp_path / "out", dtype="f4").path.name == "a.tif"


@pytest.mark.parametrize(
    ("suffix", "dtype", "message"),
    [
        (".png", "float32", "cannot hold float32"),
        (".png", "int32", "cannot hold int32"),
        (".tif", "int8", "never rescaled"),
        (".tif", "complex64", "integer or float"),
        (".tif", "floaty", "integer or float"),
    ],
)
def test_a_type_that_cannot_work_is_refused(tmp_path, suffix, dtype, message):
    with pytest.raises(tg.InputError, match=message):
        denoised(tmp_path, as_tiff(BRIGHT), suffix, dtype=dtype, weight=0)
    assert [path.name for path in tmp_path.iterdir()] == ["in"]


def test_imagejs_lookup_table_for_16_bits_is_kept(tmp_path):
    data = as_tiff(BRIGHT.astype(np.uint16), imagej=True, colormap=GREEN)
    with tifffile.TiffFile(
        io.BytesIO(denoised(tmp_path, data, weight=0).path.read_bytes())
    ) as tiff:
        assert np.array_equal(tiff.pages.first.colormap, GREEN)
