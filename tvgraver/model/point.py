"""A point x together with its objective J(x) and its budget used H(x)."""

from typing import NamedTuple

from tvgraver._core.arrays import Ints
from tvgraver.model.model import Model, budget_used, objective


class Point(NamedTuple):
    x: Ints
    objective: float
    used: float


def evaluate(model: Model, x: Ints) -> Point:
    return Point(x.copy(), objective(model, x), budget_used(model, x))
