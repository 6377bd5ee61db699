"""The simplex tableau that a forest stands for, worked out by linear algebra from A′."""

from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import NONE, Array, Flags, Floats
from tvgraver.graver.basis import matrix_a_prime
from tvgraver.model.costs import values
from tvgraver.model.model import Model, differences
from tvgraver.simplex.forest import LEADS, TRAILS, Forest


class Tableau(NamedTuple):
    """Variables are numbered as A′'s columns: each Δx, then each a⁺, then each a⁻."""

    basic: Array
    nonbasic: Array
    rates: Array  # how each basic variable changes as each nonbasic one rises from 0
    reduced_costs: Floats  # of the nonbasic ones
    costs: Floats  # of every variable


def tableau_of(model: Model, x: Array, forest: Forest) -> Tableau:
    """For edge costs that are formulas, which need no continuing past ±Q."""
    graph, way = model.graph, forest.direction
    role = np.empty(len(graph.ends))
    role[graph.edge[graph.sign > 0]] = forest.role[graph.sign > 0]
    is_basic = np.concatenate([forest.parent != NONE, role == LEADS, role == TRAILS])
    matrix, gaps = matrix_a_prime(len(x), graph.ends), differences(model, x)
    moved = (x + way).clip(0, model.max_level)
    costs = np.concatenate(
        [values(model.vertex_cost, moved) - values(model.vertex_cost, x)]
        + [
            values(model.edge_cost, gaps + step) - values(model.edge_cost, gaps)
            for step in (way, -way)
        ]
    )
    rates = np.rint(-np.linalg.solve(matrix[:, is_basic], matrix[:, ~is_basic])).astype(int)
    reduced = costs[~is_basic] + costs[is_basic] @ rates
    return Tableau(np.flatnonzero(is_basic), np.flatnonzero(~is_basic), rates, reduced, costs)


def entering_variable(model: Model, forest: Forest, vertex: int, backward: bool) -> int:
    """The variable that shifts the subtree of a vertex."""
    graph, arc = model.graph, forest.parent_arc[vertex]
    if arc == NONE:
        return vertex
    is_plus = (graph.sign[arc] > 0) != backward
    return len(forest.parent) + int(graph.edge[arc]) + (0 if is_plus else len(graph.ends))


def variable_arcs(model: Model) -> list[int]:
    """The arc of each a⁺, and then of each a⁻. Its tail moves more than its head."""
    graph = model.graph
    forward = np.empty(len(graph.ends), dtype=np.int64)
    forward[graph.edge[graph.sign > 0]] = np.flatnonzero(graph.sign > 0)
    return [*forward.tolist(), *graph.twin[forward].tolist()]


def variable_names(model: Model, names: list[str]) -> list[str]:
    head, twin = model.graph.head, model.graph.twin
    on_edges = [f"{names[head[twin[arc]]]}→{names[head[arc]]}" for arc in variable_arcs(model)]
    return [f"Δ{name}" for name in names] + on_edges


def reduced_cost_terms(tableau: Tableau, column: int) -> list[tuple[int, int, float]]:
    """The variable, rate and cost of all that moves with a column, itself first."""
    moving = zip(tableau.basic.tolist(), tableau.rates[:, column].tolist(), strict=True)
    rates = [(int(tableau.nonbasic[column]), 1), *(pair for pair in moving if pair[1])]
    return [(variable, rate, float(tableau.costs[variable])) for variable, rate in rates]


def blockers_of(tableau: Tableau, column: int, fixed: Flags) -> list[int]:
    """The basic variables that would fall below 0, or move a vertex that the box holds."""
    return [
        variable
        for variable, rate, _ in reduced_cost_terms(tableau, column)[1:]
        if rate < 0 or (variable < len(fixed) and fixed[variable])
    ]
