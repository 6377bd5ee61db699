import numpy as np
import pytest
import scipy

import tvgraver as tg
from tvgraver.trust_region.domains import build_domain
from tvgraver.trust_region.function import Function
from tvgraver.trust_region.relaxation import solve_relaxation
from tvgraver.trust_region.rounding import roundings

WANTED = np.random.default_rng(0).uniform(-0.5, 2.5, (5, 6))


def squares(x):
    return ((x - WANTED) ** 2).sum(), 2 * (x - WANTED)


def tracking(x):
    """The running sum of x is to rise by 0.3 a cell, which only a chattering control can do."""
    error = np.cumsum(x - 0.3)
    return error @ error, 2 * np.cumsum(error[::-1])[::-1]


@pytest.mark.parametrize("volume", [None, 20, (40, 40), (45, None)])
def test_the_relaxation_agrees_with_another_solver(volume):
    sizes = np.linspace(0.5, 1.5, 30).reshape(5, 6)
    domain, _ = build_domain(0 * WANTED, volume, alpha=0, max_level=2, cell_size=sizes)
    relaxed = solve_relaxation(domain, Function(squares, domain, 500), None, 500)
    least, greatest = domain.volume
    expected = scipy.optimize.minimize(
        lambda x: squares(x.reshape(5, 6))[0],
        np.ones(30),
        bounds=[(0, 2)] * 30,
        constraints=scipy.optimize.LinearConstraint(sizes.ravel(), least or 0, greatest or 99),
    )
    assert relaxed.x.ravel() == pytest.approx(expected.x, abs=0.02)


def test_rounding_on_a_path_follows_the_running_sum():
    rng = np.random.default_rng(0)
    x, sizes = rng.uniform(-1, 2, 200), rng.uniform(0.5, 1, 200)
    domain, _ = build_domain(np.zeros(200), alpha=0, min_level=-1, max_level=2, cell_size=sizes)
    rounded = roundings(domain, x)[-1]
    assert np.abs(np.cumsum(sizes * (rounded - x))).max() <= 0.5 and np.abs(rounded - x).max() < 1


@pytest.mark.parametrize("shape", [(100,), (100, 1)])
def test_a_chattering_control_survives(shape):
    found = tg.minimize(tracking, np.zeros(shape), alpha=0, relax=True)
    ideal = 0.3 * np.arange(1, 101)
    assert found.fun == pytest.approx(((ideal.round() - ideal) ** 2).sum())


@pytest.mark.parametrize("options", [{}, {"volume": (20, 20)}, {"fixed": WANTED > 2}])
def test_relax_is_no_worse_and_only_then_does_f_see_fractions(options):
    seen = []

    def fun(x):
        seen.append(x)
        return squares(x)

    plain = tg.minimize(fun, 0 * WANTED, alpha=0.3, max_level=2, **options)
    assert all(x.dtype.kind == "i" for x in seen)
    seen.clear()
    found = tg.minimize(fun, 0 * WANTED, alpha=0.3, max_level=2, relax=True, **options)
    assert found.feasible and found.objective <= plain.objective and found.x.dtype.kind == "i"
    assert found.evaluations == len(seen) and (found.point(-1) == found.x).all()
    assert any((x % 1).any() for x in seen) and np.min(seen) >= 0 and np.max(seen) <= 2
    if "fixed" in options:
        assert not np.array(seen)[:, options["fixed"]].any()


@pytest.mark.parametrize("limit", [1, 2, 3, 5, 8, 40])
def test_the_starts_share_the_limit_on_evaluations(limit):
    found = tg.minimize(tracking, np.zeros(100), alpha=0, relax=True, max_evaluations=limit)
    assert (found.status, found.evaluations) == ("max_evaluations", limit)
    assert found.fun == tracking(found.x)[0]


def test_a_relaxation_that_is_not_finite_leaves_the_plain_result():
    def fun(x):
        return (np.nan, None) if (x % 1).any() else squares(x)

    found = tg.minimize(fun, 0 * WANTED, alpha=0, max_level=2, relax=True)
    assert (found.x == WANTED.round().clip(0, 2)).all()
