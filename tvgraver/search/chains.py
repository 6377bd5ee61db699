"""Chains: connected sets grown greedily from one step, each prefix of which is a Graver move.

Along a straight edge of a region, the first step is dear, the next are nearly free, and the last
pays the first one back. A chain sees that whole row, where single steps see only a barrier.
Growing one changes nothing: a set costs its members' lone steps, less the bend of each inner edge.
"""

from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import Flags, Floats, Ints
from tvgraver._core.compiled import helper
from tvgraver._core.random_numbers import Bits, uniform
from tvgraver.model.graph import Graph
from tvgraver.model.model import Model, arc_step
from tvgraver.search.step_costs import Walker


class Chain(NamedTuple):
    steps: Ints  # in the order taken
    cost: Floats  # of the first k + 1 steps together
    spend: Floats
    frontier: Ints  # vertices next to the chain
    key: Floats  # for each place in the frontier: its step's cost by now, with the budget priced in
    place: Ints  # each vertex's place in the frontier, or one of the two below
    barred: Flags  # steps that no chain may take


UNSEEN, TAKEN = -1, -2
LONGEST = 4096  # the frontier is searched in full at each step


class Aim(NamedTuple):
    """How a chain grows, and where it ends."""

    price: float  # of the budget
    enough: float  # once it has changed the budget by this much, it ends with its row
    barrier: float  # a row ends before a step dearer than this, or after one that saves as much
    most_spend: float
    give_up: float  # it ends when it is this much worse than it has been
    momentum: float  # the most by which a neighbour of the newest member is favoured


def new_chain(count: int) -> Chain:
    steps, frontier, place = np.full((3, count), UNSEEN, dtype=np.int32)
    cost, spend, key = np.empty((3, count))
    return Chain(steps, cost, spend, frontier, key, place, np.zeros(2 * count, dtype=np.bool_))


@helper
def grow(model: Model, walker: Walker, chain: Chain, seed: int, aim: Aim, bits: Bits) -> int:
    """Grow from a step, by the cheapest neighbour each time, and return the length."""
    chain.frontier[0], chain.place[seed // 2] = seed // 2, 0
    chain.key[0] = walker.cost[seed] + aim.price * walker.spend[seed]
    length, waiting = 0, 1
    total = spend = last_key = 0.0  # `total` has the budget priced in, like the keys
    least = np.inf
    while waiting > 0 and length < LONGEST and total <= least + aim.give_up:
        best = _cheapest(chain.key, waiting)
        if length > 0 and aim.momentum > 0:
            best = _next_in_line(
                model.graph, chain, chain.steps[length - 1] // 2, best, aim.momentum, bits
            )
        vertex, key = chain.frontier[best], chain.key[best]
        step = 2 * vertex + (seed & 1)
        row_has_ended = length > 0 and max(key, -last_key) > aim.barrier
        if spend + walker.spend[step] > aim.most_spend or (
            abs(spend) >= aim.enough and row_has_ended
        ):
            break
        waiting, last_key = waiting - 1, key
        chain.frontier[best], chain.key[best] = chain.frontier[waiting], chain.key[waiting]
        chain.place[chain.frontier[best]] = best
        chain.place[vertex] = TAKEN
        total, spend = total + key, spend + walker.spend[step]
        least = min(least, total)
        chain.steps[length], chain.spend[length] = step, spend
        chain.cost[length] = total - aim.price * spend
        length += 1
        waiting = _reach_out(model, walker, chain, step, aim.price, waiting)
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
def _next_in_line(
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
def _reach_out(
    model: Model, walker: Walker, chain: Chain, step: int, price: float, waiting: int
) -> int:
    """Put the neighbours of a new member on the frontier, each cheaper by its edge's bend."""
    graph, x, vertex = model.graph, walker.point.x, step // 2
    for arc in range(graph.first_arc[vertex], graph.first_arc[vertex + 1]):
        other = graph.head[arc]
        near = 2 * other + (step & 1)
        if chain.place[other] == TAKEN or walker.cost[near] == np.inf or chain.barred[near]:
            continue
        if chain.place[other] == UNSEEN:
            chain.place[other], chain.frontier[waiting] = waiting, other
            chain.key[waiting] = walker.cost[near] + price * walker.spend[near]
            waiting += 1
        difference = x[vertex] - x[other]
        bend = arc_step(model, arc, difference, 1) + arc_step(model, arc, difference, -1)
        chain.key[chain.place[other]] -= bend
    return waiting
