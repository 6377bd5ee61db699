"""A subproblem's Lagrangian bound, by crossing lines from its present μ and flow."""

from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import Bytes, Counters, Flags, Floats, Ints
from tvgraver._core.compiled import helper, kernel
from tvgraver.cuts.branch_and_bound.subproblem import (
    CONSTANT,
    DRIFT,
    ERROR,
    MULTIPLIER,
    PAST,
    ROOM,
    WITHIN,
    Subproblem,
)
from tvgraver.cuts.lagrangian import MAX_MULTIPLIER
from tvgraver.cuts.maxflow import SOURCE, WORK, Network, begin_cut, finish_cut, gather
from tvgraver.model.graph import Graph

# A point is a line in μ. These are the columns of `Workspace.lines`, which has a row for each end.
OBJECTIVE, SLOPE = range(2)
MOST_CUTS = 60


class Workspace(NamedTuple):
    """What one node's cuts share."""

    labels: Ints  # five rows, for the search trees of the max-flow
    side: Bytes
    every: Ints  # 0, 1, 2, ...
    cursor: Counters
    lines: Floats  # an end that is not known yet has an infinite objective
    best: Bytes  # the best feasible point that a cut has met
    best_objective: Floats  # one entry
    halt: Flags


def new_workspace(count: int, cursor: Counters, cutoff: float, halt: Flags) -> Workspace:
    side, best = np.zeros((2, count), dtype=np.int8)
    labels, every = np.empty((5, count), dtype=np.int32), np.arange(count, dtype=np.int32)
    return Workspace(labels, side, every, cursor, np.empty((2, 2)), best, np.array([cutoff]), halt)


@kernel
def maximise_bound(
    graph: Graph, sub: Subproblem, space: Workspace, cutoff: float, floor: float, precision: float
) -> float:
    """Return a bound: the best, to within `precision` of its gain over `floor`, or the cutoff.

    `sub` is left solved at the last μ tried, with its two ends, and `space` with their lines.
    """
    lines, bound = space.lines, floor
    _evaluate_ends(graph, sub, lines)
    for _ in range(MOST_CUTS):
        multiplier = _next_multiplier(
            lines, sub.scalars[MULTIPLIER], cutoff + 4 * sub.scalars[ERROR]
        )
        expected = min(_height(lines, WITHIN, multiplier), _height(lines, PAST, multiplier))
        _set_multiplier(sub, multiplier)
        if not _cut(graph, sub, space):
            break
        height = _keep_cut(sub, space)
        bound = max(bound, height - sub.scalars[ERROR])
        ceiling = _ceiling(lines)
        if bound >= cutoff or height >= min(expected, ceiling) - sub.scalars[ERROR]:
            break
        if ceiling < cutoff and ceiling - bound <= precision * (ceiling - floor):
            break
    return bound


@kernel
def cut_at(graph: Graph, sub: Subproblem, space: Workspace, multiplier: float) -> bool:
    """Leave the least minimiser at this μ as the source side."""
    _set_multiplier(sub, multiplier)
    return _cut(graph, sub, space)


@helper
def _height(lines: Floats, end: int, multiplier: float) -> float:
    return float(lines[end, OBJECTIVE] + multiplier * lines[end, SLOPE])


@helper
def _crossing(lines: Floats) -> float:
    saving = lines[WITHIN, OBJECTIVE] - lines[PAST, OBJECTIVE]
    return float(max(saving / (lines[PAST, SLOPE] - lines[WITHIN, SLOPE]), 0.0))


@helper
def _ceiling(lines: Floats) -> float:
    """No μ gives a higher bound."""
    if lines[WITHIN, OBJECTIVE] == np.inf or lines[PAST, OBJECTIVE] == np.inf:
        return float(lines[WITHIN, OBJECTIVE])
    return _height(lines, WITHIN, _crossing(lines))


@helper
def _next_multiplier(lines: Floats, multiplier: float, goal: float) -> float:
    """The μ nearest to this one at which both lines reach the goal, or else where they cross."""
    if _ceiling(lines) <= goal:
        multiplier = 0.0 if lines[PAST, OBJECTIVE] == np.inf else _crossing(lines)
    elif _height(lines, WITHIN, multiplier) < goal:
        multiplier = (goal - lines[WITHIN, OBJECTIVE]) / lines[WITHIN, SLOPE]
    elif _height(lines, PAST, multiplier) < goal:
        multiplier = (goal - lines[PAST, OBJECTIVE]) / lines[PAST, SLOPE]
    return min(multiplier, MAX_MULTIPLIER)


@helper
def _set_multiplier(sub: Subproblem, multiplier: float) -> None:
    change, total = multiplier - sub.scalars[MULTIPLIER], abs(sub.scalars[ROOM])
    for vertex in range(len(sub.excess)):
        sub.excess[vertex] -= change * sub.spend[vertex]
        total += abs(sub.spend[vertex])
    sub.scalars[CONSTANT] -= change * sub.scalars[ROOM]
    sub.scalars[MULTIPLIER] = multiplier
    sub.scalars[ERROR] += DRIFT * abs(change) * total


@helper
def _cut(graph: Graph, sub: Subproblem, space: Workspace) -> bool:
    rows = space.labels
    network = Network(
        sub.residual, sub.excess, space.side, rows[0], rows[1], rows[2], rows[3], rows[4]
    )
    space.cursor[WORK] += 2 * len(graph.head)
    gather(graph, network, space.every)
    begin_cut(network, space.cursor, space.every)
    return finish_cut(graph, network, space.cursor, space.halt) and not space.halt[0]


@helper
def _keep_cut(sub: Subproblem, space: Workspace) -> float:
    """Make the cut the end on its side of the budget, and return its height."""
    savings = spent = 0.0
    for vertex in range(len(sub.excess)):
        savings += max(sub.excess[vertex], 0.0)
        spent += sub.spend[vertex] * (space.side[vertex] == SOURCE)
    height, slope = sub.scalars[CONSTANT] - savings, spent - sub.scalars[ROOM]
    end, objective = WITHIN if slope <= 0 else PAST, height - sub.scalars[MULTIPLIER] * slope
    space.lines[end, OBJECTIVE], space.lines[end, SLOPE] = objective, slope
    for vertex in range(len(sub.excess)):
        sub.ends[end, vertex] = (space.side[vertex] == SOURCE) | (sub.fixed[vertex] == SOURCE)
    if end == WITHIN and objective < space.best_objective[0]:
        space.best_objective[0] = objective
        for vertex in range(len(sub.excess)):
            space.best[vertex] = sub.ends[end, vertex]
    return float(height)


@helper
def _evaluate_ends(graph: Graph, sub: Subproblem, lines: Floats) -> None:
    """Fixing has changed the ends, so each may now be on either side of the budget, or barred."""
    for end in range(2):
        y, height, spent = sub.ends[end], sub.scalars[CONSTANT], 0.0
        for vertex in range(len(y)):
            if y[vertex]:
                height, spent = height - sub.excess[vertex], spent + sub.spend[vertex]
                for arc in range(graph.first_arc[vertex], graph.first_arc[vertex + 1]):
                    height += 0.0 if y[graph.head[arc]] else sub.residual[arc]
        slope = spent - sub.scalars[ROOM]
        is_usable = (slope <= 0) == (end == WITHIN)
        lines[end, OBJECTIVE] = height - sub.scalars[MULTIPLIER] * slope if is_usable else np.inf
        lines[end, SLOPE] = slope
