"""The local search's current point, with the cost of every single step from it.

Step 2v raises vertex v by one level, and step 2v + 1 lowers it. A step is *cheap* if its change in
J + μH is below a limit. The cheap steps are kept in a list, because most chains start from one. In
a picture, they lie along the boundaries between regions.
"""

from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import Counters, Flags, Floats, Floats2D, Ints
from tvgraver._core.compiled import helper
from tvgraver._core.random_numbers import Bits, uniform
from tvgraver.model.budgets import budget_step, is_within
from tvgraver.model.costs import step_cost
from tvgraver.model.model import (
    HUB_DEGREE,
    Model,
    arc_step,
    budget_count,
    degree,
    price_steps,
    reprice_neighbour,
    vertex_count,
)

OBJECTIVE, USED = range(2)  # the fields of `totals`; budget i is at USED + i
UNIFORM_DRAW_SHARE = 0.05


class Solution(NamedTuple):
    """A point with its J and H, in a form that kernels can change in place."""

    x: Ints
    totals: Floats


class BudgetScales(NamedTuple):
    """How the search weighs the budgets. Each array has an entry for each budget."""

    multipliers: Floats  # μ
    unit: Floats  # the budget change of a typical step
    importance: Floats  # weights that add up to 1, for reducing several budgets to one number


class StepCosts(NamedTuple):
    point: Solution
    cost: Floats  # each step's change in J; infinite if it would leave the box
    budget_change: Floats2D  # each step's change in H, with a column for each budget
    penalty: Floats  # each step's change in μH
    scales: BudgetScales
    cheap_limit: Floats  # one entry
    cheap: Ints  # every cheap step, mixed with some that are no longer cheap
    is_listed: Flags
    cheap_count: Counters  # one entry


def empty_solution(model: Model) -> Solution:
    x = np.zeros(vertex_count(model), dtype=np.int32)
    return Solution(x, np.zeros(USED + budget_count(model)))


def empty_step_costs(model: Model, scales: BudgetScales) -> StepCosts:
    """Allocate the arrays. All levels are −1, so that the first `move_to` prices every vertex."""
    point, steps = empty_solution(model), 2 * vertex_count(model)
    point.x[:] = -1
    return StepCosts(
        point,
        np.empty(steps),
        np.empty((steps, budget_count(model))),
        np.empty(steps),
        scales,
        np.empty(1),
        np.empty(steps + 1, np.int32),
        np.empty(steps, np.bool_),
        np.zeros(1, np.int64),
    )


@helper
def budgets_in(costs: StepCosts) -> int:
    """The number of budgets. The local search reads it only here; see `local_search`."""
    return len(costs.scales.unit)


@helper
def meets_budgets(model: Model, point: Solution) -> bool:
    return is_within(model.budgets, point.totals[USED:])


@helper
def copy_solution(source: Solution, target: Solution) -> None:
    for vertex in range(len(source.x)):
        target.x[vertex] = source.x[vertex]
    for field in range(len(source.totals)):
        target.totals[field] = source.totals[field]


@helper
def set_level(model: Model, point: Solution, vertex: int, level: int) -> None:
    graph, x = model.graph, point.x
    step = level - x[vertex]
    change = step_cost(model.vertex_cost, vertex, x[vertex], step)
    for arc in range(graph.first_arc[vertex], graph.first_arc[vertex + 1]):
        change += arc_step(model, arc, x[vertex] - x[graph.head[arc]], step)
    point.totals[OBJECTIVE] += change
    for budget in range(len(model.budgets.limit)):
        point.totals[USED + budget] += budget_step(model.budgets, budget, vertex, x[vertex], step)
    x[vertex] = level


