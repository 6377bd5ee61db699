"""The Lagrangian bound: the best of min J + μ(H − Δ) over μ ≥ 0.

Each point is a line in μ. We keep one point within the budget and one past it, and solve at the μ
where their lines cross. A point below the crossing replaces the one on its side. If there is
none, that μ is the best, so the search needs no tolerance on μ.
"""

from dataclasses import dataclass

import numpy as np

from tvgraver._core.arrays import Floats, Ints
from tvgraver._core.stopping import Stop
from tvgraver.cuts.augmentation import minimise, new_cutter, rounding_error
from tvgraver.cuts.certificate import Certificate, certify
from tvgraver.model.model import (
    ROUNDING,
    Model,
    least_budget_point,
    separable_bound,
    usable_budget,
)
from tvgraver.model.optimality import Optimality
from tvgraver.model.point import Point, evaluate

MAX_MULTIPLIER = 1e150  # so that μH cannot overflow


@dataclass(frozen=True)
class Relaxation:
    bound: float  # valid even if the search was cut short, and in spite of rounding
    multiplier: float  # μ
    feasible: Point  # the Penalized initializer
    infeasible: Point | None  # None if the least unconstrained optimum is within the budget
    minimiser: Point | None  # of J + μH; None if the search was cut short
    flow: Floats  # that the last cut left

    @property
    def finished(self) -> bool:
        return self.minimiser is not None

    def mix(self, model: Model) -> Floats:
        """The optimum with every cost interpolated linearly: the mix that just meets the budget."""
        within, past = self.feasible, self.infeasible
        if past is None:
            return within.x.astype(np.float64)
        share = max(model.budget - within.used, 0.0) / (past.used - within.used)
        return np.asarray(within.x + share * (past.x - within.x))

    def rounded_mix(self, model: Model) -> Ints:
        """Toward the feasible end. With many levels, it is far nearer the budget than that end."""
        shift = self.mix(model) - self.feasible.x
        x = self.feasible.x + np.trunc(shift + 1e-7 * np.sign(shift)).astype(np.int32)
        found = evaluate(model, x)
        is_better = found.used <= model.allowance and found.objective < self.feasible.objective
        return found.x if is_better else self.feasible.x

    def certificate(self, model: Model, stop: Stop) -> Certificate:
        assert self.minimiser is not None
        return certify(model, self.minimiser, self.multiplier, self.flow, stop)


def relax(model: Model, stop: Stop) -> Relaxation:
    cutter, budget = new_cutter(model), usable_budget(model)
    x = least_budget_point(model)
    feasible, infeasible = evaluate(model, x), None
    bound, multiplier = separable_bound(model), 0.0
    while minimise(model, cutter, x, multiplier, stop):
        found = evaluate(model, x)
        fits = found.used <= model.allowance
        height = _height(found, multiplier, budget)
        rounding = ROUNDING * (abs(found.objective) + multiplier * abs(found.used))
        bound = max(bound, height - rounding - rounding_error(model, cutter))
        if infeasible is None and fits:
            return Relaxation(bound, 0.0, found, None, found, cutter.flow)
        settled = infeasible is not None and (
            height >= _height(feasible, multiplier, budget) - rounding
            or not feasible.used < found.used < infeasible.used
        )
        if not fits:
            infeasible = found
        elif not settled or found.objective < feasible.objective:
            feasible = found
        assert infeasible is not None
        if settled:
            return Relaxation(bound, multiplier, feasible, infeasible, found, cutter.flow)
        saving = max(feasible.objective - infeasible.objective, 0.0)
        multiplier = min(saving / (infeasible.used - feasible.used), MAX_MULTIPLIER)
    unfinished = evaluate(model, x)
    if unfinished.used <= model.allowance and unfinished.objective < feasible.objective:
        feasible = unfinished
    return Relaxation(bound, multiplier, feasible, infeasible, None, cutter.flow)


def _height(point: Point, multiplier: float, budget: float) -> float:
    return point.objective + (multiplier * (point.used - budget) if multiplier else 0.0)


def best_bound(model: Model, relaxation: Relaxation, point: Point, stop: Stop) -> float:
    """The relaxation's bound, sharpened if only its rounding may hide that the point is optimal."""
    bound, cutoff = relaxation.bound, Optimality(model).cutoff(point)
    if relaxation.minimiser is None or bound >= cutoff or stop.due:
        return bound
    height = _height(relaxation.minimiser, relaxation.multiplier, usable_budget(model))
    if height - bound < 1e-3 * (cutoff - bound):
        return bound
    return max(bound, relaxation.certificate(model, stop).bound)


def least_optimum(model: Model) -> Ints:
    """The least point that minimises J, ignoring the budget."""
    x = least_budget_point(model)
    minimise(model, new_cutter(model), x, 0.0, Stop())
    return x


def lagrangian_hull(model: Model) -> list[Point]:
    """The corners of the lower convex hull of all points' (H, J), by rising H."""

    def best_at(multiplier: float) -> Point:
        x = least_budget_point(model)
        minimise(model, new_cutter(model), x, multiplier, Stop())
        return evaluate(model, x)

    def between(left: Point, right: Point) -> list[Point]:
        if right.used <= left.used:
            return []
        middle = best_at((left.objective - right.objective) / (right.used - left.used))
        if not left.used < middle.used < right.used:
            return []
        return [*between(left, middle), middle, *between(middle, right)]

    first, last = evaluate(model, least_budget_point(model)), best_at(0.0)
    return [first, *between(first, last), last]
