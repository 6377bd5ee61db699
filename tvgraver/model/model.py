"""A checked problem in the form that the solvers read, and the functions that evaluate it.

The problem is to minimise

    J(x) = Σ F_v(x_v) + Σ G_uv(x_u − x_v) + constant   subject to   H(x) = Σ H_v(x_v) ≤ Δ,

where there may be several budgets, each with its own H and Δ (budgets.py).

A point x is a flat array of levels from 0 to Q. Each vertex also has a lowest and a highest allowed
level, and these limits together are called the *box*. All of a model's arrays are read-only, so
threads can share it.

The helpers at the end price *single steps*, each of which changes one vertex by one level. Step 2v
raises vertex v, and step 2v + 1 lowers it.
"""

import math
from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import Array, Floats, Ints
from tvgraver._core.compiled import helper
from tvgraver.model.budgets import Budgets, meets, stacked, used_by, with_limits
from tvgraver.model.costs import (
    ABSOLUTE,
    EPSILON,
    LINEAR,
    ROUNDING,
    Costs,
    accurate_sum,
    minimisers,
    steepest_step,
    step_cost,
    values,
)
from tvgraver.model.graph import Graph

HUB_DEGREE = 12  # a vertex with more edges than this is called a hub

Box = tuple[Ints, Ints]  # each vertex's lowest and highest level


class Model(NamedTuple):
    graph: Graph
    vertex_cost: Costs  # F
    edge_cost: Costs  # G
    budgets: Budgets  # H and Δ
    max_level: int  # Q
    lower: Ints  # the box: 0 and Q, unless some levels are forbidden
    upper: Ints
    constant: float  # added to the objective
    constant_error: float  # the rounding error of `constant`, which is also added to the objective
    tolerance: float  # a move must lower the objective by more than this

    # The paper's algorithms, and the lessons, have one budget. These raise if there are several.

    @property
    def budget_cost(self) -> Costs:
        (costs,) = self.budgets.costs
        return costs

    @property
    def budget(self) -> float:
        return float(self.budgets.limit.item())

    @property
    def allowance(self) -> float:
        return float(self.budgets.allowance.item())


def build_model(
    graph: Graph,
    costs: tuple[Costs, ...],
    max_level: int,
    constant: float = 0.0,
    box: Box | None = None,
) -> Model:
    """Assemble F, G and each H into a model with no limits. This makes the arrays read-only."""
    count = len(graph.first_arc) - 1
    lower, upper = box or (np.zeros(count, np.int32), np.full(count, max_level, np.int32))
    budgets = stacked(costs[2:])
    for part in (graph, *costs, budgets, (lower, upper)):
        for array in part:
            if isinstance(array, np.ndarray):
                array.flags.writeable = False
    scale = max(
        steepest_step(costs[0], *(box or (0, max_level))),
        steepest_step(costs[1], -max_level, max_level),
    )
    numbers = float(constant), 0.0, ROUNDING * scale
    model = Model(graph, costs[0], costs[1], budgets, max_level, lower, upper, *numbers)
    return model._replace(constant_error=_constant_error(model))


def _constant_error(model: Model) -> float:
    """The correction that makes a trust region's objective exactly 0 at its centre.

    Its constant is −α·TV(centre), which was rounded when it was stored. Other models get 0.
    """
    is_linear = model.vertex_cost.form == LINEAR
    # The jumps across a boundary can make F a table. The radius then still knows the centre.
    centre = model.vertex_cost.centre if is_linear else model.budgets.centre[0]
    is_trust_region = is_linear or model.budgets.form[0] == ABSOLUTE
    if not model.constant or not is_trust_region or not is_in_box(model, centre):
        return 0.0
    at_centre = objective(model, centre.astype(np.int32))
    return -at_centre if abs(at_centre) <= 64 * EPSILON * abs(model.constant) else 0.0


def with_box(model: Model, lower: Array, upper: Array) -> Model:
    box = lower.astype(np.int32), upper.astype(np.int32)
    box[0].flags.writeable = box[1].flags.writeable = False
    return model._replace(lower=box[0], upper=box[1])


def has_full_box(model: Model) -> bool:
    return bool(not model.lower.any() and (model.upper == model.max_level).all())


def is_in_box(model: Model, x: Array) -> bool:
    return bool(((model.lower <= x) & (x <= model.upper)).all())


def with_budget(model: Model, budget: float | Floats | None) -> Model:
    """Set Δ: a number, an array with an entry for each budget, or None for no limit."""
    if budget is None:
        return model._replace(
            budgets=stacked([model.budget_cost]) if has_budget(model) else model.budgets
        )
    limits = np.atleast_1d(budget).astype(np.float64).tolist()
    return model._replace(budgets=with_limits(model.budgets, limits, model.lower, model.upper))


def has_budget(model: Model) -> bool:
    return bool(model.budgets.limit[0] < math.inf)


def budget_count(model: Model) -> int:
    return len(model.budgets.limit)


def vertex_count(model: Model) -> int:
    return len(model.graph.first_arc) - 1


