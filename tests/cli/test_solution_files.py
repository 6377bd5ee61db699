"""`solve --init` takes whatever `solve --output` wrote."""

import numpy as np
import pytest

import tvgraver as tg
from tvgraver.cli.main import main
from tvgraver.cli.solve import _read_point
from tvgraver.formats.writer import SUFFIXES


def solved(folder, shape, max_level, suffix):
    """The exit status, the problem and its optimum, which is the target, since α is 0."""
    target = np.random.default_rng(0).integers(max_level + 1, size=shape)
    problem = tg.image_problem(target, alpha=0, max_level=max_level)
    problem.save(folder / "p.npz")
    return main(["solve", f"{folder}/p.npz", "--output", f"{folder}/x{suffix}"]), problem, target


@pytest.mark.parametrize("suffix", sorted(set(SUFFIXES) - {".jpg", ".jpeg"}))
def test_every_lossless_output_is_read_back_exactly(tmp_path, suffix, capsys):
    written = 0
    for shape in [(1,), (7,), (7, 1), (5, 6), (6, 2), (4, 5, 1), (4, 5, 2), (4, 5, 3), (3, 4, 6)]:
        for max_level in (1, 3, 300):
            status, problem, target = solved(tmp_path, shape, max_level, suffix)
            if status == 0 and "does not hold the solution" not in capsys.readouterr().err:
                assert np.array_equal(_read_point(problem, tmp_path / f"x{suffix}"), target)
                assert main(["solve", f"{tmp_path}/p.npz", "--init", f"{tmp_path}/x{suffix}"]) == 0
                written += 1
    assert written >= (2 if suffix == ".ppm" else 12)


@pytest.mark.parametrize(("suffix", "max_level"), [(".jpg", 255), (".png", 100_000)])
def test_a_picture_that_changes_levels_gets_a_notice(tmp_path, suffix, max_level, capsys):
    assert solved(tmp_path, (8, 8), max_level, suffix)[0] == 0
    assert "of its 64 cells show another level" in capsys.readouterr().err
