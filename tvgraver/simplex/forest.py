"""A simplex basis as a rooted spanning forest, with the subtree sums that price it.

The LP is the up or down subproblem at Δx = 0, where every rooted spanning forest is feasible with
any orientation of the other edges. A root's Δx is nonbasic. Both variables of a tree edge are
nonbasic. Any other edge has one basic variable, Δx(leading end) − Δx(trailing end) ≥ 0.

Write g(e, v) for the change in G_e when only its end v moves in the forest's direction. A vertex's
own cost is its change in F, plus g(e, v) for each edge that it leads, minus g(e, u) for each edge
that a neighbour u leads. Summed over a subtree, that is the cost of moving the subtree, apart
from the edge to its parent.
"""

from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import NONE, Bytes, Flags, Floats, Ints
from tvgraver._core.compiled import helper
from tvgraver.model.costs import step_cost
from tvgraver.model.model import Model, arc_step, can_step, vertex_count

UP, DOWN = 1, -1
TREE, LEADS, TRAILS = 0, 1, -1  # what an arc's tail is to its edge; twins have opposite roles


class Forest(NamedTuple):
    direction: int  # UP or DOWN
    role: Bytes  # per arc
    parent: Ints  # NONE at a root
    parent_arc: Ints  # from the vertex to its parent; NONE at a root
    size: Ints  # of the subtree
    cost_sum: Floats  # S: own costs over the subtree
    budget_sum: Floats  # ΔH over the subtree
    forward_edge_cost: (
        Floats  # g(e, v) for the edge to the parent; at a root 0, or ∞ if it is fixed
    )
    backward_edge_cost: Floats  # g(e, parent); ∞ at a root
    fixed: Flags  # the box keeps the vertex from moving


def single_vertex_forest(model: Model, direction: int, rng: np.random.Generator) -> Forest:
    """Every vertex is a root, and each edge is oriented by a coin. The sums are not yet set."""
    count, graph = vertex_count(model), model.graph
    first_end_role = rng.integers(0, 2, len(graph.ends), dtype=np.int8) * 2 - 1
    return Forest(
        direction,
        first_end_role[graph.edge] * graph.sign,
        np.full(count, NONE, dtype=np.int32),
        np.full(count, NONE, dtype=np.int32),
        np.ones(count, dtype=np.int32),
        np.zeros(count),
        np.zeros(count),
        np.zeros(count),
        np.zeros(count),
        np.zeros(count, dtype=np.bool_),
    )


@helper
def edge_change(model: Model, difference: int, arc: int, step: int) -> float:
    """g(e, tail), given the tail's level minus the head's."""
    if abs(difference + step) <= model.max_level:
        return arc_step(model, arc, difference, step)
    # Only a fixed tail can step off the end of G. Continuing G in a line keeps it convex.
    return -arc_step(model, arc, difference, -step) if model.max_level > 0 else 0.0


@helper
def tail_share(model: Model, forest: Forest, difference: int, arc: int) -> float:
    """What a non-tree edge adds to the own cost of the arc's tail, and takes from its head's."""
    role = forest.role[arc]
    # The head moving one way changes the difference as the tail moving the other way does.
    return float(role * edge_change(model, difference, arc, role * forest.direction))


@helper
def set_edge_costs(model: Model, forest: Forest, x: Ints, vertex: int) -> None:
    arc = forest.parent_arc[vertex]
    if arc == NONE:
        forest.forward_edge_cost[vertex] = np.inf if forest.fixed[vertex] else 0.0
        forest.backward_edge_cost[vertex] = np.inf
    else:
        difference = x[vertex] - x[forest.parent[vertex]]
        forest.forward_edge_cost[vertex] = edge_change(model, difference, arc, forest.direction)
        forest.backward_edge_cost[vertex] = edge_change(model, difference, arc, -forest.direction)


@helper
def resum(model: Model, forest: Forest, x: Ints, vertex: int) -> None:
    """Recompute all that a vertex holds from x and from its children, which must be current."""
    graph = model.graph
    cost = budget = 0.0
    forest.fixed[vertex] = not can_step(model, x, vertex, forest.direction)
    if not forest.fixed[vertex]:
        cost = step_cost(model.vertex_cost, vertex, x[vertex], forest.direction)
        budget = step_cost(model.budget_cost, vertex, x[vertex], forest.direction)
    for arc in range(graph.first_arc[vertex], graph.first_arc[vertex + 1]):
        other = graph.head[arc]
        if forest.role[arc] != TREE:
            cost += tail_share(model, forest, x[vertex] - x[other], arc)
        elif arc != forest.parent_arc[vertex]:
            cost += forest.cost_sum[other]
            budget += forest.budget_sum[other]
    forest.cost_sum[vertex], forest.budget_sum[vertex] = cost, budget
    set_edge_costs(model, forest, x, vertex)
