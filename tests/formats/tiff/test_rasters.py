"""Maps that GDAL wrote, denoised and read back by GDAL."""

import io
import warnings

import numpy as np
import pytest
import rasterio
import tifffile
from PIL import Image
from rasterio.transform import Affine

import tvgraver as tg
from tests.formats.examples import DISC, as_bitmap, as_pages, camera_exif, denoised, grainy
from tests.pictures import error
from tvgraver.cli.main import main
from tvgraver.formats.reader import read_picture, read_stack
from tvgraver.problems.loading import read_source
from tvgraver.problems.targets import to_target

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
PLACE = {"crs": "EPSG:32633", "transform": Affine(10, 0, 500_000, 0, -10, 4_000_000)}
TILES = {"tiled": True, "blockxsize": 16, "blockysize": 32}
VALID = np.ones(DISC.shape, bool)
VALID[:10, :20] = VALID[30, 30] = False


def raster(path, bands, driver="GTiff", **options):
    """Write the bands, and return the open dataset so that more can be added."""
    count, height, width = bands.shape
    dataset = rasterio.open(path, "w", driver, width, height, count, dtype=bands.dtype, **options)
    dataset.write(bands)
    return dataset


def denoise(source, name="out.tif", **options):
    with warnings.catch_warnings(action="ignore"):
        return tg.denoise_file(source, source.parent / name, **options)


def noisy_bands(count, dtype):
    return grainy(np.stack([DISC + 10 * band for band in range(count)]), dtype, 4)


@pytest.mark.parametrize("internal", [True, False])
@pytest.mark.parametrize("options", [{}, TILES | {"compress": "lzw"}])
@pytest.mark.parametrize("count", [1, 3])
def test_a_mask_is_kept_and_what_it_hides_does_not_bleed(tmp_path, count, options, internal):
    results = []
    for hidden in (0, 250):
        bands = np.where(VALID, noisy_bands(count, np.uint8), hidden).astype(np.uint8)
        with (
            rasterio.Env(GDAL_TIFF_INTERNAL_MASK=internal),
            raster(tmp_path / "in.tif", bands, **PLACE, **options) as source,
        ):
            source.write_mask(VALID)
            source.build_overviews([2] * bool(options))
        done = denoise(tmp_path / "in.tif", weight=0.03)
        assert len(done.notices) == bool(options)  # about the overview
        with rasterio.open(done.path) as result:
            assert np.array_equal(result.dataset_mask() > 0, VALID) and result.crs == PLACE["crs"]
            assert (result.read()[:, ~VALID] == hidden).all()
            results.append(result.read()[:, VALID])
    assert np.array_equal(*results) and error(results[0][0], DISC[VALID]) < 2
    assert ("mask" in " ".join(denoise(tmp_path / "in.tif", "out.png").notices)) == internal


@pytest.mark.parametrize("internal", [True, False])
@pytest.mark.parametrize("options", [{}, {"nodata": 4095}, {"nodata": 4095, "nbits": 12}])
def test_missing_pixels_do_not_set_the_range_of_a_problems_targets(tmp_path, options, internal):
    ramp = 100 + np.indices(VALID.shape)[0] % 4
    bands = np.where(VALID, ramp, 4095).astype(np.uint16)[None]
    with (
        rasterio.Env(GDAL_TIFF_INTERNAL_MASK=internal),
        raster(tmp_path / "in.tif", bands, **PLACE, **options) as source,
    ):
        if not options:
            source.write_mask(VALID)
    target = to_target(read_source(tmp_path / "in.tif"), 3)
    assert np.allclose(target, np.where(VALID, ramp - 100, 0), atol=0.01)


def test_each_page_keeps_its_own_mask_in_a_volume(tmp_path):
    planes, mask = noisy_bands(3, np.uint8), {"subfiletype": 4, "photometric": "mask"}
    data = as_pages((planes[0], {}), (planes[1], {}), (VALID, mask), (planes[2], {}))
    done = denoised(tmp_path, data, along="depth", weight=0.05)
    (series,) = read_stack(io.BytesIO(done.path.read_bytes()), "out").series
    first, second, third = map(series.read, range(3))
    assert first.valid is None and third.valid is None and np.array_equal(second.valid, VALID)
    assert np.array_equal(second.pixels[~VALID], planes[1][~VALID])


