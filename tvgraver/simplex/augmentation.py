"""Algorithms 3 and 4: the one pivot loop, which the solver, the stepper and the player all run."""

from tvgraver._core.arrays import NONE, Array, Ints
from tvgraver._core.compiled import helper, kernel
from tvgraver._core.random_numbers import Bits
from tvgraver.model.model import Model
from tvgraver.simplex.exchange import exchange
from tvgraver.simplex.forest import UP
from tvgraver.simplex.pricing import best_variable, readmit, select_entering
from tvgraver.simplex.ratio_test import draw_blocker
from tvgraver.simplex.repair import repair
from tvgraver.simplex.state import DIRECTION, FINISHED, MOVES, PIVOTS, WORK, Basis, Simplex
from tvgraver.simplex.subtree import (
    MEMBER_COUNT,
    TOP,
    clear,
    contains,
    retarget,
    toggle,
)

SLICE_WORK = 400_000  # vertices touched: a few milliseconds


@kernel
def advance(model: Model, simplex: Simplex, bits: Bits, log: Array, chosen: int) -> int:
    """Algorithm 4: pivot until the log is full, the slice is used up, or the run is finished.

    `chosen` overrides the first entering vertex, unless it is NONE. Returns the rows written.
    Unless the run is finished, the direction in play then has a variable that can enter.
    """
    counters = simplex.counters
    first_pivot, work_limit = counters[PIVOTS], counters[WORK] + SLICE_WORK
    idle_directions = 0
    while idle_directions < 2:
        basis = simplex.bases[0 if counters[DIRECTION] == UP else 1]
        entering = select_entering(basis.forest, basis.pricing, simplex.slack[0])
        idle_directions += 1
        # Algorithm 3: pivot until one is not degenerate.
        while entering != NONE:
            row = counters[PIVOTS] - first_pivot
            if row == len(log) or counters[WORK] > work_limit:
                return int(row)
            if row == 0 and chosen != NONE:
                entering = chosen
            if _pivot(model, simplex, basis, bits, entering, log[row]):
                idle_directions = 0
                if simplex.alternate:
                    break
            entering = select_entering(basis.forest, basis.pricing, simplex.slack[0])
        counters[DIRECTION] = -counters[DIRECTION]
    counters[FINISHED] = 1
    return int(counters[PIVOTS] - first_pivot)


@kernel
def refresh(model: Model, simplex: Simplex, vertices: Ints) -> None:
    """Recompute both forests around these vertices."""
    for basis in simplex.bases:
        repair(model, simplex, basis, vertices)


@helper
def _pivot(
    model: Model,
    simplex: Simplex,
    basis: Basis,
    bits: Bits,
    entering: int,
    record: Array,
) -> bool:
    """Bring in the variable of a vertex, and log it. Return whether x moved."""
    forest, graph = basis.forest, model.graph
    cost, budget_change, backward = best_variable(forest, entering)
    top = basis.large.state[TOP]
    is_large = top == entering or 2 * forest.size[entering] > basis.large.state[MEMBER_COUNT]
    subtree = basis.large if is_large else simplex.small
    if not is_large:
        clear(subtree)
    simplex.counters[WORK] += retarget(graph, forest, subtree, entering, simplex.queue)
    blocker, arc = draw_blocker(graph, forest, subtree, backward, bits)

    record["reduced_cost"], record["budget_change"] = cost, budget_change
    record["entering"], record["size"] = entering, forest.size[entering]
    record["blocker"], record["blocking_arc"] = blocker, arc
    record["direction"], record["backward"] = forest.direction, backward
    simplex.counters[PIVOTS] += 1

    if blocker == NONE:
        _move(
            model,
            simplex,
            subtree.members[: forest.size[entering]],
            forest.direction,
            budget_change,
        )
        return True
    simplex.counters[WORK] += 8 + exchange(
        model, forest, basis.pricing, simplex.x, entering, backward, blocker, arc
    )
    subtree.state[TOP] = blocker
    if not is_large and contains(basis.large, blocker) != contains(
        basis.large, forest.parent[blocker]
    ):
        toggle(graph, forest, basis.large, subtree.members[: forest.size[blocker]])
    return False


@helper
def _move(
    model: Model, simplex: Simplex, vertices: Ints, direction: int, budget_change: float
) -> None:
    """Apply a Graver move. Both bases stay as they are, at Δx = 0 around the new point."""
    for vertex in vertices:
        simplex.x[vertex] += direction
    simplex.slack[0] -= budget_change
    simplex.counters[MOVES] += 1
    for basis in simplex.bases:
        repair(model, simplex, basis, vertices)
        if budget_change < 0:
            readmit(basis.forest, basis.pricing, simplex.slack[0])
