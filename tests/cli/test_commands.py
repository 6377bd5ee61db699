import csv
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import tvgraver as tg
from tvgraver.examples.samples import sample

TARGET = np.random.default_rng(0).uniform(0, 3, (6, 9))


def noisy(name):
    pixels = sample(name).pixels[100:164, 100:180]
    return np.rint(pixels + np.random.default_rng(0).normal(0, 15, pixels.shape)).clip(0, 255)


def test_help_loads_no_solver():
    script = "import sys, tvgraver.cli.main; print({'numba', 'numpy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_solve_gives_the_librarys_result_as_strict_json(command):
    tg.write_image("t.csv", TARGET)
    status, out, _ = command("solve t.csv --alpha 0.3 --delta 0.5 --json --output x.npy")
    printed = json.loads(out, parse_constant=pytest.fail)
    result = tg.solve(tg.image_problem(TARGET, alpha=0.3, delta=0.5))
    assert status == 0 and set(printed) == set(vars(result)) - {"x"}
    assert printed["objective"] == result.objective and (np.load("x.npy") == result.x).all()


@pytest.mark.filterwarnings("default")
def test_a_flag_that_the_method_ignores_gets_one_line(command):
    tg.write_image("t.csv", TARGET)
    status, _, told = command("solve t.csv --p 0.3")
    assert status == 0 and told.startswith('tvgraver: Method "auto" ignores p.')


def test_solve_keeps_a_pictures_shape(command):
    tg.write_image("in.png", noisy("chelsea").astype(np.uint8))
    status, out, _ = command("solve in.png --size 20 --method exact --output out.png")
    assert status == 0 and "optimal" in out and tg.read_image("out.png").shape == (16, 20)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "required"),
        ("solve missing.png", "no such file"),
        ("solve t.csv --alpha -1", "negative"),
        ("solve t.csv --trials many", "invalid int"),
        ("solve t.csv --output t.csv", "overwrite"),
        ("solve t.csv --output nowhere/x.png", "not a writable folder"),
        ("solve t.csv --output x.doc", "Cannot tell"),
        ("denoise t.csv --output t.csv", "overwrite"),
        ("denoise t.csv --output .", "overwrite"),
        ("denoise t.csv --output x.jpg", "cannot hold"),
        ("sweep t.csv --p 1:0:0.1 --output s.csv", "upward"),
        ("sweep t.csv --p 0:1 --output s.csv", "FIRST:LAST:STEP"),
        ("experiment trust-region --output run", "--data"),
        ("experiment images --images mars --output run", "camera"),
        ("app --port 0", "--port"),
    ],
)
def test_bad_input_is_one_line_and_changes_no_file(command, line, message):
    tg.write_image("t.csv", TARGET)
    status, out, error = command(line)
    assert (status, out, error.count("\n")) == (2, "", 1) and message in error
    assert list(Path().iterdir()) == [Path("t.csv")] and (tg.read_image("t.csv") == TARGET).all()


def test_denoise_goes_on_past_a_bad_file_and_lists_it(command):
    Path("in").mkdir()
    deep = (257 * noisy("camera")).astype(np.uint16)
    tg.write_image("in/a.png", deep)
    tg.write_image("in/a.jpg", noisy("chelsea").astype(np.uint8))
    Path("in/b.png").write_bytes(b"")
    tg.write_image("in/c.tif", deep.astype(np.float32))
    status, out, error = command("denoise in --output out --weight 0.05")
    assert status == 2 and len(out.splitlines()) == 3
    assert "b.png: it is empty" in error.splitlines()[-2] and "1 of 4" in error.splitlines()[-1]
    assert sorted(path.name for path in Path("out").iterdir()) == ["a.jpg.png", "a.png", "c.tif"]
    assert (tg.read_image("out/a.png") == tg.denoise(deep, 0.05)).all()


def test_denoise_refines_unless_it_is_given_a_weight_and_says_what_it_found(command):
    image = noisy("chelsea").astype(np.uint8)
    tg.write_image("in.png", image)
    for flags, weight, refine in (
        ("", None, True),
        ("--no-refine", None, False),
        ("--weight 0.05", 0.05, False),
        ("--weight 0.05 --refine", 0.05, True),
    ):
        status, _, told = command(f"denoise in.png --output out.png {flags}")
        expected = tg.denoise(image, weight, channel_axis=-1, colour="luma-chroma", refine=refine)
        assert status == 0 and np.array_equal(tg.read_image("out.png"), expected)
        assert ("in.png: White noise, about 1" in told) == (flags != "--weight 0.05")


def test_an_output_that_ends_in_a_slash_is_a_folder(command):
    tg.write_image("t.csv", TARGET)
    assert command("denoise t.csv --output out.v2/")[0] == 0 and Path("out.v2/t.csv").is_file()


def test_no_other_name_for_an_input_is_overwritten(command):
    """The hard link stands for a disk that ignores case."""
    for name in ("A.jpg", "A.PNG"):
        tg.write_image(name, noisy("camera").astype(np.uint8))
    Path("A.png").hardlink_to("A.PNG")
    status, _, told = command("denoise A.jpg A.PNG --output .")
    assert status == 2 and "A.PNG would overwrite the input A.PNG" in told
    assert Path("A.png").samefile("A.PNG") and Path("A.jpg.png").is_file()


def test_the_sweep_shows_the_transition_on_a_real_instance(command, data):
    (path,) = data.glob("trust-region/64_2/ad_grb_00000*")
    status, out, _ = command("sweep --p 0,0.5,1 --trials 6 --output s.csv", path)
    rows = list(csv.DictReader(Path("s.csv").read_text().splitlines()))

    def mean(column, p):
        return np.mean([float(row[column]) for row in rows if row["p"] == p])

    assert status == 0 and len(rows) == 18 and "transition at p = 0." in out
    assert mean("pivots", "1") >= 10 * mean("pivots", "0.5")
    assert mean("objective", "1") < mean("objective", "0.5")