STORAGE = [
    *(
        ("f4", n, {"compress": "lerc", "interleave": way})
        for n in (1, 4)
        for way in ("band", "pixel")
    ),
    ("f8", 2, TILES | {"compress": "lerc_zstd"}),
    ("f4", 2, {"compress": "lerc_deflate", "endianness": "big"}),
    ("i2", 2, {"compress": "lerc"}),
    *((dtype, 2, {"compress": "deflate", "predictor": 2}) for dtype in ("i8", "u8", "f4")),
    ("i8", 1, {"compress": "lzw", "predictor": 2, "endianness": "big"}),
    ("f8", 2, {"compress": "zstd", "predictor": 3}),
    *(
        ("u1", n, {"compress": "jpeg", "interleave": way})
        for n in (2, 3, 4)
        for way in ("band", "pixel")
    ),
    ("u1", 3, TILES | {"compress": "jpeg", "interleave": "band"}),
    ("u1", 3, {"compress": "webp"}),
    ("f4", 1, {"nbits": 16}),
]


@pytest.mark.parametrize(("dtype", "count", "options"), STORAGE, ids=str)
def test_the_values_survive_however_they_are_stored(tmp_path, dtype, count, options):
    bands = noisy_bands(count, dtype)
    if dtype[0] == "f":
        bands[:, ~VALID] = bands[-1, 40, 40] = np.nan
    nodata = np.nan if dtype[0] == "f" else None
    raster(tmp_path / "in.tif", bands, nodata=nodata, **PLACE, **options).close()
    done = denoise(tmp_path / "in.tif", weight=0)
    with rasterio.open(tmp_path / "in.tif") as source, rasterio.open(done.path) as result:
        assert np.array_equal(result.read(), source.read(), equal_nan=True)
        assert np.array_equal(result.read_masks(), source.read_masks())
        assert (result.dtypes, result.transform) == (source.dtypes, source.transform)
        assert "MAX_Z_ERROR" not in result.tags(ns="IMAGE_STRUCTURE")


@pytest.mark.parametrize("options", [{}, {"compress": "lzw"}])
@pytest.mark.parametrize(
    ("bits", "dtype"), [(1, "u1"), (2, "u1"), (4, "u1"), (7, "u1"), (12, "u2")]
)
def test_a_narrow_raster_keeps_its_values_and_its_no_data_value(tmp_path, bits, dtype, options):
    mark = 2**bits - 1
    bands = np.where(VALID, np.random.default_rng(0).integers(mark, size=DISC.shape), mark)
    bands = bands[None].astype(dtype)
    raster(tmp_path / "in.tif", bands, nbits=bits, nodata=mark, **PLACE, **options).close()
    with rasterio.open(denoise(tmp_path / "in.tif", weight=0).path) as result:
        assert np.array_equal(result.read(), bands) and result.nodata == mark
    with rasterio.open(denoise(tmp_path / "in.tif", weight=0.3).path) as result:
        assert np.array_equal(result.read_masks(1) > 0, VALID)


def test_the_no_data_value_of_a_palette_becomes_a_mask(tmp_path):
    classes = np.where(VALID, DISC > 99, 2)[None].astype(np.uint8)
    with raster(tmp_path / "in.tif", classes, nodata=2, photometric="palette", **PLACE) as source:
        source.write_colormap(1, {0: (2, 2, 2), 1: (0, 200, 0), 2: (9, 9, 255)})
    with rasterio.open(denoise(tmp_path / "in.tif", weight=0).path) as result:
        assert result.nodata is None and np.array_equal(result.dataset_mask() > 0, VALID)


def test_a_no_data_value_stays_true_in_another_type(tmp_path):
    bands = np.where(VALID, noisy_bands(1, np.float32), np.float32(-99.9))
    raster(tmp_path / "in.tif", bands, nodata=-99.9, **PLACE).close()
    with rasterio.open(denoise(tmp_path / "in.tif", dtype="float64").path) as result:
        assert np.array_equal(result.read(1) != result.nodata, VALID)
    with pytest.raises(tg.InputError, match="no-data value"):
        denoise(tmp_path / "in.tif", dtype="int16")


@pytest.mark.parametrize("mode", ["r+", "r"], ids=["in a tag", "in a sidecar"])
def test_statistics_are_dropped_and_the_rest_is_kept(tmp_path, mode):
    with raster(tmp_path / "in.tif", noisy_bands(1, np.float32), **PLACE) as source:
        source.descriptions, source.scales = ["Höhe"], [0.5]
        source.update_tags(SENSOR="a & b")
    with rasterio.open(tmp_path / "in.tif", mode) as source:
        before = source.stats()[0]
    done = denoise(tmp_path / "in.tif")
    with rasterio.open(done.path) as result:
        assert not result.tags(1) and result.stats()[0].max == result.read().max() < before.max
        assert (result.descriptions, result.scales) == (("Höhe",), (0.5,))
        assert result.tags()["SENSOR"] == "a & b"
    assert ["statistics" in notice for notice in done.notices] == [True]


