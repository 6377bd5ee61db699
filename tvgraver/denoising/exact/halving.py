"""Solving a zone of the grid exactly, by bisection on its range of levels.

With total variation, the cells whose optimal level is above any given level form a minimum cut,
and these sets are nested. So we cut at one level, remove the edges between the two sides, and
solve each side in the same way, starting from the flow that the cut left. A set of cells that is
still to be solved is called a piece.
"""

from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import Counters, Counters2D, Flags, Floats, Ints
from tvgraver._core.compiled import helper
from tvgraver.denoising.exact.state import GridState, cost_decrease
from tvgraver.model.graph import Graph
from tvgraver.solvers.cuts.maxflow import SOURCE, WORK, Network, begin_cut, continue_cut, gather

WORK_BETWEEN_HALTS = 1_000_000
MOST_PENDING = 64  # the smaller side goes first, so this is enough for 2^63 cells


class Pieces(NamedTuple):
    value: Floats  # f for each vertex of the zone
    level: Ints
    order: Ints  # each piece is a run of this
    pending: Counters2D  # a stack of (start, end, lowest level, highest level)


def empty_pieces(room: int) -> Pieces:
    level, order = np.empty((2, room), dtype=np.int32)
    return Pieces(np.empty(room), level, order, np.empty((MOST_PENDING, 4), dtype=np.int64))


@helper
def solve_by_halving(
    state: GridState,
    graph: Graph,
    network: Network,
    cursor: Counters,
    pieces: Pieces,
    count: int,
    halt: Flags,
) -> None:
    """Replace `pieces.level` by the optimal levels, which lie within the range of the old ones.

    Between cuts, each vertex's excess equals its net inflow.
    """
    low, high = state.max_level, 0
    for vertex in range(count):
        pieces.order[vertex] = vertex
        low, high = min(low, pieces.level[vertex]), max(high, pieces.level[vertex])
    height = _push(pieces.pending, 0, 0, count, low, high)
    while height > 0 and not halt[0]:
        height -= 1
        piece = pieces.pending[height]
        start, end, low, high = piece[0], piece[1], piece[2], piece[3]
        region = pieces.order[start:end]
        low, high, level = _narrow(state, network, pieces, region, low, high)
        if low == high:
            for vertex in region:
                pieces.level[vertex] = low
            continue
        for vertex in region:
            network.excess[vertex] += cost_decrease(state, pieces.value[vertex], level)
        gather(graph, network, region)
        begin_cut(network, cursor, region)
        while not (
            continue_cut(graph, network, cursor, cursor[WORK] + WORK_BETWEEN_HALTS) or halt[0]
        ):
            pass
        for vertex in region:
            network.excess[vertex] -= cost_decrease(state, pieces.value[vertex], level)
        middle = start + _separate(graph, network, region)
        lower, upper = (start, middle, low, level), (middle, end, level + 1, high)
        for side in (lower, upper) if 2 * middle > start + end else (upper, lower):
            height = _push(pieces.pending, height, *side)


@helper
def _push(pending: Counters, height: int, start: int, end: int, low: int, high: int) -> int:
    piece = pending[height]
    piece[0], piece[1], piece[2], piece[3] = start, end, low, high
    return height + (end > start)


@helper
def _narrow(
    state: GridState, network: Network, pieces: Pieces, region: Ints, low: int, high: int
) -> tuple[int, int, int]:
    """A piece's range of levels, and the level above which to cut.

    With squared costs, condition 1 gives each cell an ideal level: f plus weight times its inflow.
    The optimal levels lie between the least and the greatest of these. If the piece turns out to
    be flat, its level is their mean, so a cut at the mean is the most likely to be the last.
    """
    if state.impulse or low == high:
        return low, high, (low + high) // 2
    least, most, total = np.inf, -np.inf, 0.0
    for vertex in region:
        ideal = pieces.value[vertex] + state.weight * network.excess[vertex]
        least, most, total = min(least, ideal), max(most, ideal), total + ideal
    if np.isnan(total):
        return low, high, (low + high) // 2
    low = int(min(max(least + 0.5, low), high))
    high = int(min(max(most + 0.5, low), high))
    return low, high, int(min(max(total / len(region), low), high - 1))


@helper
def _separate(graph: Graph, network: Network, region: Ints) -> int:
    """Put the lower side first, and close the arcs between the sides. Return the lower's size."""
    lower = 0
    for index in range(len(region)):
        vertex = region[index]
        if network.side[vertex] != SOURCE:
            region[index], region[lower] = region[lower], vertex
            lower += 1
    if 0 < lower < len(region):
        for vertex in region[:lower]:
            for arc in range(graph.first_arc[vertex], graph.first_arc[vertex + 1]):
                if network.side[graph.head[arc]] == SOURCE:
                    network.residual[arc] = 0.0  # the opposite arc is saturated by the cut
    return lower
