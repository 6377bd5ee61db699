"""A node's problem in binary variables y, stored as a flow network, and fixing its variables.

At the multipliers μ for which it was last solved, and for every y,

    J + μ(H − Δ) = offset + constant − Σ excess_i·y_i + Σ residual_ij·y_i·(1 − y_j).

Moving flow keeps this true, so offset + constant − Σ max(excess_i, 0) is always a lower bound.

The excesses and residuals act as reduced costs. Setting y_i against the sign of its excess adds
|excess_i| to that bound, and setting y_i = 1 with y_j = 0 adds residual_ij. If the amount exceeds
the gap, no better point makes that choice. The variable can then be fixed, or the residual made
infinite, which stands for the constraint y_i ≤ y_j.
"""

from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import Bytes, Bytes2D, Floats, Floats2D, Ints
from tvgraver._core.compiled import helper, kernel
from tvgraver.model.graph import Graph
from tvgraver.solvers.cuts.maxflow import FREE, SOURCE

# The fields of `BinaryProblem.scalars`. ERROR is a bound on the rounding error so far, and
# MIXED_COUNT is the number of rows of `mixed` that are in use.
CONSTANT, ERROR, MIXED_COUNT = range(3)
DRIFT = 1e-14  # the rounding error of a network's sums, as a fraction of the sum of its numbers


class BinaryProblem(NamedTuple):
    residual: Floats  # per arc
    excess: Floats  # per variable
    budget_change: Floats2D  # per budget and variable: the change in H when y goes from 0 to 1
    fixed: Bytes  # SOURCE for 1, SINK for 0, or FREE. A fixed variable has no cost and no arcs.
    mixed: Bytes2D  # the points y of the best mix; see cuts/multipliers.py
    slack: Floats  # each remaining budget at y = 0, so that H − Δ is budget_change·y − slack
    multipliers: Floats
    scalars: Floats


def copy_of(subproblem: BinaryProblem) -> BinaryProblem:
    return BinaryProblem._make(map(np.ndarray.copy, subproblem))


@helper
def lower_bound(sub: BinaryProblem) -> float:
    """The bound that the current flow gives. Like all values here, it leaves out the offset."""
    total_excess = 0.0
    for excess in sub.excess:
        total_excess += max(excess, 0.0)
    return float(sub.scalars[CONSTANT] - total_excess - sub.scalars[ERROR])


@helper
def fix(graph: Graph, sub: BinaryProblem, start: int, side: int, gap: float, stack: Ints) -> bool:
    """Fix a free variable, and every variable that this forces.

    Return False if that leads to a contradiction, so that no better point has this value.
    """
    sub.fixed[start], stack[0], height = side, start, 1
    while height > 0:
        height -= 1
        vertex = stack[height]
        side = sub.fixed[vertex]
        if side == SOURCE:
            sub.scalars[CONSTANT] -= sub.excess[vertex]
        sub.excess[vertex] = 0.0
        for budget in range(len(sub.slack)):
            sub.slack[budget] -= sub.budget_change[budget, vertex] if side == SOURCE else 0.0
            sub.budget_change[budget, vertex] = 0.0
        for row in range(len(sub.mixed)):
            sub.mixed[row, vertex] = side == SOURCE
        for arc in range(graph.first_arc[vertex], graph.first_arc[vertex + 1]):
            other, back = graph.head[arc], graph.twin[arc]
            # The cost of this edge if the neighbour takes the other value.
            cut_cost = sub.residual[arc if side == SOURCE else back]
            sub.residual[arc] = sub.residual[back] = 0.0
            if cut_cost <= gap:
                sub.excess[other] += side * cut_cost
                sub.scalars[CONSTANT] += cut_cost if side == SOURCE else 0.0
            if cut_cost > gap or side * sub.excess[other] > gap:
                if sub.fixed[other] == -side:
                    return False
                if sub.fixed[other] == FREE:
                    sub.fixed[other], stack[height] = side, other
                    height += 1
    return True


@kernel
def fix_all(
    graph: Graph, sub: BinaryProblem, chosen: Ints, side: int, gap: float, stack: Ints
) -> bool:
    for vertex in chosen:
        if sub.fixed[vertex] == -side:
            return False
        if sub.fixed[vertex] == FREE and not fix(graph, sub, vertex, side, gap, stack):
            return False
    return True


@kernel
def fix_by_reduced_cost(graph: Graph, sub: BinaryProblem, cutoff: float, stack: Ints) -> int:
    """Fix each variable whose other value would exceed the gap or a budget.

    Each arc whose residual exceeds the gap becomes a constraint. Return how many variables a
    contraction could now remove, or −1 if the node cannot hold a better point.
    """
    gap = cutoff - lower_bound(sub)
    if gap <= 0:
        return -1
    for budget in range(len(sub.slack)):
        max_slack, total = sub.slack[budget], 0.0
        for change in sub.budget_change[budget]:
            max_slack, total = max_slack - min(change, 0.0), total + abs(change)
        max_slack += DRIFT * total
        if max_slack < 0:
            return -1
        for vertex in range(len(sub.excess)):
            side = FREE
            if abs(sub.excess[vertex]) > gap:
                side = int(np.sign(sub.excess[vertex]))
            elif abs(sub.budget_change[budget, vertex]) > max_slack:
                side = -int(np.sign(sub.budget_change[budget, vertex]))
            if side != FREE and not fix(graph, sub, vertex, side, gap, stack):
                return -1
    removable = 0
    for vertex in range(len(sub.excess)):
        is_tied = False
        for arc in range(graph.first_arc[vertex], graph.first_arc[vertex + 1]):
            if sub.residual[arc] > gap:
                sub.residual[arc] = np.inf
                is_tied |= graph.head[arc] < vertex and sub.residual[graph.twin[arc]] > gap
        removable += is_tied or sub.fixed[vertex] != FREE
    return removable
