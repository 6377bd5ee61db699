"""Algorithms 3 and 4 of the paper. `solve`, `Stepper` and the player all run this one loop.

A Graver move adds 1 to, or takes 1 from, every vertex of a connected set. Algorithm 3 finds a move
that lowers J and stays within the budget. It runs the simplex method on the up or the down
subproblem (see forest.py), and stops at the first pivot that is not degenerate. Algorithm 4 applies
such moves until neither direction yields one.

The comments in quotation marks follow the paper's lines. With a *fresh* basis, every call of
Algorithm 3 draws a new one, as the paper prints it. By default each direction's basis is *kept*
from one call to the next. A run can also pause between pivots and continue later, with the same
result. `bits` is the run's source of random numbers.
"""

from tvgraver._core.arrays import NONE
from tvgraver._core.compiled import helper, kernel
from tvgraver._core.random_numbers import Bits
from tvgraver.model.model import Model
from tvgraver.solvers.simplex.slices import (
    PAUSED,
    begin_slice,
    entering_by_hand,
    leaving_by_hand,
    log_pivot,
    must_pause,
)
from tvgraver.solvers.simplex.state import FAILURES, FINISHED, PivotLog, Simplex
from tvgraver.solvers.simplex.steps import (
    augment,
    choose_leaving,
    initialize,
    is_nondegenerate,
    neither_direction_moved,
    pivot,
    reverse_direction,
    select_entering,
)


@helper
def sample_graver_basis(model: Model, simplex: Simplex, bits: Bits, log: PivotLog) -> int:
    """Algorithm 3. Return the vertex whose subtree is the Graver move g.

    Return NONE if no variable can enter, and PAUSED if the current slice of work is used up.
    """
    # "Randomly initialize", unless the basis is kept.
    basis = initialize(model, simplex)
    while True:
        # "While some nonbasic z has r_z < 0 and H(x) + ΔH_z ≤ Δ,
        #  select the entering variable z that minimises r_z / w(ΔH_z, p)."
        entering = select_entering(simplex, basis)
        if entering == NONE:
            return NONE
        if must_pause(simplex, log):
            return PAUSED
        entering = entering_by_hand(simplex, entering)
        # "Choose the exiting variable from the candidates uniformly at random."
        leaving = choose_leaving(model, simplex, basis, entering, bits)
        leaving = leaving_by_hand(simplex, leaving)
        log_pivot(simplex, basis, entering, leaving, log)
        # "If the pivot is nondegenerate, return the corresponding Graver move g."
        if is_nondegenerate(leaving):
            return entering
        # "Perform the pivot."
        pivot(model, simplex, basis, entering, leaving)


@kernel
def randomized_augmentation(model: Model, simplex: Simplex, bits: Bits, log: PivotLog) -> None:
    """Algorithm 4, for one slice of work. Its last line, polishing, is in solvers/trials.py."""
    begin_slice(simplex)
    # "Exit the loop if neither augmentation changed x."
    while not neither_direction_moved(simplex):
        # "Δx ← SampleGraverBasis(x, direction)", up and down in turn.
        move_top = sample_graver_basis(model, simplex, bits, log)
        if move_top == PAUSED:
            return
        if move_top == NONE:
            simplex.counters[FAILURES] += 1
        else:
            # "x ← x + Δx"
            augment(model, simplex, move_top)
            simplex.counters[FAILURES] = 0
        # The paper always alternates. The "exhaust" schedule switches only when no move is left.
        if simplex.alternate or move_top == NONE:
            reverse_direction(simplex)
    simplex.counters[FINISHED] = 1
