"""Arrays of three or more axes, and smoothing that follows the voxel spacing."""

import io

import numpy as np
import pytest
import tifffile

import tvgraver as tg
from tests.formats.examples import as_tiff, denoised

VOLUME = np.random.default_rng(0).normal(0, 1, (6, 20, 24)).astype(np.float32)


def as_npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


@pytest.mark.parametrize("suffix", [".npy", ".tif"])
@pytest.mark.parametrize(
    "array", [VOLUME, np.asfortranarray(VOLUME), VOLUME.reshape(2, 3, 20, 24), VOLUME[:3]]
)
def test_an_array_is_a_stack_of_planes(tmp_path, array, suffix):
    path = denoised(tmp_path, as_npy(array), suffix, weight=0.5).path
    result = np.load(path) if suffix == ".npy" else tifffile.imread(path)
    planes = [tg.denoise(plane, 0.5) for plane in array.reshape(-1, 20, 24)]
    assert np.array_equal(result, np.reshape(planes, array.shape))


def test_a_short_last_axis_still_holds_channels(tmp_path):
    bands = np.moveaxis(VOLUME, 0, -1)
    result = np.load(denoised(tmp_path, as_npy(bands), ".npy", weight=0.5).path)
    assert np.array_equal(result, tg.denoise(bands, 0.5, channel_axis=-1))


def test_planes_may_lie_along_the_last_axis(tmp_path):
    cube = np.random.default_rng(0).normal(0, 1, (40, 44, 18))
    result = np.load(denoised(tmp_path, as_npy(cube), ".npy", weight=0.5).path)
    assert np.array_equal(result, tg.denoise(cube, 0.5, channel_axis=-1))
    for volume in (cube, cube[..., :6]):
        options = {"weight": 0.3, "spacing": (1, 2, 4)}
        result = np.load(denoised(tmp_path, as_npy(volume), ".npy", along="depth", **options).path)
        assert result == pytest.approx(tg.denoise(volume, **options), abs=1e-3)


def imagej(**metadata):
    return as_tiff(VOLUME, imagej=True, resolution=(10, 10), metadata={"axes": "ZYX"} | metadata)


def ome(**sizes):
    sizes = {f"PhysicalSize{key}": value for key, value in sizes.items()}
    return as_tiff(VOLUME, ome=True, metadata={"axes": "ZYX"} | sizes)


@pytest.mark.parametrize(
    ("content", "given", "expected"),
    [
        (as_npy(VOLUME), None, None),
        (as_npy(VOLUME), (4, 1, 1), (4, 1, 1)),
        (imagej(unit="um", spacing=0.4), None, (4, 1, 1)),
        (imagej(unit="micron", spacing=400, zunit="nm"), None, (4, 1, 1)),
        (imagej(unit="\\u00B5m", spacing=-0.0004, zunit="mm"), None, (4, 1, 1)),
        (imagej(unit="um"), None, (10, 1, 1)),
        (imagej(unit="um", spacing=0.4), np.array([2, 1, 1]), (2, 1, 1)),
        (imagej(unit="um", spacing=3, zunit="furlong"), None, None),
        (imagej(unit="um", spacing="wide"), None, None),
        (ome(X=0.1, Y=0.2, Z=0.4), None, (4, 2, 1)),
        (ome(X=100, XUnit="nm", Y=0.1, Z=0.4), None, (4, 1, 1)),
        (ome(X=0.1, Y=0.1, Z=0), None, None),
        (ome(Z=0.4), None, None),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else None,
)
def test_smoothing_along_depth_follows_the_spacing(tmp_path, content, given, expected):
    done = denoised(tmp_path, content, ".npy", weight=0.3, along="depth", spacing=given)
    assert np.load(done.path) == pytest.approx(tg.denoise(VOLUME, 0.3, spacing=expected), abs=1e-3)


def test_the_spacing_of_depth_is_not_applied_to_time(tmp_path):
    movie = VOLUME.reshape(2, 3, 20, 24)
    data = as_tiff(movie, imagej=True, metadata={"axes": "TZYX", "unit": "um", "spacing": 4})
    both = tifffile.imread(denoised(tmp_path, data, weight=0.3, along="both").path)
    assert both == pytest.approx(tg.denoise(movie, 0.3, spacing=(1, 4, 1, 1)), abs=1e-3)
    time = tifffile.imread(denoised(tmp_path, data, weight=0.3, along="time").path)
    assert np.array_equal(time[:, 0], tg.denoise(movie[:, 0], 0.3))


def test_a_spacing_that_is_not_used_gets_a_notice(tmp_path):
    done = denoised(tmp_path, as_npy(VOLUME), ".npy", weight=0.3, spacing=(4, 1, 1))
    assert "not used" in done.notices[0]


@pytest.mark.parametrize("spacing", [2, "4,1,1", (0, 1, 1), (-1, 1, 1), (1,), (np.nan, 1, 1), ()])
def test_a_bad_spacing_is_refused(tmp_path, spacing):
    with pytest.raises(tg.InputError, match="spacing"):
        denoised(tmp_path, as_npy(VOLUME), ".npy", weight=0.3, along="depth", spacing=spacing)
