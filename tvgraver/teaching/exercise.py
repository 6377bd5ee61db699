"""An exercise, and the checks of an answer to it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from tvgraver._core.arrays import Array
from tvgraver.examples.catalogue import LabelledProblem
from tvgraver.teaching.wording import format_number

Answer = float | str | frozenset[str]
TOLERANCE = 0.0051  # accepts an answer that is rounded to two decimal places


class Verdict(NamedTuple):
    is_right: bool
    reason: str


class Figure(NamedTuple):
    """The picture beside an exercise. `frame` adds to what assets/js/shared/paint.js draws."""

    labelled: LabelledProblem
    x: Array
    frame: dict[str, object]


@dataclass(frozen=True)
class Exercise:
    """A question with its data, its check and its worked solution.

    `given` and `table` hold all the data, since a figure rounds its targets and drops its labels
    when it is small. All text is plain, so that it suits both the page and LaTeX.
    """

    question: str
    form: Literal["number", "one", "several"]  # the answer is a number, one option, or a set
    check: Callable[[Answer], Verdict]
    solution: str
    options: tuple[str, ...] = ()
    given: str = ""
    table: list[list[str]] = field(default_factory=list)  # each row starts with its heading
    figure: Figure | None = None


def number_check(
    right: float, solution: str, mistakes: dict[str, float]
) -> Callable[[Answer], Verdict]:
    """`mistakes` maps the hint for each common mistake to the number that the mistake gives."""

    def check(answer: Answer) -> Verdict:
        assert isinstance(answer, float | int)
        if math.isclose(answer, right, abs_tol=TOLERANCE):
            return Verdict(is_right=True, reason=solution)
        hints = (hint for hint, value in mistakes.items() if abs(answer - value) <= TOLERANCE)
        return Verdict(
            is_right=False,
            reason=next(hints, f"The answer is not {format_number(answer)}. {solution}"),
        )

    return check


def choice_check(right: str, solution: str) -> Callable[[Answer], Verdict]:
    return lambda answer: Verdict(answer == right, solution)
