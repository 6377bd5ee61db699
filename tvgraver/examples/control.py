"""Realistic trust-region subproblems, taken from a run on the heating problem."""

import functools

import numpy as np

from tvgraver.design.physics.heating import Heating
from tvgraver.model.problem import Problem
from tvgraver.problems.constructors import trust_region_problem
from tvgraver.solvers.solve import solve

ALPHA = 4e-3
POOR = 0.1  # the radius is halved if less than this share of the predicted decrease comes true


@functools.lru_cache(maxsize=16)
def subproblem(side: int, step: int) -> Problem:
    """The subproblem of step number `step`, counting from 0, in a run that starts from x = 0.

    Links and published figures name these problems, so they must not change. That is why the run
    is made by the plainest trust-region loop, here, and not by `minimize`.
    """
    # Dividing f by α times a cell's width makes the weight of the total variation 1.
    fun = Heating(side, divisor=ALPHA * side).analyse
    x, radius = np.zeros((side, side), dtype=np.int64), max(side**2 // 16, 1)
    value, gradient = fun(x)
    for _ in range(step):
        problem = trust_region_problem(gradient, x, radius=radius)
        result = solve(problem, method="simplex", p=0.0, trials=2, workers=1)
        change = result.x - x
        new_value, new_gradient = fun(result.x)
        error = new_value - value - (gradient * change).sum()
        predicted, actual = -result.objective, -result.objective - error
        if actual > 0:
            x, value, gradient = result.x, new_value, new_gradient
            radius = max(radius // 2, 1) if actual < POOR * predicted else radius
        else:
            length = np.abs(change).sum() or radius
            while radius >= length and radius:
                radius //= 2
    return trust_region_problem(gradient, x, radius=max(radius, 1))
