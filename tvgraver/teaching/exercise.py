"""An exercise, and the small problems that exercises are set on."""

import string
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from tvgraver._core.arrays import Array
from tvgraver.model.model import vertex_count
from tvgraver.problems.catalogue import LabelledProblem
from tvgraver.problems.constructors import image_problem

Answer = float | str | frozenset[str]


class Verdict(NamedTuple):
    is_right: bool
    reason: str


@dataclass(frozen=True)
class Exercise:
    """All its text is plain, so that it suits both the page and LaTeX."""

    question: str
    form: Literal["number", "one", "several"]  # of the answer
    check: Callable[[Answer], Verdict]
    solution: str
    options: tuple[str, ...] = ()
    labelled: LabelledProblem | None = None  # with x and the frame, the picture that goes with it
    x: Array | None = None
    frame: dict[str, object] = field(default_factory=dict)


def shown(value: float, *, signed: bool = False) -> str:
    text = f"{round(value, 9) + 0.0:{'+' if signed else ''}.6g}"
    return "0" if text == "+0" else text.replace("-", "−")


def shown_vector(entries: Array) -> str:
    return f"({', '.join(map(shown, entries))})"


def listed(words: list[str]) -> str:
    return ", ".join(words[:-1]) + " and " * (len(words) > 1) + "".join(words[-1:])


def names_of(labelled: LabelledProblem) -> list[str]:
    """A graph's own names, or letters for the cells of a grid."""
    return list(labelled.names or string.ascii_uppercase[: vertex_count(labelled.problem.model)])


def random_problem(rng: np.random.Generator) -> LabelledProblem:
    """Six cells, with numbers that can be added in one's head."""
    top = int(rng.integers(2, 4))
    target = rng.integers(0, top + 1, (2, 3))
    target[0, rng.integers(3)] = top
    budget = max(int(target.sum() * rng.uniform(0.5, 0.8)), 2)
    alpha = float(rng.choice([0.5, 0.5, 1, 1.5]))
    return LabelledProblem(image_problem(target, alpha=alpha, max_level=top, budget=budget))


def settings_of(labelled: LabelledProblem, *, with_budget: bool = False) -> str:
    """For a problem whose costs are those of a picture."""
    model, names = labelled.problem.model, names_of(labelled)
    weights = model.edge_cost.weight
    text = f"α = {shown(weights[0])}" if len(weights) else "there are no edges"
    if len(set(weights.tolist())) > 1:
        each = zip(model.graph.ends, weights, strict=True)
        text = "α is " + listed([f"{shown(w)} on {names[u]}–{names[v]}" for (u, v), w in each])
    budget = "there is no budget"
    if with_budget and model.budget < np.inf:
        budget = f"the levels may add up to {shown(model.budget)} at most"
    return f"Levels run from 0 to {model.max_level}, {text}, and {budget}."


def number_check(
    right: float, solution: str, slips: dict[str, float]
) -> Callable[[Answer], Verdict]:
    """`slips` gives the number that each common mistake leads to."""

    def check(answer: Answer) -> Verdict:
        assert isinstance(answer, float | int)
        if abs(answer - right) <= 0.005:
            return Verdict(True, solution)
        known = (reason for reason, value in slips.items() if abs(answer - value) <= 0.005)
        return Verdict(False, next(known, f"It is not {shown(answer)}. {solution}"))

    return check


def choice_check(right: str, solution: str) -> Callable[[Answer], Verdict]:
    return lambda answer: Verdict(answer == right, solution)
