"""Polishing: changing one or two vertices by one level each, until no such change helps.

The result is 2-optimal, which means that no feasible point within 1-norm distance 2 is better. A
*step* changes one vertex by one level: step 2v raises v, and step 2v + 1 lowers it. Three kinds of
change have to be checked.

1. A single step.
2. Steps on two neighbours. Their costs do not simply add, because they share an edge.
3. Steps on two distant vertices. One lowers J but would exceed the budget, and the other, its
   *partner*, frees enough budget for it.

Two steps on the same vertex need no check. By convexity, if the pair is feasible and lowers J, then
so is the first step alone.

Like the simplex, whose last stage it is, polishing is for one budget.
"""

from collections.abc import Iterator
from typing import Annotated, NamedTuple

import numpy as np

from tvgraver._core.arrays import NONE, Array, Counters, Floats, Ints
from tvgraver._core.compiled import helper, kernel, subroutine
from tvgraver.model.budgets import budget_step
from tvgraver.model.model import (
    HUB_DEGREE,
    Model,
    budget_used,
    can_step,
    degree,
    price_steps,
    reprice_neighbour,
    second_difference,
    single_step_cost,
)
from tvgraver.solvers.simplex.tournament import best_of_first, empty_tournament, set_key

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
    cost: Floats  # each step's change in J; infinite if it would leave the box
    budget_change: Floats  # each step's change in H
    slack: Floats  # one entry: the remaining budget
    # A tournament tree over the costs of the steps that free budget, most freed first.
    partners: Floats
    leaf: Ints  # each step's leaf in `partners`, or NONE
    # Scratch space for how much less a neighbour's step costs if both vertices take it.
    joint_discount: Floats
    log: Annotated[Array, CHANGE]
    logged: Counters  # one entry: the number of rows of `log` in use


def polish(model: Model, x: Ints) -> Iterator[Array]:
    """Improve x in place, in rounds. Yield each round's changes, as rows of CHANGE.

    x is 2-optimal once the iterator is exhausted.
    """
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
        # Partners are not needed if all the steps fit. That can hold for hundreds of rounds.
        all_fit = near.budget_change[improving].clip(0).sum() <= near.slack[0]
        freeing = (
            improving[:0] if all_fit else _sorted_where(near.budget_change, near.budget_change < 0)
        )
        near.logged[0] = 0
        _round(model, near, improving, freeing, near.budget_change[freeing])
        if len(freeing):
            near.partners[:], near.leaf[:] = np.inf, NONE
        if near.logged[0] == 0:
            return
        if has_hubs:
            # The costs of hubs are running sums, so rounding error builds up in them.
            _price_all(model, near)
        yield near.log[: near.logged[0]]


def _sorted_where(keys: Floats, mask: Array) -> Array:
    steps = np.flatnonzero(mask)
    return steps[np.argsort(keys[steps], kind="stable")]


@kernel
def _price_all(model: Model, near: Neighbourhood) -> None:
    for vertex in range(len(near.x)):
        _price(model, near, vertex)


@helper
def _price(model: Model, near: Neighbourhood, vertex: int) -> None:
    price_steps(model, near.x, vertex, near.cost)
    for step in range(2 * vertex, 2 * vertex + 2):
        near.budget_change[step] = 0.0
        if can_step(model, near.x, vertex, _sign(step)):
            level = near.x[vertex]
            near.budget_change[step] = budget_step(model.budgets, 0, vertex, level, _sign(step))


@kernel
def _round(
    model: Model,
    near: Neighbourhood,
    improving: Counters,
    freeing: Counters,
    freeing_changes: Floats,
) -> None:
    """Take the improving steps, best first. If none can be taken, try pairs of neighbours."""
    for leaf in range(len(freeing)):
        near.leaf[freeing[leaf]] = leaf
        set_key(near.partners, leaf, near.cost[freeing[leaf]])
    for step in improving:
        if near.cost[step] >= -model.tolerance:
            continue  # a neighbour has moved since the round began
        partner, cost = NONE, near.cost[step]
        if near.budget_change[step] > near.slack[0]:
            partner, partner_cost = _best_partner(model, near, step, freeing, freeing_changes)
            cost += partner_cost
        if cost < -model.tolerance:
            _change(model, near, step, partner, cost)
    if near.logged[0] == 0:
        _try_neighbours(model, near)


@helper
def _best_partner(
    model: Model, near: Neighbourhood, step: int, freeing: Counters, freeing_changes: Floats
) -> tuple[int, float]:
    """Find the cheapest step that frees enough budget for this one, and its cost.

    Steps on the same vertex or on a neighbour are excluded, since their costs would not add. Return
    NONE and infinity if there is no useful partner.
    """
    low, high = 0, len(freeing_changes)
    while low < high:
        middle = (low + high) // 2
        if freeing_changes[middle] <= near.slack[0] - near.budget_change[step]:
            low = middle + 1
        else:
            high = middle
    if near.cost[step] + best_of_first(near.partners, low)[0] >= 0:
        return NONE, np.inf
    _set_partners_near(model, near, step // 2, available=False)
    cost, leaf = best_of_first(near.partners, low)
    _set_partners_near(model, near, step // 2, available=True)
    return (freeing[leaf] if cost < np.inf else NONE), cost


@subroutine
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
                near.joint_discount[graph.head[arc]] += second_difference(
                    model, arc, x[u] - x[graph.head[arc]]
                )
        for arc in range(first, last):
            v = graph.head[arc]
            # Pricing a pair visits the edges of v, so let v be the end with fewer edges.
            if (degree(model, v), v) < (degree(model, u), u):
                _try_pair(model, near, u, v)
            near.joint_discount[v] = 0.0


@helper
def _try_pair(model: Model, near: Neighbourhood, u: int, v: int) -> None:
    for signs in range(4):
        first, second = 2 * u + signs // 2, 2 * v + signs % 2
        # Opposite steps cost at least their sum, by convexity.
        discount = near.joint_discount[v] if signs in (0, 3) else 0.0
        may_improve = near.cost[first] + near.cost[second] - discount < -model.tolerance
        if may_improve and near.budget_change[first] + near.budget_change[second] <= near.slack[0]:
            near.x[u] += _sign(first)
            cost = near.cost[first] + single_step_cost(model, near.x, v, _sign(second))
            near.x[u] -= _sign(first)
            if cost < -model.tolerance and near.logged[0] < len(near.log):
                _change(model, near, first, second, cost)


@subroutine
def _change(model: Model, near: Neighbourhood, first: int, second: int, cost: float) -> None:
    """Take one or two steps, update the costs around them, and log the change."""
    graph, budget_change = model.graph, 0.0
    for index in range(1 if second == NONE else 2):
        step = second if index else first
        vertex = step // 2
        budget_change += near.budget_change[step]
        near.x[vertex] += _sign(step)
        # This vertex's budget changes are now different, so it cannot be a partner this round.
        _set_partners_near(model, near, vertex, available=False)
        near.leaf[2 * vertex] = near.leaf[2 * vertex + 1] = NONE
        _price(model, near, vertex)
        for arc in range(graph.first_arc[vertex], graph.first_arc[vertex + 1]):
            reprice_neighbour(model, near.x, vertex, _sign(step), arc, near.cost)
        _set_partners_near(model, near, vertex, available=True)
    near.slack[0] -= budget_change
    record = near.log[near.logged[0]]
    record["cost"], record["budget_change"] = cost, budget_change
    record["first"], record["second"] = first, second
    near.logged[0] += 1


@helper
def _sign(step: int) -> int:
    return 1 - 2 * (step & 1)
