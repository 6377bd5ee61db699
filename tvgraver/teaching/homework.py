"""Which exercises go with each lesson. The same exercise number always gives the same ones."""

from collections.abc import Callable

import numpy as np

from tvgraver.examples.catalogue import LabelledProblem
from tvgraver.problems.constructors import image_problem
from tvgraver.teaching import flows, move_exercises, pivot_exercises
from tvgraver.teaching.exercise import Exercise

KINDS: dict[str, tuple[Callable[[LabelledProblem, np.random.Generator], Exercise], ...]] = {
    "problem": (move_exercises.objective_value,),
    "matrix": (move_exercises.graver_move_of_matrix,),
    "moves": (move_exercises.split_by_layers,),
    "augmentation": (move_exercises.improving_move,),
    "forest": (pivot_exercises.reduced_cost, pivot_exercises.blocking_variables),
    "flow": (flows.tree_edge_flow,),
    "budget": (move_exercises.graver_optimal,),
    "start": (pivot_exercises.entering_rule,),
}


def exercise(lesson: str, number: int, own: LabelledProblem | None = None) -> Exercise:
    """A lesson's exercise, on the user's own example if there is one, or else on a random one."""
    rng, kinds = np.random.default_rng([number, *lesson.encode()]), KINDS[lesson]
    return kinds[number % len(kinds)](own or _random_problem(rng), rng)


def worksheet(number: int, own: LabelledProblem | None = None) -> list[Exercise]:
    """One exercise of each kind. A lesson's second kind comes from the next exercise number."""
    return [
        exercise(lesson, number + k, own)
        for lesson, kinds in KINDS.items()
        for k in range(len(kinds))
    ]


def _random_problem(rng: np.random.Generator) -> LabelledProblem:
    """Six cells, with numbers that can be added in one's head."""
    max_level = int(rng.integers(2, 4))
    target = rng.integers(0, max_level + 1, (2, 3))
    target[0, rng.integers(3)] = max_level
    budget = max(int(target.sum() * rng.uniform(0.5, 0.8)), 2)
    alpha = float(rng.choice([0.5, 0.5, 1, 1.5]))
    return LabelledProblem(image_problem(target, alpha=alpha, max_level=max_level, budget=budget))
