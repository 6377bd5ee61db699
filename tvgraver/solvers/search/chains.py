"""Finding Graver moves by growing a connected set greedily, one vertex at a time.

A *chain* is a sequence of single steps in one direction, each on a neighbour of an earlier vertex.
So every prefix of a chain is a Graver move.

Chains are needed to move the boundary of a region. Take a *row* of vertices along a straight
boundary. Moving the first of them makes the boundary longer, and raises J. The next ones change J
very little, and the last one makes the boundary straight again. A search by single steps would stop
at the first, but a chain evaluates the whole row as one move.

Growing a chain does not change x. The cost of a set is the sum of its single steps' costs, minus
the second difference of G on each edge inside the set.
"""

from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import Counters, Flags, Floats, Floats2D, Ints
from tvgraver._core.compiled import helper
from tvgraver._core.random_numbers import Bits, uniform
from tvgraver.model.graph import Graph
from tvgraver.model.model import Model, degree, second_difference
from tvgraver.solvers.search.step_costs import StepCosts, budgets_in


class Chain(NamedTuple):
    steps: Ints  # in the order taken
    cost: Floats  # entry j is the change in J from the first j steps together
    budget_change: Floats2D  # likewise for H, with a column for each budget
    # These two are set before a chain grows, and have an entry for each budget.
    target_budget_change: Floats  # once one of these is reached, stop at the end of the current row
    max_budget_change: Floats  # never let the change in H exceed these
    frontier: Ints  # vertices next to the chain
    key: Floats  # for each place in the frontier: the change in J + μH from adding it to the chain
    place: Ints  # each vertex's place in the frontier, or UNSEEN or TAKEN
    barred: Flags  # steps that no chain may take
    hub_work: Counters  # one entry: the extra work caused by vertices of high degree


UNSEEN, TAKEN = -1, -2
LONGEST = 4096  # the longest chain; each step scans the whole frontier, so long ones are slow


class GrowthRule(NamedTuple):
    """How a chain grows, and where it ends."""

    penalty_share: float  # the keys use this fraction of μ
    barrier: float  # a row ends before a step that costs more, or after one that saves more
    max_rise: float  # stop once the cost is this far above its lowest so far
    momentum: float  # the largest discount on the key of a neighbour of the newest vertex


def new_chain(count: int, budgets: int) -> Chain:
    steps, frontier, place = np.full((3, count), UNSEEN, dtype=np.int32)
    return Chain(
        steps,
        np.zeros(count + 1),
        np.zeros((count + 1, budgets)),
        np.empty(budgets),
        np.empty(budgets),
        frontier,
        np.empty(count),
        place,
        np.zeros(2 * count, dtype=np.bool_),
        np.zeros(1, dtype=np.int64),
    )


@helper
def grow(
    model: Model, costs: StepCosts, chain: Chain, first_step: int, growth: GrowthRule, bits: Bits
) -> int:
    """Grow a chain from a step, always adding the cheapest neighbour. Return its length."""
    chain.frontier[0], chain.place[first_step // 2] = first_step // 2, 0
    chain.key[0] = costs.cost[first_step] + growth.penalty_share * costs.penalty[first_step]
    length, waiting = 0, 1
    total = last_key = 0.0  # `total` is a change in J + μH, like the keys
    least = np.inf
    while waiting > 0 and length < LONGEST and total <= least + growth.max_rise:
        best = _cheapest(chain.key, waiting)
        if length > 0 and growth.momentum > 0:
            best = _prefer_adjacent(
                model.graph, chain, chain.steps[length - 1] // 2, best, growth.momentum, bits
            )
        vertex, key = chain.frontier[best], chain.key[best]
        step = 2 * vertex + (first_step & 1)
        row_has_ended = length > 0 and max(key, -last_key) > growth.barrier
        penalty, must_stop = 0.0, False
        for budget in range(budgets_in(costs)):
            so_far = chain.budget_change[length, budget]
            change = so_far + costs.budget_change[step, budget]
            chain.budget_change[length + 1, budget] = change
            penalty += costs.scales.multipliers[budget] * growth.penalty_share * change
            must_stop |= change > chain.max_budget_change[budget]
            must_stop |= row_has_ended & (abs(so_far) >= chain.target_budget_change[budget])
        if must_stop:
            break
        waiting, last_key = waiting - 1, key
        chain.frontier[best], chain.key[best] = chain.frontier[waiting], chain.key[waiting]
        chain.place[chain.frontier[best]] = best
        chain.place[vertex] = TAKEN
        total += key
        least = min(least, total)
        chain.steps[length], chain.cost[length + 1] = step, total - penalty
        length += 1
        waiting = _extend_frontier(model, costs, chain, step, growth.penalty_share, waiting)
        # In a grid, a vertex has 4 edges and a frontier is at most about twice its chain.
        chain.hub_work[0] += (
            2 * max(degree(model, vertex) - 4, 0) + max(waiting - 2 * length, 0) // 8
        )
    for vertex in chain.frontier[:waiting]:
        chain.place[vertex] = UNSEEN
    for step in chain.steps[:length]:
        chain.place[step // 2] = UNSEEN
    return length


@helper
def _cheapest(keys: Floats, count: int) -> int:
    best, least = 0, keys[0]
    for index in range(1, count):
        if keys[index] < least:
            best, least = index, keys[index]
    return best


@helper
def _prefer_adjacent(
    graph: Graph, chain: Chain, last: int, best: int, momentum: float, bits: Bits
) -> int:
    """Choose the next vertex, with a random discount for neighbours of the newest one.

    That keeps a chain going along its row. A purely greedy chain would fill a corner diagonally.
    """
    least = chain.key[best]
    for arc in range(graph.first_arc[last], graph.first_arc[last + 1]):
        place = chain.place[graph.head[arc]]
        if place >= 0 and chain.key[place] - momentum < least:
            key = chain.key[place] - momentum * (0.5 + 0.5 * uniform(bits))
            if key < least:
                best, least = place, key
    return best


@helper
def _extend_frontier(
    model: Model, costs: StepCosts, chain: Chain, step: int, penalty_share: float, waiting: int
) -> int:
    """Add a new vertex's neighbours to the frontier and lower their keys. Return its new size."""
    graph, x, vertex = model.graph, costs.point.x, step // 2
    for arc in range(graph.first_arc[vertex], graph.first_arc[vertex + 1]):
        other = graph.head[arc]
        near = 2 * other + (step & 1)
        if chain.place[other] == TAKEN or costs.cost[near] == np.inf or chain.barred[near]:
            continue
        if chain.place[other] == UNSEEN:
            chain.place[other], chain.frontier[waiting] = waiting, other
            chain.key[waiting] = costs.cost[near] + penalty_share * costs.penalty[near]
            waiting += 1
        chain.key[chain.place[other]] -= second_difference(model, arc, x[vertex] - x[other])
    return waiting
