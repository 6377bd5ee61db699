"""The ZIP of several uploads, and the settings that apply to each file in it."""

import io
import zipfile
from concurrent.futures import CancelledError

import numpy as np
import pytest
import tifffile
from PIL import Image

import tvgraver as tg
from tests.formats.examples import DISC, as_bitmap, as_tiff, camera_exif, grainy
from tvgraver._core.stopping import Stop
from tvgraver.batch.settings import NoiseSettings, ResultSettings
from tvgraver.batch.stack_denoiser import StackDenoiser
from tvgraver.formats.reader import read_stack
from tvgraver.formats.writer import encode
from tvgraver.ui.common.uploads import Batch, Upload
from tvgraver.ui.denoise.exports import FileExport, ZipExport, ZipKind
from tvgraver.ui.denoise.formats import offers_for, result_name
from tvgraver.ui.denoise.settings import PageSettings, along_choices

GREY = grainy(DISC, np.uint8)
PNG, DEEP = encode(GREY, ".png"), encode(grainy(DISC, np.uint16), ".png")


def export_of(files, refused=(), *, kind=ZipKind.LOSSLESS, **settings):
    """A file whose data is None is one that the server has dropped."""
    found = {str(n): Upload(name, data, None, "") for n, (name, data) in enumerate(files) if data}
    batch = Batch(tuple((name, str(n)) for n, (name, _) in enumerate(files)), refused)
    return ZipExport(batch, found, PageSettings(NoiseSettings(), ResultSettings(**settings)), kind)


def unzipped(export):
    export.run(Stop())
    with zipfile.ZipFile(io.BytesIO(export.data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_no_result_has_the_name_of_an_original_or_of_another_result():
    files = unzipped(export_of([(name, PNG) for name in ("a.png", "A.png", "a-denoised.png")]))
    names = ["a-denoised-2.png", "A-denoised-3.png", "a-denoised-denoised.png", "notices.txt"]
    assert list(files) == names
    assert b"A-denoised-3.png: It is the result for A.png" in files["notices.txt"]
    assert result_name("x.ome", ".tif", {"x-denoised.ome.tif"}) == "x-denoised-2.ome.tif"


def test_every_file_without_a_result_is_named():
    files = [("cut.png", PNG[:60]), ("gone.png", None), ("good.png", PNG)]
    export = export_of(files, (("empty.jpg", "empty.jpg is empty."),))
    lines = unzipped(export)["notices.txt"].decode().splitlines()
    for name, line in zip(("empty.jpg", "cut.png", "gone.png"), lines, strict=True):
        assert name in line
    assert export.label == "1 of 4 denoised (ZIP)"


def test_only_what_fits_becomes_a_jpeg_and_a_dim_frame_keeps_its_fractions():
    dim = encode(np.random.default_rng(0).poisson(DISC / 250).astype(np.uint8), ".png")
    files = unzipped(
        export_of([("a.png", PNG), ("b.png", DEEP), ("c.png", dim)], kind=ZipKind.JPEG)
    )
    assert Image.open(io.BytesIO(files["a-denoised.jpg"])).format == "JPEG"
    assert np.asarray(Image.open(io.BytesIO(files["b-denoised.png"]))).dtype == np.uint16
    assert tifffile.imread(io.BytesIO(files["c-denoised.tif"])).dtype == np.float32
    assert files["notices.txt"].count(b"A JPEG cannot hold") == 2


def bright_then_dim(planes):
    light = np.stack([DISC] * (planes - 1) + [DISC / 250])
    counts = np.random.default_rng(0).poisson(light).astype(np.uint16)
    return as_tiff(counts, imagej=True, metadata={"axes": "ZYX"})


@pytest.mark.parametrize(("choice", "dtype"), [(0, np.float32), (1, np.uint16)])
def test_a_stack_that_is_not_all_measured_has_a_choice_and_names_its_floats(choice, dtype):
    denoiser = StackDenoiser(read_stack(io.BytesIO(bright_then_dim(3)), "a"), NoiseSettings())
    denoiser.plans((0, 0), Stop())
    export = FileExport("a.tif", denoiser, offers_for(denoiser)[choice], ResultSettings())
    export.run(Stop())
    assert tifffile.imread(io.BytesIO(export.data)).dtype == dtype
    assert ("floating point" in export.label) == (dtype == np.float32)


@pytest.mark.parametrize(
    ("kind", "dtype"), [(ZipKind.LOSSLESS, np.float32), (ZipKind.WHOLE_NUMBERS, np.uint16)]
)
def test_a_zip_can_keep_whole_numbers(kind, dtype):
    export = export_of([("a.tif", bright_then_dim(2)), ("b.png", PNG)], kind=kind)
    assert tifffile.imread(io.BytesIO(unzipped(export)["a-denoised.tif"])).dtype == dtype
    assert export.has_floats == (dtype == np.float32)


@pytest.mark.parametrize("keep", [True, False])
def test_a_location_is_either_named_or_left_out(keep):
    photo = as_bitmap(GREY, "JPEG", exif=camera_exif())
    files = unzipped(export_of([("a.png", PNG), ("b.jpg", photo)], keep_location=keep))
    assert bool(Image.open(io.BytesIO(files["b-denoised.png"])).getexif().get_ifd(0x8825)) == keep
    assert (b"records a location" in files.get("notices.txt", b"")) == keep


def test_a_stopped_zip_resumes_with_each_file_once(monkeypatch):
    export, stop = export_of([("a.png", PNG), ("b.png", PNG)]), Stop()
    monkeypatch.setattr(export, "_report", lambda fraction: fraction >= 0.5 and stop.request())
    with pytest.raises(CancelledError):
        export.run(stop)
    files = unzipped(export)
    assert list(files) == ["a-denoised.png", "b-denoised.png"]
    for data in files.values():
        assert np.array_equal(Image.open(io.BytesIO(data)), tg.denoise(GREY, refine=True))


@pytest.mark.parametrize(
    ("axes", "offered", "for_both"),
    [
        ("CYX", ["none"], "none"),
        ("ZYX", ["none", "depth"], "depth"),
        ("TYX", ["none", "time"], "time"),
        ("TZYX", ["none", "depth", "time", "both"], "both"),
    ],
)
def test_smoothing_is_offered_only_along_axes_that_the_stack_has(axes, offered, for_both):
    pixels = np.zeros([2] * (len(axes) - 2) + [8, 8], np.uint8)
    stack = read_stack(io.BytesIO(as_tiff(pixels, imagej=True, metadata={"axes": axes})), "a.tif")
    assert along_choices(stack) == offered
    settings = PageSettings(NoiseSettings(along="both"), ResultSettings())
    assert settings.noise_for(stack).along == for_both
