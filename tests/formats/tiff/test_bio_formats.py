"""Denoised stacks, read back by Bio-Formats, which is the reader in Fiji and OMERO.

It is under the GPL, so it runs only here, as a separate program. `.ci/run` shows how to install it.
"""

import numpy as np
import pytest
import tifffile

from tests.formats.examples import DISC, as_bio_formats_reads, as_tiff, denoised, grainy

pytestmark = pytest.mark.slow
STACK = grainy(np.broadcast_to(DISC, (3, 4, 2, *DISC.shape)), np.uint16)
OME = {"PhysicalSizeX": 0.125, "PhysicalSizeZ": 0.5, "Channel": {"Name": ["DAPI", "GFP µ"]}}
OME |= {"Name": "Atlantis", "Description": "Atlantis", "Plane": {"PositionX": [7.5] * 24}}
IMAGEJ = {"unit": "um", "spacing": 0.5, "Info": "Atlantis", "site": "Atlantis"}
STACKS = {
    "ome": as_tiff(STACK, ome=True, metadata={"axes": "TZCYX", **OME}),
    "imagej": as_tiff(STACK, imagej=True, resolution=(8, 8), metadata={"axes": "TZCYX", **IMAGEJ}),
}


@pytest.mark.parametrize("options", [{}, {"dtype": "float32", "keep_location": False}], ids=str)
@pytest.mark.parametrize("kind", STACKS)
def test_a_stack_has_its_planes_axes_and_calibration(tmp_path, kind, options):
    done = denoised(tmp_path, STACKS[kind], weight=1e-4, **options)
    axes, values, pixels = as_bio_formats_reads(done.path)
    assert axes == "TZCYX" and values.dtype == options.get("dtype", "uint16")
    assert np.array_equal(values, tifffile.imread(done.path)) and values.std() < STACK.std()
    assert (pixels["PhysicalSizeX"], pixels["PhysicalSizeZ"]) == (0.125, 0.5)
    assert (b"Atlantis" in done.path.read_bytes()) == (not options) == (not done.notices)
    if kind == "ome" and not options:
        assert [channel["Name"] for channel in pixels["Channel"]] == ["DAPI", "GFP µ"]
    elif kind == "ome":
        assert b"PositionX" not in done.path.read_bytes()
