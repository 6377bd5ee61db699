"""The budget constraints H_i(x) ≤ Δ_i, for i from 0 to k − 1, and what it means to meet them.

The budgets are stacked in arrays with a row for each, so that one compiled kernel serves every k. A
problem with no budget has one row, whose Δ is infinite. Every test of feasibility, in Python or in
a kernel, compares the budgets used with `Budgets.allowance`.
"""

import math
from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np

from tvgraver._core.arrays import Array, Floats, Floats2D, Ints
from tvgraver._core.checks import finite_array, real_number
from tvgraver._core.compiled import helper
from tvgraver._core.errors import InputError
from tvgraver.model.costs import (
    EPSILON,
    ROUNDING,
    TABLE,
    Costs,
    accurate_sum,
    changes,
    formula_step,
    is_whole,
    minimisers,
    step_unit,
    values,
)

MAX_BUDGETS = 8
_NO_TABLE = np.empty((0, 0))


class Budgets(NamedTuple):
    # Row i of these four is the family of costs H_i, as in `Costs`.
    form: Ints
    weight: Floats2D
    centre: Floats2D
    table: Annotated[Floats, 3]
    limit: Floats  # Δ, rounded down if H takes whole values only; infinite if there is none
    allowance: Floats  # Δ plus a margin for rounding: x meets the budget if H(x) ≤ allowance
    usable: Floats  # the value of Δ from which lower bounds are computed; see `_usable`

    @property
    def costs(self) -> list[Costs]:
        return [
            Costs(
                form, self.weight[i], self.centre[i], self.table[i] if form == TABLE else _NO_TABLE
            )
            for i, form in enumerate(self.form.tolist())
        ]


def checked_limits(budget: object) -> float | Floats | None:
    """Check a user's Δ, which is None, a number, or a list that becomes a read-only array."""
    if budget is None:
        return None
    if not isinstance(budget, list | tuple) and not getattr(budget, "ndim", 0):
        return real_number("budget", budget)
    limits = finite_array("budget", budget)
    if limits.ndim != 1 or not 1 <= len(limits) <= MAX_BUDGETS:
        raise InputError(
            f"budget must be a number or a list of 1 to {MAX_BUDGETS} numbers, but its shape is "
            f"{limits.shape}."
        )
    limits.flags.writeable = False
    return limits


def stacked(families: Sequence[Costs]) -> Budgets:
    """Stack the costs H_i, with no limits yet."""
    shape = max(costs.table.shape for costs in families)
    tables = [
        np.broadcast_to(costs.table if costs.form == TABLE else 0.0, shape) for costs in families
    ]
    return Budgets(
        np.array([costs.form for costs in families], dtype=np.int32),
        np.array([costs.weight for costs in families]),
        np.array([costs.centre for costs in families]),
        np.array(tables, order="C"),
        *np.full((3, len(families)), math.inf),
    )


def with_limits(budgets: Budgets, limits: Sequence[float], lower: Ints, upper: Ints) -> Budgets:
    """Set each Δ. Raise `InputError` if one of them, by itself, rules out the whole box."""
    rows = []
    for index, (costs, limit) in enumerate(zip(budgets.costs, limits, strict=True)):
        least = values(costs, minimisers(costs, lower, upper)[0])
        rounded, allowance = _allowance(costs, limit, least)
        if accurate_sum(least) > allowance:
            name = "The budget" if len(limits) == 1 else f"budget[{index}] ="
            raise InputError(
                f"{name} {limit:.15g} is below the least possible, {least.sum():.15g}. "
                "Raise it to at least that."
            )
        rows.append((rounded, allowance, _usable(costs, rounded, allowance, lower)))
    rounded_limits, allowances, usable = np.array(rows).T.copy()
    return budgets._replace(limit=rounded_limits, allowance=allowances, usable=usable)


def _allowance(costs: Costs, limit: float, least: Floats) -> tuple[float, float]:
    """Return Δ, and how far rounding may take H(x). `least` holds the minimum of each H_v.

    If H takes whole values, the test H(x) ≤ Δ is exact. Otherwise the margin is the rounding error
    of the sum, which is at most 10⁻¹² of the larger of |Δ| and Σ|H_v| at the point of least budget.
    """
    # This bounds the size of a feasible point's terms, however large H is at other levels.
    magnitude = max(abs(limit), float(np.abs(least).sum()))
    allowance = limit + min(4 * (len(least) + 8) * EPSILON, ROUNDING) * magnitude
    if is_whole(costs) and magnitude * EPSILON < 0.25:
        # H(x) is whole, so rounding Δ down excludes no point and tightens the Lagrangian bound.
        limit = allowance = float(min(math.floor(allowance), math.ceil(limit)))
    return limit, allowance


def _usable(costs: Costs, limit: float, allowance: float, x: Ints) -> float:
    """The value of Δ from which lower bounds are computed. x is any point.

    If every step of H is a multiple of one unit, Δ is rounded down to a value that H can reach.
    Half of the margin for rounding is then added. The other half is held back, so that a point that
    uses exactly this budget counts as feasible in whatever order H is summed.
    """
    usable = limit
    if unit := step_unit(costs):
        used = accurate_sum(values(costs, x))
        reachable = used + unit * math.floor((allowance - used) / unit + 1e-3)
        if reachable < limit - 1e-3 * unit and abs(used) < 1e9 * unit:
            usable = reachable
    return usable + (allowance - limit) / 2


def used_by(budgets: Budgets, x: Array) -> Floats:
    """H_i(x) for each budget i."""
    return np.array([accurate_sum(values(costs, x)) for costs in budgets.costs])


def budget_changes(
    budgets: Budgets, start: Array, end: Array, index: Array | None = None
) -> Floats2D:
    """The change in each H_v between two levels, as in `changes`, with a row for each budget."""
    return np.array([changes(costs, start, end, index) for costs in budgets.costs])


def meets(budgets: Budgets, used: Floats) -> bool:
    """Whether a point that uses these amounts is feasible."""
    return bool((used <= budgets.allowance).all())


@helper
def is_within(budgets: Budgets, used: Floats) -> bool:
    """`meets`, for kernels."""
    within = True
    for budget in range(len(used)):
        within &= used[budget] <= budgets.allowance[budget]
    return within


@helper
def budget_step(budgets: Budgets, budget: int, vertex: int, level: int, step: int) -> float:
    """The change in one budget's H when a vertex moves by `step`. No range is checked."""
    if budgets.form[budget] == TABLE:
        table, row = budgets.table, vertex if budgets.table.shape[1] > 1 else 0
        change = table[budget, row, level + step] - table[budget, row, level]
    else:
        change = formula_step(budgets.form[budget], level - budgets.centre[budget, vertex], step)
    return float(budgets.weight[budget, vertex] * change)
