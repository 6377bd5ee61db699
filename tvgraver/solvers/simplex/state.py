"""The state of one run of the simplex, and the format of its log of pivots."""

from typing import Annotated, NamedTuple

import numpy as np

from tvgraver._core.arrays import NONE, Array, Counters, Flags, Floats, Ints
from tvgraver.model.model import Model, budget_used, vertex_count
from tvgraver.model.options import SolveOptions
from tvgraver.solvers.simplex.forest import DOWN, UP, Forest, single_vertex_forest
from tvgraver.solvers.simplex.pricing import Pricing, new_pricing
from tvgraver.solvers.simplex.subtree import Subtree, empty_subtree

SCHEDULES = ("alternate", "exhaust")
BASES = ("kept", "fresh")
MODULUS = 2**31 - 1  # the seed of a fresh basis is from 1 to MODULUS − 1
# The fields of `Simplex.counters`.
DIRECTION, FINISHED, PIVOTS, MOVES = range(4)
WORK, LOGGED, IS_PAUSED = range(4, 7)  # of the current slice
# What a user chose for the slice's first pivot, as in a PIVOT row, or NONE.
CHOSEN_ENTERING, CHOSEN_BLOCKER, CHOSEN_ARC = range(7, 10)
FAILURES = 10  # how many calls of Algorithm 3 in a row have found no move
NEXT_SEED = 11  # of the next fresh basis
IS_LARGE = 12  # 1 if the entering subtree is in `Basis.large`, and 0 if in `Simplex.small`

# One row for each pivot. "entering" is the vertex of the entering variable, and "size" counts its
# subtree. "blocker" is the vertex of the leaving variable, or NONE for a move. "blocking_arc" is
# the arc of the leaving variable, or NONE if that is the vertex's own Δx. "seed" is the forest's.
PIVOT = np.dtype(
    [
        ("reduced_cost", np.float64),
        ("budget_change", np.float64),
        ("entering", np.int32),
        ("blocker", np.int32),
        ("blocking_arc", np.int32),
        ("size", np.int32),
        ("seed", np.int32),
        ("direction", np.int8),
        ("backward", np.bool_),
    ],
    align=True,
)
PivotLog = Annotated[Array, PIVOT]


class Basis(NamedTuple):
    """The forest of one subproblem, up or down, with its scores."""

    forest: Forest
    pricing: Pricing
    large: Subtree  # the last large entering subtree, kept so that it need not be listed again


class Simplex(NamedTuple):
    x: Ints
    bases: tuple[Basis, Basis]  # up, down
    small: Subtree  # the entering subtree, when it is too small to be worth keeping
    alternate: bool  # change direction after every move
    fresh: bool  # draw a new basis for every call of Algorithm 3
    first_direction: int
    slack: Floats  # one entry: the remaining budget, Δ − H(x)
    counters: Counters
    stack: Ints  # scratch
    queue: Ints  # scratch
    marked: Flags  # scratch, all false between uses


def new_simplex(
    model: Model, start: Ints, options: SolveOptions, direction: int, rng: np.random.Generator
) -> Simplex:
    count = vertex_count(model)
    up_basis, down_basis = (
        Basis(
            single_vertex_forest(model, way, rng),
            new_pricing(count, options, model.tolerance, rng),
            empty_subtree(model.graph),
        )
        for way in (UP, DOWN)
    )
    counters = np.zeros(IS_LARGE + 1, dtype=np.int64)
    counters[DIRECTION] = direction
    counters[[CHOSEN_ENTERING, CHOSEN_BLOCKER, CHOSEN_ARC]] = NONE
    if options.basis == "fresh":
        counters[NEXT_SEED] = rng.integers(1, MODULUS)
    return Simplex(
        start.copy(),
        (up_basis, down_basis),
        empty_subtree(model.graph),
        options.schedule == "alternate",
        options.basis == "fresh",
        direction,
        np.array([model.allowance - budget_used(model, start)]),
        counters,
        np.empty(count, dtype=np.int32),
        np.empty(count + 1, dtype=np.int32),
        np.zeros(count, dtype=np.bool_),
    )