@pytest.mark.parametrize("suffix", [".tif", ".png", ".jpg", ".bmp", ".pgm"])
@pytest.mark.parametrize("ending", [".tfw", ".TFW", ".tifw", ".wld"])
def test_a_world_file_follows_the_result(tmp_path, ending, suffix):
    raster(tmp_path / "in.tif", noisy_bands(1, np.uint8)).close()
    (tmp_path / f"in{ending}").write_text("10\n0\n0\n-10\n500005\n3999995\n")
    (tmp_path / "in.prj").write_text("LOCAL_CS[]")
    done = denoise(tmp_path / "in.tif", f"out{suffix}", weight=0)
    with rasterio.open(done.path) as result:
        assert result.transform == PLACE["transform"] and not done.notices
    assert (tmp_path / "out.prj").read_text() == "LOCAL_CS[]"


def test_an_auxiliary_file_gives_the_place_and_the_no_data_value(tmp_path):
    bands = np.where(VALID, noisy_bands(1, np.uint8), 0).astype(np.uint8)
    raster(tmp_path / "in.bmp", bands, "BMP", nodata=0, **PLACE).close()
    for name in ("out.png", "out.tif"):
        with rasterio.open(denoise(tmp_path / "in.bmp", name, weight=0.2).path) as result:
            assert (result.crs, result.transform) == (PLACE["crs"], PLACE["transform"])
            assert np.array_equal(result.read_masks(1) > 0, VALID)


def test_a_sidecar_that_is_not_copied_is_named(tmp_path):
    Image.fromarray(DISC.astype(np.uint8)).save(tmp_path / "a.png")
    (tmp_path / "b.jpg").write_bytes(as_bitmap(DISC.astype("u1"), "JPEG", exif=camera_exif(6)))
    for name in ("a.pgw", "a.prj", "a.RPB", "b.jgw", "roads.prj"):
        (tmp_path / name).write_text(name)
    assert denoise(tmp_path / "a.png", "x.npy").notices == (
        "The result has no copy of a.pgw, a.prj and a.RPB.",
    )
    assert "b.jgw, because the picture was turned" in denoise(tmp_path / "b.jpg").notices[-1]
    unknown, missing, stale = denoise(tmp_path / "a.png", "roads.png").notices
    assert "a.RPB" in unknown and "a.prj" in missing and "roads.prj" in stale
    assert (tmp_path / "roads.prj").read_text() == "roads.prj"


def test_a_folder_of_maps_keeps_its_sidecars(tmp_path, capsys):
    with (
        rasterio.Env(GDAL_TIFF_INTERNAL_MASK=False),
        raster(tmp_path / "a.tif", noisy_bands(1, np.uint8), tfw=True, **PLACE) as source,
    ):
        source.write_mask(VALID)
    names = sorted(path.name for path in tmp_path.iterdir())
    for _ in range(2):
        assert main(["denoise", str(tmp_path), "--output", f"{tmp_path}/out/"]) == 0
        assert sorted(path.name for path in (tmp_path / "out").iterdir()) == names
        told = capsys.readouterr().err
        assert len(names) == 3 and "a.tfw" not in told and "a.tif.msk" not in told


def test_without_its_location_a_map_is_a_plain_picture(tmp_path):
    bands = np.where(VALID, noisy_bands(1, np.int16), -9).astype(np.int16)
    with raster(tmp_path / "in.tif", bands, nodata=-9, tfw=True, **PLACE) as source:
        source.descriptions, source.scales = ["Atlantis"], [0.5]
        source.update_tags(SITE="Atlantis", TIFFTAG_IMAGEDESCRIPTION="Atlantis")
    assert read_picture(tmp_path / "in.tif").metadata.has_location
    done = denoise(tmp_path / "in.tif", keep_location=False)
    with rasterio.open(done.path) as result:
        assert result.crs is None and result.transform.is_identity and len(result.files) == 1
        assert (result.nodata, result.scales) == (-9, (0.5,))
    assert b"Atlantis" not in done.path.read_bytes() and b"UTM" not in done.path.read_bytes()
    assert all(name in " ".join(done.notices) for name in ("georeferencing", "GDAL", "in.tfw"))
    denoise(tmp_path / "in.tif")
    assert (tmp_path / "out.tfw").exists()
    denoise(tmp_path / "in.tif", keep_location=False)
    assert not (tmp_path / "out.tfw").exists()


def test_the_georeferencing_of_a_jpeg_2000_file_is_named(tmp_path):
    raster(tmp_path / "in.jp2", noisy_bands(1, np.uint8), "JP2OpenJPEG", **PLACE).close()
    assert "georeferencing" in denoise(tmp_path / "in.jp2").notices[0]


