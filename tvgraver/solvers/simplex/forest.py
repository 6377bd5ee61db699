"""The linear program that the simplex solves, and its basis as a rooted spanning forest.

The up subproblem asks which vertices to raise. It has a variable Δx_v for each vertex, which is 1
if v moves, and two variables for each edge (u, v), with

    Δx_u − Δx_v = a⁺ − a⁻,   and Δx, a⁺, a⁻ ≥ 0.

The cost of Δx_v is the change in F_v when v moves. The cost of a⁺ is the change in G when only u
moves, and that of a⁻ is the change when only v moves. The down subproblem is the same, with
lowering in place of raising.

We only need bases at Δx = 0. Each is a rooted spanning forest, with an orientation of the non-tree
edges:

- Δx_v is nonbasic at a root, and basic at every other vertex.
- Both variables of a tree edge are nonbasic.
- A non-tree edge has one basic variable, Δx_u − Δx_v ≥ 0. We say that u *leads* the edge and v
  *trails* it, since v cannot move unless u does.

Reduced costs come from sums over subtrees. Write g(e, v) for the change in G_e when only its end v
moves. A vertex's *own cost* is its change in F, plus g(e, v) for each edge that it leads, minus
g(e, u) for each edge that a neighbour u leads. Let S_v be the sum of the own costs in the subtree
of v. A root's Δx then has the reduced cost S_v. If e joins v to its parent, the two variables of e
have the reduced costs g(e, v) + S_v and g(e, parent) − S_v.
"""

from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import NONE, Bytes, Counters, Flags, Floats, Ints
from tvgraver._core.compiled import helper
from tvgraver.model.budgets import budget_step
from tvgraver.model.costs import step_cost
from tvgraver.model.model import Model, arc_step, can_step, vertex_count

UP, DOWN = 1, -1
# An arc's role: it is in a tree edge, or its tail leads or trails. Twins have opposite roles.
TREE, LEADS, TRAILS = 0, 1, -1


class Forest(NamedTuple):
    direction: int  # UP or DOWN
    role: Bytes  # per arc
    parent: Ints  # NONE at a root
    parent_arc: Ints  # from the vertex to its parent; NONE at a root
    size: Ints  # the number of vertices in the subtree
    cost_sum: Floats  # S_v, the sum of the own costs in the subtree
    budget_sum: Floats  # ΔH, the budget change if the subtree moves
    forward_edge_cost: Floats  # g(e, v) for the edge to the parent; at a root 0, or ∞ if fixed
    backward_edge_cost: Floats  # g(e, parent); ∞ at a root
    fixed: Flags  # the vertex is at its bound, so it cannot move in this direction
    seed: Counters  # one entry: the seed of a fresh basis (see fresh_basis.py), or 0 if kept


def single_vertex_forest(model: Model, direction: int, rng: np.random.Generator) -> Forest:
    """Make every vertex a root, and orient each edge at random. The sums are not yet set."""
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
        np.zeros(1, dtype=np.int64),
    )


@helper
def edge_change(model: Model, difference: int, arc: int, step: int) -> float:
    """g(e, tail), given the tail's level minus the head's."""
    if abs(difference + step) <= model.max_level:
        return arc_step(model, arc, difference, step)
    # G is defined on −Q..Q, which only a fixed tail can leave. Extrapolating keeps G convex.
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
    """Recompute a vertex's sums from x and from its children's sums, which must be current."""
    graph = model.graph
    cost = budget = 0.0
    forest.fixed[vertex] = not can_step(model, x, vertex, forest.direction)
    if not forest.fixed[vertex]:
        cost = step_cost(model.vertex_cost, vertex, x[vertex], forest.direction)
        budget = budget_step(model.budgets, 0, vertex, x[vertex], forest.direction)
    for arc in range(graph.first_arc[vertex], graph.first_arc[vertex + 1]):
        other = graph.head[arc]
        if forest.role[arc] != TREE:
            cost += tail_share(model, forest, x[vertex] - x[other], arc)
        elif arc != forest.parent_arc[vertex]:
            cost += forest.cost_sum[other]
            budget += forest.budget_sum[other]
    forest.cost_sum[vertex], forest.budget_sum[vertex] = cost, budget
    set_edge_costs(model, forest, x, vertex)
