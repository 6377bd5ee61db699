"""What the trust-region loop records. None of these is changed once built."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from tvgraver._core.arrays import Array, Floats
from tvgraver._core.errors import InputError
from tvgraver.trust_region.domains import Volume

Status = Literal["running", "stationary", "stalled", "max_evaluations", "stopped", "error"]
# A short change: one or two pairs of a cell's flat index and +1 or −1.
ShortChange = tuple[tuple[int, int], ...]


class Figures(NamedTuple):
    """The numbers that describe a point."""

    fun: float
    variation: float
    objective: float  # NaN if f or its gradient was not finite
    volume: float
    feasible: bool


class Evaluation(NamedTuple):
    """A point at which f was called."""

    x: Array
    gradient: Floats
    figures: Figures


class Proposal(NamedTuple):
    """A point to try, and the subproblem in which it predicts a gain."""

    x: Array
    predicted: float  # the decrease of the objective
    radius: float
    volume: Volume  # looser than the domain's until that is met
    alpha: float  # may be lower than the domain's until then
    ruled_out: Mapping[int, float]
    volume_multiplier: float = 0.0  # that of the greatest volume, minus that of the least
    is_proved: bool = False  # to be the subproblem's optimum


@dataclass(frozen=True)
class Step:
    """A proposal, and what became of it. To save memory, it holds only the cells that changed."""

    cells: Array  # flat indices
    amounts: Array
    center: Figures
    trial: Figures
    predicted: float
    radius: float
    volume: Volume
    alpha: float
    ruled_out: Mapping[int, float]
    volume_multiplier: float
    accepted: bool
    evaluations: int  # of f, so far

    @property
    def after(self) -> Figures:
        return self.trial if self.accepted else self.center


@dataclass(frozen=True)
class Run:
    """The steps from one starting point, with all that is needed to continue them."""

    start: Array
    first: Figures
    current: Evaluation
    gradient: Floats  # for the next subproblem
    radius: float
    blame: Floats  # for each cell, its shares of the steps that made the objective jump
    steps: tuple[Step, ...] = ()
    gradients: tuple[Floats, ...] = ()  # those of the latest steps' subproblems
    # The cells of rejected short steps, each with the rise of f beyond the prediction.
    ruled_out: Mapping[int, float] = field(default_factory=dict)
    tried: frozenset[ShortChange] = frozenset()  # in this pass through the short changes
    has_moved: bool = False  # since the first of those, so that another pass is needed
    rejected: Mapping[bytes, Figures] = field(default_factory=dict)  # by a digest of the point
    is_forced: bool = False  # the volume cannot be reached without a jump, so jumps are accepted
    ceiling: float = math.inf  # after a jump, the run has blown up until it is back below this
    status: Status = "running"
    message: str = "The run has not finished."

    @property
    def has_blown_up(self) -> bool:
        return self.current.figures.objective > self.ceiling

    def gradient_of(self, index: int) -> Floats:
        """The gradient in the subproblem of a step, which counts from 0."""
        oldest = len(self.steps) - len(self.gradients)
        if index < oldest:
            raise InputError(
                f"The gradient of step {index} was dropped to save memory. The subproblems of "
                f"steps {oldest} to {len(self.steps) - 1} are still there."
            )
        return self.gradients[index - oldest]

    def points(self) -> Iterator[tuple[Array, Array]]:
        """The centre and the trial point of each step."""
        center = self.start
        for step in self.steps:
            trial = center.copy()
            trial.flat[step.cells] += step.amounts
            yield center, trial
            center = trial if step.accepted else center


def changed_cells(center: Array, trial: Array) -> tuple[Array, Array]:
    """The flat indices at which two points differ, and the differences."""
    change = (trial - center).ravel()
    cells = np.flatnonzero(change)
    return cells.astype(np.int32), change[cells].astype(np.int32)
