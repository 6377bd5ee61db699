"""Families of convex functions of one integer: one function for each vertex or edge.

Function i is weight[i] · form(t − centre[i]). Three forms are formulas, so a picture's costs take
no more memory at 65,536 levels than at two. The fourth is a table.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import Array, Floats, Ints
from tvgraver._core.checks import first_position
from tvgraver._core.compiled import helper
from tvgraver._core.errors import InputError

LINEAR, ABSOLUTE, SQUARED, TABLE = range(4)
FORM_NAMES = ("linear", "absolute", "squared", "table")


class Costs(NamedTuple):
    form: int
    weight: Floats  # not negative, unless the form is LINEAR
    centre: Floats  # for a TABLE, the argument that its first column stands for
    table: Floats  # one row for each function, or a single row for all; empty for a formula


def formula(form: int, count: int, weight: float | Array, centre: float | Array = 0.0) -> Costs:
    return Costs(form, _spread(weight, count), _spread(centre, count), np.empty((0, 0)))


def tabulated(table: Floats, count: int, weight: float | Array = 1.0, first: int = 0) -> Costs:
    rows = np.ascontiguousarray(np.atleast_2d(table))
    return Costs(TABLE, _spread(weight, count), _spread(first, count), rows)


def _spread(value: float | Array, count: int) -> Floats:
    return np.full(count, np.ravel(value), dtype=np.float64)


def check_convex(name: str, table: Floats, first: int, owner: Callable[[int], str]) -> None:
    """Refuse a table with a row that bends downward by more than rounding can explain."""
    left, middle, right = table[:, :-2], table[:, 1:-1], table[:, 2:]
    rounding = 1e-13 * np.abs(table).max(axis=1, keepdims=True, initial=0.0)
    concave = left + right - 2 * middle < -rounding
    if concave.any():
        row, column = first_position(concave)
        shown = ", ".join(f"{value:.15g}" for value in table[row, column : column + 3])
        raise InputError(
            f"{name} is not convex for {owner(row)}: around {first + column + 1} its values are "
            f"{shown}. Each step must be at least as large as the one before."
        )


def values(costs: Costs, arguments: Array) -> Floats:
    """Evaluate function i at arguments[i]."""
    offset = arguments - costs.centre
    if costs.form == TABLE:
        rows = 0 if len(costs.table) == 1 else np.arange(len(offset))
        offset = costs.table[rows, offset.astype(np.intp)]
    elif costs.form == ABSOLUTE:
        offset = np.abs(offset)
    elif costs.form == SQUARED:
        offset = offset * offset
    return np.asarray(costs.weight * offset)


def minimisers(costs: Costs, low: int, high: int) -> tuple[Ints, Ints]:
    """The first and last integers in low..high at which each function is least."""
    if costs.form == TABLE:
        first = low + costs.table.argmin(axis=1)
        last = high - costs.table[:, ::-1].argmin(axis=1)
    elif costs.form == LINEAR:
        first = last = np.where(costs.weight > 0, low, high)
    else:
        first, last = np.ceil(costs.centre - 0.5), np.floor(costs.centre + 0.5)
    flat = costs.weight == 0
    first, last = np.where(flat, low, first), np.where(flat, high, last)
    return first.clip(low, high).astype(np.int32), last.clip(low, high).astype(np.int32)


def steepest_step(costs: Costs, low: int, high: int) -> float:
    """The largest change that one step can make. Convexity puts it at an end of the range."""
    if low == high:
        return 0.0
    at = [values(costs, np.full(len(costs.weight), t)) for t in (low, low + 1, high - 1, high)]
    return float(np.abs([at[1] - at[0], at[3] - at[2]]).max(initial=0.0))


def is_whole(costs: Costs) -> bool:
    """Whether every value is an integer."""
    return all((part == np.rint(part)).all() for part in (costs.weight, costs.centre, costs.table))


@helper
def step_cost(costs: Costs, index: int, argument: int, step: int) -> float:
    """The change in one function when its argument moves by `step`, within its range."""
    offset = argument - costs.centre[index]
    change: float
    if costs.form == ABSOLUTE:
        change = abs(offset + step) - abs(offset)
    elif costs.form == SQUARED:
        change = step * (2 * offset + step)
    elif costs.form == LINEAR:
        change = float(step)
    else:
        row = index if len(costs.table) > 1 else 0
        change = costs.table[row, int(offset) + step] - costs.table[row, int(offset)]
    return float(costs.weight[index] * change)
