"""The costs along a path, as tables from which rounding cannot produce a false bound.

Each term of J is stored as its change from a *reference point*, and is then lowered by a tiny
fraction of its own size, called the *margin*. The margin is more than the relative rounding error
of a sum over the whole path. So a point's *value*, the sum of its stored terms in floating point
and in any order, is never above the true J(x) − J(reference).

The value is too low by at most twice the margin times the point's *size*, which is the sum of the
stored terms' absolute values. A huge cost therefore affects only the points that incur it, and the
reference point itself has the exact value 0.
"""

import math
from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import NONE, Counters2D, Floats2D, Ints
from tvgraver._core.compiled import helper, kernel
from tvgraver.model.costs import ABSOLUTE, EPSILON, SQUARED, TABLE, Costs
from tvgraver.model.graph import Graph
from tvgraver.model.model import Model
from tvgraver.solvers.paths.layout import Layout

LARGEST_COST = 1e150  # so that no sum can overflow


class Tables(NamedTuple):
    """Row i is for position i of the layout."""

    cost: Floats2D  # [i, k]: F at level k, or infinity if that level is forbidden
    jump: Floats2D  # [i, Q + d]: G where the level is d higher than at position i − 1
    use: Counters2D  # [i, k]: how many units of budget level k uses above the vertex's least


class LevelRange(NamedTuple):
    lower: Ints
    upper: Ints


class Budget(NamedTuple):
    use: Counters2D  # as in `Tables`
    capacity: int  # no feasible point uses more units than this
    least: Ints  # a point that uses no units


class Path(NamedTuple):
    tables: Tables
    capacity: int
    margin: float


def budget_in_units(model: Model, layout: Layout) -> Budget:
    count, box = len(layout.vertex), LevelRange(model.lower, model.upper)
    use, least = np.empty((count, model.max_level + 1), np.int64), np.empty(count, np.int32)
    total, size, most, error = fill_uses(use, least, model.budget_cost, layout, box)
    # Every doubt is settled upward, since a capacity that is too large still gives a true bound.
    spare = (model.allowance - total + _margin(count) * size) * (1 + error + 8 * EPSILON)
    units = max(spare / layout.unit, 0.0)
    return Budget(use, math.floor(units) if units < most else most, least)


def tabulate(model: Model, layout: Layout, budget: Budget, reference: Ints) -> Path | None:
    """Return None if the costs are so large that their sums could overflow."""
    count, levels = budget.use.shape
    tables = Tables(np.empty((count, levels)), np.empty((count, 2 * levels - 1)), budget.use)
    box, margin = LevelRange(model.lower, model.upper), _margin(count)
    size = fill_costs(tables.cost, model.vertex_cost, layout, box, reference, margin)
    size += fill_jumps(tables.jump, model.edge_cost, layout, model.graph, reference, margin)
    return Path(tables, budget.capacity, margin) if size < LARGEST_COST else None


def _margin(count: int) -> float:
    """Twice the error of two additions at each position, each of which errs by EPSILON / 2."""
    return 2 * (count + 8) * EPSILON


@helper
def _term(costs: Costs, index: int, argument: int) -> float:
    """One term of J or H, rounded exactly as `costs.values` rounds it."""
    offset = argument - costs.centre[index]
    if costs.form == ABSOLUTE:
        offset = abs(offset)
    elif costs.form == SQUARED:
        offset = offset * offset
    elif costs.form == TABLE:
        offset = costs.table[index if len(costs.table) > 1 else 0, int(offset)]
    return float(costs.weight[index] * offset)


@kernel
def fill_costs(
    cost: Floats2D,
    costs: Costs,
    layout: Layout,
    box: LevelRange,
    reference: Ints,
    margin: float,
) -> float:
    """Fill `Tables.cost`, and return the sum of the absolute values of its allowed entries."""
    total = 0.0
    for position in range(len(cost)):
        vertex = layout.vertex[position]
        base, size = _term(costs, vertex, reference[vertex]), 0.0
        low, high = box.lower[vertex], box.upper[vertex]
        for level in range(cost.shape[1]):
            change = np.inf
            if low <= level <= high:
                change = _term(costs, vertex, level) - base
                size += abs(change)
                change -= margin * abs(change)
            cost[position, level] = change
        total += size
    return total


@kernel
def fill_jumps(
    jump: Floats2D, costs: Costs, layout: Layout, graph: Graph, reference: Ints, margin: float
) -> float:
    """Fill `Tables.jump`, and return the sum of the absolute values of its entries."""
    total, highest, ends = 0.0, jump.shape[1] // 2, graph.ends
    for position in range(len(jump)):
        edge = layout.link[position]
        if edge == NONE:
            for column in range(jump.shape[1]):
                jump[position, column] = 0.0
            continue
        base, size = _term(costs, edge, reference[ends[edge, 0]] - reference[ends[edge, 1]]), 0.0
        sign = 1 if ends[edge, 0] == layout.vertex[position] else -1
        for column in range(jump.shape[1]):
            change = _term(costs, edge, sign * (column - highest)) - base
            size += abs(change)
            jump[position, column] = change - margin * abs(change)
        total += size
    return total


@kernel
def fill_uses(
    use: Counters2D, least_point: Ints, costs: Costs, layout: Layout, box: LevelRange
) -> tuple[float, float, int, float]:
    """Fill `Budget.use` and `Budget.least`.

    Return the least possible H, the sum of its terms' absolute values, the most units that a point
    can use, and the largest relative amount by which an entry was rounded up.
    """
    total, size, most, error = 0.0, 0.0, 0, 0.0
    for position in range(len(use)):
        vertex = layout.vertex[position]
        low, high, least = box.lower[vertex], box.upper[vertex], np.inf
        for level in range(low, high + 1):
            term = _term(costs, vertex, level)
            if term < least:
                least, least_point[vertex] = term, level
        for level in range(use.shape[1]):
            units = 0
            if low <= level <= high:
                multiple = (_term(costs, vertex, level) - least) / layout.unit
                units = int(multiple + 0.5)
                if units > multiple:
                    error = max(error, units / multiple - 1)
            use[position, level] = units
        most += max(use[position, low], use[position, high])
        total += least
        size += abs(least)
    return total, size, most, error


@kernel
def measure(tables: Tables, levels: Ints) -> tuple[float, int, float]:
    """The value, the units used and the size of the point that has these levels along the path."""
    value, used, size = 0.0, 0, 0.0
    highest, before = tables.cost.shape[1] - 1, levels[0]
    for position in range(len(levels)):
        level = levels[position]
        cost, jump = tables.cost[position, level], tables.jump[position, highest + level - before]
        value += cost + jump
        size += abs(cost) + abs(jump)
        used += tables.use[position, level]
        before = level
    return value, used, size
