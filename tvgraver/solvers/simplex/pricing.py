"""Pricing: choosing the variable that enters the basis.

A nonbasic variable may enter if its reduced cost r is negative and its budget change ΔH is at most
the remaining budget. Of those, the one with the lowest score r / w(ΔH, p) enters, where w(ΔH,
p) = (1 + max(ΔH, 0))^p. A user may give another score (see own_score.py).

Every nonbasic variable belongs to a vertex. A root has one, its own Δx, which moves its whole tree.
Any other vertex has the two variables of the edge to its parent. The *forward* variable would raise
Δx on the vertex's subtree, and the *backward* variable would lower it below 0. By convexity at most
one of the two has r < 0, so one score for each vertex is enough.

The scores are kept in a tournament tree. A variable that wins but is over budget is set aside,
until its vertex is repriced or a move frees enough budget.
"""

from typing import Annotated, NamedTuple

import numpy as np

from tvgraver._core.arrays import NONE, Array, Counters, Flags, Floats, Ints
from tvgraver._core.compiled import helper, kernel
from tvgraver.model.options import SolveOptions
from tvgraver.solvers.simplex.forest import Forest
from tvgraver.solvers.simplex.own_score import call_score
from tvgraver.solvers.simplex.tournament import empty_tournament, least_key, set_key, winner_below

_LARGEST_WEIGHT = 1e200  # keeps a score below zero when a large p would overflow the weight
_LARGEST_SCORE = float(np.finfo(np.float64).max)  # an infinite key would mean that r ≥ 0


CANDIDATE = np.dtype(
    [
        ("vertex", np.int32),
        ("backward", np.bool_),
        ("reduced_cost", np.float64),
        ("budget_change", np.float64),
        ("score", np.float64),
    ],
    align=True,
)
Candidates = Annotated[Array, CANDIDATE]


class Pricing(NamedTuple):
    p: float
    own_score: int  # the address of a user's score, or 0
    undefined_at: Floats  # the r, ΔH and size at which that score was NaN; all 0 if it never was
    tolerance: float  # a variable improves if r < −tolerance
    keys: Floats  # a tournament tree of scores; infinite if r ≥ 0 or the vertex is set aside
    leaf: Ints  # each vertex's leaf; the order is random, so that ties are broken at random
    vertex_at: Ints  # the inverse of `leaf`
    over_budget: Ints  # vertices set aside as over budget, each listed once
    is_over_budget: Flags
    over_budget_count: Counters  # one entry


def new_pricing(
    count: int, options: SolveOptions, tolerance: float, rng: np.random.Generator
) -> Pricing:
    vertex_at = rng.permutation(count).astype(np.int32)
    leaf = np.empty_like(vertex_at)
    leaf[vertex_at] = np.arange(count, dtype=np.int32)
    return Pricing(
        float(options.p),
        options.score.address if options.score else 0,
        np.zeros(3),
        tolerance,
        empty_tournament(count),
        leaf,
        vertex_at,
        np.zeros(count, dtype=np.int32),
        np.zeros(count, dtype=np.bool_),
        np.zeros(1, dtype=np.int64),
    )


@helper
def best_variable(forest: Forest, vertex: int) -> tuple[float, float, bool]:
    """Of the vertex's variables, the one with the lower r: its r, its ΔH, and if it is backward."""
    forward = forest.forward_edge_cost[vertex] + forest.cost_sum[vertex]
    backward = forest.backward_edge_cost[vertex] - forest.cost_sum[vertex]
    if backward < forward:
        return backward, -forest.budget_sum[vertex], True
    return forward, forest.budget_sum[vertex], False


@helper
def weight(budget_change: float, p: float) -> float:
    """w(ΔH, p). The usual cases p = 0 and p = 1 avoid computing a power, which is slow."""
    if p == 0:
        return 1.0
    base = 1.0 + max(budget_change, 0.0)
    return base if p == 1 else float(min(np.float64(base) ** p, _LARGEST_WEIGHT))


@helper
def score(pricing: Pricing, cost: float, budget_change: float, size: int) -> float:
    """The score of a variable with r < 0, whose subtree has `size` vertices."""
    if pricing.own_score == 0:
        return cost / weight(budget_change, pricing.p)
    own = call_score(pricing.own_score, cost, budget_change, size, pricing.p)
    if np.isnan(own):  # `Run` raises an error when the slice ends
        at = pricing.undefined_at
        at[0], at[1], at[2] = cost, budget_change, size
        return np.inf
    return min(own, _LARGEST_SCORE)


@helper
def reprice(forest: Forest, pricing: Pricing, vertex: int) -> None:
    cost, budget_change, _ = best_variable(forest, vertex)
    key = np.inf
    if cost < -pricing.tolerance:
        key = score(pricing, cost, budget_change, forest.size[vertex])
    set_key(pricing.keys, pricing.leaf[vertex], key)


@helper
def best_within_budget(forest: Forest, pricing: Pricing, slack: float) -> int:
    """The vertex whose variable has the lowest score within the budget, or NONE.

    Variables that have a lower score but are over budget are set aside on the way.
    """
    while least_key(pricing.keys) < np.inf:
        leaf = winner_below(pricing.keys, 1)
        vertex: int = pricing.vertex_at[leaf]
        if best_variable(forest, vertex)[1] <= slack:
            return vertex
        set_key(pricing.keys, leaf, np.inf)
        if not pricing.is_over_budget[vertex]:
            pricing.is_over_budget[vertex] = True
            pricing.over_budget[pricing.over_budget_count[0]] = vertex
            pricing.over_budget_count[0] += 1
    return NONE


@helper
def readmit(forest: Forest, pricing: Pricing, slack: float) -> None:
    """After a move has freed budget, bring back the variables that now fit."""
    kept = 0
    for vertex in pricing.over_budget[: pricing.over_budget_count[0]]:
        if best_variable(forest, vertex)[1] <= slack:
            pricing.is_over_budget[vertex] = False
            reprice(forest, pricing, vertex)
        else:
            pricing.over_budget[kept] = vertex
            kept += 1
    pricing.over_budget_count[0] = kept


@kernel
def list_improving(forest: Forest, pricing: Pricing, slack: float, rows: Candidates) -> int:
    """Write a CANDIDATE row for each variable that may enter, and return how many there are.

    The rows are in the order that breaks ties between equal scores.
    """
    count = 0
    for vertex in pricing.vertex_at:
        cost, budget_change, backward = best_variable(forest, vertex)
        if cost < -pricing.tolerance and budget_change <= slack:
            row = rows[count]
            row["vertex"], row["backward"] = vertex, backward
            row["reduced_cost"], row["budget_change"] = cost, budget_change
            row["score"] = score(pricing, cost, budget_change, forest.size[vertex])
            count += 1
    return count
