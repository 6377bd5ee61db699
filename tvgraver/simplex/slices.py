"""A kernel cannot be interrupted, so the simplex runs in slices, and logs the pivots of each."""

from tvgraver._core.arrays import NONE, Array
from tvgraver._core.compiled import helper
from tvgraver.simplex.pricing import best_variable
from tvgraver.simplex.state import CHOSEN, LOGGED, PIVOTS, WORK, Basis, Simplex
from tvgraver.simplex.steps import Exiting

SLICE_WORK = 400_000  # vertices touched: a few milliseconds
PAUSED = NONE - 1


@helper
def begin_slice(simplex: Simplex, chosen: int) -> None:
    simplex.counters[LOGGED] = simplex.counters[WORK] = 0
    simplex.counters[CHOSEN] = chosen


@helper
def must_pause(simplex: Simplex, log: Array) -> bool:
    """Asked only when a variable can enter, so a paused run always has a next pivot."""
    return bool(simplex.counters[LOGGED] == len(log) or simplex.counters[WORK] > SLICE_WORK)


@helper
def apply_user_choice(simplex: Simplex, entering: int) -> int:
    """A user may choose the first variable of a slice by hand."""
    chosen = simplex.counters[CHOSEN]
    return int(chosen) if chosen != NONE and simplex.counters[LOGGED] == 0 else entering


@helper
def log_pivot(simplex: Simplex, basis: Basis, entering: int, exiting: Exiting, log: Array) -> None:
    forest, row = basis.forest, log[simplex.counters[LOGGED]]
    row["reduced_cost"], row["budget_change"], row["backward"] = best_variable(forest, entering)
    row["entering"], row["size"] = entering, forest.size[entering]
    row["blocker"], row["blocking_arc"] = exiting
    row["direction"] = forest.direction
    simplex.counters[LOGGED] += 1
    simplex.counters[PIVOTS] += 1
