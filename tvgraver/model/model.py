"""A validated problem in the form that the solvers read: flat points and read-only arrays."""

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

# Differences below this share of the numbers involved count as rounding.
ROUNDING = 1e-12
EPSILON = float(np.finfo(np.float64).eps)
HUB_DEGREE = 12  # a vertex with more edges is a hub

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
    residue: float  # what rounding took from the constant
    budget: float  # Δ, rounded down if H takes whole values only; infinite if there is none
    allowance: float  # Δ plus rounding: x is feasible when H(x) is at most this
    tolerance: float  # a move must lower the objective by more than this


def build_model(
    graph: Graph,
    costs: tuple[Costs, Costs, Costs],
    max_level: int,
    constant: float = 0.0,
    box: Box | None = None,
) -> Model:
    """Assemble F, G and H, without a budget. The model takes over the arrays."""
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
    return model._replace(residue=_residue(model))


def _residue(model: Model) -> float:
    """A trust region's constant is a rounded −α·TV(centre), and J must be exactly 0 there."""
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
    if budget is None:
        return model._replace(budget=math.inf, allowance=math.inf)
    least = values(model.budget_cost, least_budget_point(model))
    # The terms of a feasible point are no larger than these, whatever other levels would use.
    magnitude = max(abs(budget), float(np.abs(least).sum()))
    allowance = budget + min(4 * (len(least) + 8) * EPSILON, ROUNDING) * magnitude
    if accurate_sum(least) > allowance:
        raise InputError(
            f"The budget {budget:.15g} is below the least possible, {least.sum():.15g}. "
            "Raise it to at least that."
        )
    if is_whole(model.budget_cost) and magnitude * EPSILON < 0.25:
        # No point can use the fraction, and dropping it tightens the Lagrangian bound.
        budget = allowance = float(min(math.floor(allowance), math.ceil(budget)))
    return model._replace(budget=float(budget), allowance=allowance)


def usable_budget(model: Model) -> float:
    """The Δ of every bound: as much as the steps of H can add up to, plus half the rounding.

    The other half lets a point on the limit pass as feasible, in whatever order H is summed.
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
    return np.asarray(x[model.graph.ends[:, 0]] - x[model.graph.ends[:, 1]])


def difference_range(model: Model) -> tuple[Ints, Ints]:
    """The least and greatest difference that the box allows on each edge."""
    first, second = model.graph.ends.T
    return model.lower[first] - model.upper[second], model.upper[first] - model.lower[second]


def accurate_sum(terms: Floats) -> float:
    """Right to 10⁻¹³ of itself, however much the terms cancel."""
    total = float(terms.sum())
    return (
        total if np.abs(terms).sum() <= 16 * abs(total) else math.fsum(terms[terms != 0].tolist())
    )


def objective_terms(model: Model, x: Array) -> Floats:
    edges = values(model.edge_cost, differences(model, x))
    return np.concatenate([values(model.vertex_cost, x), edges, [model.constant, model.residue]])


def objective(model: Model, x: Array) -> float:
    return accurate_sum(objective_terms(model, x))


def budget_used(model: Model, x: Array) -> float:
    return accurate_sum(values(model.budget_cost, x))


def least_budget_point(model: Model) -> Ints:
    """The Zero initializer: minimise each H_v, and among its ties, F_v."""
    first, last = minimisers(model.budget_cost, model.lower, model.upper)
    return minimisers(model.vertex_cost, first, last)[0]


def separable_bound(model: Model) -> float:
    """A weak lower bound that needs no solve: every term at its own minimum."""
    vertices = values(model.vertex_cost, minimisers(model.vertex_cost, model.lower, model.upper)[0])
    edges = values(model.edge_cost, minimisers(model.edge_cost, *difference_range(model))[0])
    return accurate_sum(np.concatenate([vertices, edges, [model.constant, model.residue]]))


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
def lone_step(model: Model, x: Ints, vertex: int, step: int) -> float:
    """The change in the objective when one vertex moves alone, within the box."""
    graph = model.graph
    change = step_cost(model.vertex_cost, vertex, x[vertex], step)
    for arc in range(graph.first_arc[vertex], graph.first_arc[vertex + 1]):
        change += arc_step(model, arc, x[vertex] - x[graph.head[arc]], step)
    return change


@helper
def price_steps(model: Model, x: Ints, vertex: int, cost: Floats, spend: Floats) -> None:
    """Price step 2v, which raises the vertex, and step 2v + 1, which lowers it."""
    for lowers in range(2):
        step, index = 1 - 2 * lowers, 2 * vertex + lowers
        cost[index], spend[index] = np.inf, 0.0
        if can_step(model, x, vertex, step):
            cost[index] = lone_step(model, x, vertex, step)
            spend[index] = step_cost(model.budget_cost, vertex, x[vertex], step)


@helper
def bend(model: Model, arc: int, difference: int) -> float:
    """The second difference of an edge's cost: what its ends save by stepping together."""
    return arc_step(model, arc, difference, 1) + arc_step(model, arc, difference, -1)


@helper
def degree(model: Model, vertex: int) -> int:
    return int(model.graph.first_arc[vertex + 1] - model.graph.first_arc[vertex])


@helper
def reprice_neighbour(
    model: Model, x: Ints, centre: int, step: int, arc: int, cost: Floats, spend: Floats
) -> None:
    """The arc's tail, `centre`, has just taken a step. Bring the head's two steps up to date.

    A hub gets the change on this edge alone, so that a step does not cost the hub's degree.
    """
    vertex, back = model.graph.head[arc], model.graph.twin[arc]
    if degree(model, vertex) <= HUB_DEGREE:
        price_steps(model, x, vertex, cost, spend)
        return
    difference = x[vertex] - x[centre]
    for lowers in range(2):
        own = 1 - 2 * lowers
        if can_step(model, x, vertex, own):
            before = arc_step(model, back, difference + step, own)
            cost[2 * vertex + lowers] += arc_step(model, back, difference, own) - before
