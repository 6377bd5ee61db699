"""Maximising the Lagrangian bound of a binary problem over the multiplier μ.

The method is that of cuts/lagrangian.py. A point's Lagrangian is a straight line in μ, with the
intercept J and the slope H − Δ, and the lines of a feasible and an over-budget point bracket the
best μ. Here the search starts from the μ and the flow that the problem already has. It stops as
soon as the bound reaches the cutoff, since the node can then be discarded.
"""

from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import Bytes, Counters, Flags, Floats, Floats2D, Ints, Ints2D
from tvgraver._core.compiled import helper, kernel
from tvgraver.cuts.branch_and_bound.subproblem import (
    CONSTANT,
    DRIFT,
    ERROR,
    FEASIBLE,
    MULTIPLIER,
    OVER_BUDGET,
    SLACK,
    BinaryProblem,
)
from tvgraver.cuts.lagrangian import MAX_MULTIPLIER
from tvgraver.cuts.maxflow import SOURCE, WORK, Network, begin_cut, finish_cut, gather
from tvgraver.model.graph import Graph

# The columns of `Workspace.lines`, which has a row for each of the bracket's two points.
OBJECTIVE, SLOPE = range(2)
MOST_CUTS = 60


class Workspace(NamedTuple):
    """The working arrays that all the cuts of one node share."""

    labels: Ints2D  # five rows, for the search trees of the max-flow
    side: Bytes
    every: Ints  # 0, 1, 2, ...
    cursor: Counters
    lines: Floats2D  # a point that is not yet known has an infinite objective
    best: Bytes  # the best feasible point that any cut has found
    best_objective: Floats  # one entry
    halt: Flags


