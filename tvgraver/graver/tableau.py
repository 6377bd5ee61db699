"""The simplex tableau of a forest, for lessons and exercises.

The solver never builds a tableau. Here it is computed from the matrix A′ by ordinary linear
algebra, so that a student can compare it with the forest. simplex/forest.py states the linear
program.
"""

from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import NONE, Array, Flags, Floats
from tvgraver.graver.basis import matrix_a_prime
from tvgraver.model.costs import values
from tvgraver.model.model import Model, differences
from tvgraver.solvers.simplex.forest import LEADS, TRAILS, Forest


class Tableau(NamedTuple):
    """Variables are numbered as A′'s columns: each Δx, then each a⁺, then each a⁻."""

    basic: Array
    nonbasic: Array
    rates: Array  # how each basic variable changes as each nonbasic one rises from 0
    reduced_costs: Floats  # of the nonbasic ones
    costs: Floats  # of every variable


def tableau_of(model: Model, x: Array, forest: Forest) -> Tableau:
    """Compute the tableau at x. G must be a formula, since it may be evaluated beyond ±Q."""
    graph, direction = model.graph, forest.direction
    role = np.empty(len(graph.ends))
    role[graph.edge[graph.sign > 0]] = forest.role[graph.sign > 0]
    is_basic = np.concatenate([forest.parent != NONE, role == LEADS, role == TRAILS])
    matrix, edge_differences = matrix_a_prime(len(x), graph.ends), differences(model, x)
    moved = (x + direction).clip(0, model.max_level)
    costs = np.concatenate(
        [values(model.vertex_cost, moved) - values(model.vertex_cost, x)]
        + [
            values(model.edge_cost, edge_differences + step)
            - values(model.edge_cost, edge_differences)
            for step in (direction, -direction)
        ]
    )
    rates = np.rint(-np.linalg.solve(matrix[:, is_basic], matrix[:, ~is_basic])).astype(int)
    reduced = costs[~is_basic] + costs[is_basic] @ rates
    return Tableau(np.flatnonzero(is_basic), np.flatnonzero(~is_basic), rates, reduced, costs)


def entering_variable(model: Model, forest: Forest, vertex: int, backward: bool) -> int:
    """The number of a vertex's nonbasic variable, forward or backward."""
    graph, arc = model.graph, forest.parent_arc[vertex]
    if arc == NONE:
        return vertex
    is_plus = (graph.sign[arc] > 0) != backward
    return len(forest.parent) + int(graph.edge[arc]) + (0 if is_plus else len(graph.ends))


def variable_arcs(model: Model) -> list[int]:
    """The arc of each a⁺, and then of each a⁻. The variable is Δx(tail) − Δx(head)."""
    graph = model.graph
    forward = np.empty(len(graph.ends), dtype=np.int64)
    forward[graph.edge[graph.sign > 0]] = np.flatnonzero(graph.sign > 0)
    return [*forward.tolist(), *graph.twin[forward].tolist()]


def variable_names(model: Model, names: list[str]) -> list[str]:
    head, twin = model.graph.head, model.graph.twin
    on_edges = [f"{names[head[twin[arc]]]}→{names[head[arc]]}" for arc in variable_arcs(model)]
    return [f"Δ{name}" for name in names] + on_edges


def reduced_cost_terms(tableau: Tableau, column: int) -> list[tuple[int, int, float]]:
    """The (variable, rate, cost) of each variable that changes as this column's enters.

    The entering variable comes first. The reduced cost is the sum of rate × cost.
    """
    moving = zip(tableau.basic.tolist(), tableau.rates[:, column].tolist(), strict=True)
    rates = [(int(tableau.nonbasic[column]), 1), *(pair for pair in moving if pair[1])]
    return [(variable, rate, float(tableau.costs[variable])) for variable, rate in rates]


def blocking_variables_of(tableau: Tableau, column: int, fixed: Flags) -> list[int]:
    """The blocking variables: those that would fall below 0, or move a vertex past its bound."""
    return [
        variable
        for variable, rate, _ in reduced_cost_terms(tableau, column)[1:]
        if rate < 0 or (variable < len(fixed) and fixed[variable])
    ]
