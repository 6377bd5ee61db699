import numpy as np
import pytest

from tests.reference import random_case
from tvgraver.solvers.simplex.polish import polish


def test_polishing_any_feasible_point_makes_it_2_optimal():
    pairs = 0
    for seed in range(600):
        case = random_case(seed)
        start = case.points[np.random.default_rng(seed).integers(len(case.points))]
        x, replay = start.astype(np.int32), start.copy()
        for log in polish(case.problem.model, x):
            for cost, spent, *steps in log.tolist():
                before = replay.copy()
                for step in steps[: 1 if steps[1] < 0 else 2]:
                    replay[step // 2] += -1 if step % 2 else 1
                assert cost < 0 and case.fits(replay)
                assert case.objective(replay) - case.objective(before) == pytest.approx(cost)
                assert case.used(replay) - case.used(before) == pytest.approx(spent)
                pairs += steps[1] >= 0
        assert (replay == x).all()
        near = case.points[np.abs(case.points - x).sum(axis=1) <= 2]
        assert case.objective(near).min() >= case.objective(x) - 1e-9
    assert pairs > 100
