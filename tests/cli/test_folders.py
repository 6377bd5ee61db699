"""`tvgraver denoise` on folders never replaces an original, and says what it skips or replaces."""

import os
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import tvgraver as tg
from tests.formats.examples import DISC, grainy

QUICK = "--weight 0"
needs_links = pytest.mark.skipif(sys.platform == "win32", reason="links need special rights")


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
    assert status == 0 and "Replaced 1" in told and "sub. It is the output folder" in told


@needs_links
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
    status, _, told = command(f"denoise e --output out {QUICK}")
    assert status == 0 and "day1. Use --recursive" in told
    status, _, told = command(f"denoise e --output out {QUICK} --recursive")
    assert levels_in("out") == {"x.png": 10, "day1/x.png": 20, "day1/deep/y.png": 30}
    assert status == 0


@needs_links
def test_a_link_to_a_subfolder_is_not_followed(command):
    put(e__x_png=10)
    Path("e/loop").symlink_to(".")
    status, _, told = command(f"denoise e --output out {QUICK} --recursive")
    assert status == 0 and "e/loop. It is a link" in told and levels_in("out") == {"x.png": 10}


def test_a_second_run_replaces_or_resumes(command):
    put(e__a_png=10, e__b_png=20)
    command(f"denoise e --output out {QUICK}")
    put(e__c_png=30)
    status, out, told = command(f"denoise e --output out {QUICK} --skip-existing")
    assert status == 0 and out.count("\n") == 1 and "Skipped 2 files that already" in told
    assert "Replaced 3 earlier results" in command(f"denoise e --output out {QUICK}")[2]
    assert levels_in("out") == levels_in("e")


def test_a_file_that_is_named_is_replaced_unless_existing_files_are_skipped(command):
    put(a_png=10, b_png=20)
    status, out, told = command("denoise a.png --output b.png --skip-existing")
    assert (status, out) == (0, "") and "not known to be its result" in told
    assert command(f"denoise a.png --output b.png {QUICK}")[0] == 0
    assert levels_in(".") == {"a.png": 10, "b.png": 10}
    assert "b.png is its result" in command("denoise a.png --output b.png --skip-existing")[2]


@pytest.mark.parametrize("flags", ["", "--skip-existing"])
@pytest.mark.parametrize("output", ["Pictures", "card/old", "."])
def test_a_strangers_file_is_neither_replaced_nor_taken_for_a_result(command, output, flags):
    put(card__x_jpg=10)
    Path(output).mkdir(exist_ok=True)
    Image.new("L", (9, 8), 99).save(f"{output}/x.png")
    status, _, told = command(f"denoise card/x.jpg --output {output} {QUICK} {flags}")
    assert status == 0 and "named x.jpg.png" in told and "earlier result" not in told
    told = command(f"denoise card/x.jpg --output {output} {QUICK} {flags}")[2]
    assert ("Skipped 1" if flags else "Replaced 1") in told and "named" not in told
    found = {name: level for name, level in levels_in(output).items() if name.endswith(".png")}
    assert found == {"x.png": 99, "x.jpg.png": 10}


@pytest.mark.parametrize("flags", ["", "--skip-existing"])
def test_each_days_picture_of_one_name_keeps_its_own_result(command, flags):
    for level in (10, 20, 30, 40, 50, 40, 20):
        put(card__x_bmp=level)
        os.utime("card/x.bmp", (0, 0))  # so that only the content tells them apart
        assert command(f"denoise card --output out {QUICK} {flags}")[0] == 0
    names = "x.png", "x.bmp.png", "card-x.bmp.png", "x-2.png", "x-3.png"
    assert levels_in("out") == dict(zip(names, (10, 20, 30, 40, 50), strict=True))


def test_a_result_keeps_its_name_when_other_files_come_and_go(command):
    put(e__x_jpg=10, out__x_png=99, e__y_jpg=20)
    command(f"denoise e --output out {QUICK}")
    Path("out/x.png").unlink()
    put(e__y_bmp=30)
    Path("e").rename("moved")
    assert "Replaced 2" in command(f"denoise moved --output out {QUICK}")[2]
    assert levels_in("out") == {"x.jpg.png": 10, "y.png": 20, "y.bmp.png": 30}


def test_an_edit_is_noticed_though_the_size_and_the_time_stay(command):
    put(e__x_png=10)
    command(f"denoise e --output out {QUICK} --format bmp")
    before = Path("out/x.bmp").stat()
    Path("out/x.bmp").write_bytes(Path("out/x.bmp").read_bytes()[:-108] + bytes([77] * 108))
    os.utime("out/x.bmp", ns=(before.st_atime_ns, before.st_mtime_ns))
    edited = Path("out/x.bmp").read_bytes()
    command(f"denoise e --output out {QUICK} --format bmp")
    assert Path("out/x.bmp").read_bytes() == edited and Path("out/x.png.bmp").exists()


@needs_links
def test_a_link_to_a_folder_inside_the_output_loses_nothing(command):
    put(e__sub__x_png=10, archive__x_png=99)
    Path("out").mkdir()
    Path("out/sub").symlink_to("../archive")
    assert command(f"denoise e --output out {QUICK} --recursive")[0] == 0
    assert levels_in("archive") == {"x.png": 99, "sub-x.png": 10}


def test_a_file_that_appears_during_the_work_is_kept(command):
    put(e__x_jpg=10)
    with pytest.warns(UserWarning, match="named x.jpg.png"):
        tg.denoise_file("e/x.jpg", "out", weight=0, progress=lambda _: put(out__x_png=99))
    assert levels_in("out") == {"x.png": 99, "x.jpg.png": 10}


def test_a_numbered_ome_tiff_keeps_its_ending(command):
    for folder, level in (("a/d", 10), ("b/d", 20)):
        Path(folder).mkdir(parents=True)
        Image.new("L", (9, 8), level).save(f"{folder}/x.ome.tif")
    assert command(f"denoise a/d b/d --output out {QUICK}")[0] == 0
    assert levels_in("out") == {"x-2.ome.tif": 10, "x-3.ome.tif": 20}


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
