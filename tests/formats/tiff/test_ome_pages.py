"""OME XML finds planes by page number, so it must follow when a copy's pages differ."""

import numpy as np
import pytest
import tifffile

import tvgraver as tg
from tests.formats.examples import as_bio_formats_reads, as_pages, as_tiff, denoised
from tvgraver.formats.reader import open_stack

RNG = np.random.default_rng(0)
FIRST = RNG.integers(0, 999, (2, 2, 20, 24), np.uint16)  # Z and C
SECOND = RNG.integers(0, 999, (2, 16, 24), np.uint16)
THUMBNAIL = RNG.integers(0, 99, (10, 12), np.uint16)
PAGES = {
    **{name: (plane, {}) for name, plane in zip("abcd", FIRST.reshape(4, 20, 24), strict=True)},
    **{name: (plane, {}) for name, plane in zip("xy", SECOND, strict=True)},
    "t": (THUMBNAIL, {"subfiletype": 1}),
    "m": (FIRST[0, 0] > 99, {"subfiletype": 4, "photometric": "mask"}),
    "r": (THUMBNAIL > 9, {"subfiletype": 5, "photometric": "mask"}),
    "u": (SECOND[0] // 2, {}),
}


def image(names, order, depth, channels=1, more=""):
    """The XML of an image whose planes are the named pages, in a file with this order of pages."""
    rows, columns = PAGES[names[0]][0].shape
    data = "".join(
        f'<TiffData IFD="{order.index(name)}" FirstZ="{n // channels}" FirstC="{n % channels}"/>'
        for n, name in enumerate(names)
        if name in order
    )
    return (
        f'<Image ID="Image:{names}" Name="µ"><Pixels ID="Pixels:{names}" DimensionOrder="XYCZT" '
        f'Type="uint16" SizeX="{columns}" SizeY="{rows}" SizeZ="{depth}" SizeC="{channels}" '
        f'SizeT="1" {more}>{data or "<MetadataOnly/>"}</Pixels></Image>'
    )


def ome_tiff(order, *images):
    xml = f'<OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06">{"".join(images)}</OME>'
    (first, options), *rest = (PAGES[name] for name in order)
    description = b'<?xml version="1.0" encoding="UTF-8"?>' + xml.encode()
    return as_pages((first, options | {"description": description}), *rest)


def two_images(order):
    return ome_tiff(order, image("abcd", order, 2, 2), image("xy", order, 2))


def assert_images(path, *expected):
    with tifffile.TiffFile(path) as tiff:
        assert [series.kind for series in tiff.series] == ["ome"] * len(expected)
        for series, values in zip(tiff.series, expected, strict=True):
            assert np.array_equal(series.asarray(), values)


@pytest.mark.parametrize("options", [{}, {"dtype": "float32", "keep_location": False}], ids=str)
@pytest.mark.parametrize(
    ("order", "unlisted"),
    [("abcdtxy", 1), ("tabcdxy", 1), ("yuxdctba", 2), ("axbycd", 0), ("amrbcdxy", 0)],
)
def test_the_images_survive_other_pages_between_them(tmp_path, order, unlisted, options):
    done = denoised(tmp_path, two_images(order), weight=0, **options)
    assert_images(done.path, FIRST, SECOND)
    assert sum(f"leaves out {unlisted} of" in text for text in done.notices) == bool(unlisted)


@pytest.mark.parametrize("order", ["abcdtxy", "tabcdxy"])
def test_a_listed_thumbnail_stays_and_is_not_the_picture(tmp_path, order):
    images = image("t", order, 1), image("abcd", order, 2, 2), image("xy", order, 2)
    done = denoised(tmp_path, ome_tiff(order, *images), weight=0)
    assert_images(done.path, THUMBNAIL, FIRST, SECOND)
    assert not done.notices
    with pytest.warns(UserWarning, match="only the first"):
        assert np.array_equal(tg.read_image(done.path), FIRST[0, 0])


def test_a_page_that_two_planes_share(tmp_path):
    data = ome_tiff("axy", image("aa", "axy", 2), image("xy", "axy", 2))
    assert_images(denoised(tmp_path, data, weight=0).path, FIRST[0, [0, 0]], SECOND)


def test_an_image_without_pages_does_not_lend_its_spacing(tmp_path):
    absent = image("a", "uxy", 1, more='PhysicalSizeX="9"')
    data = ome_tiff("uxy", absent, image("xy", "uxy", 2, more='PhysicalSizeX="2"'))
    assert_images(denoised(tmp_path, data, weight=0).path, SECOND)
    with open_stack(tmp_path / "in") as stack:
        assert stack.series[0].spacing.column == 2


@pytest.mark.parametrize("options", [{"ome": True}, {"imagej": True}, {}], ids=str)
def test_a_mask_beside_a_stack_shifts_no_plane(tmp_path, options):
    (tmp_path / "in.tif.msk").write_bytes(as_tiff(255 * PAGES["m"][0].astype(np.uint8)))
    done = denoised(tmp_path, as_tiff(FIRST, **options), name="in.tif", weight=0)
    assert np.array_equal(tifffile.imread(done.path), FIRST)


def test_converted_planes_keep_their_order_without_the_xml(tmp_path):
    xml = f"<OME>{image('xy', 'yx', 2).replace('uint16', 'bit')}</OME>"
    data = as_pages((SECOND[1] > 500, {"description": xml.encode()}), (SECOND[0] > 500, {}))
    done = denoised(tmp_path, data, weight=0)
    assert np.array_equal(tifffile.imread(done.path) == 0, SECOND > 500)  # white was zero


@pytest.mark.slow
def test_bio_formats_finds_the_renumbered_planes(tmp_path):
    data = ome_tiff("tdcuba", image("abcd", "tdcuba", 2, 2))
    axes, values, _ = as_bio_formats_reads(denoised(tmp_path, data, weight=0).path)
    assert axes == "ZCYX" and np.array_equal(values, FIRST)
