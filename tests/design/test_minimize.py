import itertools

import numpy as np
import pytest

import tvgraver as tg
from tvgraver.trust_region.elastic import Compliance
from tvgraver.trust_region.heating import Heating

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
    assert found.figure().data


def test_a_step_that_fails_at_the_smallest_radius_is_not_called_stationary():
    found = tg.minimize(lambda x: (((x - 0.4) ** 2).sum(), 2 * (x - 0.4)), np.zeros(4), alpha=0)
    assert found.status == "stalled" and not found.x.any()