def test_a_sidecar_loses_a_no_data_value_that_scaling_made_untrue(tmp_path):
    raster(tmp_path / "in.tif", np.where(VALID, 1, 15)[None].astype(np.uint8), nbits=4).close()
    band = '<PAMRasterBand band="1"><NoDataValue>15</NoDataValue></PAMRasterBand>'
    (tmp_path / "in.tif.aux.xml").write_text(f"<PAMDataset>{band}</PAMDataset>")
    done = denoise(tmp_path / "in.tif", weight=0)
    with rasterio.open(done.path) as result:
        assert result.nodata is None and "no-data value" in done.notices[-1]


LOWEST = float(np.finfo(np.float32).min)


@pytest.mark.parametrize("options", [TILES, {"blockysize": 8}, TILES | {"compress": "deflate"}])
@pytest.mark.parametrize(
    ("dtype", "mark"),
    [("f4", LOWEST), ("f4", -LOWEST), ("f4", -3.4e38), ("f4", np.nan), ("f8", -1e308), ("i2", -99)],
)
def test_the_missing_blocks_of_a_sparse_file_stay_missing(tmp_path, dtype, mark, options):
    bands = noisy_bands(2, dtype)
    bands[:, :32, 16:32] = bands[:, 8:16] = mark
    raster(tmp_path / "in.tif", bands, nodata=mark, sparse_ok=True, **PLACE, **options).close()
    assert 0 in tifffile.TiffFile(tmp_path / "in.tif").pages.first.databytecounts
    with (
        rasterio.open(tmp_path / "in.tif") as source,
        rasterio.open(denoise(tmp_path / "in.tif", weight=0).path) as result,
    ):
        assert np.array_equal(result.read_masks(), source.read_masks())
        assert np.array_equal(result.read(), bands, equal_nan=True)


@pytest.mark.parametrize("options", [{}, {"keep_location": False}, {"dtype": "float32"}], ids=str)
@pytest.mark.parametrize("has_near_miss", [False, True])
def test_a_no_data_colour_marks_the_same_pixels(tmp_path, has_near_miss, options):
    bands = noisy_bands(3, np.uint8)
    bands[:, ~VALID] = [[0], [0], [250]]
    if has_near_miss:  # smoothing takes these stripes to the no-data colour
        bands[:, 40:46, 2:20] = [[[0]], [[0]], [[251]]]
        bands[2, 40:46:2, 2:20] = 249
    with raster(tmp_path / "in.tif", bands, **PLACE) as source:
        source.update_tags(NODATA_VALUES="0 0 250")
    with rasterio.open(denoise(tmp_path / "in.tif", weight=0.03, **options).path) as result:
        assert np.array_equal(result.dataset_mask() > 0, VALID)
        assert error(result.read(3)[10:12, :20], DISC[10:12, :20] + 20) < 3


def test_a_no_data_colour_in_a_sidecar(tmp_path):
    with raster(tmp_path / "in.png", noisy_bands(3, np.uint8) * VALID, "PNG"):
        pass
    xml = '<PAMDataset><Metadata><MDI key="NODATA_VALUES">0 0 0</MDI></Metadata></PAMDataset>'
    (tmp_path / "in.png.aux.xml").write_text(xml)
    with rasterio.open(denoise(tmp_path / "in.png", "out.png", weight=0.03).path) as result:
        assert np.array_equal(result.dataset_mask() > 0, VALID)


def test_a_map_keeps_its_description_with_no_notice(tmp_path):
    with raster(tmp_path / "in.tif", noisy_bands(1, np.float32), **PLACE) as source:
        source.update_tags(TIFFTAG_IMAGEDESCRIPTION="North field")
    done = denoise(tmp_path / "in.tif", weight=1)
    with rasterio.open(done.path) as result:
        assert result.tags()["TIFFTAG_IMAGEDESCRIPTION"] == "North field" and not done.notices


@pytest.mark.parametrize("layout", [{"rowsperstrip": 16}, {"tile": (16, 16)}], ids=str)
@pytest.mark.parametrize("compression", [None, "packbits", "lzw", "zlib"])
def test_a_short_strip_or_tile_is_refused(tmp_path, compression, layout):
    tifffile.imwrite(tmp_path / "in.tif", grainy(DISC, np.uint8), compression=compression, **layout)
    with tifffile.TiffFile(tmp_path / "in.tif", mode="r+") as tiff:
        tag = tiff.pages.first.tags[325 if "tile" in layout else 279]
        tag.overwrite([length // 3 if n == 1 else length for n, length in enumerate(tag.value)])
    with pytest.raises(tg.InputError, match="damaged"):
        tg.read_image(tmp_path / "in.tif")
