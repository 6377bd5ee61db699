import numpy as np
import pytest

import tvgraver as tg
from tests.reference import random_case
from tvgraver._core.stopping import Stop
from tvgraver.experiments.highs import solve_with_highs
from tvgraver.problems.samples import paper_problem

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
