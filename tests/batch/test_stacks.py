"""A denoised TIFF has the planes, channels, values and metadata that it came with."""

import io
import tracemalloc

import numpy as np
import pytest
import tifffile

import tvgraver as tg
from tests.formats.examples import DISC, GEOREFERENCE, GREEN, as_pages, as_tiff, denoised, grainy
from tests.pictures import error
from tvgraver.batch import stack_denoiser

# Three times, four slices, and two channels, of which the second is brighter and noisier.
CLEAN = np.broadcast_to(np.stack([DISC, 5 * DISC]), (3, 4, 2, *DISC.shape))
STACK = grainy(CLEAN, np.uint16, np.array([8, 40])[:, None, None])
CALIBRATION = {"axes": "TZCYX", "unit": "um", "spacing": 0.5, "finterval": 2.5}
OME = {"axes": "TZCYX", "PhysicalSizeX": 0.11, "TimeIncrement": 2.5}
STACKS = {
    "imagej": as_tiff(STACK, imagej=True, resolution=(9.1, 9.1), metadata=CALIBRATION),
    "imagej, big-endian, with labels": as_tiff(
        STACK,
        imagej=True,
        byteorder=">",
        metadata=CALIBRATION | {"Labels": list("abcdefghijklmnopqrstuvwµ"), "Info": "Größe"},
    ),
    "one directory": as_tiff(STACK, imagej=True, truncate=True, metadata=CALIBRATION),
    "compressed imagej": as_tiff(STACK, imagej=True, compression="zlib", metadata=CALIBRATION),
    "ome": as_tiff(STACK, ome=True, metadata=OME | {"Channel": {"Name": ["DAPI", "GFP µ"]}}),
    "tiled ome": as_tiff(STACK, ome=True, bigtiff=True, tile=(16, 32), metadata=OME),
    "shaped": as_tiff(STACK, metadata={"axes": "TZCYX"}),
}


def described(file):
    with tifffile.TiffFile(file) as tiff:
        ome = tiff.is_ome and tifffile.xml2dict(tiff.ome_metadata)["OME"]["Image"]
        series = [(each.kind, each.axes, each.shape, each.dtype) for each in tiff.series]
        return series, len(tiff.pages), tiff.imagej_metadata, ome, tiff.pages.first.resolution


@pytest.mark.parametrize("name", STACKS)
def test_a_stack_keeps_its_axes_and_calibration(tmp_path, name):
    done = denoised(tmp_path, STACKS[name])
    assert described(done.path) == described(io.BytesIO(STACKS[name])) and not done.notices
    result = tifffile.imread(done.path)
    for plane in np.ndindex(STACK.shape[:3]):
        assert error(result[plane], CLEAN[plane]) < 0.4 * error(STACK[plane], CLEAN[plane])


def test_each_plane_is_denoised_as_it_would_be_alone(tmp_path):
    clean = DISC * np.array([0.05, 1, 30])[:, None, None, None] * np.ones((2, 1, 1))
    stack = grainy(clean, np.float32, np.array([[0.5, 1], [8, 4], [20, 300]])[..., None, None])
    done = denoised(tmp_path, as_tiff(stack, imagej=True, metadata={"axes": "TCYX"}))
    result = tifffile.imread(done.path)
    assert len(done.weights) == len(done.noise) == 2 and "typical plane" in done.noise[0]
    for plane in np.ndindex(3, 2):
        alone = tifffile.imread(denoised(tmp_path, as_tiff(stack[plane])).path)
        assert np.array_equal(result[plane], alone)


@pytest.mark.parametrize(
    ("along", "volume"),
    [("depth", np.s_[1, :, 1]), ("time", np.s_[:, 2, 0]), ("both", np.s_[:, :, 1])],
)
def test_planes_can_be_joined(tmp_path, along, volume):
    done = denoised(tmp_path, STACKS["ome"], weight=1e-4, along=along)
    assert np.array_equal(tifffile.imread(done.path)[volume], tg.denoise(STACK[volume], 1e-4))


def test_joining_removes_more_noise_and_has_a_limit(tmp_path, monkeypatch):
    apart, joined = (
        error(tifffile.imread(denoised(tmp_path, STACKS["ome"], along=along).path), CLEAN)
        for along in ("none", "both")
    )
    assert joined < 0.8 * apart
    assert "no time axis" in denoised(tmp_path, as_tiff(STACK[0, 0, 0]), along="time").notices[0]
    monkeypatch.setattr(stack_denoiser, "MOST_JOINED_CELLS", 10_000)
    with pytest.raises(tg.InputError, match="limit of 10,000"):
        denoised(tmp_path, STACKS["ome"], along="depth")


