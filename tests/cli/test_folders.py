"""`tvgraver denoise` on folders never replaces an original, and says what it skips or replaces."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import tvgraver as tg
from tests.formats.examples import DISC, grainy

QUICK = "--weight 0"


def put(**levels):
    """Write a flat picture for each name, in which __ stands for / and _ for a dot."""
    for name, level in levels.items():
        path = Path(name.replace("__", "/").replace("_", "."))
        path.parent.mkdir(parents=True, exist_ok=True)
        Image.new("L", (9, 8), level).save(path)


def levels_in(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {
        path.relative_to(folder).as_posix(): Image.open(path).getpixel((0, 0)) for path in files
    }


def test_an_original_beside_the_source_is_kept_and_a_result_is_replaced(command):
    put(e__x_jpg=10, e__x_png=20)
    assert command(f"denoise e/x.jpg --output e/ {QUICK}")[0] == 0
    status, _, told = command(f"denoise e/x.jpg --output e/ {QUICK}")
    assert levels_in("e") == {"x.jpg": 10, "x.png": 20, "x.jpg.png": 10}
    assert status == 0 and "Replaced 1 earlier result" in told
    assert tg.denoise_file("e/x.jpg", "e", weight=0).path == Path("e/x.jpg.png")


def test_a_result_that_was_edited_counts_as_an_original(command):
    put(e__x_jpg=10)
    for _ in range(2):
        assert command(f"denoise e --output e {QUICK}")[0] == 0
    Image.new("L", (30, 30), 99).save("e/x.png")
    assert command(f"denoise e/x.jpg --output e {QUICK}")[0] == 0
    assert levels_in("e") == {"x.jpg": 10, "x.png": 99, "x.jpg.png": 10}


def test_names_that_collide_show_their_source(command):
    put(a__x_bmp=10, a__x_jpg=20, a__x_png=30, a__x_tif=40, a__Y_bmp=50, a__y_jpg=60)
    put(a__z_png=70, b__z_png=80)
    assert command(f"denoise a b --output out {QUICK}")[0] == 0
    assert levels_in("out") == {
        **{"x.bmp.png": 10, "x.jpg.png": 20, "x.png": 30, "x.tif": 40},
        **{"Y.bmp.png": 50, "y.jpg.png": 60, "a-z.png": 70, "b-z.png": 80},
    }


@pytest.mark.parametrize("flags", ["", "--recursive"])
def test_an_output_folder_inside_the_input_keeps_its_originals(command, flags):
    put(e__x_png=10, e__sub__x_png=20)
    for _ in range(2):
        status, _, told = command(f"denoise e --output e/sub {QUICK} {flags}")
    assert levels_in("e") == {"x.png": 10, "sub/x.png": 20, "sub/e-x.png": 10}
    assert status == 0 and "Replaced 1" in told and "e/sub. It is the output folder" in told


def test_links_do_not_lead_to_an_original_being_replaced(command):
    put(e__x_jpg=10, e__y_jpg=20, store__original_png=30, store__y_png=40)
    Path("out").mkdir()
    Path("out/x.png").symlink_to("../store/original.png")
    Path("alias").symlink_to("store")
    Path("e/linked.png").symlink_to("../store/original.png")
    for output in ("out", "alias"):
        assert command(f"denoise e --output {output} {QUICK}")[0] == 0
    assert levels_in("store").items() >= {"original.png": 30, "y.png": 40, "y.jpg.png": 20}.items()
    assert levels_in("out")["x.jpg.png"] == 10


def test_subfolders_are_named_or_included(command):
    put(e__x_png=10, e__day1__x_png=20, e__day1__deep__y_bmp=30)
    Path("e/day1/loop").symlink_to("..")
    status, _, told = command(f"denoise e --output out {QUICK}")
    assert status == 0 and "subfolder e/day1. Use --recursive" in told
    status, _, told = command(f"denoise e --output out {QUICK} --recursive")
    assert levels_in("out") == {"x.png": 10, "day1/x.png": 20, "day1/deep/y.png": 30}
    assert status == 0 and "e/day1/loop. It is a link" in told


def test_a_second_run_replaces_or_resumes(command):
    put(e__a_png=10, e__b_png=20, e__c_png=30, out__a_png=1, out__b_png=2)
    status, out, told = command(f"denoise e --output out {QUICK} --skip-existing")
    assert levels_in("out") == {"a.png": 1, "b.png": 2, "c.png": 30}
    assert status == 0 and out.count("\n") == 1 and "Skipped 2 files that already" in told
    assert "Replaced 3 earlier results" in command(f"denoise e --output out {QUICK}")[2]
    assert levels_in("out") == levels_in("e")
    assert command("denoise e/a.png --output out/b.png --skip-existing")[:2] == (0, "")


OTHER_FILES = {
    "LICENSE.txt": b"MIT License\n\nCopyright 2024\n1. Terms\n2\nUse it as you like.\n",
    "list.csv": b"name,label\na.png,cat\n",
    "a.tfw": b"30\n0\n0\n-30\n5000\n4000\n",
    "empty": b"",
    "clip.mp4": b"\0\0\0\x18ftypisom" + bytes(40),
    "data.zip": b"PK\x03\x04" + bytes(40),
    "Thumbs.db": bytes(range(256)),
}


@pytest.mark.parametrize(
    "damaged",
    [
        None,
        ("b.png", b"not found"),
        ("b.dat", b"\x89PNG\r\n\x1a\n\0\0"),
        ("b.csv", b"1,2\n3\n4,5\n"),
    ],
)
def test_other_files_are_skipped_but_a_damaged_picture_fails(command, damaged):
    put(e__a_png=10)
    for name, data in [*OTHER_FILES.items(), *[damaged] * bool(damaged)]:
        Path("e", name).write_bytes(data)
    status, _, told = command(f"denoise e --output out {QUICK}")
    assert levels_in("out") == {"a.png": 10} and "Skipped 7 files that are not pictures" in told
    assert (status, "1 of 2 files failed" in told) == ((2, True) if damaged else (0, False))


def test_a_folder_with_no_picture_is_an_error(command):
    put(e__sub__a_png=10)
    status, _, told = command("denoise e --output out")
    assert status == 2 and "--recursive" in told and not Path("out").exists()


def test_the_format_can_be_chosen(command):
    put(e__a_png=10, e__b_jpeg=20)
    assert command(f"denoise e --output out --format .JPG {QUICK}")[0] == 0
    assert levels_in("out") == {"a.jpg": 10, "b.jpeg": 20}
    assert Image.open("out/a.jpg").format == "JPEG"
    assert "disagrees" in command("denoise e/a.png --output a.tif --format png")[2]
    assert "one of png" in command("denoise e --output out --format doc")[2]


def test_speckle_can_be_named(command):
    np.save("s.npy", speckled := DISC * np.random.default_rng(0).gamma(4, 1 / 4, DISC.shape))
    status, _, told = command("denoise s.npy --output out.npy --noise speckle")
    assert status == 0 and "Speckle" in told
    assert np.std(np.load("out.npy") - DISC) < 0.35 * np.std(speckled - DISC)


def test_strength_dtype_and_spacing_reach_the_denoiser(command):
    np.save("v.npy", volume := grainy(np.stack([DISC] * 5), np.uint8))
    flags = "--weight 0.02 --strength 2 --dtype float32 --along depth --spacing"
    expected = tg.denoise(volume, 0.04, spacing=(3, 1, 1), dtype="float32")
    for spacing in ("3,1,1", "3 1 1"):
        assert command(f"denoise v.npy --output out.npy {flags} {spacing}")[0] == 0
        assert np.load("out.npy") == pytest.approx(expected, abs=0.01)
    assert command("denoise v.npy --output same.npy --strength 0")[0] == 0
    assert np.array_equal(np.load("same.npy"), volume)
