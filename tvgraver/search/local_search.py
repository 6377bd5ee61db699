"""Local search by Graver moves, in rounds.

A round first forces one random move, even if that raises J or exceeds the budget. The rest of the
round may not undo that move. While the point is over budget, the round then takes the move that
frees budget at the least cost per unit. Once the point is feasible, it takes improving moves that
fit the remaining budget. Each of these moves is the best prefix of up to 16 chains.

As in simulated annealing, a round is kept if it lowers J, or raises it by less than a small random
amount. Otherwise it is undone.

Thresholds are given in *cost units* and *budget units*, which perturbation.py derives from the
problem's own costs. So the search does not depend on how the problem is scaled.
"""

import math
from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import NONE, Counters, Flags, Ints
from tvgraver._core.compiled import helper, kernel
from tvgraver._core.random_numbers import Bits, uniform
from tvgraver.model.model import Model, degree
from tvgraver.search.chains import Chain, GrowthRule, grow, new_chain
from tvgraver.search.step_costs import (
    OBJECTIVE,
    USED,
    Solution,
    StepCosts,
    copy_solution,
    draw_step,
    empty_step_costs,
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
    budget_unit: float  # the budget change of a typical step
    multiplier: float  # μ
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
    counts: Counters


def new_local_search(count: int) -> LocalSearch:
    best_chain, undo_log = (
        np.empty(count, dtype=np.int32),
        np.empty(4 * count + 256, dtype=np.int32),
    )
    return LocalSearch(
        empty_step_costs(count), new_chain(count), best_chain, undo_log, np.zeros(2, np.int64)
    )


@kernel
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
    costs, counts = search.costs, search.counts
    move_to(model, costs, point, parameters.multiplier, CHEAP * parameters.cost_unit)
    totals, counts[WORK] = costs.point.totals, 0
    current = point.totals[OBJECTIVE] = np.inf
    size, first_step = parameters.first_forced_size, parameters.first_forced_step
    for _ in range(parameters.rounds):
        counts[LOGGED] = 0
        forced = _force(model, search, parameters, size, first_step, bits) if size > 0 else 0
        for step in search.undo_log[:forced]:
            search.chain.barred[step ^ 1] = True
        while _improve(model, search, parameters, bits, halt):
            if counts[WORK] > 4 * parameters.most_work:
                break
        for step in search.undo_log[:forced]:
            search.chain.barred[step ^ 1] = False
        allowed_increase = -TEMPERATURE * parameters.cost_unit * math.log(1 - uniform(bits))
        if totals[USED] <= model.allowance and totals[OBJECTIVE] < current + allowed_increase:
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
    if first_step == NONE or search.costs.cost[first_step] == np.inf:
        first_step = _draw_first_step(search, np.inf, bits)
    if first_step == NONE:
        return 0
    ends_with_row = uniform(bits) < 0.85
    barrier = BARRIER * parameters.cost_unit if ends_with_row else -np.inf
    most = parameters.max_forced_budget * parameters.budget_unit
    growth = GrowthRule(
        parameters.multiplier,
        size * parameters.budget_unit,
        barrier,
        most,
        np.inf,
        _momentum(parameters, bits),
    )
    length = _grow(model, search, first_step, growth, bits)
    return length if _commit(model, search, search.chain.steps, length) else 0


@helper
def _improve(
    model: Model, search: LocalSearch, parameters: LocalSearchParameters, bits: Bits, halt: Flags
) -> bool:
    """Grow a few chains, and make the best move among them. Return whether there was one."""
    slack = model.allowance - search.costs.point.totals[USED]
    # We do not know what unused budget is worth, so each move draws a random multiplier.
    multiplier, mix = parameters.multiplier * uniform(bits), uniform(bits)
    target_budget_change, barrier = (
        max(abs(slack), parameters.budget_unit),
        BARRIER * parameters.cost_unit,
    )
    best_score, best_length = (np.inf if slack < 0 else 0.0), 0
    for _ in range(CHAINS_PER_MOVE):
        first_step = _draw_first_step(search, MUST_FREE_BUDGET if slack < 0 else slack, bits)
        if first_step == NONE or halt[0]:
            break
        max_rise, momentum = MAX_RISE * parameters.cost_unit, _momentum(parameters, bits)
        growth = GrowthRule(
            multiplier, target_budget_change, barrier, max(slack, 0.0), max_rise, momentum
        )
        found = 0
        for index in range(_grow(model, search, first_step, growth, bits)):
            cost, budget_change = search.chain.cost[index], search.chain.budget_change[index]
            score = _score(cost, budget_change, slack, multiplier, mix, model.tolerance)
            if score < best_score:
                best_score, found = score, index + 1
        for index in range(found):
            search.best_chain[index] = search.chain.steps[index]
        best_length = found or best_length
    return _commit(model, search, search.best_chain, best_length)


@helper
def _score(
    cost: float, budget_change: float, slack: float, multiplier: float, mix: float, tolerance: float
) -> float:
    """Score a move. The lowest score is the best, and infinity rules the move out.

    If the point is over budget, the score is the cost per unit of the excess that the move removes.
    Any budget freed beyond that is valued at the multiplier. If the point is feasible, the score is
    the cost divided by a weighted mean of the move's budget change and the remaining budget.
    """
    if slack < 0:
        return (
            (cost + multiplier * min(budget_change - slack, 0.0)) / min(-budget_change, -slack)
            if budget_change < 0
            else np.inf
        )
    share = mix * max(budget_change, 0.0) + (1 - mix) * slack
    return cost / (share + 1e-100) if cost < -tolerance else np.inf


@helper
def _momentum(parameters: LocalSearchParameters, bits: Bits) -> float:
    return parameters.momentum * parameters.cost_unit if uniform(bits) < 0.75 else 0.0


@helper
def _draw_first_step(search: LocalSearch, max_budget_change: float, bits: Bits) -> int:
    """Draw a few allowed steps, and return the cheapest. Return NONE if none was found."""
    costs = search.costs
    best, least, found = NONE, np.inf, 0
    for _ in range(DRAWS_PER_CHAIN):
        step = draw_step(costs, bits)
        key = penalized_cost(costs, step)
        if (
            costs.budget_change[step] <= max_budget_change
            and key < np.inf
            and not search.chain.barred[step]
        ):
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
