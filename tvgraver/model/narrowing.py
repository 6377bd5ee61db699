"""Ruling out levels, and with them the huge numbers by which people forbid a level or tie cells."""

from collections.abc import Callable

import numpy as np

from tvgraver._core.arrays import Array, Floats, Ints
from tvgraver.model.costs import (
    LINEAR,
    TABLE,
    Costs,
    changes,
    finest_step,
    minimisers,
    steepest_step,
)
from tvgraver.model.model import (
    ROUNDING,
    Model,
    budget_used,
    build_model,
    differences,
    least_budget_point,
    objective,
    with_box,
)

HUGE = 1e3  # times all that a point can still gain or spend


def narrowed(model: Model, x: Ints, rise: Callable[[Array], Floats], limit: float) -> Model:
    """Keep the levels around x at which each vertex's convex `rise` is within the limit."""
    ends = []
    for end in (model.lower, model.upper):
        inside = np.where(rise(end) <= limit, end, x).astype(np.int64)
        outside = end.astype(np.int64)
        while (np.abs(outside - inside) > 1).any():
            middle = (inside + outside) // 2
            fits = (rise(middle) <= limit) | (middle == inside)
            inside, outside = np.where(fits, middle, inside), np.where(fits, outside, middle)
        ends.append(inside)
    return with_box(model, *ends)


def within_budget(model: Model) -> Model | None:
    """Drop each level that breaks the budget by itself. None if no point is feasible."""
    least = least_budget_point(model)
    room = model.allowance - budget_used(model, least)
    if room < 0:
        return None
    return narrowed(model, least, lambda level: changes(model.budget_cost, least, level), room)


def conditioned(model: Model, x: Ints) -> Model:
    """A model without huge numbers, in which the same points are feasible and better than x.

    It is for the heuristics, whose running sums would lose the small costs beside a huge one.
    Those points keep their objectives, up to rounding. Most models are returned as they are.
    """
    fit, top = model.vertex_cost, model.max_level
    ideal = minimisers(fit, model.lower, model.upper)[0]
    ideal_differences = minimisers(model.edge_cost, -top, top)[0]
    on_edges = changes(model.edge_cost, ideal_differences, differences(model, x))
    # No better point has a term that is further than this above its own minimum.
    most = float(changes(fit, ideal, x).sum() + on_edges.sum())
    most = 2 * max(most, min(finest_step(fit), finest_step(model.edge_cost)))
    if model.tolerance <= ROUNDING * HUGE * most and not _has_huge_spending(model):
        return model
    tight = narrowed(model, ideal, lambda level: changes(fit, ideal, level), most)
    tight = within_budget(tight) or tight
    costs = fit, _with_slopes_limited(model.edge_cost, most), model.budget_cost
    rebuilt = build_model(model.graph, costs, top, model.constant, (tight.lower, tight.upper))
    constant = model.constant + (objective(model, x) - objective(rebuilt, x))
    return rebuilt._replace(constant=constant, budget=model.budget, allowance=model.allowance)


def _has_huge_spending(model: Model) -> bool:
    spending = model.budget_cost
    steepest = steepest_step(spending, model.lower, model.upper)
    if steepest <= HUGE * finest_step(spending):
        return False
    return steepest > HUGE * (model.allowance - budget_used(model, least_budget_point(model)))


def _with_slopes_limited(costs: Costs, limit: float) -> Costs:
    """Each function keeps its steps wherever it is within `limit` of its least value."""
    if finest_step(costs) == np.inf or costs.form == LINEAR:
        return costs
    if costs.form != TABLE:
        is_whole = costs.centre == np.rint(costs.centre)
        return costs._replace(weight=np.where(is_whole, costs.weight.clip(max=limit), costs.weight))
    slopes = np.diff(costs.table)
    gentlest = np.abs(slopes).min(axis=1, initial=np.inf, where=slopes != 0)
    weight = np.minimum(costs.weight, limit / gentlest)
    lightest = weight[:, None] if len(slopes) > 1 else weight.min(initial=np.inf, where=weight > 0)
    with np.errstate(divide="ignore"):
        slopes = slopes.clip(-limit / lightest, limit / lightest)
    # Summed outward from the minimum, so that the values near it keep their precision.
    rising = np.pad(slopes.clip(min=0), ((0, 0), (1, 0))).cumsum(axis=1)
    falling = np.pad(-slopes.clip(max=0), ((0, 0), (0, 1)))[:, ::-1].cumsum(axis=1)[:, ::-1]
    return costs._replace(weight=weight, table=np.ascontiguousarray(rising + falling))
