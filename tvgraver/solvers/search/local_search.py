"""Local search by Graver moves, in rounds.

A round first forces one random move, even if that raises J or exceeds the budget. The rest of the
round may not undo that move. While the point is over budget, the round then takes the move that
frees budget at the least cost per unit. Once the point is feasible, it takes improving moves that
fit the remaining budget. Each of these moves is the best prefix of up to 16 chains.

A move never worsens a budget that is exceeded, nor exceeds one that is met. With several budgets,
that can leave no way back to a feasible point. An *escape* then frees the most exceeded budget with
no regard for the others, and is repeated for as long as the total excess keeps falling.

As in simulated annealing, a round is kept if it lowers J, or raises it by less than a small random
amount. Otherwise it is undone.

Thresholds are given in *cost units* and *budget units*, which perturbation.py derives from the
problem's own costs. So the search does not depend on how the problem is scaled.
"""

import math
from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import NONE, Counters, Flags, Floats, Ints
from tvgraver._core.compiled import helper, kernel
from tvgraver._core.random_numbers import Bits, uniform
from tvgraver.model.model import Model, budget_count, degree, vertex_count
from tvgraver.solvers.search.chains import Chain, GrowthRule, grow, new_chain
from tvgraver.solvers.search.step_costs import (
    OBJECTIVE,
    USED,
    BudgetScales,
    Solution,
    StepCosts,
    budgets_in,
    copy_solution,
    draw_step,
    empty_step_costs,
    meets_budgets,
    move_to,
    penalized_cost,
    take_step,
)

# These are in cost units. In a grid, a step on a straight boundary costs 2, and one at a corner
# costs 0. Chains usually start from a step that costs less than CHEAP. BARRIER and MAX_RISE end a
# chain (see `GrowthRule`). TEMPERATURE is the mean rise in J that a round is allowed.
CHEAP, BARRIER, MAX_RISE, TEMPERATURE = 2.7, 0.5, 4.0, 0.15
# A chain starts from the cheapest of 3 allowed steps, which are found in at most 64 draws.
CHAINS_PER_MOVE, STARTS_PER_CHAIN, DRAWS_PER_CHAIN = 16, 3, 64
# As a limit on the budget change, this admits only steps that free budget.
MUST_FREE_BUDGET = -1e-300
LOGGED, WORK = range(2)  # the fields of `LocalSearch.counts`


class LocalSearchParameters(NamedTuple):
    rounds: int
    cost_unit: float  # in a grid with total variation, one edge's weight
    # The most budget that a forced move may use; this and the sizes are in budget units.
    max_forced_budget: float
    first_forced_size: float  # the size of the first round's forced move, or 0 for none
    first_forced_step: int  # where it starts, or NONE for a cheap step
    max_forced_size: float  # the greatest size of the later ones
    momentum: float
    most_work: int  # no round starts after this much work


class LocalSearch(NamedTuple):
    costs: StepCosts
    chain: Chain
    best_chain: Ints  # the steps of the best chain so far
    undo_log: Ints  # the steps taken in this round
    slack: Floats  # each remaining budget, while a move is chosen
    max_first_change: Floats  # the most that the first step of a chain may change each H
    counts: Counters


def new_local_search(model: Model, scales: BudgetScales) -> LocalSearch:
    count, budgets = vertex_count(model), budget_count(model)
    return LocalSearch(
        empty_step_costs(model, scales),
        new_chain(count, budgets),
        np.empty(count, dtype=np.int32),
        np.empty(4 * count + 256, dtype=np.int32),
        np.empty(budgets),
        np.empty(budgets),
        np.zeros(2, np.int64),
    )


def local_search(
    model: Model,
    search: LocalSearch,
    parameters: LocalSearchParameters,
    point: Solution,
    bits: Bits,
    halt: Flags,
) -> int:
    """Replace the point by the best feasible one at the end of any round. Return the work done.

    If the first round does not reach a feasible point, the point's objective is set to infinity.
    """
    # Both kernels are the same code. In the first, the compiler can see that every loop over the
    # budgets runs once, which makes it much faster.
    run = _search_one_budget if budget_count(model) == 1 else _search_any_budgets
    return run(model, search, parameters, point, bits, halt)


@kernel
def _search_one_budget(
    model: Model,
    search: LocalSearch,
    parameters: LocalSearchParameters,
    point: Solution,
    bits: Bits,
    halt: Flags,
) -> int:
    if budgets_in(search.costs) != 1:
        return 0
    return _run_rounds(model, search, parameters, point, bits, halt)


