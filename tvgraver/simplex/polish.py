"""Polishing to a 2-optimal point: no feasible point within 1-norm distance 2 is better.

A step moves one vertex by one level: step 2v raises v and step 2v + 1 lowers it. Three kinds of
change need checking: one step, steps on two neighbours, whose costs do not add, and a far pair, in
which a step that improves but does not fit is paid for by a distant one that frees budget. Two
steps on one vertex need no check: by convexity, the first would fit and improve by itself.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import NONE, Array, Counters, Floats, Ints
from tvgraver._core.compiled import helper, kernel
from tvgraver.model.model import (
    HUB_DEGREE,
    Model,
    bend,
    budget_used,
    degree,
    lone_step,
    price_steps,
    reprice_neighbour,
)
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


class Neighbourhood(NamedTuple):
    """The point, and every single step from it."""

    x: Ints
    cost: Floats  # of each step alone; infinite if it would leave the box
    spend: Floats  # its change in H
    slack: Floats  # one entry: the budget that is left
    partners: Floats  # a tournament of the costs of the steps that free budget, most freed first
    leaf: Ints  # each step's leaf in `partners`, or NONE
    together: Floats  # for each neighbour of one vertex, what a joint step saves; otherwise 0
    log: Array
    logged: Counters  # one entry


def polish(model: Model, x: Ints) -> Iterator[Array]:
    """Improve x in place, yielding each round's log. x is 2-optimal once the rounds run out."""
    count = 2 * len(x)
    near = Neighbourhood(
        x,
        np.empty(count),
        np.empty(count),
        np.array([model.allowance - budget_used(model, x)]),
        empty_tournament(count),
        np.full(count, NONE, dtype=np.int32),
        np.zeros(len(x)),
        np.empty(count, dtype=CHANGE),
        np.zeros(1, dtype=np.int64),
    )
    _price_all(model, near)
    has_hubs = np.diff(model.graph.first_arc).max() > HUB_DEGREE
    while True:
        improving = _sorted_where(near.cost, near.cost < -model.tolerance)
        # A region can creep outward for hundreds of rounds in which every step fits.
        all_fit = near.spend[improving].clip(0).sum() <= near.slack[0]
        freeing = improving[:0] if all_fit else _sorted_where(near.spend, near.spend < 0)
        near.logged[0] = 0
        _round(model, near, improving, freeing, near.spend[freeing])
        if len(freeing):
            near.partners[:], near.leaf[:] = np.inf, NONE
        if near.logged[0] == 0:
            return
        if has_hubs:
            _price_all(model, near)  # sheds the drift of their running sums
        yield near.log[: near.logged[0]]


def _sorted_where(keys: Floats, mask: Array) -> Array:
    steps = np.flatnonzero(mask)
    return steps[np.argsort(keys[steps], kind="stable")]


@kernel
def _price_all(model: Model, near: Neighbourhood) -> None:
    for vertex in range(len(near.x)):
        price_steps(model, near.x, vertex, near.cost, near.spend)


@kernel
def _round(
    model: Model, near: Neighbourhood, improving: Array, freeing: Array, freed: Floats
) -> None:
    """Take the improving steps, best first. If none can be taken, try neighbours in pairs."""
    for leaf in range(len(freeing)):
        near.leaf[freeing[leaf]] = leaf
        set_key(near.partners, leaf, near.cost[freeing[leaf]])
    for step in improving:
        if near.cost[step] >= -model.tolerance:
            continue  # a neighbour has moved since the round began
        partner, cost = NONE, near.cost[step]
        if near.spend[step] > near.slack[0]:
            partner, partner_cost = _best_partner(model, near, step, freeing, freed)
            cost += partner_cost
        if cost < -model.tolerance:
            _change(model, near, step, partner, cost)
    if near.logged[0] == 0:
        _try_neighbours(model, near)


@helper
def _best_partner(
    model: Model, near: Neighbourhood, step: int, freeing: Array, freed: Floats
) -> tuple[int, float]:
    """The cheapest step that frees enough budget, on no vertex equal or next to this one's."""
    low, high = 0, len(freed)
    while low < high:
        middle = (low + high) // 2
        if freed[middle] <= near.slack[0] - near.spend[step]:
            low = middle + 1
        else:
            high = middle
    if near.cost[step] + best_of_first(near.partners, low)[0] >= 0:
        return NONE, np.inf
    _set_partners_near(model, near, step // 2, False)
    cost, leaf = best_of_first(near.partners, low)
    _set_partners_near(model, near, step // 2, True)
    return (freeing[leaf] if cost < np.inf else NONE), cost


@helper
def _set_partners_near(model: Model, near: Neighbourhood, centre: int, available: bool) -> None:
    """Take the steps of a vertex and its neighbours out of the tournament, or put them back."""
    first, last = model.graph.first_arc[centre], model.graph.first_arc[centre + 1]
    for arc in range(first, last + 1):
        vertex = centre if arc == last else model.graph.head[arc]
        for step in range(2 * vertex, 2 * vertex + 2):
            if near.leaf[step] != NONE:
                set_key(near.partners, near.leaf[step], near.cost[step] if available else np.inf)


@helper
def _try_neighbours(model: Model, near: Neighbourhood) -> None:
    graph, x = model.graph, near.x
    for u in range(len(x)):
        first, last = graph.first_arc[u], graph.first_arc[u + 1]
        for arc in range(first, last):
            if abs(x[u] - x[graph.head[arc]]) < model.max_level:
                near.together[graph.head[arc]] += bend(model, arc, x[u] - x[graph.head[arc]])
        for arc in range(first, last):
            v = graph.head[arc]
            if (degree(model, v), v) < (degree(model, u), u):  # a pair's price walks v's edges
                _try_pair(model, near, u, v)
            near.together[v] = 0.0


@helper
def _try_pair(model: Model, near: Neighbourhood, u: int, v: int) -> None:
    for signs in range(4):
        first, second = 2 * u + signs // 2, 2 * v + signs % 2
        # Opposite steps cost at least their sum, by convexity.
        saving = near.together[v] if signs in (0, 3) else 0.0
        may_improve = near.cost[first] + near.cost[second] - saving < -model.tolerance
        if may_improve and near.spend[first] + near.spend[second] <= near.slack[0]:
            near.x[u] += _sign(first)
            cost = near.cost[first] + lone_step(model, near.x, v, _sign(second))
            near.x[u] -= _sign(first)
            if cost < -model.tolerance and near.logged[0] < len(near.log):
                _change(model, near, first, second, cost)


@helper
def _change(model: Model, near: Neighbourhood, first: int, second: int, cost: float) -> None:
    graph, spent = model.graph, 0.0
    for index in range(1 if second == NONE else 2):
        step = second if index else first
        vertex = step // 2
        spent += near.spend[step]
        near.x[vertex] += _sign(step)
        # What the vertex can free has changed, so it has no place among this round's partners.
        _set_partners_near(model, near, vertex, False)
        near.leaf[2 * vertex] = near.leaf[2 * vertex + 1] = NONE
        price_steps(model, near.x, vertex, near.cost, near.spend)
        for arc in range(graph.first_arc[vertex], graph.first_arc[vertex + 1]):
            reprice_neighbour(model, near.x, vertex, _sign(step), arc, near.cost, near.spend)
        _set_partners_near(model, near, vertex, True)
    near.slack[0] -= spent
    record = near.log[near.logged[0]]
    record["cost"], record["budget_change"] = cost, spent
    record["first"], record["second"] = first, second
    near.logged[0] += 1


@helper
def _sign(step: int) -> int:
    return 1 - 2 * (step & 1)
