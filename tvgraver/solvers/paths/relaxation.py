"""The Lagrangian relaxation on a path, where it needs no minimum cuts.

With the budget replaced by a penalty μ for each unit, one pass from the end of the path to its
start finds the *cost to go*: for each position and level, the least penalised value of all that
comes after it.
"""

from collections.abc import Callable

import numpy as np

from tvgraver._core.arrays import NONE, Floats, Floats2D, Ints
from tvgraver._core.compiled import helper, kernel
from tvgraver.model.costs import Costs
from tvgraver.solvers.paths.dynamic_program import SLICE
from tvgraver.solvers.paths.layout import Layout
from tvgraver.solvers.paths.tables import Tables


def costs_to_go(tables: Tables, multiplier: float, pause: Callable[[], None]) -> Floats2D:
    """The cost to go of each position and level. `pause` is called every few milliseconds."""
    count, levels = tables.cost.shape
    to_go, scratch, rows = np.zeros((count, levels)), np.empty(levels), max(SLICE // levels**2, 1)
    for end in range(count - 1, 0, -rows):
        pause()
        fill_costs_to_go(tables, multiplier, to_go, scratch, max(end - rows, 0), end)
    return to_go


@helper
def _from_here(
    tables: Tables, to_go: Floats2D, multiplier: float, position: int, level: int
) -> float:
    """The least penalised value of this position, at this level, and of all that follows."""
    own = tables.cost[position, level] + multiplier * tables.use[position, level]
    return float(own + to_go[position, level])


@kernel
def fill_costs_to_go(
    tables: Tables, multiplier: float, to_go: Floats2D, scratch: Floats, first: int, end: int
) -> None:
    """Fill the rows from `end` − 1 down to `first`. Row `end` must be filled already."""
    levels = to_go.shape[1]
    for position in range(end, first, -1):
        for level in range(levels):
            scratch[level] = _from_here(tables, to_go, multiplier, position, level)
        for before in range(levels):
            least = np.inf
            for level in range(levels):
                least = min(
                    least, scratch[level] + tables.jump[position, levels - 1 - before + level]
                )
            to_go[position - 1, before] = least


@kernel
def follow_costs_to_go(tables: Tables, multiplier: float, to_go: Floats2D, levels: Ints) -> float:
    """Store a minimiser of the penalised value in `levels`, and return the minimum."""
    highest, before, minimum = to_go.shape[1] - 1, 0, 0.0
    for position in range(len(levels)):
        least, best = np.inf, 0
        for level in range(highest + 1):
            value = _from_here(tables, to_go, multiplier, position, level)
            value += tables.jump[position, highest + level - before]
            if value < least:
                least, best = value, level
        levels[position] = before = best
        if position == 0:
            minimum = least
    return minimum


@kernel
def minimise_by_thresholds(
    tables: Tables, layout: Layout, edge_cost: Costs, multiplier: float
) -> tuple[float, int]:
    """The least penalised value and its use, both less those of x = 0, for total variation.

    Total variation is a sum over the thresholds t of the jumps in the set {x > t}, so each
    threshold is a problem with two levels. This is much quicker than computing the costs to go, but
    its rounding is not controlled, so it serves only to choose the multiplier.
    """
    total, used = 0.0, 0
    for threshold in range(tables.cost.shape[1] - 1):
        # How much more the best path so far costs, and uses, if it ends above the threshold.
        extra, extra_use = 0.0, 0
        for position in range(len(tables.cost)):
            edge = layout.link[position]
            jump = 0.0 if edge == NONE else layout.jump_cost * edge_cost.weight[edge]
            if extra < -jump:  # the best way to be below is to come from above
                total += extra + jump
                used += extra_use
                extra, extra_use = -jump, 0
            elif extra > jump:
                extra, extra_use = jump, 0
            units = tables.use[position, threshold + 1] - tables.use[position, threshold]
            step = tables.cost[position, threshold + 1] - tables.cost[position, threshold]
            extra += step + multiplier * units
            extra_use += units
        if extra < 0:
            total += extra
            used += extra_use
    return total, used