@pytest.mark.slow
def test_memory_follows_a_plane(tmp_path):
    peaks = []
    for count in (1, 20, 200):
        tifffile.imwrite(tmp_path / "in.tif", np.ones((count, 200, 200), np.float64), imagej=False)
        tracemalloc.start()
        tg.denoise_file(tmp_path / "in.tif", tmp_path / "out.tif", weight=0)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.5 * peaks[1] < 200 * 200 * 200 * 8


PAGES = as_pages(*((plane, {"description": f"at {n} s"}) for n, plane in enumerate(STACK[0, :, 0])))


@pytest.mark.parametrize("share", [0.3, 0.6, 0.9])
@pytest.mark.parametrize("name", [*STACKS, "pages"])
def test_a_cut_off_stack_is_reported(tmp_path, name, share):
    data = STACKS.get(name, PAGES)
    with pytest.raises(tg.InputError, match="cut short"):
        denoised(tmp_path, data[: int(share * len(data))])
    assert [path.name for path in tmp_path.iterdir()] == ["in"]


def test_pages_keep_their_order_sizes_and_own_descriptions(tmp_path):
    planes = [STACK[0, 0, 0], STACK[0, 0, 1, :24, :28], STACK[0, 1, 0]]
    data = as_pages(*((plane, {"description": f"page {n}"}) for n, plane in enumerate(planes)))
    with tifffile.TiffFile(denoised(tmp_path, data, weight=2e-4).path) as tiff:
        assert [page.description for page in tiff.pages] == ["page 0", "page 1", "page 2"]
        for page, plane in zip(tiff.pages, planes, strict=True):
            assert np.array_equal(page.asarray(), tg.denoise(plane, 2e-4))


@pytest.mark.parametrize("own", [{}, {"subifds": 1}])
def test_a_thumbnail_is_never_taken_for_the_picture(tmp_path, own):
    plane = STACK[0, 0, 0]
    data = as_pages((np.zeros((9, 11, 3), np.uint8), {"subfiletype": 1, **own}), (plane, {}))
    done = denoised(tmp_path, data, weight=0)
    assert np.array_equal(tifffile.imread(done.path), plane) and "thumbnails" in done.notices[0]
    assert np.array_equal(tg.read_image(tmp_path / "in"), plane)


def test_a_raw_file_is_refused_whatever_its_preview(tmp_path):
    preview = np.zeros((12, 12, 3), np.uint8), {"subfiletype": 1, "subifds": 1}
    (tmp_path / "in").write_bytes(as_pages(preview, (STACK[0, 0, 0], {"photometric": "cfa"})))
    with pytest.raises(tg.InputError, match="raw sensor data"):
        tg.read_image(tmp_path / "in")


def test_an_ome_copy_does_not_point_back_at_its_source(tmp_path):
    with tifffile.TiffFile(io.BytesIO(as_tiff(STACK[0, :2, 0], ome=True))) as tiff:
        xml = tiff.ome_metadata
    own = xml.split('UUID="')[1].split('"')[0]
    for holder, notices in ((own, 0), ("urn:uuid:other", 1)):
        link = f'PlaneCount="2"><UUID FileName="first.ome.tif">{holder}</UUID></TiffData>'
        first = {"description": xml.replace('PlaneCount="2"/>', link)}
        done = denoised(tmp_path, as_pages((STACK[0, 0, 0], first), (STACK[0, 1, 0], {})))
        assert b"first.ome.tif" not in done.path.read_bytes() and len(done.notices) == notices
        assert tifffile.imread(done.path).shape == (2, *DISC.shape)


def test_another_format_keeps_what_it_can_and_names_the_rest(tmp_path):
    png, npy = (
        denoised(tmp_path, STACKS["imagej"], suffix, weight=0) for suffix in (".png", ".npy")
    )
    assert "24 planes" in png.notices[0] and "ImageJ calibration" in png.notices[1]
    assert np.array_equal(tg.read_image(png.path), STACK[0, 0, 0])
    assert np.array_equal(np.load(npy.path), STACK)


