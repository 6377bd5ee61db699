"""Chains: connected sets grown greedily from one step, each prefix of which is a Graver move.

A row is a line of vertices along a region's boundary. Its first step is costly, the next are nearly
free, and the last saves what the first cost. A chain takes that whole row as one move. Growing a
chain does not change x: a set costs its members' lone steps, less the second difference of each
inner edge's cost.
"""

from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import Counters, Flags, Floats, Ints
from tvgraver._core.compiled import helper
from tvgraver._core.random_numbers import Bits, uniform
from tvgraver.model.graph import Graph
from tvgraver.model.model import Model, bend, degree
from tvgraver.search.step_costs import StepCosts


class Chain(NamedTuple):
    steps: Ints  # in the order taken
    cost: Floats  # of the first k + 1 steps together
    spend: Floats
    frontier: Ints  # vertices next to the chain
    key: Floats  # for each place in the frontier: its step's cost by now, with the budget priced in
    place: Ints  # each vertex's place in the frontier, or one of the two below
    barred: Flags  # steps that no chain may take
    hub_work: Counters  # one entry: what hubs have added to the work of growing


UNSEEN, TAKEN = -1, -2
LONGEST = 4096  # the frontier is searched in full at each step


class Growth(NamedTuple):
    """How a chain grows, and where it ends."""

    multiplier: float  # μ
    target_spend: float  # after this change in H, stop at the end of the current row
    barrier: float  # a row ends before a step that costs more, or after one that saves more
    most_spend: float
    max_rise: float  # stop once the cost is this far above its lowest so far
    momentum: float  # the most by which a neighbour of the newest member is favoured


def new_chain(count: int) -> Chain:
    steps, frontier, place = np.full((3, count), UNSEEN, dtype=np.int32)
    cost, spend, key = np.empty((3, count))
    barred = np.zeros(2 * count, dtype=np.bool_)
    return Chain(steps, cost, spend, frontier, key, place, barred, np.zeros(1, dtype=np.int64))


@helper
def grow(
    model: Model, costs: StepCosts, chain: Chain, first_step: int, growth: Growth, bits: Bits
) -> int:
    """Grow from a step, by the cheapest neighbour each time, and return the length."""
    chain.frontier[0], chain.place[first_step // 2] = first_step // 2, 0
    chain.key[0] = costs.cost[first_step] + growth.multiplier * costs.spend[first_step]
    length, waiting = 0, 1
    total = spend = last_key = 0.0  # `total` has the budget priced in, like the keys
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
        if spend + costs.spend[step] > growth.most_spend or (
            abs(spend) >= growth.target_spend and row_has_ended
        ):
            break
        waiting, last_key = waiting - 1, key
        chain.frontier[best], chain.key[best] = chain.frontier[waiting], chain.key[waiting]
        chain.place[chain.frontier[best]] = best
        chain.place[vertex] = TAKEN
        total, spend = total + key, spend + costs.spend[step]
        least = min(least, total)
        chain.steps[length], chain.spend[length] = step, spend
        chain.cost[length] = total - growth.multiplier * spend
        length += 1
        waiting = _extend_frontier(model, costs, chain, step, growth.multiplier, waiting)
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
    """Keep a chain going along its row. Plain greed would cut a corner as a staircase."""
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
    model: Model, costs: StepCosts, chain: Chain, step: int, multiplier: float, waiting: int
) -> int:
    """Put the neighbours of a new member on the frontier, and lower their costs."""
    graph, x, vertex = model.graph, costs.point.x, step // 2
    for arc in range(graph.first_arc[vertex], graph.first_arc[vertex + 1]):
        other = graph.head[arc]
        near = 2 * other + (step & 1)
        if chain.place[other] == TAKEN or costs.cost[near] == np.inf or chain.barred[near]:
            continue
        if chain.place[other] == UNSEEN:
            chain.place[other], chain.frontier[waiting] = waiting, other
            chain.key[waiting] = costs.cost[near] + multiplier * costs.spend[near]
            waiting += 1
        chain.key[chain.place[other]] -= bend(model, arc, x[vertex] - x[other])
    return waiting
