"""Maximising the Lagrangian bound of a binary problem over the multipliers μ.

The method is that of cuts/multipliers.py. Here the search starts from the μ, the flow and the mix
that the problem already has. It stops as soon as the bound reaches the cutoff, since the node can
then be discarded.
"""

from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import NONE, Bytes, Counters, Flags, Floats, Ints, Ints2D
from tvgraver._core.compiled import helper, kernel
from tvgraver.model.graph import Graph
from tvgraver.solvers.cuts.branch_and_bound.subproblem import (
    CONSTANT,
    DRIFT,
    ERROR,
    MIXED_COUNT,
    BinaryProblem,
)
from tvgraver.solvers.cuts.maxflow import SOURCE, WORK, Network, begin_cut, finish_cut, gather
from tvgraver.solvers.cuts.multipliers import Planes, aim, empty_planes, find_mix, height, member

MOST_POINTS = 62  # in one search for μ; each takes one bit of an int64


class Workspace(NamedTuple):
    """The working arrays that all the cuts of one node share."""

    labels: Ints2D  # five rows, for the search trees of the max-flow
    side: Bytes
    every: Ints  # 0, 1, 2, ...
    cursor: Counters
    planes: Planes
    points: Counters  # bit j of entry i is y_i in the point of plane j
    weights: Floats  # of the points in the best mix
    multipliers: Floats  # for the next cut
    best: Bytes  # the best feasible point that any cut has found
    best_objective: Floats  # one entry
    halt: Flags


def new_workspace(sub: BinaryProblem, cursor: Counters, cutoff: float, halt: Flags) -> Workspace:
    budgets, count = sub.budget_change.shape
    side, best = np.zeros((2, count), dtype=np.int8)
    return Workspace(
        np.empty((5, count), dtype=np.int32),
        side,
        np.arange(count, dtype=np.int32),
        cursor,
        empty_planes(MOST_POINTS, budgets),
        np.zeros(count, dtype=np.int64),
        np.zeros(budgets + 1),
        np.empty(budgets),
        best,
        np.array([cutoff]),
        halt,
    )


@kernel
def maximise_bound(
    graph: Graph,
    sub: BinaryProblem,
    space: Workspace,
    cutoff: float,
    known_bound: float,
    precision: float,
) -> float:
    """Search for the best μ, and return the lower bound found.

    The search ends early if the bound reaches `cutoff`. It also ends once the cutoff is out of
    reach and the bound has made all but the fraction `precision` of its possible gain over
    `known_bound`. Afterwards `sub` holds the last μ with its flow and the points of the best mix,
    and `space` holds their weights.
    """
    planes, bound = space.planes, known_bound
    count = inherited = _inherit_points(graph, sub, space)
    lagrangian = expected = 0.0
    while bound < cutoff:
        highest = find_mix(planes, count)
        is_settled = lagrangian >= min(expected, highest) - sub.scalars[ERROR]
        is_close = highest < cutoff and highest - bound <= precision * (highest - known_bound)
        if count == MOST_POINTS or (count > inherited and (is_settled or is_close)):
            _keep_mix(sub, space, count)
            break
        for budget in range(len(sub.slack)):
            space.multipliers[budget] = sub.multipliers[budget]
        aim(planes, count, highest, cutoff + 4 * sub.scalars[ERROR], space.multipliers)
        expected = np.inf
        for point in range(count):
            expected = min(expected, height(planes, point, space.multipliers))
        _set_multipliers(sub, space.multipliers)
        if not _cut(graph, sub, space):
            break
        lagrangian = _keep_cut(sub, space, count)
        bound, count = max(bound, lagrangian - sub.scalars[ERROR]), count + 1
    return bound


@kernel
def cut_at(graph: Graph, sub: BinaryProblem, space: Workspace, multipliers: Floats) -> bool:
    """Minimise at this μ. The variables on the source side of `space` are then the ones at 1.

    Return False if the cut was halted.
    """
    _set_multipliers(sub, multipliers)
    return _cut(graph, sub, space)


