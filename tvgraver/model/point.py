"""A point x together with its objective J(x) and its budgets used H(x)."""

import math
from typing import NamedTuple

from tvgraver._core.arrays import Floats, Ints
from tvgraver.model.budgets import meets, used_by
from tvgraver.model.model import Model, objective


class Point(NamedTuple):
    x: Ints
    objective: float
    used: Floats  # an entry for each budget


def evaluate(model: Model, x: Ints) -> Point:
    return Point(x.copy(), objective(model, x), used_by(model.budgets, x))


def as_answer(model: Model, point: Point) -> Point:
    """The point, with an infinite objective if it is not feasible.

    Such a point loses to every feasible one. As a best point, it means that none is known yet.
    """
    return point if meets(model.budgets, point.used) else point._replace(objective=math.inf)


def better(model: Model, best: Point, other: Point) -> Point:
    """`other` if it is feasible and has a lower objective, and otherwise `best`."""
    return other if other.objective < best.objective and meets(model.budgets, other.used) else best
