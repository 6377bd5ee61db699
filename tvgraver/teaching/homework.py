"""Which exercises go with each lesson. One seed gives one set."""

from collections.abc import Callable

import numpy as np

from tvgraver.problems.catalogue import LabelledProblem
from tvgraver.teaching import move_exercises, pivot_exercises
from tvgraver.teaching.exercise import Exercise, random_problem

KINDS: dict[str, tuple[Callable[[LabelledProblem, np.random.Generator], Exercise], ...]] = {
    "problem": (move_exercises.objective_value,),
    "matrix": (move_exercises.graver_element,),
    "moves": (move_exercises.piece_count,),
    "augmentation": (move_exercises.improving_move,),
    "forest": (pivot_exercises.reduced_cost, pivot_exercises.blockers),
    "budget": (move_exercises.graver_optimal,),
    "start": (pivot_exercises.entering_rule,),
}


def exercise(lesson: str, seed: int, own: LabelledProblem | None = None) -> Exercise:
    """On the user's own example if there is one, and otherwise on a fresh one."""
    rng, kinds = np.random.default_rng([seed, *lesson.encode()]), KINDS[lesson]
    return kinds[seed % len(kinds)](own or random_problem(rng), rng)


def worksheet(seed: int, own: LabelledProblem | None = None) -> list[Exercise]:
    """One exercise of each kind."""
    return [
        exercise(lesson, seed + k, own)
        for lesson, kinds in KINDS.items()
        for k in range(len(kinds))
    ]
