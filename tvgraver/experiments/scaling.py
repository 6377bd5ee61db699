"""How the transition moves with size, in the family of problems/families.py."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tvgraver.problems.families import paying_size

SIZES = 5


@dataclass(frozen=True)
class Member:
    side: int
    budget: int
    alpha: float

    def __str__(self) -> str:
        return f"{self.side} × {self.side}, Δ = {self.budget}"

    @property
    def stretches(self) -> dict[str, float]:
        """The candidates for what multiplies 1 − p in the variable on which the curves collapse."""
        return {
            "1 − p": 1.0,
            "(1 − p) ln Δ": float(np.log(max(self.budget, 2))),
            "(1 − p) √(Δ / s₀)": (self.budget / paying_size(self.alpha)) ** 0.5,
        }


def members(largest: int, budget: int, alpha: float, *, grows: bool) -> list[Member]:
    """Each has about half the cells of the next. If the budget `grows`, it has half of that too."""
    sides = sorted({max(round(largest / 2 ** (step / 2)), 4) for step in range(SIZES)})
    return [
        Member(side, max(round(budget * (side / largest) ** (2 * grows)), 1), alpha)
        for side in sides
    ]


def misfits(places: Mapping[Member, float]) -> dict[str, float]:
    """For each candidate, the root mean square error in p of giving all members one value of it."""
    found, errors = np.array(list(places.values())), {}
    for name in next(iter(places)).stretches:
        shape = 1 / np.array([member.stretches[name] for member in places])
        fitted = 1 - shape * (shape @ (1 - found)) / (shape @ shape)
        errors[name] = float(np.sqrt(np.mean((fitted - found) ** 2)))
    return errors
