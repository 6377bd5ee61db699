import io
import itertools
import json
import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import highspy
import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog

import tvgraver as tg
from tests.solvers.several_budgets import MixedSeveral, Several
from tvgraver._core.stopping import Stop
from tvgraver.cli.main import main
from tvgraver.model.implied_budgets import with_implied_budgets
from tvgraver.model.model import is_feasible
from tvgraver.paper.highs import solve_with_highs
from tvgraver.problems.loading import read_upload
from tvgraver.solvers import auto
from tvgraver.solvers.cuts.branch_and_bound import layers
from tvgraver.solvers.cuts.branch_and_bound.tree import BranchAndBound
from tvgraver.solvers.cuts.lagrangian import relax
from tvgraver.solvers.cuts.multipliers import best_mix

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error")]
STORED = Path(__file__).parents[1] / "stored/problem-v3-volume.npz"


def small_step(**more):
    gradient = np.array([[-3, -2, 1], [2, -1, 4]])
    settings = {"radius": 3, "alpha": 0.5, "volume": (1, 2), "min_level": -1} | more
    return tg.trust_region_problem(gradient, [[0, 0, 1], [1, 0, 1]], **settings)


def smooth_step(seed, side, **settings):
    rng, (rows, columns) = np.random.default_rng(seed), np.indices((side, side)) / side
    gradient = np.sin(7 * rows + seed) * np.cos(5 * columns) + rng.normal(0, 0.3, (side, side))
    return tg.trust_region_problem(gradient, rows < 0.5, alpha=0.4, **settings)


def test_the_best_mix_is_that_of_a_linear_program():
    impossible = 0
    for seed in range(200):
        rng = np.random.default_rng(seed)
        count, budgets = rng.integers(1, 25), rng.integers(1, 9)
        costs, slopes = rng.normal(size=count), rng.integers(-4, 5, (count, budgets)).astype(float)
        expected = linprog(costs, slopes.T, np.zeros(budgets), [np.ones(count)], [1])
        mix = best_mix(costs, slopes, np.zeros(budgets), 1e6)
        lowest_plane = (costs + slopes @ mix.multipliers).min()
        if expected.status == 2:
            impossible += 1
            assert mix.objective == np.inf and lowest_plane == pytest.approx(1e6)
        else:
            mixed = mix.weights @ costs[mix.members]
            assert [mix.objective, lowest_plane, mixed] == pytest.approx([expected.fun] * 3)
    assert 20 < impossible < 180


def test_the_bound_and_the_multipliers_are_those_of_the_best_mixture_of_all_points():
    for seed in range(100):
        several = Several(seed)
        case, model = several.case, several.problem.model
        box = np.array(list(itertools.product(range(case.top + 1), repeat=len(case.F))))
        values, slopes = case.objective(box), several.used(box) - model.budgets.usable
        scaled = slopes / np.abs(slopes).max(axis=0).clip(1e-6)
        mixture = linprog(values, scaled.T, np.zeros(len(scaled.T)), [np.ones(len(box))], [1])
        found = relax(model, Stop())
        if mixture.status == 2:
            assert found.bound == np.inf
        else:
            at_multipliers = (values + slopes @ found.multipliers).min()
            assert [found.bound, at_multipliers] == pytest.approx([mixture.fun] * 2, abs=1e-5)


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_the_optimum_or_the_impossibility_is_that_of_brute_force(method):
    impossible = 0
    for seed in range(250) if method == "exact" else range(250, 350):
        several = Several(seed, most=8 if seed % 10 == 0 else 4)
        options = {"method": method, "init": ("zero", "penalized", "rounded")[seed % 3]}
        if not len(several.points):
            impossible += 1
            with pytest.raises(tg.InputError, match="proved that no point"):
                tg.solve(several.problem, **options)
            continue
        result = tg.solve(several.problem, **options)
        assert result.status == "optimal" and several.fits(result.x)
        assert result.objective == pytest.approx(several.optimum, abs=1e-8)
        assert result.budget_used == pytest.approx(several.used(result.x), abs=1e-8)
        assert result.multiplier.shape == several.problem.budget.shape
    assert impossible > 10


@pytest.mark.parametrize("most_width", [layers.MOST_MEAN_WIDTH, 0], ids=["networks", "boxes"])
def test_every_bound_of_the_tree_holds(most_width, monkeypatch):
    monkeypatch.setattr(layers, "MOST_MEAN_WIDTH", most_width)
    for seed in range(400, 520 if most_width else 430):
        several = Several(seed, most=3)
        model = several.problem.model
        relaxation = relax(model, Stop())
        with ThreadPoolExecutor(1) as pool:
            unknown = relaxation.feasible._replace(objective=np.inf)
            tree = BranchAndBound(model, relaxation, unknown, pool, Stop())
            while not tree.is_proved:
                assert tree.bound <= several.optimum + 1e-8
                tree.advance()
        assert tree.best.objective == pytest.approx(several.optimum, abs=1e-8)


