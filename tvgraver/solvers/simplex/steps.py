"""The steps of Algorithms 3 and 4, which the loop in augmentation.py calls by name.

An entering variable is identified by its vertex, and it moves that vertex's subtree. Listing the
subtree is the main cost of a pivot. So each basis keeps the list of its last large subtree, and
these steps keep that list up to date.
"""

from tvgraver._core.arrays import NONE, Ints
from tvgraver._core.compiled import helper, kernel
from tvgraver._core.random_numbers import Bits
from tvgraver.model.model import Model
from tvgraver.solvers.simplex.exchange import exchange
from tvgraver.solvers.simplex.forest import UP
from tvgraver.solvers.simplex.fresh_basis import draw_basis
from tvgraver.solvers.simplex.pricing import best_variable, best_within_budget, readmit
from tvgraver.solvers.simplex.ratio_test import draw_leaving
from tvgraver.solvers.simplex.repair import repair
from tvgraver.solvers.simplex.state import (
    DIRECTION,
    FAILURES,
    IS_LARGE,
    IS_PAUSED,
    MOVES,
    WORK,
    Basis,
    Simplex,
)
from tvgraver.solvers.simplex.subtree import (
    BORDER_COUNT,
    MEMBER_COUNT,
    TOP,
    Subtree,
    clear,
    contains,
    retarget,
    toggle,
)

# The leaving variable, as `draw_leaving` returns it: a vertex, and an arc or NONE.
Leaving = tuple[int, int]
PIVOT_WORK = 8  # the fixed work of a pivot, in vertices visited


@helper
def current_basis(simplex: Simplex) -> Basis:
    return simplex.bases[0 if simplex.counters[DIRECTION] == UP else 1]


@helper
def initialize(model: Model, simplex: Simplex) -> Basis:
    """The basis from which Algorithm 3 starts. After a pause, it goes on with the one it had."""
    basis = current_basis(simplex)
    if simplex.fresh and not simplex.counters[IS_PAUSED]:
        draw_basis(model, simplex, basis)
    simplex.counters[IS_PAUSED] = 0
    return basis


@helper
def neither_direction_moved(simplex: Simplex) -> bool:
    """Whether a round of both directions has just ended, and neither of them found a move."""
    counters = simplex.counters
    return bool(counters[DIRECTION] == simplex.first_direction and counters[FAILURES] >= 2)


@helper
def reverse_direction(simplex: Simplex) -> None:
    simplex.counters[DIRECTION] = -simplex.counters[DIRECTION]


@helper
def select_entering(simplex: Simplex, basis: Basis) -> int:
    """The vertex of the lowest-scoring variable with r < 0 that is within budget, or NONE."""
    return best_within_budget(basis.forest, basis.pricing, simplex.slack[0])


@helper
def choose_leaving(
    model: Model, simplex: Simplex, basis: Basis, entering: int, bits: Bits
) -> Leaving:
    """List the entering subtree, and choose one of the blocking variables at random."""
    forest, kept = basis.forest, basis.large.state
    is_large = kept[TOP] == entering or 2 * forest.size[entering] > kept[MEMBER_COUNT]
    simplex.counters[IS_LARGE] = is_large
    subtree = _entering_subtree(simplex, basis)
    if not is_large:
        clear(subtree)
    simplex.counters[WORK] += retarget(model.graph, forest, subtree, entering, simplex.queue)
    # Count the border too, since with a hub it is far larger than the subtree.
    simplex.counters[WORK] += subtree.state[BORDER_COUNT] // 8
    return draw_leaving(model.graph, forest, subtree, best_variable(forest, entering)[2], bits)


@helper
def is_nondegenerate(leaving: Leaving) -> bool:
    """If no variable blocks, the subtree can move by a whole level."""
    return leaving[0] == NONE


@helper
def pivot(model: Model, simplex: Simplex, basis: Basis, entering: int, leaving: Leaving) -> None:
    """A degenerate pivot: the forest changes, and x does not."""
    forest, (leaving_vertex, arc) = basis.forest, leaving
    backward = best_variable(forest, entering)[2]
    changed = exchange(
        model, forest, basis.pricing, simplex.x, entering, backward, leaving_vertex, arc
    )
    simplex.counters[WORK] += PIVOT_WORK + changed
    subtree, large = _entering_subtree(simplex, basis), basis.large
    subtree.state[TOP] = leaving_vertex
    # The pivot may have moved a small subtree into, or out of, the large one that is kept.
    if not simplex.counters[IS_LARGE] and (
        contains(large, leaving_vertex) != contains(large, forest.parent[leaving_vertex])
    ):
        toggle(model.graph, forest, large, subtree.members[: forest.size[leaving_vertex]])


@helper
def augment(model: Model, simplex: Simplex, top: int) -> None:
    """Apply the Graver move: change x on the subtree that `choose_leaving` listed.

    Both forests keep their shape, and their sums are updated for the new x.
    """
    own = current_basis(simplex)
    vertices = _entering_subtree(simplex, own).members[: own.forest.size[top]]
    budget_change = best_variable(own.forest, top)[1]
    for vertex in vertices:
        simplex.x[vertex] += own.forest.direction
    simplex.slack[0] -= budget_change
    simplex.counters[MOVES] += 1
    for basis in simplex.bases:
        repair(model, simplex, basis, vertices)
        if budget_change < 0:
            readmit(basis.forest, basis.pricing, simplex.slack[0])


@helper
def _entering_subtree(simplex: Simplex, basis: Basis) -> Subtree:
    return basis.large if simplex.counters[IS_LARGE] else simplex.small


@kernel
def refresh(model: Model, simplex: Simplex, vertices: Ints) -> None:
    """Recompute the sums of both forests around these vertices."""
    for basis in simplex.bases:
        repair(model, simplex, basis, vertices)
