import csv
from pathlib import Path

import numpy as np
import pytest

import tvgraver as tg
from tests.reference import random_case
from tvgraver.problems.loading import read_source

STORED = Path(__file__).parents[1] / "stored"


def test_a_saved_problem_comes_back_whole(tmp_path):
    for seed in range(20):
        case = random_case(seed, budgeted=seed % 2)
        case.problem.save(tmp_path / "problem")
        loaded = tg.load_problem(tmp_path / "problem")
        assert loaded.budget == case.budget
        for x in case.points[:5]:
            assert loaded.objective(x) == pytest.approx(case.objective(x))
            assert loaded.budget_used(x) == pytest.approx(case.used(x))
    assert [path.name for path in tmp_path.iterdir()] == ["problem"]


@pytest.mark.parametrize(
    ("name", "x", "objective", "used", "budget"),
    [
        # Target [[0.5, 3], [2, 1]] and α = 0.5.
        ("problem-v1-image.npz", [[1, 2], [2, 0]], 2.25 + 0.5 * 6, 5, 5),
        ("problem-v3-image.npz", [[1, 2], [2, 0]], 2.25 + 0.5 * 6, 5, 5),
        # Gradient [1, −2, 0.5] around [1, 0, 0].
        ("problem-v1-trust-region.npz", [0, 1, 0], -3 + 2 - 1, 2, 2),
        # A path of three, with F = x², G = d² and H = x / 2.
        ("problem-v1-tables.npz", [2, 0, 1], 5 + 5, 1.5, 1.75),
    ],
)
def test_every_released_format_still_opens(name, x, objective, used, budget):
    problem = tg.load_problem(STORED / name)
    assert (problem.objective(x), problem.budget_used(x), problem.budget) == (
        objective,
        used,
        budget,
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"tvgraver_problem": 4}, "Upgrade"),
        ({"edges": [[0, 1], [1, 7]]}, "from 0 to 2"),
        ({"max_level": 5}, "must cover"),
        ({"vertex_cost_table": [[0, 5, 6]]}, "not convex"),
        ({"edge_cost_weight": [1]}, "needs 2 weights"),
        ({"constant": np.array([{}], dtype=object)}, "damaged"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, change, message):
    with np.load(STORED / "problem-v1-tables.npz") as arrays:
        np.savez(tmp_path / "bad.npz", **{**arrays, **change})
    with pytest.raises(tg.InputError, match=message):
        tg.load_problem(tmp_path / "bad.npz")


def test_the_authors_answers_have_their_published_objectives(data):
    paths = sorted((data / "trust-region").glob("*/*.npz"))
    assert paths
    for path in paths[::6]:
        problem = tg.load_problem(path)
        with np.load(path) as arrays:
            answer = arrays["x"] + np.rint(arrays["d"] * arrays["dsign"])
            assert problem.objective(answer) == pytest.approx(float(arrays["obj"]), abs=1e-4)
            assert problem.budget_used(answer) <= problem.budget == arrays["Delta"]


def test_no_point_or_bound_contradicts_a_proved_optimum(data):
    rows = csv.DictReader((data / "trust-region/best_known.csv").read_text().splitlines())
    small = [row for row in rows if row["side"] == "32"]
    assert small
    for row in small[::8]:
        problem = tg.load_problem(data / "trust-region" / row["instance"])
        result, best = tg.solve(problem, method="simplex", trials=2), float(row["best_objective"])
        assert result.lower_bound <= best + 1e-6
        assert result.objective >= best - 1e-4 * abs(best) - 1e-9


@pytest.mark.parametrize("text", ["1,2,3\n4,,6", "1,2,3\n4,5", "1,2\n,\n3,4", "a,b,c\n1,2,\n4,5,"])
def test_only_a_matrix_to_denoise_is_advised_to_have_nan(text, tmp_path):
    (path := tmp_path / "m.csv").write_text(text)
    with pytest.raises(tg.InputError, match=r"line \d") as raised:
        read_source(path)
    assert "nan" not in str(raised.value).replace(str(path), "")
    with pytest.raises(tg.InputError, match="nan for a missing one"):
        tg.denoise_file(path, tmp_path / "out.csv")