def test_at_any_mix_of_scales_every_claim_is_true():
    for seed in range(200):
        case = MixedSeveral(seed)
        try:
            result = tg.solve(case.problem, method="exact")
        except tg.InputError as error:
            assert "proved that no point" in str(error) and not case.feasible
        else:
            case.check(result)
            assert result.status == "optimal"


@pytest.mark.parametrize("volume", [(200, 200), (None, 180), (215, 220)])
def test_the_search_alone_repairs_the_volume_and_comes_close(volume, monkeypatch):
    problem = smooth_step(1, 20, radius=61, volume=volume)
    best = tg.solve(problem, method="exact")
    monkeypatch.setattr(auto._SearchAndProof, "_advance", lambda *_: False)
    found = tg.solve(problem)
    assert (problem.budget_used(found.x) <= problem.budget).all()
    assert found.objective == pytest.approx(best.objective, rel=1e-3)


@pytest.mark.parametrize("size", [1, 0.1])
@pytest.mark.parametrize("volume", [(None, 0), (0, 0), (-1, 2), (2.5, None)])
def test_implied_budgets_exclude_no_feasible_point(size, volume):
    volume, found = [end and end * size for end in volume], 0
    for radius in (3, 3.5, 4):
        settings = {"radius": radius * size, "volume": volume, "cell_size": size, "min_level": -1}
        model = tg.trust_region_problem(np.ones(4), [0, 1, 0, -1], **settings).model
        tighter = with_implied_budgets(model)
        found += tighter is not model
        for x in map(np.array, itertools.product(range(3), repeat=4)):
            assert is_feasible(model, x) == is_feasible(tighter, x)
    assert found


def test_an_implied_budget_closes_the_gap_of_an_odd_radius():
    """Cells are swapped in pairs, so a radius of 3 allows one swap and not one and a half."""
    centre = np.arange(12).reshape(3, 4) % 2
    problem = tg.trust_region_problem(centre - 0.5, centre, radius=3, volume=(6, 6), alpha=0)
    assert relax(problem.model, Stop()).bound == pytest.approx(-1.5)
    assert relax(with_implied_budgets(problem.model), Stop()).bound == pytest.approx(-1)
    result = tg.solve(problem)
    assert (result.objective, result.budget_used.tolist()) == (-1, [2, 6, -6])


def test_one_seed_gives_one_result_on_any_number_of_workers():
    problem = smooth_step(2, 16, radius=41, volume=(120, 120))
    assert len({tg.solve(problem, workers=workers).x.tobytes() for workers in (1, 3)}) == 1


def test_none_found_is_not_called_impossible():
    problem = smooth_step(0, 24, radius=61, volume=(270, 270))
    with pytest.raises(TimeoutError, match="one may exist"):
        tg.solve(problem, time_limit=0)
    start = tg.solve(problem).x
    assert (tg.solve(problem, time_limit=0, init=start).x == start).all()
    with pytest.raises(tg.InputError, match="radius may be too small"):
        tg.solve(smooth_step(0, 12, radius=11, volume=(60, 60)))


def read_by_highs(path):
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("mip_rel_gap", 0)
    assert solver.readModel(str(path)) == highspy.HighsStatus.kOk
    solver.run()
    is_solved = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return solver.getInfo().objective_function_value if is_solved else np.inf


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
def test_highs_agrees_on_the_exported_program(suffix, tmp_path):
    path = tmp_path / f"program{suffix}"
    for several in map(Several, range(25)):
        several.problem.save(path)
        assert read_by_highs(path) == pytest.approx(several.optimum, abs=1e-4)
    sizes = np.random.default_rng(0).choice([0.5, 1, 1.25], (8, 8))
    more = {"cell_size": sizes, "spacing": (1, 0.5), "boundary": 0, "fixed": np.eye(8)}
    problem = smooth_step(3, 8, radius=17, volume=(15, 15.5), min_level=-1, **more)
    problem.save(path)
    assert read_by_highs(path) == pytest.approx(tg.solve(problem, method="exact").objective)


def test_the_highs_baseline_takes_several_budgets():
    answer = solve_with_highs(small_step().model, 30)
    assert answer.optimal and answer.point.objective == tg.solve(small_step()).objective


