"""The method for paths, against brute force, a plain dynamic program and published optima."""

import csv
import itertools
import math

import networkx as nx
import numpy as np
import pytest

import tvgraver as tg
from tests.solvers.paths.examples import MixedPath, path_case
from tvgraver._core import compiled
from tvgraver._core.stopping import Stop
from tvgraver.solvers.paths import dynamic_program, method, relaxation
from tvgraver.solvers.paths.layout import path_layout


def on_path(problem):
    """The path method alone, so that the general proof cannot cover for it."""
    model = problem.model
    return method.solve_path(model, path_layout(model), "zero", Stop(), lambda *_: None)


def plain_optimum(gradient, center, alpha, radius, max_level):
    levels = np.arange(max_level + 1)
    jumps = alpha * np.abs(levels[:, None] - levels)[:, :, None]
    best = np.zeros((len(levels), radius + 1))
    for slope, middle in zip(gradient, center, strict=True):
        arrived, best = (best + jumps).min(axis=1), np.full_like(best, np.inf)
        for level in levels[abs(levels - middle) <= radius]:
            use = abs(level - middle)
            best[level, use:] = arrived[level, : radius + 1 - use] + slope * (level - middle)
    return best.min() - alpha * np.abs(np.diff(center)).sum()


def hard_problem(cells=2000, radius=301):
    """The Lagrangian bound is far from the optimum, and rules out almost nothing."""
    gradient = np.random.default_rng(0).normal(-1, 0.001, cells)
    return tg.trust_region_problem(gradient, np.zeros(cells), radius=radius, alpha=9, max_level=2)


def test_any_convex_costs_order_and_orientation_against_brute_force():
    for seed in range(400):
        case = path_case(seed)
        point, bound, _ = on_path(case.problem)
        assert case.fits(point.x), seed
        assert bound == point.objective == pytest.approx(case.optimum, abs=1e-9), seed


def test_costs_of_mixed_sizes_never_give_a_false_proof():
    proved = 0
    for seed in range(300):
        case = MixedPath(seed)
        point, bound, _ = on_path(case.problem)
        proved += bound >= point.objective
        case.check(tg.solve(case.problem))
    assert proved >= 285


@pytest.mark.parametrize("seed", range(40))
def test_trust_regions_against_a_plain_program(seed, monkeypatch):
    monkeypatch.setattr(relaxation, "SLICE", 500)
    monkeypatch.setattr(method, "MANY_STATES", seed % 3 * 10**9)
    rng = np.random.default_rng(seed)
    top, radius = int(rng.choice([1, 2, 4, 9])), int(rng.choice([0, 1, 7, 40, 150, 600]))
    center = rng.integers(top + 1, size=20).repeat(rng.integers(1, 20, 20))
    waves = np.sin(np.arange(len(center)) / 20)
    gradient = [waves, waves.round(), rng.normal(size=len(center)), 0 * waves - 0.1][seed % 4]
    alpha = rng.choice([0, 0.1, 1, 10, 100])
    problem = tg.trust_region_problem(gradient, center, radius=radius, alpha=alpha, max_level=top)
    point, bound, _ = on_path(problem)
    expected = plain_optimum(gradient, center, alpha, radius, top)
    assert bound == point.objective == pytest.approx(expected, abs=1e-8)
    assert np.abs(point.x - center).sum() <= radius


@pytest.mark.parametrize("name", ["auto", "exact"])
def test_published_optima(data, name):
    rows = list(csv.DictReader((data / "paths" / "optima.csv").read_text().splitlines()))
    assert rows
    for row in rows:
        options = {"radius": int(row["radius"]), "alpha": float(row["alpha"]), "max_level": 2}
        with np.load(data / "paths" / f"{row['instance']}.npz") as arrays:
            problem = tg.trust_region_problem(arrays["gradient"], arrays["center"], **options)
        result = tg.solve(problem, method=name)
        assert result.status == "optimal"
        assert result.objective == pytest.approx(float(row["optimum"]), rel=1e-9)


def test_a_centre_that_is_optimal_is_proved_so():
    """J = 0 leaves almost no tolerance, and the Lagrangian bound is well below it."""
    gradient = -np.random.default_rng(0).uniform(0.5, 1, 5000)
    problem = tg.trust_region_problem(gradient, np.zeros(5000), radius=40, alpha=50.1)
    point, bound, _ = on_path(problem)
    assert not point.x.any() and bound == point.objective == 0


def test_huge_costs_at_the_point_of_least_budget_do_not_hide_small_ones():
    costs = [[1e18, 0], [0.3, 0], [0.1, 0], [0.2, 0]]
    tables = {"vertex_cost": costs, "edge_cost": [0.01, 0, 0.01], "budget_cost": [[0, 1]] * 4}
    point, bound, _ = on_path(tg.Problem(nx.path_graph(4), max_level=1, budget=3, **tables))
    assert point.x.tolist() == [1, 1, 0, 1] and bound == point.objective


def test_the_multiplier_is_the_gain_of_the_first_step_that_does_not_fit():
    tables = {"vertex_cost": [[0, -9], [0, -3], [0, -6]], "budget_cost": [[0, 2]] * 3}
    problem = tg.Problem(nx.empty_graph(3), max_level=1, edge_cost=abs, budget=3, **tables)
    assert on_path(problem).multiplier == pytest.approx(6 / 2)