@kernel
def _search_any_budgets(
    model: Model,
    search: LocalSearch,
    parameters: LocalSearchParameters,
    point: Solution,
    bits: Bits,
    halt: Flags,
) -> int:
    return _run_rounds(model, search, parameters, point, bits, halt)


@helper
def _run_rounds(
    model: Model,
    search: LocalSearch,
    parameters: LocalSearchParameters,
    point: Solution,
    bits: Bits,
    halt: Flags,
) -> int:
    costs, counts = search.costs, search.counts
    move_to(model, costs, point, CHEAP * parameters.cost_unit)
    totals, counts[WORK] = costs.point.totals, 0
    current = point.totals[OBJECTIVE] = np.inf
    size, first_step = parameters.first_forced_size, parameters.first_forced_step
    for _ in range(parameters.rounds):
        counts[LOGGED] = 0
        forced = _force(model, search, parameters, size, first_step, bits) if size > 0 else 0
        for step in search.undo_log[:forced]:
            search.chain.barred[step ^ 1] = True
        _descend(model, search, parameters, bits, halt)
        for step in search.undo_log[:forced]:
            search.chain.barred[step ^ 1] = False
        allowed_increase = -TEMPERATURE * parameters.cost_unit * math.log(1 - uniform(bits))
        if meets_budgets(model, costs.point) and totals[OBJECTIVE] < current + allowed_increase:
            current = totals[OBJECTIVE]
            if current < point.totals[OBJECTIVE]:
                copy_solution(costs.point, point)
        elif current < np.inf and not halt[0]:
            for index in range(counts[LOGGED] - 1, -1, -1):
                take_step(model, costs, search.undo_log[index] ^ 1)
        if halt[0] or current == np.inf or counts[WORK] > parameters.most_work:
            break
        size, first_step = parameters.max_forced_size ** (1.3 * uniform(bits) - 0.3), NONE
    return int(counts[WORK])


@helper
def _force(
    model: Model,
    search: LocalSearch,
    parameters: LocalSearchParameters,
    size: float,
    first_step: int,
    bits: Bits,
) -> int:
    """Make a random move of about `size` budget units. Return its number of steps."""
    for budget in range(budgets_in(search.costs)):
        unit = search.costs.scales.unit[budget]
        search.chain.target_budget_change[budget] = size * unit
        search.chain.max_budget_change[budget] = parameters.max_forced_budget * unit
        search.max_first_change[budget] = np.inf
    if first_step == NONE or search.costs.cost[first_step] == np.inf:
        first_step = _draw_first_step(search, bits)
    if first_step == NONE:
        return 0
    ends_with_row = uniform(bits) < 0.85
    barrier = BARRIER * parameters.cost_unit if ends_with_row else -np.inf
    growth = GrowthRule(1.0, barrier, np.inf, _momentum(parameters, bits))
    length = _grow(model, search, first_step, growth, bits)
    return length if _commit(model, search, search.chain.steps, length) else 0


@helper
def _descend(
    model: Model, search: LocalSearch, parameters: LocalSearchParameters, bits: Bits, halt: Flags
) -> None:
    """Make moves that repair or improve the point, until none is found."""
    escapes, least_excess = False, np.inf
    while True:
        excess = _set_limits(model, search, escapes)
        if _improve(model, search, parameters, excess > 0, bits, halt):
            escapes = False
        elif budgets_in(search.costs) > 1 and 0 < excess < least_excess:
            escapes, least_excess = True, excess
        else:
            break
        if search.counts[WORK] > 4 * parameters.most_work:
            break


@helper
def _set_limits(model: Model, search: LocalSearch, escapes: bool) -> float:
    """Set the slack, and the limits on the next move. Return the total excess, in budget units."""
    chain, unit = search.chain, search.costs.scales.unit
    worst, most, total = NONE, 0.0, 0.0
    for budget in range(budgets_in(search.costs)):
        slack = model.budgets.allowance[budget] - search.costs.point.totals[USED + budget]
        search.slack[budget], excess = slack, max(-slack / unit[budget], 0.0)
        total += excess
        if excess > most:
            worst, most = budget, excess
    for budget in range(budgets_in(search.costs)):
        limit = max(search.slack[budget], 0.0)
        if escapes and budget != worst:
            search.slack[budget], limit = 0.0, np.inf
        slack = search.slack[budget]
        sets_size = slack < 0 or worst == NONE
        chain.target_budget_change[budget] = max(abs(slack), unit[budget]) if sets_size else np.inf
        chain.max_budget_change[budget] = limit
        search.max_first_change[budget] = MUST_FREE_BUDGET if budget == worst else limit
    return total


