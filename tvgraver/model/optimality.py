"""What "optimal" means. docs/algorithms.md states it for users."""

import math

import numpy as np

from tvgraver.model.costs import finest_step, step_unit
from tvgraver.model.model import ROUNDING, Model, objective_terms
from tvgraver.model.point import Point

RELATIVE = 1e-9


class Optimality:
    """A point is optimal once no feasible point can be below its `cutoff`."""

    def __init__(self, model: Model) -> None:
        self._model = model
        finest = min(finest_step(model.vertex_cost), finest_step(model.edge_cost))
        # With no step that costs anything, every point is optimal.
        self._finest = finest if finest < math.inf else 1.0
        self._unit = step_unit(model.vertex_cost, model.edge_cost)
        # Set when J is the difference of terms so large that a search cannot resolve it.
        self.allows_rounding = False

    def cutoff(self, point: Point) -> float:
        tolerance = RELATIVE * max(abs(point.objective), self._finest)
        if self._unit or self.allows_rounding:
            rounding = ROUNDING * float(np.abs(objective_terms(self._model, point.x)).sum())
            # Any better point is better by a whole unit.
            by_unit = 0.999 * self._unit - rounding
            tolerance = max(tolerance, by_unit, rounding * self.allows_rounding)
        return point.objective - tolerance


def proves_optimal(model: Model, bound: float, point: Point) -> bool:
    return bound >= Optimality(model).cutoff(point)
