"""A checked problem in the form that the solvers read, and the functions that evaluate it.

The problem is to minimise

    J(x) = Σ F_v(x_v) + Σ G_uv(x_u − x_v) + constant   subject to   H(x) = Σ H_v(x_v) ≤ Δ.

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
from tvgraver._core.errors import InputError
from tvgraver.model.costs import (
    LINEAR,
    Costs,
    is_whole,
    minimisers,
    steepest_step,
    step_cost,
    step_unit,
    values,
)
from tvgraver.model.graph import Graph

# A difference below this fraction of the numbers involved is treated as rounding error.
ROUNDING = 1e-12
EPSILON = float(np.finfo(np.float64).eps)
HUB_DEGREE = 12  # a vertex with more edges than this is called a hub

Box = tuple[Ints, Ints]  # each vertex's lowest and highest level


class Model(NamedTuple):
    graph: Graph
    vertex_cost: Costs  # F
    edge_cost: Costs  # G
    budget_cost: Costs  # H
    max_level: int  # Q
    lower: Ints  # the box: 0 and Q, unless some levels are forbidden
    upper: Ints
    constant: float  # added to the objective
    constant_error: float  # the rounding error of `constant`, which is also added to the objective
    budget: float  # Δ, rounded down if H takes whole values only; infinite if there is none
    allowance: float  # Δ plus a margin for rounding: x is feasible if H(x) ≤ allowance
    tolerance: float  # a move must lower the objective by more than this


def build_model(
    graph: Graph,
    costs: tuple[Costs, Costs, Costs],
    max_level: int,
    constant: float = 0.0,
    box: Box | None = None,
) -> Model:
    """Assemble F, G and H into a model with no budget. This makes the given arrays read-only."""
    count = len(graph.first_arc) - 1
    lower, upper = box or (np.zeros(count, np.int32), np.full(count, max_level, np.int32))
    for part in (graph, *costs, (lower, upper)):
        for array in part:
            if isinstance(array, np.ndarray):
                array.flags.writeable = False
    scale = max(
        steepest_step(costs[0], *(box or (0, max_level))),
        steepest_step(costs[1], -max_level, max_level),
    )
    numbers = float(constant), 0.0, math.inf, math.inf, ROUNDING * scale
    model = Model(graph, *costs, max_level, lower, upper, *numbers)
    return model._replace(constant_error=_constant_error(model))


def _constant_error(model: Model) -> float:
    """The correction that makes a trust region's objective exactly 0 at its centre.

    Its constant is −α·TV(centre), which was rounded when it was stored. Other models get 0.
    """
    centre = model.vertex_cost.centre
    if not model.constant or model.vertex_cost.form != LINEAR or not is_in_box(model, centre):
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


def with_budget(model: Model, budget: float | None) -> Model:
    """Set the budget Δ, and decide how far rounding may take H(x) above it.

    If H takes whole values, the test H(x) ≤ Δ is exact. Otherwise the margin is the rounding error
    of the sum, which is at most 10⁻¹² of the larger of |Δ| and Σ|H_v| at the point of least budget.
    """
    if budget is None:
        return model._replace(budget=math.inf, allowance=math.inf)
    least = values(model.budget_cost, least_budget_point(model))
    # This bounds the size of a feasible point's terms, however large H is at other levels.
    magnitude = max(abs(budget), float(np.abs(least).sum()))
    allowance = budget + min(4 * (len(least) + 8) * EPSILON, ROUNDING) * magnitude
    if accurate_sum(least) > allowance:
        raise InputError(
            f"The budget {budget:.15g} is below the least possible, {least.sum():.15g}. "
            "Raise it to at least that."
        )
    if is_whole(model.budget_cost) and magnitude * EPSILON < 0.25:
        # H(x) is whole, so rounding Δ down excludes no point and tightens the Lagrangian bound.
        budget = allowance = float(min(math.floor(allowance), math.ceil(budget)))
    return model._replace(budget=float(budget), allowance=allowance)


def usable_budget(model: Model) -> float:
    """The value of Δ from which lower bounds are computed.

    If every step of H is a multiple of one unit, Δ is rounded down to a value that H can reach.
    Half of the margin for rounding is then added. The other half is held back, so that a point that
    uses exactly this budget counts as feasible in whatever order H is summed.
    """
    if model.budget == math.inf:
        return math.inf
    budget, unit = model.budget, step_unit(model.budget_cost)
    if unit:
        least = budget_used(model, model.lower)
        reachable = least + unit * math.floor((model.allowance - least) / unit + 1e-3)
        budget = (
            reachable if reachable < budget - 1e-3 * unit and abs(least) < 1e9 * unit else budget
        )
    return budget + (model.allowance - model.budget) / 2


def vertex_count(model: Model) -> int:
    return len(model.graph.first_arc) - 1


def differences(model: Model, x: Array) -> Array:
    """x_u − x_v for each edge (u, v)."""
    return np.asarray(x[model.graph.ends[:, 0]] - x[model.graph.ends[:, 1]])


def difference_range(model: Model) -> tuple[Ints, Ints]:
    """The least and greatest difference that the box allows on each edge."""
    first, second = model.graph.ends.T
    return model.lower[first] - model.upper[second], model.upper[first] - model.lower[second]


def accurate_sum(terms: Floats) -> float:
    """A sum with a relative error of at most 10⁻¹³, however much the terms cancel."""
    total = float(terms.sum())
    return (
        total if np.abs(terms).sum() <= 16 * abs(total) else math.fsum(terms[terms != 0].tolist())
    )


def objective_terms(model: Model, x: Array) -> Floats:
    edges = values(model.edge_cost, differences(model, x))
    return np.concatenate(
        [values(model.vertex_cost, x), edges, [model.constant, model.constant_error]]
    )


def objective(model: Model, x: Array) -> float:
    return accurate_sum(objective_terms(model, x))


def budget_used(model: Model, x: Array) -> float:
    return accurate_sum(values(model.budget_cost, x))


def least_budget_point(model: Model) -> Ints:
    """The Zero initializer: minimise each H_v, and among its ties, F_v."""
    first, last = minimisers(model.budget_cost, model.lower, model.upper)
    return minimisers(model.vertex_cost, first, last)[0]


def separable_bound(model: Model) -> float:
    """A weak lower bound that is quick to find: minimise each term of J by itself."""
    vertices = values(model.vertex_cost, minimisers(model.vertex_cost, model.lower, model.upper)[0])
    edges = values(model.edge_cost, minimisers(model.edge_cost, *difference_range(model))[0])
    return accurate_sum(np.concatenate([vertices, edges, [model.constant, model.constant_error]]))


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
def price_steps(model: Model, x: Ints, vertex: int, cost: Floats, budget_change: Floats) -> None:
    """Store the change in J and in H for both of the vertex's single steps.

    A step that would leave the box gets an infinite cost.
    """
    for lowers in range(2):
        step, index = 1 - 2 * lowers, 2 * vertex + lowers
        cost[index], budget_change[index] = np.inf, 0.0
        if can_step(model, x, vertex, step):
            cost[index] = single_step_cost(model, x, vertex, step)
            budget_change[index] = step_cost(model.budget_cost, vertex, x[vertex], step)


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
    model: Model, x: Ints, centre: int, step: int, arc: int, cost: Floats, budget_change: Floats
) -> None:
    """Update the costs of the head's two steps, after the arc's tail, `centre`, took a step.

    A hub is corrected for this one edge, because recomputing it would visit all of its edges.
    """
    vertex, back = model.graph.head[arc], model.graph.twin[arc]
    if degree(model, vertex) <= HUB_DEGREE:
        price_steps(model, x, vertex, cost, budget_change)
        return
    difference = x[vertex] - x[centre]
    for lowers in range(2):
        own = 1 - 2 * lowers
        if can_step(model, x, vertex, own):
            before = arc_step(model, back, difference + step, own)
            cost[2 * vertex + lowers] += arc_step(model, back, difference, own) - before
