"""A node's problem in binary variables y, held as a flow network, and fixing its variables.

At the multiplier μ that it was last solved for, and for every y,

    J + μ(H − Δ) = offset + constant − Σ excess_i·y_i + Σ residual_ij·y_i·(1 − y_j).

Moving flow keeps this true. So offset + constant − Σ max(excess_i, 0) is always a lower bound, and
no better point pays an excess or a residual that is above the gap. An infinite residual is a
constraint, y_i ≤ y_j, that all better points meet.
"""

from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import Bytes, Floats, Ints
from tvgraver._core.compiled import helper, kernel
from tvgraver.cuts.maxflow import FREE, SOURCE
from tvgraver.model.graph import Graph

# The fields of `Subproblem.scalars`. H − Δ is Σ spend_i·y_i − ROOM. ERROR bounds the rounding.
CONSTANT, ROOM, MULTIPLIER, ERROR = range(4)
WITHIN, PAST = range(2)  # the rows of `Subproblem.ends`
DRIFT = 1e-14  # the rounding of a network's running sums, as a share of all that is in them


class Subproblem(NamedTuple):
    residual: Floats  # per arc
    excess: Floats  # per variable
    spend: Floats
    fixed: Bytes  # SOURCE for 1, SINK for 0, or FREE. A fixed variable has no cost and no arcs.
    ends: Bytes  # two points y, one within the budget and one past it, whose lines cross at μ
    scalars: Floats


def copy_of(subproblem: Subproblem) -> Subproblem:
    return Subproblem._make(map(np.ndarray.copy, subproblem))


@helper
def lower_bound(sub: Subproblem) -> float:
    """Without the offset, as every value in these kernels is."""
    savings = 0.0
    for excess in sub.excess:
        savings += max(excess, 0.0)
    return float(sub.scalars[CONSTANT] - savings - sub.scalars[ERROR])


@helper
def fix(graph: Graph, sub: Subproblem, start: int, side: int, gap: float, stack: Ints) -> bool:
    """Fix a free variable, and all that follows from it. Return False if no better point can."""
    sub.fixed[start], stack[0], height = side, start, 1
    while height > 0:
        height -= 1
        vertex = stack[height]
        side = sub.fixed[vertex]
        if side == SOURCE:
            sub.scalars[CONSTANT] -= sub.excess[vertex]
            sub.scalars[ROOM] -= sub.spend[vertex]
        sub.excess[vertex] = sub.spend[vertex] = 0.0
        sub.ends[WITHIN, vertex] = sub.ends[PAST, vertex] = side == SOURCE
        for arc in range(graph.first_arc[vertex], graph.first_arc[vertex + 1]):
            other, back = graph.head[arc], graph.twin[arc]
            # The neighbour pays this if it takes the other side.
            parting = sub.residual[arc if side == SOURCE else back]
            sub.residual[arc] = sub.residual[back] = 0.0
            if parting <= gap:
                sub.excess[other] += side * parting
                sub.scalars[CONSTANT] += parting if side == SOURCE else 0.0
            if parting > gap or side * sub.excess[other] > gap:
                if sub.fixed[other] == -side:
                    return False
                if sub.fixed[other] == FREE:
                    sub.fixed[other], stack[height] = side, other
                    height += 1
    return True


@kernel
def fix_all(
    graph: Graph, sub: Subproblem, chosen: Ints, side: int, gap: float, stack: Ints
) -> bool:
    for vertex in chosen:
        if sub.fixed[vertex] == -side:
            return False
        if sub.fixed[vertex] == FREE and not fix(graph, sub, vertex, side, gap, stack):
            return False
    return True


@kernel
def fix_by_reduced_cost(graph: Graph, sub: Subproblem, cutoff: float, stack: Ints) -> int:
    """Fix what costs more than the gap, or than the budget has. Turn such arcs into constraints.

    Return how many variables a contraction could now remove, or −1 if no better point is left.
    """
    gap, spare, total = cutoff - lower_bound(sub), sub.scalars[ROOM], 0.0
    for spend in sub.spend:
        spare, total = spare - min(spend, 0.0), total + abs(spend)
    spare += DRIFT * total
    if gap <= 0 or spare < 0:
        return -1
    for vertex in range(len(sub.excess)):
        side = FREE
        if abs(sub.excess[vertex]) > gap:
            side = int(np.sign(sub.excess[vertex]))
        elif abs(sub.spend[vertex]) > spare:
            side = -int(np.sign(sub.spend[vertex]))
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