@helper
def _set_multipliers(sub: BinaryProblem, multipliers: Floats) -> None:
    for budget in range(len(multipliers)):
        change = multipliers[budget] - sub.multipliers[budget]
        if change != 0:
            budget_change, total = sub.budget_change[budget], abs(sub.slack[budget])
            for vertex in range(len(sub.excess)):
                sub.excess[vertex] -= change * budget_change[vertex]
                total += abs(budget_change[vertex])
            sub.scalars[CONSTANT] -= change * sub.slack[budget]
            sub.scalars[ERROR] += DRIFT * abs(change) * total
            sub.multipliers[budget] = multipliers[budget]


@helper
def _cut(graph: Graph, sub: BinaryProblem, space: Workspace) -> bool:
    rows = space.labels
    network = Network(
        sub.residual, sub.excess, space.side, rows[0], rows[1], rows[2], rows[3], rows[4]
    )
    space.cursor[WORK] += 2 * len(graph.head)
    gather(graph, network, space.every)
    begin_cut(network, space.cursor, space.every)
    return finish_cut(graph, network, space.cursor, space.halt) and not space.halt[0]


@helper
def _keep_cut(sub: BinaryProblem, space: Workspace, point: int) -> float:
    """Store the cut as the point with this number. Return its Lagrangian."""
    total_excess, y = 0.0, space.side
    for vertex in range(len(y)):
        total_excess += max(sub.excess[vertex], 0.0)
        y[vertex] = (y[vertex] == SOURCE) | (sub.fixed[vertex] == SOURCE)
    lagrangian = sub.scalars[CONSTANT] - total_excess
    is_feasible = _add_point(sub, space, point, y, lagrangian)
    if is_feasible and space.planes.objective[point] < space.best_objective[0]:
        space.best_objective[0] = space.planes.objective[point]
        for vertex in range(len(y)):
            space.best[vertex] = y[vertex]
    return float(lagrangian)


@helper
def _add_point(
    sub: BinaryProblem, space: Workspace, point: int, y: Bytes, lagrangian: float
) -> bool:
    """Store y and its plane under the number `point`. Return whether y is feasible."""
    objective, is_feasible = lagrangian, True
    for budget in range(len(sub.slack)):
        budget_change, used = sub.budget_change[budget], 0.0
        for vertex in range(len(y)):
            used += budget_change[vertex] * y[vertex]
        slope = space.planes.slope[point, budget] = used - sub.slack[budget]
        objective -= sub.multipliers[budget] * slope
        is_feasible &= slope <= 0
    space.planes.objective[point], bit = objective, 1 << point
    for vertex in range(len(y)):
        space.points[vertex] = space.points[vertex] & (bit - 1) | bit * y[vertex]
    return is_feasible


@helper
def _inherit_points(graph: Graph, sub: BinaryProblem, space: Workspace) -> int:
    """Start from the points of the last mix, and return how many are of use.

    Fixing variables may have changed their planes, or made them violate a constraint.
    """
    count = 0
    for row in range(int(sub.scalars[MIXED_COUNT])):
        y, lagrangian = sub.mixed[row], sub.scalars[CONSTANT]
        for vertex in range(len(y)):
            if y[vertex]:
                lagrangian -= sub.excess[vertex]
                for arc in range(graph.first_arc[vertex], graph.first_arc[vertex + 1]):
                    lagrangian += 0.0 if y[graph.head[arc]] else sub.residual[arc]
        if lagrangian < np.inf:
            _add_point(sub, space, count, y, lagrangian)
            count += 1
    return count


@helper
def _keep_mix(sub: BinaryProblem, space: Workspace, count: int) -> None:
    kept = 0
    for row in range(len(sub.mixed)):
        point, weight = member(space.planes, count, row)
        if point != NONE:
            y, space.weights[kept] = sub.mixed[kept], weight
            for vertex in range(len(y)):
                y[vertex] = space.points[vertex] >> point & 1
            kept += 1
    sub.scalars[MIXED_COUNT] = kept
