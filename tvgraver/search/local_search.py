"""Local search by whole Graver moves.

A round forces one random move, whatever it costs and whatever the budget says. It then deals: it
frees budget by the cheapest moves until the point is feasible, and spends what is left on the best.
The round is kept if it did not lose much, and is otherwise undone.
"""

from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import NONE, Counters, Flags, Ints
from tvgraver._core.compiled import helper, kernel
from tvgraver._core.random_numbers import Bits, uniform
from tvgraver.model.model import Model
from tvgraver.search.chains import Aim, Chain, grow, new_chain
from tvgraver.search.step_costs import (
    OBJECTIVE,
    USED,
    Solution,
    Walker,
    copy_solution,
    draw_step,
    empty_walker,
    priced,
    take_step,
    walk_to,
)

# In units of `Terms.energy`. In a grid, a step on a straight edge costs 2 and one at a corner 0.
LIVELY, BARRIER, GIVE_UP, HEAT = 2.7, 0.5, 4.0, 0.15
CHAINS_A_DEAL, SEEDS_A_CHAIN, DRAWS_A_CHAIN = 16, 3, 64
LOGGED, WORK = range(2)  # the fields of `Trader.counts`


class Terms(NamedTuple):
    rounds: int
    energy: float  # the problem's unit of cost: in a grid with total variation, one edge's weight
    spend: float  # its unit of budget: what a typical step uses
    price: float  # μ
    room: float  # the most that a forced move spends, in those units
    opening: float  # the size of the first round's forced move, or 0 for none
    opening_step: int  # where it starts, or NONE for a lively step
    kick: float  # the greatest size of the later ones
    momentum: float


class Trader(NamedTuple):
    walker: Walker
    chain: Chain
    offer: Ints  # the steps of the best chain so far
    journal: Ints  # the steps taken in this round
    counts: Counters


def new_trader(count: int) -> Trader:
    offer, journal = np.empty(count, dtype=np.int32), np.empty(4 * count + 256, dtype=np.int32)
    return Trader(empty_walker(count), new_chain(count), offer, journal, np.zeros(2, np.int64))


@kernel
def trade(
    model: Model,
    trader: Trader,
    terms: Terms,
    point: Solution,
    bits: Bits,
    halt: Flags,
) -> int:
    """Replace the point by the best feasible one after any round. Return the work done.

    If the first round cannot reach the budget, the point's objective is left infinite.
    """
    walker, counts = trader.walker, trader.counts
    walk_to(model, walker, point, terms.price, LIVELY * terms.energy)
    totals, counts[WORK] = walker.point.totals, 0
    current = point.totals[OBJECTIVE] = np.inf
    size, seed = terms.opening, terms.opening_step
    for _ in range(terms.rounds):
        counts[LOGGED] = 0
        forced = _force(model, trader, terms, size, seed, bits) if size > 0 else 0
        for step in trader.journal[:forced]:
            trader.chain.barred[step ^ 1] = True
        while _deal(model, trader, terms, bits, halt):
            pass
        for step in trader.journal[:forced]:
            trader.chain.barred[step ^ 1] = False
        allowed_loss = -HEAT * terms.energy * np.log(1 - uniform(bits))
        if totals[USED] <= model.allowance and totals[OBJECTIVE] < current + allowed_loss:
            current = totals[OBJECTIVE]
            if current < point.totals[OBJECTIVE]:
                copy_solution(walker.point, point)
        elif current < np.inf and not halt[0]:
            for index in range(counts[LOGGED] - 1, -1, -1):
                take_step(model, walker, trader.journal[index] ^ 1)
        if halt[0] or current == np.inf:
            break
        size, seed = terms.kick ** (1.3 * uniform(bits) - 0.3), NONE
    return int(counts[WORK])