@pytest.mark.parametrize("planar", ["contig", "separate"])
@pytest.mark.parametrize(
    ("photometric", "extras", "alpha"),
    [
        ("minisblack", [0], None),
        ("minisblack", [0, 0, 0], None),
        ("rgb", [0], None),
        ("rgb", [2, 0], 3),
    ],
)
def test_a_channel_is_alpha_only_where_the_file_says_so(
    tmp_path, photometric, extras, alpha, planar
):
    count = len(extras) + (3 if photometric == "rgb" else 1)
    bands = grainy(np.stack([DISC] * count), np.uint16)
    stored = bands if planar == "separate" else np.moveaxis(bands, 0, -1)
    data = as_tiff(stored, photometric=photometric, extrasamples=extras, planarconfig=planar)
    with tifffile.TiffFile(denoised(tmp_path, data).path) as tiff:
        assert list(tiff.pages.first.extrasamples) == extras
        result = tiff.asarray() if planar == "separate" else np.moveaxis(tiff.asarray(), -1, 0)
    for band in range(count):
        assert (
            (result[band] == bands[band]).all()
            if band == alpha
            else error(result[band], DISC) < 3.5
        )


@pytest.mark.parametrize(
    ("dtype", "options"),
    [
        (np.uint16, {"bitspersample": 12}),
        (np.uint16, {"photometric": "miniswhite"}),
        (np.uint8, {"colormap": GREEN}),
        (np.uint8, {"colormap": GREEN, "imagej": True}),
    ],
)
def test_the_display_of_measured_values_changes_no_number(tmp_path, dtype, options):
    data = as_tiff(grainy(DISC, dtype), **options)
    done = denoised(tmp_path, data)
    with tifffile.TiffFile(done.path) as ours, tifffile.TiffFile(io.BytesIO(data)) as source:
        for name in ("photometric", "bitspersample", "colormap", "shape"):
            assert np.array_equal(*(getattr(tiff.pages.first, name) for tiff in (ours, source)))
        assert error(ours.asarray(), DISC) < 3 and not done.notices


def test_a_palette_of_bytes_is_not_black(tmp_path):
    pixels = DISC.astype(np.uint8)
    done = denoised(tmp_path, as_tiff(pixels, colormap=np.tile(np.arange(256, dtype="u2"), (3, 1))))
    for path in (tmp_path / "in", done.path):
        assert np.array_equal(tg.read_image(path), np.dstack([pixels] * 3))


@pytest.mark.parametrize("options", [{}, {"refine": False}, {"weight": 3.0}])
@pytest.mark.parametrize(
    ("dtype", "mark"),
    [
        ("f4", "-9999"),
        ("f4", "-3.4e+38"),
        ("f8", "-1.7976931348623157e+308"),
        ("f4", "nan"),
        ("i2", "-32768"),
        ("u1", "0"),
    ],
)
@pytest.mark.slow
def test_cells_with_no_data_are_left_out_and_written_back(tmp_path, dtype, mark, options):
    pixels, hole = grainy(DISC + 0.5 * (dtype[0] != "f"), dtype, 3), np.zeros(DISC.shape, bool)
    hole[:10, :20] = hole[30, 30] = True
    pixels[hole] = float(mark)
    if "weight" in options and dtype[0] != "f":
        options = {"weight": 3 / (256**pixels.itemsize - 1)}
    data = as_tiff(pixels, extratags=[*GEOREFERENCE, (42113, "s", 0, mark)], metadata=None)
    with tifffile.TiffFile(denoised(tmp_path, data, **options).path) as tiff:
        result, tags = tiff.asarray(), tiff.pages.first.tags
        assert tags.valueof(42113) == mark
        assert [tags.valueof(tag[0]) for tag in GEOREFERENCE] == [tag[3] for tag in GEOREFERENCE]
    assert result.dtype == dtype and np.array_equal(result[hole], pixels[hole], equal_nan=True)
    assert error(result[~hole], DISC[~hole]) < 1.1


def test_no_measured_cell_becomes_the_mark(tmp_path):
    pixels = np.random.default_rng(0).choice(np.array([-3, 3], np.int16), (40, 40))
    data = as_tiff(pixels, extratags=[(42113, "s", 0, "0")])
    assert set(tifffile.imread(denoised(tmp_path, data, weight=1.0).path).flat) <= {-1, 1}


def test_an_empty_plane_or_band_passes_through(tmp_path):
    pixels = grainy(np.stack([DISC] * 6).reshape(2, 3, *DISC.shape), np.float32)
    pixels[0], pixels[1, 1] = np.nan, np.nan
    data = as_tiff(pixels, photometric="minisblack", planarconfig="separate")
    result = tifffile.imread(denoised(tmp_path, data).path)
    assert np.array_equal(np.isnan(result), np.isnan(pixels)) and error(result[1, ::2], DISC) < 3.5
