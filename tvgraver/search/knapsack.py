"""Choosing among independent changes, each of which may save or cost, and use or free budget."""

from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import Flags, Floats, Ints
from tvgraver._core.compiled import helper

MOST_NODES = 2000  # for the branch and bound, beyond those of its first dive


class Knapsack(NamedTuple):
    cost: Floats  # of each item: its change in J
    spend: Floats  # its change in H
    chosen: Flags  # the answer
    order: Ints  # the undecided items, best ratio first
    path: Ints  # places in `order` that the search has packed
    best_path: Ints


def empty_knapsack(room: int) -> Knapsack:
    places = (np.empty(room, dtype=np.int32) for _ in range(3))
    return Knapsack(np.empty(room), np.empty(room), np.empty(room, dtype=np.bool_), *places)


@helper
def choose(knapsack: Knapsack, items: int, slack: float) -> None:
    """Mark a subset whose spend fits the slack, at the least cost that the search finds.

    We first choose every item that frees budget, and each free saving. What is left to decide is
    an ordinary knapsack, in which reversing a decision saves |cost| and takes |spend|.
    """
    undecided = 0
    for item in range(items):
        cost, spend = knapsack.cost[item], knapsack.spend[item]
        knapsack.chosen[item] = spend < 0 or (spend == 0 and cost < 0)
        slack -= min(spend, 0.0)
        if cost * spend < 0:
            knapsack.order[undecided] = item
            undecided += 1
    _sort_by_ratio(knapsack, undecided)
    for place in knapsack.best_path[: _branch_and_bound(knapsack, undecided, slack)]:
        knapsack.chosen[knapsack.order[place]] ^= True


@helper
def _ratio(knapsack: Knapsack, item: int) -> float:
    return float(-knapsack.cost[item] / knapsack.spend[item])


@helper
def _sort_by_ratio(knapsack: Knapsack, count: int) -> None:
    """Shell's sort, since NumPy's would allocate."""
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
def _branch_and_bound(knapsack: Knapsack, count: int, room: float) -> int:
    """Depth first, packing whatever fits. Return the length of the best path."""
    saving = best_saving = 0.0
    place = depth = best_depth = shared_depth = 0
    for _ in range(3 * count + MOST_NODES):
        if place < count and saving + room * _ratio(knapsack, knapsack.order[place]) > best_saving:
            item = knapsack.order[place]
            if abs(knapsack.spend[item]) <= room:
                room -= abs(knapsack.spend[item])
                saving += abs(knapsack.cost[item])
                knapsack.path[depth] = place
                depth += 1
                if saving > best_saving:
                    for index in range(shared_depth, depth):
                        knapsack.best_path[index] = knapsack.path[index]
                    best_saving, best_depth, shared_depth = saving, depth, depth
        elif depth == 0:
            break
        else:
            depth -= 1
            place, shared_depth = knapsack.path[depth], min(shared_depth, depth)
            room += abs(knapsack.spend[knapsack.order[place]])
            saving -= abs(knapsack.cost[knapsack.order[place]])
        place += 1
    return best_depth
