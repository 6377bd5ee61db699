"""Updating the forest for a degenerate pivot.

The entering variable belongs to a vertex `top`, and the leaving variable to a vertex in the subtree
of `top`. The update has three parts.

1. Cut the subtree from its parent. The edge between them becomes a non-tree edge.
2. Make the leaving vertex the root of the subtree.
3. If the leaving variable belongs to an edge, attach the subtree by that edge. If it is the
   vertex's own Δx, the subtree stays a separate tree.

Subtree sums change only along three paths: from the leaving vertex up to `top`, and from the old
and the new parent up to their common ancestor. No other vertex is visited.
"""

from tvgraver._core.arrays import NONE, Ints
from tvgraver._core.compiled import helper
from tvgraver.model.model import Model
from tvgraver.solvers.simplex.forest import LEADS, TRAILS, TREE, Forest, set_edge_costs, tail_share
from tvgraver.solvers.simplex.pricing import Pricing, reprice

Sums = tuple[float, float, int]  # a subtree's cost, budget change and number of vertices


@helper
def exchange(
    model: Model,
    forest: Forest,
    pricing: Pricing,
    x: Ints,
    top: int,
    backward: bool,
    leaving_vertex: int,
    blocking_arc: int,
) -> int:
    """Exchange the entering and the leaving variable. Return how many vertices were updated."""
    old_parent = forest.parent[top]
    new_parent = NONE if blocking_arc == NONE else model.graph.head[blocking_arc]
    sums = _cut(model, forest, top, backward)
    changed = _reroot(model, forest, pricing, top, leaving_vertex, sums)
    changed += _update_ancestors(forest, pricing, old_parent, new_parent, sums)
    _attach(model, forest, x, leaving_vertex, blocking_arc, sums)
    reprice(forest, pricing, leaving_vertex)
    return changed + 1


@helper
def _cut(model: Model, forest: Forest, top: int, backward: bool) -> Sums:
    """Turn the edge from `top` to its parent, if any, into a non-tree edge.

    Return the subtree's sums, which now include that edge's share of the cost.
    """
    cost, arc = forest.cost_sum[top], forest.parent_arc[top]
    if arc != NONE:
        forest.role[arc] = TRAILS if backward else LEADS
        forest.role[model.graph.twin[arc]] = -forest.role[arc]
        cost += -forest.backward_edge_cost[top] if backward else forest.forward_edge_cost[top]
    return cost, forest.budget_sum[top], forest.size[top]


@helper
def _reroot(
    model: Model, forest: Forest, pricing: Pricing, top: int, new_top: int, sums: Sums
) -> int:
    """Reverse the path from `new_top` up to `top`, and return its length.

    The new subtree of a vertex on the path is the whole subtree less the old subtree of its former
    child. The sums of `new_top` itself are left for `_attach` to set.
    """
    cost, budget, size = sums
    child, length = new_top, 0
    below = _link_of(forest, child)
    while child != top:
        vertex, arc, child_cost, child_budget, child_size, forward, backward = below
        below = _link_of(forest, vertex)
        forest.parent[vertex], forest.parent_arc[vertex] = child, model.graph.twin[arc]
        forest.forward_edge_cost[vertex], forest.backward_edge_cost[vertex] = backward, forward
        forest.cost_sum[vertex] = cost - child_cost
        forest.budget_sum[vertex] = budget - child_budget
        forest.size[vertex] = size - child_size
        reprice(forest, pricing, vertex)
        child = vertex
        length += 1
    return length


@helper
def _link_of(forest: Forest, vertex: int) -> tuple[int, int, float, float, int, float, float]:
    return (
        forest.parent[vertex],
        forest.parent_arc[vertex],
        forest.cost_sum[vertex],
        forest.budget_sum[vertex],
        forest.size[vertex],
        forest.forward_edge_cost[vertex],
        forest.backward_edge_cost[vertex],
    )


@helper
def _update_ancestors(
    forest: Forest, pricing: Pricing, old_ancestor: int, new_ancestor: int, sums: Sums
) -> int:
    """Subtract the sums from the old parent and its ancestors, and add them on the new side.

    An ancestor has a larger subtree than its descendants. So by always climbing from the vertex
    with the smaller subtree, the two paths meet at the common ancestor, above which nothing
    changes. Return the number of vertices updated.
    """
    cost, budget, size = sums
    length = 0
    while old_ancestor != new_ancestor:
        if new_ancestor == NONE or (
            old_ancestor != NONE and forest.size[old_ancestor] < forest.size[new_ancestor]
        ):
            vertex, sign, old_ancestor = old_ancestor, -1, forest.parent[old_ancestor]
        else:
            vertex, sign, new_ancestor = new_ancestor, 1, forest.parent[new_ancestor]
        forest.cost_sum[vertex] += sign * cost
        forest.budget_sum[vertex] += sign * budget
        forest.size[vertex] += sign * size
        reprice(forest, pricing, vertex)
        length += 1
    return length


@helper
def _attach(model: Model, forest: Forest, x: Ints, top: int, arc: int, sums: Sums) -> None:
    """Attach `top` to a new parent by this arc, or make it a root if the arc is NONE.

    The arc's edge becomes a tree edge, so its share of the cost is taken out of the sum.
    """
    cost, forest.budget_sum[top], forest.size[top] = sums
    forest.parent[top], forest.parent_arc[top] = NONE, arc
    if arc != NONE:
        parent = forest.parent[top] = model.graph.head[arc]
        cost -= tail_share(model, forest, x[top] - x[parent], arc)
        forest.role[arc] = forest.role[model.graph.twin[arc]] = TREE
    forest.cost_sum[top] = cost
    set_edge_costs(model, forest, x, top)
