"""What the trust-region loop works on, and what it records. None of these is changed once built."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from tvgraver._core.arrays import Array, Floats
from tvgraver.model.costs import ROUNDING
from tvgraver.model.problem import Problem
from tvgraver.model.result import Result

Status = Literal["running", "stationary", "stalled", "max_evaluations", "stopped", "error"]


class Volume(NamedTuple):
    """Limits on Σ cell_size·x. None means no limit."""

    least: float | None = None
    greatest: float | None = None


class Subproblem(NamedTuple):
    """What differs from one step's problem to the next."""

    gradient: Floats
    center: Array
    radius: float
    volume: Volume
    alpha: float

    @property
    def limits(self) -> Floats:
        """The budgets, in the order of `trust_region_problem`."""
        least, greatest = self.volume
        limits = self.radius, greatest, None if least is None else -least
        return np.array([limit for limit in limits if limit is not None])


@dataclass(frozen=True)
class Domain:
    """Everything about the problem of minimising f(x) + α·TV(x), except for f."""

    pose: Callable[..., Problem]  # `trust_region_problem`, with the grid and the levels filled in
    variation: Callable[[Array], float]
    alpha: float
    sizes: Floats  # of the cells, in the shape of x
    smallest_change: float  # the size of the smallest cell that is not fixed
    widest_change: float  # a radius that holds every point
    volume: Volume

    def subproblem(self, step: Subproblem) -> Problem:
        volume = None if step.volume == Volume() else step.volume
        return self.pose(
            step.gradient, step.center, radius=step.radius, volume=volume, alpha=step.alpha
        )

    def excess(self, volume: float) -> float:
        """How far a volume is outside the limits."""
        least, greatest = self.volume
        below = 0.0 if least is None else least - volume
        return max(below, 0.0 if greatest is None else volume - greatest, 0.0)

    def volume_of(self, x: Array) -> float:
        return math.fsum((self.sizes * x).ravel().tolist())

    def distance(self, x: Array, y: Array) -> float:
        return float((self.sizes * np.abs(x - y)).sum())

    def meets_volume(self, x: Array) -> bool:
        (least, greatest), used = self.volume, self.volume_of(x)
        margin = ROUNDING * float((self.sizes * np.abs(x)).sum())
        return (least is None or used >= least - margin) and (
            greatest is None or used <= greatest + margin
        )


@dataclass(frozen=True)
class Evaluation:
    """A point at which f was called. `objective` is NaN if f or its gradient was not finite."""

    x: Array
    fun: float
    gradient: Floats
    variation: float
    objective: float
    volume: float
    feasible: bool


class Solution(NamedTuple):
    """What the loop needs to know of a subproblem's solution."""

    x: Array
    objective: float
    multipliers: Floats  # of the subproblem's budgets
    is_optimal: bool = False  # whether that is proved


def solution_of(result: Result) -> Solution:
    multipliers = np.atleast_1d(result.multiplier)
    return Solution(result.x, result.objective, multipliers, result.status == "optimal")


@dataclass(frozen=True)
class Step:
    """One subproblem, and what became of its solution."""

    center: Evaluation
    gradient: Floats  # the subproblem's, which may be filtered
    radius: float
    volume: Volume  # the subproblem's, which is looser than the domain's until that is met
    alpha: float  # the subproblem's, which may be lower than the domain's until then
    multipliers: Floats  # of the subproblem's budgets
    trial: Evaluation  # the centre itself, if the subproblem found no gain
    predicted: float  # the decrease of the objective
    accepted: bool
    evaluations: int  # of f, so far

    @property
    def after(self) -> Evaluation:
        return self.trial if self.accepted else self.center

    @property
    def volume_multiplier(self) -> float:
        """The multiplier of the greatest volume, minus that of the least."""
        ends = (1, self.volume.greatest), (-1, self.volume.least)
        return float(self.multipliers[1:] @ [sign for sign, end in ends if end is not None])


@dataclass(frozen=True)
class State:
    """All that is needed to continue a run."""

    current: Evaluation
    gradient: Floats  # for the next subproblem
    radius: float
    steps: tuple[Step, ...] = ()
    evaluations: int = 1
    status: Status = "running"
    message: str = "The run has not finished."
