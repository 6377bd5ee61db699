"""The cost functions F, G and H. Each is a family of convex functions of one integer.

A family has one function for each vertex or edge. Function i is weight[i] · form(t − centre[i]),
where the form is t, |t|, t² or a table of values. The three formulas need no table, so a picture's
costs take no more memory at 65,536 levels than at two.

A *step* of a function f is a difference f(t + 1) − f(t). Convexity means that the steps never
decrease as t grows.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import Array, Floats, Floats2D, Ints
from tvgraver._core.checks import first_position
from tvgraver._core.compiled import helper
from tvgraver._core.errors import InputError

LINEAR, ABSOLUTE, SQUARED, TABLE = range(4)
FORM_NAMES = ("linear", "absolute", "squared", "table")
# A difference below this fraction of the numbers involved is treated as rounding error.
ROUNDING = 1e-12
EPSILON = float(np.finfo(np.float64).eps)


class Costs(NamedTuple):
    form: int
    weight: Floats  # not negative, unless the form is LINEAR
    centre: Floats  # for a TABLE, the argument that its first column stands for
    table: Floats2D  # one row for each function, or a single row for all; empty for a formula


def formula(form: int, count: int, weight: float | Array, centre: float | Array = 0.0) -> Costs:
    return Costs(form, _spread(weight, count), _spread(centre, count), np.empty((0, 0)))


def tabulated(table: Floats, count: int, weight: float | Array = 1.0, first: int = 0) -> Costs:
    rows = np.ascontiguousarray(np.atleast_2d(table))
    return Costs(TABLE, _spread(weight, count), _spread(first, count), rows)


def _spread(value: float | Array, count: int) -> Floats:
    return np.full(count, np.ravel(value), dtype=np.float64)


def check_convex(
    name: str, table: Floats, first: int, owner: Callable[[int], str], *, by_row: bool = False
) -> None:
    """Raise `InputError` if a row is not convex, by more than rounding can explain.

    The first column stands for the argument `first`, and `owner` names a row for the message. The
    allowance for rounding comes from the three values being compared, so that a huge entry
    elsewhere in the row cannot hide a violation. With `by_row` it comes from the row's largest
    entry. That looser rule is the one under which files of format 1 were written.
    """
    left, middle, right = table[:, :-2], table[:, 1:-1], table[:, 2:]
    rounding = 1e-13 * np.abs(table).max(axis=1, keepdims=True, initial=0.0)
    if not by_row:
        # A value near 0 may be the result of cancellation, so its relative error can be larger.
        near_zero = np.maximum(1e-9 * np.minimum(abs(middle - left), abs(right - middle)), 1e-12)
        rounding = np.minimum(rounding, np.maximum(1e-13 * np.abs(middle), near_zero))
    concave = (right - middle) - (middle - left) < -rounding
    if concave.any():
        row, column = first_position(concave)
        shown = ", ".join(f"{value:.15g}" for value in table[row, column : column + 3])
        raise InputError(
            f"{name} is not convex for {owner(row)}: around {first + column + 1} its values are "
            f"{shown}. From one value to the next, the difference must never decrease."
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


def accurate_sum(terms: Floats) -> float:
    """A sum with a relative error of at most 10⁻¹³, however much the terms cancel."""
    total = float(terms.sum())
    return (
        total if np.abs(terms).sum() <= 16 * abs(total) else math.fsum(terms[terms != 0].tolist())
    )


def changes(costs: Costs, start: Array, end: Array, index: Array | None = None) -> Floats:
    """Compute f(end) − f(start) for each function f, avoiding cancellation in the formulas.

    With an `index`, entry i is for function index[i].
    """
    chosen = slice(None) if index is None else index
    before, after = start - costs.centre[chosen], end - costs.centre[chosen]
    if costs.form == TABLE:
        rows = 0 if len(costs.table) == 1 else np.arange(len(costs.table))[chosen]
        change = (
            costs.table[rows, after.astype(np.intp)] - costs.table[rows, before.astype(np.intp)]
        )
    elif costs.form == ABSOLUTE:
        same_side = before * after > 0
        change = np.where(same_side, np.sign(before) * (end - start), abs(after) - abs(before))
    else:
        change = (end - start) * (before + after if costs.form == SQUARED else 1.0)
    return np.asarray(costs.weight[chosen] * change)


def minimisers(costs: Costs, low: int | Array, high: int | Array) -> tuple[Ints, Ints]:
    """The smallest and the largest minimiser of each function over the integers low..high."""
    if costs.form == TABLE:
        first = costs.centre + costs.table.argmin(axis=1)
        last = costs.centre + costs.table.shape[1] - 1 - costs.table[:, ::-1].argmin(axis=1)
    elif costs.form == LINEAR:
        first = last = np.where(costs.weight > 0, low, high)
    else:
        first, last = np.ceil(costs.centre - 0.5), np.floor(costs.centre + 0.5)
    flat = costs.weight == 0
    first, last = np.where(flat, low, first), np.where(flat, high, last)
    return first.clip(low, high).astype(np.int32), last.clip(low, high).astype(np.int32)


def end_steps(costs: Costs, low: int | Array, high: int | Array) -> tuple[Floats, Floats]:
    """Each function's first and last step in the range, or 0 if the range is one point."""
    first, last = np.asarray(low), np.asarray(high)
    width = np.minimum(last - first, 1)
    return changes(costs, first, first + width), changes(costs, last - width, last)