def binary_problem(graph, uses, budget=1):
    tables = {"vertex_cost": [[0, -1]] * len(graph), "budget_cost": [[0, use] for use in uses]}
    return tg.Problem(graph, max_level=1, edge_cost=abs, budget=budget, **tables)


@pytest.mark.parametrize("budget", [0.6, 0.6 - 1e-13, 0.6 - 1e-10])
def test_a_budget_that_is_just_short_of_a_whole_unit(budget):
    result = tg.solve(binary_problem(nx.empty_graph(3), [0.1, 0.2, 0.3], budget), method="exact")
    assert (result.status, result.objective) == ("optimal", -3 if budget == 0.6 else -2)


@pytest.mark.parametrize(
    "problem",
    [
        binary_problem(nx.star_graph(3), [1] * 4),
        binary_problem(nx.cycle_graph(4), [1] * 4),
        binary_problem(nx.disjoint_union(nx.cycle_graph(3), nx.path_graph(2)), [1] * 5),
        binary_problem(nx.MultiGraph({0: {1: {0: {}, 1: {}}}, 2: {}}), [1] * 3),
        binary_problem(nx.path_graph(3), [1, math.pi, math.e]),
        binary_problem(nx.path_graph(3), [1] * 3, budget=None),
        tg.image_problem([0, 500, 1000], alpha=1, max_level=1000, budget=700),
    ],
)
def test_other_problems_go_to_the_general_proof_and_load_no_kernel_of_paths(problem, monkeypatch):
    asked, missing = [], compiled._missing
    monkeypatch.setattr(compiled, "_missing", lambda names: asked.extend(names) or missing(names))
    assert path_layout(problem.model) is None
    assert tg.solve(problem, method="exact").status == "optimal"
    assert asked and not any("paths" in package.__name__ for package in asked)


def test_a_path_needs_only_the_kernels_of_paths(monkeypatch):
    ran, call = set(), compiled.Kernel.__call__
    monkeypatch.setattr(compiled.Kernel, "__call__", lambda k, *a: ran.add(k.name) or call(k, *a))
    assert tg.solve(hard_problem()).status == "optimal"
    assert ran and all(name.startswith("tvgraver.solvers.paths") for name in ran)


@pytest.mark.parametrize("limit", ["MOST_CHOICES", "MOST_VALUES"])
def test_the_general_proof_takes_over_when_memory_runs_out(limit, monkeypatch):
    problem = hard_problem(400, 301)
    expected = tg.solve(problem).objective
    monkeypatch.setattr(dynamic_program, limit, 1)
    point, bound, _ = on_path(problem)
    assert bound < expected <= point.objective
    result = tg.solve(problem, method="exact")
    assert (result.status, result.objective) == ("optimal", pytest.approx(expected, rel=1e-9))


def test_a_good_point_is_left_when_memory_runs_out(monkeypatch):
    monkeypatch.setattr(dynamic_program, "MOST_CHOICES", 1)
    problem = tg.trust_region_problem(-np.ones(9000), np.zeros(9000), radius=4000, alpha=9)
    assert on_path(problem).point.objective == -4000 + 9


def test_a_short_time_limit_with_many_levels_goes_to_minimum_cuts():
    model = tg.image_problem(np.arange(4000) % 256, alpha=9, max_level=255, delta=0.5).model
    stop, reports = Stop(1.0), []
    found = method.solve_path(model, path_layout(model), "zero", stop, lambda *a: reports.append(a))
    assert not reports and not found.point.x.any()


def test_no_time_at_all_keeps_the_starting_point():
    problem, start = hard_problem(), np.arange(2000) < 250
    result = tg.solve(problem, time_limit=0, init=start)
    assert result.status == "time_limit" and np.array_equal(result.x, start)
    assert -math.inf < result.lower_bound <= tg.solve(problem).objective


def test_progress_is_true_and_ctrl_c_at_any_report_keeps_the_best_point(monkeypatch):
    monkeypatch.setattr(method, "REPORT_SECONDS", 0)
    problem, seen = hard_problem(), []
    optimum = tg.solve(problem, progress=seen.append).objective
    assert len(seen) > 5
    for before, after in itertools.pairwise(seen):
        assert before.fraction <= after.fraction and before.objective >= after.objective
        assert before.lower_bound <= after.lower_bound <= optimum
    for last, expected in enumerate(seen[:-1]):
        calls = itertools.count()

        def interrupt(_, calls=calls, last=last):
            if next(calls) == last:
                raise KeyboardInterrupt

        result = tg.solve(problem, progress=interrupt)
        assert result.status == "time_limit" and result.budget_used <= 301
        assert (result.objective, result.lower_bound) == (expected.objective, expected.lower_bound)


@pytest.mark.parametrize(("max_level", "radius"), [(1, 10_001), (3, 2001), (3, 30_001)])
def test_a_constant_gradient_needs_memory_in_proportion_to_the_length(
    max_level, radius, monkeypatch
):
    """Very many points tie with the optimum, which has a single jump of one level."""
    cells = 20_000
    monkeypatch.setattr(dynamic_program, "MOST_CHOICES", 32 * cells)
    options = {"radius": radius, "alpha": 0.7, "max_level": max_level}
    point, bound, _ = on_path(tg.trust_region_problem(-np.ones(cells), np.zeros(cells), **options))
    assert bound == point.objective == pytest.approx(0.7 - radius, abs=1e-6)
