import dataclasses
import signal
import threading

import networkx as nx
import numpy as np
import pytest

import tvgraver as tg
from tests.reference import random_case
from tvgraver.examples.families import even_gradient
from tvgraver.examples.samples import paper_problem

INITS = ("zero", "penalized", "rounded")


@pytest.fixture(scope="module")
def camera():
    return paper_problem("camera", 64, alpha=2, delta=0.75)


@pytest.mark.slow
def test_results_are_feasible_2_optimal_and_truthfully_bounded():
    for seed in range(300):
        case = random_case(seed)
        result = tg.solve(case.problem, method="simplex", init=INITS[seed % 3], trials=2, seed=seed)
        assert case.fits(result.x)
        assert result.objective == pytest.approx(case.objective(result.x))
        assert result.budget_used == pytest.approx(case.used(result.x))
        assert result.lower_bound <= case.optimum + 1e-9
        assert result.objective <= result.unpolished_objective + 1e-12
        assert result.status == "feasible" or result.objective == pytest.approx(case.optimum)
        near = case.points[np.abs(case.points - result.x).sum(axis=1) <= 2]
        assert case.objective(near).min() >= result.objective - 1e-9


@pytest.mark.slow
def test_camera_from_penalized_is_certified_within_half_a_percent(camera):
    result = tg.solve(camera, method="simplex")
    assert 0 <= result.gap < 0.005
    assert result.gap == pytest.approx(1 - result.lower_bound / result.objective)


@pytest.mark.parametrize("method", ["simplex", "auto"])
def test_one_seed_gives_one_result_on_any_number_of_workers(method):
    problem = paper_problem("camera", 24, alpha=1, delta=0.55)
    first, *others = (
        tg.solve(problem, method=method, init="zero", trials=7, seed=4, workers=workers)
        for workers in (1, 2, 5)
    )
    for other in others:
        assert (other.x == first.x).all()
        assert (other.pivots, other.moves) == (first.pivots, first.moves)
    with pytest.raises(dataclasses.FrozenInstanceError):
        first.gap = 0


@pytest.mark.parametrize("limit", [0, 0.2])
def test_a_time_limit_keeps_a_feasible_point_and_a_valid_bound(camera, limit):
    result = tg.solve(camera, method="simplex", init="zero", trials=10**9, time_limit=limit)
    assert result.status == "time_limit"
    assert result.budget_used <= camera.budget
    assert -np.inf < result.lower_bound <= tg.solve(camera, method="simplex", trials=1).objective


@pytest.mark.parametrize("method", ["simplex", "auto"])
def test_ctrl_c_keeps_the_best_point(method):
    seen, hard = [], even_gradient(64, 500, 3.0)

    def interrupt_once(progress):
        assert threading.current_thread() is threading.main_thread()
        seen.append(progress)
        if len(seen) == 3:
            signal.raise_signal(signal.SIGINT)

    result = tg.solve(hard, method=method, trials=10**9, time_limit=1e6, progress=interrupt_once)
    assert result.status == "time_limit"
    assert result.objective - 1e-9 <= seen[2].objective <= seen[0].objective
    assert seen[-1].fraction == 1


def test_an_error_in_progress_ends_the_workers(camera):
    with pytest.raises(ZeroDivisionError):
        tg.solve(camera, method="simplex", trials=10**9, progress=lambda _: 1 / 0)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("tvgraver_")]


@pytest.mark.parametrize("init", INITS)
@pytest.mark.parametrize("method", ["simplex", "auto"])
@pytest.mark.parametrize(
    ("target", "options", "expected"),
    [
        ([[2.2]], {"alpha": 1}, [[2]]),
        ([[2.2]], {"alpha": 1, "budget": 1.5}, [[1]]),
        ([1, 2, 3], {"alpha": 1, "max_level": 0, "delta": 1}, [0, 0, 0]),
        ([[1, 2], [3, 3]], {"alpha": 1, "delta": 0}, [[0, 0], [0, 0]]),
        ([[0, 3], [2, 1]], {"alpha": 0}, [[0, 3], [2, 1]]),
        (np.full((2, 2, 2), 2, np.uint8), {"alpha": 9, "delta": 0.5}, np.ones((2, 2, 2))),
        ([7e5, 9e5], {"alpha": 4, "max_level": 10**6, "delta": 1}, [700002, 899998]),
    ],
)
@pytest.mark.slow
def test_corner_cases_simply_work(target, options, expected, method, init):
    result = tg.solve(tg.image_problem(target, **options), method=method, init=init, trials=1)
    assert np.array_equal(result.x, expected)


def test_a_graph_without_edges():
    costs = [[0, -1], [0, -3], [0, -2]]
    problem = tg.Problem(
        nx.empty_graph(3),
        max_level=1,
        vertex_cost=costs,
        edge_cost=abs,
        budget_cost=[[0, 0.1]] * 3,
        budget=0.2,
    )
    assert tg.solve(problem, method="simplex", init="zero").x.tolist() == [0, 1, 1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"p": -1}, "p must not be negative"),
        ({"p": float("nan")}, "p must be finite"),
        ({"method": "best"}, "auto, simplex, exact"),
        ({"init": "random"}, "zero, penalized, rounded"),
        ({"gap": -0.1}, "gap must not be negative"),
        ({"init": [[0, 0, 0]]}, "shape"),
        ({"init": [[0, 0.5]]}, "whole numbers"),
        ({"schedule": None}, "alternate, exhaust"),
        ({"trials": 0}, "trials must be at least 1"),
        ({"seed": -1}, "seed"),
        ({"workers": 0}, "workers"),
        ({"time_limit": -1}, "time_limit"),
        ({"progress": True}, "function"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(tg.InputError, match=message):
        tg.solve(tg.image_problem([[3, 3]], alpha=1, budget=3), **options)


@pytest.mark.filterwarnings("error")
def test_an_argument_that_the_method_ignores_is_warned_of():
    problem = tg.image_problem([1.0, 2.0], alpha=1)
    with pytest.warns(UserWarning, match='"auto" ignores p, trials'):
        tg.solve(problem, p=0.3, trials=3)
    with pytest.warns(UserWarning, match='"exact" ignores schedule'):
        tg.solve(problem, method="exact", schedule="exhaust")
    tg.solve(problem, p=1, init="zero", seed=3)
    tg.solve(problem, method="simplex", p=0.3, trials=3)


def test_varying_p_gives_one_result_on_any_number_of_workers_and_names_its_p():
    target = np.random.default_rng(5).uniform(0, 3, (9, 9))
    problem = tg.image_problem(target, alpha=0.4, delta=0.5)
    found_with = set()
    for seed in range(8):
        options = {"method": "simplex", "init": "zero", "trials": 11, "seed": seed}
        one, three = (tg.solve(problem, p="auto", workers=n, **options) for n in (1, 3))
        assert (one.x.tolist(), one.pivots, one.p) == (three.x.tolist(), three.pivots, three.p)
        # The winning trial is also one of the trials that its own p makes with this seed.
        alone = tg.solve(problem, p=one.p, **options)
        assert alone.objective <= one.objective and alone.p == one.p
        found_with.add(one.p)
    assert len(found_with) > 1


def test_varying_p_belongs_to_the_simplex():
    problem = tg.image_problem([3, 3, 0], alpha=0.5, budget=4)
    with pytest.warns(UserWarning, match="ignores p"):
        assert tg.solve(problem, p="auto").p is None
    with pytest.raises(tg.InputError, match="or \"auto\", not 'best'"):
        tg.solve(problem, method="simplex", p="best")
