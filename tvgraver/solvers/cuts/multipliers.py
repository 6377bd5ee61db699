"""Choosing the multipliers μ, one for each budget, that give the highest Lagrangian bound.

For a fixed point x, the Lagrangian J(x) + μ·(H(x) − Δ) is a linear function of μ, which we call the
point's *plane*. Its slope is H(x) − Δ. The bound L(μ) is the minimum of all points' planes, so the
planes of the points seen so far give an upper estimate of L. We maximise that estimate, minimise
the Lagrangian at the μ found, add the minimiser's plane, and repeat. This is Kelley's cutting-plane
method. It ends when the new plane does not lower the estimate. With one budget the planes are
lines, and the best μ is where a feasible point's line crosses that of a point that is over budget.

Maximising the estimate is the dual of a small linear program: find the *mix*, or weighted average
of the points, that has the lowest J and meets every budget. With k budgets, the best mix has at
most k + 1 points. We solve this program by the tableau simplex method, because branch and bound
needs it inside a kernel after every cut.

Any μ ≥ 0 gives a valid bound. So rounding error here can weaken a bound, but cannot make it wrong.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import NONE, Floats, Floats2D, Ints
from tvgraver._core.compiled import helper, kernel

MAX_MULTIPLIER = 1e150  # so that μH cannot overflow
CANCELLED = 1e-13  # a difference below this fraction of its terms is taken to be 0
# The tableau's last two columns. The ratio test uses a right-hand side in which each budget is
# loosened by LOOSENING times the least excess of any point. That avoids degenerate pivots. Without
# it, the two rows of an equality, which cancel, would offer their rounding errors as pivots.
LOOSE_SIDE, RIGHT_SIDE = -2, -1
LOOSENING = 1e-7


def best_single_multiplier(
    minimiser: Callable[[float], tuple[float, int]], least_value: float, capacity: int
) -> float:
    """The best μ for one budget that is counted in whole units.

    `minimiser(μ)` returns J and H at a minimiser of J + μH, and `least_value` is J at a point with
    H = 0. Two lines are crossed directly, since the tableau would slow a short path by a third.
    """
    over_value, over_used = minimiser(0.0)
    if over_used <= capacity:
        return 0.0
    value, used = least_value, 0
    while True:
        multiplier = min(max(value - over_value, 0.0) / (over_used - used), MAX_MULTIPLIER)
        new_value, new_used = minimiser(multiplier)
        if not used < new_used < over_used or new_used == capacity:
            return multiplier
        if new_used < capacity:
            value, used = new_value, new_used
        else:
            over_value, over_used = new_value, new_used


class Planes(NamedTuple):
    """The planes of some points, and their best mix."""

    objective: Floats  # J at each point
    slope: Floats2D  # H − Δ, with a row for each point
    # The rows are the k budgets, the sum of the weights, and the objective. The columns are the k
    # slack variables, the points' weights, and two right-hand sides.
    tableau: Floats2D
    # The column of each row's basic variable. The sum of the weights starts with an artificial
    # variable, marked NONE, which stays as long as no mix meets the budgets.
    basis: Ints
    # The best μ. If no mix meets the budgets, this is a direction in which every plane rises.
    best: Floats


def empty_planes(capacity: int, budgets: int) -> Planes:
    return Planes(
        np.empty(capacity),
        np.empty((capacity, budgets)),
        np.empty((budgets + 2, budgets + capacity + 2)),
        np.empty(budgets + 1, dtype=np.int32),
        np.empty(budgets),
    )


class Mix(NamedTuple):
    objective: float  # infinite if no mix meets the budgets
    members: list[int]  # the points of the basis, in rising order; a weight may be 0
    weights: list[float]
    multipliers: Floats  # at which to minimise next


def best_mix(objectives: Floats, slopes: Floats2D, multipliers: Floats, goal: float) -> Mix:
    """Find the best mix of some points, and move on from `multipliers` as `aim` does."""
    count, budgets = slopes.shape
    planes = empty_planes(count, budgets)._replace(objective=objectives, slope=slopes)
    multipliers, weights = multipliers.copy(), np.full(count, -1.0)
    objective = _mix_and_aim(planes, multipliers, goal, weights)
    members = np.flatnonzero(weights >= 0)
    return Mix(objective, members.tolist(), weights[members].tolist(), multipliers)


@kernel
def _mix_and_aim(planes: Planes, multipliers: Floats, goal: float, weights: Floats) -> float:
    highest = find_mix(planes, len(weights))
    aim(planes, len(weights), highest, goal, multipliers)
    for row in range(len(planes.basis)):
        point, weight = member(planes, len(weights), row)
        if point != NONE:
            weights[point] = weight
    return highest


@helper
def find_mix(planes: Planes, count: int) -> float:
    """Find the best mix of the first `count` points, and return its J. No μ gives a higher bound.

    Return infinity if no mix meets the budgets.
    """
    tableau, budgets = planes.tableau, len(planes.best)
    _load(planes, count)
    for _ in range(count + 20 * budgets):  # the limit guards against cycling
        # Until the artificial variable leaves, its row stands in for the objective.
        row, sign = (budgets, -1.0) if planes.basis[budgets] == NONE else (budgets + 1, 1.0)
        entering, least = NONE, 0.0
        for column in range(budgets + count):
            if sign * tableau[row, column] < least:
                entering, least = column, sign * tableau[row, column]
        if entering == NONE or not _pivot(planes, count, entering):
            break
    has_mix = planes.basis[budgets] != NONE
    for budget in range(budgets):
        price = tableau[budgets + 1, budget] if has_mix else -tableau[budgets, budget]
        planes.best[budget] = price if price > 0 else 0.0
    return float(-tableau[budgets + 1, RIGHT_SIDE]) if has_mix else np.inf


@helper
def _load(planes: Planes, count: int) -> None:
    tableau, budgets = planes.tableau, len(planes.best)
    for row in range(budgets + 2):
        for budget in range(budgets):
            tableau[row, budget] = 1.0 if row == budget else 0.0
        tableau[row, LOOSE_SIDE] = tableau[row, RIGHT_SIDE] = 1.0 if row == budgets else 0.0
    for budget in range(budgets):
        planes.basis[budget], least_excess = budget, np.inf
        for point in range(count):
            slope = tableau[budget, budgets + point] = planes.slope[point, budget]
            least_excess = min(least_excess, slope if slope > 0 else np.inf)
        tableau[budget, LOOSE_SIDE] = LOOSENING * least_excess if least_excess < np.inf else 1.0
    planes.basis[budgets] = NONE
    for point in range(count):
        tableau[budgets, budgets + point] = 1.0
        tableau[budgets + 1, budgets + point] = planes.objective[point]


@helper
def _pivot(planes: Planes, count: int, entering: int) -> bool:
    """Bring a column into the basis. Return False if rounding has left no row to pivot on.

    The pivot row is not divided by the pivot, which saves one rounding.
    """
    tableau, leaving, least = planes.tableau, NONE, np.inf
    for row in range(len(planes.basis)):
        if tableau[row, entering] > 0 and tableau[row, LOOSE_SIDE] / tableau[row, entering] < least:
            leaving, least = row, tableau[row, LOOSE_SIDE] / tableau[row, entering]
    if leaving == NONE:
        return False
    for row in range(len(tableau)):
        factor = tableau[row, entering] / tableau[leaving, entering]
        if row != leaving and factor != 0:
            for column in range(LOOSE_SIDE, len(planes.best) + count):
                left = tableau[row, column] - factor * tableau[leaving, column]
                is_noise = abs(left) <= CANCELLED * abs(tableau[row, column])
                tableau[row, column] = 0.0 if is_noise else left
    planes.basis[leaving] = entering
    return True


@helper
def member(planes: Planes, count: int, row: int) -> tuple[int, float]:
    """The point that is basic in a row of the tableau, or NONE, and its weight in the mix.

    If no mix meets the budgets, the newest point takes the place of the artificial variable.
    """
    column, budgets = planes.basis[row], len(planes.best)
    if column == NONE:
        return count - 1, 1.0
    if column < budgets:
        return NONE, 0.0
    weight = planes.tableau[row, RIGHT_SIDE] / planes.tableau[row, column]
    return column - budgets, weight if weight > 0 else 0.0


@helper
def height(planes: Planes, point: int, multipliers: Floats) -> float:
    """The point's Lagrangian at these multipliers."""
    total = planes.objective[point]
    for budget in range(len(multipliers)):
        total += multipliers[budget] * planes.slope[point, budget]
    return float(total)


@helper
def aim(planes: Planes, count: int, highest: float, goal: float, multipliers: Floats) -> None:
    """Move the multipliers toward the best ones, but only until every plane reaches the goal.

    `highest` is what `find_mix` returned. A bound that reaches the goal is as good as any higher
    one, and a shorter move leaves the next cut less to do.
    """
    start = 1.0 if highest < np.inf else 0.0  # the move is along planes.best − start·multipliers
    distance = 0.0
    for point in range(count):
        rate = 0.0
        for budget in range(len(multipliers)):
            move = planes.best[budget] - start * multipliers[budget]
            rate += move * planes.slope[point, budget]
        if rate > 0:
            distance = max(distance, (goal - height(planes, point, multipliers)) / rate)
    for budget in range(len(multipliers)):
        moved = multipliers[budget] + distance * (planes.best[budget] - start * multipliers[budget])
        moved = planes.best[budget] if highest <= goal else moved
        multipliers[budget] = min(moved, MAX_MULTIPLIER) if moved > 0 else 0.0