@helper
def move_to(model: Model, costs: StepCosts, goal: Solution, limit: float) -> None:
    """Make `goal` the current point, reprice the steps that this affects, and list the cheap ones.

    From now on, a step is cheap if its change in J + μH is below `limit`.
    """
    changed, count = costs.cheap, 0
    for vertex in range(len(goal.x)):
        changed[count] = vertex
        count += costs.point.x[vertex] != goal.x[vertex]
    copy_solution(goal, costs.point)
    for centre in changed[:count]:
        first, last = model.graph.first_arc[centre], model.graph.first_arc[centre + 1]
        for arc in range(last if count == len(goal.x) else first, last + 1):
            vertex = centre if arc == last else model.graph.head[arc]
            if degree(model, vertex) <= HUB_DEGREE:
                price_steps(model, goal.x, vertex, costs.cost)
    # The costs of hubs are running sums. Recompute them, so that rounding error from a thread's
    # earlier iterations cannot affect this one.
    for vertex in range(len(goal.x)):
        if degree(model, vertex) > HUB_DEGREE:
            price_steps(model, goal.x, vertex, costs.cost)
    for vertex in changed[:count]:
        _price_budgets(model, costs, vertex)
    costs.cheap_limit[0] = limit
    count = 0
    for step in range(len(costs.cost)):
        costs.cheap[count] = step
        costs.is_listed[step] = penalized_cost(costs, step) < limit
        count += costs.is_listed[step]
    costs.cheap_count[0] = count


@helper
def _price_budgets(model: Model, costs: StepCosts, vertex: int) -> None:
    """Store the budget changes of the vertex's two steps, whose costs must be up to date."""
    level = costs.point.x[vertex]
    for step in range(2 * vertex, 2 * vertex + 2):
        penalty = 0.0
        for budget in range(budgets_in(costs)):
            change = 0.0
            if costs.cost[step] < np.inf:
                change = budget_step(model.budgets, budget, vertex, level, 1 - 2 * (step & 1))
            costs.budget_change[step, budget] = change
            penalty += costs.scales.multipliers[budget] * change
        costs.penalty[step] = penalty


@helper
def penalized_cost(costs: StepCosts, step: int) -> float:
    return float(costs.cost[step] + costs.penalty[step])


@helper
def take_step(model: Model, costs: StepCosts, step: int) -> None:
    """Take a step, reprice those near it, and list any that have become cheap."""
    graph, centre, count = model.graph, step // 2, costs.cheap_count[0]
    costs.point.totals[OBJECTIVE] += costs.cost[step]
    for budget in range(budgets_in(costs)):
        costs.point.totals[USED + budget] += costs.budget_change[step, budget]
    x, sign = costs.point.x, 1 - 2 * (step & 1)
    x[centre] += sign
    price_steps(model, x, centre, costs.cost)
    _price_budgets(model, costs, centre)
    last = graph.first_arc[centre + 1]
    for arc in range(graph.first_arc[centre], last + 1):
        vertex = centre if arc == last else graph.head[arc]
        if arc != last:
            reprice_neighbour(model, x, centre, sign, arc, costs.cost)
        for near in range(2 * vertex, 2 * vertex + 2):
            is_cheap = penalized_cost(costs, near) < costs.cheap_limit[0]
            costs.cheap[count] = near
            count += is_cheap & (not costs.is_listed[near])
            costs.is_listed[near] |= is_cheap
    costs.cheap_count[0] = count


@helper
def draw_step(costs: StepCosts, bits: Bits) -> int:
    """Draw a random cheap step. One time in twenty, draw from all steps, so that each can occur."""
    while costs.cheap_count[0] > 0:
        draw = uniform(bits) / (1 - UNIFORM_DRAW_SHARE)
        if draw >= 1:
            break
        index = int(draw * costs.cheap_count[0])
        step: int = costs.cheap[index]
        if penalized_cost(costs, step) < costs.cheap_limit[0]:
            return step
        costs.cheap_count[0] -= 1
        costs.cheap[index], costs.is_listed[step] = costs.cheap[costs.cheap_count[0]], False
    return int(uniform(bits) * len(costs.cost))
