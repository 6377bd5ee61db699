"""Everything that one run of the simplex holds, and the log that it writes."""

from typing import NamedTuple

import numpy as np

from tvgraver._core.arrays import Counters, Flags, Floats, Ints
from tvgraver.model.model import Model, budget_used, vertex_count
from tvgraver.simplex.forest import DOWN, UP, Forest, single_vertex_forest
from tvgraver.simplex.pricing import Pricing, new_pricing
from tvgraver.simplex.subtree import Subtree, empty_subtree

SCHEDULES = ("alternate", "exhaust")
# The fields of `Simplex.counters`.
DIRECTION, FINISHED, PIVOTS, MOVES = range(4)
WORK, LOGGED, CHOSEN = range(4, 7)  # of the current slice
IS_LARGE = 7  # the entering subtree is the one that its basis keeps

# One row for each pivot. A move has no blocker. A blocking vertex has no arc.
PIVOT = np.dtype(
    [
        ("reduced_cost", np.float64),
        ("budget_change", np.float64),
        ("entering", np.int32),
        ("blocker", np.int32),
        ("blocking_arc", np.int32),
        ("size", np.int32),
        ("direction", np.int8),
        ("backward", np.bool_),
    ],
    align=True,
)


class Basis(NamedTuple):
    """One direction's forest, with what is kept up to date beside it."""

    forest: Forest
    pricing: Pricing
    large: Subtree  # the last large entering subtree


class Simplex(NamedTuple):
    x: Ints
    bases: tuple[Basis, Basis]  # raising, lowering
    small: Subtree  # the entering subtree, when it is too small to be worth keeping
    alternate: bool  # change direction after every move
    slack: Floats  # one entry: the budget that is left
    counters: Counters
    stack: Ints  # scratch
    queue: Ints  # scratch
    marked: Flags  # scratch, all false between uses


def new_simplex(
    model: Model, start: Ints, p: float, schedule: str, direction: int, rng: np.random.Generator
) -> Simplex:
    count = vertex_count(model)
    raising, lowering = (
        Basis(
            single_vertex_forest(model, way, rng),
            new_pricing(count, p, model.tolerance, rng),
            empty_subtree(model.graph),
        )
        for way in (UP, DOWN)
    )
    counters = np.zeros(IS_LARGE + 1, dtype=np.int64)
    counters[DIRECTION] = direction
    return Simplex(
        start.copy(),
        (raising, lowering),
        empty_subtree(model.graph),
        schedule == "alternate",
        np.array([model.allowance - budget_used(model, start)]),
        counters,
        np.empty(count, dtype=np.int32),
        np.empty(count + 1, dtype=np.int32),
        np.zeros(count, dtype=np.bool_),
    )