def new_workspace(count: int, cursor: Counters, cutoff: float, halt: Flags) -> Workspace:
    side, best = np.zeros((2, count), dtype=np.int8)
    labels, every = np.empty((5, count), dtype=np.int32), np.arange(count, dtype=np.int32)
    return Workspace(labels, side, every, cursor, np.empty((2, 2)), best, np.array([cutoff]), halt)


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
    `known_bound`. Afterwards `sub` holds the last μ with its flow and bracket, and `space` holds
    the bracket's lines.
    """
    lines, bound = space.lines, known_bound
    _evaluate_bracket(graph, sub, lines)
    for _ in range(MOST_CUTS):
        multiplier = _next_multiplier(
            lines, sub.scalars[MULTIPLIER], cutoff + 4 * sub.scalars[ERROR]
        )
        expected = min(
            _lagrangian_at(lines, FEASIBLE, multiplier),
            _lagrangian_at(lines, OVER_BUDGET, multiplier),
        )
        _set_multiplier(sub, multiplier)
        if not _cut(graph, sub, space):
            break
        lagrangian = _keep_cut(sub, space)
        bound = max(bound, lagrangian - sub.scalars[ERROR])
        best_possible = _best_possible_bound(lines)
        if bound >= cutoff or lagrangian >= min(expected, best_possible) - sub.scalars[ERROR]:
            break
        if best_possible < cutoff and best_possible - bound <= precision * (
            best_possible - known_bound
        ):
            break
    return bound


@kernel
def cut_at(graph: Graph, sub: BinaryProblem, space: Workspace, multiplier: float) -> bool:
    """Minimise at this μ. The variables on the source side of `space` are then the ones at 1.

    Return False if the cut was halted.
    """
    _set_multiplier(sub, multiplier)
    return _cut(graph, sub, space)


@helper
def _lagrangian_at(lines: Floats2D, row: int, multiplier: float) -> float:
    return float(lines[row, OBJECTIVE] + multiplier * lines[row, SLOPE])


@helper
def _crossing(lines: Floats2D) -> float:
    difference = lines[FEASIBLE, OBJECTIVE] - lines[OVER_BUDGET, OBJECTIVE]
    return float(max(difference / (lines[OVER_BUDGET, SLOPE] - lines[FEASIBLE, SLOPE]), 0.0))


@helper
def _best_possible_bound(lines: Floats2D) -> float:
    """The height at which the two lines cross. No μ gives a higher bound than this."""
    if lines[FEASIBLE, OBJECTIVE] == np.inf or lines[OVER_BUDGET, OBJECTIVE] == np.inf:
        return float(lines[FEASIBLE, OBJECTIVE])
    return _lagrangian_at(lines, FEASIBLE, _crossing(lines))


@helper
def _next_multiplier(lines: Floats2D, multiplier: float, goal: float) -> float:
    """The nearest μ at which both lines reach the goal. If there is none, where they cross."""
    if _best_possible_bound(lines) <= goal:
        multiplier = 0.0 if lines[OVER_BUDGET, OBJECTIVE] == np.inf else _crossing(lines)
    elif _lagrangian_at(lines, FEASIBLE, multiplier) < goal:
        multiplier = (goal - lines[FEASIBLE, OBJECTIVE]) / lines[FEASIBLE, SLOPE]
    elif _lagrangian_at(lines, OVER_BUDGET, multiplier) < goal:
        multiplier = (goal - lines[OVER_BUDGET, OBJECTIVE]) / lines[OVER_BUDGET, SLOPE]
    return min(multiplier, MAX_MULTIPLIER)


@helper
def _set_multiplier(sub: BinaryProblem, multiplier: float) -> None:
    change, total = multiplier - sub.scalars[MULTIPLIER], abs(sub.scalars[SLACK])
    for vertex in range(len(sub.excess)):
        sub.excess[vertex] -= change * sub.budget_change[vertex]
        total += abs(sub.budget_change[vertex])
    sub.scalars[CONSTANT] -= change * sub.scalars[SLACK]
    sub.scalars[MULTIPLIER] = multiplier
    sub.scalars[ERROR] += DRIFT * abs(change) * total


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
def _keep_cut(sub: BinaryProblem, space: Workspace) -> float:
    """Put the cut's point in the bracket, on its side of the budget. Return its Lagrangian."""
    total_excess = used = 0.0
    for vertex in range(len(sub.excess)):
        total_excess += max(sub.excess[vertex], 0.0)
        used += sub.budget_change[vertex] * (space.side[vertex] == SOURCE)
    lagrangian, slope = sub.scalars[CONSTANT] - total_excess, used - sub.scalars[SLACK]
    row, objective = (
        FEASIBLE if slope <= 0 else OVER_BUDGET,
        lagrangian - sub.scalars[MULTIPLIER] * slope,
    )
    space.lines[row, OBJECTIVE], space.lines[row, SLOPE] = objective, slope
    for vertex in range(len(sub.excess)):
        sub.bracket[row, vertex] = (space.side[vertex] == SOURCE) | (sub.fixed[vertex] == SOURCE)
    if row == FEASIBLE and objective < space.best_objective[0]:
        space.best_objective[0] = objective
        for vertex in range(len(sub.excess)):
            space.best[vertex] = sub.bracket[row, vertex]
    return float(lagrangian)


@helper
def _evaluate_bracket(graph: Graph, sub: BinaryProblem, lines: Floats2D) -> None:
    """Compute the lines of the bracket's points, which fixing variables may have changed.

    A point that is now on the wrong side of the budget, or violates a constraint, counts as
    unknown.
    """
    for row in range(2):
        y, lagrangian, used = sub.bracket[row], sub.scalars[CONSTANT], 0.0
        for vertex in range(len(y)):
            if y[vertex]:
                lagrangian, used = lagrangian - sub.excess[vertex], used + sub.budget_change[vertex]
                for arc in range(graph.first_arc[vertex], graph.first_arc[vertex + 1]):
                    lagrangian += 0.0 if y[graph.head[arc]] else sub.residual[arc]
        slope = used - sub.scalars[SLACK]
        is_usable = (slope <= 0) == (row == FEASIBLE)
        lines[row, OBJECTIVE] = (
            lagrangian - sub.scalars[MULTIPLIER] * slope if is_usable else np.inf
        )
        lines[row, SLOPE] = slope
