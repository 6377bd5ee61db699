"""Crossover: combining the best parts of two points.

The vertices at which the points differ form connected pieces. No edge joins two pieces, so each
piece can be copied from one point to the other independently, and the changes in J and in H add up.
Choosing the best set of pieces within the budgets is a knapsack problem.
"""

from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import Flags, Floats, Ints
from tvgraver._core.compiled import helper, kernel
from tvgraver.model.graph import Graph
from tvgraver.model.model import Model, budget_count, vertex_count
from tvgraver.solvers.search.knapsack import Knapsack, choose, empty_knapsack
from tvgraver.solvers.search.step_costs import (
    OBJECTIVE,
    USED,
    Solution,
    copy_solution,
    meets_budgets,
    set_level,
)


class Crossover(NamedTuple):
    members: Ints  # the vertices that differ, piece after piece
    starts: Ints  # where each piece begins among them
    seen: Flags  # all false between uses
    knapsack: Knapsack
    importance: Floats  # of each budget; see `BudgetScales`


def new_crossover(model: Model, importance: Floats) -> Crossover:
    count = vertex_count(model)
    members, starts = np.empty((2, count + 1), dtype=np.int32)
    knapsack = empty_knapsack(count, budget_count(model))
    return Crossover(members, starts, np.zeros(count, dtype=np.bool_), knapsack, importance)


@kernel
def cross(
    model: Model, crossover: Crossover, base: Solution, donor: Solution, child: Solution
) -> None:
    """Set `child` to `base`, with the best pieces of `donor` copied in.

    `base` must be feasible, and `donor` need not be. The child is feasible, and no worse than
    `base`.
    """
    copy_solution(base, child)
    knapsack, totals, used = crossover.knapsack, child.totals, child.totals[USED:]
    pieces = _split_difference(model.graph, crossover, base.x, donor.x)
    for piece in range(pieces):
        objective, change = totals[OBJECTIVE], knapsack.each_change[piece]
        for budget in range(len(used)):
            change[budget] = -used[budget]
        for vertex in crossover.members[crossover.starts[piece] : crossover.starts[piece + 1]]:
            set_level(model, child, vertex, donor.x[vertex])
        knapsack.cost[piece] = totals[OBJECTIVE] - objective
        for budget in range(len(used)):
            change[budget] += used[budget]
    for budget in range(len(used)):
        knapsack.slack[budget] = model.budgets.allowance[budget] - base.totals[USED + budget]
    choose(knapsack, pieces, crossover.importance)
    for piece in range(pieces):
        if not knapsack.chosen[piece]:
            totals[OBJECTIVE] -= knapsack.cost[piece]
            for budget in range(len(used)):
                used[budget] -= knapsack.each_change[piece, budget]
            for vertex in crossover.members[crossover.starts[piece] : crossover.starts[piece + 1]]:
                child.x[vertex] = base.x[vertex]
    if totals[OBJECTIVE] > base.totals[OBJECTIVE] or not meets_budgets(model, child):
        copy_solution(base, child)


@helper
def _split_difference(graph: Graph, crossover: Crossover, x: Ints, y: Ints) -> int:
    """List the pieces, and return how many there are."""
    pieces = count = 0
    for seed in range(len(x)):
        if x[seed] == y[seed] or crossover.seen[seed]:
            continue
        index = crossover.starts[pieces] = count
        crossover.members[count], crossover.seen[seed] = seed, True
        pieces, count = pieces + 1, count + 1
        while index < count:
            vertex = crossover.members[index]
            index += 1
            for arc in range(graph.first_arc[vertex], graph.first_arc[vertex + 1]):
                other = graph.head[arc]
                if x[other] != y[other] and not crossover.seen[other]:
                    crossover.members[count], crossover.seen[other] = other, True
                    count += 1
    crossover.starts[pieces] = count
    for vertex in crossover.members[:count]:
        crossover.seen[vertex] = False
    return pieces
