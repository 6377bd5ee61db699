"""Polishing to a 2-optimal point: no feasible point within 1-norm distance 2 is better.

A step moves one vertex by one level: step 2v raises v and step 2v + 1 lowers it. Three kinds of
change need checking: one step, steps on two neighbours, whose costs do not add, and a trade, in
which a step that improves but does not fit is paid for by a distant one that frees budget. Two
steps on one vertex need no check: by convexity, the first would fit and improve by itself.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import NONE, Array, Counters, Floats, Ints
from tvgraver._core.compiled import helper, kernel
from tvgraver.model.model import Model, budget_used, lone_step, quote_steps
from tvgraver.simplex.tournament import best_of_first, empty_tournament, set_key

# One row for each change. `second` is NONE for a single step.
CHANGE = np.dtype(
    [
        ("cost", np.float64),
        ("budget_change", np.float64),
        ("first", np.int32),
        ("second", np.int32),
    ]
)


class Market(NamedTuple):
    x: Ints
    cost: Floats  # of each step alone; infinite if it would leave the box
    spend: Floats  # its change in H
    slack: Floats  # one entry: the budget that is left
    offers: Floats  # a tournament of the costs of the steps that free budget, most freed first
    leaf: Ints  # each step's leaf in `offers`, or NONE
    log: Array
    logged: Counters  # one entry


def polish(model: Model, x: Ints) -> Iterator[Array]:
    """Improve x in place, yielding each round's log. x is 2-optimal once the rounds run out."""
    steps = 2 * len(x)
    market = Market(
        x,
        np.empty(steps),
        np.empty(steps),
        np.array([model.allowance - budget_used(model, x)]),
        empty_tournament(steps),
        np.full(steps, NONE, dtype=np.int32),
        np.empty(steps, dtype=CHANGE),
        np.zeros(1, dtype=np.int64),
    )
    _quote_all(model, market)
    while True:
        buyers = _sorted_where(market.cost, market.cost < -model.tolerance)
        # A region can creep outward for hundreds of rounds in which no trade is needed.
        all_fit = market.spend[buyers].clip(0).sum() <= market.slack[0]
        sellers = buyers[:0] if all_fit else _sorted_where(market.spend, market.spend < 0)
        market.logged[0] = 0
        _round(model, market, buyers, sellers, market.spend[sellers])
        if len(sellers):
            market.offers[:], market.leaf[:] = np.inf, NONE
        if market.logged[0] == 0:
            return
        yield market.log[: market.logged[0]]


def _sorted_where(keys: Floats, mask: Array) -> Array:
    steps = np.flatnonzero(mask)
    return steps[np.argsort(keys[steps], kind="stable")]


@kernel
def _quote_all(model: Model, market: Market) -> None:
    for vertex in range(len(market.x)):
        quote_steps(model, market.x, vertex, market.cost, market.spend)


@kernel
def _round(model: Model, market: Market, buyers: Array, sellers: Array, freed: Floats) -> None:
    """Take the improving steps, best first. If none can be taken, try neighbours in pairs."""
    for leaf in range(len(sellers)):
        market.leaf[sellers[leaf]] = leaf
        set_key(market.offers, leaf, market.cost[sellers[leaf]])
    for step in buyers:
        if market.cost[step] >= -model.tolerance:
            continue  # a neighbour has moved since the round began
        partner, cost = NONE, market.cost[step]
        if market.spend[step] > market.slack[0]:
            partner, partner_cost = _best_partner(model, market, step, sellers, freed)
            cost += partner_cost
        if cost < -model.tolerance:
            _change(model, market, step, partner, cost)
    if market.logged[0] == 0:
        _try_neighbours(model, market)


@helper
def _best_partner(
    model: Model, market: Market, step: int, sellers: Array, freed: Floats
) -> tuple[int, float]:
    """The cheapest step that frees enough budget, on no vertex equal or next to this one's."""
    low, high = 0, len(freed)
    while low < high:
        middle = (low + high) // 2
        if freed[middle] <= market.slack[0] - market.spend[step]:
            low = middle + 1
        else:
            high = middle
    if market.cost[step] + best_of_first(market.offers, low)[0] >= 0:
        return NONE, np.inf
    _list_nearby(model, market, step // 2, False)
    cost, leaf = best_of_first(market.offers, low)
    _list_nearby(model, market, step // 2, True)
    return (sellers[leaf] if cost < np.inf else NONE), cost


@helper
def _list_nearby(model: Model, market: Market, centre: int, listed: bool) -> None:
    """Withdraw or restore the offers of a vertex and its neighbours."""
    first, last = model.graph.first_arc[centre], model.graph.first_arc[centre + 1]
    for arc in range(first, last + 1):
        vertex = centre if arc == last else model.graph.head[arc]
        for step in range(2 * vertex, 2 * vertex + 2):
            if market.leaf[step] != NONE:
                set_key(market.offers, market.leaf[step], market.cost[step] if listed else np.inf)


@helper
def _try_neighbours(model: Model, market: Market) -> None:
    graph, x = model.graph, market.x
    for edge in range(len(graph.ends)):
        u, v = graph.ends[edge, 0], graph.ends[edge, 1]
        if (
            graph.first_arc[u + 1] - graph.first_arc[u]
            < graph.first_arc[v + 1] - graph.first_arc[v]
        ):
            u, v = v, u  # pricing the second step walks its vertex's edges
        for signs in range(4):
            first, second = 2 * u + signs // 2, 2 * v + signs % 2
            if market.spend[first] + market.spend[second] > market.slack[0]:
                continue
            if market.cost[first] + market.cost[second] == np.inf:
                continue
            x[u] += _sign(first)
            cost = market.cost[first] + lone_step(model, x, v, _sign(second))
            x[u] -= _sign(first)
            if cost < -model.tolerance and market.logged[0] < len(market.log):
                _change(model, market, first, second, cost)


@helper
def _change(model: Model, market: Market, first: int, second: int, cost: float) -> None:
    graph, spent = model.graph, 0.0
    for index in range(1 if second == NONE else 2):
        step = second if index else first
        vertex = step // 2
        spent += market.spend[step]
        market.x[vertex] += _sign(step)
        # What the vertex can free has changed, so it has no place among this round's offers.
        _list_nearby(model, market, vertex, False)
        market.leaf[2 * vertex] = market.leaf[2 * vertex + 1] = NONE
        last = graph.first_arc[vertex + 1]
        for arc in range(graph.first_arc[vertex], last + 1):
            near = vertex if arc == last else graph.head[arc]
            quote_steps(model, market.x, near, market.cost, market.spend)
        _list_nearby(model, market, vertex, True)
    market.slack[0] -= spent
    record = market.log[market.logged[0]]
    record["cost"], record["budget_change"] = cost, spent
    record["first"], record["second"] = first, second
    market.logged[0] += 1


@helper
def _sign(step: int) -> int:
    return 1 - 2 * (step & 1)
