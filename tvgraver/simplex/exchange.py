"""A degenerate pivot: cut the subtree off, re-root it at the blocker, and hang it again.

Only the sums on three paths change: from the blocker to the subtree's top, and from the old and
the new parent to where those two paths meet.
"""

from tvgraver._core.arrays import NONE, Ints
from tvgraver._core.compiled import helper
from tvgraver.model.model import Model
from tvgraver.simplex.forest import LEADS, TRAILS, TREE, Forest, set_edge_costs, tail_share
from tvgraver.simplex.pricing import Pricing, reprice

Sums = tuple[float, float, int]  # cost, ΔH and size


@helper
def exchange(
    model: Model,
    forest: Forest,
    pricing: Pricing,
    x: Ints,
    top: int,
    backward: bool,
    blocker: int,
    blocking_arc: int,
) -> int:
    """Bring in the variable of `top` for the blocker's. Return how many vertices changed."""
    old_parent = forest.parent[top]
    new_parent = NONE if blocking_arc == NONE else model.graph.head[blocking_arc]
    sums = _cut(model, forest, top, backward)
    changed = _reroot(model, forest, pricing, top, blocker, sums)
    changed += _transfer(forest, pricing, old_parent, new_parent, sums)
    _hang(model, forest, x, blocker, blocking_arc, sums)
    reprice(forest, pricing, blocker)
    return changed + 1


@helper
def _cut(model: Model, forest: Forest, top: int, backward: bool) -> Sums:
    """Orient the edge to the parent, if any. Return the subtree's sums with that edge's share."""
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
    """Reverse the path from `new_top` up to `top`. `_hang` then sets `new_top` itself.

    A vertex on the path ends up with everything but the old subtree of its former child.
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
def _transfer(forest: Forest, pricing: Pricing, loser: int, gainer: int, sums: Sums) -> int:
    """Take the sums from one vertex's ancestors and give them to another's.

    An ancestor is larger than its descendants, so climbing from the smaller vertex stops at the
    common ancestor, above which nothing changes.
    """
    cost, budget, size = sums
    length = 0
    while loser != gainer:
        if gainer == NONE or (loser != NONE and forest.size[loser] < forest.size[gainer]):
            vertex, sign, loser = loser, -1, forest.parent[loser]
        else:
            vertex, sign, gainer = gainer, 1, forest.parent[gainer]
        forest.cost_sum[vertex] += sign * cost
        forest.budget_sum[vertex] += sign * budget
        forest.size[vertex] += sign * size
        reprice(forest, pricing, vertex)
        length += 1
    return length


@helper
def _hang(model: Model, forest: Forest, x: Ints, top: int, arc: int, sums: Sums) -> None:
    """Make the arc a tree edge, which takes its share out of the sums. With NONE, make a root."""
    cost, forest.budget_sum[top], forest.size[top] = sums
    forest.parent[top], forest.parent_arc[top] = NONE, arc
    if arc != NONE:
        parent = forest.parent[top] = model.graph.head[arc]
        cost -= tail_share(model, forest, x[top] - x[parent], arc)
        forest.role[arc] = forest.role[model.graph.twin[arc]] = TREE
    forest.cost_sum[top] = cost
    set_edge_costs(model, forest, x, top)
