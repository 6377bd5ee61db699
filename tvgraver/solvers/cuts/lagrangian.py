"""The Lagrangian relaxation, which gives a lower bound and the Penalized starting point.

Replace the budget constraints by a penalty, with a multiplier μ ≥ 0 for each. Then

    L(μ) = min over x of  J(x) + μ·(H(x) − Δ)

is a lower bound on the optimum, and Algorithm 1 computes it. We want the μ that maximises L, and
cuts/multipliers.py chooses each μ to try from the minimisers found so far. Unlike the paper's
bisection, that ends at the exact μ and needs no tolerance on it.

The search also gives the best *mix*: a weighted average of minimisers that meets the budgets. With
one budget, it has a feasible point and one that is over budget. With several, it may be that none
of its points is feasible.
"""

import math
from dataclasses import dataclass

import numpy as np

from tvgraver._core.arrays import Floats, Ints
from tvgraver._core.stopping import Stop
from tvgraver.model.budgets import meets
from tvgraver.model.costs import ROUNDING
from tvgraver.model.model import (
    Model,
    budget_count,
    least_budget_point,
    objective_ceiling,
    separable_bound,
)
from tvgraver.model.optimality import Optimality
from tvgraver.model.point import Point, as_answer, better, evaluate
from tvgraver.solvers.cuts.augmentation import augment_by_cuts, new_cut_solver, rounding_error
from tvgraver.solvers.cuts.certificate import Certificate, budget_terms, certify
from tvgraver.solvers.cuts.multipliers import Mix, best_mix

MOST_SOLVES = 200  # for each budget; the limit is there because rounding could cause a cycle
SPARE_POINTS = 8  # kept outside the mix, for each budget after the first


@dataclass(frozen=True)
class Relaxation:
    """The outcome of the search for the best multipliers."""

    # Valid even if the search was cut short, and in spite of rounding. It is infinite if the search
    # proved that no point is feasible.
    bound: float
    multipliers: Floats  # μ
    # The best feasible point seen, which is the Penalized initializer. If there was none, its
    # objective is infinite.
    feasible: Point
    points: tuple[Point, ...]  # those of the best mix, starting with the least over budget
    minimiser: Point | None  # of J + μH; None if the search was cut short
    flow: Floats  # on each edge, after the last cut

    @property
    def finished(self) -> bool:
        return self.minimiser is not None

    def mix(self, model: Model) -> Floats:
        """The best weighted average of `points` that meets the budgets.

        It solves the continuous relaxation in which each cost is interpolated linearly.
        """
        first = self.points[0].x
        x = first.astype(np.float64)
        if len(self.points) > 1:
            mix = _mix(model, list(self.points), model.budgets.limit, self.multipliers)
            for index, weight in zip(mix.members, mix.weights, strict=True):
                x += weight * (self.points[index].x - first)
        return x

    def rounded_mix(self, model: Model) -> Ints:
        """Round `mix` toward its first point. Return `feasible` if that is no better.

        With many levels, the rounded point leaves much less of the budget unused.
        """
        shift = self.mix(model) - self.points[0].x
        x = self.points[0].x + np.trunc(shift + 1e-7 * np.sign(shift)).astype(np.int32)
        return better(model, self.feasible, evaluate(model, x.clip(model.lower, model.upper))).x

    def certificate(self, model: Model, stop: Stop) -> Certificate:
        assert self.minimiser is not None
        return certify(model, self.minimiser, self.multipliers, self.flow, stop)


def relax(model: Model, stop: Stop, earlier: Relaxation | None = None) -> Relaxation:
    """Find the best multipliers. If `stop` ends the search early, the bound is valid but weaker.

    The search can continue from an `earlier` one, for the same model without its last budgets.
    """
    solver, budgets = new_cut_solver(model), budget_count(model)
    points = [evaluate(model, least_budget_point(model, budget)) for budget in range(budgets)]
    x, multipliers, mixed = points[0].x.copy(), np.zeros(budgets), points[:1]
    bound, highest, minimiser = separable_bound(model), math.inf, None
    if earlier is not None:
        mixed = [evaluate(model, point.x) for point in earlier.points]
        points += [evaluate(model, earlier.feasible.x), *mixed]
        x[:], solver.flow[:], bound = mixed[0].x, earlier.flow, earlier.bound
        multipliers[: len(earlier.multipliers)] = earlier.multipliers
    feasible = min((as_answer(model, point) for point in points), key=lambda one: one.objective)
    ceiling = math.inf if feasible.objective < math.inf else objective_ceiling(model)
    goal = 2 * ceiling - bound  # well above the ceiling, so that rounding cannot keep a bound below
    for solves_left in reversed(range(MOST_SOLVES * budgets)):
        if not augment_by_cuts(model, solver, x, multipliers, stop):
            feasible = better(model, feasible, evaluate(model, x))
            break
        found = evaluate(model, x)
        lagrangian, rounding = _lagrangian_at(model, found, multipliers)
        bound = max(bound, lagrangian - rounding - rounding_error(model, solver))
        fits = meets(model.budgets, found.used)
        if fits and not multipliers.any():
            return Relaxation(bound, multipliers, found, (found,), found, solver.flow)
        feasible = better(model, feasible, found)
        is_known = any(_has_same_plane(found, point) for point in points)
        if (
            lagrangian >= highest - rounding
            or bound >= ceiling
            or not solves_left
            or (is_known and highest < math.inf and multipliers.any())
        ):
            minimiser = found
            if not fits or feasible is found:
                # Its plane ties with the others. Lowering it a little puts it into the mix.
                lowered = found.objective - 2 * rounding - max(lagrangian - highest, 0.0)
                points.append(found._replace(objective=lowered))
                members = _mix(model, points, model.budgets.usable, multipliers).members
                mixed = [found if index == len(points) - 1 else points[index] for index in members]
            break
        points, mix = _pruned(model, [*points, found], multipliers, goal)
        mixed = [points[index] for index in mix.members]
        highest, multipliers = mix.objective, mix.multipliers
    in_order = tuple(sorted(mixed, key=lambda point: _excess(model, point, multipliers)))
    bound = bound if bound < ceiling else math.inf
    return Relaxation(bound, multipliers, feasible, in_order, minimiser, solver.flow)


