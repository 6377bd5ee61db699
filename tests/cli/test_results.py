"""A result is whole with its sidecars, is as private as its source, and is known again later."""

import hashlib
import os
import shutil
import stat
import sys
from pathlib import Path

import numpy as np
import platformdirs
import pytest
from PIL import Image

import tvgraver as tg
from tests.formats.examples import (
    DISC,
    GEOREFERENCE,
    as_bitmap,
    as_tiff,
    camera_exif,
    grainy,
    png_chunks,
)
from tvgraver._core.writing import Draft

STORED = Path(__file__).parents[1] / "stored"
GREY = grainy(DISC, np.uint8)
WORLD = "10\n0\n0\n-10\n500005\n3999995\n"
DENOISE = "denoise maps --output out --weight 0.01"
has_modes = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no permission bits")


@pytest.fixture
def a_map(command):
    Path("maps").mkdir()
    Image.fromarray(GREY).save("maps/a.bmp")
    Path("maps/a.bpw").write_text(WORLD)
    Path("maps/a.prj").write_text("LOCAL_CS[]")


@pytest.fixture
def state(tmp_path, monkeypatch):
    """The folder of records, which is empty at first."""
    monkeypatch.setattr(platformdirs, "user_state_path", lambda name: tmp_path / "state")
    (folder := tmp_path / "state" / "results").mkdir(parents=True)
    return folder


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def mode_of(path):
    return stat.S_IMODE(Path(path).stat().st_mode)


@pytest.mark.parametrize("output", ["maps --output out", "maps/a.bmp --output out/a.png"])
@pytest.mark.parametrize("saved", [0, 1, 2])
def test_a_run_that_ends_between_two_files_is_completed(command, a_map, monkeypatch, saved, output):
    save_as, paths = Draft.save_as, []

    def interrupted(draft, path):
        if len(paths) == saved:
            raise KeyboardInterrupt
        paths.append(path)
        save_as(draft, path)

    Path("out").mkdir()
    with monkeypatch.context() as patch:
        patch.setattr(Draft, "save_as", interrupted)
        assert command(f"denoise {output} --weight 0")[0] == 130
    assert len(contents("out")) == saved and "a.png" not in contents("out")
    assert command(f"denoise {output} --weight 0 --skip-existing")[0] == 0
    assert set(contents("out")) == {"a.png", "a.pgw", "a.prj"}


@pytest.mark.parametrize("output", ["maps --output out", "maps/a.bmp --output out/a.png"])
def test_a_result_without_its_sidecar_is_not_done(command, a_map, output):
    command(DENOISE)
    whole = contents("out")
    Path("out/a.pgw").unlink()
    command(f"denoise {output} --weight 0.01 --skip-existing")
    assert contents("out") == whole


def test_an_interrupted_replacement_leaves_the_earlier_result_known(command, a_map, monkeypatch):
    def interrupted(draft, path):
        raise KeyboardInterrupt

    command(DENOISE)
    with monkeypatch.context() as patch:
        patch.setattr(Draft, "save_as", interrupted)
        command(f"{DENOISE} --strength 2")
    assert "Replaced 1" in command(f"{DENOISE} --strength 3")[2]


@pytest.mark.parametrize("name", ["a.pgw", "a.prj", "a.png.aux.xml"])
def test_a_strangers_sidecar_takes_the_name(command, a_map, name):
    Path("out").mkdir()
    Path("out", name).write_text("theirs")
    assert "named a.bmp.png" in command(DENOISE)[2]
    assert set(contents("out")) == {name, "a.bmp.png", "a.bmp.pgw", "a.bmp.prj"}
    assert Path("out", name).read_text() == "theirs"


def test_an_edited_sidecar_is_kept_with_its_picture(command, a_map):
    command(DENOISE)
    Path("out/a.pgw").write_text(WORLD.replace("500005", "500000"))
    before = contents("out")
    command(f"{DENOISE} --strength 2")
    assert contents("out").items() > before.items() and Path("out/a.bmp.pgw").read_text() == WORLD


def test_the_same_pixels_at_another_place_are_another_source(command, a_map):
    command(DENOISE)
    Path("maps/a.bpw").write_text(other := WORLD.replace("500005", "7"))
    command(f"{DENOISE} --skip-existing")
    assert (Path("out/a.pgw").read_text(), Path("out/a.bmp.pgw").read_text()) == (WORLD, other)


@pytest.mark.parametrize("flags", ["", "--skip-existing"])
def test_leaving_the_location_out_removes_our_earlier_copies(command, a_map, flags):
    command(DENOISE)
    command(f"{DENOISE} --no-location {flags}")
    assert set(contents("out")) == {"a.png"}


