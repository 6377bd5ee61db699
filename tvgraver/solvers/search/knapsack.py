"""The knapsack problem that crossover solves.

Each item changes J by its `cost` and H by its `budget_change`, and either may be negative. We want
the subset with the least total cost whose total budget change is at most the remaining budget. The
search is cut off after a fixed number of nodes, so its answer may not be optimal.

Several budgets are reduced to one by a weighted sum, which orders the items and bounds the search.
A subset counts as an answer only if it meets each budget itself.
"""

from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import Flags, Floats, Floats2D, Ints
from tvgraver._core.compiled import helper

MOST_NODES = 2000  # the limit on search nodes, in addition to three for each item


class Knapsack(NamedTuple):
    cost: Floats  # of each item: its change in J
    each_change: Floats2D  # its change in each H
    budget_change: Floats  # the weighted sum of those changes
    slack: Floats  # each remaining budget: at first with no item, and then with the current subset
    chosen: Flags  # the answer
    order: Ints  # the undecided items, best ratio first
    path: Ints  # the positions in `order` of the items that are currently packed
    best_path: Ints


def empty_knapsack(capacity: int, budgets: int) -> Knapsack:
    return Knapsack(
        np.empty(capacity),
        np.empty((capacity, budgets)),
        np.empty(capacity),
        np.empty(budgets),
        np.empty(capacity, dtype=np.bool_),
        *np.empty((3, capacity), dtype=np.int32),
    )


@helper
def choose(knapsack: Knapsack, items: int, importance: Floats) -> None:
    """Set `knapsack.chosen` to the best subset found. `importance` weighs the budgets.

    We first choose every item that frees budget, and every item that lowers J without using any.
    What remains is an ordinary knapsack problem, in which reversing the decision on an item has the
    profit |cost| and the weight |budget_change|.
    """
    undecided = 0
    for item in range(items):
        cost, budget_change = knapsack.cost[item], 0.0
        for budget in range(len(importance)):
            budget_change += importance[budget] * knapsack.each_change[item, budget]
        knapsack.budget_change[item] = budget_change
        knapsack.chosen[item] = budget_change < 0 or (budget_change == 0 and cost < 0)
        _use(knapsack, item, 1.0 if knapsack.chosen[item] else 0.0)
        if cost * budget_change < 0:
            knapsack.order[undecided] = item
            undecided += 1
    capacity = 0.0
    for budget in range(len(importance)):
        capacity += importance[budget] * knapsack.slack[budget]
    _sort_by_ratio(knapsack, undecided)
    for place in knapsack.best_path[: _branch_and_bound(knapsack, undecided, capacity)]:
        knapsack.chosen[knapsack.order[place]] ^= True


@helper
def _use(knapsack: Knapsack, item: int, times: float) -> bool:
    """Take an item's changes from the remaining budgets. Return whether none is exceeded."""
    fits = True
    for budget in range(len(knapsack.slack)):
        knapsack.slack[budget] -= times * knapsack.each_change[item, budget]
        fits &= knapsack.slack[budget] >= 0
    return fits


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
                fits = _use(knapsack, item, -1.0 if knapsack.chosen[item] else 1.0)
                if fits and profit > best_profit:
                    for index in range(shared_depth, depth):
                        knapsack.best_path[index] = knapsack.path[index]
                    best_profit, best_depth, shared_depth = profit, depth, depth
        elif depth == 0:
            break
        else:
            depth -= 1
            place, shared_depth = knapsack.path[depth], min(shared_depth, depth)
            item = knapsack.order[place]
            capacity += abs(knapsack.budget_change[item])
            profit -= abs(knapsack.cost[item])
            _use(knapsack, item, 1.0 if knapsack.chosen[item] else -1.0)
        place += 1
    return best_depth
