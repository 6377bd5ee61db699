"""The Lagrangian bound: the best of min J + μ(H − Δ) over μ ≥ 0.

Each point is a line in μ. We keep one point within the budget and one past it, and solve at the μ
where their lines cross. A point below the crossing replaces the one on its side. If there is
none, that μ is the best, so the search needs no tolerance on μ.
"""

from dataclasses import dataclass

from tvgraver._core.arrays import Ints
from tvgraver._core.stopping import Stop
from tvgraver.cuts.augmentation import minimise, new_cutter
from tvgraver.model.model import (
    Model,
    least_budget_point,
    objective_rounding,
    separable_bound,
)
from tvgraver.model.point import Point, evaluate


@dataclass(frozen=True)
class Relaxation:
    bound: float  # valid even if the search was cut short
    multiplier: float  # μ
    feasible: Point  # the Penalized initializer
    infeasible: Point | None  # None if the least unconstrained optimum is within the budget
    finished: bool
    binds: bool = False  # no unconstrained optimum is within the budget


def relax(model: Model, stop: Stop) -> Relaxation:
    cutter = new_cutter(model)
    x = least_budget_point(model)
    feasible, infeasible = evaluate(model, x), None
    bound = unconstrained = separable_bound(model)
    multiplier = 0.0
    while minimise(model, cutter, x, multiplier, stop):
        found = evaluate(model, x)
        fits = found.used <= model.allowance
        if infeasible is None and fits:
            return Relaxation(found.objective, 0.0, found, None, finished=True)
        height = found.objective + multiplier * (found.used - model.budget)
        crossing = feasible.objective + multiplier * (feasible.used - model.budget)
        bound = max(bound, height)
        settled = infeasible is not None and (
            height >= crossing - objective_rounding(model, x)
            or not feasible.used < found.used < infeasible.used
        )
        if infeasible is None:
            unconstrained = found.objective
        if not fits:
            infeasible = found
        elif not settled or found.objective < feasible.objective:
            feasible = found
        assert infeasible is not None
        if settled:
            binds = not proves_optimal(model, unconstrained, feasible)
            return Relaxation(bound, multiplier, feasible, infeasible, finished=True, binds=binds)
        saving = max(feasible.objective - infeasible.objective, 0.0)
        multiplier = saving / (infeasible.used - feasible.used)
    unfinished = evaluate(model, x)
    if unfinished.used <= model.allowance and unfinished.objective < feasible.objective:
        feasible = unfinished
    return Relaxation(bound, multiplier, feasible, infeasible, finished=False)


def proves_optimal(model: Model, bound: float, point: Point) -> bool:
    return point.objective - bound <= 10 * objective_rounding(model, point.x)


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
