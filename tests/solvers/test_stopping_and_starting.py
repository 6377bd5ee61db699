import networkx as nx
import numpy as np
import pytest

import tvgraver as tg
from tests.reference import random_case
from tvgraver.cli.main import main
from tvgraver.examples.families import even_gradient
from tvgraver.solvers import auto
from tvgraver.solvers.search.iterated_search import IteratedSearch

pytestmark = pytest.mark.slow
HARD = even_gradient(64, 500, 3.0)  # "exact" would never finish it


@pytest.mark.parametrize("gap", [0.02, 0.3, 5])
def test_a_gap_is_reached_and_its_bound_is_true(gap):
    for seed in range(80):
        case = random_case(seed)
        result = tg.solve(case.problem, method="exact", gap=gap)
        assert result.gap <= gap and result.lower_bound <= case.optimum + 1e-9
        assert result.status == "feasible" or result.objective == pytest.approx(case.optimum)


def test_a_gap_ends_a_proof_that_would_not_end():
    result = tg.solve(HARD, method="exact", gap=0.6)
    assert result.status == "feasible" and 0 < result.gap <= 0.6


def test_a_gap_ends_the_trials_at_the_same_one_on_any_number_of_workers():
    problem, options = even_gradient(16, 60, 0.5), {"method": "simplex", "init": "zero"}
    few = tg.solve(problem, trials=6, **options)
    found = [
        tg.solve(problem, trials=10**9, gap=few.gap + 1e-9, workers=workers, **options)
        for workers in (1, 4)
    ]
    assert {(one.objective, one.status) for one in found} == {(few.objective, "feasible")}
    assert found[0].pivots == found[1].pivots <= few.pivots


@pytest.fixture
def searched(monkeypatch):
    """The work that the search has done, after each of its iterations."""
    works, advance = [], IteratedSearch.advance
    monkeypatch.setattr(IteratedSearch, "advance", lambda s: (advance(s), works.append(s.work))[0])
    return works


def test_auto_ends_once_the_gap_cannot_matter_and_claims_no_proof(searched):
    target = np.random.default_rng(0).uniform(0, 3, (200, 200))
    problem = tg.image_problem(target, alpha=0.5, delta=0.5)
    one, four = (tg.solve(problem, workers=workers) for workers in (1, 4))
    assert max(searched) < 200 * auto.WORK_PER_SIDE / 10
    assert one.status == "feasible" and 0 < one.gap <= 1e-6
    assert np.array_equal(one.x, four.x) and one.lower_bound == four.lower_bound


def test_a_large_constant_in_the_objective_does_not_end_the_search(searched):
    costs = 1e6 + np.random.default_rng(0).normal(-1, 0.1, (32 * 32, 1)) * [0, 1]
    terms = {"vertex_cost": costs, "edge_cost": [3, 0, 3], "budget_cost": [[0, 1]] * len(costs)}
    problem = tg.Problem(nx.grid_2d_graph(32, 32), max_level=1, budget=300, **terms)
    assert tg.solve(problem).gap < 1e-6
    assert max(searched) >= 32 * auto.WORK_PER_SIDE


@pytest.mark.parametrize("options", [{"method": "exact"}, {"method": "simplex", "trials": 10**9}])
def test_progress_can_stop_the_run_and_keep_the_best_point(options):
    seen = []

    def stop_once_improved(progress):
        seen.append(progress.objective)
        if progress.objective < 0:
            raise StopIteration

    result = tg.solve(HARD, progress=stop_once_improved, **options)
    assert result.status == "time_limit" and result.objective <= seen[-1] < 0
    assert sum(value < 0 for value in seen) == 1


def test_stopping_at_the_last_report_changes_nothing():
    result = tg.solve(tg.image_problem([3, 0], alpha=1), progress=lambda _: next(iter(())))
    assert result.status == "optimal"


@pytest.mark.parametrize("method", ["auto", "simplex", "exact"])
def test_a_start_over_budget_is_set_aside_with_a_warning(method):
    problem = tg.image_problem([[3, 3], [3, 0]], alpha=0.5, budget=6)
    with pytest.warns(UserWarning, match="uses 12 of a budget of 6. It is set aside"):
        result = tg.solve(problem, method=method, init=np.full((2, 2), 3))
    assert (result.x == tg.solve(problem, method=method).x).all()


@pytest.mark.parametrize(
    ("suffix", "shape"),
    [(".npy", (2, 2, 5)), (".csv", (4, 5)), (".csv", (9,)), (".png", (4, 5)), (".tif", (1, 9))],
)
def test_the_command_starts_from_a_point_that_it_wrote(suffix, shape, tmp_path, monkeypatch):
    gradient, path = np.random.default_rng(0).normal(size=shape), str(tmp_path / "p.npz")
    tg.trust_region_problem(gradient, np.zeros(shape), radius=7, alpha=0.1, min_level=-1).save(path)
    calls, point = [], str(tmp_path / f"x{suffix}")

    def solve(problem, **options):
        calls.append((options, tg.solve(problem, **options)))
        return calls[-1][1]

    monkeypatch.setattr("tvgraver.cli.solve.solve", solve)
    assert main(["solve", path, "--output", point, "--gap", "0.001"]) == 0
    assert main(["solve", path, "--init", point]) == 0
    assert calls[0][0]["gap"] == 0.001 and np.array_equal(calls[1][0]["init"], calls[0][1].x)
    assert main(["solve", path, "--init", str(tmp_path / f"missing{suffix}")]) == 2
    assert main(["solve", path, "--init", path]) == main(["solve", path, "--init", "best"]) == 2


@pytest.mark.parametrize("shape", [(), (6,), (1, 6), (3, 4), (3, 2, 4)])
def test_a_result_draws_its_point(shape):
    target = np.random.default_rng(0).integers(0, 2, shape)
    (trace,) = tg.solve(tg.image_problem(target, alpha=0, max_level=1)).figure().data
    if target.squeeze().ndim < 2:
        assert np.array_equal(trace.y, target.ravel())
    else:
        assert np.array_equal(trace.z, target if target.ndim == 2 else target[1])
        assert (trace.zmin, trace.zmax) == (0, 1)


@pytest.mark.filterwarnings("error")
def test_a_picture_of_levels_that_would_look_black_comes_with_the_remedy(tmp_path):
    x, path = tg.solve(tg.image_problem(np.eye(2), alpha=0, max_level=1)).x, tmp_path / "x.png"
    with pytest.warns(UserWarning, match=r"image \* 255"):
        tg.write_image(path, x)
    assert np.array_equal(tg.read_image(path), x)
    for visible in (x * 255, x > 0):
        tg.write_image(path, visible)
        assert np.array_equal(tg.read_image(path), 255 * np.eye(2))
    tg.write_image(tmp_path / "x.csv", x)