def steepest_step(costs: Costs, low: int | Array, high: int | Array) -> float:
    """The largest absolute step of any function. By convexity, it is at an end of the range."""
    return float(max(np.abs(steps).max(initial=0.0) for steps in end_steps(costs, low, high)))


def finest_step(costs: Costs) -> float:
    """The scale of the smallest nonzero step, or infinity if every function is constant.

    It is the smallest nonzero weight, multiplied for a table by the table's smallest nonzero step.
    """
    factors = [costs.weight, np.diff(costs.table)] if costs.form == TABLE else [costs.weight]
    return math.prod(float(np.abs(f).min(initial=np.inf, where=f != 0)) for f in factors)


def step_unit(*families: Costs) -> float:
    """The largest number of which every step is a whole multiple, or 0 if there is none."""
    units = []
    for costs in families:
        if finest_step(costs) == math.inf:
            continue
        if costs.form != LINEAR and (costs.centre != np.rint(costs.centre)).any():
            return 0.0
        in_table = _common_divisor(np.diff(costs.table)) if costs.form == TABLE else 1.0
        units.append(in_table and in_table * _common_divisor(costs.weight))
    return _common_divisor(np.array(units)) if units and all(units) else 0.0


def _common_divisor(numbers: Floats) -> float:
    """The greatest common divisor, by Euclid's algorithm, which is exact on floats.

    A divisor below 10⁻⁹ of the largest number is too small to be useful, and is returned as 0.
    """
    rest = np.abs(numbers[numbers != 0])
    divisor, useless = 0.0, 1e-9 * rest.max()
    while len(rest):
        other = float(rest[0])
        while other:
            divisor, other = other, math.fmod(divisor, other)
        if divisor < useless:
            return 0.0
        rest = rest[rest != divisor]
        rest = rest[np.fmod(rest, divisor) != 0]
    return divisor


def is_whole(costs: Costs) -> bool:
    """Whether every value is an integer."""
    return all((part == np.rint(part)).all() for part in (costs.weight, costs.centre, costs.table))


@helper
def step_cost(costs: Costs, index: int, argument: int, step: int) -> float:
    """The change in function `index` when its argument moves by `step`. No range is checked."""
    offset = argument - costs.centre[index]
    if costs.form == TABLE:
        row = index if len(costs.table) > 1 else 0
        change = costs.table[row, int(offset) + step] - costs.table[row, int(offset)]
    else:
        change = formula_step(costs.form, offset, step)
    return float(costs.weight[index] * change)


@helper
def formula_step(form: int, offset: float, step: int) -> float:
    """The change in t, |t| or t² when t moves from `offset` by `step`."""
    if form == ABSOLUTE:
        return abs(offset + step) - abs(offset)
    return step * (2 * offset + step) if form == SQUARED else float(step)
