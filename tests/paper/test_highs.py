import numpy as np
import pytest

import tvgraver as tg
from tests.reference import random_case
from tvgraver._core.stopping import Stop
from tvgraver.examples.samples import paper_problem
from tvgraver.paper.highs import solve_with_highs

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("seed", range(5))
def test_the_formulation_has_the_brute_force_optimum(seed):
    case = random_case(seed, budgeted=seed > 0)
    answer = solve_with_highs(case.problem.model, 60)
    assert answer.optimal
    assert (answer.point.objective, answer.bound) == pytest.approx((case.optimum,) * 2, abs=1e-5)


@pytest.mark.parametrize("shape", [(1, 1), (9, 9)])
def test_it_agrees_with_algorithm_1_on_a_picture(shape):
    problem = tg.image_problem(np.random.default_rng(0).uniform(0, 3, shape), alpha=0.6)
    expected = tg.solve(problem, method="exact").objective
    assert solve_with_highs(problem.model, 60).point.objective == pytest.approx(expected)


def test_it_can_be_stopped():
    answer = solve_with_highs(paper_problem("camera", 96, 2, 0.75).model, 3600, Stop(0.1))
    assert answer.point is None and not answer.optimal


@pytest.mark.parametrize("scale", [1e-9, 1e-6, 1e9])
def test_its_claims_hold_in_any_unit(scale):
    rng = np.random.default_rng(1)
    gradient, centre = rng.normal(-1, 1, (6, 6)), rng.integers(0, 2, (6, 6))
    problem = tg.trust_region_problem(scale * gradient, centre, radius=7, alpha=scale)
    answer, expected = (
        solve_with_highs(problem.model, 60),
        tg.solve(problem, method="exact").objective,
    )
    assert answer.optimal and (answer.point.objective, answer.bound) == pytest.approx(
        (expected,) * 2, rel=1e-6, abs=0
    )


def test_it_claims_nothing_where_the_scales_are_too_far_apart():
    problem = tg.trust_region_problem([-1e9, -1e-3, -2e-3], [0, 0, 0], radius=2, alpha=0)
    answer = solve_with_highs(problem.model, 60)
    assert not answer.optimal and answer.bound == -np.inf
