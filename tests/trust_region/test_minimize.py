import itertools
import tracemalloc

import networkx as nx
import numpy as np
import pytest

import tvgraver as tg
from tvgraver.trust_region import loop, steps

SLOPES = np.random.default_rng(0).normal(size=(3, 3))
POINTS = np.reshape(list(itertools.product((0, 1), repeat=9)), (-1, 3, 3))


def linear(x):
    return (SLOPES * x).sum(), SLOPES


def variation(x):
    return sum(np.abs(np.diff(x, axis=axis)).sum() for axis in (0, 1))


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


def test_a_rejected_change_does_not_hide_the_others():
    weights, wanted = np.array([100, 1, 1, 1]), np.array([0.4, 1, 1, 1])

    def fun(x):
        return weights @ (x - wanted) ** 2, 2 * weights * (x - wanted)

    assert tg.minimize(fun, np.zeros(4), alpha=0).x.tolist() == [0, 1, 1, 1]


@pytest.mark.parametrize("seed", range(30))
def test_a_convex_run_ends_at_a_local_optimum(seed):
    rng = np.random.default_rng(seed)
    shape, alpha = [(3, 3), (9,)][seed % 2], rng.choice([0, 0.3])
    matrix = rng.normal(size=(9, 9)) * np.exp(rng.normal(size=9))
    wanted, start = rng.uniform(-1, 2, 9), rng.integers(-1, 3, shape)
    sizes, fixed = rng.integers(1, 2 + seed % 4, shape), rng.random(shape) < 0.1
    used = int((sizes * start).sum())
    least, greatest = [(-99, 99), (used, used), (-99, used - 2)][seed % 3]

    def fun(x):
        error = matrix @ (x.ravel() - wanted)
        return error @ error, 2 * error @ matrix

    def objective(x):
        jumps = sum(np.abs(np.diff(x, axis=axis)).sum() for axis in range(x.ndim))
        return fun(x)[0] + alpha * jumps

    options = {"min_level": -1, "max_level": 2, "cell_size": sizes, "fixed": fixed}
    found = tg.minimize(fun, start, alpha=alpha, volume=(least, greatest), **options)
    assert found.status in ("stalled", "stationary") and found.feasible
    assert found.objective == pytest.approx(objective(found.x))
    units = np.eye(9, dtype=int).reshape(9, *shape)[~fixed.ravel()]
    swaps = [up - down for up in units for down in units] if least == greatest else []
    for x in found.x + np.array([*units, *-units, *swaps]):
        if x.min() >= -1 and x.max() <= 2 and least <= (sizes * x).sum() <= greatest:
            assert objective(x) >= found.objective - 1e-9


def test_a_radius_that_holds_no_other_point_proves_nothing():
    found = tg.minimize(linear, np.eye(3), alpha=0, volume=(3, 3), radius=1)
    assert found.status == "stalled"
    assert found.fun == pytest.approx(np.sort(SLOPES, axis=None)[:3].sum())


@pytest.mark.parametrize("options", [{}, {"volume": 4}, {"volume": 4, "filter_radius": 1.5}])
def test_changes_that_make_f_infinite_are_ruled_out(options):
    slopes, needed = np.linspace(1, 2, 40), [5, 20, 38, 39]

    def fun(x):
        return (slopes @ x, slopes) if x[needed].all() else (np.inf, None)

    found = tg.minimize(fun, np.ones(40), alpha=0, **options)
    assert np.flatnonzero(found.x).tolist() == needed


def test_no_point_is_evaluated_twice():
    seen, wanted = [], np.random.default_rng(0).random((6, 6))

    def fun(x):
        seen.append(x.tobytes())
        return ((x - wanted) ** 2).sum(), 2 * (x - wanted)

    found = tg.minimize(fun, np.zeros((6, 6)), alpha=0)
    assert (found.x == wanted.round()).all() and len(set(seen)) == len(seen) == found.evaluations


def test_a_steep_convex_rise_to_the_volume_is_no_blow_up():
    found = tg.minimize(
        lambda x: (((x - 1) ** 2).sum(), 2 * (x - 1)), np.ones(50), alpha=0, volume=9
    )
    assert found.fun == 41 and "blew" not in found.message


def test_the_result_depends_on_the_seed_but_not_on_the_workers(monkeypatch):
    wanted, solve_with, used = np.random.default_rng(0).random((12, 12)), steps.solve_with, set()

    def spy(problem, options, stop):
        used.add((options.seed, options.workers))
        return solve_with(problem, options, stop)

    def fun(x):
        return ((x - wanted) ** 2).sum(), 2 * (x - wanted)

    monkeypatch.setattr(steps, "solve_with", spy)
    one, three = (
        tg.minimize(fun, 0 * wanted, alpha=0.1, volume=40, seed=5, workers=workers)
        for workers in (1, 3)
    )
    assert (one.x == three.x).all() and used == {(5, 1), (5, 3)}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"seed": -1}, "seed"),
        ({"workers": 0}, "workers"),
        ({"relax": "no"}, "relax must be True or False"),
        ({"x0": np.full((3, 3), 0.5)}, "x0"),
        ({"x0": np.full((3, 3), np.nan)}, "x0 has NaN"),
        ({"graph": nx.path_graph(4)}, "x0 has 9 entries"),
        ({"fixed": [True]}, "fixed must be"),
    ],
)
def test_a_bad_argument_is_named(options, words):
    with pytest.raises(tg.InputError, match=words):
        tg.minimize(linear, **{"x0": np.zeros((3, 3)), "alpha": 0, **options})


def test_a_huge_start_is_refused_before_it_is_copied():
    huge, minimize = np.broadcast_to(0, (9000, 9000)), tg.minimize
    tracemalloc.start()
    with pytest.raises(tg.InputError, match="past the limit"):
        minimize(linear, huge, alpha=0, fixed=huge)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10**7


def test_old_gradients_are_dropped_but_every_point_is_kept(monkeypatch):
    monkeypatch.setattr(loop, "GRADIENT_BYTES", 3 * SLOPES.nbytes)
    points = []
    found = tg.minimize(
        linear, SLOPES > 0, alpha=0, radius=1, callback=lambda so_far: points.append(so_far.x)
    )
    assert len(points) == 10 and all((found.point(k) == x).all() for k, x in enumerate(points))
    assert found.subproblem(7).objective(found.trial(7)) == -found.history["predicted"][7]
    with pytest.raises(tg.InputError, match="steps 7 to 9 are still there"):
        found.subproblem(6)


def test_a_small_radius_reaches_a_far_volume_in_few_steps():
    slopes = -np.linspace(1, 2, 400)
    found = tg.minimize(lambda x: (slopes @ x, slopes), np.ones(400), alpha=0, volume=5, radius=20)
    assert found.x.tolist() == [0] * 395 + [1] * 5 and found.evaluations < 50