@helper
def _improve(
    model: Model,
    search: LocalSearch,
    parameters: LocalSearchParameters,
    is_over: bool,
    bits: Bits,
    halt: Flags,
) -> bool:
    """Grow a few chains, and make the best move among them. Return whether there was one."""
    # We do not know what unused budget is worth, so each move draws a random fraction of μ.
    penalty_share, blend = uniform(bits), uniform(bits)
    barrier, max_rise = BARRIER * parameters.cost_unit, MAX_RISE * parameters.cost_unit
    best_score, best_length = np.inf, 0
    for _ in range(CHAINS_PER_MOVE):
        first_step = _draw_first_step(search, bits)
        if first_step == NONE or halt[0]:
            break
        growth = GrowthRule(penalty_share, barrier, max_rise, _momentum(parameters, bits))
        found = 0
        for length in range(1, _grow(model, search, first_step, growth, bits) + 1):
            score = np.inf
            if is_over:
                score = _repair_score(search, length, penalty_share)
            elif search.chain.cost[length] < -model.tolerance:
                score = _gain_score(search, length, blend)
            if score < best_score:
                best_score, found = score, length
        for index in range(found):
            search.best_chain[index] = search.chain.steps[index]
        best_length = found or best_length
    return _commit(model, search, search.best_chain, best_length)


@helper
def _repair_score(search: LocalSearch, length: int, penalty_share: float) -> float:
    """The cost of a chain's first steps, per unit of the excess that they remove.

    Any change in the budget that is left over is valued at the given fraction of μ. The lowest
    score is the best, and infinity rules the move out.
    """
    scales, cost, removed = search.costs.scales, search.chain.cost[length], 0.0
    for budget in range(budgets_in(search.costs)):
        change, slack = search.chain.budget_change[length, budget], search.slack[budget]
        left_over = change if slack > 0 else min(change - slack, 0.0)
        cost += scales.multipliers[budget] * penalty_share * left_over
        if slack < 0:
            removed += scales.importance[budget] * min(-change, -slack)
    return float(cost / removed) if removed > 0 else np.inf


@helper
def _gain_score(search: LocalSearch, length: int, blend: float) -> float:
    """The cost of a chain's first steps, over a weighted mean of their ΔH and the slack."""
    size = 1e-100
    for budget in range(budgets_in(search.costs)):
        change = max(search.chain.budget_change[length, budget], 0.0)
        mean = blend * change + (1 - blend) * search.slack[budget]
        size += search.costs.scales.importance[budget] * mean
    return float(search.chain.cost[length] / size)


@helper
def _momentum(parameters: LocalSearchParameters, bits: Bits) -> float:
    return parameters.momentum * parameters.cost_unit if uniform(bits) < 0.75 else 0.0


@helper
def _draw_first_step(search: LocalSearch, bits: Bits) -> int:
    """Draw a few allowed steps, and return the cheapest. Return NONE if none was found."""
    costs = search.costs
    best, least, found = NONE, np.inf, 0
    for _ in range(DRAWS_PER_CHAIN):
        step = draw_step(costs, bits)
        key = penalized_cost(costs, step)
        fits = True
        for budget in range(budgets_in(costs)):
            fits &= costs.budget_change[step, budget] <= search.max_first_change[budget]
        if fits and key < np.inf and not search.chain.barred[step]:
            if key < least:
                best, least = step, key
            found += 1
            if found == STARTS_PER_CHAIN:
                break
    search.counts[WORK] += 16
    return best


@helper
def _grow(
    model: Model, search: LocalSearch, first_step: int, growth: GrowthRule, bits: Bits
) -> int:
    search.chain.hub_work[0] = 0
    length = grow(model, search.costs, search.chain, first_step, growth, bits)
    search.counts[WORK] += length * (8 + length // 64) + search.chain.hub_work[0]
    return length


@helper
def _commit(model: Model, search: LocalSearch, steps: Ints, length: int) -> bool:
    """Take the first `length` steps and log them. Return False if that is 0 or the log is full."""
    counts = search.counts
    if length == 0 or counts[LOGGED] + length > len(search.undo_log):
        return False
    for step in steps[:length]:
        take_step(model, search.costs, step)
        search.undo_log[counts[LOGGED]] = step
        counts[LOGGED] += 1
        counts[WORK] += 10 * max(degree(model, step // 2), 4)
    return True
