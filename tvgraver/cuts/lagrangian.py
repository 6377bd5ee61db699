"""The Lagrangian relaxation, which gives a lower bound and the Penalized starting point.

Replace the budget constraint by a penalty with a multiplier μ ≥ 0. Then

    L(μ) = min over x of  J(x) + μ·(H(x) − Δ)

is a lower bound on the optimum, and Algorithm 1 computes it. We want the μ that maximises L.

For a fixed x, the Lagrangian J(x) + μ·(H(x) − Δ) is a straight line as a function of μ, and L is
the minimum of all these lines. We keep a *bracket* of two points: a feasible one, whose line does
not rise, and one that is over budget, whose line rises. We minimise at the μ where their lines
cross. If the minimiser's line passes below the crossing, it replaces the point on its side of the
budget. Otherwise this μ is the best. Unlike the paper's bisection, this ends at the exact μ and
needs no tolerance on it.
"""

from dataclasses import dataclass

import numpy as np

from tvgraver._core.arrays import Floats, Ints
from tvgraver._core.stopping import Stop
from tvgraver.cuts.augmentation import minimise, new_cut_solver, rounding_error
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
    """The outcome of the search for the best multiplier."""

    bound: float  # valid even if the search was cut short, and in spite of rounding
    multiplier: float  # μ
    feasible: Point  # the bracket's feasible point, which is the Penalized initializer
    infeasible: Point | None  # its other point; None if the minimiser at μ = 0 is feasible
    minimiser: Point | None  # of J + μH; None if the search was cut short
    flow: Floats  # on each edge, after the last cut

    @property
    def finished(self) -> bool:
        return self.minimiser is not None

    def mix(self, model: Model) -> Floats:
        """The convex combination of the bracket's two points that uses exactly the budget.

        It solves the continuous relaxation in which each cost is interpolated linearly.
        """
        feasible, over_budget = self.feasible, self.infeasible
        if over_budget is None:
            return feasible.x.astype(np.float64)
        share = max(model.budget - feasible.used, 0.0) / (over_budget.used - feasible.used)
        return np.asarray(feasible.x + share * (over_budget.x - feasible.x))

    def rounded_mix(self, model: Model) -> Ints:
        """Round `mix` toward the feasible point, or return that point if rounding is no better.

        With many levels, the rounded point leaves much less of the budget unused.
        """
        shift = self.mix(model) - self.feasible.x
        x = self.feasible.x + np.trunc(shift + 1e-7 * np.sign(shift)).astype(np.int32)
        found = evaluate(model, x)
        is_better = found.used <= model.allowance and found.objective < self.feasible.objective
        return found.x if is_better else self.feasible.x

    def certificate(self, model: Model, stop: Stop) -> Certificate:
        assert self.minimiser is not None
        return certify(model, self.minimiser, self.multiplier, self.flow, stop)


def relax(model: Model, stop: Stop) -> Relaxation:
    """Find the best multiplier. If `stop` ends the search early, the bound is valid but weaker."""
    solver, budget = new_cut_solver(model), usable_budget(model)
    x = least_budget_point(model)
    feasible, infeasible = evaluate(model, x), None
    bound, multiplier = separable_bound(model), 0.0
    while minimise(model, solver, x, multiplier, stop):
        found = evaluate(model, x)
        fits = found.used <= model.allowance
        lagrangian = _lagrangian_at(found, multiplier, budget)
        rounding = ROUNDING * (abs(found.objective) + multiplier * abs(found.used))
        bound = max(bound, lagrangian - rounding - rounding_error(model, solver))
        if infeasible is None and fits:
            return Relaxation(bound, 0.0, found, None, found, solver.flow)
        settled = infeasible is not None and (
            lagrangian >= _lagrangian_at(feasible, multiplier, budget) - rounding
            or not feasible.used < found.used < infeasible.used
        )
        if not fits:
            infeasible = found
        elif not settled or found.objective < feasible.objective:
            feasible = found
        assert infeasible is not None
        if settled:
            return Relaxation(bound, multiplier, feasible, infeasible, found, solver.flow)
        difference = max(feasible.objective - infeasible.objective, 0.0)
        multiplier = min(difference / (infeasible.used - feasible.used), MAX_MULTIPLIER)
    unfinished = evaluate(model, x)
    if unfinished.used <= model.allowance and unfinished.objective < feasible.objective:
        feasible = unfinished
    return Relaxation(bound, multiplier, feasible, infeasible, None, solver.flow)


def _lagrangian_at(point: Point, multiplier: float, budget: float) -> float:
    return point.objective + (multiplier * (point.used - budget) if multiplier else 0.0)


def best_bound(model: Model, relaxation: Relaxation, point: Point, stop: Stop) -> float:
    """The relaxation's bound, improved by a certificate if that might prove the point optimal.

    The ordinary bound has a generous allowance for rounding. A certificate has a smaller one but
    takes time, so it is computed only if that allowance is a noticeable part of the gap.
    """
    bound, cutoff = relaxation.bound, Optimality(model).cutoff(point)
    if relaxation.minimiser is None or bound >= cutoff or stop.due:
        return bound
    lagrangian = _lagrangian_at(relaxation.minimiser, relaxation.multiplier, usable_budget(model))
    if lagrangian - bound < 1e-3 * (cutoff - bound):
        return bound
    return max(bound, relaxation.certificate(model, stop).bound)


def least_optimum(model: Model) -> Ints:
    """Minimise J with no budget. Of several minimisers, return the one with the lowest levels."""
    x = least_budget_point(model)
    minimise(model, new_cut_solver(model), x, 0.0, Stop())
    return x


def lagrangian_hull(model: Model) -> list[Point]:
    """The corners of the lower convex hull of the pairs (H(x), J(x)), in order of rising H."""

    def best_at(multiplier: float) -> Point:
        x = least_budget_point(model)
        minimise(model, new_cut_solver(model), x, multiplier, Stop())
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
