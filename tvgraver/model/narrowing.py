"""Shrinking the box by ruling out levels, and removing huge costs from a model.

Users often forbid a level, or force two vertices to be equal, with a cost such as 10¹². The
simplex, polishing and the local search keep running sums, in which such a number would wipe out the
small costs. So they work on the model that `conditioned` returns. It drops the levels that have a
huge cost and caps the huge slopes of edge costs, in a way that changes no point that is better than
the current one.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from tvgraver._core.arrays import Array, Floats, Ints
from tvgraver.model.costs import (
    LINEAR,
    ROUNDING,
    TABLE,
    Costs,
    accurate_sum,
    changes,
    finest_step,
    minimisers,
    steepest_step,
    values,
)
from tvgraver.model.model import (
    Model,
    build_model,
    differences,
    objective,
    with_box,
)

HUGE = 1e3  # a cost is huge if it is this many times the most that J or H can still change


def narrowed(model: Model, x: Ints, rise: Callable[[Array], Floats], limit: float) -> Model:
    """Shrink the box to the levels at which `rise` is at most `limit`, by bisection.

    `rise` maps a level for each vertex to a value for each vertex, and must be convex in the level.
    The levels of x are always kept.
    """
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
    """Drop levels that no feasible point can have. Return None if that leaves no point.

    A level is dropped if it exceeds a budget even when every other vertex uses the least it can.
    """
    for costs, allowance in zip(model.budgets.costs, model.budgets.allowance, strict=True):
        least, slack = _most_slack(model, costs, allowance)
        if slack < 0:
            return None
        model = narrowed(model, least, partial(changes, costs, least), slack)
    return model


def _most_slack(model: Model, costs: Costs, allowance: float) -> tuple[Ints, float]:
    """A point that uses the least of one budget, and the remaining budget there."""
    least = minimisers(costs, model.lower, model.upper)[0]
    return least, allowance - accurate_sum(values(costs, least))


def conditioned(model: Model, x: Ints) -> Model:
    """An equivalent model without huge costs. Most models have none, and are returned as they are.

    The points that are feasible and better than x are the same in both models, and they have the
    same objectives up to rounding. x itself must be feasible.
    """
    vertex_cost, max_level = model.vertex_cost, model.max_level
    best_levels = minimisers(vertex_cost, model.lower, model.upper)[0]
    best_differences = minimisers(model.edge_cost, -max_level, max_level)[0]
    on_edges = changes(model.edge_cost, best_differences, differences(model, x))
    # In a point that is better than x, no term exceeds its own minimum by more than this.
    max_increase = float(changes(vertex_cost, best_levels, x).sum() + on_edges.sum())
    max_increase = 2 * max(
        max_increase, min(finest_step(vertex_cost), finest_step(model.edge_cost))
    )
    if model.tolerance <= ROUNDING * HUGE * max_increase and not _has_huge_budget_cost(model):
        return model
    tight = narrowed(
        model, best_levels, lambda level: changes(vertex_cost, best_levels, level), max_increase
    )
    tight = within_budget(tight) or tight
    costs = vertex_cost, _with_slopes_limited(model.edge_cost, max_increase), *model.budgets.costs
    rebuilt = build_model(model.graph, costs, max_level, model.constant, (tight.lower, tight.upper))
    constant = model.constant + (objective(model, x) - objective(rebuilt, x))
    return rebuilt._replace(constant=constant, budgets=model.budgets)


def _has_huge_budget_cost(model: Model) -> bool:
    for costs, allowance in zip(model.budgets.costs, model.budgets.allowance, strict=True):
        size = steepest_step(costs, model.lower, model.upper) / HUGE
        if size > finest_step(costs) and size > _most_slack(model, costs, allowance)[1]:
            return True
    return False


def _with_slopes_limited(costs: Costs, limit: float) -> Costs:
    """Cap the slopes, leaving each function's steps unchanged within `limit` of its minimum."""
    if finest_step(costs) == np.inf or costs.form == LINEAR:
        return costs
    if costs.form != TABLE:
        is_whole = costs.centre == np.rint(costs.centre)
        return costs._replace(weight=np.where(is_whole, costs.weight.clip(max=limit), costs.weight))
    slopes = np.diff(costs.table)
    smallest_slope = np.abs(slopes).min(axis=1, initial=np.inf, where=slopes != 0)
    weight = np.minimum(costs.weight, limit / smallest_slope)
    smallest_weight = (
        weight[:, None] if len(slopes) > 1 else weight.min(initial=np.inf, where=weight > 0)
    )
    with np.errstate(divide="ignore"):
        slopes = slopes.clip(-limit / smallest_weight, limit / smallest_weight)
    # Summed outward from the minimum, so that the values near it keep their precision.
    rising = np.pad(slopes.clip(min=0), ((0, 0), (1, 0))).cumsum(axis=1)
    falling = np.pad(-slopes.clip(max=0), ((0, 0), (0, 1)))[:, ::-1].cumsum(axis=1)[:, ::-1]
    return costs._replace(weight=weight, table=np.ascontiguousarray(rising + falling))