@helper
def _force(model: Model, trader: Trader, terms: Terms, size: float, seed: int, bits: Bits) -> int:
    if seed == NONE or trader.walker.cost[seed] == np.inf:
        seed = _draw_seed(trader, np.inf, bits)
    if seed == NONE:
        return 0
    barrier = BARRIER * terms.energy if uniform(bits) < 0.85 else -np.inf  # or end in mid-row
    most = terms.room * terms.spend
    aim = Aim(terms.price, size * terms.spend, barrier, most, np.inf, _momentum(terms, bits))
    length = _grow(model, trader, seed, aim, bits)
    return length if _commit(model, trader, trader.chain.steps, length) else 0


@helper
def _deal(model: Model, trader: Trader, terms: Terms, bits: Bits, halt: Flags) -> bool:
    """Make the best move that a few chains offer. Return whether there was one."""
    slack = model.allowance - trader.walker.point.totals[USED]
    # Nobody knows what spare budget will be worth, so each deal makes its own guess.
    worth, thrift = terms.price * uniform(bits), uniform(bits)
    enough, barrier = max(abs(slack), terms.spend), BARRIER * terms.energy
    best_score, best_length = (np.inf if slack < 0 else 0.0), 0
    for _ in range(CHAINS_A_DEAL):
        seed = _draw_seed(trader, -1e-300 if slack < 0 else slack, bits)
        if seed == NONE or halt[0]:
            break
        give_up, momentum = GIVE_UP * terms.energy, _momentum(terms, bits)
        aim = Aim(worth, enough, barrier, max(slack, 0.0), give_up, momentum)
        found = 0
        for index in range(_grow(model, trader, seed, aim, bits)):
            cost, spend = trader.chain.cost[index], trader.chain.spend[index]
            score = _score(cost, spend, slack, worth, thrift, model.tolerance)
            if score < best_score:
                best_score, found = score, index + 1
        for index in range(found):
            trader.offer[index] = trader.chain.steps[index]
        best_length = found or best_length
    return _commit(model, trader, trader.offer, best_length)


@helper
def _score(
    cost: float, spend: float, slack: float, worth: float, thrift: float, tolerance: float
) -> float:
    """Over budget, the cost of each unit freed. Within it, the saving against its spend."""
    if slack < 0:
        return (
            (cost + worth * min(spend - slack, 0.0)) / min(-spend, -slack) if spend < 0 else np.inf
        )
    share = thrift * max(spend, 0.0) + (1 - thrift) * slack
    return cost / (share + 1e-100) if cost < -tolerance else np.inf


@helper
def _momentum(terms: Terms, bits: Bits) -> float:
    return terms.momentum * terms.energy if uniform(bits) < 0.75 else 0.0


@helper
def _draw_seed(trader: Trader, most_spend: float, bits: Bits) -> int:
    """The cheapest of a few steps that are allowed, or NONE."""
    walker = trader.walker
    best, least, found = NONE, np.inf, 0
    for _ in range(DRAWS_A_CHAIN):
        step = draw_step(walker, bits)
        key = priced(walker, step)
        if walker.spend[step] <= most_spend and key < np.inf and not trader.chain.barred[step]:
            if key < least:
                best, least = step, key
            found += 1
            if found == SEEDS_A_CHAIN:
                break
    trader.counts[WORK] += 16
    return best


@helper
def _grow(model: Model, trader: Trader, seed: int, aim: Aim, bits: Bits) -> int:
    length = grow(model, trader.walker, trader.chain, seed, aim, bits)
    trader.counts[WORK] += length * (8 + length // 64)
    return length


@helper
def _commit(model: Model, trader: Trader, steps: Ints, length: int) -> bool:
    counts = trader.counts
    if length == 0 or counts[LOGGED] + length > len(trader.journal):
        return False
    for step in steps[:length]:
        take_step(model, trader.walker, step)
        trader.journal[counts[LOGGED]] = step
        counts[LOGGED] += 1
    counts[WORK] += 40 * length
    return True
