"""Trust-region subproblems from an optimal control problem of our own.

Place heaters x in {0, 1} on the unit square so that the temperature y follows a wanted one:

    minimise ½‖y − wanted‖² + α·TV(x)   subject to   −εΔy + b·∇y = x,   y = 0 on the boundary.

One adjoint solve gives the gradient of the first term. Each step of the trust-region loop solves
the linearised problem near the current x, and halves the radius if the step disappoints.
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
    def __init__(self, side: int) -> None:
        self.side = side
        upwind = np.eye(side) - np.eye(side, k=-1)
        bend = upwind + upwind.T
        down, across = (DIFFUSION * side**2 * bend + speed * side * upwind for speed in WIND)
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

    # Both are in units of α times a cell's width, so that each cut edge costs 1.
    def tracking(self, x: Array) -> float:
        return float((self._error(x) ** 2).sum() / (2 * ALPHA * self.side))

    def gradient(self, x: Array) -> Floats:
        adjoint = self._operator.solve(self._error(x), trans="T")
        return np.asarray(adjoint.reshape(x.shape) / (ALPHA * self.side))


def subproblems(side: int) -> Iterator[Problem]:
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
    """The problem of the loop's step number `step`, counting from 0."""
    return next(problem for index, problem in enumerate(subproblems(side)) if index == step)
