"""One channel while it is solved: minimise Σ F_v(x_v) + weight·TV(x) over whole levels.

F_v is ½(x − f_v)², or |x − f_v| for impulse noise, or nothing where f_v is NaN. Beside the levels
we hold a flow on each edge, in units of the weight. The two prove each other optimal when

1. each level minimises F_v(x) − weight·(net inflow)·x, and
2. an edge between unequal levels carries a full flow from the higher to the lower.

The first is kept true, up to flows within a flat piece. An edge that breaks the second is
called wrong.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tvgraver._core.arrays import Counters, Floats, Ints
from tvgraver._core.compiled import helper, kernel


class Field(NamedTuple):
    values: Floats  # f, flat, in level units
    weight: float
    impulse: bool
    top: int
    strides: Counters
    has_next: NDArray[np.uint8]  # bit a: the cell has a neighbour further along axis a
    flow: Floats  # (axes, cells): from a cell to that neighbour; 0 where there is none
    level: Ints
    slot: Ints  # a cell's place in the zone being solved, or NONE


@helper
def step_saving(field: Field, value: float, level: int) -> float:
    """F(level) − F(level + 1), in units of the weight."""
    if np.isnan(value):
        return 0.0
    gap = value - level - 0.5
    return (min(max(2 * gap, -1.0), 1.0) if field.impulse else gap) / field.weight


@helper
def is_wrong(field: Field, axis: int, cell: int) -> bool:
    """Of the edge from a cell to the next along an axis."""
    drop, flow = field.level[cell] - field.level[cell + field.strides[axis]], field.flow[axis, cell]
    return bool(((drop > 0) & (flow < 1)) | ((drop < 0) & (flow > -1)))


@helper
def net_inflow(field: Field, cell: int) -> float:
    total = 0.0
    for axis in range(len(field.strides)):
        total -= field.flow[axis, cell]
        if cell >= field.strides[axis]:
            total += field.flow[axis, cell - field.strides[axis]]
    return total


@kernel
def set_levels(field: Field, first: int, last: int) -> None:
    """Make condition 1 true from `first` up to `last`.

    A missing cell keeps its level, and must have no inflow. With impulse noise no cell may.
    """
    for cell in range(first, last):
        ideal = field.values[cell] + field.weight * net_inflow(field, cell)
        if not np.isnan(ideal):
            field.level[cell] = int(min(max(ideal + 0.5, 0.0), field.top))
