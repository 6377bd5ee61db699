"""The steps that Algorithms 3 and 4 name.

An entering variable is known by the vertex whose subtree it shifts. Listing that subtree is the
main cost of a pivot, so each basis keeps its last large one, and these steps keep it current.
"""

from tvgraver._core.arrays import NONE, Ints
from tvgraver._core.compiled import helper, kernel
from tvgraver._core.random_numbers import Bits
from tvgraver.model.model import Model
from tvgraver.simplex.exchange import exchange
from tvgraver.simplex.forest import UP
from tvgraver.simplex.pricing import best_affordable, best_variable, readmit
from tvgraver.simplex.ratio_test import draw_blocker
from tvgraver.simplex.repair import repair
from tvgraver.simplex.state import DIRECTION, IS_LARGE, MOVES, WORK, Basis, Simplex
from tvgraver.simplex.subtree import (
    BORDER_COUNT,
    MEMBER_COUNT,
    TOP,
    Subtree,
    clear,
    contains,
    retarget,
    toggle,
)

# The blocker that leaves the basis: a vertex and its arc, or NONE for the vertex's own variable.
Exiting = tuple[int, int]
PIVOT_WORK = 8  # a pivot's fixed cost, in vertices touched


@helper
def basis_in_play(simplex: Simplex) -> Basis:
    return simplex.bases[0 if simplex.counters[DIRECTION] == UP else 1]


@helper
def reverse_direction(simplex: Simplex) -> None:
    simplex.counters[DIRECTION] = -simplex.counters[DIRECTION]


@helper
def select_entering(simplex: Simplex, basis: Basis) -> int:
    """The variable with the least r / w(ΔH, p) among those that improve and fit, or NONE."""
    return best_affordable(basis.forest, basis.pricing, simplex.slack[0])


@helper
def choose_exiting(
    model: Model, simplex: Simplex, basis: Basis, entering: int, bits: Bits
) -> Exiting:
    """List the entering subtree, and draw one of the variables that block its shift."""
    forest, kept = basis.forest, basis.large.state
    is_large = kept[TOP] == entering or 2 * forest.size[entering] > kept[MEMBER_COUNT]
    simplex.counters[IS_LARGE] = is_large
    subtree = _entering_subtree(simplex, basis)
    if not is_large:
        clear(subtree)
    simplex.counters[WORK] += retarget(model.graph, forest, subtree, entering, simplex.queue)
    simplex.counters[WORK] += subtree.state[BORDER_COUNT] // 8  # a hub has many more than members
    return draw_blocker(model.graph, forest, subtree, best_variable(forest, entering)[2], bits)


@helper
def is_nondegenerate(exiting: Exiting) -> bool:
    """With no blocker, the subtree is free to shift by a whole step."""
    return exiting[0] == NONE


@helper
def pivot(model: Model, simplex: Simplex, basis: Basis, entering: int, exiting: Exiting) -> None:
    """A degenerate pivot: the forest changes, and x does not."""
    forest, (blocker, arc) = basis.forest, exiting
    backward = best_variable(forest, entering)[2]
    changed = exchange(model, forest, basis.pricing, simplex.x, entering, backward, blocker, arc)
    simplex.counters[WORK] += PIVOT_WORK + changed
    subtree, large = _entering_subtree(simplex, basis), basis.large
    subtree.state[TOP] = blocker
    # A small subtree may have been hung into the large one that is kept, or out of it.
    if not simplex.counters[IS_LARGE] and (
        contains(large, blocker) != contains(large, forest.parent[blocker])
    ):
        toggle(model.graph, forest, large, subtree.members[: forest.size[blocker]])


@helper
def augment(model: Model, simplex: Simplex, top: int) -> None:
    """Shift the subtree that `choose_exiting` listed. Both forests stay, around the new point."""
    own = basis_in_play(simplex)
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
    """Recompute both forests around these vertices."""
    for basis in simplex.bases:
        repair(model, simplex, basis, vertices)
