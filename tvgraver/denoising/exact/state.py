"""The state of the exact solver for one channel, and its optimality conditions.

The problem is to minimise Σ F_v(x_v) + weight·TV(x) over whole levels x_v. F_v is ½(x − f_v)², or
|x − f_v| for impulse noise, or zero where f_v is NaN. Each edge's term in TV(x) is multiplied by
the capacity of its axis, which is 1 unless the axes differ in spacing.

The dual problem has a flow on each edge, in units of the weight, that is at most the capacity in
either direction. The levels and the flow are both optimal when

1. each level minimises F_v(x) − weight·(net inflow)·x, and
2. every edge between unequal levels is saturated: it carries its capacity from higher to lower.

The solver keeps condition 1 true, except that the flow inside a region of equal levels may be out
of date. It then repairs the edges that violate condition 2.
"""

from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import Counters, Floats, Floats2D, Ints, UnsignedBytes
from tvgraver._core.compiled import helper, kernel


class GridState(NamedTuple):
    values: Floats  # f, flat, in level units
    weight: float
    impulse: bool
    max_level: int
    strides: Counters
    capacity: Floats  # for each axis
    has_next: UnsignedBytes  # bit a: the cell has a neighbour further along axis a
    flow: Floats2D  # (axes, cells): from a cell to that neighbour; 0 where there is none
    level: Ints
    slot: Ints  # a cell's place in the zone being solved, or NONE


@helper
def cost_decrease(state: GridState, value: float, level: int) -> float:
    """F(level) − F(level + 1), in units of the weight."""
    if np.isnan(value):
        return 0.0
    gap = value - level - 0.5
    return (min(max(2 * gap, -1.0), 1.0) if state.impulse else gap) / state.weight


@helper
def is_violated(state: GridState, axis: int, cell: int) -> bool:
    """Whether the edge from a cell to the next along an axis violates condition 2."""
    drop, flow = state.level[cell] - state.level[cell + state.strides[axis]], state.flow[axis, cell]
    full = state.capacity[axis]
    return bool(((drop > 0) & (flow < full)) | ((drop < 0) & (flow > -full)))


@helper
def net_inflow(state: GridState, cell: int) -> float:
    total = 0.0
    for axis in range(len(state.strides)):
        total -= state.flow[axis, cell]
        if cell >= state.strides[axis]:
            total += state.flow[axis, cell - state.strides[axis]]
    return total


@kernel
def set_levels(state: GridState, first: int, last: int) -> None:
    """Make condition 1 true for the cells from `first` up to `last`.

    A missing cell keeps its level, and must have no net inflow. With impulse noise, the flow must
    be zero everywhere.
    """
    for cell in range(first, last):
        ideal = state.values[cell] + state.weight * net_inflow(state, cell)
        if not np.isnan(ideal):
            state.level[cell] = int(min(max(ideal + 0.5, 0.0), state.max_level))
