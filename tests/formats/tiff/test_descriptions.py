"""What a file says about itself: the names of its channels, and the depth of its values."""

import io

import imagecodecs
import numpy as np
import pytest

from tests.formats.examples import DISC, as_bitmap, as_tiff
from tvgraver.formats.reader import read_stack

COUNTS = DISC.astype(np.uint16)
STACK = np.broadcast_to(COUNTS, (2, 3, *DISC.shape))
NUMBERED = ["Channel 1", "Channel 2", "Channel 3"]


def series_of(data):
    return read_stack(io.BytesIO(data), "in").series[0]


@pytest.mark.parametrize(
    ("kind", "metadata", "titles"),
    [
        ("ome", {"Channel": {"Name": ["DAPI", "GFP µ", ""]}}, ["DAPI", "GFP µ", "Channel 3"]),
        ("ome", {"Channel": {"Name": ["a", "a", "b"]}}, ["a (1)", "a (2)", "b"]),
        ("ome", {}, NUMBERED),
        ("imagej", {"Labels": ["DAPI", "GFP", "Cy5"] * 2}, ["DAPI", "GFP", "Cy5"]),
        ("imagej", {"Labels": list("abcdef")}, NUMBERED),
    ],
)
def test_a_stack_names_its_channels(kind, metadata, titles):
    series = series_of(as_tiff(STACK, **{kind: True}, metadata={"axes": "ZCYX", **metadata}))
    assert [series.channel_title(n) for n in range(3)] == titles
    assert series.band_title(0) == "Channel 1"


def test_a_raster_names_its_bands():
    xml = '<GDALMetadata><Item name="D" sample="1" role="description">NIR</Item></GDALMetadata>'
    options = {"photometric": "minisblack", "planarconfig": "separate"}
    series = series_of(as_tiff(STACK[0], extratags=[(42112, "s", 0, xml)], **options))
    assert [series.band_title(n) for n in range(3)] == ["Channel 1", "NIR", "Channel 3"]


DEPTHS = [
    ("12-bit", as_tiff(COUNTS, bitspersample=12)),
    ("12-bit", b"P5\n56 48\n4095\n" + COUNTS.astype(">u2").tobytes()),
    ("12-bit", bytes(imagecodecs.jpeg2k_encode(COUNTS, bitspersample=12))),
    ("10-bit", bytes(imagecodecs.avif_encode(np.dstack([COUNTS] * 3), bitspersample=10))),
    ("16-bit", as_bitmap(COUNTS, "PNG")),
    ("1-bit", as_bitmap(DISC > 99, "PNG")),
    ("1-bit", as_tiff(DISC > 99)),
    ("8-bit", as_bitmap(COUNTS.astype(np.uint8), "JPEG")),
    ("64-bit floating-point", as_tiff(DISC)),
]


@pytest.mark.parametrize(("depth", "data"), DEPTHS, ids=range(len(DEPTHS)))
def test_the_depth_is_that_of_the_file(depth, data):
    assert series_of(data).read(0).depth == depth


@pytest.mark.parametrize(("stated", "bits"), [(12, 12), (16, None), (0, None)])
def test_ome_metadata_can_state_a_smaller_depth(stated, bits):
    assert series_of(as_tiff(COUNTS, ome=True, metadata={"SignificantBits": stated})).bits == bits
