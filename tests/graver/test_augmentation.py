import numpy as np
import pytest

from tests.reference import random_case
from tvgraver.graver.augmentation import cut_steps, graver_steps


@pytest.mark.parametrize("steps", [graver_steps, cut_steps])
def test_both_algorithms_descend_to_the_optimum(steps):
    for seed in range(25):
        case = random_case(seed, budgeted=False)
        x = np.random.default_rng(seed).integers(0, case.top + 1, len(case.F))
        for move in steps(case.problem.model, x):
            before, x = case.objective(x), x + move.length * move.element
            assert case.objective(x) - before == pytest.approx(move.change) and move.change < 0
        assert case.objective(x) == pytest.approx(case.optimum)
