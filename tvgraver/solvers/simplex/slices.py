"""Pausing the simplex between pivots, and logging each pivot.

A compiled kernel cannot be interrupted. So the simplex returns to Python after a bounded amount of
work, called a slice, and Python can then check the time limit or draw the logged pivots.
"""

from tvgraver._core.arrays import NONE
from tvgraver._core.compiled import helper
from tvgraver.solvers.simplex.pricing import best_variable
from tvgraver.solvers.simplex.state import (
    CHOSEN_ARC,
    CHOSEN_BLOCKER,
    CHOSEN_ENTERING,
    IS_PAUSED,
    LOGGED,
    PIVOTS,
    WORK,
    Basis,
    PivotLog,
    Simplex,
)
from tvgraver.solvers.simplex.steps import Leaving

SLICE_WORK = 400_000  # in vertices visited, which takes a few milliseconds
PAUSED = NONE - 1


@helper
def begin_slice(simplex: Simplex) -> None:
    simplex.counters[LOGGED] = simplex.counters[WORK] = 0


@helper
def must_pause(simplex: Simplex, log: PivotLog) -> bool:
    """Whether the log is full or the slice's work is used up.

    This is checked only after a variable is found to enter, so a paused run always has a next
    pivot.
    """
    counters = simplex.counters
    if counters[LOGGED] == len(log) or counters[WORK] > SLICE_WORK:
        counters[IS_PAUSED] = 1
        return True
    return False


@helper
def entering_by_hand(simplex: Simplex, entering: int) -> int:
    """The entering variable that a user chose for the slice's first pivot, or else `entering`."""
    chosen = simplex.counters[CHOSEN_ENTERING]
    return int(chosen) if chosen != NONE and simplex.counters[LOGGED] == 0 else entering


@helper
def leaving_by_hand(simplex: Simplex, leaving: Leaving) -> Leaving:
    """The leaving variable that a user chose for the slice's first pivot, or else `leaving`.

    The random draw is made in either case, so choosing the drawn variable changes nothing.
    """
    counters = simplex.counters
    if counters[CHOSEN_BLOCKER] != NONE and counters[LOGGED] == 0:
        return int(counters[CHOSEN_BLOCKER]), int(counters[CHOSEN_ARC])
    return leaving


@helper
def log_pivot(
    simplex: Simplex, basis: Basis, entering: int, leaving: Leaving, log: PivotLog
) -> None:
    forest, row = basis.forest, log[simplex.counters[LOGGED]]
    row["reduced_cost"], row["budget_change"], row["backward"] = best_variable(forest, entering)
    row["entering"], row["size"] = entering, forest.size[entering]
    row["blocker"], row["blocking_arc"] = leaving
    row["direction"], row["seed"] = forest.direction, forest.seed[0]
    simplex.counters[LOGGED] += 1
    simplex.counters[PIVOTS] += 1
