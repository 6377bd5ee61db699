"""A point with its objective J and the budget H that it uses."""

from typing import NamedTuple

from tvgraver._core.arrays import Ints
from tvgraver.model.model import Model, budget_used, objective


class Point(NamedTuple):
    x: Ints
    objective: float
    used: float


def evaluate(model: Model, x: Ints) -> Point:
    return Point(x.copy(), objective(model, x), budget_used(model, x))
