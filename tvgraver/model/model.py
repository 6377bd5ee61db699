"""A validated problem in the form that the solvers read: flat points and read-only arrays."""

import math
from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import Array, Floats, Ints
from tvgraver._core.compiled import helper
from tvgraver._core.errors import InputError
from tvgraver.model.costs import Costs, is_whole, minimisers, steepest_step, step_cost, values
from tvgraver.model.graph import Graph

# Differences below this share of the numbers involved count as rounding.
ROUNDING = 1e-12


class Model(NamedTuple):
    graph: Graph
    vertex_cost: Costs  # F
    edge_cost: Costs  # G
    budget_cost: Costs  # H
    max_level: int  # Q
    constant: float  # added to the objective
    budget: float  # Δ, rounded down if H takes whole values only; infinite if there is none
    allowance: float  # Δ plus rounding: x is feasible when H(x) is at most this
    tolerance: float  # a move must lower the objective by more than this


def build_model(
    graph: Graph, costs: tuple[Costs, Costs, Costs], max_level: int, constant: float = 0.0
) -> Model:
    """Assemble F, G and H, without a budget. The model takes over the arrays."""
    for part in (graph, *costs):
        for array in part:
            if isinstance(array, np.ndarray):
                array.flags.writeable = False
    scale = max(
        steepest_step(costs[0], 0, max_level), steepest_step(costs[1], -max_level, max_level)
    )
    return Model(graph, *costs, max_level, float(constant), math.inf, math.inf, ROUNDING * scale)


def with_budget(model: Model, budget: float | None) -> Model:
    if budget is None:
        return model._replace(budget=math.inf, allowance=math.inf)
    least = values(model.budget_cost, least_budget_point(model))
    step = steepest_step(model.budget_cost, 0, model.max_level)
    allowance = budget + ROUNDING * max(abs(budget), float(np.abs(least).sum()), step)
    if least.sum() > allowance:
        raise InputError(
            f"The budget {budget:.15g} is below the least possible, {least.sum():.15g}. "
            "Raise it to at least that."
        )
    if is_whole(model.budget_cost):
        # No point can use the fraction, and dropping it tightens the Lagrangian bound.
        budget = allowance = float(min(math.floor(allowance), math.ceil(budget)))
    return model._replace(budget=float(budget), allowance=allowance)


def vertex_count(model: Model) -> int:
    return len(model.graph.first_arc) - 1


def differences(model: Model, x: Array) -> Array:
    return np.asarray(x[model.graph.ends[:, 0]] - x[model.graph.ends[:, 1]])


def objective(model: Model, x: Array) -> float:
    edges = values(model.edge_cost, differences(model, x)).sum()
    return float(values(model.vertex_cost, x).sum() + (edges + model.constant))


def objective_rounding(model: Model, x: Array) -> float:
    """How far rounding alone can move the objective of points like x."""
    vertices = np.abs(values(model.vertex_cost, x)).sum()
    edges = np.abs(values(model.edge_cost, differences(model, x))).sum()
    return float(ROUNDING * (vertices + edges) + model.tolerance)


def budget_used(model: Model, x: Array) -> float:
    return float(values(model.budget_cost, x).sum())


def least_budget_point(model: Model) -> Ints:
    """The Zero initializer: minimise each H_v, and among its ties, F_v."""
    first, last = minimisers(model.budget_cost, 0, model.max_level)
    return minimisers(model.vertex_cost, 0, model.max_level)[0].clip(first, last)


def separable_bound(model: Model) -> float:
    """A weak lower bound that needs no solve: every term at its own minimum."""
    top = model.max_level
    vertices = values(model.vertex_cost, minimisers(model.vertex_cost, 0, top)[0])
    edges = values(model.edge_cost, minimisers(model.edge_cost, -top, top)[0])
    return float(vertices.sum() + edges.sum() + model.constant)


@helper
def can_step(model: Model, x: Ints, vertex: int, step: int) -> bool:
    return bool(0 <= x[vertex] + step <= model.max_level)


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
