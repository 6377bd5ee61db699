"""Algorithms 3 and 4 of the paper. The solver, the stepper and the player all run this one loop.

The comments in quotation marks follow the paper's lines. Each direction's basis is kept from one
move to the next, where the paper draws a new one. A run can also pause between pivots and go on
later, which changes nothing about its course. `bits` is the run's source of random numbers.
"""

from tvgraver._core.arrays import NONE, Array
from tvgraver._core.compiled import helper, kernel
from tvgraver._core.random_numbers import Bits
from tvgraver.model.model import Model
from tvgraver.simplex.slices import PAUSED, apply_user_choice, begin_slice, log_pivot, must_pause
from tvgraver.simplex.state import FINISHED, Simplex
from tvgraver.simplex.steps import (
    augment,
    basis_in_play,
    choose_exiting,
    is_nondegenerate,
    pivot,
    reverse_direction,
    select_entering,
)


@helper
def sample_graver_basis(model: Model, simplex: Simplex, bits: Bits, log: Array) -> int:
    """Algorithm 3. Return the top of the subtree that is the move g, or NONE, or PAUSED."""
    # "Randomly initialize": done once for each direction, by `single_vertex_forest`.
    basis = basis_in_play(simplex)
    while True:
        # "While some nonbasic z has r_z < 0 and H(x) + ΔH_z ≤ Δ,
        #  select the entering variable z that minimises r_z / w(ΔH_z, p)."
        entering = select_entering(simplex, basis)
        if entering == NONE:
            return NONE
        if must_pause(simplex, log):
            return PAUSED
        entering = apply_user_choice(simplex, entering)
        # "Choose the exiting variable from the candidates uniformly at random."
        exiting = choose_exiting(model, simplex, basis, entering, bits)
        log_pivot(simplex, basis, entering, exiting, log)
        # "If the pivot is nondegenerate, return the corresponding Graver move g."
        if is_nondegenerate(exiting):
            return entering
        # "Perform the pivot."
        pivot(model, simplex, basis, entering, exiting)


@kernel
def randomized_augmentation(
    model: Model, simplex: Simplex, bits: Bits, log: Array, chosen: int
) -> None:
    """Algorithm 4, for one slice. Its last line, the polishing, is in solving/trials.py.

    `chosen` overrides the first entering variable, unless it is NONE.
    """
    begin_slice(simplex, chosen)
    unchanged = 0  # after a pause, a direction that was found empty is simply asked again
    # "Exit the loop if neither augmentation changed x."
    while unchanged < 2:
        # "Δx ← SampleGraverBasis(x, direction)", up and down in turn.
        move_top = sample_graver_basis(model, simplex, bits, log)
        if move_top == PAUSED:
            return
        if move_top == NONE:
            unchanged += 1
        else:
            # "x ← x + Δx"
            augment(model, simplex, move_top)
            unchanged = 0
        # The paper always alternates. The "exhaust" schedule turns only when no move is left.
        if simplex.alternate or move_top == NONE:
            reverse_direction(simplex)
    simplex.counters[FINISHED] = 1