def differences(model: Model, x: Array) -> Array:
    """x_u − x_v for each edge (u, v)."""
    return np.asarray(x[model.graph.ends[:, 0]] - x[model.graph.ends[:, 1]])


def difference_range(model: Model) -> tuple[Ints, Ints]:
    """The least and greatest difference that the box allows on each edge."""
    first, second = model.graph.ends.T
    return model.lower[first] - model.upper[second], model.upper[first] - model.lower[second]


def objective_terms(model: Model, x: Array) -> Floats:
    edges = values(model.edge_cost, differences(model, x))
    return np.concatenate(
        [values(model.vertex_cost, x), edges, [model.constant, model.constant_error]]
    )


def objective(model: Model, x: Array) -> float:
    return accurate_sum(objective_terms(model, x))


def is_feasible(model: Model, x: Array) -> bool:
    """Whether a point of the box meets every budget."""
    return meets(model.budgets, used_by(model.budgets, x))


def budget_used(model: Model, x: Array) -> float:
    """H(x), for a model with one budget."""
    return accurate_sum(values(model.budget_cost, x))


def least_budget_point(model: Model, budget: int = 0) -> Ints:
    """The Zero initializer: minimise each H_v of one budget, and among its ties, F_v."""
    first, last = minimisers(model.budgets.costs[budget], model.lower, model.upper)
    return minimisers(model.vertex_cost, first, last)[0]


def separable_bound(model: Model) -> float:
    """A weak lower bound that is quick to find: minimise each term of J by itself."""
    vertices = values(model.vertex_cost, minimisers(model.vertex_cost, model.lower, model.upper)[0])
    edges = values(model.edge_cost, minimisers(model.edge_cost, *difference_range(model))[0])
    return accurate_sum(np.concatenate([vertices, edges, [model.constant, model.constant_error]]))


def objective_ceiling(model: Model) -> float:
    """A number above J at every point of the box. A bound that reaches it rules out every point."""
    families = (
        (model.vertex_cost, (model.lower, model.upper)),
        (model.edge_cost, difference_range(model)),
    )
    # A convex function is greatest at an end of its range.
    greatest = [np.maximum(*(values(costs, end) for end in ends)) for costs, ends in families]
    terms = np.concatenate([*greatest, [model.constant, model.constant_error]])
    highest = accurate_sum(terms)
    margin = highest - separable_bound(model) + 1e-6 * float(np.abs(terms).sum())
    return highest + (margin or 1.0)


@helper
def can_step(model: Model, x: Ints, vertex: int, step: int) -> bool:
    return bool(model.lower[vertex] <= x[vertex] + step <= model.upper[vertex])


@helper
def arc_step(model: Model, arc: int, difference: int, step: int) -> float:
    """The change in an edge's cost when the arc's tail moves alone.

    `difference` is the tail's level minus the head's.
    """
    sign = model.graph.sign[arc]
    return step_cost(model.edge_cost, model.graph.edge[arc], sign * difference, sign * step)


@helper
def single_step_cost(model: Model, x: Ints, vertex: int, step: int) -> float:
    """The change in the objective when one vertex moves alone, within the box."""
    graph = model.graph
    change = step_cost(model.vertex_cost, vertex, x[vertex], step)
    for arc in range(graph.first_arc[vertex], graph.first_arc[vertex + 1]):
        change += arc_step(model, arc, x[vertex] - x[graph.head[arc]], step)
    return change


@helper
def price_steps(model: Model, x: Ints, vertex: int, cost: Floats) -> None:
    """Store the change in J for both of the vertex's single steps.

    A step that would leave the box gets an infinite cost.
    """
    for lowers in range(2):
        step, index = 1 - 2 * lowers, 2 * vertex + lowers
        cost[index] = np.inf
        if can_step(model, x, vertex, step):
            cost[index] = single_step_cost(model, x, vertex, step)


@helper
def second_difference(model: Model, arc: int, difference: int) -> float:
    """G(d + 1) − 2G(d) + G(d − 1), where d is the edge's current difference.

    Moving both ends the same way leaves d as it is. So it costs this much less than the two single
    steps cost separately.
    """
    return arc_step(model, arc, difference, 1) + arc_step(model, arc, difference, -1)


@helper
def degree(model: Model, vertex: int) -> int:
    return int(model.graph.first_arc[vertex + 1] - model.graph.first_arc[vertex])


@helper
def reprice_neighbour(
    model: Model, x: Ints, centre: int, step: int, arc: int, cost: Floats
) -> None:
    """Update the costs of the head's two steps, after the arc's tail, `centre`, took a step.

    A hub is corrected for this one edge, because recomputing it would visit all of its edges.
    """
    vertex, back = model.graph.head[arc], model.graph.twin[arc]
    if degree(model, vertex) <= HUB_DEGREE:
        price_steps(model, x, vertex, cost)
        return
    difference = x[vertex] - x[centre]
    for lowers in range(2):
        own = 1 - 2 * lowers
        if can_step(model, x, vertex, own):
            before = arc_step(model, back, difference + step, own)
            cost[2 * vertex + lowers] += arc_step(model, back, difference, own) - before