def test_a_file_keeps_every_budget(tmp_path):
    own = small_step().__getstate__()
    for copy in (tg.load_problem(STORED), pickle.loads(pickle.dumps(small_step()))):
        arrays = copy.__getstate__()
        assert arrays["tvgraver_problem"] == 3 and list(arrays) == list(own)
        assert all(np.array_equal(arrays[key], own[key]) for key in own)
        assert copy.budget.tolist() == [3, 2, -1] and not copy.budget.flags.writeable
    several = Several(1)
    several.problem.save(tmp_path / "p.npz")
    x = np.zeros(several.problem.shape, dtype=int)
    assert tg.load_problem(tmp_path / "p.npz").budget_used(x) == pytest.approx(several.used(x))


def pair(**budgets):
    costs = {"vertex_cost": [[0, -3], [0, -2]], "edge_cost": [0.25, 0, 0.25]}
    return tg.Problem(nx.path_graph(2), max_level=1, **costs, **budgets)


COUNT = [[0, 1], [0, 1]]


@pytest.mark.parametrize("method", ["auto", "simplex", "exact"])
def test_one_budget_gives_numbers_and_a_list_of_one_gives_arrays(method):
    plain = tg.solve(pair(budget_cost=COUNT, budget=1), method=method)
    listed = tg.solve(pair(budget_cost=[COUNT], budget=[1]), method=method)
    assert type(plain.budget_used) is type(plain.multiplier) is float
    assert 2.25 - 1e-6 <= plain.multiplier <= 2.75 + 1e-6
    assert (listed.budget_used.tolist(), listed.multiplier.tolist()) == ([1], [plain.multiplier])
    assert tg.solve(pair(), method=method).multiplier == 0
    assert isinstance(tg.replay(pair(budget_cost=[COUNT], budget=[1])), tg.Replay)


@pytest.mark.parametrize(
    ("budget_cost", "budget", "message"),
    [
        ([COUNT] * 9, [1] * 9, "1 to 8"),
        ([], [], "1 to 8"),
        ([COUNT] * 2, 1, "must list"),
        ([COUNT] * 2, None, "must list"),
        (COUNT, [1, 1], "as many tables: 2"),
        ([COUNT] * 3, [1, 1], "as many tables: 2"),
        (3, [1], "as many tables: 1"),
        (None, [1, 1], "needs budget_cost"),
        ([COUNT, [[0, 1]]], [1, 1], r"budget_cost\[1\] has shape"),
        ([COUNT] * 2, [1, np.nan], "NaN"),
        ([COUNT] * 2, [1, None], "real numbers"),
        ([COUNT] * 2, [1, -1], r"budget\[1\] = -1 is below the least possible"),
    ],
)
def test_bad_budgets_are_named(budget_cost, budget, message):
    with pytest.raises(tg.InputError, match=message):
        pair(budget_cost=budget_cost, budget=budget)


def upload(problem):
    stream = io.BytesIO()
    np.savez(stream, **problem.__getstate__())
    return read_upload(stream.getvalue(), "step.npz")


@pytest.mark.parametrize(
    "use", [tg.Stepper, tg.replay, tg.sweep, upload, lambda one: tg.solve(one, method="simplex")]
)
def test_all_that_runs_the_simplex_refuses_several_budgets(use):
    with pytest.raises(tg.InputError, match="takes one budget, and this problem has 3"):
        use(small_step())


def test_a_notebook_and_the_commands_show_every_budget(capsys, tmp_path):
    result = tg.solve(small_step())
    assert "3, 2, -1" in small_step()._repr_html_() and "3, 2, -2" in result._repr_html_()
    assert main(["solve", str(STORED)]) == 0
    assert "3 of 3, 2 of 2, -2 of -1" in capsys.readouterr().out
    assert main(["solve", str(STORED), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["multiplier"] == result.multiplier.tolist()
    assert main(["sweep", str(STORED), "--output", str(tmp_path / "s.csv")]) == 2
    assert capsys.readouterr().err.count("\n") == 1


def test_auto_goes_on_until_it_finds_the_only_feasible_point():
    rng = np.random.default_rng(9)
    sizes, only = rng.uniform(0.5, 2, (3, 3)), rng.integers(0, 3, (3, 3))
    options = {"max_level": 2, "cell_size": sizes, "volume": ((sizes * only).sum(),) * 2}
    problem = tg.trust_region_problem(rng.normal(size=(3, 3)), 0 * only, radius=100, **options)
    assert np.array_equal(tg.solve(problem).x, only)
