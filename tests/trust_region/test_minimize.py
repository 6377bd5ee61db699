import itertools

import networkx as nx
import numpy as np
import pytest

import tvgraver as tg
from tvgraver.design.physics.elastic import Compliance
from tvgraver.design.physics.heating import Heating

SLOPES = np.random.default_rng(0).normal(size=(3, 3))
POINTS = np.reshape(list(itertools.product((0, 1), repeat=9)), (-1, 3, 3))


def linear(x):
    return (SLOPES * x).sum(), SLOPES


def variation(x):
    return sum(np.abs(np.diff(x, axis=axis)).sum() for axis in (0, 1))


def stretched_bar():
    forces, held = np.zeros((3, 7, 2)), np.zeros((3, 7, 2), dtype=bool)
    forces[:, -1, 1], held[:, 0, 1], held[0, 0, 0] = (0.25, 0.5, 0.25), True, True
    return Compliance(forces, held)


def test_a_stretched_bar_has_the_compliance_length_over_area():
    assert stretched_bar()(np.ones((2, 6)))[0] == pytest.approx(3)


def test_a_bar_that_is_cut_through_has_no_finite_compliance():
    x = np.ones((2, 6))
    x[0, 3] = 0
    assert 3 < stretched_bar()(x)[0] < np.inf
    x[1, 3] = 0
    assert not np.isfinite(stretched_bar()(x)[0])


@pytest.mark.parametrize(("model", "shape"), [(stretched_bar(), (2, 6)), (Heating(9), (9, 9))])
def test_a_gradient_matches_differences(model, shape):
    x, way = np.random.default_rng(0).uniform(0.3, 1, (2, *shape))
    slope = (model(x + 1e-5 * way)[0] - model(x - 1e-5 * way)[0]) / 2e-5
    assert (model(x)[1] * way).sum() == pytest.approx(slope, rel=1e-5)


@pytest.mark.parametrize("volume", [(0, 3), (4, 4), (0, 9)])
def test_stationary_holds_by_brute_force(volume):
    found = tg.minimize(linear, np.ones((3, 3)), alpha=0.1, volume=volume)
    x, (value, gradient) = found.x, linear(found.x)
    assert found.status == "stationary" and volume[0] <= x.sum() <= volume[1]
    assert found.objective == pytest.approx(value + 0.1 * variation(x))
    for y in POINTS:
        if abs(y - x).sum() <= found.history["radius"][-1] and volume[0] <= y.sum() <= volume[1]:
            assert (gradient * (y - x)).sum() + 0.1 * (variation(y) - variation(x)) > -1e-9


@pytest.mark.parametrize(
    "options",
    [
        {"volume": 60},
        {"volume": (150, 160), "boundary": 0, "spacing": (0.5, 2)},
        {"volume": (None, 2.5), "cell_size": 0.1, "min_level": -1, "max_level": 2, "boundary": 2},
        {"min_level": -1, "boundary": 0, "fixed": np.eye(14, dtype=bool)},
        {"volume": 60, "filter_radius": 2, "fixed": np.eye(14, dtype=bool)},
        {"volume": 60, "graph": nx.cycle_graph(196)},
    ],
)
def test_each_step_is_feasible_for_its_subproblem_and_predicts_its_objective(options):
    rng = np.random.default_rng(1)
    wanted, start = rng.uniform(-1, 1.5, (14, 14)), rng.random((14, 14)) < 0.6

    def fun(x):
        return ((x - wanted) ** 2).sum() / 8 - (x * wanted).sum(), (x - wanted) / 4 - wanted

    found = tg.minimize(fun, start.astype(int), alpha=0.1, **options)
    assert found.feasible and len(found.history["step"]) > 3
    for k, predicted in enumerate(found.history["predicted"]):
        problem, x = found.subproblem(k), found.trial(k)
        assert problem.objective(x) == pytest.approx(-predicted, abs=1e-9)
        assert np.all(problem.budget_used(x) <= problem.budget + 1e-9)


def test_a_filtered_run_reaches_the_volume_however_steeply_f_rises():
    def fun(x):
        value = 2.0 ** -x.sum()
        return value, np.linspace(-1, -2, 60) * value

    found = tg.minimize(fun, np.ones(60), alpha=0, volume=50, filter_radius=2)
    assert found.x.tolist() == [0] * 10 + [1] * 50


def test_a_filtered_run_is_never_stationary():
    assert tg.minimize(linear, np.ones((3, 3)), alpha=0.1, filter_radius=2).status == "stalled"


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    ("error", "status"),
    [
        (OSError, "error"),
        (KeyboardInterrupt, "stopped"),
        (StopIteration, "stopped"),
        (0, "stalled"),
    ],
)
def test_a_failure_keeps_the_best_point(error, status):
    seen = []

    def fun(x):
        seen.append(x)
        if len(seen) > 2 and error:
            raise error
        return (np.nan if len(seen) > 2 else -x.sum()), -np.ones(9)

    found = tg.minimize(fun, np.zeros(9), alpha=0.1)
    assert (found.status, found.evaluations) == (status, len(seen))
    assert found.x.sum() == 4 and (found.x == seen[1]).all()
    assert found.subproblem(0).objective(found.x) == pytest.approx(-found.history["predicted"][0])
    assert found.figure().data and ("NaN" in found.message) == (not error)


def test_a_step_that_fails_at_the_smallest_radius_is_not_called_stationary():
    found = tg.minimize(lambda x: (((x - 0.4) ** 2).sum(), 2 * (x - 0.4)), np.zeros(4), alpha=0)
    assert found.status == "stalled" and not found.x.any()
