"""When a lower bound proves a point optimal.

A point is called optimal if no feasible point is better by more than a tolerance. The tolerance is
10⁻⁹ of |J|, or 10⁻⁹ of the smallest step of any cost if that is larger.

If every step of F and G is a multiple of one unit, a better point must be better by a whole unit.
So a bound that is less than one unit below J is already a proof.

Where huge terms of J cancel, floating point may be unable to reach that tolerance. Branch and bound
then sets `allows_rounding`, which widens it to 10⁻¹² of the sum of the terms' absolute values.
solvers/cuts/branch_and_bound/tree.py says when.

While no feasible point is known, the cutoff is above the objective of every point. A bound that
reaches it then proves that the budgets cannot be met.
"""

import math

import numpy as np

from tvgraver.model.costs import EPSILON, ROUNDING, finest_step, step_unit
from tvgraver.model.model import Model, objective_ceiling, objective_terms
from tvgraver.model.point import Point

RELATIVE = 1e-9


class Optimality:
    """Computes a point's cutoff: a lower bound that reaches it proves the point optimal."""

    def __init__(self, model: Model) -> None:
        self._model = model
        finest = min(finest_step(model.vertex_cost), finest_step(model.edge_cost))
        # If all the costs are constant, every point is optimal, and any scale will do.
        self._finest = finest if finest < math.inf else 1.0
        self._unit = step_unit(model.vertex_cost, model.edge_cost)
        # Set when rounding error keeps branch and bound from reaching the usual tolerance.
        self.allows_rounding = False

    def cutoff(self, point: Point) -> float:
        if point.objective == math.inf:
            return objective_ceiling(self._model)
        tolerance = RELATIVE * max(abs(point.objective), self._finest)
        if self._unit or self.allows_rounding:
            rounding = ROUNDING * float(np.abs(objective_terms(self._model, point.x)).sum())
            # Any better point is better by a whole unit.
            by_unit = 0.999 * self._unit - rounding
            tolerance = max(tolerance, by_unit, rounding * self.allows_rounding)
        return point.objective - tolerance


def cutoff_for_gap(objective: float, gap: float) -> float:
    """A lower bound that reaches this leaves a relative gap of at most `gap`.

    It never rises as the objective falls, so a node that was once discarded stays discarded.
    """
    if objective == math.inf:
        return objective
    # A few units in the last place are held back, so that the reported gap cannot round above it.
    return objective - max(min(gap, 1.0) - 8 * EPSILON, 0.0) * abs(objective)


def proves_optimal(model: Model, bound: float, point: Point) -> bool:
    return bound >= Optimality(model).cutoff(point)
