"""The simplex tableau that a forest stands for, worked out by linear algebra from A′."""

from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import NONE, Array, Floats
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
    return Tableau(np.flatnonzero(is_basic), np.flatnonzero(~is_basic), rates, reduced)


def entering_variable(model: Model, forest: Forest, vertex: int, backward: bool) -> int:
    """The variable that shifts the subtree of a vertex."""
    graph, arc = model.graph, forest.parent_arc[vertex]
    if arc == NONE:
        return vertex
    is_plus = (graph.sign[arc] > 0) != backward
    return len(forest.parent) + int(graph.edge[arc]) + (0 if is_plus else len(graph.ends))
