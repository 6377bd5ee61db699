"""An example from optimal control, which supplies realistic trust-region subproblems.

Place heaters x in {0, 1} on the unit square, so that the temperature y is close to a wanted one:

    minimise ½‖y − wanted‖² + α·TV(x)   subject to   −εΔy + b·∇y = x,   y = 0 on the boundary.

Here Δ is the Laplacian, ε is DIFFUSION and b is WIND. One adjoint solve gives the gradient of the
first term. Each iteration of the trust-region method linearises that term at the current x, and
solves the resulting subproblem. It accepts the step if the objective falls by at least a tenth of
the predicted amount. Otherwise it halves the radius.
"""

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy

from tvgraver._core.arrays import Array, Floats
from tvgraver.model.problem import Problem
from tvgraver.problems.constructors import trust_region_problem
from tvgraver.solving.solve import solve

DIFFUSION, WIND = 0.05, (0.12, 0.2)
ALPHA = 4e-3
# The heat sources behind the wanted temperature: row, column, width and strength.
SOURCES = ((0.3, 0.3, 0.17, 1.1), (0.68, 0.66, 0.15, 1.2), (0.25, 0.78, 0.1, 0.8))


class Heating:
    """The heat equation on a side × side grid, discretised by upwind finite differences."""

    def __init__(self, side: int) -> None:
        self.side = side
        upwind = np.eye(side) - np.eye(side, k=-1)
        second_difference = upwind + upwind.T
        down, across = (
            DIFFUSION * side**2 * second_difference + speed * side * upwind for speed in WIND
        )
        self._operator: Any = scipy.sparse.linalg.splu(
            scipy.sparse.kronsum(across, down, format="csc")
        )
        rows, columns = (np.indices((side, side)) + 0.5) / side
        sources = sum(
            strength * np.exp(-((rows - row) ** 2 + (columns - column) ** 2) / (2 * width**2))
            for row, column, width, strength in SOURCES
        )
        self._wanted = self._operator.solve(np.ravel(sources))

    def _error(self, x: Array) -> Floats:
        return np.asarray(self._operator.solve(x.ravel().astype(np.float64)) - self._wanted)

    # The first term and its gradient are divided by α times a cell's width, so that the weight of
    # the total variation becomes 1.
    def tracking(self, x: Array) -> float:
        return float((self._error(x) ** 2).sum() / (2 * ALPHA * self.side))

    def gradient(self, x: Array) -> Floats:
        adjoint = self._operator.solve(self._error(x), trans="T")
        return np.asarray(adjoint.reshape(x.shape) / (ALPHA * self.side))


def subproblems(side: int) -> Iterator[Problem]:
    """Run the trust-region method from x = 0 without end, and yield each subproblem."""
    heating = Heating(side)
    x, radius = np.zeros((side, side), dtype=np.int64), max(side**2 // 16, 1)
    while True:
        gradient = heating.gradient(x)
        problem = trust_region_problem(gradient, x, radius=radius)
        yield problem
        step = solve(problem, method="simplex", p=0.0, trials=2, workers=1)
        curvature = heating.tracking(step.x) - heating.tracking(x) - (gradient * (step.x - x)).sum()
        if step.objective + curvature <= 0.1 * step.objective:
            x = step.x
        else:
            radius = max(radius // 2, 1)


@functools.lru_cache(maxsize=16)
def subproblem(side: int, step: int) -> Problem:
    """The subproblem of iteration number `step`, counting from 0."""
    return next(problem for index, problem in enumerate(subproblems(side)) if index == step)
