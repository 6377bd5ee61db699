"""Points that no affordable Graver move improves, on problems small enough to list the moves."""

import numpy as np

from tvgraver._core.arrays import Array
from tvgraver.graver.augmentation import Move, moves_in_the_box
from tvgraver.model.model import Model, budget_used, least_budget_point, objective

TRIES = 30


def improving_moves(model: Model, x: Array) -> tuple[list[Move], list[Move]]:
    """Those within the budget, and those over it. The best come first."""
    improving = sorted(
        (move for move in moves_in_the_box(model, x) if move.change < -1e-9),
        key=lambda move: move.change,
    )
    fits = [budget_used(model, x + m.length * m.element) <= model.allowance for m in improving]
    within = [move for move, fit in zip(improving, fits, strict=True) if fit]
    return within, [move for move, fit in zip(improving, fits, strict=True) if not fit]


def random_descent(model: Model, rng: np.random.Generator) -> list[Array]:
    """From the least budget, by random improving moves, to a Graver-optimal point."""
    path = [least_budget_point(model).astype(np.int64)]
    while within := improving_moves(model, path[-1])[0]:
        move = within[rng.integers(len(within))]
        path.append(path[-1] + move.length * move.element)
    return path


def find_trap(model: Model, optimum: float) -> Array | None:
    """A point that is Graver-optimal and not optimal, if a few random runs end at one."""
    rng = np.random.default_rng(0)
    ends = (random_descent(model, rng)[-1] for _ in range(TRIES * (model.budget < np.inf)))
    return next((x for x in ends if objective(model, x) > optimum + 1e-9), None)