def _has_same_plane(one: Point, other: Point) -> bool:
    return one.objective == other.objective and np.array_equal(one.used, other.used)


def _excess(model: Model, point: Point, multipliers: Floats) -> tuple[bool, float]:
    """A key that sorts feasible points first, and the others by their penalty for the excess."""
    excess = (point.used - model.budgets.allowance).clip(min=0)
    return bool(excess.any()), float(multipliers @ excess)


def _mix(
    model: Model, points: list[Point], limits: Floats, multipliers: Floats, goal: float = math.inf
) -> Mix:
    used = np.array([point.used for point in points])
    # A point that is over a limit only by the margin for rounding counts as on it.
    slopes = np.where(used <= model.budgets.allowance, np.minimum(used - limits, 0), used - limits)
    return best_mix(np.array([point.objective for point in points]), slopes, multipliers, goal)


def _pruned(
    model: Model, points: list[Point], multipliers: Floats, goal: float
) -> tuple[list[Point], Mix]:
    """Keep the points of the best mix and a few of the newest others. Return them and their mix.

    The mix is computed again with its own points first, so that the huge objective of some other
    point cannot add rounding error to the multipliers.
    """
    members = _mix(model, points, model.budgets.usable, multipliers).members
    mixed = sorted((points[i] for i in members), key=lambda one: _excess(model, one, multipliers))
    others = [points[index] for index in reversed(range(len(points))) if index not in members]
    kept = mixed + others[: SPARE_POINTS * (len(multipliers) - 1)][::-1]
    return kept, _mix(model, kept, model.budgets.usable, multipliers, goal)


def _lagrangian_at(model: Model, point: Point, multipliers: Floats) -> tuple[float, float]:
    """J + μ(H − Δ) at the point, and a generous bound on its rounding error."""
    penalties = budget_terms(model, point, multipliers)
    total = float(penalties.sum())
    cancelled = float(np.abs(penalties).sum()) - abs(total)
    size = abs(point.objective) + float(multipliers @ np.abs(point.used)) + cancelled
    return point.objective + total, ROUNDING * size


def best_bound(model: Model, relaxation: Relaxation, point: Point, stop: Stop) -> float:
    """The relaxation's bound, improved by a certificate if that might prove the point optimal.

    The ordinary bound has a generous allowance for rounding. A certificate has a smaller one but
    takes time, so it is computed only if that allowance is a noticeable part of the gap.
    """
    bound, cutoff = relaxation.bound, Optimality(model).cutoff(point)
    if relaxation.minimiser is None or bound >= cutoff or stop.due:
        return bound
    lagrangian = _lagrangian_at(model, relaxation.minimiser, relaxation.multipliers)[0]
    if lagrangian - bound < 1e-3 * (cutoff - bound):
        return bound
    return max(bound, relaxation.certificate(model, stop).bound)


def least_optimum(model: Model) -> Ints:
    """Minimise J with no budget. Of several minimisers, return the one with the lowest levels."""
    x = least_budget_point(model)
    augment_by_cuts(model, new_cut_solver(model), x, np.zeros(budget_count(model)), Stop())
    return x


def lagrangian_hull(model: Model) -> list[Point]:
    """The corners of the lower convex hull of the pairs (H(x), J(x)) of one budget, by rising H."""

    def best_at(multiplier: float) -> Point:
        x = least_budget_point(model)
        augment_by_cuts(model, new_cut_solver(model), x, np.array([multiplier]), Stop())
        return evaluate(model, x)

    def between(left: Point, right: Point) -> list[Point]:
        if right.used[0] <= left.used[0]:
            return []
        middle = best_at((left.objective - right.objective) / (right.used[0] - left.used[0]))
        if not left.used[0] < middle.used[0] < right.used[0]:
            return []
        return [*between(left, middle), middle, *between(middle, right)]

    first, last = evaluate(model, least_budget_point(model)), best_at(0.0)
    return [first, *between(first, last), last]