def test_a_sidecar_that_the_source_shares_is_never_removed(command, a_map):
    before = contents("maps")
    for flags in ("", "", "--no-location"):
        assert command(f"denoise maps --output maps --weight 0 {flags}")[0] == 0
    after = contents("maps")
    assert after.items() > before.items() and set(after) - set(before) == {"a.png"}


@has_modes
@pytest.mark.parametrize(
    ("source", "expected"), [(0o600, 0o600), (0o640, 0o640), (0o444, 0o644), (0o777, 0o644)]
)
def test_a_result_is_no_more_readable_than_its_source(command, a_map, source, expected):
    def watch(fraction):
        drafts.extend(map(mode_of, Path("out").glob(".*.part")))

    drafts, umask = [], os.umask(0o022)
    try:
        command(DENOISE)
        Path("maps/a.bmp").chmod(source)
        tg.denoise_file("maps/a.bmp", "out", weight=0.01, progress=watch)
        tg.denoise_file("maps/a.bmp", "out/named.tif", weight=0.01, progress=watch)
    finally:
        os.umask(umask)
    assert set(drafts) == set(map(mode_of, Path("out").iterdir())) == {expected}


@has_modes
def test_a_private_result_and_a_private_sidecar_stay_private(command, a_map):
    Path("maps/a.bpw").chmod(0o600)
    command(DENOISE)
    Path("out/a.png").chmod(0o600)
    assert "Replaced 1" in command(f"{DENOISE} --strength 2")[2]
    assert mode_of("out/a.png") == mode_of("out/a.pgw") == 0o600


@pytest.mark.parametrize(
    ("flags", "is_told"),
    [("", True), ("--format tif", True), ("--format npy", False), ("--no-location", False)],
)
def test_the_command_says_which_results_hold_a_position(command, flags, is_told):
    Path("in").mkdir()
    Path("in/exif.jpg").write_bytes(as_bitmap(GREY, "JPEG", exif=camera_exif()))
    Path("in/plain.png").write_bytes(as_bitmap(GREY, "PNG"))
    Path("in/map.tif").write_bytes(as_tiff(GREY, extratags=GEOREFERENCE))
    told = command(f"denoise in --output out --weight 0 {flags}")[2]
    lines = [line for line in told.splitlines() if "holds a GPS position" in line]
    assert ["exif.jpg" in line and "--no-location" in line for line in lines] == [True] * is_told


def test_a_position_in_a_text_note_counts(tmp_path):
    notes = png_chunks(tEXt=b"exif:GPSLatitude\0 12/1, 34/1, 56/1")
    (tmp_path / "a.png").write_bytes(as_bitmap(GREY, "PNG", pnginfo=notes))
    assert tg.denoise_file(tmp_path / "a.png", tmp_path / "b.png", weight=0).has_location


def test_without_records_an_identical_file_is_the_result(command, a_map, monkeypatch):
    def no_home(name):
        raise RuntimeError

    monkeypatch.setattr(platformdirs, "user_state_path", no_home)
    command(DENOISE)
    first = contents("out")
    assert command(DENOISE)[0] == 0 and contents("out") == first
    command(f"{DENOISE} --strength 2")
    assert contents("out").items() > first.items()


def test_a_backup_of_the_source_never_passes_for_its_result(command):
    for folder in ("in", "backup"):
        Path(folder).mkdir()
        np.save(f"{folder}/a.npy", GREY)
    for weight in (0, 0.1):
        assert command(f"denoise in --output backup --weight {weight}")[0] == 0
    assert np.array_equal(np.load("backup/a.npy"), GREY) and len(contents("backup")) == 2


def sha256(text):
    return hashlib.sha256(os.fsencode(text)).hexdigest()


def test_a_record_of_version_1_still_marks_a_result(command, state):
    shutil.copytree(STORED / "results-v1" / "folder", "folder")
    result = Path("folder/a.png").resolve()
    status = result.stat()
    name = sha256(f"{result}:{status.st_size}:{status.st_mtime_ns}")
    shutil.copy(STORED / "results-v1" / "record", state / name)
    before = contents("folder")
    status, _, told = command("denoise folder --output folder --weight 0.3")
    assert status == 0 and "Did not denoise 1 earlier result" in told
    assert contents("folder").items() > before.items()


@pytest.mark.parametrize("version", [2, 3])
def test_a_record_of_version_2_is_read_and_a_later_one_is_not(command, state, version):
    shutil.copytree(STORED / "results-v2" / "folder", "folder")
    lines = (STORED / "results-v2" / "record.jsonl").read_text()
    name = sha256(os.path.normcase(Path("folder/a.png").resolve()))
    (state / f"{name}.jsonl").write_text(lines.replace('": 2,', f'": {version},') + '{"cut": ')
    before = contents("folder")
    told = command("denoise folder/a.bmp --output folder --weight 0.3 --skip-existing")[2]
    assert ("Skipped 1" in told) == (version == 2) and contents("folder").items() >= before.items()
