"""The knapsack problem that crossover solves.

Each item changes J by its `cost` and H by its `budget_change`, and either may be negative. We want
the subset with the least total cost whose total budget change is at most the remaining budget. The
search is cut off after a fixed number of nodes, so its answer may not be optimal.
"""

from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import Flags, Floats, Ints
from tvgraver._core.compiled import helper

MOST_NODES = 2000  # the limit on search nodes, in addition to three for each item


class Knapsack(NamedTuple):
    cost: Floats  # of each item: its change in J
    budget_change: Floats  # its change in H
    chosen: Flags  # the answer
    order: Ints  # the undecided items, best ratio first
    path: Ints  # the positions in `order` of the items that are currently packed
    best_path: Ints


def empty_knapsack(capacity: int) -> Knapsack:
    places = (np.empty(capacity, dtype=np.int32) for _ in range(3))
    return Knapsack(
        np.empty(capacity), np.empty(capacity), np.empty(capacity, dtype=np.bool_), *places
    )


@helper
def choose(knapsack: Knapsack, items: int, slack: float) -> None:
    """Set `knapsack.chosen` to the best subset found whose budget change is at most `slack`.

    We first choose every item that frees budget, and every item that lowers J without using any.
    What remains is an ordinary knapsack problem, in which reversing the decision on an item has the
    profit |cost| and the weight |budget_change|.
    """
    undecided = 0
    for item in range(items):
        cost, budget_change = knapsack.cost[item], knapsack.budget_change[item]
        knapsack.chosen[item] = budget_change < 0 or (budget_change == 0 and cost < 0)
        slack -= min(budget_change, 0.0)
        if cost * budget_change < 0:
            knapsack.order[undecided] = item
            undecided += 1
    _sort_by_ratio(knapsack, undecided)
    for place in knapsack.best_path[: _branch_and_bound(knapsack, undecided, slack)]:
        knapsack.chosen[knapsack.order[place]] ^= True


@helper
def _ratio(knapsack: Knapsack, item: int) -> float:
    return float(-knapsack.cost[item] / knapsack.budget_change[item])


@helper
def _sort_by_ratio(knapsack: Knapsack, count: int) -> None:
    """Shell sort by falling profit per unit of weight. NumPy's sort would allocate."""
    order, gap = knapsack.order, count
    while gap > 1:
        gap = max(4 * gap // 9, 1)
        for index in range(gap, count):
            item, hole = order[index], index
            while hole >= gap and _ratio(knapsack, order[hole - gap]) < _ratio(knapsack, item):
                order[hole] = order[hole - gap]
                hole -= gap
            order[hole] = item


@helper
def _branch_and_bound(knapsack: Knapsack, count: int, capacity: float) -> int:
    """Search depth first, packing each item that fits. Return the length of `best_path`."""
    profit = best_profit = 0.0
    place = depth = best_depth = shared_depth = 0
    for _ in range(3 * count + MOST_NODES):
        if (
            place < count
            and profit + capacity * _ratio(knapsack, knapsack.order[place]) > best_profit
        ):
            item = knapsack.order[place]
            if abs(knapsack.budget_change[item]) <= capacity:
                capacity -= abs(knapsack.budget_change[item])
                profit += abs(knapsack.cost[item])
                knapsack.path[depth] = place
                depth += 1
                if profit > best_profit:
                    for index in range(shared_depth, depth):
                        knapsack.best_path[index] = knapsack.path[index]
                    best_profit, best_depth, shared_depth = profit, depth, depth
        elif depth == 0:
            break
        else:
            depth -= 1
            place, shared_depth = knapsack.path[depth], min(shared_depth, depth)
            capacity += abs(knapsack.budget_change[knapsack.order[place]])
            profit -= abs(knapsack.cost[knapsack.order[place]])
        place += 1
    return best_depth
