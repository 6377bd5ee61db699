"""Finding points at which Graver augmentation gets stuck because of the budget.

A point is *Graver-optimal* if no Graver move within the budget improves it. With no budget, such a
point is optimal. With a budget it need not be. These functions list every move, so they suit only
tiny problems.
"""

import numpy as np

from tvgraver._core.arrays import Array
from tvgraver.graver.augmentation import Move, moves_in_the_box
from tvgraver.model.model import Model, has_budget, is_feasible, least_budget_point, objective

TRIES = 30


def feasible_improvements(model: Model, x: Array) -> list[Move]:
    """The multiples of Graver moves that improve x within the budget, best first.

    A set is listed once for each step length, so the list's length is not a number of moves.
    """
    improving = (move for move in moves_in_the_box(model, x) if move.change < -1e-9)
    feasible = (m for m in improving if is_feasible(model, x + m.length * m.element))
    return sorted(feasible, key=lambda move: move.change)


def random_descent(model: Model, rng: np.random.Generator) -> list[Array]:
    """The points visited by random improving moves, from Zero to a Graver-optimal point."""
    path = [least_budget_point(model).astype(np.int64)]
    while within := feasible_improvements(model, path[-1]):
        move = within[rng.integers(len(within))]
        path.append(path[-1] + move.length * move.element)
    return path


def find_local_optimum(model: Model, optimum: float) -> Array | None:
    """A point that is Graver-optimal and not optimal, if a few random runs end at one."""
    if not has_budget(model):
        return None
    rng = np.random.default_rng(0)
    ends = (random_descent(model, rng)[-1] for _ in range(TRIES))
    return next((x for x in ends if objective(model, x) > optimum + 1e-9), None)
