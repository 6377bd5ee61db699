"""What a solve returns."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Status = Literal["optimal", "feasible", "time_limit"]


@dataclass(frozen=True)
class Result:
    """The best point found, and how far from optimal it can be.

    `gap` is (objective − lower_bound) / |objective|, as in the paper. `status` is "optimal" only
    when the bound proves it, and otherwise "time_limit" if the work was cut short.
    `unpolished_objective` belongs to the trial that found `x`; `pivots` and `moves` add up all.
    """

    x: NDArray[np.int64]
    objective: float
    unpolished_objective: float
    budget_used: float
    lower_bound: float
    gap: float
    status: Status
    pivots: int
    moves: int
    seconds: float


@dataclass(frozen=True)
class Progress:
    """What `solve` passes to its `progress` function."""

    fraction: float  # of the work or of the time limit, from 0 to 1
    objective: float  # the best so far
    lower_bound: float


def relative_gap(objective: float, lower_bound: float) -> float:
    """Infinite for an objective of 0 that the bound does not meet."""
    if objective <= lower_bound:
        return 0.0
    return (objective - lower_bound) / abs(objective) if objective else math.inf
